"""The rows of one levee system, built from all that the download and the study hold for it."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from leveerisk.engine.survey import assumed, levels
from leveerisk.readers.agencies.nld.fields import Record
from leveerisk.readers.writing import Row
from leveerisk.tasks.importing import comparisons, leveed_area, openings, river, sections, terrain
from leveerisk.tasks.importing.gauges import Gauge, Gauges
from leveerisk.tasks.importing.levee import SUMMARY, Levee, length_of
from leveerisk.tasks.importing.levels import Guess, Surroundings, level_crest, levels_of
from leveerisk.tasks.importing.line import Line
from leveerisk.tasks.importing.pieces import Build, Drawing, drawing_of
from leveerisk.tasks.importing.reaches import Reach, drawn_reaches, undrawn_reaches
from leveerisk.tasks.importing.river import River
from leveerisk.tasks.importing.rows import Assumed, SystemRows
from leveerisk.tasks.importing.sections import Section, Sections, Surface
from leveerisk.tasks.importing.structures import SUBBASIN, Sample
from leveerisk.tasks.importing.survey import Survey, in_unit_of_flood, survey_of
from leveerisk.tasks.importing.terrain import TerrainModel

STATIONS = Section("", "the database's stations", "", "", 0.0, "", "NAVD88", [0.01], [])


class Shared(NamedTuple):
    """What all systems of an import draw on."""

    terrain: TerrainModel
    terrain_folder: Path  # for the study's copies
    sections: Sections
    gauges: Gauges
    has_one_system: bool


class InStudy(NamedTuple):
    """What the study has for one system beside the database's records."""

    structures: Sample | None
    reaches_to_keep: list[Row]
    has_own_floods: bool  # Then an import gives it only the river's slope.
    lacking: Sequence[str]


class Built(NamedTuple):
    """A levee's reaches, and what loads them."""

    reaches: list[Reach]
    is_on_datum: bool
    surface: Surface | None = None
    gauge: Gauge | None = None
    water_at_gauge: float = np.nan
    fits_terrain: bool = True


def rows_of(levee: Levee, shared: Shared, in_study: InStudy) -> SystemRows:
    """A system with no line, length or area gets only its row of `systems`."""
    rows, drawing = SystemRows(levee.system_id), drawing_of(levee)
    structures = _against_terrain(in_study.structures, shared.terrain)
    ground, no_terrain = _terrain_in_area(levee, drawing, shared)
    on_terrain = leveed_area.ground_range(ground)
    ground_range = structures.ground_range if structures else on_terrain

    if drawing.pieces:
        built = _from_lines(levee, drawing, shared, in_study._replace(structures=structures), ground_range)
    else:
        built = _without_lines(levee, drawing, shared, ground_range)
    reaches = built.reaches
    length = _stated_length(levee) or sum(reach.length or 0 for reach in reaches)
    loading = _river(levee, built, shared, in_study)

    if reaches and shared.terrain.tiles and not no_terrain:
        no_terrain = leveed_area.why_not_over_terrain(levee, reaches, ground, structures)
        no_terrain = no_terrain or ("" if built.fits_terrain else "the terrain does not fit its crests")
    is_over_terrain = bool(reaches and shared.terrain.tiles and not no_terrain)
    if reaches and shared.terrain.tiles and no_terrain:
        levee.log.warn(f"its floods are a level pool and are not simulated, since {no_terrain}.")

    _add_system(rows, levee, loading, length, is_over_terrain, in_study.lacking)
    if reaches:
        _add_reaches(rows, reaches, loading)
        needs = "terrain" if is_over_terrain else "structures" if structures else "totals"
        leveed_area.add_subbasin(rows, levee, reaches, length, on_terrain, needs)
        openings.add_closures(rows, levee, reaches, built.is_on_datum)
        openings.add_pumps(rows, levee)
    for layer in () if reaches else ("closures", "pumps"):
        levee.log.leave_out(layer, len(levee.layer(layer)), "their levee has no line, length or area")
    return rows


def _against_terrain(structures: Sample | None, model: TerrainModel) -> Sample | None:
    if structures is None:
        return None
    above = structures.ground - model.feet_at(structures.place)
    return structures if np.isnan(above).all() else structures._replace(above_terrain=float(np.nanmedian(above)))


