"""Where a levee system is, and the boxes and outlines in which to ask for what lies near it. All are in degrees."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry import shape

METRES_PER_DEGREE = 111_200  # of latitude; near enough for choosing what to download
METRES_PER_MILE = 1609.344
SIMPLIFIED_SHARE = 0.1  # of a margin, by which the shape within it may be simplified
BOX_DIGITS = 5  # about a metre

Box = tuple[float, float, float, float]  # west, south, east, north


class Place(NamedTuple):
    """One system, as far as the other services need to know it."""

    system: str
    area: Any  # its leveed areas as one shape, which may be empty
    lines: Any  # its routes, embankments and floodwalls, likewise
    rivers: tuple[str, ...]
    gauges: tuple[str, ...]  # the numbers of USGS sites that NLD names

    @property
    def levee(self) -> Any:
        """Its lines, or without any the edge of its leveed area."""
        return self.area.boundary if self.lines.is_empty else self.lines

    @property
    def whole(self) -> Any:
        """Its area and its lines."""
        return shapely.GeometryCollection([self.area, self.lines])


def shape_of(feature: dict[str, Any]) -> Any:
    """A feature's geometry without heights. It is empty if the feature has none that can be drawn."""
    try:
        return shapely.force_2d(shape(feature["geometry"]))  # which closes a ring that is open
    except (KeyError, ValueError, TypeError, AttributeError, IndexError, shapely.errors.ShapelyError):
        return shapely.GeometryCollection()


def area_of(features: Iterable[dict[str, Any]]) -> Any:
    """The ground that any of these polygons covers, however they cross themselves."""
    polygons = [polygon for feature in features for polygon in _polygons(feature.get("geometry") or {})]
    mended = shapely.make_valid(polygons, method="structure", keep_collapsed=False) if polygons else []
    area = shapely.union_all(mended)
    return shapely.Polygon() if area.is_empty else area


def _polygons(geometry: dict[str, Any]) -> Iterator[Any]:
    """A ring of under three points is left out by itself, so that it does not take a whole area with it."""
    if geometry.get("type") not in ("Polygon", "MultiPolygon"):
        return
    for rings in [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]:
        if rings and len(rings[0]) >= 3:
            outer, *holes = ([point[:2] for point in ring] for ring in rings if len(ring) >= 3)
            yield shapely.Polygon(outer, holes)


def lines_of(features: Iterable[dict[str, Any]]) -> Any:
    """The features' lines as one shape."""
    parts = shapely.get_parts([shape_of(feature) for feature in features] or [shapely.LineString()])
    return shapely.MultiLineString([part for part in parts if part.geom_type == "LineString" and not part.is_empty])


def metres_per_degree(geometry: Any) -> np.ndarray:
    """Of longitude and of latitude, at the middle of a shape."""
    _, south, _, north = geometry.bounds
    return METRES_PER_DEGREE * np.array([math.cos(math.radians((south + north) / 2)), 1])


def widened(geometry: Any, metres: float) -> Any:
    """All the ground within at least so many metres of a shape, and little more."""
    scale = metres_per_degree(geometry)
    slack = metres * SIMPLIFIED_SHARE
    plain = shapely.transform(geometry, lambda points: points * scale).simplify(slack)
    return shapely.transform(plain.buffer(metres + slack, quad_segs=4), lambda points: points / scale)


def metres_between(geometry: Any, others: Any) -> np.ndarray:
    """The distance from a shape to each of some others."""
    scale = metres_per_degree(geometry)
    return shapely.distance(
        *(shapely.transform(shapes, lambda points: points * scale) for shapes in (geometry, others))
    )


def square_miles_of_box(geometry: Any) -> float:
    """The area of the box around a shape."""
    return float(geometry.envelope.area * metres_per_degree(geometry).prod() / METRES_PER_MILE**2)


def pieces_by_cell(geometry: Any, degrees: float) -> Iterator[tuple[tuple[int, int], Any]]:
    """The part of an area in each cell of a grid that is the same everywhere, with the cell's column and row."""
    west, south, east, north = (math.floor(edge / degrees) for edge in geometry.bounds)
    shapely.prepare(geometry)
    for column in range(west, east + 1):
        for row in range(south, north + 1):
            cell = shapely.box(column * degrees, row * degrees, (column + 1) * degrees, (row + 1) * degrees)
            if geometry.intersects(cell) and (piece := geometry.intersection(cell)).area:
                yield (column, row), piece


def shared_boxes(area_by_system: Mapping[str, Any], degrees: float) -> dict[Box, list[str]]:
    """Boxes that together cover the areas, each with the systems that need it. Neighbours so share one request."""
    pieces: dict[tuple[int, int], dict[str, Any]] = defaultdict(dict)
    for system, area in area_by_system.items():
        for cell, piece in pieces_by_cell(area, degrees):
            pieces[cell][system] = piece
    return {_box_around(pieces[cell].values()): list(pieces[cell]) for cell in sorted(pieces)}


def _box_around(shapes: Iterable[Any]) -> Box:
    west, south, east, north = (round(float(edge), BOX_DIGITS) for edge in shapely.total_bounds(list(shapes)))
    return west, south, east, north
