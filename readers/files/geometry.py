"""Geometries and coordinates, brought to longitude and latitude."""

from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from leveerisk.contracts.findings import refusal
from leveerisk.readers.files import limits
from leveerisk.readers.files.cells import EMPTY, Parsed, without


def shapes(array: pa.Array) -> np.ndarray:
    """From WKB or WKT; None where a cell is empty or unreadable."""
    if array.type == pa.string():
        return shapely.from_wkt(without(array, EMPTY).to_numpy(zero_copy_only=False), on_invalid="ignore")
    return shapely.from_wkb(array.to_numpy(zero_copy_only=False), on_invalid="ignore")


@cache
def _transformer(crs: str, file: str) -> Any:
    import pyproj

    pyproj.network.set_network_enabled(False)
    try:
        system = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise refusal(file, f"'{crs[:80]}' is no known coordinate system. Give one such as EPSG:4326.") from None
    return None if system.is_geographic else pyproj.Transformer.from_crs(system, "OGC:CRS84", always_xy=True)


def is_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    return not ((np.abs(x) > 360) | (np.abs(y) > 360)).any()


def to_degrees(x: np.ndarray, y: np.ndarray, crs: Any, file: str) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates too large for degrees, in a file that declares no projection, are taken as Web Mercator only where
    they can be nothing else: between 7,000 and 20,038 km west of the origin, as the United States are."""
    import json

    name = json.dumps(crs) if isinstance(crs, dict) else str(crs)
    transformer = None if crs in (None, "OGC:CRS84", "EPSG:4326") else _transformer(name, file)
    if transformer is None and not is_degrees(x, y):
        if not (np.nanmin(x) >= -20_037_509 and np.nanmax(x) <= -7e6):
            raise refusal(
                file,
                f"coordinates such as {x[np.nanargmax(np.abs(x))]:,.0f} are not degrees, and the file "
                "declares no projection. Give its `crs` under [tables] in study.toml.",
            )
        transformer = _transformer("EPSG:3857", file)
    if transformer is not None:
        x, y = transformer.transform(x, y)
    if (np.abs(y) > 90).any():
        raise refusal(
            file, f"a latitude of {y[np.abs(y) > 90][0]:g} is impossible. Are x and y swapped, or is the `crs` wrong?"
        )
    return np.where(x > 180, x - 360, x), y


def check_vertices(geometries: np.ndarray, rows: np.ndarray, file: str) -> None:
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
    points[:, 0], points[:, 1] = to_degrees(points[:, 0].copy(), points[:, 1].copy(), crs, file)
    return shapely.set_coordinates(geometries.copy(), points)


def valid_areas(geometries: np.ndarray) -> np.ndarray:
    """Flat polygons, mended where their outlines cross themselves."""
    flat = shapely.force_2d(geometries)
    broken = ~shapely.is_valid(flat) & ~shapely.is_missing(flat)
    flat[broken] = shapely.make_valid(flat[broken], method="structure", keep_collapsed=False)
    return flat


def polygons(array: pa.Array, rows: np.ndarray, crs: Any, file: str) -> Parsed:
    """A column of leveed areas as WKB."""
    array = without(array, EMPTY) if array.type == pa.string() else array
    found = shapes(array)
    check_vertices(found, rows, file)
    bad = array.is_valid().to_numpy(zero_copy_only=False) & ~np.isin(shapely.get_type_id(found), (3, 6))
    found[bad | shapely.is_empty(found)] = None
    faults = [(np.flatnonzero(bad), "this is not a polygon. A subbasin needs its area, not a line or a point.")]
    return Parsed(pa.array(shapely.to_wkb(valid_areas(in_degrees(found, crs, file))), pa.binary()), faults)


@cache
def _ellipsoid() -> Any:
    import pyproj

    return pyproj.Geod(ellps="WGS84")


def square_metres(geometries: np.ndarray) -> np.ndarray:
    """Areas on the ellipsoid, by the equal-area map of longitude against the area from the equator."""
    ellipsoid = _ellipsoid()
    e = np.sqrt(ellipsoid.es)

    def equal_area(points: np.ndarray) -> np.ndarray:
        sine = np.sin(np.radians(points[:, 1]))
        north = ellipsoid.b**2 / 2 * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)
        return np.stack([np.radians(points[:, 0]), north], 1)

    return shapely.area(shapely.transform(geometries, equal_area))


def metres(line: Any) -> float:
    return float(_ellipsoid().geometry_length(line))
