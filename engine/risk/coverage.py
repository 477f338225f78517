"""How much of an answer lies outside the data that it rests on."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, union
from leveerisk.engine.fragility.length import Performance
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.exceedance import annual_chance

MUCH = 0.1  # of a result; more than this outside the data gets a warning

# Levels that cannot belong together.
NO_FAILURE = 1e-12  # a year
FEET_FROM_CREST_TO_LOSSES = 3  # losses that begin higher above every crest are not behind this levee
FEET_FROM_CREST_TO_FAILURE = 10  # nor does any levee first fail so far under water


class Exposure(NamedTuple):
    """The levels at which a loss curve is read, each with how often a year."""

    level: Array
    rate: Array


class Outside(NamedTuple):
    """What a loss curve leaves out, a year, in one measure."""

    rate_below: float  # of the floods that stay below its first point, and lose nothing
    missing_below: float  # what they would lose at that point's value
    missing_beyond: float  # what the floods beyond its last point would add if it went on along its last segment


class Levels(NamedTuple):
    """The ranges of a system's levels, all as stages at its reaches."""

    highest_flood: float
    lowest_toe: float
    lowest_crest: float
    highest_crest: float
    failures_begin: float  # the lowest stage at which any mode can fail; NaN if none can
    losses_begin: float  # the lowest level with any loss; NaN if nothing is ever lost
    losses_end: float  # the highest point of its consequence curves; NaN if it has none


def outside_curve(points: Array, values: Array, exposure: Exposure) -> Outside:
    """Measure what a curve with these rising points, zero below them and level beyond, does not cover.

    >>> floods = Exposure(level=np.array([105.0, 125.0]), rate=np.array([0.01, 0.001]))
    >>> outside_curve(np.array([110.0, 120.0]), np.array([10.0, 20.0]), floods)
    Outside(rate_below=0.01, missing_below=0.1, missing_beyond=0.005)
    """
    rate_below = float(exposure.rate[exposure.level < points[0]].sum())
    slope = 0.0
    if len(points) > 1 and points[-1] > points[-2]:
        slope = max((values[-1] - values[-2]) / (points[-1] - points[-2]), 0.0)
    beyond = exposure.rate @ np.maximum(exposure.level - points[-1], 0)
    return Outside(rate_below, float(rate_below * values[0]), float(slope * beyond))


def where_loss_begins(points: Array, losses: Array) -> float:
    """The level above which a curve with `losses[point, measure]` first loses anything, or NaN if it never does."""
    with_loss = np.flatnonzero((losses > 0).any(1))
    return float(points[max(with_loss[0] - 1, 0)]) if len(with_loss) else np.nan


def differs_much(result: float, otherwise: float) -> bool:
    """Whether one of two values of a result is short of the other by more than MUCH of it."""
    return bool(abs(otherwise - result) > MUCH * max(abs(result), abs(otherwise)))


def apf_with_further_modes(assessed: Assessment, further: Performance) -> float:
    """The annual probability of failure of the floods if the system had these independent modes too."""
    p_failure = assessed.p_failure + (1 - assessed.p_failure) * union(further.reach_p())
    return float(annual_chance(assessed.floods.weight @ p_failure, assessed.floods.of_storms))


def misfit(levels: Levels, apf: float, foot: float) -> str | None:
    """Which levels cannot belong with the levee's, in a system whose levee risk has come out as nothing.

    The answer is hazard, fragility or losses, or None if the levee may really be that safe.
    """
    said_never_to_fail = np.isnan(levels.failures_begin)
    if apf < NO_FAILURE and not said_never_to_fail:
        if levels.highest_flood < (levels.lowest_toe + levels.lowest_crest) / 2:
            return "hazard"
        if levels.failures_begin > levels.highest_crest + FEET_FROM_CREST_TO_FAILURE * foot:
            return "fragility"
    if levels.losses_begin > max(levels.highest_flood, levels.highest_crest + FEET_FROM_CREST_TO_LOSSES * foot):
        return "losses"
    if levels.losses_end < levels.lowest_toe and not np.isnan(levels.losses_begin):
        return "losses"
    return None
