"""The rules by which an alternative's works change a system."""

import numpy as np

from leveerisk.engine.arrays import Array

HIGHER_THAN_ANY_FLOOD_FEET = 1e9


def first_overtopping_stage(crest: Array, stage_offset: Array) -> float:
    """The hazard's stage at which water first spills over any `[reach]`. An offset of NaN counts as none."""
    return np.min(crest - np.nan_to_num(stage_offset), initial=np.inf)


def floors_below(ground_feet: Array, foundation_feet: Array, elevation: float, foot: float) -> Array:
    """Whether each structure's first floor is below an elevation. One without a ground level is never below a limit."""
    floor_feet = np.nan_to_num(ground_feet + np.nan_to_num(foundation_feet), nan=HIGHER_THAN_ANY_FLOOD_FEET)
    return floor_feet * foot < elevation
