"""The generalised extreme value distribution (GEV) of annual maximum stage, fitted by L-moments (Hosking 1990).

The Gumbel distribution is the GEV with a shape of 0.
"""

from typing import NamedTuple

import numpy as np
import scipy  # which imports each of its parts only when that is used
from scipy import special

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard import record_checks
from leveerisk.engine.hazard.quantiles import BOUND_PROBABILITIES, FEWEST_YEARS_FOR_BOUNDS, Bounds, Quantiles

NEARLY_ZERO_SHAPE = 1e-7  # Formulas that divide by the shape take this in place of any shape nearer to 0.
LEAST_HOSKING_K = -0.99  # At k = -1 the distribution has no mean, and so no L-moments.

RESAMPLES = 400
LONGEST_RESAMPLE = 2000  # years; this caps the bootstrap's time and memory

# The bootstrap tries shapes up to TRIAL_SHAPE_SPREAD / sqrt(years) on either side of the fitted one, which is a few
# standard errors. They stay under 1, where the mean becomes infinite.
TRIAL_SHAPES = 9
TRIAL_SHAPE_SPREAD = 3.5
LEAST_TRIAL_SHAPE = -1.5
GREATEST_TRIAL_SHAPE = 0.95


class Gev(NamedTuple):
    """Location and scale are in the units of stage. The shape is positive for a heavy upper tail: it is Hosking's -k.

    Each parameter has the shape `[1]` for one distribution, or `[record, 1]` for several.
    """

    location: Array
    scale: Array
    shape: Array

    @property
    def upper_end(self) -> float:
        """The stage that one distribution never passes."""
        return (self.location - self.scale / self.shape).item() if self.shape < 0 else np.inf

    def quantile(self, aep: Array) -> Array:
        """The stage at each AEP, by `[aep]` or `[record, aep]`.

        >>> Gev(location=np.zeros(1), scale=np.ones(1), shape=np.zeros(1)).quantile(np.array([0.01])).round(3)
        array([4.6])
        """
        gumbel_variate = -np.log(-np.log1p(-aep))
        # exprel(x) is (exp(x) - 1) / x, which stays accurate as the shape goes to 0.
        return self.location + self.scale * gumbel_variate * special.exprel(self.shape * gumbel_variate)

    def exceedance(self, stage: float) -> float:
        """The AEP of a stage under one distribution. A negative shape gives it an upper end, beyond which this is 0."""
        location, scale, shape = (parameter.item() for parameter in self)
        standardised = (stage - location) / scale
        if 1 + shape * standardised <= 0:
            return 0.0 if shape < 0 else 1.0
        gumbel_variate = np.log1p(shape * standardised) / shape if shape else standardised
        return float(-np.expm1(-np.exp(-gumbel_variate)))


class LMoments(NamedTuple):
    mean: Array
    l_scale: Array
    l_skewness: Array


def fit(stages: Array, gumbel: bool) -> Gev:
    """Fit a GEV, or a Gumbel, to annual maximum stages by `[year]` or `[record, year]` (Hosking 1990).

    These stages have an L-scale of 1, so the Gumbel's scale is 1 / ln 2:

    >>> fit(np.array([10.0, 11.0, 12.0, 13.0, 14.0]), gumbel=True).scale.round(4)
    array([1.4427])
    """
    moments = _l_moments(np.sort(stages))
    if gumbel:
        return _gumbel_with(moments)
    return _gev_with(moments)


def reaching_record(fitted: Gev, stages: Array) -> Gev:
    """The fit itself, unless its upper end makes the highest of its stages, by `[year]`, incredible.

    Dry years, or a floodplain that spreads the water, bend the fit so that it can end below a flood in the record.
    Then the shape is raised, at most to the Gumbel's, until that flood has the AEP of a record's largest. The mean and
    the L-scale are kept.
    """
    years, highest = len(stages), stages.max()
    if fitted.shape.item() >= 0 or not record_checks.is_at_odds(fitted.exceedance(highest), years):
        return fitted
    moments = _l_moments(np.sort(stages))
    its_aep = np.array([record_checks.median_aep_of_largest(years)])

    def above_record(k: float) -> float:
        return _gev_of_shape(moments, np.array([k])).quantile(its_aep).item() - highest

    if above_record(0.0) <= 0:
        return _gumbel_with(moments)
    return _gev_of_shape(moments, np.array([scipy.optimize.brentq(above_record, 0.0, -fitted.shape.item())]))


