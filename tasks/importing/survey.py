"""The surveyed crest along a levee's line, and the ground behind it."""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np
import shapely

from leveerisk.contracts.findings import counted, listed
from leveerisk.engine.arrays import Array
from leveerisk.engine.survey import assumed, crests, levels
from leveerisk.engine.survey.levels import FOOT_DISTANCES, Ground
from leveerisk.tasks.importing.levee import Levee
from leveerisk.tasks.importing.line import Line, Walk, distance_along
from leveerisk.tasks.importing.pieces import Build, pieces_of
from leveerisk.tasks.importing.structures import Sample
from leveerisk.tasks.importing.terrain import TerrainModel

ROUTE_WITHIN_FEET = 150.0
STATION_WITHIN_FEET = 500.0
LAND_SIDE_FEET = np.array([50.0, 150, 300, 600])


class Points(NamedTuple):
    """Levels that were surveyed along one route, at rising stations."""

    route: int
    station: Array
    level: Array


class Survey(NamedTuple):
    """By `[span]`. Each span is known by its lower end, so that no low spot is lost."""

    walk: Walk
    station: Array
    point: Array  # [span, (east, north)]
    crest: Array  # NaN where it was not surveyed
    ground: Ground
    base_flood: Array  # the 1% level that the stations state, or NaN
    source: str  # of the crests, in words


def survey_of(levee: Levee, line: Line, terrain: TerrainModel, structures: Sample | None) -> Survey:
    """A piece's own heights come first, then those of the system's route, and then the stations'."""
    own = list(_of_pieces(levee, line))
    of_routes = list(_of_routes(levee, line))
    of_stations = list(_of_stations(levee, line, "elevation"))
    walk = line.walk(np.concatenate([np.empty(0), *(points.station for points in of_routes + of_stations)]))

    at_ends = np.full(walk.stations.shape, np.nan)
    for piece, points in own:
        spans = walk.piece == piece
        at_ends[spans] = crests.crest_at(walk.stations[spans].ravel(), points.station, points.level).reshape(-1, 2)
    sources = ["3D lines"] if own else []
    for name, surveys in (("3D lines", of_routes), ("surveyed stations", of_stations)):
        fills = np.isnan(at_ends) & ~np.isnan(given := _along(walk, surveys))
        _warn_of_lower_survey(levee, walk, at_ends - given, "its routes" if surveys is of_routes else "its stations")
        at_ends[fills] = given[fills]
        sources += [name] if fills.any() and name not in sources else []
    if of_stations and "surveyed stations" not in sources:
        levee.log.leave_out("stations", sum(len(points.level) for points in of_stations), "a 3D line gives the crest")

    lower = np.arange(len(at_ends)), np.nan_to_num(at_ends, nan=np.inf).argmin(1)
    base_flood = _along(walk, list(_of_stations(levee, line, "water_surface")))[lower]
    ground = _ground(levee, walk, walk.points[lower], terrain)
    survey = Survey(walk, walk.stations[lower], walk.points[lower], at_ends[lower], ground, base_flood, listed(sources))
    return _checked(levee, survey, structures)


def _warn_of_lower_survey(levee: Levee, walk: Walk, lower_by: Array, other: str) -> None:
    """A second survey may show a low spot that the first has missed."""
    if (lower_by > crests.SURVEYS_DISAGREE_FEET).any():
        longitude, latitude = levee.map.degrees(walk.points.reshape(-1, 2)[np.nanargmax(lower_by)])
        levee.log.warn(
            f"{other} give a crest up to {np.nanmax(lower_by):.1f} ft under that of its 3D lines, at {latitude:.5f}, "
            f"{longitude:.5f}. The lines are used. If the lower level is right, lower that reach's crest."
        )


def _along(walk: Walk, surveys: list[Points]) -> Array:
    """The levels `[span, end]` between surveyed points."""
    at_ends = np.full(walk.stations.shape, np.nan)
    for points in surveys:
        spans = walk.route == points.route
        at_ends[spans] = crests.crest_at(walk.stations[spans].ravel(), points.station, points.level).reshape(-1, 2)
    return at_ends


