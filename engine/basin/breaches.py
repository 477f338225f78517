"""Breaches that fill a subbasin to the outside peak (IPET, "Breach Parameters"), added to its states exactly.

They are taken in falling order of their peaks. The first that happens sets the elevation, unless the state's own
elevation without pumping is higher. So n breaches give n outcomes, where a listing would have 2^n.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin.elevations import AS_IT_IS, NO_PUMPING, NOTHING_FAILS, PUMPS_WORKING
from leveerisk.engine.basin.linking import Breaches
from leveerisk.engine.basin.loss_table import Floodings, LossTable, loss_at, place_in
from leveerisk.engine.compiling import in_place, inlined, kernel
from leveerisk.engine.inundation.pools import Pools
from leveerisk.engine.measures import LONG_NOTICE, SHORT_NOTICE
from leveerisk.engine.searching import FIRST

ROUNDING = 1e-12
SAME_LEVEL = 1e-9  # water that fills up to a peak may come out above it by rounding


class SubbasinStates(NamedTuple):
    """One subbasin in the states of some floods, before any breach to the peak. Flood f has `start[f]:start[f + 1]`."""

    start: Array
    chance: Array  # [state]
    happened: Array  # [state]: the bits of the kinds of event
    short_notice: Array  # [state]: the chance of it, from open closures and volume-limited breaches
    short_notice_if_breached: Array  # [state]: the same if a breach to the peak happens too
    elevation: Array  # [case, state]
    loss: Array  # [case, state, measure]
    higher_peaks: Array  # [state]: how many of its flood's breaches would bring at least its elevation without pumping


class SubbasinBreaches(NamedTuple):
    """The basin's breaches as one subbasin meets them, by `[flood, rank]`."""

    peak: Array
    reaches_it: Array  # whether the breach's water gets to this subbasin
    highest: Array  # the chance that it is the highest breach to do so
    loss: Array  # [flood, rank, measure]: the mean with water at its peak
    none: Array  # [flood]: the chance that no breach reaches the subbasin
    short_notice: Array  # the chance of it
    added_by_short_notice: Array  # [flood, rank, measure]: the loss at its peak with short notice, less that with long


def breaches_into(
    subbasin: int, breaches: Breaches, pools: Pools, losses: LossTable, short_notice: Array
) -> SubbasinBreaches:
    """What the basin's breaches do to one subbasin. A breach elsewhere reaches it only over the sills between them."""
    by_rank, by_measure = breaches.peak.shape, (*breaches.peak.shape, losses.loss.shape[2])
    into = SubbasinBreaches(
        peak=breaches.peak,
        reaches_it=np.empty(by_rank, bool),
        highest=np.empty(by_rank),
        loss=np.empty(by_measure),
        none=np.empty(len(breaches.peak)),
        short_notice=short_notice,
        added_by_short_notice=np.empty(by_measure),
    )
    _fill_in(into, breaches, pools.barrier[subbasin], losses)
    return into


@in_place
def _fill_in(into: SubbasinBreaches, breaches: Breaches, barrier: Array, losses: LossTable) -> None:
    """`barrier[source]` parts each subbasin from this one."""
    row = FIRST
    for flood in range(len(into.none)):
        none_higher = 1.0
        for rank in range(into.peak.shape[1]):
            peak = into.peak[flood, rank]
            into.reaches_it[flood, rank] = peak > barrier[breaches.subbasin[flood, rank]]
            chance = breaches.chance[flood, rank] * into.reaches_it[flood, rank]
            into.highest[flood, rank] = chance * none_higher
            none_higher *= 1 - chance
            row, along = place_in(losses, peak, row)
            for measure in range(into.loss.shape[2]):
                with_long = loss_at(losses, LONG_NOTICE, row, along, measure)
                added = loss_at(losses, SHORT_NOTICE, row, along, measure) - with_long
                into.added_by_short_notice[flood, rank, measure] = added
                into.loss[flood, rank, measure] = with_long + into.short_notice[flood, rank] * added
        into.none[flood] = none_higher


@kernel
def count_higher_peaks(start: Array, elevation: Array, peak: Array) -> Array:
    """For each state, how many of its flood's falling peaks `peak[flood, rank]` are at least `elevation[state]`."""
    counts = np.empty(len(elevation), np.int64)
    for flood in range(len(peak)):
        for state in range(start[flood], start[flood + 1]):
            count = peak.shape[1]
            while count > 0 and peak[flood, count - 1] < elevation[state] - SAME_LEVEL:
                count -= 1
            counts[state] = count
    return counts


class AddedLoss(NamedTuple):
    """What is added to a subbasin's non-breach loss."""

    by_breach: Array  # [flood, rank, measure]: if this is the highest breach to the peak
    by_events: Array  # [flood, measure]: by open closures and volume-limited breaches, if there is no such breach
    by_pumps: Array  # [flood, measure]: by failed pumps, on top of that


class MeanLosses(NamedTuple):
    """By `[flood, measure]`."""

    levee: Array
    nonbreach: Array
    drainage: Array


