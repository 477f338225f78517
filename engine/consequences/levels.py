"""The water levels at which a subbasin's losses are tabulated.

The table is read linearly between its rows, so it needs a row at every bend and two close rows at every step. All
levels are in the study's units, in which a foot is `foot` long.
"""

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.inundation.storage import STEP_FEET, StorageCurve

JUMP_WIDTH_FEET = 1e-5  # between the two rows of a step
SAME_LEVEL_FEET = 1e-7
ROUNDING = 1e-6  # of a step, so that a level on a multiple of the step counts as on it

# Evenly spaced levels reach a little above the storage curve, but there are never more than so many.
EVEN_ABOVE_STORAGE_FEET = 5
MOST_EVEN_LEVELS = 1500

# Above those each gap is wider than the last, until the highest structure is so deep that its loss is complete.
WIDENING_GAPS = 1.2 ** np.arange(60)
COMPLETE_LOSS_FEET = 30

# Loss jumps where water passes a structure's ground or submerges its refuge. Among many structures the jumps blur
# into a slope, but among few each gets its own rows.
FEW_GROUNDS = 40
FEW_STRUCTURES = 20
MOST_REFUGES = 50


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
    if elevation[0] <= storage.floor:
        jumps = np.append(jumps, storage.floor + width)  # the loss starts as soon as there is any water
    return _from_floor(storage, np.concatenate([elevation, jumps, jumps - width]), other_losses, foot)


def for_no_loss(storage: StorageCurve, other_losses: Array | None, foot: float) -> Array:
    """Rising levels that span the storage curve of a subbasin with neither structures nor a loss curve."""
    return for_loss_curve(storage, np.array([storage.top]), other_losses, foot)


def for_inventory(storage: StorageCurve, inventory: Inventory, other_losses: Array | None, foot: float) -> Array:
    """Rising levels from the floor up, until the whole inventory is under water. See `for_loss_curve`."""
    jumps = _where_loss_jumps(inventory) * foot
    spaced = _spaced_levels(storage, jumps, foot)
    stepped = _jumps_with_own_rows(storage, jumps)
    levels = np.concatenate([[storage.floor], spaced, stepped, stepped + JUMP_WIDTH_FEET * foot])
    levels = np.sort(levels[levels >= storage.floor])
    distinct = np.diff(levels, prepend=-np.inf) > SAME_LEVEL_FEET * foot
    return _from_floor(storage, levels[distinct], other_losses, foot)


def _where_loss_jumps(inventory: Inventory) -> Array:
    """In feet: every structure's ground, and among few structures the levels that submerge their refuges."""
    ground = inventory.structures.known_ground()
    if len(ground) > FEW_STRUCTURES:
        return ground
    refuges = [threat.curves.datum[:MOST_REFUGES] for threat in inventory.threats if threat.high_hazard]
    return np.concatenate([ground, *refuges])


def _spaced_levels(storage: StorageCurve, jumps: Array, foot: float) -> Array:
    """Multiples of the step from just below the lowest structure, and then ever wider gaps."""
    highest = max(float(jumps.max()) + COMPLETE_LOSS_FEET * foot, storage.floor + foot)
    even_top = min(storage.top + EVEN_ABOVE_STORAGE_FEET * foot, highest)
    step = max(STEP_FEET * foot, (even_top - storage.floor) / MOST_EVEN_LEVELS)
    even_bottom = max(storage.floor, min(float(jumps.min()), even_top) - step)
    even = np.arange(np.ceil(even_bottom / step - ROUNDING), even_top / step + 1 - ROUNDING) * step
    widening = even[-1] + np.cumsum(2 * step * WIDENING_GAPS)
    return np.concatenate([even, widening[: np.searchsorted(widening, highest) + 1]])


def _jumps_with_own_rows(storage: StorageCurve, jumps: Array) -> Array:
    """All the jumps if there are few, and the floor if a structure is wet as soon as there is any water."""
    stepped = np.unique(jumps) if _has_few_values(jumps) else np.empty(0)
    if jumps.min() <= storage.floor:
        return np.append(stepped, storage.floor)
    return stepped


def _has_few_values(levels: Array) -> bool:
    # A look at the first few spares sorting a whole city.
    if len(np.unique(levels[: 4 * FEW_GROUNDS])) > FEW_GROUNDS:
        return False
    return len(np.unique(levels)) <= FEW_GROUNDS


def _from_floor(storage: StorageCurve, levels: Array, other_losses: Array | None, foot: float) -> Array:
    """The floor and the levels above it, with a step at each row of the further damage curves."""
    if other_losses is not None:
        width = JUMP_WIDTH_FEET * foot
        levels = np.concatenate([levels, other_losses, other_losses - width, [storage.floor + width]])
    above_floor = levels[levels > storage.floor]
    if not len(above_floor):
        return np.array([storage.floor, storage.top])
    return np.unique(np.append(above_floor, storage.floor))
