"""The water levels at which a subbasin's losses are tabulated.

The table is read linearly between its rows, so it needs a row at every bend and two close rows at every step. All
levels are in the study's units, in which a foot is `foot` long.
"""

import numpy as np

from leveerisk.engine.arrays import Array, distinct
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.consequences.life_loss import depends_on_notice
from leveerisk.engine.consequences.structures import NEVER_WET
from leveerisk.engine.inundation.storage import STEP_FEET, StorageCurve
from leveerisk.engine.inundation.terrain import ground_percentiles

JUMP_WIDTH_FEET = 1e-5  # between the two rows of a step
SAME_LEVEL_FEET = 1e-7
ROUNDING = 1e-6  # of a step, so that a level a whole number of steps above the floor counts as such

# Evenly spaced levels reach well above the ground of most structures, but there are never more than so many.
MOST_STRUCTURES_PERCENT = 90
EVEN_ABOVE_GROUND_FEET = 20
MOST_EVEN_LEVELS = 1500

# Above those each gap is wider than the last, until every curve has ended and the highest structure is this deep.
WIDENING_GAPS = 1.2 ** np.arange(60)
COMPLETE_LOSS_FEET = 30

# Life loss rises steeply where a refuge is submerged, so the even levels then go on past the roofs of two storeys.
EVEN_WITH_REFUGES_FEET = 36

# Loss jumps where water passes a structure's ground, or reaches a curve that starts above zero.
# Among many structures the jumps blur into a slope, but among few each gets its own rows.
FEW_GROUNDS = 40
FEW_STRUCTURES = 20


def for_loss_curve(storage: StorageCurve, elevation: Array, other_losses: Array | None, foot: float) -> Array:
    """Rising levels from the floor up, for a loss curve with rows at these elevations.

    `other_losses` are the elevations of the subbasin's further damage curves, or None if the system has none.

    >>> storage = StorageCurve(np.array([10.0, 30.0]), np.array([0.0, 1e6]))
    >>> for_loss_curve(storage, np.array([12.0, 20.0]), None, foot=1).tolist()
    [10.0, 11.99999, 12.0, 20.0]
    """
    width = JUMP_WIDTH_FEET * foot
    given_twice = elevation[1:][np.diff(elevation) == 0]
    jumps = np.append(elevation[0], given_twice)
    if elevation[0] <= storage.floor + SAME_LEVEL_FEET * foot:
        jumps = np.append(jumps, storage.floor + width)  # the loss starts as soon as there is any water
    return _from_floor(storage, np.concatenate([elevation, jumps, jumps - width]), other_losses, foot)


def for_no_loss(storage: StorageCurve, other_losses: Array | None, foot: float) -> Array:
    """Rising levels that span the storage curve of a subbasin with neither structures nor a loss curve."""
    return for_loss_curve(storage, np.array([storage.top]), other_losses, foot)


def for_inventory(storage: StorageCurve, inventory: Inventory, other_losses: Array | None, foot: float) -> Array:
    """Rising levels from the floor up, until the whole inventory is under water. See `for_loss_curve`."""
    ground = inventory.structures.known_ground() * foot
    width = JUMP_WIDTH_FEET * foot
    wetting = _grounds_with_own_rows(storage.floor, ground, foot)
    corners = _corners_of_curves(inventory) * foot if len(ground) <= FEW_STRUCTURES else np.empty(0)
    on_refuges = _levels_on_refuges(inventory) * foot
    above_ground = EVEN_WITH_REFUGES_FEET if depends_on_notice(inventory.life_loss) else EVEN_ABOVE_GROUND_FEET
    spaced = _spaced_levels(
        storage.floor, ground, np.append(corners, on_refuges), above_ground, _end_of_curves(inventory) * foot, foot
    )
    # A structure is still dry with water at its ground, whereas a curve has its first value at its first point.
    levels = np.concatenate([[storage.floor], spaced, wetting, wetting + width, corners - width, corners, on_refuges])
    levels = np.sort(levels[levels >= storage.floor])
    is_apart = levels[1:] - levels[:-1] > SAME_LEVEL_FEET * foot  # the first is the floor
    return _from_floor(storage, levels[1:][is_apart], other_losses, foot)


