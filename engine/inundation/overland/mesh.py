"""Sub-grid tables, as in HEC-RAS and SFINCS: what the fine terrain says of each large cell and each of its faces."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.inundation.overland.cells import NO_CELL, Cells, Terrain

MANNING_IN_FEET = 1.486
MANNING_N = 0.06  # HEC-RAS's default for a two-dimensional area
EDGE_SLOPE = 0.001  # down which water leaves an open edge

# Every table holds these depths above its lowest ground. It is straight between them, and goes on beyond the last.
DEPTHS = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 1, 1.5, 2, 3, 4, 5.5, 7.5, 10, 14, 20, 30, 50, 100])
DRY_LAND = 1e6  # the level of a cell or a face that has no ground, which no water reaches


class Storage(NamedTuple):
    """The volume that each cell holds."""

    floor: Array  # [cell]
    volume: Array  # [cell, depth]


class Faces(NamedTuple):
    """The face between each cell and the one `offset` further on.

    Conveyance, K = sum of (1.486 / n) w h^(5/3), is kept as K^(2/3), which is nearly straight in depth.
    """

    offset: int
    distance: float  # between the two cells' centres
    towards_face: float  # the share of that distance from a centre to its pixels at the face
    bed: Array  # [cell]
    area: Array  # [cell, depth]
    conveyance_root: Array  # [cell, depth]


class Outlets(NamedTuple):
    """The cells on an open edge, by `[outlet]`, with the conveyance of that edge."""

    cell: Array
    bed: Array
    conveyance_root: Array  # [outlet, depth]


class Mesh(NamedTuple):
    storage: Storage
    east: Faces
    south: Faces
    outlets: Outlets


def mesh_of(terrain: Terrain, cells: Cells, manning_n: float, open_edge: Array | None = None) -> Mesh:
    """The tables of these cells. `open_edge[row, column]` marks the pixels over whose outer sides water leaves."""
    east = _faces(cells.of_pixel, cells.reached_at, 1, terrain.pixel_height, terrain.pixel_width, cells, manning_n)
    south = _faces(
        cells.of_pixel.T, cells.reached_at.T, cells.columns, terrain.pixel_width, terrain.pixel_height, cells, manning_n
    )
    if open_edge is None:
        open_edge = np.zeros(terrain.ground.shape, bool)
    return Mesh(_storage(terrain, cells), east, south, _outlets(terrain, cells, manning_n, open_edge))


def _storage(terrain: Terrain, cells: Cells) -> Storage:
    inside = cells.of_pixel != NO_CELL
    floor, depth_sums, _ = _summed_depths(cells.of_pixel[inside], terrain.ground[inside], cells.count)
    depth_sums[floor == DRY_LAND] = DEPTHS  # so that no cell is without a surface
    return Storage(floor, depth_sums * terrain.pixel_size**2)


def _faces(
    of_pixel: Array, reached_at: Array, offset: int, width: float, spacing: float, cells: Cells, manning_n: float
) -> Faces:
    """The faces across which the pixels' second index rises. Water crosses over the higher of two pixels."""
    before, after = of_pixel[:, :-1], of_pixel[:, 1:]
    crosses = (before != NO_CELL) & (after == before + offset)
    sill = np.maximum(reached_at[:, :-1], reached_at[:, 1:])[crosses]
    bed, depth_sums, manning_sums = _summed_depths(before[crosses], sill, cells.count)
    return Faces(
        offset,
        distance=spacing * cells.side,
        towards_face=(cells.side - 1) / (2 * cells.side),
        bed=bed,
        area=depth_sums * width,
        conveyance_root=(MANNING_IN_FEET / manning_n * width * manning_sums) ** (2 / 3),
    )


def _outlets(terrain: Terrain, cells: Cells, manning_n: float, open_edge: Array) -> Outlets:
    cell, outlet = np.unique(cells.of_pixel[open_edge], return_inverse=True)
    bed, _, manning_sums = _summed_depths(outlet, cells.reached_at[open_edge], len(cell))
    return Outlets(cell, bed, (MANNING_IN_FEET / manning_n * terrain.pixel_size * manning_sums) ** (2 / 3))


def _summed_depths(group: Array, ground: Array, groups: int) -> tuple[Array, Array, Array]:
    """Each group's lowest ground, and by `[group, depth]` the sums of h and of h^(5/3) over its pixels."""
    lowest = np.full(groups, DRY_LAND)
    np.minimum.at(lowest, group, ground)
    above_lowest = ground - lowest[group]
    depth_sums, manning_sums = np.empty((2, groups, len(DEPTHS)))
    for number, depth in enumerate(DEPTHS):
        h = np.maximum(depth - above_lowest, 0)
        depth_sums[:, number] = np.bincount(group, h, groups)
        manning_sums[:, number] = np.bincount(group, h * np.cbrt(h * h), groups)
    return lowest, depth_sums, manning_sums
