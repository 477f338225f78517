"""What an import assumes where the National Levee Database is silent."""

import numpy as np

HEIGHT = 12.0
LEAST_HEIGHT = 1.0  # of a reach that runs into high ground
FLOOD_HOURS = 72.0
CLOSURE_WIDTH = 20.0
P_OPEN = 0.01  # the Levee Screening Tool's record of closures runs from 0.0001 to 0.035, rising with the load
P_WORKING = 0.9
ACCREDITED_FREEBOARD = 3.0  # over the 1% flood: the least that FEMA asks of a river levee (44 CFR 65.10)
GROUND_SHARES = (0.1, 0.9)  # The ground of a leveed area is stated as the levels below which these shares of it lie.
MUCH_FALL_HEIGHTS = 0.5
LONE_LOW_SPOT_FEET = 3.0  # A low spot this deep is pointed out where it alone fixes the flood levels.

# A gauge gives the shape of a levee's floods if it is on its river and this near, and their level if it is beside it.
GAUGE_WITHIN_FEET = 15 * 5280.0
GAUGE_BESIDE_FEET = 5280.0
LEVELS_DISAGREE_FEET = 1.0
LEAST_COVER = 0.25  # of a levee's line by cross-sections, or of its area by a terrain, for them to be used


def half_circle_area(length: float) -> float:
    """The area that a levee of this length encloses against a straight edge of high ground.

    >>> round(half_circle_area(3141.6))
    1570804
    """
    return length**2 / (2 * np.pi)


def falls_too_far_for_one_level(lowest_toe: float, highest_crest: float, height: float) -> bool:
    """Whether a pool at the upstream peak would stand far above the downstream crest, so its breach must limit it."""
    return highest_crest - lowest_toe > (1 + MUCH_FALL_HEIGHTS) * height
