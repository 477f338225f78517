"""Geometries and coordinates, brought to longitude and latitude."""

from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from leveerisk.contracts.findings import Finding, StudyError, counted, listed, refusal
from leveerisk.readers.files import datums, limits
from leveerisk.readers.files.cells import EMPTY, Fault, Parsed, without

WEB_MERCATOR = "EPSG:3857"
# The United States lie between these eastings of Web Mercator, in metres.
WEB_MERCATOR_WEST = -20_037_509
WEB_MERCATOR_EAST = -7e6
POLYGON_TYPES = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)


def shapes(array: pa.Array) -> np.ndarray:
    """Shapely geometries from WKB or WKT, with their rings closed, and None where a cell is empty or unreadable."""
    return _parsed(array, "fix")


def is_given(array: pa.Array) -> np.ndarray:
    """Whether each cell holds anything, readable or not."""
    filled = without(array, EMPTY) if array.type == pa.string() else array
    return filled.is_valid().to_numpy(zero_copy_only=False)


def closed_rings(array: pa.Array, rows: np.ndarray, file: str, table: str) -> list[Finding]:
    """A note on the rows whose rings `shapes` has to close, if there are any."""
    doubtful = is_given(array) & shapely.is_missing(_parsed(array, "ignore"))
    mended = shapes(array.filter(doubtful))
    closed = rows[doubtful][shapely.get_dimensions(mended) == 2]
    if not len(closed):
        return []
    message = (
        f"{counted(len(closed), 'polygon')} had a ring that was not closed (row {listed(closed)}). "
        "Each such ring is closed by a straight line from its last point to its first."
    )
    return [Finding("note", table, message, file=file)]


def _parsed(array: pa.Array, on_invalid: str) -> np.ndarray:
    if array.type == pa.string():
        read, cells = shapely.from_wkt, without(array, EMPTY).to_numpy(zero_copy_only=False)
    elif array.type in (pa.binary(), pa.large_binary()):
        read, cells = shapely.from_wkb, array.to_numpy(zero_copy_only=False)
    else:
        return np.full(len(array), None, object)
    with np.errstate(invalid="ignore"):
        try:
            return read(cells, on_invalid=on_invalid)
        except NotImplementedError:  # one geometry with arcs stops shapely from reading any
            geometries = np.full(len(cells), None, object)
            for index, cell in enumerate(cells):
                with suppress(NotImplementedError):
                    geometries[index] = read(cell, on_invalid=on_invalid)
            return geometries


