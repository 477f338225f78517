"""The qualifiers that the USGS puts on an annual peak, and what they mean for a frequency analysis."""

import numpy as np

from leveerisk.engine.arrays import Array

# These qualify a peak's flow. Each character is one code.
DAILY_MEAN = "1"
DAM_FAILURE = "3"
LESS_THAN = "4"
REGULATED = "56"
HISTORIC = "7"
GREATER_THAN = "8"
OTHER_CAUSE = "9"  # snowmelt, a hurricane, or the breaking of an ice jam or a debris dam
URBANISED = "C"
BASE_CHANGED = "D"
OPPORTUNISTIC = "O"

# These qualify a peak's stage.
BACKWATER = "1"
NOT_HIGHEST = "2"
OTHER_SITE_OR_DATUM = "3"
BELOW_GAUGE = "4"
DATUM_CHANGED = "6"

# These codes of two letters say only that the day or the month is unknown.
UNKNOWN_DAY = "Bd"
UNKNOWN_MONTH = "Bm"


def has_code(codes: Array, wanted: str) -> Array:
    """Which peaks carry any of the wanted codes. `codes` holds each peak's qualifiers as text, or None.

    >>> has_code(np.array(["2,5", None, "7"], object), REGULATED)
    array([ True, False, False])
    """
    coded = np.zeros(len(codes), bool)
    for peak, text in enumerate(codes.tolist()):
        if text:
            single_codes = text.replace(UNKNOWN_DAY, "").replace(UNKNOWN_MONTH, "")
            coded[peak] = any(code in wanted for code in single_codes)
    return coded
