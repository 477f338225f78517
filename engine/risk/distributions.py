"""Discrete distributions of loss, one for each flood, and the distribution of their sum.

Only outcomes with a positive loss are kept, and the rest of the probability is no loss. To keep them few, outcomes that
fall in one bin merge at their centre of mass, so every operation keeps the mean. Bins are even in the square root of
the loss, up to the distribution's largest.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, offsets
from leveerisk.engine.compiling import kernel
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

    def row_of_outcome(self) -> Array:
        return np.repeat(np.arange(self.rows), np.diff(self.start))

    def means(self) -> Array:
        return np.bincount(self.row_of_outcome(), self.value * self.chance, self.rows)

    def between(self, first_row: int, end_row: int) -> "Distributions":
        """The rows from one up to, but not including, another."""
        first, end = self.start[first_row], self.start[end_row]
        return Distributions(self.start[first_row : end_row + 1] - first, self.value[first:end], self.chance[first:end])

    def trimmed(self) -> "Distributions":
        """Without the spare room that a kernel leaves after the last row."""
        return Distributions(self.start, self.value[: self.start[-1]].copy(), self.chance[: self.start[-1]].copy())


def from_table(value: Array, chance: Array) -> Distributions:
    """Distributions from the losses `value[row, outcome]` and their chances."""
    return Distributions(np.arange(len(value) + 1) * value.shape[1], value.ravel().copy(), chance.ravel().copy())


def stack(parts: list[Distributions]) -> Distributions:
    """The rows of each in turn."""
    if len(parts) == 1:
        return parts[0]
    return Distributions(
        offsets(np.concatenate([np.diff(part.start) for part in parts])),
        np.concatenate([part.value for part in parts]),
        np.concatenate([part.chance for part in parts]),
    )


def bins_for(floods: int, continuous: bool) -> int:
    """How many bins each flood's distribution gets."""
    if continuous:
        return BINS_OF_SMOOTH_LOAD
    return int(np.clip(BINS_IN_ALL // floods, FEWEST_BINS, MOST_BINS))


def bins_in_a_system(floods: Floods) -> int:
    """How many bins the distribution of one system's loss gets in each of its floods."""
    if floods.continuous and not floods.of_storms:
        return BINS_UNDER_HAZARD_CURVE
    return bins_for(len(floods), floods.continuous)


def binned(distributions: Distributions, bins: int) -> Distributions:
    """The same distributions with at most so many outcomes each, in rising order."""
    return _bin_rows(distributions, bins).trimmed()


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
    if np.diff(a.start)[a_rows] @ np.diff(b.start)[b_rows] > most_pairs:
        coarse = max(int(np.sqrt(most_pairs / len(a_rows))), 16)
        a, b = binned(a, coarse), binned(b, coarse)
    return _add_rows(a, a_rows, b, b_rows, bins).trimmed()


@kernel
def bin_into(result: Distributions, row: int, value: Array, chance: Array, bins: Array) -> None:
    """Bin some outcomes as the next row of `result`. `bins[bin, MOMENT or CHANCE]` are zero before and after."""
    largest = 0.0
    for outcome in range(len(value)):
        if chance[outcome] > 0 and value[outcome] > largest:
            largest = value[outcome]
    if largest == 0:
        result.start[row + 1] = result.start[row]
        return
    scale = _bin_scale(len(bins), largest)
    for outcome in range(len(value)):
        if chance[outcome] > 0 and value[outcome] > 0:
            k = np.uintp(np.sqrt(value[outcome]) * scale)
            bins[k, MOMENT] += chance[outcome] * value[outcome]
            bins[k, CHANCE] += chance[outcome]
    _empty_into(result, row, bins)


@kernel
def _bin_scale(bins: int, largest: float) -> float:
    """The factor from the square root of a loss to its bin, such that the largest loss is just inside the last."""
    return (bins - 1e-6) / np.sqrt(largest)


@kernel
def _empty_into(result: Distributions, row: int, bins: Array) -> None:
    start, value, chance = result
    outcome = start[row]
    for k in range(len(bins)):
        if bins[k, CHANCE] > 0:
            if bins[k, CHANCE] > IMPOSSIBLE:
                value[outcome] = bins[k, MOMENT] / bins[k, CHANCE]
                chance[outcome] = bins[k, CHANCE]
                outcome += 1
            bins[k, MOMENT] = bins[k, CHANCE] = 0.0
    start[row + 1] = outcome


@kernel
def _bin_rows(distributions: Distributions, bin_count: int) -> Distributions:
    start, value, chance = distributions
    room = min(len(value), bin_count * len(start))
    result = Distributions(np.zeros(len(start), np.int64), np.empty(room), np.empty(room))
    bins = np.zeros((bin_count, 2))
    for row in range(len(start) - 1):
        bin_into(result, row, value[start[row] : start[row + 1]], chance[start[row] : start[row + 1]], bins)
    return result


@kernel
def _add_rows(a: Distributions, a_rows: Array, b: Distributions, b_rows: Array, bin_count: int) -> Distributions:
    a_start, a_value, a_chance = a
    b_start, b_value, b_chance = b
    room = 0
    for row in range(len(a_rows)):
        a_outcomes = a_start[a_rows[row] + 1] - a_start[a_rows[row]]
        b_outcomes = b_start[b_rows[row] + 1] - b_start[b_rows[row]]
        room += min((a_outcomes + 1) * (b_outcomes + 1), bin_count)
    result = Distributions(np.zeros(len(a_rows) + 1, np.int64), np.empty(room), np.empty(room))
    bins = np.zeros((bin_count, 2))
    for row in range(len(a_rows)):
        a_first, a_end = a_start[a_rows[row]], a_start[a_rows[row] + 1]
        b_first, b_end = b_start[b_rows[row]], b_start[b_rows[row] + 1]
        a_largest = a_value[a_end - 1] if a_end > a_first else 0.0
        b_largest = b_value[b_end - 1] if b_end > b_first else 0.0
        scale = _bin_scale(bin_count, a_largest + b_largest)
        a_no_loss = b_no_loss = 1.0
        for i in range(a_first, a_end):
            a_no_loss -= a_chance[i]
        for j in range(b_first, b_end):
            b_no_loss -= b_chance[j]
        for i in range(a_first - 1, a_end):
            if i < a_first:  # the index before the first stands for no loss
                loss, chance = 0.0, a_no_loss if a_no_loss > ROUNDING else 0.0
            else:
                loss, chance = a_value[i], a_chance[i]
                if b_no_loss > ROUNDING:
                    k = np.uintp(np.sqrt(loss) * scale)
                    bins[k, MOMENT] += chance * b_no_loss * loss
                    bins[k, CHANCE] += chance * b_no_loss
            for j in range(np.uintp(b_first), np.uintp(b_end)):  # unsigned, so that no index is checked for a sign
                k = np.uintp(np.sqrt(loss + b_value[j]) * scale)
                bins[k, MOMENT] += chance * b_chance[j] * (loss + b_value[j])
                bins[k, CHANCE] += chance * b_chance[j]
        _empty_into(result, row, bins)
    return result
