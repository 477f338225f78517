"""What the user should know about a gauge's record, whether its flows or its stages are fitted."""

from leveerisk.contracts.findings import listed
from leveerisk.engine.hazard import peak_codes
from leveerisk.engine.hazard.peak_codes import has_code
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

SHORT_RECORD = 30  # years; a record shorter than this is fitted, with a warning


def warn_of_weaknesses(case: Case, hazard_id: str, peak_rows: Rows) -> None:
    """Warn if the peaks that are fitted are few, or do not all come from one unchanged river and gauge."""
    if len(peak_rows) < SHORT_RECORD:
        case.find(
            "warning", "peaks", f"hazard {hazard_id} rests on a short record of {len(peak_rows)} years: see its bounds."
        )
    _warn_of_altered_flows(case, hazard_id, peak_rows, peak_codes.REGULATED, "regulated")
    _warn_of_altered_flows(case, hazard_id, peak_rows, peak_codes.URBANISED, "affected by urbanisation")
    _warn_of_moved_gauge(case, hazard_id, peak_rows)


def _warn_of_altered_flows(case: Case, hazard_id: str, peak_rows: Rows, codes: str, alteration: str) -> None:
    count = int(has_code(peak_rows.codes, codes).sum())
    if count:
        case.find(
            "warning",
            "peaks",
            f"{count} of the {len(peak_rows)} peaks of {hazard_id} are {alteration}. They are fitted "
            "with the rest, which assumes that the record is homogeneous.",
        )


def _warn_of_moved_gauge(case: Case, hazard_id: str, peak_rows: Rows) -> None:
    moved = has_code(peak_rows.stage_codes, peak_codes.NEW_SITE_OR_DATUM)
    if moved.any():
        case.find(
            "warning",
            "peaks",
            f"the site or datum of gauge {hazard_id} changed, as its stage_codes say: see the stages of "
            f"{listed(peak_rows.water_year[moved])}. Its flows are unaffected, but its stages are not comparable.",
        )
