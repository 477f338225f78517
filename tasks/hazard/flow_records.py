"""A gauge's annual peak flows fitted by Bulletin 17C, with an account of every peak that is set aside."""

import numpy as np

from leveerisk.contracts.findings import counted, listed
from leveerisk.engine.hazard import gauged_years, peak_codes
from leveerisk.engine.hazard.bulletin17c.frequency_curve import FrequencyCurve, station_curve, weighted_curve
from leveerisk.engine.hazard.bulletin17c.peaks import (
    FEWEST_PEAKS_TO_TEST,
    Peaks,
    are_enough_to_fit,
    interpret,
    low_outlier_threshold,
    years_without_peak,
)
from leveerisk.engine.hazard.bulletin17c.record import Record, plotted_aeps, record_of
from leveerisk.engine.hazard.bulletin17c.regional_skew import SkewWeighting, station_skew_mse
from leveerisk.engine.hazard.gauged_years import HighestSince, PerceptionPeriod
from leveerisk.engine.hazard.peak_codes import has_code
from leveerisk.tasks.hazard import record_findings
from leveerisk.tasks.hazard.gauge import perception_periods, reported_peaks
from leveerisk.tasks.hazard.missing_flows import with_flows_from_stages
from leveerisk.tasks.hazard.ratings import rating_of
from leveerisk.tasks.hazard.record_findings import LeftOut
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case


def fit_flows(case: Case, hazard_id: str, hazard: Rows) -> FrequencyCurve | None:
    """Fit a gauge's record, and write the fit and the peaks. A record that cannot be fitted gives a warning and None.

    `hazard` is the gauge's row of `hazards`, if it has one.
    """
    peaks, periods = _peaks_to_fit(case, hazard_id)
    chosen_threshold = hazard.first("low_outlier_threshold")
    threshold = low_outlier_threshold(peaks, chosen_threshold)
    if not are_enough_to_fit(peaks, threshold):
        case.find("warning", "peaks", f"hazard {hazard_id} keeps too few exact peaks to fit above its low outliers.")
        return None
    low_outliers = int(peaks.is_low_outlier(threshold).sum())
    has_tested_low_outliers = chosen_threshold is None and low_outliers > 0

    record = record_of(peaks, years_without_peak(peaks.water_year, periods), threshold)
    try:
        station = curve = station_curve(record)
        station_mse = station_skew_mse(record.thresholds, station.moments, has_tested_low_outliers)
        if hazard.first("regional_skew") is not None:
            regional_skew, regional_mse = hazard.first("regional_skew"), hazard.first("regional_skew_mse")
            weighting = SkewWeighting(regional_skew, regional_mse, has_tested_low_outliers)
            curve = weighted_curve(record, station.moments, weighting)
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        case.find("warning", "peaks", f"hazard {hazard_id} cannot be fitted: {error}.")
        return None

    _note_low_outliers(case, hazard_id, peaks, threshold, was_chosen=chosen_threshold is not None)
    _check_against_record(case, hazard_id, curve, peaks, record)
    case.add(
        "hazard_fits",
        distribution="log_pearson3",
        **curve.moments._asdict(),
        station_skew=station.moments.skew,
        station_skew_mse=station_mse,
        record_years=record.years,
        low_outlier_threshold=threshold,
        low_outliers=low_outliers,
    )
    _add_observed_peaks(case, hazard_id, peaks, record)
    return curve


def _peaks_to_fit(case: Case, hazard_id: str) -> tuple[Peaks, list[PerceptionPeriod]]:
    peak_rows = with_flows_from_stages(case, hazard_id)
    reasons = [
        *record_findings.unnatural_peaks(peak_rows),
        LeftOut(
            ~reported_peaks(peak_rows).has_flow,
            "peaks",
            "they have no flow, and no stage that the rating can turn into one. Give a flow, or flow_low and flow_high",
            "note",
        ),
    ]
    is_usable = record_findings.is_kept(reasons)
    usable_rows = peak_rows.take(is_usable)
    periods = perception_periods(case, hazard_id)
    periods += _periods_from_highest_since(case, hazard_id, usable_rows, periods)
    peaks = interpret(reported_peaks(usable_rows), periods)

    lacks_period = np.zeros(len(peak_rows), bool)
    lacks_period[is_usable] = peaks.lacks_perception_period
    why = "give the period in which such a flood would have been known, in perception_thresholds or as highest_since"
    reasons.append(LeftOut(lacks_period, "historic peaks", why))
    record_findings.report_left_out(case, hazard_id, reasons)
    _report_codes(case, hazard_id, peak_rows.take(record_findings.is_kept(reasons)))
    return peaks.take(~peaks.lacks_perception_period), periods


