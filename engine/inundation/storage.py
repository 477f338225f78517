"""Storage curves, and the levels at which a subbasin's losses are tabulated."""

import numpy as np

from leveerisk.engine.arrays import Array

STEP_FEET, MOST_LEVELS, FEW_GROUNDS = 0.25, 1500, 40


def from_floor(elevation: Array, volume: Array) -> tuple[Array, Array]:
    """A storage curve from its floor, the last level without water. One that starts wet is extended down to it."""
    if volume[0] > 0:
        floor = elevation[0] - volume[0] * (elevation[1] - elevation[0]) / (volume[1] - volume[0])
        return np.append(floor, elevation), np.append(0.0, volume)
    first = np.flatnonzero(volume == 0)[-1]
    return elevation[first:], volume[first:]


def from_ground(elevation: Array, area_below: Array, foot: float) -> tuple[Array, Array]:
    """Storage from the area that lies below each of some rising levels, and for 30 ft above the last."""
    elevation, area_below = np.append(elevation, elevation[-1] + 30 * foot), np.append(area_below, area_below[-1])
    return elevation, np.append(0.0, np.cumsum(np.diff(elevation) * (area_below[:-1] + area_below[1:]) / 2))


def estimate(ground: Array, area: float, foot: float) -> tuple[Array, Array]:
    """Storage if the land's levels are spread as these ground levels are, down to a foot below their 1% point."""
    share = np.linspace(0, 1, 21)
    level = np.quantile(ground, np.clip(share, 0.01, 0.99)) + foot * np.linspace(0, 0.01, 21)
    level[0] -= foot
    return from_ground(level, area * share, foot)


def levels_for(floor: float, top: float, ground: Array, foot: float) -> Array:
    """Levels a quarter of a foot apart up to a little above the storage curve, then wider until all is under water.

    Loss jumps where water passes a structure's ground, so where there are few ground levels each gets its own step.
    """
    highest = max(float(ground.max()) + 30 * foot, floor + foot)
    fine_top = min(top + 5 * foot, highest)
    step = max(STEP_FEET * foot, (fine_top - floor) / MOST_LEVELS)
    lowest = max(floor, min(float(ground.min()), fine_top) - step)
    fine = np.arange(np.ceil(lowest / step - 1e-6), fine_top / step + 1 - 1e-6) * step
    wide = fine[-1] + np.cumsum(2 * step * 1.2 ** np.arange(60))
    grounds = np.unique(ground) if len(np.unique(ground[: 4 * FEW_GROUNDS])) <= FEW_GROUNDS else ground[:0]
    grounds = np.append(grounds if len(grounds) <= FEW_GROUNDS else [], floor if ground.min() <= floor else [])
    levels = np.concatenate([[floor], fine, wide[: np.searchsorted(wide, highest) + 1], grounds, grounds + 1e-5 * foot])
    levels = np.sort(levels[levels >= floor])
    return levels[np.diff(levels, prepend=-np.inf) > 1e-7 * foot]
