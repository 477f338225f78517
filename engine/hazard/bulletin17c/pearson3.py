"""The Pearson type III distribution, standardised to a mean of 0 and a standard deviation of 1.

It is a gamma distribution of shape 4 / skew^2, mirrored where the skew is negative. Its variate is called k here,
after the frequency factor K.
"""

import numpy as np
from scipy import special

from leveerisk.engine.arrays import Array

# Below this skew the gamma functions lose their digits, and the normal with a first-order term in the skew is used.
NEARLY_NORMAL = 1e-3

# Infinite variates are held at these, where the densities have vanished, so that no product is infinity times 0.
FARTHEST_NORMAL_VARIATE = 38
FARTHEST_VARIATE = 60

LEAST_GAMMA_VARIATE = 1e-300  # The distribution's finite end would have no logarithm.
LEAST_CHANCE = 1e-200  # An interval that is less likely than this is out of the distribution's reach.
UPPER_TAIL = 1  # Above this variate, differences of moments keep more digits when taken from the upper end.

POWERS = np.array([[1], [2], [3]])
MIRROR_SIGNS = np.array([[1], [-1], [1], [-1]])  # Mirroring a distribution changes the sign of its odd moments.


def frequency_factor(aep: Array, skew: float) -> Array:
    """K: how many standard deviations above the mean the flood of each AEP lies.

    The tables of frequency factors give 3.02256 for the 1% flood at a skew of 1:

    >>> frequency_factor(np.array([0.01]), skew=1.0).round(5)
    array([3.02256])
    """
    if abs(skew) < NEARLY_NORMAL:
        z = -special.ndtri(aep)
        return z + (z * z - 1) * skew / 6
    shape = 4 / skew**2
    if skew > 0:
        return (special.gammainccinv(shape, aep) - shape) * skew / 2
    return (special.gammaincinv(shape, aep) - shape) * skew / 2


def exceedance(k: Array, skew: float) -> Array:
    """The chance that the variate passes each k. It is the inverse of `frequency_factor`."""
    if abs(skew) < NEARLY_NORMAL:
        return special.ndtr(-k) + skew / 6 * _normal_density_times(k, 2) - skew / 6 * _normal_density_times(k, 0)
    shape = 4 / skew**2
    gamma_variate = np.maximum(shape + 2 * k / skew, 0)
    if skew > 0:
        return special.gammaincc(shape, gamma_variate)
    return special.gammainc(shape, gamma_variate)


def _normal_density_times(k: Array, power: int) -> Array:
    """The standard normal density at k, times k to a power."""
    k = np.clip(k, -FARTHEST_NORMAL_VARIATE, FARTHEST_NORMAL_VARIATE)
    return k**power * np.exp(-k * k / 2) / np.sqrt(2 * np.pi)


def partial_moments(k: Array, skew: float, order: int) -> Array:
    """The integral of x^j f(x) up to each k, by `[j, k]` for j from 0 to `order`. Row 0 is the chance of less than k.

    Each row follows from the two before it, by the differential equation of the Pearson density f. Over the whole
    distribution they are its moments:

    >>> partial_moments(np.array([np.inf]), skew=0.5, order=3).ravel().round(6) + 0.0
    array([1. , 0. , 1. , 0.5])
    """
    k = np.clip(k, -FARTHEST_VARIATE, FARTHEST_VARIATE)
    boundary_term = _boundary_term(k, skew)
    chance_below = exceedance(-k, -skew)
    moments = [chance_below, -boundary_term]
    for j in range(1, order):
        moments.append(j * moments[j - 1] + j * skew / 2 * moments[j] - k**j * boundary_term)
    return np.array(moments)


def _boundary_term(k: Array, skew: float) -> Array:
    """(1 + k skew / 2) f(k), which integration by parts leaves at the upper limit k."""
    if abs(skew) < NEARLY_NORMAL:
        return _normal_density_times(k, 0) + skew / 6 * _normal_density_times(k, 3)
    shape = 4 / skew**2
    gamma_variate = np.maximum(shape + 2 * k / skew, LEAST_GAMMA_VARIATE)
    return np.exp(shape * np.log(gamma_variate) - gamma_variate - special.gammaln(shape)) * abs(skew) / 2


def interval_moments(low: Array, high: Array, skew: float) -> Array:
    """The expected x, x^2 and x^3 of a variate that lies between `low` and `high`, by `[power, interval]`.

    The upper half of a normal distribution has a mean of sqrt(2 / pi):

    >>> interval_moments(np.array([0.0]), np.array([np.inf]), skew=0.0).ravel().round(4)
    array([0.7979, 1.    , 1.5958])
    """
    integrals = _integrals_between(low, high, skew)
    in_upper_tail = low > UPPER_TAIL
    if in_upper_tail.any():
        from_upper_end = _integrals_between(-high, -low, -skew) * MIRROR_SIGNS
        integrals = np.where(in_upper_tail, from_upper_end, integrals)
    chance = integrals[0]
    expected_powers = integrals[1:] / np.maximum(chance, LEAST_CHANCE)
    # An interval that the distribution cannot reach counts at its end nearer to the mean.
    nearer_end = np.clip(0.0, low, high)
    return np.where(chance > LEAST_CHANCE, expected_powers, nearer_end**POWERS)


def _integrals_between(low: Array, high: Array, skew: float) -> Array:
    """The integral of x^j f(x) over each interval, by `[j, interval]` for j from 0 to 3."""
    up_to_each_end = partial_moments(np.concatenate([low, high]), skew, order=3)
    up_to_low = up_to_each_end[:, : len(low)]
    up_to_high = up_to_each_end[:, len(low) :]
    return up_to_high - up_to_low
