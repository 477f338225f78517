"""GeoTIFF grids read in windows: their values at structures, and a terrain model's storage."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
import shapely

from leveerisk.contracts.findings import Finding, refusal
from leveerisk.contracts.stages.ingest import NO_DATA, OUTSIDE_GRID
from leveerisk.readers.files import datums, limits, vrt

# These bound the memory needed, whatever the grid's size.
WINDOW_SIDE = 1024  # cells
WINDOW_CELLS = 2**22
TERRAIN_WINDOW_SIDE = 2048
GDAL_CACHE_MEGABYTES = 64

# Some models write -9999 or a float's extreme for no data, without declaring it.
CUSTOMARY_NO_DATA = -9999
LARGEST_REAL_VALUE = 1e30
# A depth may be negative on dry land, but one as low as -999 or -32768 is another such mark.
HIGHEST_NO_DATA_MARK = -999
SHORT_NO_DATA_MARK = -99  # exactly, in a grid of depths, speeds or times
# In a terrain model these are marks too: 9999, and whatever is higher than any mountain in feet, such as 32767.
HIGH_NO_DATA_MARKS = (9999, 9999.9, 9999.99)
HIGHEST_GROUND = 30_000

# Terrain is counted this much more finely than the step that is asked for, which the engine then lays from the lowest
# ground. The number is odd so that no level falls midway between two steps.
LEVELS_PER_STEP = 255
# Where a finer tile lies over a cell, the cell is divided into at most this many parts each way.
MOST_PARTS = 16
FOOTPRINT_POINTS = 32  # along a tile's longer side, so that its outline bends as it should in another projection


class WindowPoints(NamedTuple):
    """The points that fall in one window of a grid, and the grid's row and column under each."""

    points: np.ndarray
    rows: np.ndarray
    columns: np.ndarray


class Sample(NamedTuple):
    """A grid's value at each point, NaN for no data or outside the grid."""

    values: np.ndarray
    inside: np.ndarray


class GroundLevels(NamedTuple):
    """The terrain within a polygon, as a histogram."""

    levels: np.ndarray  # rising, in the grid's units
    cells: np.ndarray  # how many lie at each level; one that another tile partly hides counts in part
    covered_share: float  # of the polygon's area, by those cells
    marks: set[float]  # the undeclared marks for no data that were left out


class Footprint(NamedTuple):
    """Where a tile lies."""

    path: Path
    label: str
    outline: Any  # in longitude and latitude
    cells: int
    crs: str


def is_ground(values: np.ndarray) -> np.ndarray:
    """Whether each value of a terrain model is a level, and not NaN or an undeclared mark for no data."""
    is_possible = (values > HIGHEST_NO_DATA_MARK) & (values < HIGHEST_GROUND)
    return is_possible & ~np.isin(values.astype(np.float32), np.array(HIGH_NO_DATA_MARKS, np.float32))


def _marks_among(values: np.ndarray) -> set[float]:
    return set(np.unique(values[~is_ground(values) & ~np.isnan(values)]).tolist())


@contextmanager
def _opened(path: Path, label: str, crs: str | None) -> Iterator[tuple[Any, Any]]:
    """The grid, and the transformer from longitude and latitude to its coordinates."""
    import pyproj
    import rasterio

    if not path.is_file():
        raise refusal(label, "there is no such file. Paths are relative to study.toml.")
    _check_is_geotiff(path, label)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_MEGABYTES),
            rasterio.open(path.resolve(), driver="GTiff") as grid,
        ):
            if not (crs or grid.crs) or grid.transform.is_identity:
                remedy = "Export it with them, or give `crs` for its table in study.toml."
                raise refusal(label, f"the grid has no coordinate system or position. {remedy}")
            if grid.width * grid.height > limits.GRID_CELLS:
                raise refusal(label, f"the grid is past the limit of {limits.GRID_CELLS:.0e} cells.")
            yield grid, datums.transformer(datums.WGS_84, crs or grid.crs.to_wkt())
    except (rasterio.errors.RasterioError, pyproj.exceptions.ProjError) as error:
        raise refusal(label, f"it is not a readable GeoTIFF: {error}") from None


