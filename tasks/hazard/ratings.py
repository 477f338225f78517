"""A hazard's rating curve, from its rows, and what the user should know about it."""

import numpy as np

from leveerisk.engine.hazard import peak_codes, stage_record
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.peak_codes import has_code
from leveerisk.engine.hazard.quantiles import HazardFunction
from leveerisk.engine.hazard.rating import (
    LOG_FLOW,
    RARE_FLOOD_AEP,
    Rating,
    RatingError,
    as_power_laws,
    rated_span,
    rating_through,
)
from leveerisk.engine.hazard.stage_record import SAME_DATUM_FEET
from leveerisk.engine.hazard.tabulation import Tabulation
from leveerisk.tasks.hazard.gauge import comparable_stages
from leveerisk.tasks.hazard.record_findings import warn_of_incredible_flood
from leveerisk.tasks.stage import Case

NOTABLE_FEET = 0.5  # A rating's gaps get a warning if they may hide this much.
MEDIAN_AEP = 0.5


def rating_of(case: Case, hazard_id: str) -> Rating | None:
    """The hazard's rating on the study's datum, or None if the study gives it none."""
    rating = _as_given(case, hazard_id)
    if rating is None or _is_on_study_datum_already(case, hazard_id, rating):
        return rating
    return rating._replace(stage=rating.stage + _gauge_datum(case, hazard_id))


def rating_of_gauge_heights(case: Case, hazard_id: str) -> Rating | None:
    """The rating in the heights of `peaks`, or None if there is none or their stages show that it is not of them."""
    rating = rating_of(case, hazard_id)
    if rating is None:
        return None
    rating = rating._replace(stage=rating.stage - _gauge_datum(case, hazard_id))
    return None if abs(_above_peaks(case, hazard_id, rating)) > SAME_DATUM_FEET * case.settings.foot else rating


def error_of(case: Case, hazard_id: str) -> RatingError | None:
    """The error that the rating's own rows state, or else the hazard's row."""
    points = case.rows("ratings", hazard_id)
    points = points.take(~np.isnan(points.stage_sd))
    if points:
        return RatingError(points.flow, points.stage_sd)
    sd = case.rows("hazards", hazard_id).first("rating_sd")
    return None if sd is None else RatingError(flow=np.ones(1), stage_sd=np.array([sd]))


def _as_given(case: Case, hazard_id: str) -> Rating | None:
    points = case.rows("ratings", hazard_id)
    return rating_through(points.flow, points.stage, points.interpolation, points.zero_flow_stage) if points else None


def _gauge_datum(case: Case, hazard_id: str) -> float:
    return case.rows("hazards", hazard_id).first("gauge_datum", 0.0)


def _above_peaks(case: Case, hazard_id: str, rating: Rating) -> float:
    return stage_record.rating_above_peaks(rating, comparable_stages(case, hazard_id))


def _is_on_study_datum_already(case: Case, hazard_id: str, as_given: Rating) -> bool:
    """A rating that lies above the recorded stages by just the gauge's datum must not be given it a second time."""
    datum = _gauge_datum(case, hazard_id)
    return bool(datum) and stage_record.is_datum(_above_peaks(case, hazard_id, as_given), datum, case.settings.foot)


def write(case: Case, hazard_id: str) -> None:
    """Write the rating as it is used, and say what is doubtful about its datum."""
    as_given, rating = _as_given(case, hazard_id), rating_of(case, hazard_id)
    if as_given is None or rating is None:
        return
    case.add("rating_functions", **rating._asdict())
    above = _above_peaks(case, hazard_id, as_given)
    is_of_peaks = abs(above) <= SAME_DATUM_FEET * case.settings.foot
    if case.rows("hazards", hazard_id).first("gauge_datum") is None:
        if is_of_peaks or not np.isnan(case.rows("ratings", hazard_id).zero_flow_stage).all():
            case.find(
                "default",
                "hazards",
                f"hazard {hazard_id} has no gauge_datum, so its rating is taken to be on the study's datum. "
                "A USGS rating is in gauge heights, which are not.",
            )
    elif _is_on_study_datum_already(case, hazard_id, as_given):
        message = (
            f"the rating of {hazard_id} lies {above:.5g} above its peaks' stages, so it has the gauge_datum already."
        )
        case.find("warning", "ratings", f"{message} It is not added again.")
    elif not is_of_peaks and not np.isnan(above):
        case.find(
            "warning",
            "ratings",
            f"at equal flows, the rating of {hazard_id} lies {abs(above):.4g} {'above' if above > 0 else 'below'} the "
            "stages in peaks. Its gauge_datum is added to both, so both must be heights of that gauge. Check them.",
        )


