"""Whether a survey, a terrain and a flood profile share their units and datum, and the ground at a levee's foot."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.inundation.overland.crest import FOOT_SLOPE, FOOT_WITHIN_FEET

FEET_PER_METRE = 1 / 0.3048
FOOT_DISTANCES = np.arange(0, FOOT_WITHIN_FEET + 1, 15)  # from the crest, at which the ground is read
TOP_WITHIN_FEET = 90.0

TALLEST_FEET = 60.0
MOST_UNDER_TERRAIN_FEET = 3.0  # A coarse terrain rounds a levee off, so it is seldom above the crest.
DOUBTFUL_UNDER_TERRAIN_FEET = 1.0
MOST_OVERTOPPED_FEET = 15.0  # by the 1% flood
UPHILL_FEET = 2.0
STEEPEST_FLOOD = 0.05
CLEARLY_BETTER = 0.5  # One unit fits if it misses by no more than this share of what the other does.
ABOVE_TERRAIN_FEET = 1.0  # A grid that typically stands so far above another, and never below it, is water.


class Ground(NamedTuple):
    """The terrain at each `[point]` of a levee's line; NaN where it has no data."""

    on_line: Array
    at_foot: Array


def at_foot(landward: Array) -> Array:
    """The ground at the levee's foot, from the terrain `[point, distance]` at `FOOT_DISTANCES` on the land side.

    It is the lowest ground for its distance, as in a flood over terrain. A coarse terrain may put the line on the
    river's bank, so the foot is sought only beyond the highest ground near the line.

    >>> at_foot(np.array([[112, 107, 102, 100, 100, 99.9, 99.8, 99.7, 99.6, 99.5, 99.4]])).tolist()
    [100.0]
    """
    near = np.where(FOOT_DISTANCES <= TOP_WITHIN_FEET, np.nan_to_num(landward, nan=-np.inf), -np.inf)
    is_beyond_top = np.arange(len(FOOT_DISTANCES)) >= near.argmax(1)[:, None]
    score = np.where(is_beyond_top & ~np.isnan(landward), landward + FOOT_SLOPE * FOOT_DISTANCES, np.inf)
    return landward[np.arange(len(landward)), score.argmin(1)]


def stands_on(crest: Array, ground: Ground) -> bool:
    """Whether these crests can be those of a levee on this ground. Both must be known at some point."""
    height = np.nanmedian(crest - ground.at_foot)
    under_terrain = np.nanmedian(np.fmax(ground.on_line, ground.at_foot) - crest)
    return bool(-DOUBTFUL_UNDER_TERRAIN_FEET < height < TALLEST_FEET and under_terrain < MOST_UNDER_TERRAIN_FEET)


def crest_factor(crest: Array, ground: Ground) -> float | None:
    """What brings surveyed crests to the feet of the terrain under them: 1 if that will do, or None if nothing does.

    >>> crest_factor(np.array([288.0]), Ground(on_line=np.array([943.0]), at_foot=np.array([935.0])))
    3.280839895013123
    """
    return next((factor for factor in (1.0, FEET_PER_METRE, 0.3048) if stands_on(crest * factor, ground)), None)


def crest_factor_by_structures(crest: Array, low: float, high: float) -> float | None:
    """The same without a terrain, from the levels between which most structures stand. It finds only gross faults."""
    for factor in (1.0, FEET_PER_METRE):
        if np.nanmax(crest) * factor > low and np.nanmin(crest) * factor < high + TALLEST_FEET:
            return factor
    return None


def factor_to_match(level: float, usual: float) -> float:
    """What brings one line's level to the unit of the rest of its levee, or 1 if it seems to share it.

    >>> factor_to_match(288.0, usual=940.0), factor_to_match(10.0, usual=33.0)
    (3.280839895013123, 1.0)
    """
    for factor in (FEET_PER_METRE, 0.3048):
        if abs(level - usual) > TALLEST_FEET > abs(level * factor - usual):
            return factor
    return 1.0


def terrain_factor(in_file: Array, in_feet: Array) -> float | None:
    """What brings a terrain to feet, by levels in feet that should lie near it. None if they do not tell.

    >>> terrain_factor(np.array([285.0, 286.0]), np.array([936.0, 937.5]))
    3.280839895013123
    """
    both = ~np.isnan(in_file + in_feet)
    if not both.any():
        return None
    misses = {factor: np.median(np.abs(in_file * factor - in_feet)[both]) for factor in (1.0, FEET_PER_METRE)}
    best, other = sorted(misses, key=misses.__getitem__)
    return best if misses[best] <= min(CLEARLY_BETTER * misses[other], TALLEST_FEET) else None


def is_water_over(grid: Array, terrain: Array) -> bool:
    """Whether a grid, read at some points, is a water surface over the terrain that was read at the same."""
    above = (grid - terrain)[~np.isnan(grid + terrain)]
    return bool(len(above)) and np.median(above) > ABOVE_TERRAIN_FEET and np.quantile(above, 0.1) > 0


def can_load(water: Array, crest: Array) -> bool:
    """Whether a 1% flood's surface can be that of the river along these crests."""
    freeboard = np.nanmedian(crest - water)
    return bool(-MOST_OVERTOPPED_FEET < freeboard < TALLEST_FEET)


def runs_uphill(level: Array, apart: Array) -> Array:
    """Marks the cross-sections, from upstream down and `apart[pair]` feet apart, whose level must be a blunder.

    Such a level lies well outside the range of its two neighbours. One at an end has only its slope to show for it.

    >>> runs_uphill(np.array([509, 508, 517, 506, 405.0]), np.full(4, 1000.0)).tolist()
    [False, False, True, False, True]
    """
    if len(level) < 3:
        return np.zeros(len(level), bool)
    steepest = STEEPEST_FLOOD * apart
    upstream = np.append(level[1] + steepest[0], level[:-1])
    downstream = np.append(level[1:], level[-2] - steepest[-1])
    outside = np.maximum(level - np.maximum(upstream, downstream), np.minimum(upstream, downstream) - level)
    # Of a spike and its neighbour, which are as far out, the spike is the further from the line of the others.
    around = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(level, 2, "edge"), 5), 1)
    worst = int(np.where(outside > UPHILL_FEET, outside + np.abs(level - around), outside).argmax())
    blunders = np.arange(len(level)) == worst
    if outside[worst] <= UPHILL_FEET:
        return np.zeros(len(level), bool)
    # A blunder also puts its neighbours out of their range, so the rest are looked at again without it.
    blunders[~blunders] = runs_uphill(level[~blunders], np.diff(np.append(0, np.cumsum(apart))[~blunders]))
    return blunders