def mean_losses(states: SubbasinStates, breaches: SubbasinBreaches) -> tuple[MeanLosses, AddedLoss]:
    """A subbasin's mean losses in each flood, and what each kind of failure adds."""
    floods, _, measures = breaches.loss.shape
    means = MeanLosses(*np.empty((3, floods, measures)))
    added = AddedLoss(np.empty(breaches.loss.shape), *np.empty((2, floods, measures)))
    _average(states, breaches, means, added)
    return means, added


@kernel
def _average(states: SubbasinStates, breaches: SubbasinBreaches, means: MeanLosses, added: AddedLoss) -> None:
    start, chance, loss, higher_peaks = states.start, states.chance, states.loss, states.higher_peaks
    floods, ranks, measures = breaches.loss.shape
    # The states are gathered by the rank of the first breach whose peak they pass.
    passing_chance, passing_loss = np.empty(ranks + 1), np.empty(ranks + 1)
    for flood in range(floods):
        for measure in range(measures):
            for rank in range(ranks + 1):
                passing_chance[rank] = passing_loss[rank] = 0.0
            nonbreach = pumps_working = as_it_is = 0.0
            for state in range(start[flood], start[flood + 1]):
                passing_chance[higher_peaks[state]] += chance[state]
                passing_loss[higher_peaks[state]] += chance[state] * loss[NO_PUMPING, state, measure]
                nonbreach += chance[state] * loss[NOTHING_FAILS, state, measure]
                pumps_working += chance[state] * loss[PUMPS_WORKING, state, measure]
                as_it_is += chance[state] * loss[AS_IT_IS, state, measure]

            by_breaches = already_higher = loss_if_higher = 0.0
            for rank in range(ranks):
                already_higher += passing_chance[rank]
                loss_if_higher += passing_loss[rank]
                loss_if_lower = max(1 - already_higher, 0.0) * breaches.loss[flood, rank, measure]
                added.by_breach[flood, rank, measure] = _increase(loss_if_higher + loss_if_lower - nonbreach, nonbreach)
                by_breaches += breaches.highest[flood, rank] * added.by_breach[flood, rank, measure]
            added.by_events[flood, measure] = _increase(pumps_working - nonbreach, nonbreach)
            added.by_pumps[flood, measure] = _increase(as_it_is - pumps_working, nonbreach)

            means.levee[flood, measure] = by_breaches + breaches.none[flood] * added.by_events[flood, measure]
            means.nonbreach[flood, measure] = nonbreach
            means.drainage[flood, measure] = breaches.none[flood] * added.by_pumps[flood, measure]


@inlined
def _increase(difference: float, nonbreach: float) -> float:
    """A failure never lowers the loss, and a difference that is only rounding counts as none."""
    return difference if difference > ROUNDING * nonbreach else 0.0


@kernel
def floodings(states: SubbasinStates, breaches: SubbasinBreaches, case: int) -> Floodings:
    """Every elevation that each flood can bring in one case of pumping (IPET eq. 9-14).

    Each state gives two: its own if no breach comes, and that without pumping if only a lower one does. Then each
    breach gives its peak.
    """
    start, state_chance, higher_peaks = states.start, states.chance, states.higher_peaks
    pumped, unpumped = states.elevation[case], states.elevation[NO_PUMPING]
    peak, highest, none = breaches.peak, breaches.highest, breaches.none
    of_state, of_breached_state, of_breach = states.short_notice, states.short_notice_if_breached, breaches.short_notice
    floods, ranks = peak.shape
    ends, count = np.zeros(floods + 1, np.int64), 2 * start[-1] + ranks * floods
    elevation, chance, short_notice = np.empty(count), np.empty(count), np.empty(count)
    this_or_lower, passing_chance = np.zeros(ranks + 1), np.empty(ranks + 1)
    for flood in range(floods):
        passing_chance[ranks] = 0.0
        for rank in range(ranks - 1, -1, -1):
            passing_chance[rank] = 0.0
            this_or_lower[rank] = this_or_lower[rank + 1] + highest[flood, rank]
        n = ends[flood]
        for state in range(start[flood], start[flood + 1]):
            passing_chance[higher_peaks[state]] += state_chance[state]
            elevation[n] = pumped[state]
            chance[n] = state_chance[state] * none[flood]
            short_notice[n] = of_state[state]
            elevation[n + 1] = unpumped[state]
            chance[n + 1] = state_chance[state] * this_or_lower[higher_peaks[state]]
            short_notice[n + 1] = of_breached_state[state]
            n += 2
        state_is_lower = 0.0
        for rank in range(ranks - 1, -1, -1):
            state_is_lower += passing_chance[rank + 1]
            elevation[n] = peak[flood, rank]
            chance[n] = highest[flood, rank] * state_is_lower
            short_notice[n] = of_breach[flood, rank]
            n += 1
        ends[flood + 1] = n
    return Floodings(ends, elevation, chance, short_notice)
