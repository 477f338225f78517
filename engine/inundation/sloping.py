"""Whether a leveed area slopes too much to fill as one level pool. The bounds are assumptions."""

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.water_surface import WaterSurface

MUCH_FALL_FEET = 3.0
SPOT_SHARE = 0.1  # of a levee's length: a high or low stretch that is shorter says nothing of its slope
TOP_SHARE = 0.25  # of the crest's range: within this of the top, a crest is still at the top


def stages_at_first_overtopping(surface: WaterSurface, crest: Array) -> Array:
    """Each reach's stage in the least flood that reaches any crest.

    >>> stages_at_first_overtopping(WaterSurface(np.array([0.0, -5.0]), {}), np.array([20.0, 18.0])).tolist()
    [20.0, 15.0]
    """
    return surface.at_reaches(surface.at_each(crest).min(keepdims=True))[0]


def fall_of_crest(crest: Array, length: Array) -> float:
    """How far the crest falls along some reaches, or 0 if it only has a low spot.

    The reaches come in no order. So a crest has only a low spot if half of its length or more is at the top.

    >>> fall_of_crest(np.array([20.0, 18.0, 16.0]), length=np.ones(3))
    4.0
    >>> fall_of_crest(np.array([20.0, 14.0, 19.5]), length=np.ones(3))
    0.0
    """
    bottom, top = np.quantile(crest, [SPOT_SHARE, 1 - SPOT_SHARE], weights=length, method="inverted_cdf")
    at_top = crest >= top - TOP_SHARE * (top - bottom)
    if length[at_top].sum() >= length[~at_top].sum():
        return 0.0
    return float(top - bottom)
