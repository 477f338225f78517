"""Where water stands in subbasins that spill into each other over sills (IPET's interflow between subbasins)."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, extended
from leveerisk.engine.compiling import inlined
from leveerisk.engine.inundation.storage import StorageCurve
from leveerisk.engine.searching import FIRST, segment_of

OUT_OF_REACH = -1.0  # the room in a subbasin that some water cannot get to


class Sill(NamedTuple):
    """The lowest ground between two subbasins, which are given by their numbers."""

    one_side: int
    other_side: int
    elevation: float


class Pools(NamedTuple):
    """Linked subbasins. Their storage is tabulated at common elevations, and continues along its last segment."""

    elevation: Array  # [point]
    storage: Array  # [subbasin, point]
    floor: Array  # [subbasin]
    sill_sides: Array  # [sill, side]: the subbasins on its two sides, the lowest sill first
    sill_storage: Array  # [sill, subbasin]: the volume held up to the sill's elevation
    barrier: Array  # [from, to]: water must pass this elevation to get across

    def volume(self, subbasin: int, elevation: Array) -> Array:
        """What one subbasin holds up to these elevations."""
        return _held(elevation, StorageCurve(self.elevation, self.storage[subbasin]))


def link(curves: list[StorageCurve], sills: list[Sill]) -> Pools:
    """Put the storage of some subbasins on common elevations, and find what separates each pair of them.

    Water gets from the first subbasin to the third only over the higher of the two sills on its way:

    >>> flat = StorageCurve(np.array([0.0, 10.0]), np.array([0.0, 1e6]))
    >>> float(link([flat, flat, flat], [Sill(0, 1, 2.0), Sill(1, 2, 5.0)]).barrier[0, 2])
    5.0
    """
    if len(curves) == 1:
        return _alone(curves[0])
    floor = np.array([curve.floor for curve in curves])
    elevation = np.unique(np.concatenate([curve.elevation for curve in curves]))
    storage = np.array([_held(elevation, curve) for curve in curves])
    # Water cannot cross below the floor of either side.
    sills = [Sill(a, b, max(level, floor[a], floor[b])) for a, b, level in sills]
    sills.sort(key=lambda sill: (sill.elevation, sill.one_side, sill.other_side))
    sill_storage = np.empty((len(sills), len(curves)))
    if sills:
        levels = np.array([sill.elevation for sill in sills])
        for subbasin, volume in enumerate(storage):
            sill_storage[:, subbasin] = _held(levels, StorageCurve(elevation, volume))
    sides = np.array([(sill.one_side, sill.other_side) for sill in sills], np.int64).reshape(-1, 2)
    return Pools(elevation, storage, floor, sides, sill_storage, _barriers(len(curves), sills))


def _alone(curve: StorageCurve) -> Pools:
    return Pools(
        elevation=curve.elevation,
        storage=curve.volume[None],
        floor=curve.elevation[:1],
        sill_sides=np.empty((0, 2), np.int64),
        sill_storage=np.empty((0, 1)),
        barrier=np.array([[-np.inf]]),
    )


@inlined
def find_room(room: Array, pools: Pools, peak: Array) -> None:
    """Fill in `room[a, b]`, which subbasin b holds up to the outside peak of subbasin a, for `peak[subbasin]`."""
    points, storage = pools.elevation, pools.storage
    for a in range(len(peak)):
        point = segment_of(points, peak[a], FIRST)
        for b in range(len(peak)):
            slope = (storage[b, point + 1] - storage[b, point]) / (points[point + 1] - points[point])
            held = max(storage[b, point] + slope * (peak[a] - points[point]), 0.0)
            room[a, b] = held if peak[a] > pools.barrier[a, b] else OUT_OF_REACH


def _held(elevation: Array, curve: StorageCurve) -> Array:
    return np.maximum(extended(elevation, curve.elevation, curve.volume), 0.0)


def _barriers(count: int, sills: list[Sill]) -> Array:
    """Between each pair of subbasins, the highest sill on the lowest way (the Floyd-Warshall algorithm)."""
    barrier = np.where(np.eye(count, dtype=bool), -np.inf, np.inf)
    for a, b, level in sills:
        barrier[a, b] = barrier[b, a] = min(level, barrier[a, b])
    if sills:
        for through in range(count):
            barrier = np.minimum(barrier, np.maximum(barrier[:, through, None], barrier[through]))
    return barrier


@inlined
def admit(lowest_peak_first: Array, room: Array, outside: Array, water: Array) -> None:
    """Add the volumes `outside[subbasin]` to `water[subbasin]`, but never more than lifts the inside to the peak.

    `room[a, b]` is as from `find_room`.
    """
    for a in lowest_peak_first:
        if outside[a] > 0:
            free = 0.0
            for b in range(len(water)):
                if room[a, b] >= 0:
                    free += room[a, b] - water[b]
            water[a] += max(min(outside[a], free), 0.0)


@inlined
def spill(sill_sides: Array, sill_storage: Array, water: Array, pool: Array) -> None:
    """Move `water[subbasin]` over the sills until it rests.

    Subbasins that are full on both sides of a sill become one pool. `pool[subbasin]` is set to the subbasin whose entry
    then holds all of that pool's water.
    """
    for subbasin in range(len(pool)):
        pool[subbasin] = subbasin
    sill = 0
    while sill < len(sill_sides):
        a, b = pool[sill_sides[sill, 0]], pool[sill_sides[sill, 1]]
        if a != b and (water[a] > 0 or water[b] > 0):
            full_a = full_b = 0.0
            for subbasin in range(len(pool)):
                if pool[subbasin] == a:
                    full_a += sill_storage[sill, subbasin]
                elif pool[subbasin] == b:
                    full_b += sill_storage[sill, subbasin]
            if water[b] - full_b > water[a] - full_a:  # let a be the side that spills
                a, b, full_a, full_b = b, a, full_b, full_a
            if water[a] > full_a:
                if water[b] >= full_b:
                    water[a], water[b] = water[a] + water[b], 0.0
                    for subbasin in range(len(pool)):
                        if pool[subbasin] == b:
                            pool[subbasin] = a
                else:
                    water[a], water[b] = full_a, water[b] + (water[a] - full_a)
                sill = -1  # lower sills may now overflow
        sill += 1


@inlined
def elevation_of(elevation: Array, storage: Array, pool: Array, holder: int, volume: float) -> float:
    """The elevation at which the pool of the subbasin `holder` holds this volume (IPET eq. 9-15), by bisection."""
    low, high = 0, len(elevation) - 1
    at_low = at_high = 0.0
    for subbasin in range(len(pool)):
        if pool[subbasin] == holder:
            at_high += storage[subbasin, high]
    while high - low > 1:
        middle, at_middle = (low + high) // 2, 0.0
        for subbasin in range(len(pool)):
            if pool[subbasin] == holder:
                at_middle += storage[subbasin, middle]
        if at_middle < volume:
            low, at_low = middle, at_middle
        else:
            high, at_high = middle, at_middle
    return elevation[low] + (elevation[high] - elevation[low]) * (volume - at_low) / (at_high - at_low)
