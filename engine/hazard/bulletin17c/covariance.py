"""The sampling error of moments fitted by the Expected Moments Algorithm (Cohn, Lane and Stedinger 2001).

The algorithm makes a record's sums of k, k^2 and k^3 equal to the distribution's, where k is the standardised log
flow, and a year below its threshold counts with its expected powers. So the error of the fit is the scatter of those
sums, divided by how fast the two sides part as the parameters move.
"""

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.bulletin17c import pearson3
from leveerisk.engine.hazard.bulletin17c.expected_moments import Moments
from leveerisk.engine.hazard.bulletin17c.record import Thresholds

POWERS = np.arange(1, 4)
POWERS_OF_PRODUCTS = np.add.outer(POWERS, POWERS)  # k^i times k^j is k^(i + j)

NEGLIGIBLE_CHANCE = 1e-9  # A threshold that floods stay below so seldom censors nothing.

# Derivatives are taken by forward differences. The skew takes a longer step, since the gamma functions of a small
# skew have few digits to spare.
STEP = 1e-4
STEPS_IN_SKEW = 30


def covariance(thresholds: Thresholds, moments: Moments) -> Array:
    """The asymptotic covariance of the fitted (mean, sd, skew) of log10 flow, as a 3 x 3 matrix.

    For n gauged years from a normal distribution, the variances are sd^2 / n, sd^2 / 2n and 6 / n:

    >>> covariance(Thresholds.systematic(100), Moments(mean=3.0, sd=1.0, skew=0.0)).diagonal().round(6)
    array([0.01 , 0.005, 0.06 ])
    """
    k = (thresholds.log_flow - moments.mean) / moments.sd
    partial_moments = pearson3.partial_moments(np.append(np.inf, k), moments.skew, order=6)
    whole = partial_moments[:, :1]
    below = partial_moments[:, 1:]
    scatter = _covariance_of_sums(whole, below, thresholds.years)
    sensitivity = _sensitivity(k, below[0], thresholds.years, moments.skew)
    # The errors of the mean and the sd are in standard deviations until they are scaled here.
    error_per_sum = np.linalg.inv(sensitivity) * np.array([[moments.sd], [moments.sd], [1]])
    return error_per_sum @ scatter @ error_per_sum.T


def _covariance_of_sums(whole: Array, below: Array, years: Array) -> Array:
    """The covariance of the sums of k, k^2 and k^3 over all years.

    `whole` holds the distribution's moments by `[power, 1]`, and `below` their parts by `[power, threshold]`.
    """
    chance_below = below[0]
    expected_if_below = below[POWERS] / np.maximum(chance_below, pearson3.LEAST_CHANCE)
    products_above = (whole - below)[POWERS_OF_PRODUCTS] @ years
    products_below = (expected_if_below * chance_below * years) @ expected_if_below.T
    products_of_means = years.sum() * np.outer(whole[POWERS], whole[POWERS])
    return products_above + products_below - products_of_means


def _sensitivity(k: Array, chance_below: Array, years: Array, skew: float) -> Array:
    """How fast the distribution's sums leave the record's, by `[power, parameter]`.

    The censored years are filled in from the distribution, so they follow it and say that much less about it.
    """
    slopes_of_one_year = np.array([[1, 0, 0], [0, 2, 0], [3, 3 * skew, 1]])
    slopes = years.sum() * slopes_of_one_year
    censors = chance_below > NEGLIGIBLE_CHANCE
    if censors.any():
        censored_years = chance_below * years
        slopes -= _slopes_of_filled_sums(k[censors], censored_years[censors], skew)
    return slopes


def _slopes_of_filled_sums(k: Array, censored_years: Array, skew: float) -> Array:
    """The derivatives of the censored years' sums, by `[power, parameter]`."""
    at_fit = _filled_sums(k, censored_years, Moments(0, 1, skew))
    by_mean = _filled_sums(k, censored_years, Moments(STEP, 1, skew)) - at_fit
    by_sd = _filled_sums(k, censored_years, Moments(0, 1 + STEP, skew)) - at_fit
    by_skew = _filled_sums(k, censored_years, Moments(0, 1, skew + STEPS_IN_SKEW * STEP)) - at_fit
    return np.array([by_mean, by_sd, by_skew / STEPS_IN_SKEW]).T / STEP


def _filled_sums(k: Array, censored_years: Array, assumed: Moments) -> Array:
    """The expected sums of the first three powers in the years below the thresholds k, under assumed moments."""
    mean, sd, skew = assumed
    no_lower_end = np.full(len(k), -np.inf)
    e1, e2, e3 = pearson3.interval_moments(no_lower_end, (k - mean) / sd, skew)
    first = mean + sd * e1
    second = mean * mean + 2 * mean * sd * e1 + sd * sd * e2
    third = mean**3 + 3 * mean * mean * sd * e1 + 3 * mean * sd * sd * e2 + sd**3 * e3
    return np.array([first, second, third]) @ censored_years
