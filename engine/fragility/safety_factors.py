"""Fragility from lognormal factors of safety that were computed at a few stages."""

import numpy as np
from scipy.special import ndtr

from leveerisk.engine.arrays import Array
from leveerisk.engine.fragility.forms import Curve

# The chance of failure is far from linear in stage, so points are added at this step in the reliability index.
INDEX_STEP = 0.02
MOST_STEPS = 1000  # between two given stages


def reliability_index(factor_of_safety: Array, cov: Array) -> Array:
    """Beta of a lognormal factor of safety with this mean and coefficient of variation.

    The chance that the factor is below 1 is Phi(-beta).

    >>> reliability_index(np.array([1.5]), np.array([0.2])).round(3).tolist()  # ln(1.5 / sqrt(1.04)) / sqrt(ln 1.04)
    [1.948]
    """
    variance = np.log1p(cov**2)
    return (np.log(factor_of_safety) - variance / 2) / np.sqrt(variance)


def safety_factor_curve(stage: Array, factor_of_safety: Array, cov: Array) -> Curve:
    """A fragility whose reliability index is linear between the given rising stages, and which never falls."""
    beta = reliability_index(factor_of_safety, cov)
    steps_between = np.clip(np.ceil(np.abs(np.diff(beta)) / INDEX_STEP), 1, MOST_STEPS)
    given_points = np.concatenate([[0], np.cumsum(steps_between)])
    all_points = np.arange(given_points[-1] + 1)
    probability = ndtr(-np.interp(all_points, given_points, beta))
    return Curve(np.interp(all_points, given_points, stage), np.maximum.accumulate(probability))
