"""Fragility from the failure rates that were observed in classes of load (Kool, Kanning and Jonkman 2022)."""

import numpy as np

from leveerisk.engine.arrays import Z95, Array
from leveerisk.engine.evidence.conditions import rate_given_condition
from leveerisk.engine.fragility.forms import Curve
from leveerisk.engine.hazard.curve import HazardCurve

# A class with a return period of one year starts this far below its stage, so that every year's flood is in it.
JUST_BELOW_FEET = 1e-6


def class_stages(return_periods: Array, hazard: HazardCurve | None, crest: float, foot: float) -> Array:
    """The hazard's stage at the lower end of each class of load, or the crest where there is no hazard curve.

    Return periods are in years, and `foot` is the length of a foot in the stages' units.
    """
    stage = np.full(len(return_periods), crest) if hazard is None else hazard.stage_at(1 / return_periods)
    return np.where(return_periods == 1, stage - JUST_BELOW_FEET * foot, stage)


def observed_curve(stage: Array, rate: Array, likelihood_ratios: Array) -> Curve:
    """One section's fragility, which steps up to each class's failure rate at the stage where that class begins.

    A rate that falls with the load is held level. The rates are then updated by Bayes' rule (eq. 7) with the
    likelihood ratio of each deviating condition that the reach has.

    >>> curve = observed_curve(np.array([10.0, 12.0]), np.array([0.002, 0.006]), np.empty(0))
    >>> curve.stage.tolist(), curve.probability.round(6).tolist()
    ([10.0, 12.0, 12.0], [0.002, 0.002, 0.006])
    """
    probability = rate_given_condition(np.maximum.accumulate(rate), likelihood_ratios.prod())
    return Curve(np.repeat(stage, 2)[1:], np.repeat(probability, 2)[:-1])


def log_sd_between(p05: float, p95: float) -> float:
    """The standard deviation of the logarithm of a lognormal rate that has these 5% and 95% points."""
    return np.log(p95 / p05) / (2 * Z95)
