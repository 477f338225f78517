"""The mortality functions of Jonkman, Vrijling and Vrouwenvelder (2008), with depths and speeds in feet.

They give the share of those who stay that die, in three zones. They were fitted to floods such as that of 1953, and to
the houses of that time.
"""

from functools import cache

import numpy as np
from scipy.special import ndtr

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.depth_curves import CurveSet, DepthCurve, curve_set

METRE = 1 / 0.3048  # in feet

# The breach zone, in which everyone dies.
BREACH_DEPTH_TIMES_VELOCITY = 7 * METRE**2  # ft2/s
BREACH_VELOCITY = 2 * METRE  # ft/s

# The zone of rapidly rising water.
RAPID_RISE = 0.5 * METRE  # ft an hour
RAPID_DEPTH = 2.1 * METRE

# The mean and standard deviation of ln(depth in metres) in each zone's function.
RAPID_MU, RAPID_SIGMA = 1.46, 0.28
REMAINING_MU, REMAINING_SIGMA = 7.60, 2.75

REMAINING, RAPID = range(2)  # the numbers of the curves of `zone_curves`
REMAINING_DEPTHS = np.concatenate([[0, 0.03, 0.1], np.geomspace(0.2, 100, 22)])  # within 0.2% from half a foot
RAPID_DEPTHS = np.geomspace(RAPID_DEPTH, 50, 256)  # within 1% where it leaves the other curve, and 0.1% elsewhere


def _lognormal(depth: Array, mu: float, sigma: float) -> Array:
    metres = np.maximum(depth, 1e-300) / METRE  # the floor keeps the logarithm of no depth finite
    return ndtr((np.log(metres) - mu) / sigma)


def remaining_zone(depth: Array) -> Array:
    """Phi((ln h - 7.60) / 2.75), with h in metres.

    >>> remaining_zone(np.array([4 * METRE])).round(4).tolist()
    [0.0119]
    """
    return _lognormal(depth, REMAINING_MU, REMAINING_SIGMA)


def rapid_zone(depth: Array) -> Array:
    """Phi((ln h - 1.46) / 0.28) above 2.1 m, but never less than in the remaining zone. So it has no step.

    >>> rapid_zone(np.array([4 * METRE])).round(3).tolist()
    [0.396]
    """
    return np.maximum(_lognormal(depth, RAPID_MU, RAPID_SIGMA) * (depth > RAPID_DEPTH), remaining_zone(depth))


def in_breach_zone(depth: Array, velocity: Array) -> Array:
    return (depth * velocity >= BREACH_DEPTH_TIMES_VELOCITY) & (velocity > BREACH_VELOCITY)


@cache
def remaining_curve() -> CurveSet:
    """The remaining zone alone, tabulated."""
    return curve_set([DepthCurve(REMAINING_DEPTHS, remaining_zone(REMAINING_DEPTHS))])


@cache
def zone_curves() -> CurveSet:
    """The curves REMAINING and RAPID."""
    depths = np.concatenate([REMAINING_DEPTHS[REMAINING_DEPTHS < RAPID_DEPTH], RAPID_DEPTHS])
    remaining = DepthCurve(REMAINING_DEPTHS, remaining_zone(REMAINING_DEPTHS))
    return curve_set([remaining, DepthCurve(depths, rapid_zone(depths))])
