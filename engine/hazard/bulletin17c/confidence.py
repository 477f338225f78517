"""Confidence bounds on the quantiles of a fitted log-Pearson III distribution (Cohn, Lane and Stedinger 2001).

A quantile's standard error is itself estimated, and tends to be high when the quantile is. Cohn's adjusted interval
allows for that: it is q - t s / (1 + beta t) to q + t s / (1 - beta t), where beta is the slope of the standard error
s on the quantile q. Here s, beta and the degrees of freedom of t all come from first-order expansions.
"""

import numpy as np
from scipy import special

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.bulletin17c import pearson3
from leveerisk.engine.hazard.bulletin17c.covariance import covariance
from leveerisk.engine.hazard.bulletin17c.expected_moments import NO_REGIONAL_SKEW, Moments, RegionalSkew
from leveerisk.engine.hazard.bulletin17c.record import Thresholds
from leveerisk.engine.hazard.bulletin17c.regional_skew import SKEW
from leveerisk.engine.hazard.quantiles import Bounds

ONE_SIDED_CONFIDENCE = 0.95

# The forward differences that give the slopes of the quantile and of its standard error take these steps in skew.
SKEW_STEP_FOR_QUANTILE = 0.01
SKEW_STEP_FOR_ERROR = 0.02

# These limits keep the bounds of a short record finite.
LEAST_FREEDOM = 5
LEAST_DIVISOR = 0.5

# A standard error that the quantile explains entirely would have infinite degrees of freedom.
MOST_FREEDOM = 1e4
LEAST_UNEXPLAINED_VARIANCE = 1e-12


def log_flow_bounds(
    aep: Array, moments: Moments, thresholds: Thresholds, regional: RegionalSkew = NO_REGIONAL_SKEW
) -> Bounds:
    """The 5% and 95% bounds on log10 flow at each AEP, for moments fitted to a record with these thresholds."""
    k = pearson3.frequency_factor(aep, moments.skew)
    quantile = moments.mean + moments.sd * k
    moment_covariance = _weighted_covariance(thresholds, moments, regional)
    quantile_slopes = _quantile_slopes(aep, k, moments)
    error = _standard_error(quantile_slopes, moment_covariance)
    error_slopes = _error_slopes(aep, error, moments, thresholds, regional)

    error_with_quantile = _covariance_between(quantile_slopes, error_slopes, moment_covariance)
    beta = error_with_quantile / error**2
    unexplained_variance = _standard_error(error_slopes, moment_covariance) ** 2 - beta * error_with_quantile
    t = special.stdtrit(_degrees_of_freedom(error, unexplained_variance), ONE_SIDED_CONFIDENCE)
    return Bounds(
        p05=quantile - error * t / np.maximum(1 + beta * t, LEAST_DIVISOR),
        p95=quantile + error * t / np.maximum(1 - beta * t, LEAST_DIVISOR),
    )


def _weighted_covariance(thresholds: Thresholds, moments: Moments, regional: RegionalSkew) -> Array:
    """The covariance of (mean, sd, weighted skew). The regional skew's error is independent of the station's."""
    station_share = np.array([1, 1, 1 - regional.weight])
    weighted = covariance(thresholds, moments) * np.outer(station_share, station_share)
    weighted[SKEW, SKEW] += regional.weight**2 * regional.mse
    return weighted


def _quantile_slopes(aep: Array, k: Array, moments: Moments) -> Array:
    """The derivatives of the quantile mean + sd k, by `[moment, aep]`."""
    k_at_more_skew = pearson3.frequency_factor(aep, moments.skew + SKEW_STEP_FOR_QUANTILE)
    by_mean = np.ones(len(aep))
    by_sd = k
    by_skew = moments.sd * (k_at_more_skew - k) / SKEW_STEP_FOR_QUANTILE
    return np.array([by_mean, by_sd, by_skew])


def _error_slopes(aep: Array, error: Array, moments: Moments, thresholds: Thresholds, regional: RegionalSkew) -> Array:
    """The derivatives of the quantile's standard error, by `[moment, aep]`. It is taken as proportional to the sd."""
    more_skewed = Moments(moments.mean, moments.sd, moments.skew + SKEW_STEP_FOR_ERROR)
    k = pearson3.frequency_factor(aep, more_skewed.skew)
    error_at_more_skew = _standard_error(
        _quantile_slopes(aep, k, more_skewed), _weighted_covariance(thresholds, more_skewed, regional)
    )
    by_mean = np.zeros(len(aep))
    by_sd = error / moments.sd
    by_skew = (error_at_more_skew - error) / SKEW_STEP_FOR_ERROR
    return np.array([by_mean, by_sd, by_skew])


def _covariance_between(slopes: Array, other_slopes: Array, moment_covariance: Array) -> Array:
    """The covariance, by `[aep]`, of two functions of the moments whose derivatives are by `[moment, aep]`."""
    return np.einsum("in,ij,jn->n", slopes, moment_covariance, other_slopes)


def _standard_error(slopes: Array, moment_covariance: Array) -> Array:
    return np.sqrt(_covariance_between(slopes, slopes, moment_covariance))


def _degrees_of_freedom(error: Array, unexplained_variance: Array) -> Array:
    """A standard error s with n degrees of freedom has a variance of about s^2 / 2n."""
    freedom = error**2 / 2 / np.maximum(unexplained_variance, LEAST_UNEXPLAINED_VARIANCE)
    return np.clip(freedom, LEAST_FREEDOM, MOST_FREEDOM)
