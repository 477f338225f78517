"""A hazard's distribution of flow or stage, fitted to its record or built from the parameters that the study gives."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard import gev, normal
from leveerisk.engine.hazard.bulletin17c.expected_moments import Moments
from leveerisk.engine.hazard.bulletin17c.frequency_curve import FrequencyCurve
from leveerisk.engine.hazard.bulletin17c.record import Thresholds
from leveerisk.engine.hazard.poisson_exponential import PoissonExponential
from leveerisk.engine.hazard.quantiles import FEWEST_YEARS_FOR_BOUNDS, Quantiles
from leveerisk.engine.uncertainty import sampling
from leveerisk.tasks.hazard.flow_records import fit_flows
from leveerisk.tasks.hazard.gauge import reported_peaks
from leveerisk.tasks.hazard.stage_records import fit_stages
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case


class Distribution(NamedTuple):
    """What the stage needs of any distribution in order to tabulate it."""

    quantiles_at: Callable[[Array], Quantiles]  # It takes AEPs.
    is_of_flow: bool  # Otherwise it is of stage.
    highest_aep: float = 1.0  # It says nothing of commoner floods.


def distribution_name(case: Case, hazard_id: str) -> str:
    """The distribution that the study names. By default flows are log-Pearson III, and stages a GEV."""
    name = case.rows("hazards", hazard_id).first("distribution")
    if name is not None:
        return name
    if reported_peaks(case.rows("peaks", hazard_id)).has_flow.any():
        return "log_pearson3"
    return "gev"


def distribution_of(case: Case, hazard_id: str, name: str) -> Distribution | None:
    """Build the named distribution and write its row of `hazard_fits`. A record that cannot be fitted gives None."""
    hazard = case.rows("hazards", hazard_id)
    if name == "log_pearson3":
        return _log_pearson3(case, hazard_id, hazard)
    if name in ("gev", "gumbel"):
        return _extreme_value(case, hazard_id, hazard, name)
    if name in ("normal", "lognormal"):
        return _normal(case, hazard_id, hazard, name)
    assert name == "poisson_exponential", name
    return _poisson_exponential(case, hazard_id, hazard)


def _log_pearson3(case: Case, hazard_id: str, hazard: Rows) -> Distribution | None:
    if case.rows("peaks", hazard_id):
        curve = fit_flows(case, hazard_id, hazard)
    else:
        curve = _given_frequency_curve(case, hazard_id, hazard)
    if curve is None:
        return None
    return Distribution(curve.quantiles, is_of_flow=True)


def _given_frequency_curve(case: Case, hazard_id: str, hazard: Rows) -> FrequencyCurve:
    moments = Moments(hazard.first("mean"), hazard.first("sd"), hazard.first("skew"))
    years = hazard.first("record_years")
    case.add("hazard_fits", distribution="log_pearson3", record_years=years, **moments._asdict())
    if years is None or years < FEWEST_YEARS_FOR_BOUNDS:
        _report_no_bounds(case, hazard_id, years)
        return FrequencyCurve(moments)
    return FrequencyCurve(moments, Thresholds.systematic(years))


def _extreme_value(case: Case, hazard_id: str, hazard: Rows, name: str) -> Distribution | None:
    gumbel = name == "gumbel"
    if case.rows("peaks", hazard_id):
        fit = fit_stages(case, hazard_id, gumbel)
        if fit is None:
            return None
        fitted, years = fit
    else:
        shape = np.zeros(1) if gumbel else hazard["shape"]
        fitted = gev.Gev(hazard.location, hazard.scale, shape)
        years = int(hazard.first("record_years", 0))
    case.add("hazard_fits", distribution=name, record_years=years or None, **fitted._asdict())
    if years < FEWEST_YEARS_FOR_BOUNDS:
        _report_no_bounds(case, hazard_id, years)

    def quantiles_at(aep: Array) -> Quantiles:
        return gev.quantiles(aep, fitted, years, gumbel, sampling.generator("bootstrap"))

    return Distribution(quantiles_at, is_of_flow=False)


def _normal(case: Case, hazard_id: str, hazard: Rows, name: str) -> Distribution:
    mean = hazard.first("mean")
    sd = hazard.first("sd")
    years = int(hazard.first("record_years", 0))
    case.add("hazard_fits", distribution=name, mean=mean, sd=sd, record_years=years or None)
    if years < FEWEST_YEARS_FOR_BOUNDS:
        _report_no_bounds(case, hazard_id, years)
    quantiles = normal.lognormal_quantiles if name == "lognormal" else normal.normal_quantiles
    return Distribution(partial(quantiles, mean=mean, sd=sd, years=years), is_of_flow=False)


def _poisson_exponential(case: Case, hazard_id: str, hazard: Rows) -> Distribution:
    base_flow = hazard.first("base_flow")
    prior_years = hazard.first("prior_years", 0.0)
    record_years = hazard.first("record_years", 0)
    partial_peaks = case.rows("partial_peaks", hazard_id)
    floods = PoissonExponential.from_mean_excess(
        hazard.first("prior_rate"), hazard.first("prior_excess"), v=hazard.first("prior_floods")
    )
    if partial_peaks:
        floods = floods.updated(prior_years, record_years, partial_peaks.flow, base_flow)
    elif prior_years and record_years:
        _warn_of_record_without_floods(case, hazard_id)
        record_years = 0
    elif not prior_years and not record_years:
        _report_certain_rate(case, hazard_id)
    case.add(
        "hazard_fits",
        distribution="poisson_exponential",
        base_flow=base_flow,
        flood_rate=floods.rate,
        mean_excess=floods.mean_excess,
        floods=floods.v,
        record_years=record_years or None,
    )
    _warn_of_common_floods(case, hazard_id, floods)
    quantiles_at = partial(floods.flow_quantiles, base_flow=base_flow, years=prior_years + record_years)
    return Distribution(quantiles_at, is_of_flow=True, highest_aep=floods.highest_aep)


def _warn_of_common_floods(case: Case, hazard_id: str, floods: PoissonExponential) -> None:
    if floods.overstates_common_floods:
        case.find(
            "warning",
            "hazards",
            f"hazard {hazard_id} has {floods.rate:.2g} floods a year. Wood's model takes a rate "
            "for an annual probability, which overstates the chance of the commoner floods.",
        )


def _warn_of_record_without_floods(case: Case, hazard_id: str) -> None:
    """A missing table must not pass for years without a flood, since those would lower the risk."""
    case.find(
        "warning",
        "hazards",
        f"record_years has no effect for hazard {hazard_id}: it has no partial_peaks, so the prior stands as given. "
        "Add the floods of those years. If there were none, add the years to prior_years, and lower prior_rate.",
    )


def _report_certain_rate(case: Case, hazard_id: str) -> None:
    case.find(
        "note",
        "hazards",
        f"hazard {hazard_id} has neither prior_years nor record_years, so its bounds take the rate of floods as known.",
    )


def _report_no_bounds(case: Case, hazard_id: str, years: int | None) -> None:
    if years:
        case.find(
            "warning",
            "hazards",
            f"record_years is {years:g} for hazard {hazard_id}, but bounds need {FEWEST_YEARS_FOR_BOUNDS} years "
            "or more. It has no bounds, so draws take it as certain although its record is so short.",
        )
    else:
        message = f"hazard {hazard_id} has given parameters and no record_years, so it has no bounds."
        case.find("note", "hazards", message)