def _without_strays(levee: Levee, points: Array, level: Array, what: str) -> Array:
    """Marks those to keep of some levels, in order along a line. `points` says where they are."""
    is_kept = ~np.isnan(level)
    height = max(levee.height or 0, assumed.HEIGHT)
    strays = np.flatnonzero(is_kept)[crests.is_stray(distance_along(points)[is_kept], level[is_kept], height)]
    if len(strays):
        places = (f"{level[n]:.1f} at {y:.5f}, {x:.5f}" for n, (x, y) in zip(strays, levee.map.degrees(points[strays])))
        levee.log.warn(
            f"the level of {counted(len(strays), what)} is too far from the others to be its crest, and is not used: "
            f"{listed(places)}. If one is a real gap, give it a short reach or a closure."
        )
    is_kept[strays] = False
    return is_kept


def _of_pieces(levee: Levee, line: Line) -> Iterator[tuple[int, Points]]:
    if unknown := sum(np.isnan(piece.z).sum() for piece in line.pieces if not np.isnan(piece.z).all()):
        levee.log.note(
            f"its 3D lines have {counted(unknown, 'point')} with no height, or one of 0. The crest skips them."
        )
    for number, piece in enumerate(line.pieces):
        is_kept = _without_strays(levee, piece.points, piece.z, "point")
        if is_kept.any():
            yield number, Points(line.route_of_piece[number], line.stations[number][is_kept], piece.z[is_kept])


def _of_routes(levee: Levee, line: Line) -> Iterator[Points]:
    """A route's vertices may be far apart, so its crest is also read at every step between them."""
    places, heights = [np.empty((0, 2))], [np.empty(0)]
    for record in levee.layer("routes"):
        for piece in pieces_of(levee, record, Build(None, "levee")):
            is_kept, vertices = _without_strays(levee, piece.points, piece.z, "point"), distance_along(piece.points)
            at = np.union1d(vertices, np.arange(0, vertices[-1], line.step))
            level = crests.crest_at(at, vertices[is_kept], piece.z[is_kept])
            places.append(np.stack([np.interp(at, vertices, axis) for axis in piece.points.T], 1)[~np.isnan(level)])
            heights.append(level[~np.isnan(level)])
    located = line.locate(np.concatenate(places), ROUTE_WITHIN_FEET)
    for route in np.unique(located.route):
        on_route = located.route == route
        yield Points(route, located.station[on_route], np.concatenate(heights)[located.number[on_route]])


def _of_stations(levee: Levee, line: Line, key: str) -> Iterator[Points]:
    stations = levee.layer("stations")
    is_known = crests.is_known(np.array([record.get(key, np.nan) for record in stations], float))
    given = [record for record in compress(stations, is_known) if "shape" in record]
    shapes = shapely.centroid(shapely.from_wkb([record["shape"] for record in given]))
    places, level = levee.map.feet(shapely.get_coordinates(shapes)), np.array([record[key] for record in given])
    located = line.locate(places, STATION_WITHIN_FEET)
    strays = 0
    for route in np.unique(located.route):
        number, station = located.number[located.route == route], located.station[located.route == route]
        is_kept = _without_strays(levee, places[number], level[number], "station")
        strays += int(np.count_nonzero(~is_kept))
        if is_kept.any():
            yield Points(route, station[is_kept], level[number][is_kept])
    if key == "elevation":
        far = f"they lie over {STATION_WITHIN_FEET:g} ft from the levee's line"
        levee.log.leave_out("stations", len(stations) - len(given), "they have no elevation or no place")
        levee.log.leave_out("stations", len(given) - len(located.number), far)
        levee.log.leave_out("stations", strays, "they are too far from their neighbours to be the crest")


