"""The total loss of systems that meet the same floods.

Given the flood, systems fail independently, so the distribution of their total is a convolution, flood by flood. IPET
gave this up as a billion combinations for each storm.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from leveerisk.engine.arrays import Array, distinct, offsets
from leveerisk.engine.compiling import kernel
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk import distributions, exceedance
from leveerisk.engine.risk.assessment import TimeOfDay
from leveerisk.engine.risk.distributions import MOST_PAIRS, PAIRS_OF_SMOOTH_LOAD, Distributions, Mixtures
from leveerisk.engine.risk.exceedance import Curve
from leveerisk.engine.risk.independent import merge_in_pairs
from leveerisk.engine.risk.passing import occurrence


class Thinning(NamedTuple):
    """About how many floods are kept, and how many outcomes in each."""

    floods: int
    bins: int


OF_ONE_SYSTEM, OF_A_SUM = Thinning(floods=40, bins=20), Thinning(floods=150, bins=48)
MOST_FLOODS_IN_A_SUM = 1500
FEW_OUTCOMES_PER_FLOOD = 20  # with no more than this for each flood that would be kept, nothing is given up
BINS_OF_FEW_OUTCOMES = 256
FAR_BELOW_AVERAGE = 0.1
NO_CHANGE, TINY = 1e-12, 1e-300


class LossGivenFlood(NamedTuple):
    """Distributions of loss for floods that lie, in rising order, on a line that all the systems share.

    A flood's place on the line is its storm's number plus its exceedance probability, from `low` to `high`. Systems
    that meet the same floods are at the same place at the same time.
    """

    low: Array
    high: Array
    losses: Distributions


class SharedLine(NamedTuple):
    """Where some floods lie on that line, in rising order."""

    flood: Array  # its number among a system's floods
    low: Array
    high: Array


def shared_line(floods: Floods, storm_number: Array) -> SharedLine:
    """The places of one system's floods, without those that cannot come.

    `storm_number[storm]` is the number among all the study's storms of each that loads this system.
    """
    low = storm_number[floods.storm] + floods.passes_top
    high = storm_number[floods.storm] + floods.passes_bottom
    order = low.argsort(kind="stable")
    order = order[high[order] > low[order]]
    return SharedLine(order, low[order], high[order])


def in_full(line: SharedLine, losses: Distributions) -> LossGivenFlood:
    """One system's losses by flood, in the order of the line."""
    counts = losses.counts[line.flood]
    start = offsets(counts)
    taken = np.repeat(losses.start[line.flood] - start[:-1], counts) + np.arange(start[-1])
    return LossGivenFlood(line.low, line.high, Distributions(start, losses.value[taken], losses.chance[taken]))


def thinned(line: SharedLine, losses: Distributions, to: Thinning = OF_ONE_SYSTEM) -> LossGivenFlood:
    """The same with neighbouring floods of a hazard curve merged, if their losses are alike.

    Jumps stay, and so does the mean.
    """
    change, outcomes = _change_in_losses(line, losses)
    if outcomes <= FEW_OUTCOMES_PER_FLOOD * to.floods:
        mixtures, bins = _merged(line, change, 0.0), BINS_OF_FEW_OUTCOMES
    else:
        mixtures, bins = _merged(line, change, change.sum() / to.floods + TINY), to.bins
    low = line.low[mixtures.start[:-1]]
    return LossGivenFlood(low, np.concatenate([low[1:], line.high[-1:]]), distributions.mixed(losses, mixtures, bins))


@kernel
def _change_in_losses(line: SharedLine, losses: Distributions) -> tuple[Array, int]:
    """How far each flood's mean loss and chance of loss are from the last flood's; and the number of outcomes.

    Changes count in proportion, but not among values far below the average.
    """
    start, value, chance = losses
    floods, outcomes = len(line.flood), 0
    mean, any_loss = np.zeros(floods), np.zeros(floods)
    least_mean = least_chance = TINY
    for n in range(floods):
        for outcome in range(start[line.flood[n]], start[line.flood[n] + 1]):
            mean[n] += value[outcome] * chance[outcome]
            any_loss[n] += chance[outcome]
            outcomes += 1
        least_mean += FAR_BELOW_AVERAGE * mean[n] * (line.high[n] - line.low[n])
        least_chance += FAR_BELOW_AVERAGE * any_loss[n] * (line.high[n] - line.low[n])
    change = np.zeros(floods)
    for n in range(1, floods):
        change[n] += abs(math.log((mean[n] + least_mean) / (mean[n - 1] + least_mean)))
        change[n] += abs(math.log((any_loss[n] + least_chance) / (any_loss[n - 1] + least_chance)))
    return change, outcomes


