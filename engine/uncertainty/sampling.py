"""The outer loop over what is not known (Guidelines, 2.2): each uncertain input's draws, by Latin hypercube."""

import hashlib
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.arrays import Z95, Array, ratio
from leveerisk.engine.risk.boxes import centre


def generator(*names: object) -> np.random.Generator:
    """Random numbers that are seeded by these names alone, so that nothing else in a study can change them."""
    digest = hashlib.sha256("\x1f".join(map(str, names)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "little"))


def scores(count: int, *names: object) -> Array:
    """One input's standard normal scores `[draw]`: the middles of equally likely strata, in an order of its own.

    >>> np.sort(scores(4, "hazard", "river")).round(2)
    array([-1.15, -0.32,  0.32,  1.15])
    """
    (own,) = generator(*names).spawn(1)  # as SciPy's LatinHypercube does, whose draws these are
    return _middles(count)[own.permutation(count)]


@cache
def _middles(count: int) -> Array:
    return ndtri((np.arange(count) + 0.5) / count)


def swing_scores(inputs: int) -> Array:
    """Scores `[input, draw]` that take each input in turn to its 5% and then its 95% point, and hold the others."""
    return np.kron(np.eye(inputs), [-Z95, Z95])


def lognormal_factor(log_sd: float, score: Array) -> Array:
    """A factor whose median is 1."""
    return np.exp(log_sd * score)


def box_factor(low: float, high: float, score: Array) -> Array:
    """The factor on a box's centre. The box is log-uniform between its edges, so its median is that centre."""
    share = ndtr(score)
    return ratio(low ** (1 - share) * high**share, centre(np.asarray(low), np.asarray(high)), 1.0)
