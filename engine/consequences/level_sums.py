"""Sums of depth curves over many structures and many water levels, exact at each level.

A piecewise-linear curve is a sum of ramps, one for each of its points. A ramp is zero until water reaches its point
at height x, and is step + bend * (h - x) for water at height h from there on. Each ramp is filed under the first
level that wets it, and a running sum over the levels gives the totals. The cost is structures x points, whatever the
number of levels. A curve with a depth limit ends with a ramp at that depth, which takes away the slope so far.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.compiling import in_place, inlined, kernel
from leveerisk.engine.consequences.depth_curves import TIE, PlacedCurves

MOST_BINS = 2**14  # keeps the index small enough for the processor's cache

SLOPE, INTERCEPT = range(2)  # what is filed of a ramp


class Levels(NamedTuple):
    """Rising water levels, with an index of even bins that leads from a height to its place among them."""

    lowest: float
    height: Array  # above the lowest, with an infinite one at the end that stops every search
    first_in_bin: Array  # the number of the first level that is not below each bin
    bins_per_height: float

    @property
    def size(self) -> int:
        return len(self.height) - 1


def indexed(levels: Array) -> Levels:
    """Rising levels, made ready for the sums of this module."""
    height = levels - levels[0]
    bin_width = _bin_width(height)
    bin_bottoms = np.arange(height[-1] / bin_width + 2) * bin_width
    first_in_bin = height.searchsorted(bin_bottoms - TIE)
    return Levels(float(levels[0]), np.concatenate([height, [np.inf]]), first_in_bin, 1 / bin_width)


def _bin_width(height: Array) -> float:
    """Half the spacing of the lower levels, which lie closest together, so that a bin seldom holds two."""
    if len(height) == 1:
        return 1.0
    halfway = min(len(height) // 2 + 1, len(height) - 1)
    return float(max(height[halfway] / halfway / 2, height[-1] / MOST_BINS))


def total_at_levels(placed: PlacedCurves, levels: Levels, weight: Array) -> Array:
    """By level, the sum over structures of `weight[structure]` x the structure's curve. No weight may be negative.

    Two houses worth 100 and 200, with floors at 10 and 15, each lose a tenth for each unit of depth:

    >>> from leveerisk.engine.consequences.depth_curves import DepthCurve, curve_set
    >>> curves = curve_set([DepthCurve(np.array([0.0, 10.0]), np.array([0.0, 1.0]))])
    >>> floor = np.array([10.0, 15.0])
    >>> houses = PlacedCurves(curves, np.array([0, 0]), datum=floor, ground=floor)
    >>> total_at_levels(houses, indexed(np.array([10.0, 15.0, 20.0])), np.array([100.0, 200.0])).round(6).tolist()
    [0.0, 50.0, 200.0]
    """
    return totals_at_levels(placed, levels, weight[None])[0]


def totals_at_levels(placed: PlacedCurves, levels: Levels, weights: Array) -> Array:
    """`total_at_levels` for `weights[set, structure]`, by `[set, level]`, in one pass over the structures."""
    filed, totals = np.zeros((levels.size, len(weights), 2)), np.empty((len(weights), levels.size))
    _file_ramps(filed, placed, levels, np.ascontiguousarray(weights))
    _add_up_ramps(totals, filed, levels.height)
    return totals


def expected_by_structure(placed: PlacedCurves, levels: Levels, rates: Array) -> Array:
    """By structure, the sum over levels of `rates[level]` x the structure's curve at that level."""
    return _sum_ramps_over_levels(placed, levels, rates)


@inlined
def _first_level_from(height: float, heights: Array, first_in_bin: Array, bins_per_height: float) -> np.uintp:
    """The number of the first level at or above this height. Unsigned numbers spare the test for a negative index."""
    level = np.uintp(first_in_bin[np.uintp(height * bins_per_height)])
    level += np.uintp(heights[level] < height)  # one step without a branch is nearly always enough
    while heights[level] < height:
        level += np.uintp(1)
    return level


