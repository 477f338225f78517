"""The floods over which risk is summed: cells of a hazard curve, or storms at several values of their surge factor."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.arrays import Array, distinct, offsets
from leveerisk.engine.hazard.curve import HazardCurve

# The nodes of the two-point Gauss-Legendre rule on (0, 1).
GAUSS_NODES = np.array([0.5 - 0.5 / np.sqrt(3), 1 - (0.5 - 0.5 / np.sqrt(3))])
FEW_POINTS = 40  # a hazard curve with more is finely tabulated, and is followed only where it bends
SHARP_BEND = 0.04  # the relative change of slope that counts as a bend
SLACK = 1e-3  # of the widest span in a stretch, so that rounding decides nothing
MOST_PARTS = 32  # of one span

SURGE_FLOODS = 4096  # for all storms together
FEWEST_PER_STORM, MOST_PER_STORM = 24, 400
SURGE_RANGE = (-5.0, 6.5)  # normal variates of the surge factor; the probability beyond counts in the end cells
SURGE_CORE = (-2.5, 4.0)  # nearly all risk lies within these, so most cells do too


@dataclass(frozen=True)
class Floods:
    """Each flood stands for a cell of the range of the load. Every array is by `[flood]`.

    Under a hazard curve the load is the hazard's stage. For storms it is the normal variate of the surge factor.
    """

    load: Array  # where the flood is evaluated
    cell_bottom: Array
    cell_top: Array
    passes_bottom: Array  # the chance of a load above the cell's bottom, given the storm
    passes_top: Array
    storm: Array  # the storm's number; 0 under a hazard curve
    rate: Array  # of that storm a year; 1 under a hazard curve
    continuous: bool  # whether neighbouring floods sample one smooth load
    of_storms: bool  # whether a year may bring several, as a Poisson process

    @cached_property
    def chance(self) -> Array:
        """The chance of each flood, given its storm."""
        return self.passes_bottom - self.passes_top

    @cached_property
    def weight(self) -> Array:
        """How often a year each flood comes."""
        return self.rate * self.chance

    def __len__(self) -> int:
        return len(self.load)


class Landmarks(NamedTuple):
    """The stages at which the integrand is not smooth, so that cells must end there."""

    bends: Array
    jumps: Array


class Stretch(NamedTuple):
    """Stages between which the integrand changes so fast that no two cuts may be further apart than `widest`."""

    low: float
    high: float
    widest: float


class Spacing(NamedTuple):
    """How close together the cuts are, apart from the landmarks."""

    z_step: float  # the most, in the normal variate
    parts: int = 1  # the least into which the span between two landmarks is divided
    stretches: Sequence[Stretch] = ()


class _Cells(NamedTuple):
    """Consecutive cells: a load in each, and at every edge the load and the chance of passing it."""

    load: Array
    edges: Array
    passing: Array


def fine_floods(hazard: HazardCurve, landmarks: Landmarks, spacing: Spacing, further: Array) -> Floods:
    """Floods that integrate over a hazard curve (Guidelines, 6.1), by two Gauss nodes between each pair of cuts.

    Floods beyond the hazard's range have no weight. They let competing modes be followed from the lowest stage, and a
    sampled hazard be followed through the `further` stages, past its best estimate.

    >>> river = HazardCurve(aep=np.array([0.5, 0.01]), stage=np.array([10.0, 20.0]))
    >>> floods = fine_floods(river, Landmarks(np.array([10.0]), np.empty(0)), Spacing(0.1), np.empty(0))
    >>> round(float(floods.weight.sum()), 9), round(float(floods.weight[floods.load >= 20].sum()), 9)
    (1.0, 0.01)
    """
    z, stage, z_step = hazard.z, hazard.stage, spacing.z_step
    hair = 1e-10 * max(abs(stage[0]), abs(stage[-1]), 1e-3)
    # A stage at which the curve is level holds probability of its own, and gets a cell a few hairs wide.
    level_stages = hazard.level_stages
    marked = _subdivided(distinct(np.concatenate(landmarks)), spacing.parts)
    regular = np.interp(np.arange(np.ceil(z[0] / z_step), z[-1] / z_step) * z_step, z, stage)
    regular = regular[regular >= marked.min(initial=np.inf)]  # below every curve, nothing happens
    sharp = np.concatenate([level_stages, landmarks.jumps])
    cuts = distinct(np.concatenate([regular, _bends_of(hazard), further, marked, sharp - 2 * hair, sharp + 2 * hair]))
    cuts = _refined(cuts, spacing.stretches)

    nodes = _gauss_nodes(cuts)
    for level in level_stages:
        nodes[np.abs(nodes - level) < 2 * hair] = level
    passing = hazard.exceedance(cuts)
    between_nodes = hazard.stage_at(_passing_between_nodes(passing, np.interp(nodes, stage, z)))
    smooth = (passing[:-1] > passing[1:]) & (cuts[1:] - cuts[:-1] > 5 * hair)
    halfway = (cuts[:-1] + cuts[1:]) / 2
    edges = _interleave(cuts, np.where(smooth, between_nodes.clip(cuts[:-1], cuts[1:]), halfway))
    cells = _Cells(nodes.ravel(), edges, np.minimum.accumulate(hazard.exceedance(edges)))
    return _under_hazard_curve(cells, continuous=True)


def interval_floods(hazard: HazardCurve) -> Floods:
    """The Guidelines' hand method (6.1.2): a flood between each two points of the curve, and one beyond each end."""
    edges = np.concatenate([hazard.stage[:1], hazard.stage, hazard.stage[-1:]])
    passing = np.concatenate([[1.0], hazard.aep, [0.0]])
    return _under_hazard_curve(_Cells((edges[:-1] + edges[1:]) / 2, edges, passing), continuous=False)


