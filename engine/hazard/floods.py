"""The floods over which risk is summed: quadrature nodes of a hazard curve, or storms times their surge factor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.hazard.curve import HazardCurve

GAUSS = 0.5 - 0.5 / np.sqrt(3)  # first node of the two-point Gauss-Legendre rule on (0, 1)
SURGE_NODES = 4096  # for all storms together, but from 24 to 400 for each


@dataclass(frozen=True)
class Floods:
    """Each flood stands for a cell of the load's range, from `left` to `right`, with its node at `at`.

    The load is the hazard's stage, or for storms the normal variate of the surge factor. `low` and `high` are the
    exceedance probabilities of the cell's ends, given the storm.
    """

    at: Array
    left: Array
    right: Array
    low: Array
    high: Array
    storm: Array  # index of the storm; 0 under a hazard curve
    rate: Array  # of that storm a year; 1 under a hazard curve
    continuous: bool  # whether neighbouring floods sample one smooth load

    @cached_property
    def chance(self) -> Array:
        return self.high - self.low

    @cached_property
    def weight(self) -> Array:
        return self.rate * self.chance

    def __len__(self) -> int:
        return len(self.at)


def fine_floods(hazard: HazardCurve, breaks: Array, jumps: Array, step: float, parts: int, span: Array) -> Floods:
    """Two Gauss nodes in each cell. Cells are at most `step` wide in z, and end where the integrand bends or jumps.

    Each span between `breaks` gets at least `parts` cells. Cells beyond the hazard's range have no weight: they let
    competing modes be followed from the lowest stage, and a sampled hazard reach through `span`, past the best
    estimate.
    """
    z, stage = hazard.z, hazard.stage
    hair = 1e-10 * max(abs(stage[0]), abs(stage[-1]), 1e-3)
    held = np.unique(np.concatenate([stage[[0, -1]], stage[1:][stage[1:] == stage[:-1]]]))
    breaks = np.unique(np.concatenate([breaks, jumps]))
    if parts > 1 and len(breaks) > 1:
        breaks = np.interp(np.arange((len(breaks) - 1) * parts + 1) / parts, np.arange(len(breaks)), breaks)
    grid = np.interp(np.arange(np.ceil(z[0] / step), z[-1] / step) * step, z, stage)
    grid = grid[grid >= breaks.min(initial=np.inf)]  # below every curve, nothing happens
    sharp = np.concatenate([held, jumps])
    cuts = np.unique(np.concatenate([grid, _bends(z, stage), span, breaks, sharp - 2 * hair, sharp + 2 * hair]))
    nodes = _gauss_nodes(cuts)
    for level in held:
        nodes[np.abs(nodes - level) < 2 * hair] = level
    beyond = hazard.exceedance(cuts)
    middle = hazard.stage_at(_split(beyond, np.interp(nodes, stage, z)))
    smooth = (beyond[:-1] > beyond[1:]) & (np.diff(cuts) > 5 * hair)
    edges = _interleave(cuts, np.where(smooth, np.clip(middle, cuts[:-1], cuts[1:]), (cuts[:-1] + cuts[1:]) / 2))
    beyond = np.minimum.accumulate(hazard.exceedance(edges))
    return Floods(
        nodes.ravel(),
        edges[:-1],
        edges[1:],
        beyond[1:],
        beyond[:-1],
        np.zeros(nodes.size, np.int64),
        np.ones(nodes.size),
        True,
    )


def _bends(z: Array, stage: Array) -> Array:
    """The hazard's points, but for those of a finely tabulated curve at which it hardly bends."""
    if len(z) <= 40:
        return stage
    slope = np.diff(stage) / np.diff(z)
    return stage[1:-1][np.abs(np.diff(slope)) > 0.04 * slope[1:]]


def _gauss_nodes(cuts: Array) -> Array:
    return cuts[:-1, None] + np.diff(cuts)[:, None] * np.array([GAUSS, 1 - GAUSS])


def _split(beyond: Array, z: Array) -> Array:
    """The exceedance probability that divides each cell's probability between its nodes as their densities do."""
    first = 1 / (1 + np.exp((z[:, 0] ** 2 - z[:, 1] ** 2) / 2))
    return beyond[:-1] - first * (beyond[:-1] - beyond[1:])


def _interleave(cuts: Array, middles: Array) -> Array:
    edges = np.empty(2 * len(cuts) - 1)
    edges[::2], edges[1::2] = cuts, middles
    return edges


def interval_floods(hazard: HazardCurve) -> Floods:
    """The guidelines' hand method: one flood between each pair of the hazard's points, and one beyond each end."""
    edges = np.concatenate([hazard.stage[:1], hazard.stage, hazard.stage[-1:]])
    beyond = np.concatenate([[1.0], hazard.aep, [0.0]])
    count = len(edges) - 1
    return Floods(
        (edges[:-1] + edges[1:]) / 2,
        edges[:-1],
        edges[1:],
        beyond[1:],
        beyond[:-1],
        np.zeros(count, np.int64),
        np.ones(count),
        False,
    )


def storm_floods(rates: Array, log_sd: float, thresholds: Array) -> Floods:
    """Each storm at nodes of its lognormal surge factor (IPET eqs. 9-6 to 9-9).

    `thresholds[storm]` are the factors at which the integrand jumps or bends, the most important first. Cells end
    at as many of them as the number of nodes allows.
    """
    storms = np.arange(len(rates))
    if log_sd == 0:
        zero = np.zeros(len(rates))
        return Floods(zero, zero, zero, zero, zero + 1, storms, rates, False)
    cells = int(np.clip(SURGE_NODES // len(rates), 24, 400)) // 2
    base = np.concatenate([[-5.0], np.linspace(-2.5, 4.0, cells * 2 // 3 - 1), [6.5]])
    columns = []
    for storm, factors in zip(storms, thresholds):
        z = np.log(factors[factors > 0]) / log_sd
        z = z[(z > base[0]) & (z < base[-1])]
        z = z[np.sort(np.unique(z, return_index=True)[1])]
        cuts = np.unique(np.concatenate([base, z[: cells - len(base) + 1]]))
        nodes, beyond = _gauss_nodes(cuts), ndtr(-cuts)
        beyond[[0, -1]] = 1, 0
        middle = _split(beyond, nodes)
        edges, beyond = _interleave(cuts, np.clip(-ndtri(middle), cuts[:-1], cuts[1:])), _interleave(beyond, middle)
        columns.append((nodes.ravel(), edges[:-1], edges[1:], beyond[1:], beyond[:-1], np.full(nodes.size, storm)))
    at, left, right, low, high, of_storm = (np.concatenate(column) for column in zip(*columns))
    return Floods(at, left, right, low, high, of_storm, rates[of_storm], True)


def stretches(floods: Floods) -> Array:
    """For each flood: 1 / the distance to the previous and next nodes, and the distance to its cell's two ends."""
    out = np.zeros((len(floods), 4))
    if floods.continuous:
        out[1:, 0] = out[:-1, 1] = ratio(1.0, np.abs(np.diff(floods.at)) * (np.diff(floods.storm) == 0))
        out[:, 2], out[:, 3] = np.abs(floods.at - floods.left), np.abs(floods.right - floods.at)
    return out
