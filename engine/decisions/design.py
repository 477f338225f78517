"""Uncertain floods and uncertain strength (Wood 1975). z is flow above the base flow.

Moments are found by quadrature of the paper's definitions, since several of its closed forms are misprinted.
"""

import numpy as np

from leveerisk.engine.arrays import Array


def mean_and_sd(values: Array, weights: Array) -> tuple[float, float]:
    mean = values @ weights
    return float(mean), float(np.sqrt((values - mean) ** 2 @ weights))
