"""Whether a system's floods, levee, fragility, storage and losses can be on one datum and in the same units.

No source gives these bounds. Each is set where no real levee is expected, so that an ordinary one passes.
"""

from typing import Literal, NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, on_curve, ratio
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.hazard.water_surface import WaterSurface
from leveerisk.engine.risk import exceedance, response

USUAL_AEP = 0.5
RARE_AEP = 1e-4  # a fitted curve runs on to floods that tell nothing of its datum, so it is judged by this one
RARE_ENOUGH_AEP = 0.002  # a curve that stops at a commoner flood may well stay low on a real levee
NO_FAILURE = 1e-12  # a year

FEET_FROM_CREST_TO_LOSSES = 3  # losses that begin higher above every crest are not behind this levee
FEET_FROM_CREST_TO_FAILURE = 10  # nor does any levee first fail so far under water
FEET_FROM_CREST_TO_FLOODS = 20  # no crest is so far under its usual flood, or so far above its rare one
FEET_BETWEEN_FREEBOARDS = 10  # the reaches of one system are built for much the same flood
FEET_FROM_TOE_TO_LAND = 50  # no land lies so far below its levee

Misfit = Literal["floods_low", "floods_high", "fragility", "storage", "losses_low", "losses_high"]


class FloodRange(NamedTuple):
    """Two floods by which a hazard is set against a levee. Where it does not reach one, its nearest stands in."""

    usual: Array  # [reach]: the stage
    rare: Array
    usual_aep: float
    rare_aep: float


class Levels(NamedTuple):
    """A system's levels, all as stages at its reaches. A level that it does not have is NaN."""

    floods: FloodRange
    highest_flood: float
    toe: Array  # [reach]
    toe_is_given: Array
    crest: Array
    failures_begin: float  # the lowest stage at which any mode can fail
    fails_alike: bool  # whether it is about as likely to fail in any flood
    floor: float  # the lowest of its subbasins'
    floor_is_given: bool  # by storage curves or terrain, and not estimated from the structures
    losses_begin: float  # the lowest level with any loss
    losses_end: float  # the highest point of its curves of loss
    losses_rise: bool  # whether any of those curves does


def river_range(hazard: HazardCurve, surface: WaterSurface) -> FloodRange:
    """The usual and the rare flood of a hazard curve."""
    aep = np.array([USUAL_AEP, RARE_AEP]).clip(hazard.aep[-1], hazard.aep[0])
    usual, rare = surface.at_reaches(hazard.stage_at(aep))
    return FloodRange(usual, rare, *aep)


def storm_range(floods: Floods, peak: Array) -> FloodRange:
    """Those of storms with the peaks `[flood, reach]`. Their lowest stands for the usual flood."""
    rate = exceedance.rates_of((round(1 / RARE_AEP),), of_storms=True)
    (rare,) = response.storm_stages(floods, peak, rate)
    lowest = peak[floods.weight > 0].min(0)
    any_storm = float(exceedance.annual_chance(floods.weight.sum(), of_storms=True))
    return FloodRange(lowest, np.fmax(rare, lowest), any_storm, min(RARE_AEP, any_storm))


def fails_alike(floods: Floods, p_failure: Array) -> bool:
    """Whether the mean chance of failure is over half the greatest, as in floods past the fragility's rise."""
    mean = floods.weight @ p_failure / floods.weight.sum()
    return bool(mean > p_failure[floods.weight > 0].max() / 2)


def misfit(levels: Levels, apf: float, loses_nothing: bool, foot: float) -> Misfit | None:
    """Which levels cannot belong with the levee's. `loses_nothing` is whether its levee risk has come out as 0."""
    looks_safe = loses_nothing or apf < NO_FAILURE
    can_fail = not np.isnan(levels.failures_begin)
    highest_crest = levels.crest.max()
    if can_fail and _floods_miss_the_levee(levels, apf):
        return "floods_low"
    if _floods_drown_the_levee(levels, loses_nothing, foot):
        return "floods_high"
    if apf < NO_FAILURE and levels.failures_begin > highest_crest + FEET_FROM_CREST_TO_FAILURE * foot:
        return "fragility"
    above_the_levee = highest_crest + FEET_FROM_CREST_TO_LOSSES * foot
    if looks_safe and levels.losses_begin > max(levels.floods.rare.max(), above_the_levee):
        return "losses_high"
    if levels.floor_is_given and levels.floor > highest_crest:
        return "storage"
    if looks_safe and levels.floor > above_the_levee:
        return "storage"
    if _losses_end_below_the_levee(levels, looks_safe, foot):
        return "losses_low"
    return None


