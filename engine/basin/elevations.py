"""Where the water stands in each state (IPET, "Pumping, Rainfall and Total Water Volume in a Subbasin").

The volume is overtopping and wave runup, plus what the state's openings pass, plus the rain that pumps leave. It spills
over the sills, and each storage curve then gives an elevation.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin.events import LIMITED_BREACH, PUMP_DOWN
from leveerisk.engine.basin.linking import AS_COUNTED, FULL_CAPACITY, HALF_CAPACITY, Basin, Events, Pumping, Water
from leveerisk.engine.basin.states import OUTSIDE_WATER, RAIN, VOLUMES_PER_SUBBASIN, States
from leveerisk.engine.compiling import inlined, kernel
from leveerisk.engine.inundation.pools import Pools, admit, elevation_of, room_below_peaks, spill
from leveerisk.engine.inundation.rain import most_pumped

# Each state is solved for several cases, whose differences divide flood risk into its parts.
NOTHING_FAILS = 0  # closures shut, pumps working and no breach: the non-breach risk
PUMPS_WORKING = 1  # with the state's failures of the levee, which add levee risk
AS_IT_IS = 2  # with its failed pumps too, which add drainage risk
NO_PUMPING = 3  # as after a breach
HALF_PUMPING, FULL_PUMPING = 4, 5  # as it is, at other shares of the pumps' capacity
BASE_CASES, ALL_CASES = 4, 6
PUMP_CASES = {0.0: NO_PUMPING, 0.5: HALF_PUMPING, 1.0: FULL_PUMPING}

# The sources of outside water. Each adds to those before it.
OVER_THE_CREST, THROUGH_FAILURES, BACKFLOW = range(3)
SOURCE_COUNT = 3


class Elevations(NamedTuple):
    happened: Array  # [subbasin, state]: the bits of the kinds of event that touch the subbasin
    elevation: Array  # [subbasin, case, state]


class _Limits(NamedTuple):
    """How much outside water can come in."""

    lowest_peak_first: Array  # [flood, rank]: the subbasins
    room: Array  # [flood, subbasin, subbasin], as from `room_below_peaks`


def elevations(basin: Basin, water: Water, states: States, cases: int) -> Elevations:
    """The elevation in every subbasin and state, for the first so many cases. `water` is that of the states' floods."""
    pools = basin.pools
    limits = _Limits(np.argsort(water.outside_peak, 1, kind="stable"), room_below_peaks(pools, water.outside_peak))
    return _fill(basin.events, basin.pumping, water, pools, states, limits, cases)


@kernel
def _lognormal(mean: float, variance: float, score: float) -> float:
    if mean <= 0 or variance <= 0:
        return mean
    log_variance = np.log1p(variance / (mean * mean))
    return mean * np.exp(np.sqrt(log_variance) * score - log_variance / 2)


@inlined
def _capacity_in(case: int) -> int:
    if case == HALF_PUMPING:
        return HALF_CAPACITY
    if case == FULL_PUMPING:
        return FULL_CAPACITY
    return AS_COUNTED


@inlined
def _last_source_in(case: int) -> int:
    if case == NOTHING_FAILS:
        return OVER_THE_CREST
    if case == PUMPS_WORKING:
        return THROUGH_FAILURES
    return BACKFLOW


