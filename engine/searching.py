"""Searches for the kernels to use."""

from typing import cast

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.compiling import inlined

FIRST = cast(int, np.intp(0))  # a first guess; for a plain 0, Numba would compile a search once more


@inlined
def segment_of(points: Array, x: float, guess: int) -> int:
    """The segment between rising points that holds x, or else the nearer end's.

    The guess is tried first, since neighbours are alike.
    """
    if points[guess] <= x < points[guess + 1]:
        return guess
    low, high = 0, len(points) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if points[middle] <= x:
            low = middle
        else:
            high = middle
    return low


@inlined
def end_of_equal_rows(rows: Array, first: int) -> int:
    """The number of the next row that differs from this one, or the number of rows if none does."""
    for row in range(first + 1, len(rows)):
        for column in range(rows.shape[1]):
            if rows[row, column] != rows[first, column]:
                return row
    return len(rows)
