"""The part of a terrain model that lies under one leveed area, and floods written on the same pixels."""

from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from rasterio import Affine, MemoryFile
from rasterio.features import geometry_mask

from leveerisk.contracts.findings import refusal
from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.readers.files import datums, limits
from leveerisk.readers.files.rasters import CUSTOMARY_NO_DATA, Sampler, _opened
from leveerisk.readers.sources import Source

POINTS_ON_A_SIDE = 32  # of a tile's footprint
OUTLINE_STEP_DEGREES = 0.001  # A longer side of an outline would bend in another coordinate system.


class Pixels(NamedTuple):
    """Where a grid lies: its coordinate system as WKT, and the six numbers of its affine transform."""

    crs: str
    transform: tuple[float, ...]

    def of(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        """The fractional `[point, (column, row)]` of some places."""
        x, y = _from_degrees(self.crs).transform(longitude, latitude)
        inverse = ~Affine(*self.transform)
        with np.errstate(invalid="ignore"):  # a point that cannot be projected is infinite
            return np.stack([inverse.a * x + inverse.b * y + inverse.c, inverse.d * x + inverse.e * y + inverse.f], 1)

    def degrees(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The longitude and latitude of fractional columns and rows."""
        a, b, c, d, e, f = self.transform
        return _from_degrees(self.crs).transform(
            a * column + b * row + c, d * column + e * row + f, direction="INVERSE"
        )

    def shape_of(self, geometry: Any) -> Any:
        """A geometry in longitude and latitude as one in columns and rows."""
        return shapely.transform(shapely.segmentize(geometry, OUTLINE_STEP_DEGREES), lambda points: self.of(*points.T))

    def write(self, path: Path, values: np.ndarray, unit: str = "") -> None:
        """Write `values[row, column]` on these pixels as a GeoTIFF, with NaN as no data."""
        rows, columns = values.shape
        place = {"crs": self.crs, "transform": Affine(*self.transform), "width": columns, "height": rows}
        storage = {"count": 1, "dtype": "float32", "nodata": CUSTOMARY_NO_DATA, "compress": "deflate"}
        # It is made in memory, since GDAL would take some paths for addresses.
        with MemoryFile() as memory:
            with memory.open(driver="GTiff", **place, **storage) as grid:
                grid.write(np.nan_to_num(values, nan=CUSTOMARY_NO_DATA).astype(np.float32), 1)
                grid.set_band_unit(1, unit)
            path.write_bytes(memory.read())

    def size_in_feet(self, column: float, row: float) -> tuple[float, float]:
        """The true width and height of the pixel at this place."""
        x, y = self.degrees(column + np.array([0.0, 1, 0]), row + np.array([0.0, 0, 1]))
        _, _, metres = pyproj.Geod(ellps="WGS84").inv(x[[0, 0]], y[[0, 0]], x[1:], y[1:])
        return metres[0] / METRES_PER_FOOT, metres[1] / METRES_PER_FOOT


class Tile(NamedTuple):
    """One file of a terrain model."""

    source: Source
    pixels: Pixels
    footprint: Any  # in longitude and latitude
    scale: float = 1.0  # by which its levels are multiplied


class Window(NamedTuple):
    """The pixels that hold a leveed area."""

    pixels: Pixels
    is_inside: np.ndarray  # [row, column]
    ground: np.ndarray  # in the model's own unit; NaN outside the area, and in its holes
    thinned_by: int  # Each of its pixels stands for so many of the model's on a side.
    marks: set[float]  # the undeclared marks for no data that were left out


def _from_degrees(crs: str) -> Any:
    return datums.transformer(datums.WGS_84, crs)


def window_under(outline: Any, tiles: Sequence[Tile], crs: str | None) -> Window:
    """Read the ground within an outline in longitude and latitude, on the pixels of the finest tile that it touches.

    Where tiles overlap, the first that has a value gives it. Raise StudyError if no tile touches the outline, or if
    the area is past the limit.
    """
    touching = _touching(tiles, outline)
    if not touching:
        raise refusal(
            tiles[0].source.label, "the terrain model does not reach the leveed area. Check both coordinate systems."
        )
    finest = _finest(touching, outline)
    thinned_by = _thinning(finest, outline, limits.FLOOD_PIXELS)
    _check_size(finest, outline, thinned_by, tiles[0].source.label)
    return _read_window(finest, thinned_by, outline, touching, crs)


def overview(outline: Any, tiles: Sequence[Tile], crs: str | None, most_pixels: int) -> Window | None:
    """The same for a picture, thinned as far as need be. None if no tile touches the outline."""
    touching = _touching(tiles, outline)
    if not touching:
        return None
    finest = _finest(touching, outline)
    return _read_window(finest, _thinning(finest, outline, most_pixels), outline, touching, crs)


def _touching(tiles: Sequence[Tile], outline: Any) -> list[Tile]:
    return list(compress(tiles, shapely.intersects([tile.footprint for tile in tiles], outline)))


def _finest(tiles: Sequence[Tile], outline: Any) -> Pixels:
    return max((tile.pixels for tile in tiles), key=lambda pixels: pixels.shape_of(outline).area)


def _read_window(finest: Pixels, thinned_by: int, outline: Any, tiles: Sequence[Tile], crs: str | None) -> Window:
    pixels, shape = _cut_to(finest, outline, thinned_by)
    is_inside = geometry_mask([pixels.shape_of(outline)], shape, Affine.identity(), invert=True)
    row, column = np.nonzero(is_inside)
    ground = np.full(shape, np.nan)
    sampler = Sampler(*pixels.degrees(column + 0.5, row + 0.5), crs)
    ground[row, column] = _first_levels(sampler, len(row), tiles)
    return Window(pixels, is_inside, ground, thinned_by, sampler.marks)


def levels_at(longitude: np.ndarray, latitude: np.ndarray, tiles: Sequence[Tile], crs: str | None) -> np.ndarray:
    """The ground at some places, from the first tile that has a value there, and NaN where none has."""
    return _first_levels(Sampler(longitude, latitude, crs), len(longitude), tiles)


def _first_levels(sampler: Sampler, count: int, tiles: Sequence[Tile]) -> np.ndarray:
    levels = np.full(count, np.nan)
    for tile in tiles:
        if np.isnan(levels).any():
            sampled = sampler.ground(tile.source.path, tile.source.label)
            levels = np.where(np.isnan(levels), sampled * tile.scale, levels)
    return levels


def is_mapped_in_feet(tile: Tile) -> bool:
    """Whether its coordinates are in feet, as a state plane's are."""
    return "foot" in pyproj.CRS(tile.pixels.crs).axis_info[0].unit_name.lower()


def locate(source: Source, crs: str | None) -> Tile:
    """Raise StudyError if the file is no GeoTIFF with a position."""
    with _opened(source.path, source.label, crs) as (grid, _):
        pixels = Pixels(pyproj.CRS(crs).to_wkt() if crs else grid.crs.to_wkt(), tuple(grid.transform)[:6])
        frame = shapely.segmentize(shapely.box(0, 0, grid.width, grid.height), max(grid.shape) / POINTS_ON_A_SIDE)
    in_degrees = shapely.transform(frame, lambda points: np.stack(pixels.degrees(*points.T), 1))
    is_placed = np.isfinite(shapely.get_coordinates(in_degrees)).all()
    return Tile(source, pixels, shapely.make_valid(in_degrees) if is_placed else shapely.Polygon())


def _box(pixels: Pixels, outline: Any) -> tuple[float, float, float, float]:
    """The left, top, right and bottom of an outline in pixels, from a pixel's corner."""
    left, top, right, bottom = pixels.shape_of(outline).bounds
    return np.floor(left), np.floor(top), right, bottom


def _thinning(pixels: Pixels, outline: Any, most_pixels: int) -> int:
    left, top, right, bottom = _box(pixels, outline)
    return int(np.ceil(np.sqrt((right - left) * (bottom - top) / most_pixels)))


def _check_size(pixels: Pixels, outline: Any, thinned_by: int, label: str) -> None:
    left, top, right, bottom = _box(pixels, outline)
    width, height = pixels.size_in_feet((left + right) / 2, (top + bottom) / 2)
    if thinned_by > 1 and thinned_by * np.sqrt(width * height) > limits.THINNED_PIXEL_FEET:
        square_miles = (right - left) * width * (bottom - top) * height / 5280**2
        limit = limits.FLOOD_PIXELS * (limits.THINNED_PIXEL_FEET / 5280) ** 2
        raise refusal(
            label,
            f"the box around the leveed area covers {square_miles:,.0f} square miles, and floods are simulated over at "
            f"most about {limit:,.0f}. Divide the system, or give inundation_grids.",
        )


def _cut_to(pixels: Pixels, outline: Any, thinned_by: int) -> tuple[Pixels, tuple[int, int]]:
    """The thinned pixels from the outline's corner on, with their rows and columns."""
    left, top, right, bottom = _box(pixels, outline)
    a, b, c, d, e, f = pixels.transform
    corner_x, corner_y = a * left + b * top + c, d * left + e * top + f
    transform = a * thinned_by, b * thinned_by, corner_x, d * thinned_by, e * thinned_by, corner_y
    shape = int(np.ceil((bottom - top) / thinned_by)), int(np.ceil((right - left) / thinned_by))
    return Pixels(pixels.crs, transform), shape
