"""Where water stands in subbasins that spill into each other over sills."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, extended
from leveerisk.engine.compiling import inlined


class Pools(NamedTuple):
    """Linked subbasins. Storage is tabulated at common `knots`, and continues along its last segment."""

    knots: Array
    storage: Array  # [subbasin, knot]
    floor: Array
    sills: Array  # [sill, 2]: the subbasins on its two sides, lowest sill first
    sill_storage: Array  # [sill, subbasin]: volume held up to the sill's level
    barrier: Array  # [from, to]: water must pass this level to get across

    def volume(self, subbasin: int, level: Array) -> Array:
        return np.maximum(extended(level, self.knots, self.storage[subbasin]), 0.0)


def link(curves: list[tuple[Array, Array]], sills: list[tuple[int, int, float]]) -> Pools:
    """Pools from storage curves, each starting at its floor with no volume, and from (side, side, level) sills."""
    floor = np.array([elevation[0] for elevation, _ in curves])
    knots = np.unique(np.concatenate([elevation for elevation, _ in curves]))
    storage = np.array([np.maximum(extended(knots, *curve), 0.0) for curve in curves])
    # Water cannot cross below the floor of either side.
    ordered = sorted((max(level, floor[a], floor[b]), a, b) for a, b, level in sills)
    levels = np.array([level for level, _, _ in ordered])
    barrier = np.where(np.eye(len(curves), dtype=bool), -np.inf, np.inf)
    for level, a, b in ordered:
        barrier[a, b] = barrier[b, a] = min(level, barrier[a, b])
    for through in range(len(curves) if sills else 0):
        barrier = np.minimum(barrier, np.maximum(barrier[:, through, None], barrier[through]))
    held = (
        np.array([np.maximum(extended(levels, knots, row), 0.0) for row in storage]).T
        if sills
        else np.empty((0, len(curves)))
    )
    sides = np.array([(a, b) for _, a, b in ordered], np.int64).reshape(-1, 2)
    return Pools(knots, storage, floor, sides, np.ascontiguousarray(held), barrier)


@inlined
def admit(order: Array, room: Array, outside: Array, water: Array) -> None:
    """Add outside water, lowest peak first, but never more than lifts the inside to that peak.

    `room[a, b]` is what b holds at a's peak, or -1 if a's water cannot reach it.
    """
    for a in order:
        if outside[a] > 0:
            free = 0.0
            for b in range(len(water)):
                if room[a, b] >= 0:
                    free += room[a, b] - water[b]
            water[a] += max(min(outside[a], free), 0.0)


@inlined
def spill(sills: Array, sill_storage: Array, water: Array, pool: Array) -> None:
    """Move water over the sills until it rests. `pool[s]` becomes the subbasin whose entry holds s's pool's water."""
    for s in range(len(pool)):
        pool[s] = s
    sill = 0
    while sill < len(sills):
        a, b = pool[sills[sill, 0]], pool[sills[sill, 1]]
        if a != b and (water[a] > 0 or water[b] > 0):
            full_a = full_b = 0.0
            for s in range(len(pool)):
                if pool[s] == a:
                    full_a += sill_storage[sill, s]
                elif pool[s] == b:
                    full_b += sill_storage[sill, s]
            if water[b] - full_b > water[a] - full_a:
                a, b, full_a, full_b = b, a, full_b, full_a
            if water[a] > full_a:
                if water[b] >= full_b:  # both sides are full to the sill: one pool from here on
                    water[a], water[b] = water[a] + water[b], 0.0
                    for s in range(len(pool)):
                        if pool[s] == b:
                            pool[s] = a
                else:
                    water[a], water[b] = full_a, water[b] + (water[a] - full_a)
                sill = -1  # lower sills may now overflow
        sill += 1


@inlined
def level_of(knots: Array, storage: Array, pool: Array, s: int, volume: float) -> float:
    """The level at which the pool of subbasin s holds this volume."""
    low, high, at_low, at_high = 0, len(knots) - 1, 0.0, 0.0
    for t in range(len(pool)):
        if pool[t] == s:
            at_high += storage[t, high]
    while high - low > 1:
        middle, held = (low + high) // 2, 0.0
        for t in range(len(pool)):
            if pool[t] == s:
                held += storage[t, middle]
        if held < volume:
            low, at_low = middle, held
        else:
            high, at_high = middle, held
    return knots[low] + (knots[high] - knots[low]) * (volume - at_low) / (at_high - at_low)