def _terrain_in_area(levee: Levee, drawing: Drawing, shared: Shared) -> tuple[np.ndarray, str]:
    """The terrain's levels in the leveed area, or else why there are none. The study gets its copy of them."""
    if not shared.terrain.tiles or levee.area is None:
        return np.empty(0), "it has no leveed area"
    lines = [shapely.LineString(levee.map.degrees(piece.points)) for piece in drawing.pieces]
    window = terrain.copy_for(levee.system_id, shared.terrain, [levee.area, *lines], shared.terrain_folder)
    return (np.empty(0), window) if isinstance(window, str) else (leveed_area.ground_within(levee, window), "")


def _stated_length(levee: Levee) -> float:
    return sum(filter(None, map(length_of, levee.layer(SUMMARY))))


def _from_lines(
    levee: Levee, drawing: Drawing, shared: Shared, in_study: InStudy, ground_range: tuple[float, float] | None
) -> Built:
    line = Line(drawing.pieces)
    survey = survey_of(levee, line, shared.terrain, in_study.structures)
    surface, others = _surfaces(levee, survey, shared.sections)
    if surface and surface.section.is_on_datum:
        survey = in_unit_of_flood(levee, survey, surface.level[surface.main_flood])
    gauge = shared.gauges.of(levee, surface.section.river if surface else "", survey.point, shared.has_one_system)
    own_height = np.array([piece.height for piece in line.pieces])[survey.walk.piece]
    along = levels_of(levee, survey, own_height, Surroundings(ground_range, surface, gauge))

    reaches = drawn_reaches(levee, line, survey, along, in_study.reaches_to_keep)
    usual = sorted(reaches, key=lambda reach: reach.freeboard)[len(reaches) // 2]
    beside = Guess(np.array([usual.crest]), usual.crest_reason or "it has no line, and stands as the usual reach does")
    reaches += undrawn_reaches(levee, drawing.undrawn, beside, usual.water, reaches)
    _report_levels(levee, survey)
    if along.surface:
        shared.sections.mark_used(levee, along.surface, survey.point)
        _report_surface(levee, survey, along.surface, others, gauge)
    has_ground = not np.isnan(survey.ground.at_foot).all()
    fits_terrain = has_ground and levels.stands_on(along.crest, survey.ground._replace(on_line=survey.ground.at_foot))
    return Built(
        reaches, along.is_on_datum, along.surface, gauge, _water_at(gauge, levee, survey, along.water), fits_terrain
    )


def _surfaces(levee: Levee, survey: Survey, known: Sections) -> tuple[Surface | None, list[Surface]]:
    """The surface to use, and the others that run along some of the levee."""
    surfaces = known.surfaces_at(levee, survey.point) if known.all else []
    if not np.isnan(survey.base_flood).all():
        surfaces.append(Surface(STATIONS, survey.base_flood[None]))
    used = next(iter(sections.in_order_of_preference(levee, surfaces, survey.walk.length)), None)
    return used, [surface for surface in surfaces if surface is not used]


def _water_at(gauge: Gauge | None, levee: Levee, survey: Survey, water: np.ndarray) -> float:
    """NaN unless the gauge stands beside a surveyed crest, and its stages are elevations."""
    if gauge is None or gauge.site.datum is None or not gauge.distance <= assumed.GAUGE_BESIDE_FEET:
        return np.nan
    if np.isnan(survey.crest).all():
        return np.nan
    place = levee.map.feet(np.array([gauge.site.longitude, gauge.site.latitude]))
    return float(water[np.hypot(*(survey.point - place).T).argmin()])


def _report_levels(levee: Levee, survey: Survey) -> None:
    length = survey.walk.length
    surveyed, on_terrain = (
        length[~np.isnan(level)].sum() / length.sum() for level in (survey.crest, survey.ground.at_foot)
    )
    if surveyed:
        lowest, highest = np.nanmin(survey.crest), np.nanmax(survey.crest)
        levee.log.note(f"crests: {survey.source} give {lowest:.1f} to {highest:.1f} ft, along {surveyed:.0%} of it.")
    if on_terrain:
        levee.log.note(f"toes: the terrain on the land side gives them along {on_terrain:.0%} of it.")


def _report_surface(levee: Levee, survey: Survey, used: Surface, others: list[Surface], gauge: Gauge | None) -> None:
    uncovered = survey.walk.length[~used.covered].sum() / survey.walk.length.sum()
    if uncovered > 1 - leveed_area.MARGIN:
        levee.log.warn(f"{used.name} do not reach {uncovered:.0%} of it. There the floods run parallel to the crest.")
    if not used.section.is_on_datum:
        datum = used.section.datum or "a datum that they do not name"
        levee.log.warn(f"{used.name} are on {datum} and not on NAVD88, so they give only the river's slope.")
    comparisons.of_surfaces(levee, used, others)
    if gauge:
        comparisons.with_gauge(levee, used, gauge)


def _without_lines(levee: Levee, drawing: Drawing, shared: Shared, ground_range: tuple[float, float] | None) -> Built:
    """A level levee. Where not even its embankments are listed, it is one reach."""
    records = drawing.undrawn or _as_one_embankment(levee)
    levee.log.leave_out("stations", len(levee.layer("stations")), "the levee has no line to place them on")
    if not records:
        return Built([], is_on_datum=False)
    height = max(record.get("height") or levee.height or assumed.HEIGHT for _, record in records)
    crest = level_crest(levee, ground_range, height, spans=1)
    reaches = undrawn_reaches(levee, records, crest, float(crest.level[0]), taken=[])
    outline = np.empty((0, 2)) if levee.area is None else levee.map.feet(shapely.get_coordinates(levee.area))
    gauge = shared.gauges.of(levee, "", outline, shared.has_one_system)
    return Built(reaches, bool(ground_range or levee.first("crest_range")), gauge=gauge)


def _as_one_embankment(levee: Levee) -> list[tuple[Build, Record]]:
    feet = _stated_length(levee) or sum(filter(None, map(length_of, levee.layer("routes"))))
    miles = feet / 5280 or max(levee.values("miles", "areas"), default=0)
    has_extent = miles or levee.area is not None or levee.total("square_miles")
    return [(Build(None, "levee"), {"miles": miles})] if has_extent else []


def _river(levee: Levee, built: Built, shared: Shared, in_study: InStudy) -> River:
    if not built.reaches or in_study.has_own_floods:
        return river.without_hazard(built.reaches, levee.overtopping_aep)
    loading = river.river_of(levee, built.reaches, built.surface, built.gauge, built.water_at_gauge)
    if loading.gauge:
        shared.gauges.use(loading.gauge)
    if loading.in_words and len(built.reaches) > 1 and not (built.surface and built.surface.section.is_on_datum):
        comparisons.of_low_spot(levee, built.reaches)
    if built.surface or built.gauge or any(not reach.crest_reason for reach in built.reaches):
        comparisons.with_database(levee, loading, built.reaches)
    return loading


def _add_system(
    rows: SystemRows, levee: Levee, loading: River, length: float, is_over_terrain: bool, lacking: Sequence[str]
) -> None:
    rows.add(
        "systems",
        name=levee.first("system_name"),
        overtopping_aep=levee.database_aep,
        **loading.cells,
        flood_duration_hours=Assumed(assumed.FLOOD_HOURS, "hazard", "a typical river flood"),
        inundation="terrain" if is_over_terrain else None,
        people=levee.total("people"),
        buildings=levee.total("buildings"),
        property_value=levee.total("value"),
        length=length or None,
        fema_accreditation=levee.first("accreditation"),
        lsac=levee.first("lsac"),
        hazard_source=loading.in_words,
        missing_data="; ".join(lacking) or None,
    )


def _add_reaches(rows: SystemRows, reaches: list[Reach], loading: River) -> None:
    for reach in reaches:
        rows.add(
            "reaches",
            reach_id=reach.reach_id,
            subbasin_id=SUBBASIN,
            crest_elevation=Assumed(round(reach.crest, 3), "performance", reach.crest_reason),
            toe_elevation=Assumed(round(reach.toe, 3), "performance", reach.toe_reason),
            length=reach.length,
            stage_offset=loading.offsets.get(reach.reach_id),
            station=reach.station,
            geometry=None if reach.line is None else shapely.to_wkt(reach.line, 7),
            **reach.build._asdict(),
        )
    for profile in loading.profiles:
        rows.add("profiles", **profile)
    rows["hazard_curves"] = list(loading.hazard_curve)