def _check_is_geotiff(path: Path, label: str) -> None:
    """GDAL opens a mask beside a GeoTIFF in any format, even one that leads to a server."""
    if path.suffix.lower() == vrt.SUFFIX:
        remedy = "Name its GeoTIFF, or merge its tiles into one, as `gdal_translate` does."
        raise refusal(label, f"it is not a readable GeoTIFF, and only a terrain may be a VRT. {remedy}")
    if path.suffix.lower() == ".hdf":
        raise refusal(label, "it is not a readable GeoTIFF. Of a HEC-RAS terrain, name the .vrt beside this file.")
    for ending in (".msk", ".MSK"):
        mask = Path(f"{path.resolve()}{ending}")
        if mask.is_file() and not vrt.is_tiff(mask):
            raise refusal(label, f"its mask, {mask.name}, is not a TIFF. Export the grid again.")


def _read_window(grid: Any, window: tuple[tuple[int, int], tuple[int, int]]) -> np.ndarray:
    """The stored cells in these rows and columns, as a masked array if the file has a mask or an alpha band."""
    has_mask = any(flag.name in ("per_dataset", "alpha") for flag in grid.mask_flag_enums[0])
    return grid.read(1, window=window, masked=has_mask)


def _window_shape(grid: Any) -> tuple[int, int]:
    """The rows and columns of a window: whole blocks of the file, so that none is unpacked twice."""
    block_rows, block_columns = grid.block_shapes[0]
    columns = max(1, WINDOW_SIDE // block_columns) * block_columns
    most_rows = min(WINDOW_CELLS // columns, WINDOW_SIDE)
    return max(1, most_rows // block_rows) * block_rows, columns


def _cell_coordinates(grid: Any, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The fractional column and row of points in the grid's own coordinate system."""
    inverse = ~grid.transform
    return inverse.a * x + inverse.b * y + inverse.c, inverse.d * x + inverse.e * y + inverse.f


def _as_numbers(grid: Any, stored: np.ndarray) -> np.ndarray:
    """Stored cells with the file's scale and offset applied, and NaN for no data and for those that are masked."""
    values = np.ma.filled(stored.astype(float), np.nan)
    stored = np.ma.getdata(stored)
    no_data = (stored == grid.nodata) | (values == CUSTOMARY_NO_DATA) | ~(np.abs(values) < LARGEST_REAL_VALUE)
    if grid.scales[0] != 1 and stored.dtype.kind in "iu":  # once scaled, the type's extremes would pass as values
        extremes = np.iinfo(stored.dtype)
        no_data |= (stored == extremes.max) | ((stored <= extremes.min + 1) & (stored < 0))
    values[no_data] = np.nan
    return values * grid.scales[0] + grid.offsets[0]


def _points_by_window(grid: Any, x: np.ndarray, y: np.ndarray) -> list[WindowPoints]:
    with np.errstate(invalid="ignore"):  # a point that cannot be projected is infinite
        columns, rows = np.floor(_cell_coordinates(grid, x, y))
    points = np.flatnonzero((rows >= 0) & (rows < grid.height) & (columns >= 0) & (columns < grid.width))
    if not len(points):
        return []
    rows = rows[points].astype(np.int64)
    columns = columns[points].astype(np.int64)
    window_rows, window_columns = _window_shape(grid)
    window = rows // window_rows * grid.width + columns // window_columns
    order = np.argsort(window, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(window[order])) + 1)
    return [WindowPoints(points[group], rows[group], columns[group]) for group in groups]


def _sample(grid: Any, windows: list[WindowPoints], count: int) -> Sample:
    values = np.full(count, np.nan)
    inside = np.zeros(count, bool)
    for points, rows, columns in windows:
        top, left = rows.min(), columns.min()
        cells = _read_window(grid, ((top, rows.max() + 1), (left, columns.max() + 1)))
        values[points] = _as_numbers(grid, cells[rows - top, columns - left])
        inside[points] = True
    return Sample(values, inside)


class Sampler:
    """Reads grids at fixed longitudes and latitudes, locating them once for all grids that share a layout."""

    def __init__(self, x: np.ndarray, y: np.ndarray, crs: str | None) -> None:
        self._x = x
        self._y = y
        self._crs = crs
        self._layout: tuple = ()
        self._windows: list[WindowPoints] = []
        self._lock = Lock()
        self._systems: set[str] = set()
        self.marks: set[float] = set()  # those that `ground` has left out

    def ground(self, path: Path, label: str) -> np.ndarray:
        """A terrain model's level under each point, in its own units, and NaN where it has none."""
        values = self.values(path, label).values
        self.marks |= _marks_among(values)
        return np.where(is_ground(values), values, np.nan)

    def shift_findings(self, table: str) -> list[Finding]:
        """How well the grids that have been read are shifted, if they are on an older datum."""
        each = (datums.shift_findings(crs, self._x, self._y, table, None) for crs in sorted(self._systems))
        return [finding for findings in each for finding in findings]

    def values(self, path: Path, label: str) -> Sample:
        """The cell under each point, in the grid's own units."""
        with _opened(path, label, self._crs) as (grid, transformer):
            return _sample(grid, self._located(grid, transformer), len(self._x))

    def coded(self, path: Path, label: str, scale: float, no_data: float = NO_DATA) -> np.ndarray:
        """A quantity that cannot be negative, times `scale`, with the codes of `grid_samples` where there is none."""
        values, inside = self.values(path, label)
        has_data = (values > HIGHEST_NO_DATA_MARK) & (values != SHORT_NO_DATA_MARK)
        scaled = np.where(has_data, np.maximum(values, 0) * scale, no_data)
        return np.where(inside, scaled, OUTSIDE_GRID)

    def _located(self, grid: Any, transformer: Any) -> list[WindowPoints]:
        layout = (grid.crs, grid.transform, grid.shape, _window_shape(grid))
        with self._lock:
            if self._layout != layout:
                self._windows = _points_by_window(grid, *transformer.transform(self._x, self._y))
                self._layout = layout
                self._systems.add(self._crs or grid.crs.to_wkt())
            return self._windows


def footprint(path: Path, label: str, crs: str | None) -> Footprint:
    """The outline of all of a tile's cells, with data or without."""
    with _opened(path, label, crs) as (grid, transformer):

        def to_degrees(points: np.ndarray) -> np.ndarray:
            return np.stack(transformer.transform(*_coordinates(grid, *points.T), direction="INVERSE"), 1)

        box = shapely.box(0, 0, grid.width, grid.height).segmentize(max(grid.shape) / FOOTPRINT_POINTS)
        return Footprint(
            path, label, shapely.transform(box, to_degrees), grid.width * grid.height, crs or grid.crs.to_wkt()
        )


def ground_levels(
    path: Path, label: str, crs: str | None, polygon: Any, step: float, above: Sequence[Footprint] = ()
) -> GroundLevels:
    """The terrain in a polygon of longitude and latitude, on levels much closer than `step` in the grid's units.

    Ground for which one of the tiles `above` has data is left out.
    """
    histogram = _Histogram(step / LEVELS_PER_STEP)
    marks: set[float] = set()
    with _opened(path, label, crs) as (grid, transformer):

        def to_cells(points: np.ndarray) -> np.ndarray:
            return np.stack(_cell_coordinates(grid, *transformer.transform(*points.T)), 1)

        outline = shapely.transform(polygon, to_cells)
        overlay = _Overlay(
            grid, transformer, crs, [(tile, shapely.transform(tile.outline, to_cells)) for tile in above]
        )
        for cells in _cells_within(grid, outline):
            marks |= _marks_among(cells.ground)
            share = overlay.share_in_view(cells.rows, cells.columns) * is_ground(cells.ground)
            histogram.add(cells.ground[share > 0], share[share > 0])
    covered_share = float(histogram.cells.sum() / outline.area) if len(histogram.cells) else 0.0
    return GroundLevels(histogram.levels, histogram.cells, covered_share, marks)


def _coordinates(grid: Any, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points at fractional columns and rows, in the grid's own coordinate system."""
    place = grid.transform
    return place.a * columns + place.b * rows + place.c, place.d * columns + place.e * rows + place.f


class _Overlay(NamedTuple):
    """A grid, and the tiles that lie over it with their outlines in its columns and rows."""

    grid: Any
    transformer: Any
    crs: str | None
    tiles: list[tuple[Footprint, Any]]

    def share_in_view(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The share of each cell for which no tile has data, from a lattice of points as fine as the finest tile."""
        share = np.ones(len(rows))
        touched = np.zeros(len(rows), bool)
        parts = 1
        for tile, outline in self.tiles:
            if (under := _touching(outline, rows, columns)).any():
                touched |= under
                parts = max(parts, round(np.sqrt(tile.cells / outline.area)))
        parts = min(parts, MOST_PARTS)
        down, across = (np.indices((parts, parts)).reshape(2, -1) + 0.5) / parts
        cells = np.flatnonzero(touched)
        at_once = WINDOW_SIDE**2 // parts**2
        for start in range(0, len(cells), at_once):
            some = cells[start : start + at_once]
            hidden = self._has_data((rows[some, None] + down).ravel(), (columns[some, None] + across).ravel())
            share[some] = 1 - hidden.reshape(len(some), -1).mean(axis=1)
        return share

    def _has_data(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        hidden = np.zeros(len(rows), bool)
        for tile, outline in self.tiles:
            points = np.flatnonzero(~hidden & _touching(outline, rows, columns))
            if not len(points):
                continue
            x, y = _coordinates(self.grid, columns[points], rows[points])
            with _opened(tile.path, tile.label, self.crs) as (other, to_other):
                if self.crs is None and other.crs != self.grid.crs:
                    x, y = to_other.transform(*self.transformer.transform(x, y, direction="INVERSE"))
                hidden[points] = is_ground(_sample(other, _points_by_window(other, x, y), len(points)).values)
        return hidden


def _touching(outline: Any, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Marks the cells within one cell of an outline's bounds."""
    left, top, right, bottom = outline.bounds
    return (columns >= left - 1) & (columns <= right + 1) & (rows >= top - 1) & (rows <= bottom + 1)


class _Histogram:
    """Counts of cells by level. The levels are counted from the first cell, so that they move with the datum."""

    def __init__(self, spacing: float) -> None:
        self._spacing = spacing
        self._origin = 0.0
        self._numbers = np.empty(0)
        self.cells: np.ndarray = np.empty(0)

    @property
    def levels(self) -> np.ndarray:
        return self._origin + self._numbers * self._spacing

    def add(self, ground: np.ndarray, shares: np.ndarray) -> None:
        if not len(ground):
            return
        if not len(self.cells):
            self._origin = ground[0]
        numbers = np.round((ground - self._origin) / self._spacing)
        self._numbers, position = np.unique(np.append(self._numbers, numbers), return_inverse=True)
        self.cells = np.bincount(position, np.append(self.cells, shares))


class _Cells(NamedTuple):
    ground: np.ndarray
    rows: np.ndarray
    columns: np.ndarray


def _cells_within(grid: Any, outline: Any) -> Iterator[_Cells]:
    """The cells with data within an outline in columns and rows, a window at a time."""
    from rasterio.features import geometry_mask

    west, north, east, south = np.clip(np.nan_to_num(outline.bounds), 0, [grid.width, grid.height] * 2)
    row_stop = int(np.ceil(south))
    column_stop = int(np.ceil(east))
    for top in range(int(north), row_stop, TERRAIN_WINDOW_SIDE):
        bottom = min(top + TERRAIN_WINDOW_SIDE, row_stop)
        for left in range(int(west), column_stop, TERRAIN_WINDOW_SIDE):
            right = min(left + TERRAIN_WINDOW_SIDE, column_stop)
            stored = _read_window(grid, ((top, bottom), (left, right)))
            within = geometry_mask([outline], stored.shape, grid.transform.translation(left, top), invert=True)
            ground = _as_numbers(grid, stored[within])
            known = ~np.isnan(ground)
            rows, columns = np.nonzero(within)
            yield _Cells(ground[known], top + rows[known], left + columns[known])
