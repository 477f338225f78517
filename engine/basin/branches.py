"""The twelve branches of a subbasin's event tree (IPET figure 9-8; table 9-6 corrected so that they add up to 1).

Branch = 6 x (a closure is open) + 3 x (a reach is overtopped) + (1: pumps work, 2: pumps down, 3: a reach breaches).
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, log_survival, ratio
from leveerisk.engine.basin.states import CLOSURE, PUMP
from leveerisk.engine.basin.system import Layout, Linked
from leveerisk.engine.inundation.rain import excess_moments


class Branches(NamedTuple):
    """By `[flood, closure open, (pumps work, pumps down, breach)]`. Whether a flood overtops is not uncertain."""

    overtopped: Array
    chance: Array
    sums: Array  # [..., moment], as from `tally.branch_sums`

    def twelve(self, values: Array, weight: Array, group: Array, groups: int) -> Array:
        """Weighted sums of such values over the floods of each group, by `[group, branch]`."""
        branch = 3 * self.overtopped[:, None, None] + np.array([[0, 1, 2], [6, 7, 8]])
        index = 12 * group[:, None, None] + branch
        return np.bincount(index.ravel(), (values * weight[:, None, None]).ravel(), 12 * groups).reshape(groups, 12)


def _touching(linked: Linked, s: int, kind: int) -> Array:
    events = linked.basin.events
    return np.array(
        [k == kind and s in events.subbasin[a:b] for k, a, b in zip(events.kind, events.start, events.start[1:])], bool
    )


def _either(log_none: Array) -> Array:
    return np.stack([np.exp(log_none), 0.0 - np.expm1(log_none)], 1)


def branches(layout: Layout, linked: Linked, s: int, sums: Array, active: Array) -> Branches:
    """The branches of the basin's subbasin s. An event that could not change the water is in no state, and is
    divided between its branches here."""
    own = layout.reaches.subbasin == linked.subbasins[s]
    breach = _either(log_survival(layout.unit_p[:, : len(layout.unit_reach)][:, own[layout.unit_reach]]).sum(1))
    logs = log_survival(linked.basin.water.chance)
    gates, pumps = _touching(linked, s, CLOSURE), _touching(linked, s, PUMP)
    rest = np.hstack([_either(logs[:, pumps].sum(1)) * breach[:, :1], breach[:, 1:]])
    sums = sums.copy()
    if gates.any():
        idle = _either((logs * ~active)[:, gates].sum(1))[:, :, None, None]
        sums[:, 1] += sums[:, 0] * idle[:, 1]
        sums[:, 0] *= idle[:, 0]
    if pumps.any():
        idle = _either((logs * ~active)[:, pumps].sum(1))[:, :, None, None]
        sums[:, :, 1] += sums[:, :, 0] * idle[:, 1]
        sums[:, :, 0] *= idle[:, 0]
    chance = _either(logs[:, gates].sum(1))[:, :, None] * rest[:, None]
    return Branches(np.asarray(layout.overtopped[:, own].any(1)), chance, sums)


def inflow_moments(linked: Linked, s: int) -> tuple[Array, Array]:
    """Mean and mean square of the net inflow without a breach, by `[flood, closure open, pumps down]`.

    Closure groups are independent, so their sum's moments need no listing; given that some group is open they follow
    by the law of total variance, which replaces eq. 9-13.
    """
    events, water = linked.basin.events, linked.basin.water
    event = np.repeat(np.arange(len(events.kind)), np.diff(events.start))
    into = ((event[:, None] == np.arange(len(events.kind))) & (events.subbasin == s)[:, None]).astype(float)
    volume, variance = water.opening @ into, (events.weir_cov * water.opening) ** 2 @ into
    gates, pumps = _touching(linked, s, CLOSURE), _touching(linked, s, PUMP)
    p, v = water.chance[:, gates], volume[:, gates]
    some = -np.expm1(log_survival(p).sum(1))
    total = (p * v).sum(1)
    gate_mean = ratio(total, some)
    gate_square = ratio((p * variance[:, gates] + p * (1 - p) * v**2).sum(1) + total**2, some)
    left, left_variance = excess_moments(water.rain[:, s], water.rain_sd[:, s], water.pumped[:, s, 0])
    mean, spread = np.empty((2, len(p), 2, 2))
    mean[:], spread[:] = water.inflow[:, s, None, None], water.inflow_variance[:, s, None, None]
    mean[:, 1] += gate_mean[:, None]
    spread[:, 1] += np.maximum(gate_square - gate_mean**2, 0)[:, None]
    mean += np.stack([left, water.rain[:, s] + volume[:, pumps].sum(1)], 1)[:, None]
    spread += np.stack([left_variance, water.rain_sd[:, s] ** 2 + variance[:, pumps].sum(1)], 1)[:, None]
    return mean, spread + mean**2


def by_storm(tree: Branches, linked: Linked, s: int, chance: Array, storm: Array) -> dict[str, Array]:
    """Each branch's probability given the storm, and the mean and sd of its volume and level, by `[storm, branch]`."""

    def total(values: Array) -> Array:
        return tree.twelve(values, chance, storm, int(storm[-1]) + 1)

    def mean_and_sd(first: Array, second: Array, weights: Array) -> tuple[Array, Array]:
        mean, square = (ratio(total(values), total(weights), np.nan) for values in (first, second))
        variance = square - mean**2
        return mean, np.sqrt(np.where(variance < 1e-13 * square, 0.0, variance))

    weights, first, second = (tree.sums[..., q].copy() for q in (0, 3, 4))
    weights[..., :2] = tree.chance[..., :2]
    first[..., :2], second[..., :2] = (moment * weights[..., :2] for moment in inflow_moments(linked, s))
    volume, volume_sd = mean_and_sd(first, second, weights)
    level, level_sd = mean_and_sd(tree.sums[..., 1], tree.sums[..., 2], tree.sums[..., 0])
    return {
        "probability": np.minimum(total(tree.chance), 1.0),
        "volume": volume,
        "volume_sd": volume_sd,
        "elevation": level + linked.basin.pools.knots[0],
        "elevation_sd": level_sd,
    }
