"""Rain inside a leveed area, and what pumps remove of it (IPET, "Water Inflow Volume Models")."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from leveerisk.engine.arrays import Array, ratio


class MeanAndVariance(NamedTuple):
    mean: Array
    variance: Array


def most_pumped(capacity: Array, rain_seconds: Array, design_rain: Array, shares: Array) -> Array:
    """The most rain `[flood, subbasin, share]` that pumps remove when they work at these shares of their capacity.

    They work for as long as it rains, `rain_seconds[flood, subbasin]`, and remove no more than the volume
    `design_rain[subbasin]`. `capacity[subbasin]` is a volume a second.
    """
    return np.minimum((rain_seconds * capacity)[..., None] * shares, design_rain[:, None])


def rain_left(mean: Array, sd: Array, pumped: Array) -> MeanAndVariance:
    """The moments of max(rain - pumped, 0) for a lognormal volume of rain. All three arrays have one shape."""
    sigma = np.sqrt(np.log1p(ratio(sd, mean) ** 2))
    certain = sigma == 0
    sigma = np.where(certain, 1.0, sigma)
    d = (np.log(mean + 1e-300) - np.log(pumped + 1e-300)) / sigma - sigma / 2
    first = mean * ndtr(d + sigma) - pumped * ndtr(d)
    second = (mean**2 + sd**2) * ndtr(d + 2 * sigma) - 2 * pumped * mean * ndtr(d + sigma) + pumped**2 * ndtr(d)
    return MeanAndVariance(
        mean=np.maximum(np.where(certain, mean - pumped, first), 0),
        variance=np.where(certain, 0.0, np.maximum(second - first**2, 0)),
    )
