"""Failure modes that are tied by a Gaussian copula with one common correlation, `rho`.

Each mode has a capacity that is uniform between 0 and 1, and fails when its chance of failure passes that capacity.
The normal scores of any two capacities have the correlation `rho`.
"""

from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.arrays import Array


def all_between(low: Array, high: Array, rho: float) -> Array:
    """The chance `[case]` that every mode's capacity lies between `low[case, mode]` and `high[case, mode]`.

    This is Genz's (1992) sequential conditioning. It keeps its relative accuracy for rare events if they come first.
    """
    modes = low.shape[1]
    if rho == 1 or modes == 1:
        return np.maximum(high.min(1) - low.max(1), 0)
    if rho == -1:  # there are two modes, and each one's capacity is 1 less the other's
        return np.maximum(np.minimum(high[:, 0], 1 - low[:, 1]) - np.maximum(low[:, 0], 1 - high[:, 1]), 0)
    chance = np.zeros(len(low))
    possible = (high > low).all(1)
    chance[possible] = _conditioned_in_turn(low[possible], high[possible], rho)
    return chance


def exactly(p: Array, failed: Array, rho: float) -> Array:
    """The chance `[flood]` that just the modes marked in `failed[mode]` fail, for `p[flood, mode]`."""
    failed_first = np.argsort(~failed, kind="stable")
    low, high = np.where(failed, 0.0, p), np.where(failed, p, 1.0)
    return all_between(low[:, failed_first], high[:, failed_first], rho)


def any_of(p: Array, rho: float) -> Array:
    """The chance `[flood]` that any mode fails, for `p[flood, mode]`.

    Two even chances with a correlation of 0.5 both hold with the chance 1/4 + arcsin(0.5) / 2 pi = 1/3:

    >>> any_of(np.array([[0.5, 0.5]]), rho=0.5).round(4)
    array([0.6667])
    """
    total = np.zeros(len(p))
    for mode in range(p.shape[1]):  # it fails while all earlier modes hold
        total += exactly(p[:, : mode + 1], np.arange(mode + 1) == mode, rho)
    likely = total > 0.5  # then the chance that all hold is the smaller, and so the more exact
    total[likely] = 1 - exactly(p[likely], np.zeros(p.shape[1], bool), rho)
    return total


def first_to_fail(before: Array, after: Array, rho: float) -> Array:
    """The chance `[flood, mode]` that a mode fails as its p rises from `before` to `after`, while the others hold."""
    chance = np.empty(before.shape)
    for mode in range(before.shape[1]):
        low, high = (before + after) / 2, np.ones(before.shape)
        low[:, mode], high[:, mode] = before[:, mode], after[:, mode]
        chance[:, mode] = all_between(np.roll(low, -mode, 1), np.roll(high, -mode, 1), rho)
    return chance


def _conditioned_in_turn(low: Array, high: Array, rho: float) -> Array:
    """Place each mode's score within its limits, given those before it, and average over the placings."""
    modes = low.shape[1]
    points = _points(modes - 1)
    lower, upper = low[:, :1], high[:, :1]
    chance = upper - lower
    sum_of_scores, mean, sd = 0.0, 0.0, 1.0
    for mode in range(1, modes):
        placed = np.clip(lower + (upper - lower) * points[:, mode - 1], 1e-300, 1 - 1e-16)
        sum_of_scores = sum_of_scores + mean + sd * ndtri(placed)
        mean = rho * sum_of_scores / (1 + (mode - 1) * rho)
        sd = np.sqrt(max(1 - mode * rho**2 / (1 + (mode - 1) * rho), 1e-12))
        lower = ndtr((ndtri(low[:, mode, None]) - mean) / sd)
        upper = ndtr((ndtri(high[:, mode, None]) - mean) / sd)
        chance = chance * (upper - lower)
    return chance.mean(1)


@cache
def _points(dimensions: int) -> Array:
    """Midpoints, or a Sobol net. They are fixed, so that results repeat and move smoothly with the inputs."""
    from scipy.stats import qmc

    count = 4096 if dimensions <= 3 else 256
    if dimensions == 1:
        return (np.arange(count)[:, None] + 0.5) / count
    return qmc.Sobol(dimensions, rng=np.random.default_rng(1)).random(count)
