"""Fragility from the mean and standard deviation of a reach's capacity, which is the stage at which it fails."""

import numpy as np

from leveerisk.engine.fragility.forms import Fragility


def normal_capacity(mean: float, sd: float) -> Fragility:
    """The stage at failure is normal. Both values are in the study's units."""
    return Fragility("normal", mu=mean, sigma=sd)


def lognormal_capacity(mean: float, sd: float, toe: float) -> Fragility:
    """The height of water over the toe at failure is lognormal. `mean` is a stage, in the study's units.

    Where the toe is NaN, the height is counted from the datum.
    """
    origin = 0.0 if np.isnan(toe) else float(toe)
    mu, sigma = lognormal_parameters(mean - origin, sd)
    return Fragility("lognormal", origin=origin, mu=mu, sigma=sigma)


def lognormal_parameters(mean: float, sd: float) -> tuple[float, float]:
    """The mean and standard deviation of a lognormal quantity's logarithm, from those of the quantity.

    >>> mu, sigma = lognormal_parameters(10, 2)
    >>> round(mu, 4), round(sigma, 4)  # ln(10 / sqrt(1.04)) and sqrt(ln 1.04)
    (2.283, 0.198)
    """
    variance = np.log1p((sd / mean) ** 2)
    return float(np.log(mean) - variance / 2), float(np.sqrt(variance))
