"""Asking a warehouse questions."""

import os
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import duckdb

from leveerisk.contracts.findings import WarehouseError, suggest
from leveerisk.contracts.records import as_records
from leveerisk.contracts.tables import TABLES
from leveerisk.warehouse.catalog import connect
from leveerisk.warehouse.store import Warehouse

LISTENING_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait for a thread
QUOTED = re.compile(r"""(['"])((?:(?!\1).|\1\1)*)\1""", re.S)


@contextmanager
def answer(
    store: Warehouse, sql: str, parameters: Sequence[Any] = (), run: str = "latest"
) -> Iterator[duckdb.DuckDBPyConnection]:
    """Execute a query on one run, and give the connection to fetch from. A bad query raises WarehouseError."""
    with connect(store, run, sql) as connection:
        try:
            _execute(connection, sql, parameters)
            yield connection
        except duckdb.InterruptException:
            raise KeyboardInterrupt from None
        except duckdb.Error as error:
            raise WarehouseError(_explained(error)) from None
        except BaseException as error:
            connection.interrupt()  # or closing it would wait for the query to end
            if isinstance(error.__cause__, KeyboardInterrupt):  # DuckDB raises Ctrl-C as a RuntimeError
                raise KeyboardInterrupt from None
            raise


def _execute(connection: duckdb.DuckDBPyConnection, sql: str, parameters: Sequence[Any]) -> None:
    """Execute on another thread. While DuckDB works on the main one, it may never look for Ctrl-C."""
    with ThreadPoolExecutor(1) as thread:
        query = thread.submit(connection.execute, sql, parameters or None)
        try:
            while not query.done():
                wait([query], LISTENING_SECONDS)
        finally:
            while not query.done():  # an interrupt that comes before the query has begun is lost
                connection.interrupt()
                wait([query], LISTENING_SECONDS)
    query.result()


def files_written(sql: str) -> list[Path]:
    """Return the files that a query's COPY statements name as their targets."""
    if not re.search(r"(?i)\bcopy\b", sql):
        return []
    starts = [start for start, _ in duckdb.tokenize(sql)]
    encoded = sql.encode()
    tokens = [encoded[start:end].decode(errors="replace").strip() for start, end in pairwise([*starts, None])]
    targets = [QUOTED.match(after) for before, after in pairwise(tokens) if before.lower() == "to"]
    return [Path(os.path.expanduser(match[2].replace(match[1] * 2, match[1]))) for match in targets if match]


def _explained(error: duckdb.Error) -> str:
    missing = re.match(r"Catalog Error: Table with name (\S+) does not exist", str(error))
    if not missing:
        return str(error)
    table = missing[1]
    return f"there is no table {table}.{suggest(table, [*TABLES, 'runs'])} `SHOW TABLES` lists them."


def records(store: Warehouse, sql: str, parameters: Sequence[Any] = (), run: str = "latest") -> list[dict[str, Any]]:
    """Return a query's rows, each by the names of its columns."""
    with answer(store, sql, parameters, run) as result:
        return as_records(result)
