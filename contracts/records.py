"""The answer of an executed query, as rows that are read by their columns' names."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # the terminal uses this too, and must start quickly
    from duckdb import DuckDBPyConnection


def column_names(result: "DuckDBPyConnection") -> list[str]:
    """Return the names of an executed query's columns."""
    return [column[0] for column in result.description or ()]


def as_records(result: "DuckDBPyConnection") -> list[dict[str, Any]]:
    """Fetch all the rows of an executed query."""
    names = column_names(result)
    return [dict(zip(names, row)) for row in result.fetchall()]
