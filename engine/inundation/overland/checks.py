"""Whether a terrain model belongs with its levee and its structures."""

import numpy as np
import scipy  # which imports each of its parts only when that is used

from leveerisk.engine.arrays import Array

MOST_HOLES = 0.05  # of the leveed area; up to this, they are filled
MOST_CELLS = 100_000

# A line that runs farther than this from the area's edge gets a warning, and then an error.
DOUBTFUL_LINE_FEET, IMPOSSIBLE_LINE_FEET = 100.0, 500.0

# The same for the terrain against a toe, or against the ground of the structures.
DOUBTFUL_GROUND_FEET, IMPOSSIBLE_GROUND_FEET = 3.0, 10.0
DOUBTFUL_TOE_FEET = 6.0
TALLEST_LEVEE_FEET = 60.0

DEEP_AT_EDGE_FEET = 3.0
MUCH_LONGER = 0.05
RARE_AEP = 1e-4  # Rarer floods may stand against a closed edge without a warning.


def with_holes_filled(ground: Array, is_inside: Array) -> Array:
    """Give each pixel of the area that has no ground that of the nearest one that has.

    >>> with_holes_filled(np.array([[5.0, np.nan, np.nan, 7.0, np.nan]]), np.array([[1, 1, 1, 1, 0]], bool))
    array([[ 5.,  5.,  7.,  7., nan]])
    """
    return np.where(is_inside, ground[nearest_with_ground(ground)], np.nan)


def nearest_with_ground(ground: Array) -> tuple[Array, Array]:
    """For each pixel, the row and the column of the nearest one whose ground is known."""
    rows, columns = scipy.ndimage.distance_transform_edt(np.isnan(ground), return_distances=False, return_indices=True)
    return rows, columns


def is_no_levee(crest_above_ground: Array) -> bool:
    """Whether the crests `[reach]` stand so far above or below the ground behind them that it is not their ground."""
    return bool((crest_above_ground <= 0).all() or np.median(crest_above_ground) > TALLEST_LEVEE_FEET)


def longer_after_rise(crest: Array, toe: Array, low_water: Array, rise: float) -> float:
    """By what share, at most, a flood to a crest stays longer above the toe once its low water has risen too.

    >>> longer_after_rise(crest=np.array([110.0]), toe=np.array([100.0]), low_water=np.array([95.0]), rise=3.0)
    0.25
    """
    before, after = crest - np.fmin(toe, low_water), crest - np.fmin(toe, low_water + rise)
    return float((before[after > 0] / after[after > 0]).max(initial=1.0) - 1)
