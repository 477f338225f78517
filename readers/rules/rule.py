"""A rule across a study's rows is a query that returns the rows that break it. These are its common forms."""

from typing import NamedTuple


class Rule(NamedTuple):
    table: str
    column: str
    sql: str
    message: str  # formatted with the row
    severity: str = "error"


def where(table: str, column: str, condition: str, message: str, severity: str = "error") -> Rule:
    return Rule(table, column, f"FROM {table} t WHERE {condition}", message, severity)


def has(table: str, *columns: str, also: str = "true") -> str:
    """The condition that `table` has a row with the same ids as t."""
    same = " AND ".join(f"o.{column} = t.{column}" for column in columns or ("system_id",))
    return f"EXISTS (FROM {table} o WHERE {same} AND {also})"


def rising(
    table: str,
    curve: str,
    x: str,
    y: str,
    remedy: str,
    *,
    falls: str = "<",
    only: str = "true",
    severity: str = "error",
    order: str = "",
) -> Rule:
    """y must not fall as x rises along each curve."""
    return Rule(
        table,
        y,
        f"""
        SELECT *, lag({y}) OVER w AS before, lag({x}) OVER w AS x_before, lag(_row) OVER w AS row_before FROM {table}
        WHERE {x} IS NOT NULL AND {y} IS NOT NULL WINDOW w AS (PARTITION BY {curve} ORDER BY {x} {order}, {y})
        QUALIFY {y} {falls} before AND {only}""",
        f"{{{y}:g}} at {x} {{{x}:g}} falls from {{before:g}} at {{x_before:g}} (row {{row_before}}). {remedy}",
        severity,
    )


def ordered(table: str, low: str, high: str, strictly: bool = False) -> Rule:
    return where(
        table,
        high,
        f"{high} {'<=' if strictly else '<'} {low}",
        f"{{{high}:g}} is {'not above' if strictly else 'below'} {low} {{{low}:g}}. Correct one of them.",
    )


def together(table: str, first: str, *others: str) -> list[Rule]:
    """Columns that are given all or not at all."""
    names = (first, *others)
    return [
        where(
            table,
            name,
            f"{name} IS NULL AND coalesce({', '.join(f'{n}::VARCHAR' for n in names)}) IS NOT NULL",
            f"is empty, but {', '.join(names)} go together. Give all or none.",
        )
        for name in names
    ]


def too_few(table: str, curve: str, column: str, message: str, having: str = "count(*) < 2") -> Rule:
    return Rule(
        table,
        column,
        f"""SELECT {curve}, arg_min(_file::VARCHAR, _row) AS _file, min(_row) AS _row,
                count(*) AS n FROM {table} GROUP BY {curve} HAVING {having}""",
        message,
    )