@kernel
def _fill(
    events: Events, pumping: Pumping, water: Water, pools: Pools, states: States, limits: _Limits, cases: int
) -> Elevations:
    # This loop runs for millions of states, so it takes the records apart once and allocates nothing inside.
    kind, first_opening, subbasin_behind, weir_cov = events
    start, chance, happens, score = states
    through_opening, inflow, inflow_variance = water.through_opening, water.inflow, water.inflow_variance
    mean_rain, rain_sd, rain_seconds = water.rain, water.rain_sd, water.rain_seconds
    capacity, capacity_lost, design_rain, capacity_share = pumping
    points, storage, floor = pools.elevation, pools.storage, pools.floor
    sill_sides, sill_storage = pools.sill_sides, pools.sill_storage
    subbasins = len(floor)
    happened = np.zeros((subbasins, start[-1]), np.uint8)
    elevation = np.empty((subbasins, cases, start[-1]))
    added, added_variance = np.empty((SOURCE_COUNT, subbasins)), np.empty((SOURCE_COUNT, subbasins))
    outside = np.empty((SOURCE_COUNT, subbasins))
    rain, volume, volume_before = np.empty(subbasins), np.empty(subbasins), np.empty(subbasins)
    working, pool = np.empty(subbasins), np.empty(subbasins, np.int64)
    for flood in range(len(start) - 1):
        lowest_peak_first, room = limits.lowest_peak_first[flood], limits.room[flood]
        for state in range(start[flood], start[flood + 1]):
            # 1. The pumps that work, and the mean and variance of what this state's openings pass (eq. 9-10).
            added[:] = added_variance[:] = 0.0
            for s in range(subbasins):
                working[s] = capacity[s]
            for event in range(len(kind)):
                if happens[state, event]:
                    source = BACKFLOW if kind[event] == PUMP_DOWN else THROUGH_FAILURES
                    working[subbasin_behind[first_opening[event]]] -= capacity_lost[event]
                    for opening in range(first_opening[event], first_opening[event + 1]):
                        s = subbasin_behind[opening]
                        happened[s, state] |= kind[event]
                        added[source, s] += through_opening[flood, opening]
                        added_variance[source, s] += (weir_cov * through_opening[flood, opening]) ** 2

            # 2. The volumes at this state's scores. A further source never lessens the outside water.
            for s in range(subbasins):
                outside_score = score[state, VOLUMES_PER_SUBBASIN * s + OUTSIDE_WATER]
                mean, variance = inflow[flood, s], inflow_variance[flood, s]
                outside[OVER_THE_CREST, s] = _lognormal(mean, variance, outside_score)
                for source in (THROUGH_FAILURES, BACKFLOW):
                    mean, variance = mean + added[source, s], variance + added_variance[source, s]
                    outside[source, s] = outside[source - 1, s]
                    if added[source, s] != 0:
                        outside[source, s] = max(_lognormal(mean, variance, outside_score), outside[source - 1, s])
                rain_score = score[state, VOLUMES_PER_SUBBASIN * s + RAIN]
                rain[s] = _lognormal(mean_rain[flood, s], rain_sd[flood, s] ** 2, rain_score)

            for case in range(cases):
                # 3. The rain that the pumps leave, and then as much outside water as there is room for.
                for s in range(subbasins):
                    if case == NO_PUMPING or (case != NOTHING_FAILS and happened[s, state] & LIMITED_BREACH):
                        pumps = 0.0  # after a breach, pumps do nothing
                    elif case in (NOTHING_FAILS, PUMPS_WORKING):
                        pumps = capacity[s]
                    else:
                        pumps = max(working[s], 0.0)
                    pumps *= capacity_share[_capacity_in(case)]
                    volume[s] = max(rain[s] - most_pumped(pumps, rain_seconds[flood, s], design_rain[s]), 0.0)
                admit(lowest_peak_first, room, outside[_last_source_in(case)], volume)

                # 4. Most cases hold the same water as the case before, and need not be solved again.
                unchanged = case != NOTHING_FAILS
                for s in range(subbasins):
                    unchanged = unchanged and volume[s] == volume_before[s]
                    volume_before[s] = volume[s]
                if unchanged or chance[state] == 0:
                    for s in range(subbasins):
                        elevation[s, case, state] = floor[s] if case == NOTHING_FAILS else elevation[s, case - 1, state]
                    continue

                # 5. The water spills over the sills, and each pool finds its level.
                spill(sill_sides, sill_storage, volume, pool)
                for s in range(subbasins):
                    if pool[s] == s and volume[s] > 0:
                        elevation[s, case, state] = elevation_of(points, storage, pool, s, volume[s])
                    elif pool[s] == s:
                        elevation[s, case, state] = floor[s]
                for s in range(subbasins):
                    elevation[s, case, state] = elevation[pool[s], case, state]
    return Elevations(happened, elevation)
