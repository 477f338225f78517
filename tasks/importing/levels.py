"""The crest, the toe and the flood surface of every span of a levee, each from the best source that there is."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard import screening
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.screening import BASE_FLOOD_AEP, Level
from leveerisk.engine.survey import assumed, crests, levels
from leveerisk.tasks.importing.gauges import Gauge
from leveerisk.tasks.importing.levee import Levee
from leveerisk.tasks.importing.line import by_route
from leveerisk.tasks.importing.sections import Surface
from leveerisk.tasks.importing.survey import Survey


class Guess(NamedTuple):
    """Levels `[span]` that are assumed, and why."""

    level: Array
    reason: str


class Levels(NamedTuple):
    """By `[span]`. A reason is '' where the level is known."""

    crest: Array
    crest_reason: Array
    toe: Array
    toe_reason: Array
    water: Array  # the surface's main flood, or without a surface the trend of the crest
    floods: Array  # [flood, span]: all the surface's
    is_water_assumed: Array
    surface: Surface | None  # None also if the crests cannot be set against it
    is_on_datum: bool  # False if levels are counted from the toe


class Surroundings(NamedTuple):
    """What is known beside a levee."""

    ground_range: tuple[float, float] | None  # of its structures, or else of its terrain
    surface: Surface | None
    gauge: Gauge | None


def levels_of(levee: Levee, survey: Survey, own_height: Array, around: Surroundings) -> Levels:
    """`own_height[span]` is the height that each span's record gives, or NaN."""
    height = np.where(np.isnan(own_height), levee.height or assumed.HEIGHT, own_height)
    is_surveyed, has_ground = ~np.isnan(survey.crest), ~np.isnan(survey.ground.at_foot)
    if is_surveyed.any():
        guess = Guess(_trend(survey, survey.crest), "it goes on as the surveyed part does")
    elif has_ground.any():
        guess = _crest_over_ground(levee, _trend(survey, survey.ground.at_foot), float(np.median(height)))
    else:
        guess = level_crest(levee, around.ground_range, float(height.max()), len(height))
    is_on_datum = is_surveyed.any() or has_ground.any() or bool(around.ground_range or levee.first("crest_range"))

    own_trend = guess.level
    surface, floods = around.surface, guess.level[None]
    if surface is not None:
        floods = _everywhere(survey, surface, guess.level)
        under_floods = _crest_under_floods(levee, survey, guess, around, floods)
        if under_floods is None:
            surface, floods = None, guess.level[None]
        else:
            guess, is_on_datum = under_floods, True

    crest = np.where(is_surveyed, survey.crest, guess.level)
    toe = _toe(levee, survey, own_height, crest, np.where(is_surveyed, own_trend, crest), around.ground_range)
    return Levels(
        crest=crest,
        crest_reason=np.where(is_surveyed, "", guess.reason),
        toe=toe.level,
        toe_reason=np.where(has_ground | ~np.isnan(own_height), "", toe.reason),
        water=floods[surface.main_flood if surface else 0],
        floods=floods,
        is_water_assumed=~surface.covered if surface else np.ones(len(crest), bool),
        surface=surface,
        is_on_datum=bool(is_on_datum),
    )


def _trend(survey: Survey, level: Array) -> Array:
    """The trend along each route. A route without any level takes that of the nearest one that has."""

    def along(spans: Array) -> Array:
        return level[spans] if np.isnan(level[spans]).all() else crests.trend(survey.station[spans], level[spans])

    return _filled_from_nearest(survey, by_route(survey.walk.route, along))


def _filled_from_nearest(survey: Survey, level: Array) -> Array:
    is_known = ~np.isnan(level)
    _, nearest = KDTree(survey.point[is_known]).query(survey.point)
    return np.where(is_known, level, level[is_known][nearest])


def _everywhere(survey: Survey, surface: Surface, crest_trend: Array) -> Array:
    """Beyond the cross-sections, each flood keeps its distance from the trend of the crest."""

    def extended(under_crest: Array) -> Array:
        def along(spans: Array) -> Array:
            known = spans[surface.covered[spans]]
            return (
                np.interp(survey.station[spans], survey.station[known], under_crest[known])
                if len(known)
                else np.full(len(spans), np.nan)
            )

        return _filled_from_nearest(survey, by_route(survey.walk.route, along))

    beyond = np.array([crest_trend - extended(crest_trend - level) for level in surface.level])
    return np.where(surface.covered, surface.level, beyond)


def _crest_over_ground(levee: Levee, ground: Array, height: float) -> Guess:
    if stated := _within_stated_range(levee, ground, above=ground):
        return stated
    return Guess(ground + height, f"{height:g} ft above the terrain behind it, since no crest was surveyed")


def _within_stated_range(levee: Levee, parallel_to: Array, above: Array | float | None) -> Guess | None:
    """The crest within the range that the database's comment gives, unless that cannot stand on this ground."""
    if not (stated := levee.first("crest_range")):
        return None
    low, high = stated
    crest = np.clip(parallel_to - np.median(parallel_to) + (low + high) / 2, low, high)
    if above is not None and not 0 < np.median(crest - above) < levels.TALLEST_FEET:
        levee.log.warn(f"the crest of {low:g} to {high:g} ft in the database's comment does not fit the ground.")
        return None
    return Guess(crest, f"the database's comment gives a crest of {low:g} to {high:g} ft")


