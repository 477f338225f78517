"""Risk from fragility and consequence curves (National Levee Safety Guidelines, chapter 4, section 6)."""

import numpy as np

from leveerisk.engine.arrays import Array


def box_centre(low: Array, high: Array) -> Array:
    """An order-of-magnitude box counts at the geometric mean of its edges."""
    return np.sqrt(low * high)