def _l_moments(sorted_stages: Array) -> LMoments:
    """From the probability-weighted moments b0, b1 and b2 along the last axis, which is kept with length 1."""
    n = sorted_stages.shape[-1]
    rank = np.arange(n)[:, None]
    b0 = sorted_stages @ np.ones((n, 1)) / n
    b1 = sorted_stages @ (rank / (n - 1)) / n
    b2 = sorted_stages @ (rank * (rank - 1) / ((n - 1) * (n - 2))) / n
    l_scale = 2 * b1 - b0
    return LMoments(mean=b0, l_scale=l_scale, l_skewness=(6 * b2 - 6 * b1 + b0) / l_scale)


def _gumbel_with(moments: LMoments) -> Gev:
    scale = moments.l_scale / np.log(2)
    location = moments.mean - np.euler_gamma * moments.l_scale / np.log(2)
    return Gev(location, scale, shape=np.zeros(scale.shape))


def _gev_with(moments: LMoments) -> Gev:
    """By Hosking's approximation of k from the L-skewness."""
    c = 2 / (3 + moments.l_skewness) - np.log(2) / np.log(3)
    return _gev_of_shape(moments, k=7.8590 * c + 2.9554 * c * c)


def _gev_of_shape(moments: LMoments, k: Array) -> Gev:
    """The scale and location that give a GEV with Hosking's k this mean and L-scale."""
    k = _away_from_zero(np.maximum(k, LEAST_HOSKING_K))
    scale = moments.l_scale * k / ((1 - 2**-k) * special.gamma(1 + k))
    location = moments.mean - scale * (1 - special.gamma(1 + k)) / k
    return Gev(location, scale, shape=-k)


def _away_from_zero(shape: Array) -> Array:
    return np.where(np.abs(shape) < NEARLY_ZERO_SHAPE, NEARLY_ZERO_SHAPE, shape)


def quantiles(aep: Array, fitted: Gev, years: int, gumbel: bool, rng: np.random.Generator) -> Quantiles:
    """The stage at each AEP. Its bounds are those of a record of so many years, if any."""
    best = fitted.quantile(aep)
    if years < FEWEST_YEARS_FOR_BOUNDS:
        return Quantiles.without_bounds(best)
    p05, p95 = bounds(aep, fitted, years, gumbel, rng)
    return Quantiles(best, p05, p95)


def bounds(aep: Array, fitted: Gev, years: int, gumbel: bool, rng: np.random.Generator) -> Bounds:
    """The 5% and 95% bounds on the stage at each AEP, for a distribution fitted to so many years.

    For each of many random records, find the distribution under which that record would have given this fit.
    This implicit bootstrap is exact for the Gumbel. A plain one puts the GEV's upper bound too low.
    """
    gumbel_variates = np.sort(rng.gumbel(size=(RESAMPLES, min(years, LONGEST_RESAMPLE))))
    parents = _parents_that_give(fitted, gumbel_variates, gumbel)
    p05, p95 = np.quantile(parents.quantile(aep), BOUND_PROBABILITIES, axis=0)
    best = fitted.quantile(aep)
    return Bounds(np.minimum(p05, best), np.maximum(p95, best))


def _parents_that_give(fitted: Gev, gumbel_variates: Array, gumbel: bool) -> Gev:
    """For each random record, by `[record, year]`, the distribution under which its fit would be `fitted`."""
    shape = np.zeros((RESAMPLES, 1))
    if not gumbel:
        shape = _shapes_that_give(fitted.shape, gumbel_variates)
    # A fit follows its parent's location and scale linearly, so one fit at location 0 and scale 1 gives both.
    standard_records = gumbel_variates * special.exprel(shape * gumbel_variates)
    standard_fit = fit(standard_records, gumbel)
    scale = fitted.scale / standard_fit.scale
    location = fitted.location - scale * standard_fit.location
    return Gev(location, scale, shape)


def _shapes_that_give(fitted_shape: Array, gumbel_variates: Array) -> Array:
    """Each record's parent shape, by `[record, 1]`: fit the record under a few trial shapes, and interpolate."""
    years = gumbel_variates.shape[1]
    trial_shapes = fitted_shape + np.linspace(-1, 1, TRIAL_SHAPES) * TRIAL_SHAPE_SPREAD / np.sqrt(years)
    trial_shapes = _away_from_zero(np.clip(trial_shapes, LEAST_TRIAL_SHAPE, GREATEST_TRIAL_SHAPE))
    fits_by_trial = []
    for shape in trial_shapes:
        records = np.expm1(shape * gumbel_variates) / shape
        fits_by_trial.append(fit(records, gumbel=False).shape)
    fits_by_record = np.hstack(fits_by_trial)
    return np.array([np.interp(fitted_shape, fits, trial_shapes) for fits in fits_by_record])
