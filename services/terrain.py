"""USGS's 3D Elevation Program: the ground around each system, cut from its tiles of one degree at 10 m."""

import hashlib
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from rasterio import Affine, MemoryFile
from rasterio.transform import array_bounds
from rasterio.windows import Window

from leveerisk.services.changes import CONTENT, Row
from leveerisk.services.client import Client
from leveerisk.services.disk import write_bytes
from leveerisk.services.downloads import Downloads, Subject
from leveerisk.services.faults import Fault
from leveerisk.services.places import Box, Place, pieces_by_cell, square_miles_of_box, widened
from leveerisk.services.remote_files import RemoteFile, opened

TERRAIN = Subject("terrain", "terrain", "3DEP")

MARGIN_METRES = 300  # takes in the toes and the river's bank
MOST_SQUARE_MILES = 1400  # of a box; floods are not simulated over more
MOST_CELLS = 10**8  # about twice what that box holds at 10 m
NO_DATA = -9999.0
LOWEST_METRES, HIGHEST_METRES = -200, 6300  # Death Valley and Denali lie within
METRE_NAMES = ("", "m", "metre", "metres", "meter", "meters")
NOT_FOUND = 404
ALIGNED_CELLS = 0.01  # how far the cells of two tiles may be out of step


class Ground(NamedTuple):
    """A grid of levels in metres, with north at the top."""

    levels: np.ndarray
    transform: Affine
    crs: Any


def download(client: Client, places: Sequence[Place], downloads: Downloads) -> None:
    """Renew each system's terrain, as one GeoTIFF."""
    for done, place in enumerate(places):
        client.progress("fetching terrain", done, len(places))
        if square_miles_of_box(place.whole) > MOST_SQUARE_MILES:
            downloads.lack(TERRAIN, place.system, f"the box around it is over {MOST_SQUARE_MILES:,} square miles")
            continue
        try:
            ground = ground_around(client, place.whole)
        except Fault as fault:
            downloads.fail(TERRAIN, [place.system], client.reason(fault))
        else:
            write_bytes(_path(place.system, downloads), _geotiff(ground))
            downloads.renew(TERRAIN, place.system, [_summary(ground)])


def tile_name(west: int, south: int) -> str:
    """A tile is named for its north-west corner, as n41w086."""
    north = south + 1
    return f"{'n' if north >= 0 else 's'}{abs(north):02}{'w' if west < 0 else 'e'}{abs(west):03}"


def ground_around(client: Client, geometry: Any) -> Ground:
    """The ground in the box around a shape and its margin, on the tiles' own cells."""
    box = widened(geometry.envelope, MARGIN_METRES).envelope
    ground = None
    for (west, south), piece in pieces_by_cell(box, 1):
        name = tile_name(west, south)
        try:
            file = RemoteFile(client, f"{client.settings.terrain}/{name}/USGS_13_{name}.tif")
        except Fault as fault:
            if fault.status != NOT_FOUND:
                raise
            if shapely.intersects(shapely.get_parts(geometry), piece).any():
                raise Fault(f"has no tile {name}") from None
            continue  # the open sea has no tiles
        with opened(file) as tile:
            _check_tile(tile)
            ground = ground or _blank(box.bounds, tile)
            _fill(ground, tile)
    if ground is None or (ground.levels == NO_DATA).all():
        raise Fault("has no ground levels there")
    return ground


def _check_tile(tile: Any) -> None:
    is_upright = tile.transform.is_rectilinear and tile.transform.a > 0 > tile.transform.e
    if not (tile.crs and tile.crs.is_geographic and is_upright and tile.count == 1):
        raise Fault("sent a tile that is no grid of levels in degrees")
    if (tile.units[0] or "").lower() not in METRE_NAMES:
        raise Fault("sent a tile that is not in metres")


def _blank(box: Box, tile: Any) -> Ground:
    west, south, east, north = box
    left, top = map(math.floor, _column_and_row(tile, west, north))
    right, bottom = map(math.ceil, _column_and_row(tile, east, south))
    if (bottom - top) * (right - left) > MOST_CELLS:
        raise Fault(f"sent a tile so fine that the terrain would be past the limit of {MOST_CELLS:,} cells")
    levels = np.full((bottom - top, right - left), NO_DATA, np.float32)
    width, height = tile.res
    transform = Affine(width, 0, tile.bounds.left + left * width, 0, -height, tile.bounds.top - top * height)
    return Ground(levels, transform, tile.crs)


def _column_and_row(tile: Any, longitude: float, latitude: float) -> tuple[float, float]:
    return (longitude - tile.bounds.left) / tile.res[0], (tile.bounds.top - latitude) / tile.res[1]


def _fill(ground: Ground, tile: Any) -> None:
    """Copy a tile's cells to where they lie in the grid."""
    rows, columns = ground.levels.shape
    west, south, east, north = array_bounds(rows, columns, ground.transform)
    left, top = map(round, _column_and_row(tile, west, north))
    if math.dist(_column_and_row(tile, east, south), (left + columns, top + rows)) > ALIGNED_CELLS:
        raise Fault("sent tiles whose cells do not line up")
    first_row, end_row = max(top, 0), min(top + rows, tile.height)
    first_column, end_column = max(left, 0), min(left + columns, tile.width)
    if first_row >= end_row or first_column >= end_column:
        return
    stored = tile.read(1, window=Window.from_slices((first_row, end_row), (first_column, end_column)))
    has_data = np.isfinite(stored) & (stored != tile.nodata)
    levels = stored[has_data] * tile.scales[0] + tile.offsets[0]
    if ((levels < LOWEST_METRES) | (levels > HIGHEST_METRES)).any():
        raise Fault("sent levels that no ground has")
    ground.levels[first_row - top : end_row - top, first_column - left : end_column - left][has_data] = levels


def _geotiff(ground: Ground) -> bytes:
    rows, columns = ground.levels.shape
    place = {"crs": ground.crs, "transform": ground.transform, "width": columns, "height": rows}
    storage = {"count": 1, "dtype": "float32", "nodata": NO_DATA, "compress": "deflate", "predictor": 3, "tiled": True}
    with MemoryFile() as memory:  # since GDAL would take some paths for addresses
        with memory.open(driver="GTiff", **place, **storage) as grid:
            grid.write(ground.levels, 1)
            grid.set_band_unit(1, "m")
        return bytes(memory.read())


def _summary(ground: Ground) -> Row:
    """What a change is told by."""
    mean = ground.levels.mean(dtype=float, where=ground.levels != NO_DATA)
    return {"mean level in metres": round(float(mean), 2), CONTENT: hashlib.sha256(ground.levels.data).hexdigest()}


def _path(system: str, downloads: Downloads) -> Path:
    return downloads.folder / "terrain" / f"{system}.tif"


def write_files(places: Sequence[Place], downloads: Downloads) -> list[Path]:
    """The systems' files, which need no joining."""
    paths = []
    for place in places:
        if (path := _path(place.system, downloads)).exists():
            paths.append(path)
        else:
            downloads.forget(TERRAIN, place.system)
    return paths
