"""A hazard curve for a levee that has none, drawn through the few levels whose AEP is known or assumed.

Stage is straight in the standard normal variate z between them, and goes on beyond at their mean slope.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.hazard.curve import HazardCurve

TOE_AEP = 0.5  # our assumption: water reaches a levee's toe every other year
HEIGHT_FEET = 10.0
BASE_FLOOD_AEP = 0.01  # FEMA's base flood

# The curve spans at least these variates, which are AEPs of 0.98 and 1e-7.
LOWEST_Z = -2.0
HIGHEST_Z = 5.2
LEAST_RISE_FEET = 1.0  # from the toe to the base flood, for the two to give the curve a slope
LEAST_STEP_FEET = 0.1
DISAGREEING_RATIO = 2.0  # of two estimates of one AEP


class Level(NamedTuple):
    """A stage, and the annual chance that it is passed."""

    aep: float
    stage: float


def curve_through(levels: list[Level]) -> HazardCurve:
    """The curve through two or more rising levels.

    >>> curve_through([Level(0.5, 100.0), Level(0.01, 110.0)]).stage_at(np.array([0.002])).round(2)
    array([112.37])
    """
    aep, stage = np.array(levels).T
    z = -ndtri(aep)
    slope = (stage[-1] - stage[0]) / (z[-1] - z[0])
    lowest, highest = min(z[0] - 1, LOWEST_Z), max(z[-1] + 1, HIGHEST_Z)
    return HazardCurve(
        ndtr(-np.array([lowest, *z, highest])),
        np.array([stage[0] + slope * (lowest - z[0]), *stage, stage[-1] + slope * (highest - z[-1])]),
    )


def levels_with_base_flood(base_flood: float, toe: Level, crest: Level | None, foot: float) -> list[Level]:
    """The base flood, with the crest and then the toe if they rise with it. Alone, it gives no curve.

    This crest is said to overtop in a 500-year flood, and yet is under the 100-year one:

    >>> levels_with_base_flood(110.0, Level(0.5, 100.0), Level(0.002, 109.0), foot=1.0)
    [Level(aep=0.5, stage=100.0), Level(aep=0.01, stage=110.0)]
    """
    levels = [Level(BASE_FLOOD_AEP, base_flood)]
    if crest is not None and _rise_together(levels[0], crest, LEAST_STEP_FEET * foot):
        levels = sorted([*levels, crest], reverse=True)
    if toe.aep > levels[0].aep and toe.stage <= levels[0].stage - LEAST_RISE_FEET * foot:
        levels = [toe, *levels]
    return levels


def _rise_together(one: Level, other: Level, least_step: float) -> bool:
    common, rare = sorted([one, other], reverse=True)
    return common.aep > rare.aep and rare.stage - common.stage >= least_step


def usual_toe_aep(overtopping_aep: float) -> float:
    """`TOE_AEP`, or half way to certainty for a levee that overtops as often as that."""
    return TOE_AEP if overtopping_aep < TOE_AEP else (1 + overtopping_aep) / 2


def disagree(one_aep: float, other_aep: float) -> bool:
    """Whether two estimates of an overtopping AEP differ by more than such estimates usually do."""
    return max(one_aep, other_aep) > DISAGREEING_RATIO * min(one_aep, other_aep)
