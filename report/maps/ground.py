"""A stored terrain, as a map draws it."""

from functools import cached_property
from typing import Any

import numpy as np
import pyproj

from leveerisk.engine.arrays import Array
from leveerisk.engine.inundation.overland.cells import Terrain
from leveerisk.report.maps.frame import Frame
from leveerisk.report.maps.packing import packed
from leveerisk.report.results import Results, Row

LEVEL_STEP = 0.01  # in the study's units
POINTS_ON_A_SIDE = 5  # through which the grid is laid on the map


class Ground:
    """A row of `terrain_grids` or `map_terrain`. `zone` and `reached_at` are set where water is drawn on it."""

    def __init__(self, row: Row, foot: float) -> None:
        self.terrain = Terrain(np.array(row["ground"]).reshape(-1, row["columns"]), *_pixel_sides(row))
        self.level = self.terrain.ground * foot  # by `[row, column]`, in the study's units
        self.zone: Array | None = None  # the cell or the subbasin whose water covers each pixel, or -1
        self.reached_at: Array | None = None  # the level that this water must pass, if not the pixel's own
        self._row, self._foot = row, foot

    @classmethod
    def of(cls, results: Results, table: str, system: str) -> "Ground | None":
        rows = results.with_arrays(f"FROM {table} WHERE system_id = ?", system)
        return cls(rows[0], results.foot) if rows else None

    @cached_property
    def _to_degrees(self) -> pyproj.Transformer:
        pyproj.network.set_network_enabled(False)
        return pyproj.Transformer.from_crs(self._row["crs"], "EPSG:4326", always_xy=True)

    def degrees(self, column: Array, row: Array) -> tuple[Array, Array]:
        """The longitude and latitude of fractional columns and rows."""
        a, b, c, d, e, f = self._row["transform"]
        return self._to_degrees.transform(a * column + b * row + c, d * column + e * row + f)

    def centres(self) -> tuple[Array, Array]:
        """The longitude and latitude of every pixel."""
        row, column = np.indices(self.level.shape) + 0.5
        return self.degrees(column, row)

    def drawn(self, frame: Frame, most_pixels: int) -> dict[str, Any]:
        """If there are too many pixels, the middle one of each square of them stands for it."""
        stride = int(np.ceil(np.sqrt(self.level.size / most_pixels)))
        kept = np.s_[min(stride // 2, len(self.level) - 1) :: stride, min(stride, self.level.shape[1]) // 2 :: stride]
        level = self.level[kept]
        by_column, by_row, corner = self._on_the_map(frame)
        drawn = {
            "columns": level.shape[1],
            "pixelSize": [side * self._foot * stride for side in _pixel_sides(self._row)],
            "matrix": [*(by_column * stride).tolist(), *(by_row * stride).tolist(), *corner.tolist()],
            "level": packed(level, LEVEL_STEP),
        }
        if self.zone is not None:
            drawn["zone"] = packed(self.zone[kept], 1)
        if self.reached_at is not None:
            drawn["barrier"] = packed(np.fmax(self.reached_at[kept] - level, 0), LEVEL_STEP)
        return drawn

    def _on_the_map(self, frame: Frame) -> Array:
        """The step of a column, that of a row, and the corner. Over a leveed area, a projection bends very little."""
        rows, columns = (np.linspace(0, count, POINTS_ON_A_SIDE) for count in self.level.shape)
        column, row = (along.ravel() for along in np.meshgrid(columns, rows))
        pixels = np.stack([column, row, np.ones(len(row))], 1)
        return np.linalg.lstsq(pixels, frame.place(*self.degrees(column, row)))[0]


def _pixel_sides(row: Row) -> tuple[float, float]:
    return row["pixel_width"], row["pixel_height"]
