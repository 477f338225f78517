"""Discrete distributions of loss, one for each flood, and the distribution of their sum.

Only outcomes with a positive loss are kept, and the rest of the probability is no loss. To keep them few, outcomes that
fall in one bin merge at their centre of mass, so every operation keeps the mean. Bins are even in the square root of
the loss, up to the distribution's largest.
"""

import math
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, offsets
from leveerisk.engine.compiling import in_place, inlined
from leveerisk.engine.hazard.floods import Floods

MOMENT, CHANCE = range(2)  # what a bin holds: the sum of chance times loss, and the sum of chance
IMPOSSIBLE = 1e-200  # an outcome with less chance is dropped, before its products underflow
ROUNDING = 1e-13  # a smaller chance of no loss is only what rounding leaves of 1

BINS_OF_SMOOTH_LOAD = 64  # many floods that sample one smooth load smooth each other's steps
BINS_UNDER_HAZARD_CURVE = 256  # one system's curve falls steeply at its top, where 64 merge unlike losses
PAIRS_OF_SMOOTH_LOAD = 400  # pairs of outcomes that are added for each such flood
BINS_IN_ALL = 2**20  # for separate floods, whose steps all show
FEWEST_BINS, MOST_BINS = 256, 2**16
MOST_PAIRS = 2**25


class Distributions(NamedTuple):
    """Several distributions. Row r has the outcomes `start[r]:start[r + 1]`, which rise once they are binned."""

    start: Array
    value: Array
    chance: Array

    @property
    def rows(self) -> int:
        return len(self.start) - 1

    @property
    def counts(self) -> Array:
        """How many outcomes each row has."""
        return self.start[1:] - self.start[:-1]

    def row_of_outcome(self) -> Array:
        return np.arange(self.rows).repeat(self.counts)

    def means(self) -> Array:
        return np.bincount(self.row_of_outcome(), self.value * self.chance, self.rows)

    def trimmed(self) -> "Distributions":
        """Without the spare room that a kernel leaves after the last row."""
        return Distributions(self.start, self.value[: self.start[-1]].copy(), self.chance[: self.start[-1]].copy())


class Mixtures(NamedTuple):
    """Mixture n has the parts `start[n]:start[n + 1]`. Each part is a share of a row that no other part takes."""

    start: Array
    row: Array
    share: Array


def from_table(value: Array, chance: Array) -> Distributions:
    """Distributions from the losses `value[row, outcome]` and their chances."""
    return Distributions(np.arange(len(value) + 1) * value.shape[1], value.ravel().copy(), chance.ravel().copy())


def stack(parts: list[Distributions]) -> Distributions:
    """The rows of each in turn."""
    if len(parts) == 1:
        return parts[0]
    return Distributions(
        offsets(np.concatenate([part.counts for part in parts])),
        np.concatenate([part.value for part in parts]),
        np.concatenate([part.chance for part in parts]),
    )