@in_place
def _file_ramps(filed: Array, placed: PlacedCurves, levels: Levels, weights: Array) -> None:
    """Add each ramp to `filed[level, set of weights, SLOPE or INTERCEPT]`, at the first level that wets it."""
    curves, curve_number, datum, ground, depth_limit = placed
    start, depth, _, step, bend, slope_below, _ = curves
    lowest, heights, first_in_bin, bins_per_height = levels
    highest = heights[-2]
    for structure in range(len(curve_number)):
        all_weights = 0.0
        for n in range(len(weights)):
            all_weights += weights[n, structure]
        if not all_weights > 0:
            continue
        dry_below = ground[structure] - lowest + TIE
        datum_height = datum[structure] - lowest
        curve = curve_number[structure]
        limit = depth_limit[structure] if len(depth_limit) else np.inf
        for point in range(start[curve], start[curve + 1]):
            past_limit = depth[point] > limit
            x = datum_height + (limit if past_limit else depth[point])
            wet_from = max(x - TIE, dry_below, 0.0)
            if wet_from > highest:
                break
            level = _first_level_from(wet_from, heights, first_in_bin, bins_per_height)
            slope = -slope_below[point] if past_limit else bend[point]
            intercept = step[point] - slope * x
            for n in range(len(weights)):
                filed[level, n, SLOPE] += weights[n, structure] * slope
                filed[level, n, INTERCEPT] += weights[n, structure] * intercept
            if past_limit:
                break


@in_place
def _add_up_ramps(totals: Array, filed: Array, heights: Array) -> None:
    """Fill in `totals[set of weights, level]`, each the sum of all the ramps that are wet at that level."""
    for n in range(len(totals)):
        slope = intercept = 0.0
        for level in range(len(filed)):
            slope, intercept = slope + filed[level, n, SLOPE], intercept + filed[level, n, INTERCEPT]
            totals[n, level] = max(slope * heights[level] + intercept, 0.0)  # ramps that cancel can round below 0


class _Tails(NamedTuple):
    """For each level, sums over it and all the levels above it."""

    rate: Array
    rate_times_height: Array
    highest: float  # the greatest height that has any rate, or -1 if none has


@kernel
def _tails(levels: Levels, rates: Array) -> _Tails:
    heights = levels.height
    rate, rate_times_height = np.zeros(len(heights)), np.zeros(len(heights))
    highest = -1.0
    for level in range(len(rates) - 1, -1, -1):
        rate[level] = rate[level + 1] + rates[level]
        rate_times_height[level] = rate_times_height[level + 1] + rates[level] * heights[level]
        if rates[level] > 0:
            highest = max(highest, heights[level])
    return _Tails(rate, rate_times_height, highest)


@kernel
def _sum_ramps_over_levels(placed: PlacedCurves, levels: Levels, rates: Array) -> Array:
    curves, curve_number, datum, ground, depth_limit = placed
    start, depth, _, step, bend, slope_below, _ = curves
    lowest, heights, first_in_bin, bins_per_height = levels
    rate, rate_times_height, highest = _tails(levels, rates)
    expected = np.zeros(len(curve_number))
    for structure in range(len(curve_number)):
        dry_below = ground[structure] - lowest + TIE
        datum_height = datum[structure] - lowest
        curve = curve_number[structure]
        limit = depth_limit[structure] if len(depth_limit) else np.inf
        total = 0.0
        for point in range(start[curve], start[curve + 1]):
            past_limit = depth[point] > limit
            x = datum_height + (limit if past_limit else depth[point])
            wet_from = max(x - TIE, dry_below, 0.0)
            if wet_from > highest:
                break
            level = _first_level_from(wet_from, heights, first_in_bin, bins_per_height)
            slope = -slope_below[point] if past_limit else bend[point]
            total += slope * (rate_times_height[level] - x * rate[level]) + step[point] * rate[level]
            if past_limit:
                break
        expected[structure] = max(total, 0.0)
    return expected
