"""Sums of piecewise-linear depth curves over many structures, exact at any set of water levels.

A curve is a sum of ramps and steps, one for each of its points. Each structure files its ramps under the first level
that they touch, and a running sum gives the total: the cost is structures x points, whatever the number of levels.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, offsets, on_curve
from leveerisk.engine.compiling import kernel

TIE = 1e-9  # levels closer than this are the same level


class CurveSet(NamedTuple):
    """Curve c has the points `start[c]:start[c + 1]`: their depth and value, and the step and bend at each."""

    start: Array
    depth: Array
    value: Array
    step: Array
    bend: Array


class Term(NamedTuple):
    """For each structure: its curve, the level that depth is counted from, and its ground, to which it stays dry."""

    curves: CurveSet
    curve: Array
    datum: Array
    ground: Array


def curve_set(curves: list[tuple[Array, Array]]) -> CurveSet:
    """From (depth, value) pairs with rising depths. A curve is zero before its first point and level after its last."""
    kept = []
    for depth, value in curves:
        step = np.zeros(len(depth))
        step[0] = value[0]
        bend = np.diff(np.concatenate([[0], np.diff(value) / np.diff(depth), [0]]))
        keep = (np.abs(bend) > 1e-13) | (np.arange(len(depth)) == 0)
        kept.append([column[keep].astype(float) for column in (depth, value, step, bend)])
    return CurveSet(offsets(np.array([len(curve[0]) for curve in kept])), *map(np.concatenate, zip(*kept)))


class Levels(NamedTuple):
    """Rising levels, counted from the first, with a table that leads from a height to near its place among them."""

    base: float
    height: Array  # with an infinite one at the end
    lookup: Array
    scale: float


def indexed(levels: Array) -> Levels:
    height = levels - levels[0]
    width = (
        max(float(np.diff(height[: len(height) // 2 + 2]).mean()) / 2, height[-1] / 2**14) if len(levels) > 1 else 1.0
    )
    index = np.searchsorted(height, np.arange(height[-1] / width + 2) * width - TIE)
    return Levels(float(levels[0]), np.append(height, np.inf), index, 1 / width)


@kernel
def _ramps(
    curves: CurveSet, curve: Array, datum: Array, ground: Array, first: Array, second: Array, levels: Levels
) -> Array:
    """Each structure's ramps as slope and intercept under the first level that they touch, for two sets of weights."""
    start, depth, _, step, bend = curves
    base, height, index, scale = levels
    filed, top = np.zeros((len(height), 4)), height[-2]
    for i in range(len(curve)):
        u, v, dry, zero = first[i], second[i], ground[i] - base + TIE, datum[i] - base
        for point in range(start[curve[i]], start[curve[i] + 1] if u + v > 0 else 0):
            x = zero + depth[point]
            at = max(x - TIE, dry, 0.0)
            if at > top:
                break
            k = np.uintp(index[np.uintp(at * scale)])
            k += np.uintp(height[k] < at)  # one step without a branch is nearly always enough
            while height[k] < at:
                k += np.uintp(1)
            intercept = step[point] - bend[point] * x
            filed[k, 0] += u * bend[point]
            filed[k, 1] += u * intercept
            filed[k, 2] += v * bend[point]
            filed[k, 3] += v * intercept
    return filed


def total_at_levels(term: Term, levels: Levels, first: Array, second: Array | None = None) -> Array:
    """The sum over structures of weight x curve, by `[level, weights]` for one or two sets of weights."""
    sums = np.cumsum(_ramps(*term, first, first if second is None else second, levels)[:-1], 0)
    return np.maximum(sums[:, ::2] * levels.height[:-1, None] + sums[:, 1::2], 0)[:, : 1 if second is None else 2]


@kernel
def _expect(curves: CurveSet, curve: Array, datum: Array, ground: Array, rates: Array, levels: Levels) -> Array:
    start, depth, _, step, bend = curves
    base, height, index, scale = levels
    out, tail, top = np.zeros(len(curve)), np.zeros((len(height), 2)), -1.0
    for row in range(len(rates) - 1, -1, -1):
        tail[row, 0], tail[row, 1] = tail[row + 1, 0] + rates[row], tail[row + 1, 1] + rates[row] * height[row]
        top = max(top, height[row]) if rates[row] > 0 else top
    for i in range(len(curve)):
        dry, zero, total = ground[i] - base + TIE, datum[i] - base, 0.0
        for point in range(start[curve[i]], start[curve[i] + 1]):
            x = zero + depth[point]
            at = max(x - TIE, dry, 0.0)
            if at > top:
                break
            k = np.uintp(index[np.uintp(at * scale)])
            k += np.uintp(height[k] < at)
            while height[k] < at:
                k += np.uintp(1)
            total += bend[point] * (tail[k, 1] - x * tail[k, 0]) + step[point] * tail[k, 0]
        out[i] = max(total, 0.0)
    return out


def expected_by_structure(term: Term, levels: Levels, rates: Array) -> Array:
    """Each structure's curve summed over levels that come at these rates: `total_at_levels` read the other way."""
    return _expect(*term, rates, levels)


def at_depths(term: Term, depth: Array) -> Array:
    """Each structure's curve at its own depth of water above the ground."""
    out = np.zeros(len(depth))
    wet = np.flatnonzero(depth > 0)
    curve, above = term.curve[wet], depth[wet] + term.ground[wet] - term.datum[wet] + TIE
    for c in np.flatnonzero(np.bincount(curve)):
        points, members = slice(*term.curves.start[c : c + 2]), curve == c
        out[wet[members]] = on_curve(above[members], term.curves.depth[points], term.curves.value[points])
    return out
