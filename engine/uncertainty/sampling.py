"""The outer loop over what is not known: draws, their effect on each input, and their summary."""

import hashlib
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.arrays import Z95, Array
from leveerisk.engine.compiling import kernel
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.floods import Floods

PERCENTILES = (0.05, 0.5, 0.95)
FLOOR_SCORES = np.array([-3.0, -1.5, 0.0, 1.5, 3.0])  # damage is tabulated at these errors of the floor heights
REACH = 4.0  # the normal score to which a sampled hazard is followed


def generator(*names: object) -> np.random.Generator:
    """Seeded by names alone, so that nothing else in the study can change its draws."""
    digest = hashlib.sha256("\x1f".join(map(str, names)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "little"))


def scores(count: int, *names: object) -> Array:
    """One input's normal scores: its column of a Latin hypercube, at the middles of the strata."""
    from scipy.stats import qmc

    return ndtri(qmc.LatinHypercube(1, scramble=False, rng=generator(*names)).random(count)[:, 0])


def hazard_stages(stage: Array, low: Array, high: Array, score: Array) -> Array:
    """`[draw, point]`: the whole curve at one percentile, normal on each side of the best estimate and never
    falling."""
    spread = np.where(score[:, None] > 0, high - stage, stage - low) / Z95
    return np.maximum.accumulate(stage + np.clip(score, -REACH, REACH)[:, None] * spread, 1)


def flood_weights(floods: Floods, hazard: HazardCurve, stages: Array) -> Array:
    """`[draw, flood]`: the probability that each sampled curve gives to each flood's cell."""
    beyond = np.zeros((len(stages), len(floods) + 1))
    beyond[:, 0], beyond[:, 1:-1] = 1.0, ndtr(-_variates(floods.right[:-1].copy(), stages, hazard.z))
    return np.maximum(-np.diff(beyond), 0)


@kernel
def _variates(edges: Array, stages: Array, z: Array) -> Array:
    out = np.empty((len(stages), len(edges)))
    for draw in range(len(stages)):
        k = 0
        for e, edge in enumerate(edges):
            while k < len(z) and stages[draw, k] <= edge:
                k += 1
            if k == 0 or k == len(z):
                out[draw, e] = -np.inf if k == 0 else np.inf
            else:
                along = (edge - stages[draw, k - 1]) / (stages[draw, k] - stages[draw, k - 1])
                out[draw, e] = z[k - 1] + along * (z[k] - z[k - 1])
    return out


def in_box(low: Array, high: Array, u: Array) -> Array:
    """Log-uniform between a box's edges, so that the median is its geometric centre."""
    return low ** (1 - u) * high**u


def summary(draws: Array) -> dict[str, Array]:
    """Statistics of `draws[result, draw]`, with the sampling errors that independent draws would have."""
    count = draws.shape[1]
    half = np.sqrt(0.05 * 0.95 / count)  # the sd of the share of draws below the true 95% point
    p05, p50, p95, below, above = np.quantile(
        draws, [*PERCENTILES, 0.95 - half, min(0.95 + half, 1)], 1, method="hazen"
    )
    sd = draws.std(1)
    return {
        "mean": draws.mean(1),
        "p05": p05,
        "p50": p50,
        "p95": p95,
        "sd": sd,
        "mean_error": sd / np.sqrt(count),
        "p95_error": np.maximum(above - below, 0) / 2,
    }


@cache
def _basis(count: int, degree: int) -> Array:
    """Polynomials in the normal score, orthonormal over the strata: `[stratum, degree]`."""
    z = ndtri((np.arange(count) + 0.5) / count)
    return np.linalg.qr(np.vander(z, degree + 1, increasing=True))[0][:, 1:]


def variance_shares(score: Array, draws: Array) -> Array:
    """First-order shares `[result, input]`, from one additive polynomial fit to `draws[result, draw]`.

    What the fit owes to noise is taken off. NaN where there are too few draws for so many inputs.
    """
    inputs, count = score.shape
    degree = min(4, count // (5 * inputs))
    if degree < 1:
        return np.full((len(draws), inputs), np.nan)
    design = np.hstack(list(_basis(count, degree)[np.argsort(np.argsort(score, 1), 1)]))
    centred = draws - draws.mean(1, keepdims=True)
    centred[np.ptp(draws, axis=1) <= 1e-12 * np.abs(draws).max(1)] = 0
    size = np.abs(centred).max(1, keepdims=True)
    centred /= np.where(size > 0, size, 1)
    fitted = np.linalg.solve(design.T @ design + 1e-12 * np.eye(design.shape[1]), design.T @ centred.T)
    total = (centred**2).sum(1)
    noise = ((centred - (design @ fitted).T) ** 2).sum(1) / (count - design.shape[1] - 1)
    explained = (fitted**2).reshape(inputs, degree, -1).sum(1) - degree * noise
    shares = np.clip(explained / np.maximum(total, 1e-300), 0, None).T
    return shares / np.maximum(shares.sum(1, keepdims=True), 1)
