"""A subbasin's states and breaches, summed by the branch of the event tree that each belongs to (IPET figure 9-8)."""

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin.breaches import SubbasinBreaches, SubbasinStates
from leveerisk.engine.basin.elevations import AS_IT_IS, NO_PUMPING
from leveerisk.engine.basin.events import CLOSURE_OPEN, LIMITED_BREACH, PUMP_DOWN
from leveerisk.engine.basin.linking import Breaches
from leveerisk.engine.compiling import inlined, kernel
from leveerisk.engine.inundation.pools import Pools
from leveerisk.engine.inundation.storage import StorageCurve
from leveerisk.engine.measures import MEASURE_COUNT
from leveerisk.engine.risk.combination import first_in_order
from leveerisk.engine.searching import FIRST, segment_of

# The two axes of the tree within one flood. Whether that flood overtops is not uncertain.
ALL_SHUT, SOME_OPEN = range(2)
HOLDS_AND_PUMPS, HOLDS_WITHOUT_PUMPS, BREACHES = range(3)
BRANCHES_PER_FLOOD = (2, 3)

# What is summed, each times its chance. Height is counted from the basin's lowest floor. The main measures follow.
CHANCE, HEIGHT, HEIGHT_SQUARED, VOLUME, VOLUME_SQUARED, FIRST_LOSS = range(6)
MOMENT_COUNT = FIRST_LOSS + MEASURE_COUNT

# A breach's water may arrive from a neighbour while the subbasin's own reaches all hold, which is no breach branch.
OWN_REACHES_HOLD, OWN_REACH_BREACHES = range(2)


def branch_sums(subbasin: int, states: SubbasinStates, into: SubbasinBreaches, basin: Breaches, pools: Pools) -> Array:
    """The sums `[flood, ALL_SHUT or SOME_OPEN, HOLDS_AND_PUMPS to BREACHES, moment]` for one subbasin."""
    highest = np.zeros((2, *into.highest.shape))
    if len(pools.floor) > 1:
        chance, is_own = basin.chance * into.reaches_it, basin.subbasin == subbasin
        highest[OWN_REACHES_HOLD] = first_in_order(chance * ~is_own) * (1 - chance * is_own).prod(1, keepdims=True)
    highest[OWN_REACH_BREACHES] = np.maximum(into.highest - highest[OWN_REACHES_HOLD], 0.0)
    return _sum(states, into, highest, StorageCurve(pools.elevation, pools.storage[subbasin]))


@inlined
def _set_moments(
    moments: Array, points: Array, storage: Array, row: int, elevation: float, loss: Array, n: int
) -> None:
    slope = (storage[row + 1] - storage[row]) / (points[row + 1] - points[row])
    volume = max(storage[row] + slope * (elevation - points[row]), 0.0)
    height = elevation - points[0]
    moments[CHANCE] = 1.0
    moments[HEIGHT], moments[HEIGHT_SQUARED] = height, height * height
    moments[VOLUME], moments[VOLUME_SQUARED] = volume, volume * volume
    for measure in range(MEASURE_COUNT):
        moments[FIRST_LOSS + measure] = loss[n, measure]


@kernel
def _sum(states: SubbasinStates, breaches: SubbasinBreaches, highest: Array, curve: StorageCurve) -> Array:
    """Add up each moment m of the water level, over the states and the highest breach.

    Breaches are ranked from the highest peak down, and `highest` is the chance that each is the highest to happen.
    Given a state, the mean of m is the sum of three terms:

        P(no breach) x m(the state's level)
        over the peaks above its unpumped level: P(that one is the highest) x m(that peak)
        P(the highest is below that level) x m(its unpumped level)

    The last two depend on the state only through how many peaks are above it, so they are summed once for each flood.
    """
    start, chance, happened, higher_peaks = states.start, states.chance, states.happened, states.higher_peaks
    elevation, unpumped_elevation = states.elevation[AS_IT_IS], states.elevation[NO_PUMPING]
    loss, unpumped_loss = states.loss[AS_IT_IS], states.loss[NO_PUMPING]
    peak, none = breaches.peak, breaches.none
    points, storage = curve
    floods, ranks = peak.shape
    sums = np.zeros((floods, *BRANCHES_PER_FLOOD, MOMENT_COUNT))
    # For each rank: the moments that the breaches above it bring, and the chance of one of it or below it.
    from_higher, chance_of_lower = np.zeros((2, ranks + 1, MOMENT_COUNT)), np.zeros((2, ranks + 1))
    moments, unpumped, row = np.empty(MOMENT_COUNT), np.empty(MOMENT_COUNT), FIRST
    for flood in range(floods):
        at_peaks = breaches.loss[flood]
        for rank in range(ranks):
            row = segment_of(points, peak[flood, rank], row)
            _set_moments(moments, points, storage, row, peak[flood, rank], at_peaks, rank)
            for own in range(len(highest)):
                for m in range(MOMENT_COUNT):
                    from_higher[own, rank + 1, m] = from_higher[own, rank, m] + highest[own, flood, rank] * moments[m]
        for rank in range(ranks - 1, -1, -1):
            for own in range(len(highest)):
                chance_of_lower[own, rank] = chance_of_lower[own, rank + 1] + highest[own, flood, rank]

        for state in range(start[flood], start[flood + 1]):
            row = segment_of(points, elevation[state], row)
            _set_moments(moments, points, storage, row, elevation[state], loss, state)
            row = segment_of(points, unpumped_elevation[state], row)
            _set_moments(unpumped, points, storage, row, unpumped_elevation[state], unpumped_loss, state)
            closures = SOME_OPEN if happened[state] & CLOSURE_OPEN else ALL_SHUT
            if happened[state] & LIMITED_BREACH:
                levee = BREACHES
            elif happened[state] & PUMP_DOWN:
                levee = HOLDS_WITHOUT_PUMPS
            else:
                levee = HOLDS_AND_PUMPS
            rank = higher_peaks[state]
            for m in range(MOMENT_COUNT):
                sums[flood, closures, levee, m] += chance[state] * (
                    none[flood] * moments[m]
                    + from_higher[OWN_REACHES_HOLD, rank, m]
                    + chance_of_lower[OWN_REACHES_HOLD, rank] * unpumped[m]
                )
                sums[flood, closures, BREACHES, m] += chance[state] * (
                    from_higher[OWN_REACH_BREACHES, rank, m] + chance_of_lower[OWN_REACH_BREACHES, rank] * unpumped[m]
                )
    return sums
