"""The AEPs at which a fitted distribution is tabulated, and the hazard function made of that table."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.quantiles import HazardFunction, Quantiles

# A hazard function is read linearly in the standard normal variate, so its points are evenly spaced in that variate.
# They run from an AEP of 0.9999 to one of 1e-10.
FINE_AEPS = ndtr(-np.arange(-74, 129) * 0.05)

# These are the AEPs that PeakFQ prints, and two rarer ones.
STANDARD_AEPS = np.array(
    [0.995, 0.99, 0.95, 0.9, 0.8, 0.6667, 0.5, 0.4292, 0.2, 0.1, 0.04, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0001]
)

# Where a table starts between two of the fine AEPs, its second point is at most this share of its first.
SECOND_POINT_SHARE = 0.99


class Tabulation(NamedTuple):
    """A distribution at the fine AEPs, from which risk is computed, and at the standard AEPs, which are reported."""

    fine_aep: Array
    fine: Quantiles
    standard_aep: Array
    standard: Quantiles


def tabulate(quantiles_at: Callable[[Array], Quantiles], highest_aep: float = 1.0) -> Tabulation:
    """Tabulate a distribution of flow or stage that says nothing of floods commoner than `highest_aep`."""
    fine_aep = _fine_aeps(highest_aep)
    standard_aep = STANDARD_AEPS[highest_aep >= STANDARD_AEPS]
    # Bounds are costly to set up, so one call serves both sets of AEPs.
    quantiles = quantiles_at(np.concatenate([fine_aep, standard_aep]))
    fine = quantiles.take(slice(None, len(fine_aep)))
    standard = quantiles.take(slice(len(fine_aep), None))
    return Tabulation(fine_aep, fine, standard_aep, standard)


def _fine_aeps(highest_aep: float) -> Array:
    if highest_aep >= FINE_AEPS[0]:
        return FINE_AEPS
    rarer = FINE_AEPS[SECOND_POINT_SHARE * highest_aep > FINE_AEPS]
    return np.append(highest_aep, rarer)


def with_tails(function: HazardFunction) -> HazardFunction:
    """The function with its best estimate and each bound followed along their end segments."""
    best, low, high = (HazardCurve(function.aep, stage).with_tails() for stage in function[1:])
    if len(best.aep) == len(function.aep):
        return function
    return HazardFunction(best.aep, best.stage, np.minimum(low.stage, best.stage), np.maximum(high.stage, best.stage))


def hazard_function(aep: Array, stages: Quantiles) -> HazardFunction:
    """Stages by falling AEP, put in order: no curve falls as floods get rarer, and the bounds enclose the best one.

    >>> stages = Quantiles(best=np.array([10.0, 12.0]), p05=np.array([9.0, 8.0]), p95=np.array([11.0, 11.5]))
    >>> function = hazard_function(np.array([0.5, 0.01]), stages)
    >>> function.stage_p05, function.stage_p95
    (array([9., 9.]), array([11., 12.]))
    """
    best = np.maximum.accumulate(stages.best)
    p05 = np.maximum.accumulate(stages.p05)
    p95 = np.maximum.accumulate(stages.p95)
    return HazardFunction(aep, best, np.minimum(p05, best), np.maximum(p95, best))
