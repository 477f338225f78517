"""A gauge's annual peak stages fitted by a GEV or a Gumbel, with an account of every peak that is set aside."""

from typing import NamedTuple

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.contracts.study.hazard import SHORTEST_RECORD
from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard import gev, peak_codes, plotting_positions, stage_record
from leveerisk.engine.hazard.bulletin17c.peaks import FEWEST_DIFFERENT_PEAKS
from leveerisk.engine.hazard.stage_record import ReportedStages
from leveerisk.tasks.hazard import record_findings
from leveerisk.tasks.hazard.gauge import comparable_stages, perception_periods, reported_stages
from leveerisk.tasks.hazard.record_findings import LeftOut
from leveerisk.tasks.stage import Case

ONE_PERCENT = np.array([0.01])


class StageFit(NamedTuple):
    """A distribution of stage on the study's datum, and the years that it rests on."""

    distribution: gev.Gev
    years: int


def fit_stages(case: Case, hazard_id: str, gumbel: bool) -> StageFit | None:
    """Fit each year's highest stage, and write the peaks. A record that cannot be fitted gives a warning and None."""
    peak_rows = case.rows("peaks", hazard_id)
    comparable = comparable_stages(case, hazard_id)
    reasons = _reasons_to_leave_out(case, hazard_id, comparable)
    record_findings.report_left_out(case, hazard_id, reasons)

    is_fitted = record_findings.is_kept(reasons)
    stages = comparable.annual_maximum[is_fitted] + _gauge_datum(case, hazard_id)
    if len(stages) < SHORTEST_RECORD or len(np.unique(stages)) < FEWEST_DIFFERENT_PEAKS:
        message = f"hazard {hazard_id} keeps only {len(stages)} stages that belong together, too few to fit."
        case.find("warning", "peaks", message)
        return None

    record_findings.warn_of_weaknesses(case, hazard_id, peak_rows.take(is_fitted))
    _report_inexact_stages(case, hazard_id, comparable, is_fitted)
    _warn_of_step(case, hazard_id, comparable.keeping(is_fitted))
    water_year = peak_rows.water_year[is_fitted]
    case.add("observed_peaks", water_year=water_year, aep=plotting_positions.weibull(stages), stage=stages)
    return StageFit(_checked_fit(case, hazard_id, stages, gumbel), len(stages))


def _reasons_to_leave_out(case: Case, hazard_id: str, comparable: ReportedStages) -> list[LeftOut]:
    peak_rows = case.rows("peaks", hazard_id)
    reported = reported_stages(peak_rows)
    return [
        *record_findings.unnatural_peaks(peak_rows),
        LeftOut(np.isnan(reported.annual_maximum), "peaks", "they have no stage", "note"),
        LeftOut(
            stage_record.is_on_other_datum(reported, case.settings.foot),
            "stages",
            f"the site or datum of gauge {hazard_id} changed, as its stage_codes say (3 or 6, with the years before "
            "unless their stages agree). To fit them, convert them to the present datum and remove those codes",
        ),
        LeftOut(
            np.isnan(comparable.annual_maximum),
            "stages",
            "they are so far from the others that they must be on another datum, or stand for a missing value. "
            "Correct them, or empty the cells",
        ),
        LeftOut(
            stage_record.is_historic(comparable, perception_periods(case, hazard_id)),
            "historic peaks",
            "a fit of stages takes only gauged years. To count them, fit the flows and give a rating",
        ),
    ]


def _gauge_datum(case: Case, hazard_id: str) -> float:
    datum = case.rows("hazards", hazard_id).first("gauge_datum")
    if datum is None:
        case.find(
            "default",
            "hazards",
            f"hazard {hazard_id} has no gauge_datum, so its stages are taken to be on the "
            "study's datum. USGS gauge heights are not.",
        )
    return datum or 0.0


def _report_inexact_stages(case: Case, hazard_id: str, comparable: ReportedStages, is_fitted: Array) -> None:
    reported = reported_stages(case.rows("peaks", hazard_id))
    lost_one_stage = np.isnan(comparable.stage) != np.isnan(reported.stage)
    lost_one_stage |= np.isnan(comparable.highest_stage) != np.isnan(reported.highest_stage)
    for which, severity, remark in (
        (
            comparable.is_short_of_maximum,
            "warning",
            "are not their years' highest (code 2), and no highest_stage is given. They are fitted as they are, "
            "which understates the hazard",
        ),
        (lost_one_stage, "warning", "have one value that is far from all others. The year's other stage is fitted"),
        (
            comparable.is_coded(peak_codes.BELOW_GAUGE),
            "note",
            "were below the gauge (code 4). They are fitted at the least stage that it records",
        ),
        (
            comparable.is_coded(peak_codes.DATUM_CHANGED),
            "note",
            "are coded for a change of datum. The same flows had the same stages before it, so those are fitted too",
        ),
    ):
        if (which & is_fitted).any():
            years = listed(comparable.water_year[which & is_fitted])
            case.find(severity, "peaks", f"the stages of {hazard_id} in {years} {remark}.")


def _warn_of_step(case: Case, hazard_id: str, fitted: ReportedStages) -> None:
    if step := stage_record.uncoded_step(fitted, case.settings.foot):
        case.find(
            "warning",
            "peaks",
            f"at equal flows, the stages of {hazard_id} after about {step.water_year} stand {abs(step.height):.2g} "
            f"{'higher' if step.height > 0 else 'lower'} than before, and all are fitted together. If the datum or the "
            "channel changed, give the earlier ones the stage code 3, or fit the flows.",
        )


def _checked_fit(case: Case, hazard_id: str, stages: Array, gumbel: bool) -> gev.Gev:
    by_l_moments = gev.fit(stages, gumbel)
    fitted = gev.reaching_record(by_l_moments, stages)
    highest = stages.max()
    if fitted is not by_l_moments:
        case.find(
            "warning",
            "peaks",
            f"the GEV fitted to {hazard_id} would end at {by_l_moments.upper_end:.5g}, which cannot explain the "
            f"record's highest stage, {highest:.5g}. So its shape is raised from {by_l_moments.shape.item():.2f} to "
            f"{fitted.shape.item():.2f}, and its 1% stage from {by_l_moments.quantile(ONE_PERCENT).item():.5g} to "
            f"{fitted.quantile(ONE_PERCENT).item():.5g}. A fit of flows through a rating would be sounder.",
        )
    remedy = "Check that stage. If it had a cause of its own, such as an ice jam, fit that as a second source."
    record_findings.warn_of_incredible_flood(
        case, hazard_id, f"stage of {highest:.5g}", fitted.exceedance(highest), len(stages), remedy
    )
    return fitted