def bins_for(floods: int, continuous: bool) -> int:
    """How many bins each flood's distribution gets."""
    if continuous:
        return BINS_OF_SMOOTH_LOAD
    return min(max(BINS_IN_ALL // floods, FEWEST_BINS), MOST_BINS)


def bins_in_a_system(floods: Floods) -> int:
    """How many bins the distribution of one system's loss gets in each of its floods."""
    if floods.continuous and not floods.of_storms:
        return BINS_UNDER_HAZARD_CURVE
    return bins_for(len(floods), floods.continuous)


def binned(distributions: Distributions, bins: int) -> Distributions:
    """The same distributions with at most so many outcomes each, in rising order."""
    rows = np.arange(distributions.rows + 1)
    return mixed(distributions, Mixtures(start=rows, row=rows[:-1], share=np.ones(distributions.rows)), bins)


def mixed(distributions: Distributions, mixtures: Mixtures, bins: int) -> Distributions:
    """A binned distribution for each mixture of rows.

    >>> rows = from_table(value=np.array([[10.0], [20.0]]), chance=np.array([[0.1], [0.3]]))
    >>> mixed(rows, Mixtures(np.array([0, 2]), row=np.array([0, 1]), share=np.array([0.5, 0.5])), bins=64).chance
    array([0.05, 0.15])
    """
    result = with_room(len(mixtures.start) - 1, min(len(distributions.value), bins * len(mixtures.start)))
    _mix(result, distributions, mixtures, np.zeros((bins, 2)))
    return result.trimmed()


def with_room(rows: int, outcomes: int) -> Distributions:
    """Room for a kernel to fill, row by row."""
    return Distributions(np.zeros(rows + 1, np.int64), np.empty(outcomes), np.empty(outcomes))


def add(
    a: Distributions, b: Distributions, bins: int, rows: tuple[Array, Array] | None = None, most_pairs: int = MOST_PAIRS
) -> Distributions:
    """The distribution of the sum of two independent, binned losses: row by row, or for the given pairs of `rows`.

    Where that would take more than `most_pairs` pairs of outcomes, the two are first binned more coarsely.

    >>> basin = from_table(value=np.array([[10.0]]), chance=np.array([[0.1]]))
    >>> both = add(basin, basin, bins=64)
    >>> both.value.round(9), both.chance.round(9)
    (array([10., 20.]), array([0.18, 0.01]))
    """
    a_rows, b_rows = rows or (np.arange(a.rows), np.arange(b.rows))
    a_counts, b_counts = a.counts[a_rows], b.counts[b_rows]
    if a_counts @ b_counts > most_pairs:
        coarse = max(int(np.sqrt(most_pairs / len(a_rows))), 16)
        a, b = binned(a, coarse), binned(b, coarse)
    result = with_room(len(a_rows), np.minimum((a_counts + 1) * (b_counts + 1), bins).sum())
    _add_rows(result, a, a_rows, b, b_rows, np.zeros((bins, 2)))
    return result.trimmed()


@inlined
def bin_into(result: Distributions, row: int, value: Array, chance: Array, bins: Array) -> None:
    """Bin some outcomes as the next row of `result`. `bins[bin, MOMENT or CHANCE]` are zero before and after."""
    least, largest = _range_of(value, chance, np.inf, 0.0)
    scale = _bin_scale(len(bins), largest)
    _put_into(bins, scale, value, chance, 1.0)
    _empty_into(result, row, bins, _first_bin(least, largest, scale, len(bins)))


@inlined
def _range_of(value: Array, chance: Array, least: float, largest: float) -> tuple[float, float]:
    """The least and the largest of these two and of the losses that can happen."""
    for outcome in range(len(value)):
        if chance[outcome] > 0 and value[outcome] > 0:
            least, largest = min(least, value[outcome]), max(largest, value[outcome])
    return least, largest


@inlined
def _bin_scale(bins: int, largest: float) -> float:
    """The factor from the square root of a loss to its bin, such that the largest loss is just inside the last."""
    return (bins - 1e-6) / math.sqrt(largest)


@inlined
def _first_bin(least: float, largest: float, scale: float, bins: int) -> int:
    return int(math.sqrt(least) * scale) if largest > 0 else bins


@inlined
def _put_into(bins: Array, scale: float, value: Array, chance: Array, share: float) -> None:
    for outcome in range(len(value)):
        if chance[outcome] > 0 and value[outcome] > 0:
            k = np.uintp(math.sqrt(value[outcome]) * scale)  # unsigned, so that the index is not checked for a sign
            bins[k, MOMENT] += share * chance[outcome] * value[outcome]
            bins[k, CHANCE] += share * chance[outcome]


@inlined
def _empty_into(result: Distributions, row: int, bins: Array, first_bin: int) -> None:
    start, value, chance = result
    outcome = start[row]
    for k in range(np.uintp(first_bin), np.uintp(len(bins))):
        if bins[k, CHANCE] > 0:
            if bins[k, CHANCE] > IMPOSSIBLE:
                value[outcome] = bins[k, MOMENT] / bins[k, CHANCE]
                chance[outcome] = bins[k, CHANCE]
                outcome += 1
            bins[k, MOMENT] = bins[k, CHANCE] = 0.0
    start[row + 1] = outcome


@in_place
def _mix(result: Distributions, distributions: Distributions, mixtures: Mixtures, bins: Array) -> None:
    start, value, chance = distributions
    for mixture in range(len(mixtures.start) - 1):
        first_part, end_part = mixtures.start[mixture], mixtures.start[mixture + 1]
        least, largest = np.inf, 0.0
        for part in range(first_part, end_part):
            first, end = start[mixtures.row[part]], start[mixtures.row[part] + 1]
            least, largest = _range_of(value[first:end], chance[first:end], least, largest)
        scale = _bin_scale(len(bins), largest)
        for part in range(first_part, end_part):
            first, end = start[mixtures.row[part]], start[mixtures.row[part] + 1]
            _put_into(bins, scale, value[first:end], chance[first:end], mixtures.share[part])
        _empty_into(result, mixture, bins, _first_bin(least, largest, scale, len(bins)))


@in_place
def _add_rows(
    result: Distributions, a: Distributions, a_rows: Array, b: Distributions, b_rows: Array, bins: Array
) -> None:
    for row in range(len(a_rows)):
        a_first, a_end = a.start[a_rows[row]], a.start[a_rows[row] + 1]
        b_first, b_end = b.start[b_rows[row]], b.start[b_rows[row] + 1]
        a_value, a_chance = a.value[a_first:a_end], a.chance[a_first:a_end]
        b_value, b_chance = b.value[b_first:b_end], b.chance[b_first:b_end]
        largest = (a_value[-1] if len(a_value) else 0.0) + (b_value[-1] if len(b_value) else 0.0)
        scale = _bin_scale(len(bins), largest)
        _put_into(bins, scale, a_value, a_chance, _no_loss(b_chance))
        _put_into(bins, scale, b_value, b_chance, _no_loss(a_chance))
        for i in range(len(a_value)):
            for j in range(len(b_value)):
                loss, chance = a_value[i] + b_value[j], a_chance[i] * b_chance[j]
                k = np.uintp(math.sqrt(loss) * scale)
                bins[k, MOMENT] += chance * loss
                bins[k, CHANCE] += chance
        _empty_into(result, row, bins, _first_bin(0.0, largest, scale, len(bins)))


@inlined
def _no_loss(chance: Array) -> float:
    """The chance that is left beside these."""
    left = 1.0
    for outcome in range(len(chance)):
        left -= chance[outcome]
    return left if left > ROUNDING else 0.0
