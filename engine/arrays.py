"""What every part of the engine shares: the array type, the compiler's settings and a few small operations."""

from typing import Any

import numpy as np

Array = np.ndarray

Z95 = 1.6448536269514722  # the standard normal's 95% point


def on_curve(x: Array, xs: Array, ys: Array) -> Array:
    """A fragility or consequence curve: zero below its first point, linear between points, level above the last."""
    return np.interp(x, xs, ys, left=0.0)


def extended(x: Array, xs: Array, ys: Array) -> Array:
    """Linear between the points, and along the first and last segments beyond them."""
    below = (ys[1] - ys[0]) / (xs[1] - xs[0]) * np.minimum(x - xs[0], 0)
    above = (ys[-1] - ys[-2]) / (xs[-1] - xs[-2]) * np.maximum(x - xs[-1], 0)
    return np.interp(x, xs, ys) + below + above


def ratio(top: Any, bottom: Any, otherwise: float = 0.0) -> Array:
    """top / bottom where bottom is positive."""
    return np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, otherwise), where=bottom > 0)


def log_survival(p: Array) -> Array:
    """ln(1 - p), kept finite at p = 1 so that it can be summed and scaled."""
    return np.log1p(-p, out=np.full(np.shape(p), -800.0), where=p < 1)


def union(p: Array, axis: int = -1) -> Array:
    """Chance that any of some independent events happens, to full precision where it is tiny."""
    return 0.0 - np.expm1(log_survival(p).sum(axis))


def offsets(counts: Array) -> Array:
    """Where each of some consecutive groups starts, and where the last ends."""
    start = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=start[1:])
    return start
