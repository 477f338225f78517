"""Long arrays of numbers as short text. `unpack` in page_files/unpack.js reads them back."""

import base64
import zlib
from typing import Any

import numpy as np

from leveerisk.engine.arrays import Array

MISSING = -(2**30)
DECADE_STEP = 0.01  # of a number that is kept by its logarithm, which is 2% of it

Packed = dict[str, Any]


def packed(values: Array, step: float) -> Packed:
    """Each value as a whole number of steps, less the one before it, with the bytes of each rank together."""
    steps = np.clip(np.round(np.asarray(values, float).ravel() / step), MISSING + 1, -MISSING - 1)
    differences = np.diff(np.nan_to_num(steps, nan=MISSING), prepend=0).astype("<i4")
    by_rank = differences.view(np.uint8).reshape(-1, 4).T
    return {"packed": base64.b64encode(zlib.compress(by_rank.tobytes())).decode(), "step": step}


def packed_by_logarithm(values: Array) -> Packed:
    """For risks, which span many decades. 0 comes back as 0, and what is unknown as NaN."""
    with np.errstate(divide="ignore"):
        return packed(np.log10(values), DECADE_STEP) | {"logarithm": True}
