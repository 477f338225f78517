"""Finding the rows that meet a declaration's conditions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers.rules.effects.facts import rows_with_facts
from leveerisk.readers.study import Study


class Match(NamedTuple):
    """The rows of one system or hazard that meet one condition."""

    name: str  # of the column, table or setting that the condition is about
    system_id: str | None = None
    hazard_id: str | None = None
    row_noun: str = ""  # what the row ids name, such as "reach"
    row_ids: Sequence[str] = ()  # none if the table's rows have no id of their own

    @property
    def owner(self) -> str | None:
        return self.system_id or self.hazard_id


def _row_id_column(table: str) -> str | None:
    """The column by which a user knows a row within its system or hazard, such as reach_id."""
    declared = STUDY_TABLES[table]
    ids = [name for name in declared.key if name != declared.owner and declared.by_name[name].kind == "id"]
    return ids[0] if ids and table != "structures" else None


def has_rows(study: Study, table: str) -> bool:
    """Whether the user gave the table."""
    return table in (study.sources if table == "structures" else study.as_given)


def where_filled(study: Study, table: str, column: str, condition: str) -> dict[str, str]:
    """The condition narrowed to the rows in which the column is filled, under its name. Nothing if there are none."""
    if not has_rows(study, table):
        return {}
    if table == "structures":  # they are never all in memory, so their cells are not seen here
        return {column: condition}
    if study.as_given[table][column].null_count == len(study.as_given[table]):
        return {}
    return {column: f"t.{column} IS NOT NULL AND ({condition})"}


def where_empty(study: Study, table: str, column: str, condition: str) -> dict[str, str]:
    """The condition narrowed to the rows in which the column is empty, under its name. Nothing if there are none."""
    if not has_rows(study, table):
        return {}
    if table == "structures":
        return {column: condition}
    if study.as_given[table][column].null_count == 0:
        return {}
    return {column: f"t.{column} IS NULL AND ({condition})"}


def matches(study: Study, table: str, conditions: Mapping[str, str]) -> list[Match]:
    """The rows that meet each of the named conditions, by system or hazard."""
    if not conditions:
        return []
    owner = STUDY_TABLES[table].owner
    row_id = _row_id_column(table)
    met = ", ".join(f"CASE WHEN {condition} THEN '{name}' END" for name, condition in conditions.items())
    rows = study.rows(f"""
        WITH tested AS (
            SELECT {f"t.{owner}" if owner else "NULL::VARCHAR"} AS owner,
                {f"t.{row_id}" if row_id else "NULL::VARCHAR"} AS row_id, unnest([{met}]) AS met
            FROM {rows_with_facts(table)})
        SELECT owner, met, list_distinct(list(row_id)) AS row_ids
        FROM tested WHERE met IS NOT NULL GROUP BY owner, met ORDER BY list_position({list(conditions)}, met), owner""")
    return [
        Match(
            name=row["met"],
            system_id=row["owner"] if owner == "system_id" else None,
            hazard_id=row["owner"] if owner == "hazard_id" else None,
            row_noun=(row_id or "").removesuffix("_id"),
            row_ids=sorted(row["row_ids"]),
        )
        for row in rows
    ]


def met_by_any_row(study: Study, table: str, conditions: Mapping[str, str]) -> list[str]:
    """The names of the conditions that some row meets."""
    if not conditions:
        return []
    tests = ", ".join(f'bool_or({condition}) AS "{name}"' for name, condition in conditions.items())
    (row,) = study.rows(f"SELECT {tests} FROM {rows_with_facts(table)}")
    return [name for name in conditions if row[name]]
