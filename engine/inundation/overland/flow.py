"""One time step of local-inertial flow between the cells (Bates et al. 2010; de Almeida et al. 2012).

The loops run over neighbouring numbers without branches, so that the processor takes several cells at once. For that,
each cell and face keeps the straight piece of its table that it is on, and looks up another only when it leaves it.
"""

from typing import Any, NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.compiling import inlined, subroutine
from leveerisk.engine.inundation.overland.mesh import DEPTHS, EDGE_SLOPE, Faces, Outlets, Storage

GRAVITY = 32.174
COURANT = 0.65

# A face may move no more than this share of a cell's surface, for each foot of head, in one step. The Courant number
# gives 0.42 on level ground. In a longer step, or where a puddle meets a deep face, this adds inertia.
# That keeps the scheme stable, and changes no steady flow.
STABLE_SHARE = 0.43
# Deep, still water has no friction to stop it rocking from cell to cell. So slopes are taken from each level carried
# on by this share of its last change, which damps that and leaves a steady flow alone.
DAMPING = 0.07
CRITICAL_DRAWDOWN = 1 / 3  # Water that falls over a sill has two thirds of its head there.
TINY = 1e-30
LAST_PIECE = len(DEPTHS) - 2


class Water(NamedTuple):
    """By `[cell]`. On its present piece, from `least` to `most` volume, level = `intercept` + volume / surface."""

    volume: Array
    level: Array
    level_before: Array  # at the start of the last step
    driving_level: Array  # the one that slopes are taken from
    surface: Array
    intercept: Array
    least: Array
    most: Array
    share_given: Array  # of what its faces would take from it


class Current(NamedTuple):
    """By face. On its present piece, from the `lowest` to the `highest` level, each table is a + b x level."""

    discharge: Array  # towards the cell with the higher number
    level: Array
    lowest: Array
    highest: Array
    area_a: Array
    area_b: Array
    root_a: Array
    root_b: Array


class Span(NamedTuple):
    """The cells from `first` up to `stop` hold all the water. They are unsigned, which spares a test of each index."""

    first: np.uint64
    stop: np.uint64


def dry_cells(storage: Storage) -> Water:
    """Cells without water. The first step finds each one's piece."""
    count = len(storage.floor)
    floor, surface = storage.floor, storage.volume[:, 1] / DEPTHS[1]
    volume, least, most = np.zeros((3, count))
    level, level_before, driving_level, intercept = np.tile(floor, (4, 1))
    return Water(volume, level, level_before, driving_level, surface, intercept, least, most, np.ones(count))


def still_faces(faces: Faces) -> Current:
    """Faces without flow, on the piece below their beds."""
    discharge, level, area_a, area_b, root_a, root_b = np.zeros((6, len(faces.bed)))
    return Current(discharge, level, np.full(len(level), -np.inf), faces.bed.copy(), area_a, area_b, root_a, root_b)


@subroutine
def begin_step(water: Water, span: Span) -> None:
    """Set the levels that drive this step's flow."""
    for cell in range(span.first, span.stop):
        water.driving_level[cell] = water.level[cell] + DAMPING * (water.level[cell] - water.level_before[cell])
        water.level_before[cell] = water.level[cell]


@subroutine
def accelerate(faces: Faces, current: Current, water: Water, span: Span, seconds: float) -> None:
    """Q' + g dt A Q'|Q'| / K^2 = Q - g A dt S, for the water's slope S.

    On level ground that is q' = (q - g h dt S) / (1 + g dt n^2 |q'| / h^(7/3)). Friction takes the new discharge,
    since with the old one a thin sheet of water surges.
    """
    offset = np.uint64(faces.offset)
    if _set_levels_at(faces, current, water.level, span):
        _follow_tables(faces, current, span)
    for face in range(span.first, span.stop):
        level = current.level[face]
        area = max(current.area_a[face] + current.area_b[face] * level, 0.0)
        root = max(current.root_a[face] + current.root_b[face] * level, 0.0)
        stable = STABLE_SHARE / seconds * min(water.surface[face], water.surface[face + offset])
        by_head = min(GRAVITY * seconds / faces.distance * area, stable)
        pushed = current.discharge[face] + by_head * (water.driving_level[face] - water.driving_level[face + offset])
        k_squared = root * root * root
        friction = 4 * by_head * faces.distance * abs(pushed)
        current.discharge[face] = (
            2 * pushed * k_squared / (k_squared + np.sqrt(k_squared * (k_squared + friction)) + TINY)
        )


@inlined
def _set_levels_at(faces: Faces, current: Current, level: Array, span: Span) -> int:
    """The higher cell's level, drawn down along the slope to the face. Count the faces that have left their piece."""
    offset, departed = np.uint64(faces.offset), 0
    for face in range(span.first, span.stop):
        higher = max(level[face], level[face + offset])
        fall = abs(level[face] - level[face + offset])
        at_face = higher - min(faces.towards_face * fall, CRITICAL_DRAWDOWN * max(higher - faces.bed[face], 0.0))
        current.level[face] = at_face
        departed += (at_face < current.lowest[face]) | (at_face > current.highest[face])
    return departed