def report(case: Case, hazard_id: str, rating: Rating, flows: Tabulation) -> None:
    """Warn of floods that matter and lie beyond the rating, or far between its points."""
    span = rated_span(rating, flows.fine_aep, flows.fine.best)
    if span.misses_floods_that_matter:
        upwards = f"as a power law, with stage rising as flow^{rating.exponent[-1]:.2f}"
        if rating.exponent[-1] == LOG_FLOW:
            upwards = "linearly in log flow, which understates the stage of most channels"
        case.find(
            "warning",
            "ratings",
            f"the rating of {hazard_id} spans AEPs from {span.first_aep:.2g} to {span.last_aep:.2g}, and is "
            f"extrapolated beyond them; upwards {upwards}. Extend it if those floods matter.",
        )
    _warn_of_wide_gaps(case, hazard_id, rating, flows)


def _warn_of_wide_gaps(case: Case, hazard_id: str, rating: Rating, flows: Tabulation) -> None:
    points = case.rows("ratings", hazard_id)
    is_plain = ~points.interpolation.astype(bool) & np.isnan(points.zero_flow_stage)
    matters = (flows.fine_aep <= MEDIAN_AEP) & (flows.fine_aep >= RARE_FLOOD_AEP) & (flows.fine.best < rating.flow[-1])
    if not is_plain.any() or not matters.any():
        return
    flow = flows.fine.best[matters]
    too_high = rating.stage_at(flow) - as_power_laws(rating, is_plain).stage_at(flow)
    worst = too_high.argmax()
    if too_high[worst] > NOTABLE_FEET * case.settings.foot:
        case.find(
            "warning",
            "ratings",
            f"the points of the rating of {hazard_id} are far apart, and are joined linearly in log flow. A power law, "
            f"as the USGS uses, would give a stage {too_high[worst]:.2g} lower at a flow of {flow[worst]:.3g} "
            f"(AEP {flows.fine_aep[matters][worst]:.2g}). Add points, or give zero_flow_stage or interpolation.",
        )


def check_against_stages(case: Case, hazard_id: str, rating: Rating, function: HazardFunction) -> None:
    """Ice and backwater can lift the water above anything that the flows and the rating explain."""
    peak_rows = case.rows("peaks", hazard_id)
    if np.isnan(np.fmax(peak_rows.stage, peak_rows.highest_stage)).all():
        return
    if rating_of_gauge_heights(case, hazard_id) is None:
        return
    is_natural = ~has_code(peak_rows.codes, peak_codes.DAM_FAILURE)
    stages = comparable_stages(case, hazard_id).keeping(is_natural).annual_maximum + _gauge_datum(case, hazard_id)
    if np.isnan(stages).all():
        return
    year = np.nanargmax(stages)
    if stages[year] > rating.stage_at(np.nanmax(peak_rows.flow, initial=0.0, keepdims=True)).item():
        aep = HazardCurve(function.aep, function.stage).exceedance(stages[year]).item()
        flood = f"stage of {stages[year]:.5g} ({peak_rows.water_year[year]})"
        remedy = "If ice or backwater raised it, fit the stages instead, with distribution = gev."
        years = max(int(np.isfinite(stages).sum()), peak_rows.water_year[-1] - peak_rows.water_year[year] + 1)
        warn_of_incredible_flood(case, hazard_id, flood, aep, years, remedy)
