"""A gauge's annual peak flows fitted by Bulletin 17C, with an account of every peak that is set aside."""

import numpy as np

from leveerisk.contracts.findings import counted, listed
from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.bulletin17c.frequency_curve import FrequencyCurve, station_curve, weighted_curve
from leveerisk.engine.hazard.bulletin17c.peaks import (
    Peaks,
    PerceptionPeriod,
    ReportedPeaks,
    are_enough_to_fit,
    interpret,
    low_outlier_threshold,
    years_without_peak,
)
from leveerisk.engine.hazard.bulletin17c.record import Record, plotted_aeps, record_of
from leveerisk.tasks.hazard.ratings import rating_of
from leveerisk.tasks.hazard.record_findings import warn_of_weaknesses
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case


def reported_peaks(peak_rows: Rows) -> ReportedPeaks:
    """Rows of `peaks` as the engine takes them."""
    return ReportedPeaks(peak_rows.water_year, peak_rows.flow, peak_rows.flow_low, peak_rows.flow_high, peak_rows.codes)


def fit_flows(case: Case, hazard_id: str, hazard: Rows) -> FrequencyCurve | None:
    """Fit a gauge's record, and write the fit and the peaks. A record that cannot be fitted gives a warning and None.

    `hazard` is the gauge's row of `hazards`, if it has one.
    """
    peak_rows = _usable_rows(case, hazard_id)
    periods = _perception_periods(case, hazard_id)
    peaks = interpret(reported_peaks(peak_rows), periods)
    gaps = years_without_peak(peaks.water_year, periods)

    left_out = peaks.lacks_perception_period
    if left_out.any():
        _warn_of_historic_peaks(case, hazard_id, peaks.water_year[left_out])
        peaks = peaks.take(~left_out)
        peak_rows = peak_rows.take(~left_out)

    threshold = low_outlier_threshold(peaks, chosen=hazard.first("low_outlier_threshold"))
    if not are_enough_to_fit(peaks, threshold):
        case.find("warning", "peaks", f"hazard {hazard_id} keeps too few exact peaks to fit above its low outliers.")
        return None

    record = record_of(peaks, gaps, threshold)
    try:
        station = station_curve(record)
        curve = _with_regional_skew(record, station, hazard)
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        case.find("warning", "peaks", f"hazard {hazard_id} cannot be fitted: {error}.")
        return None

    low_outliers = int(peaks.is_low_outlier(threshold).sum())
    warn_of_weaknesses(case, hazard_id, peak_rows)
    _note_low_outliers(case, hazard_id, low_outliers, threshold)
    case.add(
        "hazard_fits",
        distribution="log_pearson3",
        **curve.moments._asdict(),
        station_skew=station.moments.skew,
        record_years=record.years,
        low_outlier_threshold=threshold,
        low_outliers=low_outliers,
    )
    _add_observed_peaks(case, hazard_id, peaks, record)
    return curve


def _usable_rows(case: Case, hazard_id: str) -> Rows:
    peak_rows = case.rows("peaks", hazard_id)
    usable = reported_peaks(peak_rows).is_usable
    if usable.all():
        return peak_rows
    case.find(
        "note",
        "peaks",
        f"peaks of {hazard_id} without a flow, from a dam failure or opportunistic are left out: "
        f"{listed(peak_rows.water_year[~usable])}.",
    )
    return peak_rows.take(usable)


def _perception_periods(case: Case, hazard_id: str) -> list[PerceptionPeriod]:
    periods = case.rows("perception_thresholds", hazard_id).records("start_year", "end_year", "flow")
    return [PerceptionPeriod(start_year, end_year, flow) for start_year, end_year, flow in periods]


def _with_regional_skew(record: Record, station: FrequencyCurve, hazard: Rows) -> FrequencyCurve:
    if hazard.first("regional_skew") is None:
        return station
    return weighted_curve(record, station.moments, hazard.first("regional_skew"), hazard.first("regional_skew_mse"))


def _warn_of_historic_peaks(case: Case, hazard_id: str, water_years: Array) -> None:
    case.find(
        "warning",
        "perception_thresholds",
        f"the historic peaks of {hazard_id} in {listed(water_years)} are left out: give the period in which "
        "such a flood would have been known.",
    )


def _note_low_outliers(case: Case, hazard_id: str, count: int, threshold: float) -> None:
    if count:
        case.find(
            "note",
            "peaks",
            f"hazard {hazard_id}: {counted(count, 'low outlier')} below {threshold:g} count only as being below it.",
        )


def _add_observed_peaks(case: Case, hazard_id: str, peaks: Peaks, record: Record) -> None:
    flow = peaks.plotted_flow
    rating = rating_of(case, hazard_id)
    case.add(
        "observed_peaks",
        water_year=peaks.water_year,
        aep=plotted_aeps(peaks, record.thresholds),
        flow=flow,
        stage=None if rating is None else rating.stage_at(flow),
    )
