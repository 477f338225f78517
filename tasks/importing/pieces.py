"""Which of a system's records draw its levee, and the order in which they follow each other."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from leveerisk.engine.arrays import Array
from leveerisk.engine.survey import crests
from leveerisk.readers.agencies.nld.fields import Record
from leveerisk.tasks.importing.levee import Levee

TYPE_BY_LAYER = {"embankments": "levee", "floodwalls": "floodwall"}
TYPE_BY_ALIGNMENT = {"levee": "levee", "floodwall": "floodwall", "road": "levee", "railroad": "levee", None: "levee"}
SAME_ROUTE_FEET = 1000.0  # Across a closure or high ground, a levee goes on within this distance.
ALONG_WALL_FEET = 50.0


class Build(NamedTuple):
    """What is the same all along a reach."""

    segment_id: str | None
    reach_type: str
    wall_type: str | None = None
    material: str | None = None

    @property
    def name(self) -> str:
        """The id of its reach, if it has only one."""
        return f"{self.segment_id or ''}-{self.reach_type}".lstrip("-")


class Piece(NamedTuple):
    """One unbroken line."""

    build: Build
    height: float  # NaN if the record gives none
    points: Array  # [vertex, (east, north)], on the levee's flat map
    z: Array  # [vertex]; NaN where it is not known

    def turned(self) -> "Piece":
        return self._replace(points=self.points[::-1], z=self.z[::-1])


class Drawing(NamedTuple):
    """The pieces of a levee, and the embankments and walls that have no line."""

    pieces: list[Piece]
    undrawn: list[tuple[Build, Record]]


def drawing_of(levee: Levee) -> Drawing:
    """Embankments and floodwalls come first. Without an embankment's line, another layer has to give it."""
    built = [(_build(record, kind), record) for layer, kind in TYPE_BY_LAYER.items() for record in levee.layer(layer)]
    pieces = [piece for build, record in built for piece in pieces_of(levee, record, build)]
    undrawn = [(build, record) for build, record in built if "shape" not in record]
    if any(piece.build.reach_type == "levee" for piece in pieces):
        levee.log.leave_out("alignments", len(levee.layer("alignments")), "they repeat the embankments and floodwalls")
        return Drawing(pieces, undrawn)

    embankments = {build for build, _ in undrawn if build.reach_type == "levee"}
    usual = min(embankments) if len(embankments) == 1 else Build(None, "levee")
    others = _alignments(levee) or _routes(levee, usual, walls=pieces)
    if not others and (embankments or not pieces):
        others = _through_stations(levee, usual)
    if len(embankments) > 1 and not any(piece.build.segment_id or _has_level(piece) for piece in others):
        return Drawing(pieces, undrawn)  # A bare route would lose their segments, and give nothing for it.
    drawn_types = {piece.build.reach_type for piece in others}
    if any(piece.build.reach_type == "floodwall" for piece in others):
        pieces = []
    return Drawing(
        pieces + others, [(build, record) for build, record in undrawn if build.reach_type not in drawn_types]
    )


def _build(record: Record, reach_type: str) -> Build:
    return Build(record.get("segment"), reach_type, record.get("wall_type"), record.get("material"))


def _has_level(piece: Piece) -> bool:
    return not np.isnan(piece.z).all()


def pieces_of(levee: Levee, record: Record, build: Build) -> list[Piece]:
    """The parts of a record's line that have any length."""
    pieces = []
    for part in shapely.get_parts(shapely.from_wkb(record.get("shape"))):
        if shapely.get_dimensions(part) == 1 and part.length > 0:
            points = shapely.get_coordinates(part, include_z=True)
            z = np.where(crests.is_known(points[:, 2]), points[:, 2], np.nan)
            pieces.append(Piece(build, record.get("height", np.nan), levee.map.feet(points[:, :2]), z))
    return pieces


def _alignments(levee: Levee) -> list[Piece]:
    records = levee.layer("alignments")
    holding = [record for record in records if record.get("alignment_type") in TYPE_BY_ALIGNMENT]
    levee.log.leave_out("alignments", len(records) - len(holding), "they are high ground or a structure, and no levee")
    builds = [_build(record, TYPE_BY_ALIGNMENT[record.get("alignment_type")]) for record in holding]
    return [piece for record, build in zip(holding, builds) for piece in pieces_of(levee, record, build)]


def _routes(levee: Levee, build: Build, walls: list[Piece]) -> list[Piece]:
    """A route runs along the walls too. What is left without them gets its crest as any embankment does."""
    routes = [piece for record in levee.layer("routes") for piece in pieces_of(levee, record, build)]
    if not walls:
        return routes
    beside_walls = shapely.union_all([shapely.LineString(wall.points).buffer(ALONG_WALL_FEET) for wall in walls])
    remains = shapely.get_parts([shapely.LineString(route.points).difference(beside_walls) for route in routes])
    lines = [shapely.get_coordinates(part) for part in remains if part.length > ALONG_WALL_FEET]
    return [Piece(build, np.nan, points, np.full(len(points), np.nan)) for points in lines]


def _through_stations(levee: Levee, build: Build) -> list[Piece]:
    """Stations give a line too, from each to its nearest."""
    stations = [record for record in levee.layer("stations") if "shape" in record]
    if len(stations) < 2:
        return []
    points = levee.map.feet(shapely.get_coordinates(shapely.centroid(shapely.from_wkb([r["shape"] for r in stations]))))
    dots = [
        Piece(
            build._replace(segment_id=record.get("segment", build.segment_id)), np.nan, point[None], np.full(1, np.nan)
        )
        for record, point in zip(stations, points)
    ]
    levee.log.note("no line of its embankments is given, so they are drawn straight from each station to the next.")
    return [
        Piece(one.build, np.nan, np.concatenate([one.points, other.points]), np.full(2, np.nan))
        for route in in_routes(dots, crests.FARTHEST_BETWEEN_FEET)
        for one, other in pairwise(route)
        if (one.points != other.points).any()
    ]


def in_routes(pieces: list[Piece], longest_gap: float = SAME_ROUTE_FEET) -> list[list[Piece]]:
    """Chains of pieces, each turned to go on from the one before. A chain grows at whichever end has a piece nearer."""
    ends = np.array([piece.points[[0, -1]] for piece in pieces])  # [piece, end, axis]
    is_free = np.ones(len(pieces), bool)
    routes = []
    while is_free.any():
        first = int(is_free.argmax())
        route, is_free[first] = [pieces[first]], False
        while is_free.any():
            tips = np.array([route[0].points[0], route[-1].points[-1]])
            gap = np.where(is_free[:, None], np.linalg.norm(ends - tips[:, None, None], axis=3), np.inf)
            tip, number, end = np.unravel_index(gap.argmin(), gap.shape)
            if gap.min() > longest_gap:
                break
            piece, is_free[number] = pieces[number].turned() if tip == end else pieces[number], False
            route.insert(len(route) if tip else 0, piece)
        routes.append(route)
    return routes
