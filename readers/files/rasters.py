"""GeoTIFF grids read in windows: their values at structures, and a terrain model's storage."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
import shapely

from leveerisk.contracts.findings import refusal
from leveerisk.contracts.stages.ingest import NO_DATA, OUTSIDE_GRID

WINDOW_CELLS = 2**22
MOST_CELLS = 10**11


@contextmanager
def opened(path: Path, label: str, crs: str | None) -> Iterator[tuple[Any, Any]]:
    """The grid, and the transformer from longitude and latitude to its coordinates."""
    import pyproj

    try:
        import rasterio
    except ImportError:
        raise refusal(label, "grids need rasterio. Install leveerisk with its `grids` extra.") from None
    if not path.is_file():
        raise refusal(label, "there is no such file. Paths are relative to study.toml.")
    pyproj.network.set_network_enabled(False)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_CACHEMAX=64),
            rasterio.open(path.resolve(), driver="GTiff") as grid,
        ):
            if not (crs or grid.crs) or grid.transform.is_identity:
                raise refusal(
                    label,
                    "the grid has no coordinate system or position. Export it with them, or give "
                    "`crs` for its table in study.toml.",
                )
            if grid.width * grid.height > MOST_CELLS:
                raise refusal(label, f"the grid is past the limit of {MOST_CELLS:.0e} cells.")
            yield grid, pyproj.Transformer.from_crs("OGC:CRS84", crs or grid.crs.to_wkt(), always_xy=True)
    except (rasterio.errors.RasterioError, pyproj.exceptions.ProjError) as error:
        raise refusal(label, f"it is not a readable GeoTIFF: {error}") from None


def _window_shape(grid: Any) -> tuple[int, int]:
    """Whole blocks of the file, so that none is unpacked twice."""
    rows, columns = grid.block_shapes[0]
    across = max(1, 1024 // columns) * columns
    return max(1, min(WINDOW_CELLS // across, 1024) // rows) * rows, across


def _real(grid: Any, stored: np.ndarray) -> np.ndarray:
    """Stored cells as numbers, NaN for no data. Some models write -9999 or a float's extreme without declaring it."""
    values = stored.astype(float)
    values[(stored == grid.nodata) | (values == -9999) | ~(np.abs(values) < 1e30)] = np.nan
    return values * grid.scales[0] + grid.offsets[0]


class Sampler:
    """Reads grids at fixed points, locating them once for all grids that share a layout."""

    def __init__(self, x: np.ndarray, y: np.ndarray, crs: str | None) -> None:
        self._points, self._crs = (x, y), crs
        self._located: tuple[tuple, list[tuple[np.ndarray, np.ndarray, np.ndarray]]] = ((), [])
        self._lock = Lock()

    def _windows(self, grid: Any, transformer: Any) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        layout = (grid.crs, grid.transform, grid.shape, _window_shape(grid))
        with self._lock:
            if self._located[0] != layout:
                x, y = transformer.transform(*self._points)
                a, b, c, d, e, f = (~grid.transform)[:6]
                with np.errstate(invalid="ignore"):
                    column, row = np.floor(a * x + b * y + c), np.floor(d * x + e * y + f)
                inside = np.flatnonzero((row >= 0) & (row < grid.height) & (column >= 0) & (column < grid.width))
                row, column = row[inside].astype(np.int64), column[inside].astype(np.int64)
                window = row // layout[3][0] * grid.width + column // layout[3][1]
                order = np.argsort(window, kind="stable")
                groups = np.split(order, np.flatnonzero(np.diff(window[order])) + 1) if len(order) else []
                self._located = layout, [(inside[group], row[group], column[group]) for group in groups]
            return self._located[1]

    def values(self, path: Path, label: str) -> tuple[np.ndarray, np.ndarray]:
        """The cell under each point, NaN for no data or outside; and which points are inside."""
        values, inside = np.full(len(self._points[0]), np.nan), np.zeros(len(self._points[0]), bool)
        with opened(path, label, self._crs) as (grid, transformer):
            for points, row, column in self._windows(grid, transformer):
                cells = grid.read(1, window=((row.min(), row.max() + 1), (column.min(), column.max() + 1)))
                values[points], inside[points] = _real(grid, cells[row - row.min(), column - column.min()]), True
        return values, inside

    def coded(self, path: Path, label: str, scale: float, no_data: float = NO_DATA) -> np.ndarray:
        """A quantity that cannot be negative, as `grid_samples` holds it."""
        values, inside = self.values(path, label)
        return np.where(inside, np.where(np.isnan(values), no_data, np.maximum(values, 0) * scale), OUTSIDE_GRID)


def ground_levels(
    path: Path, label: str, crs: str | None, polygon: Any, step: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """The terrain in a polygon: levels `step` apart, the number of cells at each, and the share of it with data."""
    from rasterio.features import geometry_mask

    counts: dict[int, int] = {}
    with opened(path, label, crs) as (grid, transformer):
        a, b, c, d, e, f = (~grid.transform)[:6]

        def to_cells(points: np.ndarray) -> np.ndarray:
            x, y = transformer.transform(*points.T)
            return np.stack([a * x + b * y + c, d * x + e * y + f], 1)

        outline = shapely.transform(polygon, to_cells)
        west, north, east, south = np.clip(np.nan_to_num(outline.bounds), 0, [grid.width, grid.height] * 2)
        for top in range(int(north), int(np.ceil(south)), 2048):
            for left in range(int(west), int(np.ceil(east)), 2048):
                stored = grid.read(
                    1,
                    window=((top, min(top + 2048, int(np.ceil(south)))), (left, min(left + 2048, int(np.ceil(east))))),
                )
                within = geometry_mask([outline], stored.shape, grid.transform.translation(left, top), invert=True)
                ground = _real(grid, stored[within])
                for level, count in zip(*np.unique(np.round(ground[~np.isnan(ground)] / step), return_counts=True)):
                    counts[int(level)] = counts.get(int(level), 0) + int(count)
    levels = np.array(sorted(counts))
    cells = np.array([counts[level] for level in levels])
    return levels * step, cells, float(cells.sum() / outline.area) if len(levels) else 0.0