@inlined
def _follow_tables(faces: Faces, current: Current, span: Span) -> None:
    for face in range(span.first, span.stop):
        if current.lowest[face] <= current.level[face] <= current.highest[face]:
            continue
        bed = faces.bed[face]
        if current.level[face] <= bed:
            current.lowest[face], current.highest[face] = -np.inf, bed
            current.area_a[face] = current.area_b[face] = current.root_a[face] = current.root_b[face] = 0.0
            continue
        piece = piece_at(current.level[face] - bed)
        bottom, height = bed + DEPTHS[piece], DEPTHS[piece + 1] - DEPTHS[piece]
        current.lowest[face], current.highest[face] = bottom, np.inf if piece == LAST_PIECE else bottom + height
        current.area_b[face] = (faces.area[face, piece + 1] - faces.area[face, piece]) / height
        current.area_a[face] = faces.area[face, piece] - current.area_b[face] * bottom
        current.root_b[face] = (faces.conveyance_root[face, piece + 1] - faces.conveyance_root[face, piece]) / height
        current.root_a[face] = faces.conveyance_root[face, piece] - current.root_b[face] * bottom


@inlined
def piece_at(depth: float) -> int:
    """The piece of a table that holds this depth."""
    piece = 0
    while piece < LAST_PIECE and depth > DEPTHS[piece + 1]:
        piece += 1
    return piece


@subroutine
def move_water(water: Water, east: Array, south: Array, columns: int, span: Span, seconds: float) -> None:
    """Move the discharges `east[face]` and `south[face]`, cut so that no cell gives more water than it holds."""
    one, row = np.uint64(1), np.uint64(columns)
    for cell in range(span.first + row, span.stop):
        water.share_given[cell] = min(water.volume[cell] / (leaving(east, south, cell, row) * seconds + TINY), 1.0)
    for face in range(span.first, span.stop):
        here, beside, below = water.share_given[face], water.share_given[face + one], water.share_given[face + row]
        east[face] = max(east[face], 0.0) * here + min(east[face], 0.0) * beside
        south[face] = max(south[face], 0.0) * here + min(south[face], 0.0) * below
    for cell in range(span.first + row, span.stop):
        gained = east[cell - one] - east[cell] + south[cell - row] - south[cell]
        water.volume[cell] = max(water.volume[cell] + gained * seconds, 0.0)


@inlined
def leaving(east: Array, south: Array, cell: Any, row: Any) -> float:
    """The discharge out of a cell, over all four faces."""
    to_east_and_west = max(east[cell], 0.0) - min(east[cell - np.uint64(1)], 0.0)
    return to_east_and_west + max(south[cell], 0.0) - min(south[cell - row], 0.0)


@subroutine
def set_levels(storage: Storage, water: Water, span: Span) -> None:
    """Read each cell's level from its volume."""
    departed = 0
    for cell in range(span.first, span.stop):
        water.level[cell] = water.intercept[cell] + water.volume[cell] / water.surface[cell]
        departed += (water.volume[cell] < water.least[cell]) | (water.volume[cell] > water.most[cell])
    if departed:
        for cell in range(span.first, span.stop):
            if not water.least[cell] <= water.volume[cell] <= water.most[cell]:
                set_level(storage, water, cell)


@inlined
def set_level(storage: Storage, water: Water, cell: int) -> None:
    """The same for one cell."""
    volume, piece = water.volume[cell], 0
    if not water.least[cell] <= volume <= water.most[cell]:
        while piece < LAST_PIECE and volume > storage.volume[cell, piece + 1]:
            piece += 1
        least, most = storage.volume[cell, piece], storage.volume[cell, piece + 1]
        water.least[cell], water.most[cell] = least, np.inf if piece == LAST_PIECE else most
        water.surface[cell] = (most - least) / (DEPTHS[piece + 1] - DEPTHS[piece])
        water.intercept[cell] = storage.floor[cell] + DEPTHS[piece] - least / water.surface[cell]
    water.level[cell] = water.intercept[cell] + volume / water.surface[cell]


@subroutine
def drain(outlets: Outlets, storage: Storage, water: Water, seconds: float) -> float:
    """Let water leave the open edge at Manning's normal flow, and return its volume."""
    drained = 0.0
    for outlet in range(len(outlets.cell)):
        cell = outlets.cell[outlet]
        depth = water.level[cell] - outlets.bed[outlet]
        if depth > 0:
            piece = piece_at(depth)
            below, above = outlets.conveyance_root[outlet, piece], outlets.conveyance_root[outlet, piece + 1]
            root = below + (above - below) * (depth - DEPTHS[piece]) / (DEPTHS[piece + 1] - DEPTHS[piece])
            volume = np.sqrt(root * root * root * EDGE_SLOPE) * seconds
            volume = min(volume, depth * water.surface[cell], water.volume[cell])
            water.volume[cell] -= volume
            set_level(storage, water, cell)
            drained += volume
    return drained