def is_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether all the coordinates are small enough to be degrees."""
    return not ((np.abs(x) > 360) | (np.abs(y) > 360)).any()


def to_degrees(x: np.ndarray, y: np.ndarray, crs: Any, file: str) -> tuple[np.ndarray, np.ndarray]:
    """Longitude, from -180 to 180, and latitude on WGS 84. `crs` is text, a PROJJSON dict, or None if undeclared."""
    if datums.is_geographic(crs, file) and not is_degrees(x, y):
        crs = _undeclared_projection(x, file)
    if crs not in datums.DEGREES:
        x, y = datums.transformer(datums.as_text(crs), datums.WGS_84).transform(x, y)
    impossible = np.abs(y) > 90
    if impossible.any():
        message = f"a latitude of {y[impossible][0]:g} is impossible. Are x and y swapped, or is the `crs` wrong?"
        raise refusal(file, message)
    return np.where(x > 180, x - 360, x), y


def _undeclared_projection(x: np.ndarray, file: str) -> str:
    """Coordinates too large for degrees are taken as Web Mercator, but only where they can be nothing else."""
    if np.nanmin(x) >= WEB_MERCATOR_WEST and np.nanmax(x) <= WEB_MERCATOR_EAST:
        return WEB_MERCATOR
    farthest = x[np.nanargmax(np.abs(x))]
    raise refusal(
        file,
        f"coordinates such as {farthest:,.0f} are not degrees, and the file declares no projection. "
        "Give its `crs` under [tables] in study.toml.",
    )


def check_vertices(geometries: np.ndarray, rows: np.ndarray, file: str) -> None:
    """Raise StudyError if the geometries have too many vertices. `rows` holds their numbers in the file."""
    counts = shapely.get_num_coordinates(geometries)
    if counts.max(initial=0) > limits.POLYGON_VERTICES or counts.sum() > limits.TABLE_VERTICES:
        raise refusal(
            file,
            f"the geometry in row {rows[counts.argmax()]} has {counts.max():,} vertices, of "
            f"{counts.sum():,} in all. The limits are {limits.POLYGON_VERTICES:,} and "
            f"{limits.TABLE_VERTICES:,}: simplify it.",
        )


def in_degrees(geometries: np.ndarray, crs: Any, file: str) -> np.ndarray:
    """The geometries in longitude and latitude, with any heights unchanged."""
    points = shapely.get_coordinates(geometries, include_z=True)
    x, y = to_degrees(points[:, 0].copy(), points[:, 1].copy(), crs, file)
    if np.array_equal(x, points[:, 0]) and np.array_equal(y, points[:, 1]):
        return geometries.copy()
    points[:, 0], points[:, 1] = x, y
    return shapely.set_coordinates(geometries.copy(), points)


def shift_findings(placed: np.ndarray, crs: Any, table: str, file: str) -> list[Finding]:
    """How well geometries that are now in degrees were shifted from the datum of `crs`, if that is an older one."""
    if not datums.is_older(crs):
        return []
    longitude, latitude = shapely.get_coordinates(placed).T
    return datums.shift_findings(crs, longitude, latitude, table, file)


def valid_areas(geometries: np.ndarray) -> np.ndarray:
    """Flat polygons, mended where their outlines cross themselves."""
    flat = shapely.force_2d(geometries)
    broken = ~shapely.is_valid(flat) & ~shapely.is_missing(flat)
    flat[broken] = shapely.make_valid(flat[broken], method="structure", keep_collapsed=False)
    return flat


def polygons(array: pa.Array, rows: np.ndarray, crs: Any, file: str) -> Parsed:
    """Parse a column of leveed areas to valid polygons in longitude and latitude, as WKB."""
    geometries = shapes(array)
    check_vertices(geometries, rows, file)
    unreadable = is_given(array) & shapely.is_missing(geometries)
    not_polygon = ~shapely.is_missing(geometries) & ~np.isin(shapely.get_type_id(geometries), POLYGON_TYPES)
    geometries[not_polygon | shapely.is_empty(geometries)] = None
    areas = valid_areas(in_degrees(geometries, crs, file))
    faults = [
        Fault(np.flatnonzero(unreadable), "this is not a polygon that can be read. Draw or export it again."),
        Fault(np.flatnonzero(not_polygon), "this is not a polygon. A subbasin needs its area, not a line or a point."),
    ]
    return Parsed(pa.array(shapely.to_wkb(areas), pa.binary()), faults)


def lines(array: pa.Array, rows: np.ndarray, crs: Any, file: str) -> Parsed:
    """Parse a column of crest lines to longitude and latitude, as WKB.

    Most methods need no line. So what is no line, or cannot be placed, is None and no fault: a rule asks for it where
    it is needed.
    """
    if array.type not in (pa.string(), pa.binary(), pa.large_binary()):
        return Parsed(pa.nulls(len(array), pa.binary()), [])
    geometries = shapes(array)
    geometries[~np.isin(shapely.get_type_id(geometries), LINE_TYPES) | shapely.is_empty(geometries)] = None
    try:
        check_vertices(geometries, rows, file)
        placed = shapely.force_2d(in_degrees(geometries, crs, file))
    except StudyError:
        return Parsed(pa.nulls(len(array), pa.binary()), [])
    return Parsed(pa.array(shapely.to_wkb(placed), pa.binary()), [])


@cache
def _ellipsoid() -> Any:
    import pyproj

    return pyproj.Geod(ellps="WGS84")


def square_metres(geometries: np.ndarray) -> np.ndarray:
    """Areas on the ellipsoid, by the equal-area map of longitude against the area from the equator."""
    ellipsoid = _ellipsoid()
    e = np.sqrt(ellipsoid.es)  # the eccentricity

    def equal_area(points: np.ndarray) -> np.ndarray:
        sine = np.sin(np.radians(points[:, 1]))
        north = ellipsoid.b**2 / 2 * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)
        return np.stack([np.radians(points[:, 0]), north], 1)

    return shapely.area(shapely.transform(geometries, equal_area))


def metres(line: Any) -> float:
    """The length on the ellipsoid of a line in longitude and latitude."""
    return float(_ellipsoid().geometry_length(line))
