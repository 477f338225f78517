"""What becomes of a study with errors: it is refused, or the systems that have them are set aside."""

from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.findings import Finding, StudyError
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers.study import Study

FIRST_ROW_OF_EACH_SYSTEM = """
    FROM systems WHERE system_id IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY system_id ORDER BY _file::VARCHAR, _row) = 1"""


class _Faulty(NamedTuple):
    """The systems and hazards that have errors, or that rest on a hazard that has."""

    systems: set[str]
    hazards: set[str]


def drop_faulty_rows(study: Study) -> None:
    """Take out the rows of faulty systems and hazards, and rows without an owner, so that later steps can trust all.

    `systems` keeps one row for each system, because one that is set aside is still published as invalid.
    """
    if not _errors(study):
        return
    faulty = _faulty(study)
    for name, data in list(study.tables.items()):
        owner = STUDY_TABLES[name].owner
        if name == "systems":
            study.put(name, study.query(FIRST_ROW_OF_EACH_SYSTEM))
        elif owner:
            dropped: list[str | None] = list(faulty.systems if owner == "system_id" else faulty.hazards)
            if name != "scenarios":  # a scenario without a system applies to all systems
                dropped.append(None)
            is_dropped = pc.is_in(data[owner], pa.array(dropped, pa.string()))
            study.put(name, data.filter(pc.invert(is_dropped)))


def refuse_or_set_aside(study: Study, skip_invalid: bool) -> list[str]:
    """Raise StudyError with all the errors, or set aside the systems that they belong to and return their ids."""
    errors = _errors(study)
    if not errors:
        return []
    faulty = _faulty(study)
    all_systems = set(study.table("systems")["system_id"].to_pylist())
    all_have_an_owner = all(error.system_id or error.hazard_id for error in errors)
    some_system_is_sound = bool(all_systems - faulty.systems)
    if not (skip_invalid and all_have_an_owner and some_system_is_sound):
        raise StudyError(sorted(errors, key=lambda error: (error.file or "", error.row or 0)))

    drop_faulty_rows(study)
    with_errors_of_their_own = {error.system_id for error in errors}
    for system in sorted(faulty.systems - with_errors_of_their_own):
        study.findings.append(Finding("error", "systems", "its hazard has errors.", system))
    return sorted(faulty.systems & all_systems)


def _errors(study: Study) -> list[Finding]:
    return [finding for finding in study.findings if finding.severity == "error"]


def _faulty(study: Study) -> _Faulty:
    errors = _errors(study)
    systems = {error.system_id for error in errors if error.system_id}
    hazards = {error.hazard_id for error in errors if error.hazard_id}
    if not hazards:
        return _Faulty(systems, hazards)
    combined = study.table("hazards").to_pylist()
    hazards |= {row["hazard_id"] for row in combined if row["source_a"] in hazards or row["source_b"] in hazards}
    on_hazards = study.table("systems").select(["system_id", "hazard_id"]).to_pylist()
    systems |= {row["system_id"] for row in on_hazards if row["hazard_id"] in hazards}
    return _Faulty(systems, hazards)