def level_crest(levee: Levee, ground_range: tuple[float, float] | None, height: float, spans: int) -> Guess:
    """One crest for a whole levee of which no level was surveyed."""
    if stated := _within_stated_range(levee, np.zeros(spans), ground_range[0] if ground_range else None):
        return stated
    if ground_range:
        return Guess(
            np.full(spans, ground_range[0] + height), "the levee's height above the lowest tenth of the ground"
        )
    return Guess(np.full(spans, height), "levels are counted from the toe, since the database gives none")


def _crest_under_floods(
    levee: Levee, survey: Survey, guess: Guess, around: Surroundings, floods: Array
) -> Guess | None:
    """The unsurveyed crest along a known flood surface, or None if nothing says how the two stand to each other."""
    surface = around.surface
    assert surface is not None
    water = floods[surface.main_flood]
    if not np.isnan(survey.crest).all():
        if not surface.section.is_on_datum or levels.can_load(water, survey.crest):
            return Guess(water + np.nanmedian(survey.crest - water), "it has the usual freeboard of the surveyed part")
        levee.log.warn(
            f"the flood of {surface.name} stands at about {np.median(water):.1f}, and the crests at "
            f"{np.nanmedian(survey.crest):.1f}. It is not used. Check the datum and the units of both."
        )
        return None
    if not surface.section.is_on_datum:
        return None
    has_ground = not np.isnan(survey.ground.at_foot).all()
    stated = _crest_by_statement(levee, around, floods, guess if has_ground and levee.height else None)
    if stated is None:
        levee.log.warn(
            f"no crest is known to set against {surface.name}, and an assumed height would decide its whole risk. "
            "Give its crests in reaches.csv and its base_flood_elevation in systems.csv."
        )
    elif has_ground and not levels.stands_on(stated.level, survey.ground._replace(on_line=survey.ground.at_foot)):
        levee.log.warn(f"the flood of {surface.name} does not fit the terrain, and is not used. Check their datum.")
        return None
    return stated


def _crest_by_statement(levee: Levee, around: Surroundings, floods: Array, by_height: Guess | None) -> Guess | None:
    surface = around.surface
    assert surface is not None
    water, main_aep = floods[surface.main_flood], surface.section.aep[surface.main_flood]
    if aep := levee.overtopping_aep:
        reason = f"the flood with the database's overtopping AEP of {aep:g} just reaches it"
        return Guess(_flood_of(aep, levee, around, floods), reason)
    if stated := _within_stated_range(levee, water, above=None):
        return stated if levels.can_load(water, stated.level) else None
    if main_aep == levee.first("design_aep") and (freeboard := levee.first("freeboard")):
        return Guess(water + freeboard, f"the database's design flood and its freeboard of {freeboard:g} ft")
    if by_height:
        return by_height
    if main_aep == BASE_FLOOD_AEP and levee.first("accreditation") == "accredited":
        return Guess(water + assumed.ACCREDITED_FREEBOARD, "FEMA's accreditation asks for 3 ft over the 1% flood")
    return None


def _flood_of(aep: float, levee: Levee, around: Surroundings, floods: Array) -> Array:
    """The surface of any flood: between a model's own, or else above the main one as a gauge or a screening says."""
    assert around.surface is not None
    known = np.array(around.surface.section.aep)
    if len(known) > 1:
        curves = (HazardCurve(known, np.maximum.accumulate(stages)).with_tails() for stages in floods.T)
        return np.array([curve.stage_at(np.array(aep)) for curve in curves])
    if around.gauge:
        shape = around.gauge.curve
    else:
        shape = screening.curve_through(
            [Level(screening.usual_toe_aep(aep), 0.0), Level(aep, levee.height or assumed.HEIGHT)]
        )
    return floods[0] + shape.stage_at(np.array(aep)) - shape.stage_at(known[0])


def _toe(
    levee: Levee,
    survey: Survey,
    own_height: Array,
    crest: Array,
    usual_crest: Array,
    ground: tuple[float, float] | None,
) -> Guess:
    """The terrain's, or else a height under the crest. The ground does not dip with a low spot of the crest."""
    height, reason = levee.height or assumed.HEIGHT, height_in_words(levee)
    is_level = np.isnan(survey.crest).all() and not np.ptp(crest)
    if is_level and ground and levee.first("crest_range") and not levee.height:
        height, reason = float(crest[0] - ground[0]), "the level of the lowest tenth of the ground"
    by_height = np.where(np.isnan(own_height), usual_crest - height, crest - own_height)
    return Guess(np.where(np.isnan(survey.ground.at_foot), by_height, survey.ground.at_foot), reason)


def height_in_words(levee: Levee) -> str:
    """The reason for a toe that is taken from the height of the whole levee."""
    if levee.height:
        return f"the database's average height of {levee.height:g} ft"
    return f"a typical height of {assumed.HEIGHT:g} ft"