@kernel
def _merged(line: SharedLine, change: Array, step: float) -> Mixtures:
    """Floods are merged until their changes add up to a further `step`. With a step of 0, only equal ones are."""
    floods = len(change)
    start, share = np.zeros(floods + 1, np.int64), np.zeros(floods)
    mixtures, so_far, weight = 0, 0.0, 0.0
    for n in range(floods + 1):
        ends = n == floods
        if 0 < n < floods:
            before, so_far = so_far, so_far + change[n]
            ends = math.floor(so_far / step) > math.floor(before / step) if step else change[n] > NO_CHANGE
        if ends:
            for part in range(start[mixtures], n):
                share[part] = (line.high[part] - line.low[part]) / weight if weight > 0 else 0.0
            mixtures, weight = mixtures + 1, 0.0
            start[mixtures] = n
        if n < floods:
            weight += line.high[n] - line.low[n]
    return Mixtures(start[: mixtures + 1], line.flood, share)


def total(systems: list[LossGivenFlood], of_storms: bool, continuous: bool) -> LossGivenFlood:
    """The distribution of the systems' total loss in each flood."""

    def merge(a: LossGivenFlood, b: LossGivenFlood, _: int) -> LossGivenFlood:
        both = _added(a, b, continuous)
        if len(both.low) > MOST_FLOODS_IN_A_SUM and not of_storms:
            return thinned(SharedLine(np.arange(len(both.low)), both.low, both.high), both.losses, OF_A_SUM)
        return both

    return merge_in_pairs(systems, merge)


def annual_curve(
    by_time: dict[str, LossGivenFlood], chance_of_time: dict[str, float], storm_rates: Array | None, continuous: bool
) -> Curve:
    """The exceedance curve of losses given the flood and the time of day. A hazard curve has no `storm_rates`."""
    times = [TimeOfDay(name, chance_of_time[name], given.losses) for name, given in by_time.items()]
    floods = [occurrence(_floods_of(given, storm_rates, continuous)) for given in by_time.values()]
    return exceedance.curve_over_the_day(times, floods)


def _floods_of(given: LossGivenFlood, storm_rates: Array | None, continuous: bool) -> Floods:
    """The floods of the shared line, with the normal variate of their place standing in for a load."""
    middle = (given.low + given.high) / 2
    storm = middle.astype(np.int64)

    def variate(place: Array) -> Array:
        return ndtri((place - storm).clip(1e-16, 1 - 1e-9))

    return Floods(
        load=variate(middle),
        cell_bottom=variate(given.low),
        cell_top=variate(given.high),
        passes_bottom=given.high,
        passes_top=given.low,
        storm=storm,
        rate=np.ones(len(storm)) if storm_rates is None else storm_rates[storm],
        continuous=continuous,
        of_storms=storm_rates is not None,
    )


def _added(a: LossGivenFlood, b: LossGivenFlood, continuous: bool) -> LossGivenFlood:
    edges = distinct(np.concatenate([a.low, a.high, b.low, b.high]))
    middle = (edges[:-1] + edges[1:]) / 2
    losses = distributions.add(
        _with_empty_row(a.losses),
        _with_empty_row(b.losses),
        distributions.bins_for(len(middle), continuous),
        rows=(_rows_at(a, middle), _rows_at(b, middle)),
        most_pairs=PAIRS_OF_SMOOTH_LOAD * len(middle) if continuous else MOST_PAIRS,
    )
    return LossGivenFlood(edges[:-1], edges[1:], losses)


def _rows_at(given: LossGivenFlood, places: Array) -> Array:
    """The flood at each place, or the row after the last where the system is not loaded."""
    row = np.maximum(given.low.searchsorted(places, "right") - 1, 0)
    return np.where((given.low[row] <= places) & (places <= given.high[row]), row, given.losses.rows)


def _with_empty_row(losses: Distributions) -> Distributions:
    return Distributions(np.concatenate([losses.start, losses.start[-1:]]), losses.value, losses.chance)
