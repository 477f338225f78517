"""A gauge's rows as the engine takes them."""

from leveerisk.engine.hazard import stage_record
from leveerisk.engine.hazard.bulletin17c.peaks import ReportedPeaks
from leveerisk.engine.hazard.gauged_years import PerceptionPeriod
from leveerisk.engine.hazard.stage_record import ReportedStages
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case


def reported_peaks(peak_rows: Rows) -> ReportedPeaks:
    """The flows of these rows of `peaks`."""
    return ReportedPeaks._make(peak_rows[column] for column in ReportedPeaks._fields)


def reported_stages(peak_rows: Rows) -> ReportedStages:
    """The stages of these rows of `peaks`."""
    return ReportedStages._make(peak_rows[column] for column in ReportedStages._fields)


def comparable_stages(case: Case, hazard_id: str) -> ReportedStages:
    """Every year of the record, with only the stages that are from the gauge's present site and datum."""
    reported = reported_stages(case.rows("peaks", hazard_id))
    reported = reported.keeping(~stage_record.is_on_other_datum(reported, case.settings.foot))
    return stage_record.without_strays(reported, case.settings.foot)


def perception_periods(case: Case, hazard_id: str) -> list[PerceptionPeriod]:
    """The periods that the study gives."""
    periods = case.rows("perception_thresholds", hazard_id).records(*PerceptionPeriod._fields)
    return [PerceptionPeriod._make(period) for period in periods]
