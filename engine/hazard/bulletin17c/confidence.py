"""Confidence bounds on the quantiles of a fitted log-Pearson III distribution, as PeakFQ computes them.

A quantile's standard error is itself estimated, and tends to be high when the quantile is. The interval of Cohn, Lane
and Stedinger (2001) allows for that: it is q - t s / (1 + beta t) to q + t s / (1 - beta t), where beta is the slope
of the standard error s on the quantile q. A grid about the fit gives q, and a grid about each of its points gives s.
"""

from functools import lru_cache

import numpy as np
import scipy  # which imports each of its parts only when that is used
from scipy import special

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.bulletin17c import pearson3
from leveerisk.engine.hazard.bulletin17c.expected_moments import Moments
from leveerisk.engine.hazard.bulletin17c.quadrature import LEAST_SKEW_SIZE, SKEW, Grid, grid_at, grid_covariance
from leveerisk.engine.hazard.bulletin17c.record import Thresholds
from leveerisk.engine.hazard.bulletin17c.regional_skew import SkewWeighting
from leveerisk.engine.hazard.quantiles import Bounds

ONE_SIDED_CONFIDENCE = 0.95

# These limits keep the bounds of a short record finite.
LEAST_FREEDOM = 5
LEAST_DIVISOR = 0.5

# A standard error that the quantile explains entirely would have infinite degrees of freedom.
MOST_FREEDOM = 1e4
LEAST_UNEXPLAINED_VARIANCE = 1e-12

LEAST_STATION_WEIGHT = 1e-6  # An adopted regional skew leaves the skew no error at all, and a grid needs some.

# The grids need the frequency factors of 72 skews, which are read from a table of these.
TABULATED_SKEWS = np.linspace(-10, 10, 161)


def log_flow_bounds(
    aep: Array, moments: Moments, thresholds: Thresholds, weighting: SkewWeighting | None = None
) -> Bounds:
    """The 5% and 95% bounds on log10 flow by `[aep]`, for moments fitted to a record with these thresholds."""
    if abs(moments.skew) >= LEAST_SKEW_SIZE:
        return _in_order(aep, _adjusted_interval(aep, moments, thresholds, weighting))
    negative = _adjusted_interval(aep, moments._replace(skew=-LEAST_SKEW_SIZE), thresholds, weighting)
    positive = _adjusted_interval(aep, moments._replace(skew=LEAST_SKEW_SIZE), thresholds, weighting)
    along = (moments.skew + LEAST_SKEW_SIZE) / (2 * LEAST_SKEW_SIZE)
    return _in_order(aep, Bounds._make(low + along * (high - low) for low, high in zip(negative, positive)))


def _adjusted_interval(aep: Array, moments: Moments, thresholds: Thresholds, weighting: SkewWeighting | None) -> Bounds:
    grid = _grid_about(moments, thresholds, weighting)
    quantile_at_point = _quantiles_on(grid, aep)
    error_at_point = np.array(
        [_standard_error(_grid_about(point, thresholds, weighting), aep) for point in grid.points()]
    )

    variance = _covariance_on(grid, quantile_at_point, quantile_at_point)
    error_with_quantile = _covariance_on(grid, quantile_at_point, error_at_point)
    beta = error_with_quantile / variance
    unexplained_variance = _covariance_on(grid, error_at_point, error_at_point) - beta * error_with_quantile
    t = special.stdtrit(_degrees_of_freedom(variance, unexplained_variance), ONE_SIDED_CONFIDENCE)

    quantile = moments.mean + moments.sd * pearson3.frequency_factor(aep, moments.skew)
    error = np.sqrt(variance)
    return Bounds(
        p05=quantile - error * t / np.maximum(1 + beta * t, LEAST_DIVISOR),
        p95=quantile + error * t / np.maximum(1 - beta * t, LEAST_DIVISOR),
    )


def _grid_about(moments: Moments, thresholds: Thresholds, weighting: SkewWeighting | None) -> Grid:
    """The sampling error of a fit with these moments. A regional skew's error is independent of the station's."""
    moment_covariance = grid_covariance(thresholds, moments)
    if weighting is not None:
        regional = weighting.against(thresholds, moments)
        station_weight = max(1 - regional.weight, LEAST_STATION_WEIGHT)
        moment_covariance[SKEW, :] *= station_weight
        moment_covariance[:, SKEW] *= station_weight
        moment_covariance[SKEW, SKEW] += regional.weight**2 * regional.mse
    return grid_at(moments, moment_covariance)


def _quantiles_on(grid: Grid, aep: Array) -> Array:
    """Log10 flow by `[point, aep]`."""
    frequency_factors = _frequency_factors_by_skew(aep.tobytes())
    k = frequency_factors(np.clip(grid.skew, TABULATED_SKEWS[0], TABULATED_SKEWS[-1]))
    return grid.mean[:, None] + grid.sd[:, None] * k


@lru_cache(maxsize=8)
def _frequency_factors_by_skew(aep_as_bytes: bytes) -> "scipy.interpolate.CubicSpline":
    aep = np.frombuffer(aep_as_bytes)
    return scipy.interpolate.CubicSpline(
        TABULATED_SKEWS, [pearson3.frequency_factor(aep, skew) for skew in TABULATED_SKEWS]
    )


def _standard_error(grid: Grid, aep: Array) -> Array:
    quantiles = _quantiles_on(grid, aep)
    return np.sqrt(_covariance_on(grid, quantiles, quantiles))


def _covariance_on(grid: Grid, one: Array, other: Array) -> Array:
    """The covariance by `[aep]` of two values that are given by `[point, aep]`."""
    return grid.weight @ ((one - grid.weight @ one) * (other - grid.weight @ other))


def _degrees_of_freedom(variance: Array, unexplained_variance: Array) -> Array:
    """A standard error s with n degrees of freedom has a variance of about s^2 / 2n."""
    freedom = variance / 2 / np.maximum(unexplained_variance, LEAST_UNEXPLAINED_VARIANCE)
    return np.clip(freedom, LEAST_FREEDOM, MOST_FREEDOM)


def _in_order(aep: Array, bounds: Bounds) -> Bounds:
    """No bound falls as floods get rarer. They are put in order outward from the median, where they are surest."""
    by_falling_aep = np.argsort(-aep, kind="stable")
    median = int(np.abs(aep[by_falling_aep] - 0.5).argmin())
    commoner, rarer = by_falling_aep[median::-1], by_falling_aep[median:]
    for bound in bounds:
        bound[commoner] = np.minimum.accumulate(bound[commoner])
        bound[rarer] = np.maximum.accumulate(bound[rarer])
    return bounds
