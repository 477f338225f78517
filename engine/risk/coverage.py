"""How much of an answer lies outside the data that it rests on."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, union
from leveerisk.engine.fragility.length import Performance
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.exceedance import annual_chance

MUCH = 0.1  # of a result; more than this outside the data gets a warning


class Exposure(NamedTuple):
    """The levels at which a loss curve is read, each with how often a year."""

    level: Array
    rate: Array


class Outside(NamedTuple):
    """What a loss curve leaves out, a year, in one measure."""

    rate_below: float  # of the floods that stay below its first point, and lose nothing
    missing_below: float  # what they would lose at that point's value
    missing_beyond: float  # what the floods beyond its last point would add if it went on along its last segment


def outside_curve(points: Array, values: Array, exposure: Exposure) -> Outside:
    """Measure what a curve with these rising points, zero below them and level beyond, does not cover.

    >>> floods = Exposure(level=np.array([105.0, 125.0]), rate=np.array([0.01, 0.001]))
    >>> outside_curve(np.array([110.0, 120.0]), np.array([10.0, 20.0]), floods)
    Outside(rate_below=0.01, missing_below=0.1, missing_beyond=0.005)
    """
    rate_below = float(exposure.rate[exposure.level < points[0]].sum())
    missing_beyond = exposure.rate @ rise_beyond_end(exposure.level, points, values)
    return Outside(rate_below, float(rate_below * values[0]), float(missing_beyond))


def rise_beyond_end(level: Array, points: Array, values: Array) -> Array:
    """What a curve would gain at each level if it went on along its last segment. It never falls."""
    slope = 0.0
    if len(points) > 1 and points[-1] > points[-2]:
        slope = max((values[-1] - values[-2]) / (points[-1] - points[-2]), 0.0)
    return slope * np.maximum(level - points[-1], 0)


def added_by_failures(rate: Array, with_failure: float, without_failure: Array) -> float:
    """The levee risk of failures at these rates `[flood]`, if each lost this much (Guidelines, 6.1)."""
    return float(rate @ np.maximum(with_failure - without_failure, 0))


def where_loss_begins(points: Array, losses: Array) -> float:
    """The level above which a curve with `losses[point, measure]` first loses anything, or NaN if it never does."""
    with_loss, _ = (losses > 0).nonzero()
    return float(points[max(with_loss[0] - 1, 0)]) if len(with_loss) else np.nan


def differs_much(result: float, otherwise: float) -> bool:
    """Whether one of two values of a result is short of the other by more than MUCH of it."""
    return bool(abs(otherwise - result) > MUCH * max(abs(result), abs(otherwise)))


def apf_with_further_modes(assessed: Assessment, further: Performance) -> float:
    """The annual probability of failure of the floods if the system had these independent modes too."""
    p_failure = assessed.p_failure + (1 - assessed.p_failure) * union(further.reach_p())
    return float(annual_chance(assessed.floods.weight @ p_failure, assessed.floods.of_storms))
