"""Distributions of annual maximum stage, and two flood sources combined."""

from typing import NamedTuple

import numpy as np
from scipy import special

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.risk import copula

RESAMPLES = 400


class Gev(NamedTuple):
    """Shape is positive for a heavy upper tail, and 0 for the Gumbel. Parameters may be arrays."""

    location: Array
    scale: Array
    shape: Array

    def quantile(self, aep: Array) -> Array:
        y = -np.log(-np.log1p(-aep))
        return self.location + self.scale * y * special.exprel(self.shape * y)


def _l_moments(x: Array) -> tuple[Array, Array, Array]:
    """The mean, L-scale and L-skewness of sorted samples along the last axis, which is kept with length 1."""
    n = x.shape[-1]
    i = np.arange(n)[:, None]
    b0, b1, b2 = (x @ w / n for w in (np.ones((n, 1)), i / (n - 1), i * (i - 1) / ((n - 1) * (n - 2))))
    return b0, 2 * b1 - b0, (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0)


def fit_gev(stages: Array, gumbel: bool) -> Gev:
    """By L-moments (Hosking 1990)."""
    mean, l2, t3 = _l_moments(np.sort(stages))
    if gumbel:
        return Gev(mean - np.euler_gamma * l2 / np.log(2), l2 / np.log(2), np.zeros(l2.shape))
    c = 2 / (3 + t3) - np.log(2) / np.log(3)
    k = 7.8590 * c + 2.9554 * c * c
    k = np.where(np.abs(k) < 1e-7, 1e-7, np.maximum(k, -0.99))
    scale = l2 * k / ((1 - 2**-k) * special.gamma(1 + k))
    return Gev(mean - scale * (1 - special.gamma(1 + k)) / k, scale, -k)


def gev_bounds(fitted: Gev, years: int, gumbel: bool, aep: Array, rng: np.random.Generator) -> Array:
    """5 and 95% bounds. For each random record, find the distribution under which it would have given this fit.

    This implicit bootstrap is exact for the Gumbel. A plain one puts the GEV's upper bound too low.
    """
    y = np.sort(rng.gumbel(size=(RESAMPLES, min(years, 2000))))
    shape = np.zeros((RESAMPLES, 1))
    if not gumbel:
        tried = np.clip(fitted.shape + np.linspace(-1, 1, 9) * 3.5 / np.sqrt(y.shape[1]), -1.5, 0.95)
        tried = np.where(np.abs(tried) < 1e-7, 1e-7, tried)
        found = np.hstack([fit_gev(np.expm1(k * y) / k, False).shape for k in tried])
        shape = np.array([np.interp(fitted.shape, row, tried) for row in found])
    unit = fit_gev(y * special.exprel(shape * y), gumbel)
    scale = fitted.scale / unit.scale
    drawn = Gev(fitted.location - scale * unit.location, scale, shape).quantile(aep)
    low, high = np.quantile(drawn, [0.05, 0.95], 0)
    return np.stack([np.minimum(low, fitted.quantile(aep)), np.maximum(high, fitted.quantile(aep))])


def normal_factors(z: Array, years: int) -> Array:
    """5 and 95% bounds on a normal quantile, in standard deviations from the mean (the noncentral t)."""
    t = special.nctdtrit(years - 1, np.abs(z) * np.sqrt(years), np.array([[0.05], [0.95]])) / np.sqrt(years)
    return np.where(z >= 0, t, -t[::-1])


def higher_of(a: HazardCurve, b: HazardCurve, rho: float) -> HazardCurve:
    """The annual maximum of two sources whose maxima are tied by a Gaussian copula."""
    ends = [a.stage[0], b.stage[0], a.stage[-1], b.stage[-1]]
    fine = [np.interp(np.arange(curve.z[0], curve.z[-1], 0.05), curve.z, curve.stage) for curve in (a, b)]
    stage = np.unique(np.concatenate([a.stage, b.stage, *fine]))
    stage = stage[stage >= max(ends[:2])]
    # Each source's last point holds the probability beyond it, which must still count at that stage.
    hair = 1e-9 * (max(ends) - min(ends) + 1)
    stage = np.unique(np.append(stage, min(ends[2:]) + 2 * hair if max(ends[:2]) <= min(ends[2:]) else []))
    p = np.stack([curve.exceedance(np.where(stage == curve.stage[-1], stage - hair, stage)) for curve in (a, b)], 1)
    aep = copula.any_of(p, rho) if rho else p.sum(1) - p.prod(1)
    keep = (aep > 0) & (aep < np.minimum.accumulate(np.append(1.0, aep[:-1])) * (1 - 1e-12))
    return HazardCurve(aep[keep], stage[keep]) if keep.any() else HazardCurve(np.ones(1), stage[-1:])
