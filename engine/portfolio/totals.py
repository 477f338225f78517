"""The portfolio's annual losses. Flood risk includes levee risk, so it is never the smaller in a total or a curve."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.risk.exceedance import Curve

ROUNDING = 1e-12  # a curve that is lower by a smaller share than this is not below the other


class RiskParts(NamedTuple):
    """One measure of loss a year. NaN is not known."""

    levee: Array
    nonbreach: Array
    drainage: Array
    flood: Array


def total(systems: RiskParts) -> RiskParts:
    """Add up the systems, which lie along the first axis. The total's parts add up to its flood risk.

    A system counts only if its levee risk is known. Where nothing else is, as with boxes alone, its levee risk stands
    for its flood risk, and the total is a lower bound.

    >>> with_floods, boxes_alone = [2.0, 5.0, 1.0, 8.0], [30.0, np.nan, np.nan, np.nan]
    >>> np.array(total(RiskParts(*np.transpose([with_floods, boxes_alone]))))
    array([32.,  5.,  1., 38.])
    """
    counts = ~np.isnan(systems.levee)
    return RiskParts(
        levee=sum_of_known(systems.levee),
        nonbreach=sum_of_known(np.where(counts, systems.nonbreach, np.nan)),
        drainage=sum_of_known(np.where(counts, systems.drainage, np.nan)),
        flood=flood_risk_at_least(systems.levee, systems.flood),
    )


def flood_risk_at_least(levee: Array, flood: Array) -> Array:
    """The sum over the first axis of each system's flood risk, or of its levee risk where that alone is known."""
    return sum_of_known(np.where(np.isnan(flood), levee, flood))


def sum_of_known(losses: Array) -> Array:
    """The sum over the first axis of the losses that are known, and NaN where none is."""
    return np.where(np.isnan(losses).all(0), np.nan, np.nansum(losses, 0))


def not_below(flood: Curve, levee: Curve) -> Curve:
    """The curve of flood risk, lifted to that of levee risk wherever it is lower.

    Each is summed in bins of its own, so where the two all but coincide, the errors of binning can make them cross.

    >>> levee = Curve(np.array([1.0, 2.0, 3.0]), np.array([0.1, 0.06, 0.0]), mean=0.2)
    >>> not_below(Curve(np.array([1.0, 3.0]), np.array([0.11, 0.0]), mean=0.21), levee).rate
    array([0.11, 0.06, 0.  ])
    """
    points = np.union1d(flood.value, levee.value)
    of_flood, of_levee = _rates_at(flood, points), _rates_at(levee, points)
    is_below = of_flood < of_levee * (1 - ROUNDING)
    if not is_below.any():
        return flood
    # A point is added only where it is needed, since it bends the line from which return periods are read.
    beside_one_below = np.convolve(is_below, np.ones(3))[1:-1] > 0
    kept = beside_one_below | np.isin(points, flood.value)
    return Curve(points[kept], np.maximum(of_flood, of_levee)[kept], flood.mean)


def _rates_at(losses: Curve, points: Array) -> Array:
    if not len(losses.value):
        return np.zeros(len(points))
    return np.interp(points, losses.value, losses.rate)
