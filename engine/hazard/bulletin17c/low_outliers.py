"""The Multiple Grubbs-Beck test for potentially influential low floods (Cohn et al. 2013; Bulletin 17C).

Each peak in the lower half of the record is compared with the peaks above it. The test statistic is its distance from
their mean, in their standard deviations, all in log flow.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from leveerisk.engine.arrays import Array

OUTWARD_SIGNIFICANCE = 0.005  # of the sweep from the median down
INWARD_SIGNIFICANCE = 0.10  # of the sweep from the smallest peak up

ZERO_FLOW_SHARE = 1e-8  # A flow of zero has no logarithm, and is tested as this share of the largest flow.
LEAST_SAMPLE_VARIANCE = 1e-20  # The larger peaks may all be equal.
LEAST_RESIDUAL_VARIANCE = 1e-12  # The approximations can leave a variance just below 0.

# Above these degrees of freedom the USGS programs use a normal approximation to the noncentral t. The exact
# distribution would move the Bulletin's own threshold for Orestimba Creek, which hangs on a p-value of 0.0049.
MOST_FREEDOM_FOR_EXACT_T = 20

# A p-value is an integral over where the tested peak may lie. It is taken by the trapezoidal rule, over these normal
# scores of that peak's own distribution.
NODE_SCORES = np.linspace(-5.5, 3.5, 19)
NODE_DENSITIES = np.exp(-(NODE_SCORES**2) / 2)
NODE_WEIGHTS = NODE_DENSITIES / NODE_DENSITIES.sum()


class _TruncatedNormal(NamedTuple):
    """The mean and the central moments of a standard normal variate that is known to lie above some value."""

    mean: Array
    variance: Array
    third: Array
    fourth: Array


class _NullDistribution(NamedTuple):
    """Without outliers, -scale (statistic + slope) is nearly a noncentral t. Each field is by `[rank, node]`."""

    freedom: Array
    noncentrality: Array
    slope: Array
    scale: Array


def threshold(flows: Array) -> float:
    """The smallest flow that is not a low outlier, or 0 if the record has none. A flow of zero always is one.

    >>> threshold(np.array([2.0, 900, 950, 1000, 1100, 1150, 1200, 1300, 1400, 1500, 1700, 2000]))
    900.0
    """
    flows = np.sort(flows)
    p = p_values(np.log10(np.maximum(flows, ZERO_FLOW_SHARE * flows[-1])))
    zero_flows = int((flows == 0).sum())
    outliers = max(_outward_sweep(p), _inward_sweep(p), zero_flows)
    if outliers == 0:
        return 0.0
    return float(flows[outliers])


def _outward_sweep(p: Array) -> int:
    """Going down from the median, the first significant peak and all below it are outliers. Count them."""
    significant = np.flatnonzero(p < OUTWARD_SIGNIFICANCE)
    if len(significant) == 0:
        return 0
    return int(significant[-1]) + 1


def _inward_sweep(p: Array) -> int:
    """Going up from the smallest, peaks are outliers until one is not significant. Count them."""
    not_significant = np.flatnonzero(p >= INWARD_SIGNIFICANCE)
    if len(not_significant) == 0:
        return len(p)
    return int(not_significant[0])


def p_values(sorted_logs: Array) -> Array:
    """For each of the lower half of some rising log flows, the chance of one so far below the larger ones."""
    statistic = _statistics(sorted_logs)
    null = _null_distribution(len(sorted_logs))
    t = -null.scale * (statistic[:, None] + null.slope)
    chance_of_greater_t = 1 - _noncentral_t_cdf(t, null.freedom, null.noncentrality)
    return chance_of_greater_t @ NODE_WEIGHTS


def _statistics(sorted_logs: Array) -> Array:
    """The test statistic of each peak in the lower half."""
    tested = len(sorted_logs) // 2
    logs = sorted_logs - sorted_logs[-1]  # Small numbers keep more digits in the variances.
    larger_count = len(logs) - np.arange(1, tested + 1)
    larger_mean = _sums_above(logs, tested) / larger_count
    larger_mean_square = _sums_above(logs * logs, tested) / larger_count
    larger_variance = (larger_mean_square - larger_mean**2) * larger_count / (larger_count - 1)
    return (logs[:tested] - larger_mean) / np.sqrt(np.maximum(larger_variance, LEAST_SAMPLE_VARIANCE))


def _sums_above(values: Array, tested: int) -> Array:
    """For each of the first `tested` values, the sum of all that follow it."""
    sums_from_each = np.cumsum(values[::-1])[::-1]
    return sums_from_each[1 : tested + 1]


def _noncentral_t_cdf(t: Array, freedom: Array, noncentrality: Array) -> Array:
    """Exact for few degrees of freedom. Otherwise, or where that fails, by Abramowitz and Stegun's 26.7.10."""
    cdf = special.ndtr((t * (1 - 1 / (4 * freedom)) - noncentrality) / np.sqrt(1 + t * t / (2 * freedom)))
    few = freedom <= MOST_FREEDOM_FOR_EXACT_T
    exact = special.nctdtr(freedom[few], noncentrality[few], t[few])
    cdf[few] = np.where(np.isnan(exact), cdf[few], exact)
    return cdf


@lru_cache(maxsize=512)
def _null_distribution(years: int) -> _NullDistribution:
    """The statistic's distribution in a normal sample of this size, given where the tested value lies."""
    rank = np.arange(1, years // 2 + 1)[:, None]
    tested_value = special.ndtri(special.betaincinv(rank, years + 1 - rank, special.ndtr(NODE_SCORES)))
    larger = _normal_above(tested_value)
    k = years - rank  # the number of larger values

    # The larger values' sample variance is taken as gamma, which gives the moments of their standard deviation.
    variance_of_variance = (larger.fourth - larger.variance**2) / k + 2 * larger.variance**2 / (k * (k - 1))
    shape = larger.variance**2 / variance_of_variance
    mean_of_sd = np.sqrt(larger.variance / shape) * np.exp(special.gammaln(shape + 0.5) - special.gammaln(shape))
    variance_of_sd = larger.variance - mean_of_sd**2

    # Their sample mean is regressed on their standard deviation. The residual is taken as normal and independent.
    covariance = larger.third / np.sqrt(k * (k - 1)) / (2 * mean_of_sd)
    slope = covariance / variance_of_sd
    residual_sd = np.sqrt(np.maximum(larger.variance / k - slope * covariance, LEAST_RESIDUAL_VARIANCE))
    return _NullDistribution(
        freedom=2 * shape,
        noncentrality=(larger.mean - slope * mean_of_sd - tested_value) / residual_sd,
        slope=slope,
        scale=np.sqrt(larger.variance) / residual_sd,
    )


def _normal_above(z: Array) -> _TruncatedNormal:
    """From the moments about zero, m1 to m4, of the standard normal distribution above z."""
    m1 = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / special.ndtr(-z)
    m2 = 1 + z * m1
    m3 = (2 + z * z) * m1
    m4 = 3 + (3 * z + z**3) * m1
    return _TruncatedNormal(
        mean=m1,
        variance=m2 - m1**2,
        third=m3 - 3 * m2 * m1 + 2 * m1**3,
        fourth=m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4,
    )