def storm_floods(rates: Array, log_sd: float, landmark_factors: Array) -> Floods:
    """Each storm at several values of its lognormal surge factor (IPET eqs. 9-6 to 9-9).

    `rates[storm]` are a year. `landmark_factors[storm, landmark]` are the factors at which the integrand jumps or
    bends, the most important first. Cells end at as many of them as the number of floods allows.
    """
    if log_sd == 0:
        zero, one = np.zeros(len(rates)), np.ones(len(rates))
        return Floods(zero, zero, zero, one, zero, np.arange(len(rates)), rates, continuous=False, of_storms=True)
    spans = int(np.clip(SURGE_FLOODS // len(rates), FEWEST_PER_STORM, MOST_PER_STORM)) // len(GAUSS_NODES)
    by_storm = [_surge_cells(np.log(factors[factors > 0]) / log_sd, spans) for factors in landmark_factors]
    storm = np.repeat(np.arange(len(rates)), [len(cells.load) for cells in by_storm])
    return Floods(
        load=np.concatenate([cells.load for cells in by_storm]),
        cell_bottom=np.concatenate([cells.edges[:-1] for cells in by_storm]),
        cell_top=np.concatenate([cells.edges[1:] for cells in by_storm]),
        passes_bottom=np.concatenate([cells.passing[:-1] for cells in by_storm]),
        passes_top=np.concatenate([cells.passing[1:] for cells in by_storm]),
        storm=storm,
        rate=rates[storm],
        continuous=True,
        of_storms=True,
    )


def _surge_cells(landmarks: Array, spans: int) -> _Cells:
    """One storm's cells. Two thirds of the cuts are regular, and the others go to its first landmarks."""
    lowest, highest = SURGE_RANGE
    regular = np.concatenate([[lowest], np.linspace(*SURGE_CORE, spans * 2 // 3 - 1), [highest]])
    landmarks = landmarks[(landmarks > lowest) & (landmarks < highest)]
    first_of_each = np.sort(np.unique(landmarks, return_index=True)[1])
    cuts = np.unique(np.concatenate([regular, landmarks[first_of_each][: spans - len(regular) + 1]]))
    nodes, passing = _gauss_nodes(cuts), ndtr(-cuts)
    passing[0], passing[-1] = 1, 0
    between_nodes = _passing_between_nodes(passing, nodes)
    edges = _interleave(cuts, np.clip(-ndtri(between_nodes), cuts[:-1], cuts[1:]))
    return _Cells(nodes.ravel(), edges, _interleave(passing, between_nodes))


def _under_hazard_curve(cells: _Cells, continuous: bool) -> Floods:
    return Floods(
        load=cells.load,
        cell_bottom=cells.edges[:-1],
        cell_top=cells.edges[1:],
        passes_bottom=cells.passing[:-1],
        passes_top=cells.passing[1:],
        storm=np.zeros(len(cells.load), np.int64),
        rate=np.ones(len(cells.load)),
        continuous=continuous,
        of_storms=False,
    )


def _subdivided(stages: Array, parts: int) -> Array:
    if parts == 1 or len(stages) < 2:
        return stages
    return np.interp(np.arange((len(stages) - 1) * parts + 1) / parts, np.arange(len(stages)), stages)


def _refined(cuts: Array, stretches: Sequence[Stretch]) -> Array:
    """The cuts, with each span that is too wide for a stretch that it meets divided evenly.

    >>> _refined(np.array([0.0, 1.0, 2.0]), [Stretch(1.2, 1.7, widest=0.6)])
    array([0. , 1. , 1.5, 2. ])
    """
    if not stretches:
        return cuts
    width, parts = cuts[1:] - cuts[:-1], np.ones(len(cuts) - 1)
    for low, high, widest in stretches:
        spans = slice(max(cuts.searchsorted(low + widest * SLACK) - 1, 0), cuts.searchsorted(high - widest * SLACK))
        parts[spans] = np.maximum(parts[spans], np.ceil(width[spans] / widest - SLACK))
    place = offsets(np.minimum(parts, MOST_PARTS).astype(np.int64))
    return np.interp(np.arange(place[-1] + 1), place, cuts)


def _bends_of(hazard: HazardCurve) -> Array:
    if len(hazard.z) <= FEW_POINTS:
        return hazard.stage
    slope = np.diff(hazard.stage) / np.diff(hazard.z)
    return hazard.stage[1:-1][np.abs(np.diff(slope)) > SHARP_BEND * slope[1:]]


def _gauss_nodes(cuts: Array) -> Array:
    """The loads `[span, node]` between each pair of cuts."""
    return cuts[:-1, None] + (cuts[1:] - cuts[:-1])[:, None] * GAUSS_NODES


def _passing_between_nodes(passing: Array, z: Array) -> Array:
    """The exceedance probability that divides each span's probability between its nodes as their densities do."""
    lower, upper = z.T
    share_of_lower = 1 / (1 + np.exp((lower**2 - upper**2) / 2))
    return passing[:-1] - share_of_lower * (passing[:-1] - passing[1:])


def _interleave(at_cuts: Array, between: Array) -> Array:
    merged = np.empty(2 * len(at_cuts) - 1)
    merged[::2], merged[1::2] = at_cuts, between
    return merged
