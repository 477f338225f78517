"""The hazard where two sources flood one place, such as a river and the tide. The higher annual maximum counts."""

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.quantiles import HazardFunction
from leveerisk.engine.risk import copula

Z_STEP = 0.05  # The combined curve bends between the sources' points, so it gets points this close in each source's z.
HAIR_SHARE = 1e-9  # This share of the range of stages is just enough to tell the two sides of a step apart.
LEAST_FALL = 1e-12  # An AEP that falls by a smaller share than this has only been rounded.


def combined(a: HazardFunction, b: HazardFunction, correlation: float) -> HazardFunction:
    """The hazard function of the higher of two sources, whose stages are on one datum.

    Each bound combines the same bound of both sources. A source without bounds counts at its best estimate.
    """
    best = higher_of(HazardCurve(a.aep, a.stage), HazardCurve(b.aep, b.stage), correlation)
    if not a.has_bounds and not b.has_bounds:
        unknown = np.full(len(best.aep), np.nan)
        return HazardFunction(best.aep, best.stage, unknown, unknown)
    lower = higher_of(_bound_curve(a, a.stage_p05), _bound_curve(b, b.stage_p05), correlation)
    upper = higher_of(_bound_curve(a, a.stage_p95), _bound_curve(b, b.stage_p95), correlation)
    stage_p05 = np.minimum(lower.stage_at(best.aep), best.stage)
    stage_p95 = np.maximum(upper.stage_at(best.aep), best.stage)
    return HazardFunction(best.aep, best.stage, stage_p05, stage_p95)


def _bound_curve(source: HazardFunction, bound: Array) -> HazardCurve:
    return HazardCurve(source.aep, np.where(np.isnan(bound), source.stage, bound))


def higher_of(a: HazardCurve, b: HazardCurve, correlation: float) -> HazardCurve:
    """The annual maximum stage of two sources whose own maxima are tied by a Gaussian copula.

    Two independent sources that each pass 12 ft in one year of ten pass it with an AEP of 1 - 0.9 x 0.9:

    >>> source = HazardCurve(np.array([0.5, 0.1, 0.01]), np.array([10.0, 12.0, 15.0]))
    >>> higher_of(source, source, correlation=0.0).exceedance(np.array([12.0])).round(6)
    array([0.19])
    """
    lowest = min(a.stage[0], b.stage[0])
    highest = max(a.stage[-1], b.stage[-1])
    hair = HAIR_SHARE * (highest - lowest + 1)
    stage = _stages_to_tabulate(a, b, hair)
    source_aeps = np.stack([_aep_with_last_point(a, stage, hair), _aep_with_last_point(b, stage, hair)], axis=1)
    aep = _aep_of_either(source_aeps, correlation)
    falling = _is_falling(aep)
    if not falling.any():
        return HazardCurve(np.ones(1), stage[-1:])  # The highest stage is reached every year.
    return HazardCurve(aep[falling], stage[falling])


def _stages_to_tabulate(a: HazardCurve, b: HazardCurve, hair: float) -> Array:
    """Rising stages from the higher of the sources' first points, below which the maximum never lies."""
    higher_start = max(a.stage[0], b.stage[0])
    lower_end = min(a.stage[-1], b.stage[-1])
    stage = np.concatenate([a.stage, b.stage, _fine_stages(a), _fine_stages(b)])
    stage = stage[stage >= higher_start]
    if higher_start <= lower_end:
        # The AEP steps down where the lower source ends, so the curve needs a point just beyond that stage.
        stage = np.append(stage, lower_end + 2 * hair)
    return np.unique(stage)


def _fine_stages(source: HazardCurve) -> Array:
    z = np.arange(source.z[0], source.z[-1], Z_STEP)
    return np.interp(z, source.z, source.stage)


def _aep_with_last_point(source: HazardCurve, stage: Array, hair: float) -> Array:
    """A source's last point holds all the probability beyond it, which must still count at that stage."""
    at_last_point = stage == source.stage[-1]
    return source.exceedance(np.where(at_last_point, stage - hair, stage))


def _aep_of_either(source_aeps: Array, correlation: float) -> Array:
    """The chance that either source passes a stage, from their own chances by `[stage, source]`."""
    if correlation == 0:
        return source_aeps.sum(axis=1) - source_aeps.prod(axis=1)
    return copula.any_of(source_aeps, correlation)


def _is_falling(aep: Array) -> Array:
    """Which points have a positive AEP that is lower than 1 and than every AEP before it."""
    lowest_before = np.minimum.accumulate(np.append(1.0, aep[:-1]))
    return (aep > 0) & (aep < lowest_before * (1 - LEAST_FALL))
