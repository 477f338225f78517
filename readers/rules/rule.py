"""A rule across a study's rows is a query that returns the rows that break it. These are its common forms.

In a condition, `t` is the row that is tested and `o` a row of another table. Every table also has the columns `_file`
and `_row`, which a rule's query must return.
"""

from typing import Any, NamedTuple

from leveerisk.contracts.findings import Finding
from leveerisk.readers.typed import FILE, ROW

MOST_FAULTY_ROWS = 200_000  # of one rule; it bounds the time and memory that a wholly wrong table takes
HAZARD_IS_NO_OWNER = ("storms", "scenarios")  # their hazard_id only says where the row applies


class Rule(NamedTuple):
    """A query for faulty rows, and the finding that each of them gets in this table and column."""

    table: str
    column: str
    sql: str
    message: str  # formatted with the row
    severity: str = "error"  # unless the query returns a column `severity`


def finding_at(row: dict[str, Any], table: str, column: str, message: str, severity: str = "error") -> Finding:
    """A finding that cites the row's file and number, and the system or else the hazard that it belongs to."""
    system_id = row.get("system_id")
    hazard_id = None if system_id or table in HAZARD_IS_NO_OWNER else row.get("hazard_id")
    return Finding(severity, table, message, system_id, hazard_id, row.get(FILE), row.get(ROW), column)


def has(table: str, *columns: str, also: str = "true") -> str:
    """The condition that `table` has a row with the same values as t in these columns, by default system_id."""
    same = " AND ".join(f"o.{column} = t.{column}" for column in columns or ("system_id",))
    return f"EXISTS (FROM {table} o WHERE {same} AND {also})"


def first_row_of(column: str) -> str:
    """A clause to end a condition with, so that only the first faulty row of each value of the column is cited."""
    return f"QUALIFY row_number() OVER (PARTITION BY {column} ORDER BY _row) = 1"


FIRST_OF_SYSTEM = first_row_of("system_id")
OVER_TERRAIN = has("systems", also="o.inundation = 'terrain'")
IS_MAPPED = f"({has('inundation_grids')} OR {OVER_TERRAIN})"
IN_EVENT_TREE = f"{has('subbasins')} AND NOT {IS_MAPPED}"


def forbid_rows(table: str, column: str, condition: str, message: str, severity: str = "error") -> Rule:
    """No row may meet the condition."""
    return Rule(table, column, f"FROM {table} t WHERE {condition}", message, severity)


def forbid_groups(table: str, group: str, column: str, message: str, having: str = "count(*) < 2") -> Rule:
    """No group of rows, such as one curve, may meet `having`. By default that forbids a single point."""
    sql = f"""
        SELECT {group}, arg_min(_file::VARCHAR, _row) AS _file, min(_row) AS _row, count(*) AS n
        FROM {table} GROUP BY {group} HAVING {having}"""
    return Rule(table, column, sql, message)


def must_rise(
    table: str,
    curve: str,
    x: str,
    y: str,
    remedy: str,
    *,
    strictly: bool = False,
    x_falls: bool = False,
    only: str = "true",
    severity: str = "error",
) -> Rule:
    """Along each curve y must not fall as x rises, or with `x_falls` as x falls.

    `curve` names the columns that tell the curves apart. In the condition `only`, the previous y is `before`.
    """
    sql = f"""
        SELECT *, lag({y}) OVER w AS before, lag({x}) OVER w AS x_before, lag(_row) OVER w AS row_before
        FROM {table} WHERE {x} IS NOT NULL AND {y} IS NOT NULL
        WINDOW w AS (PARTITION BY {curve} ORDER BY {x} {"DESC" if x_falls else ""}, {y})
        QUALIFY {y} {"<=" if strictly else "<"} before AND {only}"""
    previous = "{before:g} at {x_before:g} (row {row_before})"
    return Rule(table, y, sql, f"{_cited(y)} at {x} {_cited(x)} falls from {previous}. {remedy}", severity)


def must_be_ordered(table: str, low: str, high: str, strictly: bool = False) -> Rule:
    """In each row, the column `high` must not be below the column `low`."""
    comparison, words = ("<=", "not above") if strictly else ("<", "below")
    message = f"{_cited(high)} is {words} {low} {_cited(low)}. Correct one of them."
    return forbid_rows(table, high, f"{high} {comparison} {low}", message)


def all_or_none(table: str, *columns: str) -> list[Rule]:
    """In each row, these columns must all be given or all be empty."""
    as_texts = ", ".join(f"{column}::VARCHAR" for column in columns)
    any_given = f"coalesce({as_texts}) IS NOT NULL"
    message = f"is empty, but {', '.join(columns)} go together. Give all or none."
    return [forbid_rows(table, column, f"{column} IS NULL AND {any_given}", message) for column in columns]


def _cited(column: str) -> str:
    """The placeholder in a message for this column's number."""
    return "{" + column + ":g}"
