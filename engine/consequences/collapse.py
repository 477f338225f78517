"""The depth x velocity, in ft2/s, at which a building collapses."""

import numpy as np

from leveerisk.engine.arrays import Array

# From USACE's go-consequences.
UNANCHORED = 32.3
ANCHORED = 75.3  # for anchored wood, and for masonry

WOOD, MASONRY, CONCRETE, STEEL, MANUFACTURED = BUILDING_TYPES = ("W", "M", "C", "S", "H")
ENGINEERED_STOREYS = 5  # our assumption: a building this tall has an engineered frame, whatever its walls are of


def building_type(given: str | None) -> str:
    """The National Structure Inventory's letter. A building of no type is taken to be of wood."""
    return (given or WOOD)[0].upper()


def collapse_limits(types: Array, storeys: Array, wood_anchored: bool) -> Array:
    """Each building's limit, which is infinite where its frame outlasts its walls.

    As in LifeSim, wood of two storeys counts as anchored, and steel and concrete have engineered frames. With a single
    storey nothing stands on that frame, so such a building is lost with its walls.

    >>> collapse_limits(np.array(["W", "W", "C", "C", "W"]), np.array([1, 2, 1, 2, 30]), wood_anchored=False).tolist()
    [32.3, 75.3, 75.3, inf, inf]
    """
    has_upper_storey = storeys >= 2
    unanchored = (types == MANUFACTURED) | ((types == WOOD) & ~has_upper_storey & (not wood_anchored))
    has_frame = ((types == CONCRETE) | (types == STEEL)) & has_upper_storey
    return np.where(has_frame | (storeys >= ENGINEERED_STOREYS), np.inf, np.where(unanchored, UNANCHORED, ANCHORED))
