"""Every table by name. A table gets here through the `TABLES` of the module that declares it."""

from collections.abc import Iterable

from leveerisk.contracts import results, stages, study
from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import LeveeRiskError, suggest
from leveerisk.contracts.results.runs import RUNS


def _by_name(subjects: Iterable[tuple[Table, ...]]) -> dict[str, Table]:
    return {table.name: table for subject in subjects for table in subject}


STUDY_TABLES = _by_name(study.BY_SUBJECT.values())
STAGE_TABLES = _by_name(stages.BY_SUBJECT.values())
RESULT_TABLES = _by_name(results.BY_SUBJECT.values())

# All that a run is computed from: the study's tables, and what ingest draws from its rasters and structures.
INPUT_TABLES = STUDY_TABLES | _by_name([stages.BY_SUBJECT["ingest"]])

# Tables of series that can have many millions of rows. They are read in chunks, and their ids are held as codes.
LONG_TABLES = ("hydrographs",)

# All that is stored as parts in the warehouse.
TABLES = RESULT_TABLES | STAGE_TABLES | STUDY_TABLES


def table_named(name: str) -> Table:
    """Any table of a study or a warehouse, or a LeveeRiskError that suggests the nearest name."""
    known = TABLES | {RUNS.name: RUNS}
    if not isinstance(name, str):
        raise LeveeRiskError(f"a table is named by text, such as 'reaches', not by a {type(name).__name__}.")
    if name not in known:
        hint = suggest(name, known) or " docs/study.md and docs/warehouse.md list the tables."
        raise LeveeRiskError(f"there is no table '{name}'.{hint}")
    return known[name]
