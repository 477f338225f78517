"""The total loss of systems that meet the same floods.

Given the flood, systems fail independently, so the distribution of their total is a convolution, flood by flood. IPET
gave this up as a billion combinations for each storm.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from leveerisk.engine.arrays import Array, offsets, ratio
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk import distributions, exceedance
from leveerisk.engine.risk.assessment import TimeOfDay
from leveerisk.engine.risk.distributions import MOST_PAIRS, PAIRS_OF_SMOOTH_LOAD, Distributions
from leveerisk.engine.risk.exceedance import Curve
from leveerisk.engine.risk.independent import merge_in_pairs


class Thinning(NamedTuple):
    """About how many floods are kept, and how many outcomes in each."""

    floods: int
    bins: int


OF_ONE_SYSTEM, OF_A_SUM = Thinning(floods=40, bins=16), Thinning(floods=150, bins=48)
MOST_FLOODS_IN_A_SUM = 1500
FEW_OUTCOMES_PER_FLOOD = 20  # with no more than this for each flood that would be kept, nothing is given up
BINS_OF_FEW_OUTCOMES = 256


class LossGivenFlood(NamedTuple):
    """Distributions of loss for floods that lie, in rising order, on a line that all the systems share.

    A flood's place on the line is its storm's number plus its exceedance probability, from `low` to `high`. Systems
    that meet the same floods are at the same place at the same time.
    """

    low: Array
    high: Array
    losses: Distributions


def on_shared_line(floods: Floods, losses: Distributions, storm_number: Array) -> LossGivenFlood:
    """One system's losses by flood, without the floods that cannot come.

    `storm_number[storm]` is the number among all the study's storms of each that loads this system.
    """
    low = storm_number[floods.storm] + floods.passes_top
    high = storm_number[floods.storm] + floods.passes_bottom
    order = np.argsort(low, kind="stable")
    order = order[high[order] > low[order]]
    counts = np.diff(losses.start)[order]
    start = offsets(counts)
    taken = np.repeat(losses.start[order] - start[:-1], counts) + np.arange(start[-1])
    return LossGivenFlood(low[order], high[order], Distributions(start, losses.value[taken], losses.chance[taken]))


def thinned(given: LossGivenFlood, to: Thinning = OF_ONE_SYSTEM) -> LossGivenFlood:
    """Merge neighbouring floods of a hazard curve that have like losses. Jumps stay, and so does the mean."""
    low, high, losses = given
    weight, flood = high - low, losses.row_of_outcome()
    change = np.zeros(len(low))
    for summary in (losses.means(), np.bincount(flood, losses.chance, losses.rows)):
        # Changes count in proportion, but not among values far below the average.
        change[1:] += np.abs(np.diff(np.log(summary + 0.1 * (summary @ weight) + 1e-300)))
    if len(losses.value) <= FEW_OUTCOMES_PER_FLOOD * to.floods:
        begins_anew, bins = change > 1e-12, BINS_OF_FEW_OUTCOMES
    else:
        so_far = np.cumsum(change)
        group = np.floor(so_far / (so_far[-1] / to.floods + 1e-300))
        begins_anew, bins = np.diff(group, prepend=0) > 0, to.bins
    begins_anew[0] = True
    first = np.flatnonzero(begins_anew)
    share = ratio(weight, np.add.reduceat(weight, first)[np.cumsum(begins_anew) - 1])
    merged = Distributions(losses.start[np.append(first, len(low))], losses.value, losses.chance * share[flood])
    return LossGivenFlood(low[first], np.append(low[first[1:]], high[-1]), distributions.binned(merged, bins))


def total(systems: list[LossGivenFlood], of_storms: bool, continuous: bool) -> LossGivenFlood:
    """The distribution of the systems' total loss in each flood."""

    def merge(a: LossGivenFlood, b: LossGivenFlood, _: int) -> LossGivenFlood:
        both = _added(a, b, continuous)
        if len(both.low) > MOST_FLOODS_IN_A_SUM and not of_storms:
            return thinned(both, OF_A_SUM)
        return both

    return merge_in_pairs(systems, merge)


def annual_curve(
    by_time: dict[str, LossGivenFlood], chance_of_time: dict[str, float], storm_rates: Array | None, continuous: bool
) -> Curve:
    """The exceedance curve of losses given the flood and the time of day. A hazard curve has no `storm_rates`."""
    times = [TimeOfDay(name, chance_of_time[name], given.losses) for name, given in by_time.items()]
    floods = [exceedance.occurrence(_floods_of(given, storm_rates, continuous)) for given in by_time.values()]
    return exceedance.curve_over_the_day(times, floods)


def _floods_of(given: LossGivenFlood, storm_rates: Array | None, continuous: bool) -> Floods:
    """The floods of the shared line, with the normal variate of their place standing in for a load."""
    middle = (given.low + given.high) / 2
    storm = middle.astype(np.int64)

    def variate(place: Array) -> Array:
        return ndtri(np.clip(place - storm, 1e-16, 1 - 1e-9))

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
    edges = np.unique(np.concatenate([a.low, a.high, b.low, b.high]))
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
    row = np.maximum(np.searchsorted(given.low, places, "right") - 1, 0)
    return np.where((given.low[row] <= places) & (places <= given.high[row]), row, given.losses.rows)


def _with_empty_row(losses: Distributions) -> Distributions:
    return losses._replace(start=np.append(losses.start, losses.start[-1]))
