"""A levee's crest by station, from surveyed points."""

import numpy as np

from leveerisk.engine.arrays import Array, ratio

# The database writes about 0 where it does not know the crest. Near the sea only the very least levels are that mark.
UNKNOWN_WITHIN_FEET, UNKNOWN_BY_SEA_WITHIN_FEET = 0.5, 0.015
BY_SEA_FEET = 15.0
LOWEST_FEET, HIGHEST_FEET = -300.0, 15_000.0  # Any other level is a mark for no data, and so is -99.
SURVEYS_DISAGREE_FEET = 1.0

STRAY_HEIGHTS, CLIFF_HEIGHTS = 0.75, 2.0  # as shares of the levee's height
NEIGHBOURS = 3  # on each side of a point that may be stray
FARTHEST_BETWEEN_FEET = 10_000.0  # Two points further apart say nothing of the crest between them.
FARTHEST_PAST_FEET = 500.0

TREND_WINDOW_FEET = 10_000.0
POINTS_IN_WINDOW = 21
STEEPEST_RIVER = 0.01


def is_known(level: Array) -> Array:
    """Marks those of one levee's levels that are no mark for a missing one.

    >>> is_known(np.array([935.4, 0.2, -9999, np.nan])).tolist(), is_known(np.array([3.0, 0.2, 0.01])).tolist()
    ([True, False, False, False], [True, True, False])
    """
    is_level = (level > LOWEST_FEET) & (level < HIGHEST_FEET) & (level != -99)
    is_clear = is_level & (np.abs(level) > UNKNOWN_WITHIN_FEET)
    if is_clear.any() and abs(np.median(level[is_clear])) < BY_SEA_FEET:
        return is_level & (np.abs(level) > UNKNOWN_BY_SEA_WITHIN_FEET)
    return is_clear


def is_stray(station: Array, level: Array, height: float) -> Array:
    """Marks the points along a line that cannot be its crest. Any other dip is a low spot, and is kept.

    A lone point that misses its neighbours by most of the levee's height is a culvert's invert or a blunder. So is a
    run of points that a cliff parts from the rest.

    >>> is_stray(np.arange(6) * 1000.0, np.array([170, 171, 145, 170, 165, 171.0]), height=12).tolist()
    [False, False, True, False, False, False]
    """
    strays = _is_lone(level, STRAY_HEIGHTS * height)
    strays[~strays] = _is_beyond_a_cliff(station[~strays], level[~strays], CLIFF_HEIGHTS * height)
    return strays


def _is_lone(level: Array, by: float) -> Array:
    if len(level) <= NEIGHBOURS:
        return np.zeros(len(level), bool)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(level, NEIGHBOURS, "reflect"), 2 * NEIGHBOURS + 1)
    # On an even slope a point at the end of the line differs from the median of those before it, but not from the next.
    to_next = np.minimum(np.abs(around[:, NEIGHBOURS - 1] - level), np.abs(around[:, NEIGHBOURS + 1] - level))
    return (np.abs(level - np.median(around, 1)) > by) & (to_next > by)


def _is_beyond_a_cliff(station: Array, level: Array, cliff: float) -> Array:
    if len(level) <= NEIGHBOURS:
        return np.zeros(len(level), bool)
    step = np.diff(level)
    is_cliff = np.abs(step) > cliff + STEEPEST_RIVER * np.diff(station)
    lifted = np.append(0, np.cumsum(step * is_cliff))
    return np.abs(lifted - np.quantile(lifted, 0.5, method="lower")) > cliff


def crest_at(station: Array, surveyed_at: Array, surveyed: Array) -> Array:
    """The crest, straight between the points at the rising stations `surveyed_at`, and NaN far from them.

    >>> crest_at(np.array([50.0, 400, 5000]), np.array([0.0, 100]), np.array([10.0, 12])).tolist()
    [11.0, 12.0, nan]
    """
    if not len(surveyed):
        return np.full(len(station), np.nan)
    after = np.searchsorted(surveyed_at, station)
    behind = station - np.append(-np.inf, surveyed_at)[after]
    ahead = np.append(surveyed_at, np.inf)[after] - station
    is_near = (behind + ahead <= FARTHEST_BETWEEN_FEET) | (np.minimum(behind, ahead) <= FARTHEST_PAST_FEET)
    return np.where(is_near, np.interp(station, surveyed_at, surveyed), np.nan)


def trend(station: Array, level: Array) -> Array:
    """The level without its low and high spots, at rising stations. It goes on at its mean slope where `level` is NaN.

    A levee is built to a flood's profile, so this is also the slope of its river. Each stretch takes the straight line
    of Theil and Sen, which a quarter of its points may miss without moving it.

    >>> station = np.arange(0.0, 2001, 100)
    >>> level = np.where(station == 500, 90, 100 - station / 1000)
    >>> trend(station, np.where(station > 1500, np.nan, level))[[0, 5, 20]].round(6).tolist()
    [100.0, 99.5, 98.0]
    """
    known = ~np.isnan(level)
    known_at, known_level = station[known], level[known]
    first, last = known_at[0], known_at[-1]
    window = min(TREND_WINDOW_FEET, last - first)
    knots = np.linspace(first, last, 2 + int(4 * (last - first) / TREND_WINDOW_FEET))
    starts = np.clip(knots - window / 2, first, last - window)
    at = starts[:, None] + np.linspace(0, window, POINTS_IN_WINDOW)
    at_knots, _ = _robust_lines(at - knots[:, None], np.interp(at, known_at, known_level))

    whole = np.linspace(first, last, POINTS_IN_WINDOW)[None]
    _, mean_slope = _robust_lines(whole, np.interp(whole, known_at, known_level))
    # A short survey says little of a long levee's slope, so that is followed for no more than the survey's own length.
    beyond = np.clip(station - np.clip(station, first, last), first - last, last - first)
    return np.interp(station, knots, at_knots) + mean_slope * beyond


def _robust_lines(x: Array, y: Array) -> tuple[Array, Array]:
    """The level at x = 0 and the slope of a line through each row of points."""
    one, other = np.triu_indices(x.shape[1], 1)
    slope = np.median(ratio(y[:, other] - y[:, one], x[:, other] - x[:, one]), 1)
    slope = np.clip(slope, -STEEPEST_RIVER, STEEPEST_RIVER)
    return np.median(y - slope[:, None] * x, 1), slope
