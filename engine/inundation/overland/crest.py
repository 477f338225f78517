"""Each reach's line as short pieces, each of which spills into one cell, and the sites at which the reach may breach.

A line's points are `[point, (column, row)]`, in pixels from the terrain's corner.
"""

from typing import NamedTuple

import numpy as np
import scipy  # which imports each of its parts only when that is used

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.inundation.overland.cells import Cells, Terrain

# A terrain shows the embankment itself. Water that crosses it lands at its foot on the land side: on the pixel that is
# lowest for its distance, counting this much rise for each foot away, and no further than this into the area.
FOOT_SLOPE = 0.03
FOOT_WITHIN_FEET = 150.0
FOOT_STEP_FEET = 5.0
LAND_SIDE_FEET = np.arange(25.0, 700, 50)  # The land side is that on which more of the points so far off are inside.

FEET_FOR_EACH_SITE = 2500.0
MOST_SITES = 6
SITE_MARGIN = 0.25  # A site is the lowest ground of its stretch, but for this share of it at each end.
AS_LOW_FEET = 0.1

LINED_FEET = 100.0  # The edge of the area is the levee's where a line runs this near it.


class Crest(NamedTuple):
    """One reach by `[piece]`, along its line."""

    start: Array  # station
    end: Array
    cell: Array
    ground: Array  # at the foot of the levee, on the land side
    position: Array  # [piece, (column, row)]

    @property
    def length(self) -> float:
        return float(self.end[-1])

    def piece_at(self, station: float) -> int:
        return int(np.searchsorted(self.end, station))

    def merged(self) -> "Crest":
        """With each run of pieces that spill into one cell as one piece."""
        first = np.flatnonzero(np.diff(self.cell, prepend=-1))
        last = np.append(first[1:], len(self.cell)) - 1
        ground = np.add.reduceat(self.ground, first) / (last + 1 - first)
        return Crest(self.start[first], self.end[last], self.cell[first], ground, self.position[(first + last) // 2])


class Area:
    """The leveed area's pixels, ready to be searched by place."""

    def __init__(self, terrain: Terrain, cells: Cells) -> None:
        self._terrain, self._cells = terrain, cells
        self._pixel_feet = np.array([terrain.pixel_width, terrain.pixel_height])
        self._inside = ~np.isnan(terrain.ground)
        self._rows, self._columns = np.nonzero(self._inside)
        self._pixels = scipy.spatial.KDTree(self._centres(self._rows, self._columns), balanced_tree=False)
        self.edge = self._inside & ~scipy.ndimage.binary_erosion(self._inside, np.ones((3, 3)))

    def _centres(self, rows: Array, columns: Array) -> Array:
        return (np.stack([columns, rows], 1) + 0.5) * self._pixel_feet

    def crest_along(self, parts: list[Array]) -> Crest:
        """The pieces of a line, which may be in several parts. None is longer than a pixel."""
        middle, landward, length = (np.concatenate(column) for column in zip(*map(self._pieces, parts)))
        row, column = self._feet_of(middle, landward)
        end = np.cumsum(length)
        cell, ground = self._cells.of_pixel[row, column], self._terrain.ground[row, column]
        return Crest(end - length, end, cell, ground, middle / self._pixel_feet)

    def _pieces(self, part: Array) -> tuple[Array, Array, Array]:
        """Equal pieces of a line in feet: their middles and landward directions `[piece, 2]`, and their lengths."""
        points = part * self._pixel_feet
        station = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
        count = max(int(np.ceil(station[-1] / self._terrain.pixel_size)), 1)
        halves = np.linspace(0, station[-1], 2 * count + 1)
        along = np.stack([np.interp(halves, station, axis) for axis in points.T], 1)
        middle, chord = along[1::2], np.diff(along[::2], axis=0)
        across = ratio(chord[:, ::-1] * [1, -1], np.hypot(*chord.T)[:, None], 0.0)
        is_landward = self._inside_along(middle, across) >= self._inside_along(middle, -across)
        return middle, across if is_landward else -across, np.full(count, station[-1] / count)

    def _inside_along(self, start: Array, direction: Array) -> int:
        points = start[:, None] + direction[:, None] * LAND_SIDE_FEET[:, None]
        column, row = np.floor(points / self._pixel_feet).astype(np.int64).reshape(-1, 2).T
        on_grid = (row >= 0) & (row < self._inside.shape[0]) & (column >= 0) & (column < self._inside.shape[1])
        return int(self._inside[row[on_grid], column[on_grid]].sum())

    def _feet_of(self, middle: Array, landward: Array) -> tuple[Array, Array]:
        """The row and column at the foot of each piece. An area may be drawn wide of the crest, or short of it."""
        to_area, _ = self._pixels.query(middle)
        away = to_area[:, None] + np.arange(0, FOOT_WITHIN_FEET + 1, FOOT_STEP_FEET)
        _, pixel = self._pixels.query(middle[:, None] + landward[:, None] * away[..., None])
        level = self._cells.reached_at[self._rows[pixel], self._columns[pixel]]
        foot = pixel[np.arange(len(pixel)), (level + FOOT_SLOPE * away).argmin(1)]
        return self._rows[foot], self._columns[foot]

    def unlined_edge(self, crests: list[Crest]) -> Array:
        """The pixels `[row, column]` on the area's edge that no reach runs along."""
        rows, columns = np.nonzero(self.edge)
        lines = scipy.spatial.KDTree(np.concatenate([crest.position for crest in crests]) * self._pixel_feet)
        distance, _ = lines.query(self._centres(rows, columns))
        is_unlined = distance > LINED_FEET + self._terrain.pixel_size
        unlined = np.zeros(self.edge.shape, bool)
        unlined[rows[is_unlined], columns[is_unlined]] = True
        return unlined


def breach_sites(crest: Crest) -> list[float]:
    """The stations at which a reach is breached: one for each equal stretch, where the ground behind it is lowest.

    >>> station = np.arange(0.0, 6001, 100)
    >>> level = Crest(station[:-1], station[1:], np.zeros(60), np.zeros(60), np.zeros((60, 2)))
    >>> breach_sites(level)
    [950.0, 2950.0, 4950.0]
    """
    count = int(np.clip(np.ceil(crest.length / FEET_FOR_EACH_SITE - 0.01), 1, MOST_SITES))
    stretch = crest.length / count
    return [_lowest_near(crest, (site + 0.5) * stretch, (0.5 - SITE_MARGIN) * stretch) for site in range(count)]


def lowest_site(crest: Crest) -> float:
    """The station of a whole reach at which the ground behind it is lowest."""
    return _lowest_near(crest, crest.length / 2, within=crest.length / 2)


def _lowest_near(crest: Crest, station: float, within: float) -> float:
    """Of the pieces that are about as low as the lowest, the middle of that nearest to the station."""
    middle = (crest.start + crest.end) / 2
    away = np.abs(middle - station).round(2)
    ground = np.where(away <= max(within, away.min()), crest.ground, np.inf)
    return float(middle[np.where(ground <= ground.min() + AS_LOW_FEET, away, np.inf).argmin()])
