"""Asking a warehouse questions."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import duckdb

from leveerisk.contracts.findings import WarehouseError, suggest
from leveerisk.contracts.tables import TABLES
from leveerisk.warehouse.catalog import connect
from leveerisk.warehouse.store import Warehouse


@contextmanager
def answer(
    store: Warehouse, sql: str, parameters: Sequence[Any] = (), run: str = "latest"
) -> Iterator[duckdb.DuckDBPyConnection]:
    """Execute a query on one run, and give the connection to fetch from. A bad query raises WarehouseError."""
    with connect(store, run, sql) as connection:
        try:
            yield connection.execute(sql, parameters) if parameters else connection.execute(sql)
        except duckdb.Error as error:
            raise WarehouseError(_explained(error)) from None


def _explained(error: duckdb.Error) -> str:
    missing = re.match(r"Catalog Error: Table with name (\S+) does not exist", str(error))
    if not missing:
        return str(error)
    table = missing[1]
    return f"there is no table {table}.{suggest(table, [*TABLES, 'runs'])} `SHOW TABLES` lists them."


def column_names(result: duckdb.DuckDBPyConnection) -> list[str]:
    """Return the names of an executed query's columns."""
    return [column[0] for column in result.description or ()]


def records(store: Warehouse, sql: str, parameters: Sequence[Any] = (), run: str = "latest") -> list[dict[str, Any]]:
    """Return a query's rows, each by the names of its columns."""
    with answer(store, sql, parameters, run) as result:
        names = column_names(result)
        return [dict(zip(names, row)) for row in result.fetchall()]