def _corners_of_curves(inventory: Inventory) -> Array:
    """In feet: the levels above a structure's ground at which one of its curves starts with a step, or is capped."""
    corners = []
    for placed in [part.curves for part in inventory.parts] + [threat.curves for threat in inventory.threats]:
        first_point = placed.curves.start[placed.curve_number]
        step_depth = np.where(placed.curves.step[first_point] > 0, placed.curves.depth[first_point], np.inf)
        for depth in (step_depth, placed.depth_limit):
            if len(depth):
                level = placed.datum + depth
                can_be_reached = np.isfinite(level) & (placed.ground < NEVER_WET)
                corners.append(level[can_be_reached & (level > placed.ground + JUMP_WIDTH_FEET)])
    return np.concatenate(corners)


def _end_of_curves(inventory: Inventory) -> float:
    """In feet: the level above which no curve of damage or of fatality rises."""
    every_curve = [part.curves for part in inventory.parts] + [threat.curves for threat in inventory.threats]
    datums = np.array([placed.datum for placed in every_curve])
    datums[:, inventory.structures.ground >= NEVER_WET] = -np.inf
    highest = datums.max(1)
    return max(datum + placed.curves.deepest for datum, placed in zip(highest.tolist(), every_curve))


def _levels_on_refuges(inventory: Inventory) -> Array:
    """In feet: where there are few refuges, a level at every point of their curves."""
    levels = [np.empty(0)]
    for placed in (threat.curves for threat in inventory.threats if threat.high_hazard):
        top_floors = placed.datum[placed.ground < NEVER_WET]
        if _has_few_values(top_floors, FEW_STRUCTURES):
            levels.append((distinct(top_floors)[:, None] + placed.curves.depth).ravel())
    return np.concatenate(levels)


def _spaced_levels(
    floor: float, ground: Array, corners: Array, feet_above_ground: float, end_of_curves: float, foot: float
) -> Array:
    """Whole steps above the floor from just below the lowest structure, and then ever wider gaps.

    They are counted from the floor and end by the ground, so neither the datum nor the storage curve's top moves them.
    """
    height = np.maximum(ground - floor, 0)
    (above_most,) = ground_percentiles(height, (MOST_STRUCTURES_PERCENT,))
    even_top = above_most + feet_above_ground * foot
    step = max(STEP_FEET * foot, (even_top - height.min()) / MOST_EVEN_LEVELS)
    first_step = max(np.ceil(height.min() / step - ROUNDING) - 1, 0)
    even = np.arange(first_step, np.ceil(even_top / step - ROUNDING) + 1) * step

    complete = max(height.max(), corners.max(initial=floor) - floor) + COMPLETE_LOSS_FEET * foot
    complete = max(complete, end_of_curves - floor)
    widening = even[-1] + np.cumsum(2 * step * WIDENING_GAPS)
    needed = np.searchsorted(widening, complete - ROUNDING * step) + 1
    return floor + np.concatenate([even, widening[:needed]])


def _grounds_with_own_rows(floor: float, ground: Array, foot: float) -> Array:
    """All the ground levels if there are few, and the floor if a structure is wet as soon as there is any water."""
    stepped = distinct(ground) if _has_few_values(ground, FEW_GROUNDS) else np.empty(0)
    if ground.min() <= floor + SAME_LEVEL_FEET * foot:
        return np.append(stepped, floor)
    return stepped


def _has_few_values(levels: Array, few: int) -> bool:
    # A look at the first few spares sorting a whole city.
    if len(set(levels[: 2 * few].tolist())) > few:
        return False
    return len(distinct(levels)) <= few


def _from_floor(storage: StorageCurve, levels: Array, other_losses: Array | None, foot: float) -> Array:
    """The floor and the levels above it, with a step at each row of the further damage curves."""
    if other_losses is not None:
        width = JUMP_WIDTH_FEET * foot
        levels = np.concatenate([levels, other_losses, other_losses - width, [storage.floor + width]])
    above_floor = levels[levels > storage.floor + SAME_LEVEL_FEET * foot]
    if not len(above_floor):
        return np.array([storage.floor, storage.top])
    return distinct(np.concatenate([above_floor, storage.elevation[:1]]))