def _periods_from_highest_since(
    case: Case, hazard_id: str, peak_rows: Rows, given: list[PerceptionPeriod]
) -> list[PerceptionPeriod]:
    flow = np.where(np.isnan(peak_rows.flow_high), peak_rows.flow, peak_rows.flow_low)
    # A flow that is coded as greater than its value says nothing of how high the other years' floods may have been.
    says_so = ~np.isnan(peak_rows.highest_since) & (flow > 0) & ~has_code(peak_rows.codes, peak_codes.GREATER_THAN)
    if not says_so.any():
        return []
    claims = [
        HighestSince(int(year), int(since), float(peak))
        for year, since, peak in zip(peak_rows.water_year[says_so], peak_rows.highest_since[says_so], flow[says_so])
    ]
    for number, claim in enumerate(claims):
        claims[number] = claim.as_far_as_true(peak_rows.water_year, flow)
        if claims[number] != claim:
            case.find(
                "warning",
                "peaks",
                f"the peak of {hazard_id} in {claim.water_year} is said to be the highest since {claim.since_year}, "
                f"but that of {claims[number].since_year} was greater. Its highest_since is taken as that year.",
            )
    gauged_year = peak_rows.water_year[~reported_peaks(peak_rows).is_historic]
    periods = gauged_years.periods_since(claims, gauged_year, given)
    if periods:
        spans = listed(f"{period.flow:g} in {period.start_year} to {period.end_year}" for period in periods)
        case.find(
            "default",
            "perception_thresholds",
            f"by its highest_since, the ungauged years of {hazard_id} are taken to have had no unrecorded flow above "
            f"{spans}. Rows of perception_thresholds for those years take the place of this.",
        )
    else:
        message = f"highest_since of {hazard_id} adds nothing: its years are gauged, or have perception_thresholds."
        case.find("note", "peaks", message)
    return periods


def _report_codes(case: Case, hazard_id: str, fitted_rows: Rows) -> None:
    record_findings.warn_of_weaknesses(case, hazard_id, fitted_rows)
    while_gauged = has_code(fitted_rows.codes, peak_codes.HISTORIC) & ~reported_peaks(fitted_rows).is_historic
    moved = has_code(fitted_rows.stage_codes, peak_codes.OTHER_SITE_OR_DATUM + peak_codes.DATUM_CHANGED)
    for which, severity, message in (
        (
            while_gauged,
            "note",
            "the peaks of {gauge} in {years} are coded as historic, but came while the gauge ran. They are fitted.",
        ),
        (
            has_code(fitted_rows.codes, peak_codes.DAILY_MEAN),
            "warning",
            "the flows of {gauge} in {years} are daily means (code 1). They are fitted as peaks, which were higher.",
        ),
        (
            moved,
            "note",
            "the site or datum of gauge {gauge} changed, as its stage_codes say for {years}. Its flows are unaffected.",
        ),
    ):
        if which.any():
            case.find(severity, "peaks", message.format(gauge=hazard_id, years=listed(fitted_rows.water_year[which])))


def _note_low_outliers(case: Case, hazard_id: str, peaks: Peaks, threshold: float, was_chosen: bool) -> None:
    if count := int(peaks.is_low_outlier(threshold).sum()):
        message = (
            f"hazard {hazard_id}: {counted(count, 'low outlier')} below {threshold:g} count only as being below it."
        )
        case.find("note", "peaks", message)
    if not was_chosen and peaks.is_tested.sum() < FEWEST_PEAKS_TO_TEST:
        message = f"hazard {hazard_id} has too few gauged peaks to test for low outliers. Give low_outlier_threshold."
        case.find("warning", "peaks", message)


def _check_against_record(case: Case, hazard_id: str, curve: FrequencyCurve, peaks: Peaks, record: Record) -> None:
    """The Bulletin's curve is the standard, so it is kept as it is."""
    largest = peaks.low.max()
    aep = curve.exceedance(np.array([largest])).item()
    remedy = "Check that flow and the skew, and consider a low_outlier_threshold or a historical period."
    record_findings.warn_of_incredible_flood(case, hazard_id, f"flow of {largest:g}", aep, record.years, remedy)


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
