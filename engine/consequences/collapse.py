"""The depth x velocity, in ft2/s, at which a building collapses."""

import re

import numpy as np

from leveerisk.engine.arrays import Array

# From USACE's go-consequences.
UNANCHORED = 32.3
ANCHORED = 75.3  # for anchored wood, and for masonry

WOOD, MASONRY, CONCRETE, STEEL, MANUFACTURED = BUILDING_TYPES = ("W", "M", "C", "S", "H")
ENGINEERED_STOREYS = 5  # our assumption: a building this tall has an engineered frame, whatever its walls are of
MANUFACTURED_OCCUPANCY = "RES2"

# The National Structure Inventory's letters, Hazus's codes without their numbers, and plain words.
NAMES = {
    WOOD: ("w", "wood", "wooden", "timber"),
    MASONRY: ("m", "rm", "urm", "masonry", "brick", "stone", "block", "concrete block"),
    CONCRETE: ("c", "pc", "concrete", "precast concrete"),
    STEEL: ("s", "steel"),
    MANUFACTURED: ("h", "mh", "manufactured", "mobile", "trailer"),
}
TYPE_OF_NAME = {name: letter for letter, names in NAMES.items() for name in names}
IDLE_WORDS = {"building", "frame", "framed", "home", "homes", "house", "housing", "reinforced", "unreinforced"}


def building_type(given: str | None) -> str | None:
    """The National Structure Inventory's letter for a type, or None if it is not understood.

    >>> [building_type(name) for name in ("M", "Mobile home", "wood-frame", "S1L", "Mud")]
    ['M', 'H', 'W', 'S', None]
    """
    without_number = re.sub(r"(?<=[a-z])\d[lmh]?$|(?<=^urm)[lm]$", "", (given or "").strip().lower())
    words = re.findall(r"[^\W_]+", without_number)
    return TYPE_OF_NAME.get(" ".join(word for word in words if word not in IDLE_WORDS))


def type_by_occupancy(occtype: str | None) -> str:
    """What a building of no known type is taken to be."""
    return MANUFACTURED if (occtype or "").strip().upper().startswith(MANUFACTURED_OCCUPANCY) else WOOD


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
