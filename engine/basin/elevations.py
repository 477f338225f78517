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
from leveerisk.engine.compiling import in_place, inlined
from leveerisk.engine.inundation.pools import Pools, admit, elevation_of, find_room, spill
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


class _Volumes(NamedTuple):
    """One state's water."""

    added: Array  # [source, subbasin]: the mean that its openings pass
    added_variance: Array
    outside: Array  # [source, subbasin]: from that source and those before it
    rain: Array  # [subbasin]
    working: Array  # the capacity of the pumps that work
    inside: Array  # in one case
    inside_before: Array  # in the case before


class _WorkSpace(NamedTuple):
    """The arrays that each flood or state fills anew."""

    volumes: _Volumes
    room: Array  # as from `find_room`
    pool: Array  # as from `spill`
    log_sd: Array  # [volume]: of each of `States.score` in one flood, if nothing fails


def elevations(basin: Basin, water: Water, states: States, cases: int) -> Elevations:
    """The elevation in every subbasin and state, for the first so many cases. `water` is that of the states' floods."""
    lowest_peak_first = water.outside_peak.argsort(1, kind="stable")
    subbasins, count = len(basin.subbasins), len(states.chance)
    filled = Elevations(np.zeros((subbasins, count), np.uint8), np.empty((subbasins, cases, count)))
    volumes = _Volumes(*np.empty((3, SOURCE_COUNT, subbasins)), *np.empty((4, subbasins)))
    work = _WorkSpace(
        volumes,
        room=np.empty((subbasins, subbasins)),
        pool=np.empty(subbasins, np.int64),
        log_sd=np.empty(VOLUMES_PER_SUBBASIN * subbasins),
    )
    _fill(filled, basin.events, basin.pumping, water, basin.pools, states, lowest_peak_first, work)
    return filled


@inlined
def _log_sd(mean: float, variance: float) -> float:
    """That of a lognormal volume with these moments."""
    return np.sqrt(np.log1p(variance / (mean * mean))) if mean > 0 and variance > 0 else 0.0


@inlined
def _lognormal(mean: float, log_sd: float, score: float) -> float:
    return mean * np.exp(log_sd * (score - log_sd / 2)) if log_sd > 0 else mean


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


@in_place
def _fill(
    filled: Elevations,
    events: Events,
    pumping: Pumping,
    water: Water,
    pools: Pools,
    states: States,
    lowest_peak_first: Array,
    work: _WorkSpace,
) -> None:
    """`lowest_peak_first[flood]` are the subbasins in the order in which they take in outside water."""
    happened, elevation = filled
    volumes, room, pool, log_sd = work
    inside, inside_before = volumes.inside, volumes.inside_before
    subbasins = len(pool)
    for flood in range(len(states.start) - 1):
        find_room(room, pools, water.outside_peak[flood])
        for s in range(subbasins):
            first = VOLUMES_PER_SUBBASIN * s
            log_sd[first + OUTSIDE_WATER] = _log_sd(water.inflow[flood, s], water.inflow_variance[flood, s])
            log_sd[first + RAIN] = _log_sd(water.rain[flood, s], water.rain_sd[flood, s] ** 2)
        for state in range(states.start[flood], states.start[flood + 1]):
            _open(volumes, happened[:, state], events, pumping, states.happens[state], water.through_opening[flood])
            _at_scores(volumes, water, flood, log_sd, states.score[state])
            for case in range(elevation.shape[1]):
                # The rain that the pumps leave, and then as much outside water as there is room for.
                for s in range(subbasins):
                    pumps = _pumping_in(case, pumping, s, volumes.working[s], happened[s, state])
                    pumped = most_pumped(pumps, water.rain_seconds[flood, s], pumping.design_rain[s])
                    inside[s] = max(volumes.rain[s] - pumped, 0.0)
                admit(lowest_peak_first[flood], room, volumes.outside[_last_source_in(case)], inside)

                # Most cases hold the same water as the case before, and need not be solved again.
                unchanged = case != NOTHING_FAILS
                for s in range(subbasins):
                    unchanged = unchanged and inside[s] == inside_before[s]
                    inside_before[s] = inside[s]
                if unchanged or states.chance[state] == 0:
                    for s in range(subbasins):
                        is_first = case == NOTHING_FAILS
                        elevation[s, case, state] = pools.floor[s] if is_first else elevation[s, case - 1, state]
                else:
                    _settle(elevation[:, case, state], pools, inside, pool)


@inlined
def _open(volumes: _Volumes, happened: Array, events: Events, pumping: Pumping, happens: Array, through: Array) -> None:
    """Find the pumps that work, and the mean and variance of what one state's openings pass (eq. 9-10)."""
    kind, first_opening, subbasin_behind, weir_cov = events
    for s in range(len(happened)):
        volumes.working[s] = pumping.capacity[s]
        for source in range(SOURCE_COUNT):
            volumes.added[source, s] = volumes.added_variance[source, s] = 0.0
    for event in range(len(kind)):
        if happens[event]:
            source = BACKFLOW if kind[event] == PUMP_DOWN else THROUGH_FAILURES
            volumes.working[subbasin_behind[first_opening[event]]] -= pumping.lost[event]
            for opening in range(first_opening[event], first_opening[event + 1]):
                s = subbasin_behind[opening]
                happened[s] |= kind[event]
                volumes.added[source, s] += through[opening]
                volumes.added_variance[source, s] += (weir_cov * through[opening]) ** 2


@inlined
def _at_scores(volumes: _Volumes, water: Water, flood: int, log_sd: Array, score: Array) -> None:
    """Find the volumes at one state's scores. A further source never lessens the outside water."""
    added, outside = volumes.added, volumes.outside
    for s in range(len(volumes.rain)):
        of_outside, of_rain = VOLUMES_PER_SUBBASIN * s + OUTSIDE_WATER, VOLUMES_PER_SUBBASIN * s + RAIN
        mean, variance = water.inflow[flood, s], water.inflow_variance[flood, s]
        outside[OVER_THE_CREST, s] = _lognormal(mean, log_sd[of_outside], score[of_outside])
        for source in range(THROUGH_FAILURES, SOURCE_COUNT):
            mean, variance = mean + added[source, s], variance + volumes.added_variance[source, s]
            outside[source, s] = outside[source - 1, s]
            if added[source, s] != 0:
                with_it = _lognormal(mean, _log_sd(mean, variance), score[of_outside])
                outside[source, s] = max(with_it, outside[source - 1, s])
        volumes.rain[s] = _lognormal(water.rain[flood, s], log_sd[of_rain], score[of_rain])


@inlined
def _pumping_in(case: int, pumping: Pumping, subbasin: int, working: float, happened: int) -> float:
    """The capacity that a subbasin's pumps have in one case."""
    if case == NO_PUMPING or (case != NOTHING_FAILS and happened & LIMITED_BREACH):
        return 0.0  # after a breach, pumps do nothing
    capacity = pumping.capacity[subbasin] if case in (NOTHING_FAILS, PUMPS_WORKING) else max(working, 0.0)
    return capacity * pumping.share[_capacity_in(case)]


@inlined
def _settle(elevation: Array, pools: Pools, volume: Array, pool: Array) -> None:
    """The water spills over the sills, and each pool finds its level."""
    spill(pools.sill_sides, pools.sill_storage, volume, pool)
    for s in range(len(pool)):
        if pool[s] == s and volume[s] > 0:
            elevation[s] = elevation_of(pools.elevation, pools.storage, pool, s, volume[s])
        elif pool[s] == s:
            elevation[s] = pools.floor[s]
    for s in range(len(pool)):
        elevation[s] = elevation[pool[s]]
