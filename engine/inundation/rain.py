"""Rain inside a leveed area, and what pumps remove of it (IPET, "Water Inflow Volume Models")."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.compiling import inlined
from leveerisk.engine.risk import distributions
from leveerisk.engine.risk.distributions import Distributions

CAPACITY_BINS = 512


class MeanAndVariance(NamedTuple):
    mean: Array
    variance: Array


@inlined
def most_pumped(working_capacity: float, rain_seconds: float, design_rain: float) -> float:
    """The most rain that pumps remove: they work for as long as it rains, and remove no more than the design rain."""
    return min(working_capacity * rain_seconds, design_rain)


def capacity_lost(capacity: Array, p_down: Array) -> Distributions:
    """The distribution of the capacity that independent pumps lose, by `[pump]`. It leaves out losing none.

    >>> capacity_lost(np.array([100.0, 100.0]), p_down=np.array([0.1, 0.1])).chance.round(9)
    array([0.18, 0.01])
    """
    lost = Distributions(np.zeros(2, np.int64), np.empty(0), np.empty(0))
    for one_capacity, p in zip(capacity, p_down):
        pump = distributions.from_table(np.array([[one_capacity]]), np.array([[p]]))
        lost = distributions.add(lost, distributions.binned(pump, 1), CAPACITY_BINS)
    return lost


def rain_left(mean: Array, sd: Array, pumped: Array) -> MeanAndVariance:
    """The moments of max(rain - pumped, 0) for a lognormal volume of rain."""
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
