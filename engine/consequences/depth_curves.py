"""Curves of damage or fatality by depth of water, and where each structure's curve stands."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, offsets, on_curve

TIE = 1e-9  # levels closer than this are the same level
STRAIGHT = 1e-13  # a point where the slope changes by less than this is rounding, and is left out
NO_DEPTH_LIMITS = np.empty(0)


class DepthCurve(NamedTuple):
    """A value by rising depth: zero before the first point, linear between points, and level after the last."""

    depth: Array
    value: Array


class CurveSet(NamedTuple):
    """Several curves end to end. Curve c has the points `start[c]:start[c + 1]` of the other arrays."""

    start: Array
    depth: Array
    value: Array
    step: Array  # the jump in value at the point, which only a curve's first point has
    bend: Array  # the change of slope at the point
    slope_below: Array  # the slope of the segment that ends at the point
    deepest: float  # of all the points


class PlacedCurves(NamedTuple):
    """A curve for each structure. The arrays are by structure, and levels are in the units of the curves' depths."""

    curves: CurveSet
    curve_number: Array
    datum: Array  # the level from which depth is counted
    ground: Array  # the structure is dry until water passes this level, even if its curve starts lower
    depth_limit: Array = NO_DEPTH_LIMITS  # the curve stays level from this depth on, which is never below its start


def never_falling(curve: DepthCurve) -> DepthCurve:
    """The curve held level wherever it dips, until it climbs back to the same value.

    >>> held = never_falling(DepthCurve(np.array([0.0, 1.0, 2.0]), np.array([0.5, 0.25, 0.75])))
    >>> held.depth.tolist(), held.value.tolist()
    ([0.0, 1.0, 1.5, 2.0], [0.5, 0.5, 0.5, 0.75])
    """
    depth, value = curve
    highest = np.maximum.accumulate(value)
    last_in_dip = np.flatnonzero((value[:-1] < highest[:-1]) & (value[1:] > highest[:-1]))
    after_dip = last_in_dip + 1
    along = (highest[last_in_dip] - value[last_in_dip]) / (value[after_dip] - value[last_in_dip])
    back_at = depth[last_in_dip] + along * (depth[after_dip] - depth[last_in_dip])
    all_depths = np.union1d(depth, back_at)
    return DepthCurve(all_depths, np.maximum.accumulate(np.interp(all_depths, depth, value)))


def curve_set(curves: list[DepthCurve]) -> CurveSet:
    """The curves as one set, numbered in the order given, without the points at which they do not bend."""
    depths, values, steps, bends, slopes = [], [], [], [], []
    for depth, value in curves:
        step = np.zeros(len(depth))
        step[0] = value[0]
        slope = np.concatenate([[0], np.diff(value) / np.diff(depth), [0]])
        bend = np.diff(slope)
        needed = np.abs(bend) > STRAIGHT
        needed[0] = True
        depths.append(depth[needed])
        values.append(value[needed])
        steps.append(step[needed])
        bends.append(bend[needed])
        slopes.append(slope[:-1][needed])
    return CurveSet(
        start=offsets(np.array([len(depth) for depth in depths])),
        depth=np.concatenate(depths, dtype=float),
        value=np.concatenate(values, dtype=float),
        step=np.concatenate(steps),
        bend=np.concatenate(bends),
        slope_below=np.concatenate(slopes),
        deepest=float(max(depth[-1] for depth in depths)),
    )


def depth_reaching(curves: CurveSet, curve_number: Array, value: Array) -> Array:
    """The depth at which each of these curves passes its entry of `value`. The curves must never fall.

    It is the first depth for a curve that starts higher, and infinite for one that never gets higher.

    >>> curves = curve_set([DepthCurve(np.array([0.0, 10.0]), np.array([0.25, 0.75]))])
    >>> depth_reaching(curves, np.array([0, 0, 0]), np.array([0.1, 0.5, 0.9])).tolist()
    [0.0, 5.0, inf]
    """
    depth = np.full(len(value), np.inf)
    greatest = curves.value[curves.start[1:] - 1]
    passing = np.flatnonzero(value < greatest[curve_number])
    for number in np.bincount(curve_number[passing]).nonzero()[0]:
        points = slice(curves.start[number], curves.start[number + 1])
        on_this_curve = passing[curve_number[passing] == number]
        depth[on_this_curve] = np.interp(value[on_this_curve], curves.value[points], curves.depth[points])
    return depth


def at_depths(placed: PlacedCurves, depth: Array) -> Array:
    """Each structure's curve, read at that structure's own depth of water above its ground.

    Here the ground is at 10 and the floor at 12, so 7 of water is 5 over the floor.

    >>> curves = curve_set([DepthCurve(np.array([0.0, 10.0]), np.array([0.0, 1.0]))])
    >>> house = PlacedCurves(curves, np.array([0]), datum=np.array([12.0]), ground=np.array([10.0]))
    >>> at_depths(house, np.array([7.0])).round(6).tolist()
    [0.5]
    """
    values = np.zeros(len(depth))
    wet = np.flatnonzero(depth > 0)
    over_datum = depth[wet] + placed.ground[wet] - placed.datum[wet] + TIE
    if len(placed.depth_limit):
        over_datum = np.minimum(over_datum, placed.depth_limit[wet])
    curves, curve_number = placed.curves, placed.curve_number[wet]
    for number in np.flatnonzero(np.bincount(curve_number)):
        points = slice(curves.start[number], curves.start[number + 1])
        on_this_curve = curve_number == number
        values[wet[on_this_curve]] = on_curve(over_datum[on_this_curve], curves.depth[points], curves.value[points])
    return values
