"""How failure modes combine (National Levee Safety Guidelines, chapter 4, section 6.4.2).

`p[..., flood, mode]` is each mode's own chance of failure, with the floods in rising order.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio, union
from leveerisk.engine.compiling import kernel
from leveerisk.engine.risk import copula

MOST_LISTED_MODES = 12  # every set of joint or correlated modes is listed up to this many


@kernel
def _compete(p: Array, groups: Array) -> Array:
    share = np.empty(p.shape)
    step = np.empty(p.shape[2])
    for case in range(p.shape[0]):
        for group in range(len(groups) - 1):
            first, last = groups[group], groups[group + 1]
            failed = 0.0
            for flood in range(p.shape[1]):
                now = total = 0.0
                for j in range(first, last):
                    after = p[case, flood, j]
                    before = p[case, flood - 1, j] if flood else 0.0
                    now += after * (1.0 - now)
                    step[j] = (after - before) / (1.0 - 0.5 * (after + before) + 1e-17) if after > before else 0.0
                    total += step[j]
                gain = max(now - failed, 0.0) / total if total > 0 else 0.0
                failed = max(now, failed)
                for j in range(first, last):
                    share[case, flood, j] = (share[case, flood - 1, j] if flood else 0.0) + step[j] * gain
    return share


def competing(p: Array, groups: Array | None = None) -> Array:
    """Each mode's chance of being first to fail: the integral of the others' survival over its own rise.

    Each rise in the chance of any failure is divided by the midpoint rule, so the shares add up to it exactly.
    With `groups`, the offsets of consecutive modes, they compete only within their group.
    """
    groups = np.array([0, p.shape[-1]]) if groups is None else groups
    return _compete(np.ascontiguousarray(p.reshape(-1, *p.shape[-2:]) if p.size else p[None]), groups).reshape(p.shape)


def prior_first(p: Array, overtopping: Array, groups: Array | None = None) -> Array:
    """Competing shares for floods that have no common order: the modes prior to overtopping come first."""
    return competing(np.stack([p * ~overtopping, p], 1), groups)[:, 1]


def any_failure(p: Array, rho: float = 0.0) -> Array:
    return copula.any_of(p, rho) if rho else union(p)


def shares(p: Array, combination: str, rho: float = 0.0) -> Array:
    """Each mode's part of the chance of failure. Joint modes are credited as competing ones are."""
    if combination == "exclusive":
        return p / np.maximum(p.sum(-1, keepdims=True), 1.0)
    if combination == "common_cause":
        return p * ratio(any_failure(p, rho), p.sum(-1))[..., None]
    if not rho:
        return competing(p)
    before = np.vstack([np.zeros(p.shape[1]), p[:-1]])
    steps = copula.first_to_fail(before, p, rho)
    steps += 1e-12 * np.maximum(p - before, 0)  # perfectly tied modes can leave every step at zero
    gain = np.diff(np.maximum.accumulate(copula.any_of(p, rho)), prepend=0.0)
    return np.cumsum(steps * ratio(gain, steps.sum(1))[:, None], 0)


class Outcomes(NamedTuple):
    """What failure does to one measure of loss. The mean added by mode j is use * CF_j - drop * CN."""

    use: Array  # [flood, mode]: weight of the mode's loss with failure
    drop: Array  # [flood, mode]: the chance with which the mode replaces the loss without failure
    chance: Array  # [flood, outcome]: of each distinct outcome that adds loss
    loss: Array  # [flood, outcome]: its total loss


def separate(share: Array, failed: Array, held: Array) -> Outcomes:
    """Outcomes where one mode alone sets the loss. A failure never lowers it."""
    chance = share * (failed > held[:, None])
    return Outcomes(chance, chance, chance, failed)


def set_chances(p: Array, rho: float) -> tuple[Array, Array]:
    """Every non-empty set of modes, as `members[set, mode]`, and its chance in each flood."""
    members = (np.arange(1, 2 ** p.shape[1])[:, None] >> np.arange(p.shape[1])) & 1 == 1
    if rho:
        chance = np.stack([copula.exactly(p, failed, rho) for failed in members], 1)
        return members, chance * ratio(copula.any_of(p, rho), chance.sum(1))[:, None]
    chance = np.ones((len(p), 1))
    for column in p.T:
        chance = np.hstack([chance * (1 - column[:, None]), chance * column[:, None]])
    return members, chance[:, 1:]


def joint(p: Array, failed: Array, held: Array, rule: str, sets: tuple[Array, Array] | None) -> Outcomes:
    """Any set of modes may fail; their losses `failed[flood, mode]` merge by `rule`. `sets` may be left out for
    independent modes: max and min then follow from order statistics, and sum and mean from their expectations."""
    if sets is not None:
        return _listed(*sets, failed, held, rule)
    if rule in ("max", "min"):
        order = np.argsort(-failed if rule == "max" else failed, 1, kind="stable")
        share = np.empty(p.shape)
        np.put_along_axis(share, order, first_in_order(np.take_along_axis(p, order, 1)), 1)
        return separate(_even_among_ties(share, p, failed), failed, held)
    if rule == "mean":
        t, weights = np.polynomial.legendre.leggauss(p.shape[1] // 2 + 1)
        terms = 1 - p[..., None] * (1 - t) / 2  # E[1 / (1 + others)] is the integral of their generating function
        return separate(p * ((terms.prod(1, keepdims=True) / terms) @ weights) / 2, failed, held)
    use = p * (failed > held[:, None])
    drop = shares(use, "common_cause")
    return Outcomes(use, drop, drop, failed * ratio(use, drop))


def first_in_order(p: Array) -> Array:
    """Chance that each event is the first along the last axis to happen."""
    first = p.copy()
    first[..., 1:] *= np.cumprod(1 - p[..., :-1], -1)
    return first


def _even_among_ties(share: Array, p: Array, loss: Array) -> Array:
    """Modes with the same loss divide their chance in proportion to p, whatever their order."""
    out = np.empty(p.shape)
    for j in range(p.shape[1]):
        tied = loss == loss[:, j : j + 1]
        out[:, j] = p[:, j] * ratio((share * tied).sum(1), (p * tied).sum(1))
    return out


def _listed(members: Array, chance: Array, failed: Array, held: Array, rule: str) -> Outcomes:
    use, drop, loss = np.empty(failed.shape), np.empty(failed.shape), np.empty(chance.shape)
    for flood, losses in enumerate(failed):
        weights = members.astype(float)
        if rule in ("max", "min"):
            ranked = np.where(members, losses if rule == "max" else -losses, -np.inf)
            weights = (ranked == ranked.max(1, keepdims=True)).astype(float)
        if rule != "sum":
            weights /= weights.sum(1, keepdims=True)
        loss[flood] = weights @ losses
        counted = chance[flood] * (loss[flood] > held[flood])
        use[flood] = counted @ weights
        drop[flood] = ratio(counted, loss[flood]) @ weights * losses
    return Outcomes(use, drop, chance * (loss > held[:, None]), loss)
