"""Breaches that fill a subbasin to the outside peak (IPET, "Breach Parameters"), added to its states exactly.

They are taken in falling order of their peaks. The first that happens sets the elevation, unless the state's own
elevation without pumping is higher. So n breaches give n outcomes, where a listing would have 2^n.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin.elevations import AS_IT_IS, NO_PUMPING, NOTHING_FAILS, PUMPS_WORKING
from leveerisk.engine.basin.linking import Breaches
from leveerisk.engine.basin.loss_table import Floodings, LossTable
from leveerisk.engine.compiling import kernel
from leveerisk.engine.inundation.pools import Pools
from leveerisk.engine.risk.combination import first_in_order

CASES_WITHOUT_BREACH = 3  # NOTHING_FAILS, PUMPS_WORKING and AS_IT_IS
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
    reaches_it = breaches.peak > pools.barrier[breaches.subbasin, subbasin]
    chance = breaches.chance * reaches_it
    loss = losses.at(breaches.peak, short_notice=0)
    added = np.zeros(loss.shape)
    if losses.depends_on_notice:
        added = losses.at(breaches.peak, short_notice=1) - loss
        loss += short_notice[..., None] * added
    return SubbasinBreaches(
        peak=breaches.peak,
        reaches_it=reaches_it,
        highest=first_in_order(chance),
        loss=loss,
        none=(1 - chance).prod(1),
        short_notice=short_notice,
        added_by_short_notice=added,
    )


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


@kernel
def mean_losses(states: SubbasinStates, breaches: SubbasinBreaches) -> tuple[Array, Array]:
    """The mean losses `[flood, case, measure]` without a breach, and `[flood, rank, measure]` with each."""
    start, chance, loss, higher_peaks = states.start, states.chance, states.loss, states.higher_peaks
    at_peak = breaches.loss
    floods, ranks, measures = at_peak.shape
    without_breach = np.zeros((floods, CASES_WITHOUT_BREACH, measures))
    with_breach = np.zeros(at_peak.shape)
    # The states are gathered by the rank of the first breach whose peak they pass.
    passing_chance, passing_loss = np.empty(ranks + 1), np.empty((ranks + 1, measures))
    for flood in range(floods):
        passing_chance[:] = 0.0
        passing_loss[:] = 0.0
        for state in range(start[flood], start[flood + 1]):
            passing_chance[higher_peaks[state]] += chance[state]
            for measure in range(measures):
                passing_loss[higher_peaks[state], measure] += chance[state] * loss[NO_PUMPING, state, measure]
                for case in (NOTHING_FAILS, PUMPS_WORKING, AS_IT_IS):
                    without_breach[flood, case, measure] += chance[state] * loss[case, state, measure]
        for measure in range(measures):
            already_higher = loss_if_higher = 0.0
            for rank in range(ranks):
                already_higher += passing_chance[rank]
                loss_if_higher += passing_loss[rank, measure]
                loss_if_lower = max(1 - already_higher, 0.0) * at_peak[flood, rank, measure]
                with_breach[flood, rank, measure] = loss_if_higher + loss_if_lower
    return without_breach, with_breach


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
    ends = 2 * start + ranks * np.arange(floods + 1)
    elevation, chance, short_notice = np.empty(ends[-1]), np.empty(ends[-1]), np.empty(ends[-1])
    this_or_lower, passing_chance = np.zeros(ranks + 1), np.empty(ranks + 1)
    for flood in range(floods):
        passing_chance[:] = 0.0
        for rank in range(ranks - 1, -1, -1):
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
    return Floodings(ends, elevation, chance, short_notice)
