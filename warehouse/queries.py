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
    """The executed query, to fetch from."""
    with connect(store, run, sql) as connection:
        try:
            yield connection.execute(sql, parameters) if parameters else connection.execute(sql)
        except duckdb.Error as error:
            missing = re.match(r"Catalog Error: Table with name (\S+) does not exist", str(error))
            raise WarehouseError(
                f"there is no table {missing[1]}.{suggest(missing[1], [*TABLES, 'runs'])} `SHOW TABLES` lists them."
                if missing
                else str(error)
            ) from None


def records(store: Warehouse, sql: str, parameters: Sequence[Any] = (), run: str = "latest") -> list[dict[str, Any]]:
    with answer(store, sql, parameters, run) as result:
        names = [column[0] for column in result.description or ()]
        return [dict(zip(names, row)) for row in result.fetchall()]
