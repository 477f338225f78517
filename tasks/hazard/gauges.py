"""A gauge's peaks and their codes as a record to fit, with what the user should know about it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.contracts.findings import counted, listed
from leveerisk.contracts.study.hazard import SHORTEST_RECORD
from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard import bulletin17c, low_outliers
from leveerisk.engine.hazard.bulletin17c import Moments, Record
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

SHORT_RECORD = 30  # years
# USGS qualifiers of a peak flow.
DAM_FAILURE, LESS_THAN, REGULATED, HISTORIC, GREATER_THAN, URBANISED, OPPORTUNISTIC = "3", "4", "56", "7", "8", "C", "O"
NEW_DATUM = "36"  # qualifiers of a stage


@dataclass(frozen=True)
class FlowFit:
    moments: Moments
    record: Record | None
    regional: tuple[float, float] = (0.0, 0.0)  # its weight and mean square error
    observed: dict[str, Any] | None = None

    def best(self, aep: Array) -> Array:
        return 10 ** (self.moments.mean + self.moments.sd * bulletin17c.frequency_factor(aep, self.moments.skew))

    def quantiles(self, aep: Array) -> Array:
        """The bounds vary smoothly, so they are computed at a few AEPs and interpolated as ratios."""
        assert self.record is not None
        z = np.concatenate([[-4.0, -3, -2], np.arange(-1.5, 3.6, 0.25), [4, 4.5, 5, 5.5, 6.5]])
        bounds = np.array(bulletin17c.bounds(self.record, self.moments, ndtr(-z), *self.regional))
        ratios = [np.interp(-ndtri(aep), z, row) for row in bounds - np.log10(self.best(ndtr(-z)))]
        return self.best(aep) * 10 ** np.clip([np.zeros(len(aep)), *ratios], -6, 6)


def _coded(codes: Array, wanted: str) -> Array:
    return np.array(
        [bool(cell) and any(code in wanted for code in cell.replace("Bd", "").replace("Bm", "")) for cell in codes],
        bool,
    )


def _remarks(case: Case, key: str, peaks: Rows, years: int) -> None:
    if years < SHORT_RECORD:
        case.find("warning", "peaks", f"hazard {key} rests on a short record of {years} years: see its bounds.")
    for codes, what in ((REGULATED, "regulated"), (URBANISED, "affected by urbanisation")):
        if count := int(_coded(peaks.codes, codes).sum()):
            case.find(
                "warning",
                "peaks",
                f"{count} of the {len(peaks)} peaks of {key} are {what}. They are fitted "
                "with the rest, which assumes that the record is homogeneous.",
            )
    if (moved := _coded(peaks.stage_codes, NEW_DATUM)).any():
        case.find(
            "warning",
            "peaks",
            f"the site or datum of gauge {key} changed: see the stages of "
            f"{listed(peaks.water_year[moved])}. Its flows are unaffected, but its stages are not comparable.",
        )


def given_moments(case: Case, spec: Rows) -> FlowFit:
    moments, years = Moments(spec.first("mean"), spec.first("sd"), spec.first("skew")), spec.first("record_years")
    case.add("hazard_fits", distribution="log_pearson3", record_years=years, **moments._asdict())
    nothing = np.empty(0)
    return FlowFit(
        moments,
        Record(nothing, nothing, nothing, nothing, np.array([-np.inf]), np.array([float(years)])) if years else None,
    )


def _perception(case: Case, key: str, peaks: Rows, low: Array) -> tuple[Array, Array, list[tuple[float, int]]]:
    """Each peak's perception threshold, whether it is historical, and the (threshold, years) that have no peak.

    A period in which a flood below its threshold was recorded was gauged, so its peaks are systematic.
    """
    seen, historic, silent = np.zeros(len(peaks)), _coded(peaks.codes, HISTORIC), []
    for start, end, flow in case.rows("perception_thresholds", key).records("start_year", "end_year", "flow"):
        within = (peaks.water_year >= start) & (peaks.water_year <= end)
        historic |= within & bool((low[within] >= flow).all() and flow > 0)
        seen[within & historic] = flow
        if flow > 0 and end - start + 1 > within.sum():
            silent.append((flow, int(end - start + 1 - within.sum())))
    return seen, historic, silent


def _log(flow: Any) -> Array:
    with np.errstate(divide="ignore"):
        return np.log10(np.asarray(flow, float))


def fit_flows(case: Case, key: str, spec: Rows) -> FlowFit | None:
    peaks = case.rows("peaks", key)
    usable = ~np.isnan(np.fmax(peaks.flow, peaks.flow_high)) & ~_coded(peaks.codes, DAM_FAILURE + OPPORTUNISTIC)
    if not usable.all():
        case.find(
            "note",
            "peaks",
            f"peaks of {key} without a flow, from a dam failure or opportunistic are left out: "
            f"{listed(peaks.water_year[~usable])}.",
        )
    peaks = peaks.take(usable)
    interval = ~np.isnan(peaks.flow_high)
    low = np.where(interval, peaks.flow_low, np.where(_coded(peaks.codes, LESS_THAN), 0.0, peaks.flow))
    high = np.where(interval, peaks.flow_high, np.where(_coded(peaks.codes, GREATER_THAN), np.inf, peaks.flow))
    seen, historic, silent = _perception(case, key, peaks, low)
    if (alone := historic & (seen == 0)).any():
        case.find(
            "warning",
            "perception_thresholds",
            f"the historic peaks of {key} in "
            f"{listed(peaks.water_year[alone])} are left out: give the period in which such a flood would have "
            "been known.",
        )
    peaks, (low, high, seen, historic) = peaks.take(~alone), (a[~alone] for a in (low, high, seen, historic))
    systematic = low[(low == high) & ~historic]
    limit = spec.first("low_outlier_threshold")
    if limit is None:
        limit = low_outliers.threshold(systematic) if len(systematic) >= SHORTEST_RECORD else 0.0
    if (high == 0).any():
        limit = max(limit, high[high > 0].min())
    outlier = high < limit
    exact = (low == high) & ~outlier
    if len(np.unique(low[exact])) < 3 or exact.sum() < 5:
        case.find("warning", "peaks", f"hazard {key} keeps too few exact peaks to fit above its low outliers.")
        return None
    spans = [
        (0.0, limit, int(outlier.sum())),
        *((0.0, max(flow, limit), years) for flow, years in silent),
        *((a, b, 1) for a, b in zip(low[~exact & ~outlier], high[~exact & ~outlier])),
    ]
    lows, highs, years = np.array([span for span in spans if span[2]], float).reshape(-1, 3).T
    limits = np.concatenate([np.maximum(seen, limit), [max(flow, limit) for flow, _ in silent]])
    thresholds, group = np.unique(limits, return_inverse=True)
    record = Record(
        _log(low[exact]),
        _log(lows),
        _log(highs),
        years,
        _log(thresholds),
        np.bincount(group, np.concatenate([np.ones(len(seen)), [n for _, n in silent]])),
    )
    try:
        station, moments, regional = _weighted_fit(record, spec)
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        case.find("warning", "peaks", f"hazard {key} cannot be fitted: {error}.")
        return None
    _remarks(case, key, peaks, len(peaks))
    if outlier.any():
        case.find(
            "note",
            "peaks",
            f"hazard {key}: {counted(int(outlier.sum()), 'low outlier')} below {limit:g} count only as being below it.",
        )
    case.add(
        "hazard_fits",
        distribution="log_pearson3",
        **moments._asdict(),
        station_skew=station.skew,
        record_years=record.threshold_years.sum(),
        low_outlier_threshold=limit,
        low_outliers=outlier.sum(),
    )
    flow = np.where(np.isinf(high) | (low == high), low, (low + high) / 2)
    aep = bulletin17c.plotting_positions(_log(flow), record.threshold, record.threshold_years)
    return FlowFit(moments, record, regional, {"water_year": peaks.water_year, "aep": aep, "flow": flow})


def _weighted_fit(record: Record, spec: Rows) -> tuple[Moments, Moments, tuple[float, float]]:
    station = bulletin17c.fit(record)
    if spec.first("regional_skew") is None:
        return station, station, (0.0, 0.0)
    own, regional = bulletin17c.station_skew_mse(record, station), spec.first("regional_skew_mse")
    weight = own / (own + regional)
    return station, bulletin17c.fit(record, spec.first("regional_skew"), weight), (weight, regional)


def stages(case: Case, key: str, spec: Rows) -> Array:
    """The annual peak stages on the study's datum."""
    peaks = case.rows("peaks", key)
    peaks = peaks.take(~np.isnan(peaks.stage))
    _remarks(case, key, peaks, len(peaks))
    if spec.first("gauge_datum") is None:
        case.find(
            "default",
            "hazards",
            f"hazard {key} has no gauge_datum, so its stages are taken to be on the "
            "study's datum. USGS gauge heights are not.",
        )
    values = peaks.stage + spec.first("gauge_datum", 0.0)
    aep = bulletin17c.plotting_positions(values, np.array([-np.inf]), np.array([float(len(values))]))
    case.add("observed_peaks", water_year=peaks.water_year, aep=aep, stage=values)
    return values
