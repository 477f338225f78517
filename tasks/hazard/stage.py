"""The hazard stage: every hazard becomes stage by AEP, with bounds where they can be known."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.arrays import Array, extended
from leveerisk.engine.fragility.modes import lognormal_parameters
from leveerisk.engine.hazard import extremes
from leveerisk.engine.hazard import poisson_exponential as wood
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.uncertainty import sampling
from leveerisk.tasks.hazard import gauges
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case, Stage

Z = np.arange(-74, 129) * 0.05  # fitted hazards are tabulated from an AEP of 0.9999 to 1e-10
STANDARD_AEPS = np.array(
    [0.995, 0.99, 0.95, 0.9, 0.8, 0.6667, 0.5, 0.4292, 0.2, 0.1, 0.04, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0001]
)


class Fitted(NamedTuple):
    """`quantiles(aep)` gives three rows: the best estimate, and its 5 and 95% bounds or NaN."""

    quantiles: Callable[[Array], Array]
    of_flow: bool
    commonest: float = 1.0  # it says nothing of floods with a higher AEP


def compute(case: Case) -> None:
    table = _function(case, case.key)
    if table is not None:
        case.add("hazard_functions", **dict(zip(("aep", "stage", "stage_p05", "stage_p95"), table)))


def _function(case: Case, key: str) -> Array | None:
    """Rows of AEP, falling, and of the stage and its bounds."""
    if given := case.rows("hazard_curves", key):
        return np.array([given.aep, given.stage, given.stage_p05, given.stage_p95])[:, ::-1]
    spec, peaks = case.rows("hazards", key), case.rows("peaks", key)
    kind = spec.first(
        "distribution",
        "log_pearson3"
        if np.fmax(peaks.flow, peaks.flow_high).size and not np.isnan(np.fmax(peaks.flow, peaks.flow_high)).all()
        else "gev",
    )
    if kind == "combined":
        return _combined(case, spec)
    fitted = FITS[kind](case, key, spec, kind)
    return None if fitted is None else _tabulated(case, key, fitted)


def stage_of(rating: Rows, flow: Array) -> Array:
    return extended(np.log(np.maximum(flow, 1e-9 * rating.flow[0])), np.log(rating.flow), rating.stage)


def _tabulated(case: Case, key: str, fitted: Fitted) -> Array | None:
    grid = ndtr(-Z)
    grid = np.append(fitted.commonest, grid[grid < 0.99 * fitted.commonest]) if fitted.commonest < grid[0] else grid
    standard = STANDARD_AEPS[fitted.commonest >= STANDARD_AEPS]
    values, at_standard = np.split(fitted.quantiles(np.concatenate([grid, standard])), [len(grid)], 1)
    names, rating = ("", "_p05", "_p95"), case.rows("ratings", key)
    columns = {("flow" if fitted.of_flow else "stage") + end: row for end, row in zip(names, at_standard)}
    if fitted.of_flow and rating:
        columns |= {"stage" + end: stage_of(rating, row) for end, row in zip(names, at_standard)}
    case.add("hazard_quantiles", aep=standard, **columns)
    if fitted.of_flow and not rating:
        case.find("warning", "ratings", f"hazard {key} is fitted in flows but has no rating, so it gives no stages.")
        return None
    if fitted.of_flow:
        grid, values = _through_rating(case, key, rating, grid, values)
    stage, low, high = np.maximum.accumulate(values, 1)
    return np.array([grid, stage, np.minimum(low, stage), np.maximum(high, stage)])


def _through_rating(case: Case, key: str, rating: Rows, aep: Array, flows: Array) -> tuple[Array, Array]:
    """Stages, with a point added wherever the rating bends."""
    curve = HazardCurve(aep, np.log(np.maximum(flows[0], 1e-300)))
    ends = curve.exceedance(np.log(rating.flow[[0, -1]]))
    if ends[1] > 1e-4 or ends[0] < 0.1:
        case.find(
            "warning",
            "ratings",
            f"the rating of {key} spans AEPs from {ends[0]:.2g} to {ends[1]:.2g}, and is "
            "extrapolated beyond them, linearly in log flow. Extend it if those floods matter.",
        )
    bends = np.interp(np.log(rating.flow), curve.stage, curve.z)
    z = np.unique(np.round(np.concatenate([curve.z, bends]), 9))
    logs = [np.interp(z, curve.z, np.log(np.maximum(row, 1e-300))) for row in flows]
    return ndtr(-z), stage_of(rating, np.exp(logs))


def _without_bounds(case: Case, key: str, best: Callable[[Array], Array]) -> Callable[[Array], Array]:
    case.find("note", "hazards", f"hazard {key} has given parameters and no record_years, so it has no bounds.")
    return lambda aep: np.vstack([best(aep), np.full((2, len(aep)), np.nan)])


def _log_pearson(case: Case, key: str, spec: Rows, kind: str) -> Fitted | None:
    fit = gauges.fit_flows(case, key, spec) if case.rows("peaks", key) else gauges.given_moments(case, spec)
    if fit is None:
        return None
    if (shown := fit.observed) is not None:
        rating = case.rows("ratings", key)
        case.add("observed_peaks", **shown, stage=stage_of(rating, shown["flow"]) if rating else None)
    return Fitted(fit.quantiles if fit.record else _without_bounds(case, key, fit.best), True)


def _gev(case: Case, key: str, spec: Rows, kind: str) -> Fitted:
    if case.rows("peaks", key):
        stages = gauges.stages(case, key, spec)
        fitted, years = extremes.fit_gev(stages, kind == "gumbel"), len(stages)
    else:
        shape = spec.first("shape") if kind == "gev" else 0.0
        fitted = extremes.Gev(spec.location, spec.scale, np.array([shape]))
        years = int(spec.first("record_years", 0))
    case.add("hazard_fits", distribution=kind, record_years=years or None, **fitted._asdict())
    if years < 3:
        return Fitted(_without_bounds(case, key, fitted.quantile), False)
    return Fitted(
        lambda aep: np.vstack(
            [
                fitted.quantile(aep),
                extremes.gev_bounds(fitted, years, kind == "gumbel", aep, sampling.generator("bootstrap")),
            ]
        ),
        False,
    )


def _normal(case: Case, key: str, spec: Rows, kind: str) -> Fitted:
    mean, sd, years = spec.first("mean"), spec.first("sd"), int(spec.first("record_years", 0))
    case.add("hazard_fits", distribution=kind, mean=mean, sd=sd, record_years=years or None)
    mu, sigma = lognormal_parameters(mean, sd) if kind == "lognormal" else (mean, sd)

    def at(k: Array) -> Array:
        return np.exp(mu + sigma * k) if kind == "lognormal" else mu + sigma * k

    if years < 3:
        return Fitted(_without_bounds(case, key, lambda aep: at(-ndtri(aep))), False)
    return Fitted(lambda aep: at(np.vstack([-ndtri(aep), extremes.normal_factors(-ndtri(aep), years)])), False)


def _poisson_exponential(case: Case, key: str, spec: Rows, kind: str) -> Fitted:
    base, floods = spec.first("base_flow"), case.rows("partial_peaks", key)
    model = wood.PoissonExponential(
        spec.first("prior_rate"), 1 / spec.first("prior_excess"), spec.first("prior_floods")
    )
    prior_years, years = spec.first("prior_years", 0.0), spec.first("record_years", 0)
    if prior_years and years:
        model = model.updated(prior_years, years, floods.flow - base)
    case.add(
        "hazard_fits",
        distribution=kind,
        base_flow=base,
        flood_rate=model.rate,
        mean_excess=1 / model.alpha,
        floods=model.v,
        record_years=years or None,
    )
    if model.rate > 0.2:
        case.find(
            "warning",
            "hazards",
            f"hazard {key} has {model.rate:.2g} floods a year. Wood's model takes a rate "
            "for an annual probability, which overstates the chance of the commoner floods.",
        )
    return Fitted(
        lambda aep: base + np.vstack([model.excess(aep), model.excess_bounds(aep, prior_years + years)]),
        True,
        min(model.rate, 0.9999),
    )


def _combined(case: Case, spec: Rows) -> Array | None:
    a, b = (_function(case.aside({}), spec.first(source)) for source in ("source_a", "source_b"))
    if a is None or b is None:
        case.find("warning", "hazards", f"a source of hazard {case.key} gives no stages, so it has none.")
        return None
    if spec.first("correlation") is None:
        case.find(
            "default",
            "hazards",
            f"the two sources of {case.key} have no correlation, and are assumed "
            "independent. A positive one lowers the combined AEP.",
        )
    case.add("hazard_fits", distribution="combined")
    first, second = ([HazardCurve(s[0], np.where(np.isnan(row), s[1], row)) for row in s[1:]] for s in (a, b))
    best, *bounds = (extremes.higher_of(x, y, spec.first("correlation", 0.0)) for x, y in zip(first, second))
    low, high = (curve.stage_at(best.aep) for curve in bounds)
    unknown = np.nan if np.isnan(a[2]).all() and np.isnan(b[2]).all() else 0.0
    return np.array(
        [best.aep, best.stage, np.minimum(low, best.stage) + unknown, np.maximum(high, best.stage) + unknown]
    )


FITS: dict[str, Callable[[Case, str, Rows, str], Fitted | None]] = {
    "log_pearson3": _log_pearson,
    "gev": _gev,
    "gumbel": _gev,
    "normal": _normal,
    "lognormal": _normal,
    "poisson_exponential": _poisson_exponential,
}


STAGE = Stage(
    "hazard",
    "hazard_id",
    compute,
    reads=("hazard_curves", "hazards", "peaks", "perception_thresholds", "partial_peaks", "ratings"),
    writes=("hazard_functions", "hazard_fits", "hazard_quantiles", "observed_peaks"),
)
