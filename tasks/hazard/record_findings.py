"""What the user should know about a gauge's record, whether its flows or its stages are fitted."""

from typing import NamedTuple

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.contracts.stages.hazard import LARGEST_LEFT_OUT, UNDERSTATED
from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard import peak_codes, record_checks, stage_record
from leveerisk.engine.hazard.peak_codes import has_code
from leveerisk.tasks.hazard.gauge import reported_stages
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

SHORT_RECORD = 30  # years; a record shorter than this is fitted, with a warning
MOST_YEARS_NAMED = 40


class LeftOut(NamedTuple):
    """Some of a record's peaks that are not fitted, for one reason."""

    which: Array  # by `[peak]`
    kind: str  # such as "historic peaks"
    why: str
    severity: str = "warning"  # It is always a warning if one of the largest floods is among them.


def unnatural_peaks(peak_rows: Rows) -> list[LeftOut]:
    """The peaks that no fit takes, whether of flows or of stages."""
    return [
        LeftOut(
            has_code(peak_rows.codes, peak_codes.DAM_FAILURE),
            "peaks",
            "a dam failure (code 3) is no natural flood. Remove the code to fit them",
            "note",
        ),
        LeftOut(
            has_code(peak_rows.codes, peak_codes.OPPORTUNISTIC),
            "peaks",
            "an opportunistic peak (code O) is no random sample. Remove the code to fit them",
            "note",
        ),
    ]


def is_kept(reasons: list[LeftOut]) -> Array:
    """The peaks that none of these reasons leaves out."""
    return ~np.any([reason.which for reason in reasons], axis=0)


def report_left_out(case: Case, hazard_id: str, reasons: list[LeftOut]) -> None:
    """Account for each of the gauge's peaks that is left out, under the first reason that holds for it."""
    peak_rows = case.rows("peaks", hazard_id)
    is_fitted = is_kept(reasons)
    if is_fitted.all():
        return
    flow = np.fmax(peak_rows.flow, peak_rows.flow_low)
    # A stage on another datum counts here, since nothing else may tell that its flood was large.
    stage = stage_record.without_strays(reported_stages(peak_rows), case.settings.foot).annual_maximum
    is_large = record_checks.is_among_largest(flow, is_fitted) | record_checks.is_among_largest(stage, is_fitted)
    is_large &= ~(flow == 0) | ~np.isnan(stage)
    is_large |= ~np.isnan(peak_rows.highest_since)

    is_unreported = ~is_fitted
    for reason in reasons:
        which = reason.which & is_unreported
        is_unreported &= ~which
        if not which.any():
            continue
        years = listed(peak_rows.water_year[which], MOST_YEARS_NAMED)
        message = f"the {reason.kind} of {hazard_id} in {years} are left out: {reason.why}."
        if (which & is_large).any():
            large_years = listed(peak_rows.water_year[which & is_large])
            case.find("warning", "peaks", f"{message} That loses {LARGEST_LEFT_OUT} ({large_years}).")
        else:
            case.find(reason.severity, "peaks", message)


def warn_of_weaknesses(case: Case, hazard_id: str, fitted_rows: Rows) -> None:
    """Warn if the peaks that are fitted are few, or do not all come from one unchanged river."""
    years = len(fitted_rows)
    if years < SHORT_RECORD:
        case.find("warning", "peaks", f"hazard {hazard_id} rests on a short record of {years} years: see its bounds.")
    for codes, severity, alteration in (
        (peak_codes.REGULATED, "warning", "regulated"),
        (peak_codes.URBANISED, "warning", "affected by urbanisation"),
        (peak_codes.OTHER_CAUSE, "note", "from snowmelt, a hurricane or an ice jam"),
    ):
        if count := int(has_code(fitted_rows.codes, codes).sum()):
            case.find(
                severity,
                "peaks",
                f"{count} of the {years} peaks of {hazard_id} are {alteration}. They are fitted "
                "with the rest, which assumes that the record is homogeneous.",
            )
    if (doubtful := has_code(fitted_rows.codes, peak_codes.BASE_CHANGED)).any():
        case.find(
            "warning",
            "peaks",
            f"the peaks of {hazard_id} in {listed(fitted_rows.water_year[doubtful])} have the code D, and are fitted. "
            "In the USGS's files it marks a new base flow. If it is PeakFQ's D, for a dam failure, write 3.",
        )


def warn_of_incredible_flood(case: Case, hazard_id: str, flood: str, aep: float, years: float, remedy: str) -> None:
    """Warn if the fit gives the largest flood of so many years an AEP at which it would hardly have been seen."""
    if record_checks.is_at_odds(aep, years):
        verdict = f"gives it an AEP of only {aep:.2g}" if aep > 0 else "ends below it"
        case.find(
            "warning",
            "peaks",
            f"the record of {hazard_id} has a {flood} in {years:g} years, but the fitted curve {verdict}. "
            f"So {UNDERSTATED}. {remedy}",
        )