def _ground(levee: Levee, walk: Walk, point: Array, terrain: TerrainModel) -> Ground:
    """Without a leveed area to tell the land side, the river's is taken to be the lower."""
    if not terrain.tiles:
        return Ground(*np.full((2, len(point)), np.nan))

    def section(direction: Array) -> Array:
        return terrain.feet_at(levee.map.degrees(point[:, None] + direction[:, None] * FOOT_DISTANCES[:, None]))

    if levee.area is None:
        left, right = section(walk.left), section(-walk.left)
        return Ground(left[:, 0], np.fmax(levels.at_foot(left), levels.at_foot(right)))
    landward = section(walk.left * _land_side(levee, walk, point)[:, None])
    return Ground(landward[:, 0], levels.at_foot(landward))


def _land_side(levee: Levee, walk: Walk, point: Array) -> Array:
    """1 for each span of a piece that has more of the leveed area on its left, and otherwise -1."""
    area = levee.map.shape_in_feet(levee.area)
    away = walk.left[:, None] * LAND_SIDE_FEET[:, None]
    left, right = (shapely.contains_xy(area, *(point[:, None] + side * away).T).sum(0) for side in (1, -1))
    return np.where(np.bincount(walk.piece, (left - right) * walk.length) >= 0, 1, -1)[walk.piece]


def _checked(levee: Levee, survey: Survey, structures: Sample | None) -> Survey:
    """The survey in feet. Of a crest and a terrain that cannot belong together, the structures tell which is right."""
    if np.isnan(survey.crest).all():
        return survey
    survey = survey._replace(crest=_in_one_unit(levee, survey))
    crest, ground = survey.crest, survey.ground
    if np.isnan(crest + ground.at_foot).all():
        factor = levels.crest_factor_by_structures(crest, *structures.ground_range) if structures else 1.0
        against = "the structures' ground"
    else:
        factor, against = levels.crest_factor(crest, ground), "the terrain"
        if factor is None and structures and not structures.stand_on_terrain:
            levee.log.warn("the terrain fits neither the crests nor the structures, and is not used. Check its datum.")
            return _checked(levee, survey._replace(ground=Ground(*np.full((2, len(crest)), np.nan))), structures)
    if factor is None:
        levee.log.warn(
            f"its crests, at about {np.nanmedian(crest):.1f}, cannot stand on {against} in feet or in metres, and are "
            "not used. Check the datum of both."
        )
        return survey._replace(crest=np.full(len(crest), np.nan), source="")
    if factor != 1:
        levee.log.warn(f"its crests fit {against} only when multiplied by {factor:.4g}, and are converted so.")
    _warn_of_crest_under_terrain(levee, crest * factor - ground.on_line)
    return survey._replace(crest=crest * factor)


def in_unit_of_flood(levee: Levee, survey: Survey, water: Array) -> Survey:
    """Without a terrain, a flood surface in feet can still show that the crests are in metres."""
    in_feet = survey.crest * levels.FEET_PER_METRE
    if np.isnan(survey.crest + water).all() or not np.isnan(survey.ground.at_foot).all():
        return survey
    if levels.can_load(water, survey.crest) or not levels.can_load(water, in_feet):
        return survey
    levee.log.warn("its crests fit the flood levels only as metres, and are converted to feet.")
    return survey._replace(crest=in_feet)


def _in_one_unit(levee: Levee, survey: Survey) -> Array:
    crest, usual = survey.crest.copy(), float(np.nanmedian(survey.crest))
    for piece in np.unique(survey.walk.piece[~np.isnan(crest)]):
        spans = survey.walk.piece == piece
        level = float(np.nanmedian(crest[spans]))
        if (factor := levels.factor_to_match(level, usual)) != 1:
            levee.log.warn(f"a line at {level:.1f} among others at {usual:.1f} is multiplied by {factor:.4g}.")
            crest[spans] *= factor
    return crest


def _warn_of_crest_under_terrain(levee: Levee, above: Array) -> None:
    above = above[~np.isnan(above)]
    if len(above) and -np.median(above) > levels.DOUBTFUL_UNDER_TERRAIN_FEET:
        levee.log.warn(
            f"its crests lie typically {-np.median(above):.1f} ft under the terrain along them. They may be on an "
            "older datum, or the levee may have been raised since its survey."
        )
