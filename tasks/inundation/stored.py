"""A system's stored floods, read at its structures or at its pixels, and put in order as curves."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.grid_losses import Samples
from leveerisk.engine.inundation.overland import cells, checks, sampling
from leveerisk.engine.inundation.overland.flood import MARKS, HighWater
from leveerisk.engine.inundation.overland.sampling import Points
from leveerisk.tasks.inundation.kinds import CLOSURE
from leveerisk.tasks.inundation.model import read_pixels, read_terrain
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

STORED_FLOODS = ("terrain_grids", "flood_meshes", "simulated_floods")  # the tables that this module reads
FARTHEST_PIXELS = 3  # A structure on the very edge may fall on a pixel whose centre is outside the area.


class Placed(NamedTuple):
    """Structures on the terrain, by `[structure]`, in feet."""

    points: Points
    terrain_ground: Array  # NaN for one that is not on it


class CurvePoint(NamedTuple):
    """One point of a curve of losses by the hazard's stage."""

    mode_id: str | None
    stage: float
    flood: int  # its row of `simulated_floods`


class StoredFloods:
    """The rows of `simulated_floods`, with the terrain that they lie on."""

    def __init__(self, case: Case) -> None:
        self.case, self.rows = case, case.rows("simulated_floods")
        self.terrain = read_terrain(case)
        self._floor = case.rows("flood_meshes").floor[0]
        self._cells = cells.cells_of(self.terrain, int(case.rows("flood_meshes").first("side")))

    def at_pixels(self, row: Array, column: Array) -> Points:
        """These pixels of the area."""
        cell = np.searchsorted(self._cells.in_use, self._cells.of_pixel[row, column])
        return Points(cell, self.terrain.ground[row, column], self._cells.reached_at[row, column])

    def place(self, structures: Rows) -> Placed:
        """Each structure keeps its own ground. Only an embankment around its pixel keeps the water off it longer."""
        position = np.nan_to_num(read_pixels(self.case).of(structures.x, structures.y), nan=-1e9)
        rows, columns = self.terrain.ground.shape
        column, row = np.clip(position, 0, [columns - 1, rows - 1]).astype(np.int64).T
        nearest_row, nearest_column = (index[row, column] for index in self._nearest_with_ground)
        away = np.abs(position - np.stack([nearest_column, nearest_row], 1) - 0.5).max(1)
        is_on_terrain = away <= FARTHEST_PIXELS

        pixel = self.at_pixels(nearest_row, nearest_column)
        ground = np.where(np.isnan(structures.ground_elv), pixel.ground, structures.ground_elv)
        reached_at = np.where(is_on_terrain, sampling.structure_reached_at(pixel), np.inf)
        return Placed(Points(pixel.cell, ground, reached_at), np.where(is_on_terrain, pixel.ground, np.nan))

    @cached_property
    def _nearest_with_ground(self) -> tuple[Array, Array]:
        return checks.nearest_with_ground(self.terrain.ground)

    def samples(self, flood: int, points: Points) -> Samples:
        """One flood at these points."""
        level, velocity, peak_hours, mark_hours = (self.rows[name][flood].copy() for name in HighWater._fields)
        high_water = HighWater(level, velocity, peak_hours, mark_hours.reshape(-1, len(MARKS)))
        return sampling.at_points(high_water, self._floor.copy(), points)

    def curve_points(self, is_used: Array) -> list[CurvePoint]:
        """The curves of the floods that are used: without a breach, for each reach, and for each group of closures.

        Below its bottom an opening changes nothing, so there its curve is that without one.
        """
        curves: dict[str | None, list[CurvePoint]] = {}
        for flood in np.flatnonzero(is_used).tolist():
            closure_id, stage = self.rows.closure_id[flood], float(self.rows.hazard_stage[flood])
            mode_id = CLOSURE + closure_id if closure_id else self.rows.reach_id[flood]
            if mode_id not in curves:
                curves[mode_id] = [
                    point._replace(mode_id=mode_id) for point in curves.get(None, ()) if point.stage < stage
                ]
            curves[mode_id].append(CurvePoint(mode_id, stage, flood))
        return [point for curve in curves.values() for point in curve]
