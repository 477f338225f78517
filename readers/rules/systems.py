"""What must hold across the rows of systems, reaches and assumptions."""

from leveerisk.contracts.findings import listed
from leveerisk.contracts.study.systems import ASSUMPTIONS as ASSUMPTIONS_TABLE
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers.rules.rule import Rule, forbid_rows

REACHES = [
    forbid_rows(
        "reaches",
        "crest_elevation",
        "crest_elevation <= toe_elevation",
        "{crest_elevation:g} is not above toe_elevation {toe_elevation:g}. Correct one of them.",
    ),
]


def _must_name_a_number(table: str) -> Rule:
    numbers = [column.name for column in STUDY_TABLES[table].columns if column.kind == "real"]
    return forbid_rows(
        "assumptions",
        "column_name",
        f"table_name = '{table}' AND column_name NOT IN {numbers}",
        f"'{{column_name}}' is no column of numbers in {table}, so the row is ignored. "
        f"Name one of {listed(numbers, 20)}.",
        severity="warning",
    )


ASSUMPTIONS = [_must_name_a_number(table) for table in ASSUMPTIONS_TABLE.by_name["table_name"].choices]
