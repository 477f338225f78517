"""The Multiple Grubbs-Beck test for potentially influential low floods (Cohn et al. 2013; Bulletin 17C)."""

from functools import lru_cache

import numpy as np
from scipy import special

from leveerisk.engine.arrays import Array

OUTWARD, INWARD = 0.005, 0.10  # significance of the sweep from the median down, and of that from the smallest up
_SCORE = np.linspace(-5.5, 3.5, 19)  # normal scores of the order statistic, integrated by the trapezoidal rule
_WEIGHT = np.exp(-(_SCORE**2) / 2) / np.exp(-(_SCORE**2) / 2).sum()


@lru_cache(maxsize=512)
def _null_distribution(n: int) -> tuple[Array, Array, Array, Array]:
    """Given the r-th smallest of n normal values, its statistic is nearly a noncentral t: the parameters of that."""
    r = np.arange(1, n // 2 + 1)[:, None]
    z = special.ndtri(special.betaincinv(r, n + 1 - r, special.ndtr(_SCORE)))
    hazard = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / special.ndtr(-z)
    m1, m2, m3, m4 = hazard, 1 + z * hazard, (2 + z * z) * hazard, 3 + (3 * z + z**3) * hazard
    c2, c3 = m2 - m1**2, m3 - 3 * m2 * m1 + 2 * m1**3
    c4 = m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4
    k = n - r
    shape = c2**2 / ((c4 - c2**2) / k + 2 * c2**2 / (k * (k - 1)))  # of the gamma fitted to the larger values' variance
    mean_sd = np.sqrt(c2 / shape) * np.exp(special.gammaln(shape + 0.5) - special.gammaln(shape))
    covariance, variance_sd = c3 / np.sqrt(k * (k - 1)) / (2 * mean_sd), c2 - mean_sd**2
    slope = covariance / variance_sd
    rest = np.sqrt(np.maximum(c2 / k - slope * covariance, 1e-12))
    return 2 * shape, (m1 - slope * mean_sd - z) / rest, slope, np.sqrt(c2) / rest


def p_values(logs: Array) -> Array:
    """For each value in the lower half of the sorted logs: the chance of one so far below the larger values."""
    n, half = len(logs), len(logs) // 2
    x = logs - logs[-1]
    count = n - np.arange(1, half + 1)
    mean, square = (np.cumsum(power[::-1])[::-1][1 : half + 1] / count for power in (x, x * x))
    statistic = (x[:half] - mean) / np.sqrt(np.maximum((square - mean**2) * count / (count - 1), 1e-20))
    freedom, centre, slope, scale = _null_distribution(n)
    t = -scale * (statistic[:, None] + slope)
    # The USGS programs use this normal approximation (Abramowitz and Stegun 26.7.10) above 20 degrees of freedom.
    # The exact distribution would move the Bulletin's own Orestimba threshold, at a p-value of 0.0049.
    below = special.ndtr((t * (1 - 1 / (4 * freedom)) - centre) / np.sqrt(1 + t * t / (2 * freedom)))
    few = freedom <= 20
    exact = special.nctdtr(freedom[few], centre[few], t[few])
    below[few] = np.where(np.isnan(exact), below[few], exact)
    return (1 - below) @ _WEIGHT


def threshold(flows: Array) -> float:
    """The smallest flow that is no low outlier, or 0 if there are none."""
    flows = np.sort(flows)
    p = p_values(np.log10(np.maximum(flows, 1e-8 * flows[-1])))
    count = max(
        int(np.flatnonzero(p < OUTWARD).max(initial=-1)) + 1,
        int(np.argmax(np.append(p, 1) >= INWARD)),
        int((flows == 0).sum()),
    )
    return float(flows[count]) if count else 0.0
