"""Events that are tied by a Gaussian copula with one common correlation."""

from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.arrays import Array


@cache
def _points(dimensions: int) -> Array:
    """Midpoints, or a Sobol net: fixed, so that results repeat and move smoothly."""
    from scipy.stats import qmc

    count = 4096 if dimensions <= 3 else 256
    if dimensions == 1:
        return (np.arange(count)[:, None] + 0.5) / count
    return qmc.Sobol(dimensions, rng=np.random.default_rng(1)).random(count)


def box(low: Array, high: Array, rho: float) -> Array:
    """Chance that every uniform margin lies between `low[case, margin]` and `high[case, margin]`.

    Genz's (1992) sequential conditioning. It keeps its relative accuracy for rare events if they come first.
    """
    margins = low.shape[1]
    if rho == 1 or margins == 1:
        return np.maximum(high.min(1) - low.max(1), 0)
    if rho == -1:
        return np.maximum(np.minimum(high[:, 0], 1 - low[:, 1]) - np.maximum(low[:, 0], 1 - high[:, 1]), 0)
    chance = np.zeros(len(low))
    possible = (high > low).all(1)
    low, high, points = low[possible], high[possible], _points(margins - 1)
    a, b, total, product = low[:, :1], high[:, :1], 0.0, high[:, :1] - low[:, :1]
    mean, sd = 0.0, 1.0
    for k in range(1, margins):
        total = total + mean + sd * ndtri(np.clip(a + (b - a) * points[:, k - 1], 1e-300, 1 - 1e-16))
        mean = rho * total / (1 + (k - 1) * rho)
        sd = np.sqrt(max(1 - k * rho**2 / (1 + (k - 1) * rho), 1e-12))
        a, b = (ndtr((ndtri(limit[:, k : k + 1]) - mean) / sd) for limit in (low, high))
        product = product * (b - a)
    chance[possible] = product.mean(1)
    return chance


def exactly(p: Array, failed: Array, rho: float) -> Array:
    """Chance that just the modes marked in `failed` fail, for `p[flood, mode]`."""
    order = np.argsort(~failed, kind="stable")
    return box(np.where(failed, 0.0, p)[:, order], np.where(failed, p, 1.0)[:, order], rho)


def any_of(p: Array, rho: float) -> Array:
    """Chance that any mode fails: the sum over modes of failing while all earlier ones hold."""
    total = sum(exactly(p[:, : j + 1], np.arange(j + 1) == j, rho) for j in range(p.shape[1]))
    total, likely = np.array(total), np.array(total) > 0.5
    total[likely] = 1 - exactly(p[likely], np.zeros(p.shape[1], bool), rho)  # the smaller chance is the more exact
    return total


def first_to_fail(before: Array, after: Array, rho: float) -> Array:
    """Chance that each mode fails as its probability rises from `before` to `after`, while the others still hold."""
    out = np.empty(before.shape)
    for j in range(before.shape[1]):
        low, high = (before + after) / 2, np.ones(before.shape)
        low[:, j], high[:, j] = before[:, j], after[:, j]
        out[:, j] = box(np.roll(low, -j, 1), np.roll(high, -j, 1), rho)
    return out
