"""The array type, and a few small operations that every part of the engine uses."""

from typing import Any

import numpy as np

Array = np.ndarray

Z95 = 1.6448536269514722  # the standard normal's 95% point
LOG_OF_NEVER = -800.0  # its exponential is exactly 0, yet it can be added and scaled, unlike minus infinity


def on_curve(x: Array, xs: Array, ys: Array) -> Array:
    """Read a fragility or consequence curve: zero below its first point, linear between points, level above the last.

    >>> on_curve(np.array([9.0, 11.0, 15.0]), xs=np.array([10.0, 12.0]), ys=np.array([0.2, 0.6]))
    array([0. , 0.4, 0.6])
    """
    return np.interp(x, xs, ys, left=0.0)


def extended(x: Array, xs: Array, ys: Array) -> Array:
    """Read a curve that is linear between its points, and follows its first and last segments beyond them."""
    below = (ys[1] - ys[0]) / (xs[1] - xs[0]) * np.minimum(x - xs[0], 0)
    above = (ys[-1] - ys[-2]) / (xs[-1] - xs[-2]) * np.maximum(x - xs[-1], 0)
    return np.interp(x, xs, ys) + below + above


def interpolation_weights(x: Array, xs: Array) -> Array:
    """The weights `[point, x]` by which a line through the points `xs`, level beyond them, is read at each x."""
    return np.array([np.interp(x, xs, only_this_point) for only_this_point in np.eye(len(xs))])


def ratio(top: Any, bottom: Any, otherwise: float = 0.0) -> Array:
    """Divide where `bottom` is positive, and give `otherwise` elsewhere."""
    return np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, otherwise), where=bottom > 0)


def log_survival(p: Array) -> Array:
    """ln(1 - p), kept finite at p = 1."""
    may_survive = np.less(p, 1)
    if may_survive.all():
        return np.log1p(-p)
    return np.log1p(-p, out=np.full(np.shape(p), LOG_OF_NEVER), where=may_survive)


def chance_of_failure(log_of_survival: Array) -> Array:
    """p from ln(1 - p), to full precision where p is tiny."""
    return 0.0 - np.expm1(log_of_survival)  # negating would give a zero with a minus sign


def union(p: Array, axis: int = -1) -> Array:
    """The chance that any of some independent events happens, 1 - prod(1 - p).

    >>> round(float(union(np.array([0.1, 0.2]))), 12)
    0.28
    """
    return chance_of_failure(log_survival(p).sum(axis))


def or_zero(values: Array) -> Array:
    """The values with 0 in place of NaN. Without any NaN it is the same array."""
    missing = np.isnan(values)
    return np.where(missing, 0.0, values) if np.count_nonzero(missing) else values


def distinct(values: Array) -> Array:
    """The distinct ones of some numbers, rising. For a few hundred it is several times as fast as `np.unique`.

    >>> distinct(np.array([2.0, 1.0, 2.0]))
    array([1., 2.])
    """
    rising = values.copy()
    rising.sort()
    is_first = np.ones(len(rising), bool)
    is_first[1:] = rising[1:] != rising[:-1]
    return rising[is_first]


def membership(group: Array | list[int], groups: int) -> Array:
    """The matrix `[member, group]` whose product with `values[..., member]` adds up each group.

    >>> np.array([1.0, 2.0, 4.0]) @ membership([0, 1, 0], groups=2)
    array([5., 2.])
    """
    belongs = np.zeros((len(group), groups))
    belongs[np.arange(len(group)), group] = 1.0
    return belongs


def offsets(counts: Array) -> Array:
    """Where each of some consecutive groups of these sizes starts, and where the last ends."""
    start = np.zeros(len(counts) + 1, np.int64)
    np.add.accumulate(counts, out=start[1:])
    return start
