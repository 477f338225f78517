"""Annual maximum stage as a normal or a lognormal distribution with a given mean and standard deviation."""

import numpy as np
from scipy import special

from leveerisk.engine.arrays import Array
from leveerisk.engine.fragility.capacity import lognormal_parameters
from leveerisk.engine.hazard.quantiles import BOUND_PROBABILITIES, FEWEST_YEARS_FOR_BOUNDS, Bounds, Quantiles


def normal_quantiles(aep: Array, mean: float, sd: float, years: int) -> Quantiles:
    """The stage at each AEP, in the units of `mean`. Its bounds are those of a record of so many years, if any.

    The 1% stage lies 2.326 standard deviations above the mean. The 95% bound on it from 10 years is the one-sided
    normal tolerance factor, 3.981:

    >>> stage = normal_quantiles(np.array([0.01]), mean=0.0, sd=1.0, years=10)
    >>> stage.best.round(3), stage.p95.round(3)
    (array([2.326]), array([3.981]))
    """
    z = -special.ndtri(aep)
    if years < FEWEST_YEARS_FOR_BOUNDS:
        return Quantiles.without_bounds(mean + sd * z)
    factors = _tolerance_factors(z, years)
    return Quantiles(mean + sd * z, mean + sd * factors.p05, mean + sd * factors.p95)


def lognormal_quantiles(aep: Array, mean: float, sd: float, years: int) -> Quantiles:
    """As `normal_quantiles`, for a lognormal stage. `mean` and `sd` are those of the stage, not of its logarithm."""
    log_mean, log_sd = lognormal_parameters(mean, sd)
    log_stage = normal_quantiles(aep, log_mean, log_sd, years)
    return Quantiles(np.exp(log_stage.best), np.exp(log_stage.p05), np.exp(log_stage.p95))


def _tolerance_factors(z: Array, years: int) -> Bounds:
    """Bounds on a normal quantile, in standard deviations from the mean, by the noncentral t distribution."""
    noncentrality = np.abs(z) * np.sqrt(years)
    inner, outer = special.nctdtrit(years - 1, noncentrality, BOUND_PROBABILITIES[:, None]) / np.sqrt(years)
    # The bounds below the median are the mirror image of those above it.
    above_median = z >= 0
    return Bounds(p05=np.where(above_median, inner, -outer), p95=np.where(above_median, outer, -inner))
