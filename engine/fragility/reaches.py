"""A reach, and the values that it takes where the study gives none."""

import math
from typing import NamedTuple

import numpy as np

from leveerisk.engine.inundation.weirs import weir_coefficient

DEFAULT_TYPE = "levee"
DEFAULT_HEIGHT_FEET = 10.0
DEFAULT_LENGTH_FEET = 1000.0
DEFAULT_TRANSITION = "floodwall_levee"


class Reach(NamedTuple):
    """A length of levee, floodwall or transition. Levels and lengths are in the study's units.

    NaN or None is a value that the study does not give.
    """

    reach_type: str
    crest_elevation: float
    toe_elevation: float = np.nan
    length: float = np.nan
    material: str | None = None
    wall_type: str | None = None
    transition_type: str | None = None
    weir_coefficient: float = np.nan
    segment_id: str | None = None  # the reaches without one are one segment

    @property
    def height(self) -> float:
        return self.crest_elevation - self.toe_elevation


def with_defaults(given: Reach, foot: float) -> Reach:
    """The reach with its gaps filled. `foot` is the length of a foot in the study's units.

    >>> reach = with_defaults(Reach("levee", crest_elevation=25.0), foot=1.0)
    >>> reach.toe_elevation, reach.length, reach.weir_coefficient
    (15.0, 1000.0, 2.6)
    """
    reach_type = given.reach_type or DEFAULT_TYPE
    return given._replace(
        reach_type=reach_type,
        toe_elevation=_given_or(given.toe_elevation, given.crest_elevation - DEFAULT_HEIGHT_FEET * foot),
        length=_given_or(given.length, DEFAULT_LENGTH_FEET * foot),
        material=given.material or _default_material(reach_type),
        transition_type=_transition_type(reach_type, given.transition_type),
        weir_coefficient=_given_or(given.weir_coefficient, weir_coefficient(reach_type, foot)),
    )


def _given_or(value: float, default: float) -> float:
    return default if math.isnan(value) else value


def _default_material(reach_type: str) -> str:
    return "wall" if reach_type == "floodwall" else "unknown"


def _transition_type(reach_type: str, given: str | None) -> str | None:
    if reach_type != "transition":
        return None
    return given or DEFAULT_TRANSITION
