"""How water gets in: weir flow over a hydrograph, and the size of a breach (IPET, appendix 9)."""

import numpy as np
from scipy.special import ndtr

from leveerisk.engine.arrays import Array, ratio


def excess_moments(mean: Array, sd: Array, removed: Array) -> tuple[Array, Array]:
    """Mean and variance of max(X - removed, 0) for a lognormal X: the rain that the pumps leave."""
    sigma = np.sqrt(np.log1p(ratio(sd, mean) ** 2))
    certain = sigma == 0
    sigma = np.where(certain, 1.0, sigma)
    d = (np.log(mean + 1e-300) - np.log(removed + 1e-300)) / sigma - sigma / 2
    first = mean * ndtr(d + sigma) - removed * ndtr(d)
    second = (mean**2 + sd**2) * ndtr(d + 2 * sigma) - 2 * removed * mean * ndtr(d + sigma) + removed**2 * ndtr(d)
    return (
        np.maximum(np.where(certain, mean - removed, first), 0),
        np.where(certain, 0.0, np.maximum(second - first**2, 0)),
    )
