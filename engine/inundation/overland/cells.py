"""The terrain's pixels, gathered into cells.

Each cell has a seed, a low pixel from which its water spreads. A pixel is reached once the water tops the lowest path
from that seed, so a road embankment holds water back wherever in a cell it lies. The ground that an embankment cuts off
from its own cell's seed joins the cell next door.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.compiling import inlined, kernel

NO_CELL = -1

# The default size gives about so many cells, but is no more than the Levee Screening Tool's unless the area is vast.
USUAL_CELLS = 500
USUAL_LARGEST_FEET = 500.0
MOST_CELLS_BY_DEFAULT = 5000

CUT_OFF_FEET = 1.0  # A pixel is cut off if the path to it rises this far above its own ground.
BETTER_FEET = 0.5  # It joins another cell that reaches it at a level this much lower.
DEEPEST_CUT_FEET = 10.0  # In the choice of a seed, no one pixel counts as more cut off than this.


class Terrain(NamedTuple):
    """The ground by `[row, column]`, NaN outside the leveed area, and the distances between columns and rows."""

    ground: Array
    pixel_width: float
    pixel_height: float

    @property
    def pixel_size(self) -> float:
        return float(np.sqrt(self.pixel_width * self.pixel_height))

    @property
    def pixels_inside(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.ground)))


@dataclass(frozen=True)
class Cells:
    """Cells are numbered row by row, with a border of empty ones, so that every cell has four neighbours."""

    side: int  # in pixels
    columns: int  # so the cell below number n is n + columns
    count: int
    of_pixel: Array  # [row, column]: its cell's number, or NO_CELL
    reached_at: Array  # [row, column]: the level at which its cell's water gets to it

    @cached_property
    def in_use(self) -> Array:
        """The numbers of the cells that have any ground."""
        return np.flatnonzero(np.bincount(self.of_pixel[self.of_pixel != NO_CELL], minlength=self.count))


def side_in_pixels(terrain: Terrain, cell_size: float | None) -> int:
    """The side of a cell: the nearest to the size that is asked for, or else one that suits the area.

    >>> side_in_pixels(Terrain(np.zeros((200, 200)), 30.0, 30.0), cell_size=None)
    9
    """
    if cell_size is None:
        area = terrain.pixels_inside * terrain.pixel_size**2
        cell_size = max(min(np.sqrt(area / USUAL_CELLS), USUAL_LARGEST_FEET), np.sqrt(area / MOST_CELLS_BY_DEFAULT))
    return max(round(cell_size / terrain.pixel_size), 1)


def cells_of(terrain: Terrain, side: int) -> Cells:
    """Divide the terrain into cells of `side` x `side` pixels."""
    ground = np.where(np.isnan(terrain.ground), np.inf, terrain.ground)
    row, column = np.arange(ground.shape[0])[:, None], np.arange(ground.shape[1])
    rows, columns = ((pixels - 1) // side + 3 for pixels in ground.shape)
    of_pixel = np.where(np.isinf(ground), NO_CELL, (row // side + 1) * columns + column // side + 1)
    reached_at = ground.copy()
    if side > 1:
        _spread_from_seeds(ground, side, reached_at)
        _join_cut_off_ground(ground, side, columns, of_pixel, reached_at)
    return Cells(side, columns, rows * columns, of_pixel, np.where(np.isinf(reached_at), terrain.ground, reached_at))


@kernel
def _spread_from_seeds(ground: Array, side: int, reached_at: Array) -> None:
    """The lowest pixel of each quarter of a cell is tried as its seed. The one that cuts off least is kept."""
    half = (side + 1) // 2
    for top in range(0, ground.shape[0], side):
        for left in range(0, ground.shape[1], side):
            block = ground[top : top + side, left : left + side]
            trial = np.empty(block.shape)
            least_cut = np.inf
            for first_row in range(0, block.shape[0], half):
                for first_column in range(0, block.shape[1], half):
                    if _plant_seed(block, first_row, first_column, half, trial):
                        cut = _spread(block, trial)
                        if cut < least_cut:
                            least_cut = cut
                            _copy(trial, reached_at, top, left)


@inlined
def _plant_seed(block: Array, first_row: int, first_column: int, half: int, reached_at: Array) -> bool:
    """Leave only the lowest pixel of one quarter reached, and tell whether that quarter has any ground."""
    reached_at.fill(np.inf)
    seed_row, seed_column = first_row, first_column
    for row in range(first_row, min(first_row + half, block.shape[0])):
        for column in range(first_column, min(first_column + half, block.shape[1])):
            if block[row, column] < block[seed_row, seed_column]:
                seed_row, seed_column = row, column
    reached_at[seed_row, seed_column] = block[seed_row, seed_column]
    return block[seed_row, seed_column] < np.inf


@inlined
def _spread(block: Array, reached_at: Array) -> float:
    """Lower each pixel's level to that of its best path, and return how much of the block is then cut off."""
    rows, columns = block.shape
    backwards, changed = False, True
    while changed:
        changed = False
        for step in range(rows * columns):
            row, column = divmod(rows * columns - 1 - step if backwards else step, columns)
            beside = min(reached_at[row, max(column - 1, 0)], reached_at[row, min(column + 1, columns - 1)])
            above_or_below = min(reached_at[max(row - 1, 0), column], reached_at[min(row + 1, rows - 1), column])
            level = max(block[row, column], min(beside, above_or_below))
            if level < reached_at[row, column]:
                reached_at[row, column] = level
                changed = True
        backwards = not backwards
    cut = 0.0
    for row in range(rows):
        for column in range(columns):
            if block[row, column] < np.inf:
                cut += min(reached_at[row, column] - block[row, column], DEEPEST_CUT_FEET)
    return cut


@inlined
def _copy(block: Array, whole: Array, top: int, left: int) -> None:
    for row in range(block.shape[0]):
        for column in range(block.shape[1]):
            whole[top + row, left + column] = block[row, column]


@kernel
def _join_cut_off_ground(ground: Array, side: int, cell_columns: int, of_pixel: Array, reached_at: Array) -> None:
    rows, columns = ground.shape
    cut_rows, cut_columns = np.nonzero(reached_at > ground + CUT_OFF_FEET)
    changed = True
    while changed:
        changed = False
        for row, column in zip(cut_rows, cut_columns):
            for next_row, next_column in ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)):
                if not (0 <= next_row < rows and 0 <= next_column < columns):
                    continue
                cell = of_pixel[next_row, next_column]
                is_near = abs(cell // cell_columns - 1 - row // side) <= 1
                is_near &= abs(cell % cell_columns - 1 - column // side) <= 1
                level = max(ground[row, column], reached_at[next_row, next_column])
                gain = 0.0 if cell == of_pixel[row, column] else BETTER_FEET
                if is_near and level < reached_at[row, column] - gain:
                    reached_at[row, column], of_pixel[row, column] = level, cell
                    changed = True