def _floods_miss_the_levee(levels: Levels, apf: float) -> bool:
    floods = levels.floods
    if apf < NO_FAILURE and levels.highest_flood < (levels.toe.min() + levels.crest.min()) / 2:
        return True
    stays_below_every_toe = bool(((floods.rare < levels.toe) & levels.toe_is_given).all())
    return stays_below_every_toe and floods.rare_aep <= RARE_ENOUGH_AEP and apf < RARE_AEP


def _floods_drown_the_levee(levels: Levels, loses_nothing: bool, foot: float) -> bool:
    """The land then floods as deep with a breach as without, so that their difference means nothing."""
    least_depth = (levels.floods.usual - levels.crest).min()
    if least_depth > FEET_FROM_CREST_TO_FLOODS * foot and levels.fails_alike:  # if not, only the crest is amiss
        return True
    has_losses = not np.isnan(levels.losses_begin)
    return bool(least_depth > 0 and levels.floods.usual_aep >= USUAL_AEP and loses_nothing and has_losses)


def _losses_end_below_the_levee(levels: Levels, looks_safe: bool, foot: float) -> bool:
    """Any water then gets the last losses, with a breach and without."""
    below_toe = levels.toe.min() - levels.losses_end
    within_a_polder = levels.losses_end > levels.floor and below_toe < FEET_FROM_TOE_TO_LAND * foot
    if within_a_polder or np.isnan(levels.losses_begin):
        return False
    height = levels.crest.min() - levels.toe.min()
    return bool((looks_safe and below_toe > 0) or (levels.losses_rise and below_toe > height))


def is_hardly_loaded(floods: FloodRange, toe: Array, crest: Array, foot: float) -> bool:
    """Whether at every reach the rare flood stays under half the height, or far under the crest.

    >>> floods = FloodRange(usual=np.array([86.0]), rare=np.array([103.0]), usual_aep=0.5, rare_aep=1e-4)
    >>> is_hardly_loaded(floods, toe=np.array([102.0]), crest=np.array([112.0]), foot=1.0)
    True
    """
    under_half_height = floods.rare < (toe + crest) / 2
    far_under_crest = crest - floods.rare > np.maximum(FEET_FROM_CREST_TO_FLOODS * foot, floods.rare - floods.usual)
    return bool(floods.rare_aep <= RARE_ENOUGH_AEP and (under_half_height | far_under_crest).all())


def fits_if_scaled(floods: FloodRange, crest: Array, factor: float) -> bool:
    """Whether the lowest crest would suit the floods if their stages were multiplied by a factor between units."""
    usual, rare = floods.usual * factor, floods.rare * factor
    reach = np.argmin(crest)
    return bool(usual[reach] < crest[reach] < rare[reach] + (rare[reach] - usual[reach]) / 2)


def reaches_apart(floods: FloodRange, toe: Array, crest: Array, foot: float) -> Array:
    """Whether each reach stays dry in the rare flood, with far more freeboard than another.

    A reach that ties into high ground has a high toe too, but its crest is in line with the others.
    """
    freeboard = crest - floods.rare
    return (toe > floods.rare) & (freeboard > freeboard.min() + FEET_BETWEEN_FREEBOARDS * foot)


def share_lost_at(level: float, points: Array, losses: Array, of_level: float) -> float:
    """The greatest share, over a curve's `losses[point, measure]`, that one level loses of what a higher one does.

    >>> share_lost_at(102.0, np.array([100.0, 120.0]), np.array([[0.0], [20.0]]), of_level=110.0)
    0.2
    """
    read = np.array([on_curve(np.array([level, of_level]), points, measure) for measure in np.nan_to_num(losses).T])
    return float(ratio(read[:, 0], read[:, 1]).max())
