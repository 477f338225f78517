"""What is said of a result's draws: its percentiles, which inputs move it, and how sure a ranking is."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from leveerisk.engine.arrays import Array
from leveerisk.engine.measures import Loss

PERCENTILES = (0.05, 0.5, 0.95)
HIGHEST_DEGREE, DRAWS_PER_TERM = 4, 5  # of the polynomials that are fitted to find each input's share of the variance


class Summary(NamedTuple):
    """By `[result]`. The two errors are the sampling errors that independent draws would have."""

    mean: Array
    p05: Array
    p50: Array
    p95: Array
    sd: Array
    mean_error: Array
    p95_error: Array


def summarize(draws: Array) -> Summary:
    """The statistics of `draws[result, draw]`.

    >>> summarize(np.arange(1.0, 101.0)[None]).p95
    array([95.5])
    """
    count, sd = draws.shape[1], draws.std(1)
    error = np.sqrt(0.05 * 0.95 / count)  # the sd of the share of draws that fall below the true 95% point
    shares = [*PERCENTILES, 0.95 - error, min(0.95 + error, 1)]
    p05, p50, p95, below, above = np.quantile(np.sort(draws), shares, 1, method="hazen")
    return Summary(draws.mean(1), p05, p50, p95, sd, sd / np.sqrt(count), np.maximum(above - below, 0) / 2)


def ninety_percent_range(draws: Array) -> Array:
    """The 5 and 95% points of `draws[draw]`."""
    return np.quantile(draws, [0.05, 0.95], method="hazen")


def variance_shares(score: Array, draws: Array) -> Array:
    """Each input's first-order share `[result, input]` of the variance of `draws[result, draw]`.

    One additive polynomial in `score[input, draw]` is fitted, and what the fit owes to noise is taken off. The shares
    are NaN where there are too few draws for so many inputs.
    """
    inputs, count = score.shape
    degree = min(HIGHEST_DEGREE, count // (DRAWS_PER_TERM * inputs))
    if degree < 1:
        return np.full((len(draws), inputs), np.nan)
    stratum = np.empty(score.shape, np.int64)
    np.put_along_axis(stratum, score.argsort(), np.arange(count), 1)
    terms = _polynomials(count, degree).take(stratum.T, 0).reshape(count, -1)
    results = _centred_and_scaled(draws)
    coefficients = np.linalg.solve(terms.T @ terms + 1e-12 * np.eye(terms.shape[1]), terms.T @ results.T)
    noise = ((results - (terms @ coefficients).T) ** 2).sum(1) / (count - terms.shape[1] - 1)
    explained = (coefficients**2).reshape(inputs, degree, -1).sum(1) - degree * noise
    shares = np.clip(explained / np.maximum((results**2).sum(1), 1e-300), 0, None).T
    return shares / np.maximum(shares.sum(1, keepdims=True), 1)


def rank_percentiles(apf: Array, levee: Loss) -> Array:
    """The PERCENTILES `[percentile, system]` of each system's rank, from its results by `[system, draw]`.

    In each draw, systems rank by lives, then by damage, and then by apf.
    """
    least_important_first = [-np.nan_to_num(result.T) for result in (apf, levee.damage, levee.lives)]
    ranks = np.argsort(np.lexsort(least_important_first), 1) + 1
    return np.quantile(ranks, PERCENTILES, 0, method="nearest")


def _centred_and_scaled(draws: Array) -> Array:
    """Results of any size are brought near 1, and those that vary only by rounding become 0."""
    centred = draws - draws.mean(1, keepdims=True)
    centred[np.ptp(draws, axis=1) <= 1e-12 * np.abs(draws).max(1)] = 0
    size = np.abs(centred).max(1, keepdims=True)
    return centred / np.where(size > 0, size, 1)


@cache
def _polynomials(count: int, degree: int) -> Array:
    """Polynomials in the normal score, by `[stratum, degree]`, that are orthonormal over the strata."""
    z = ndtri((np.arange(count) + 0.5) / count)
    return np.linalg.qr(np.vander(z, degree + 1, increasing=True))[0][:, 1:]
