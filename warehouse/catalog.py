"""catalog.duckdb: the latest run's tables and `history`, for any DuckDB client.

The catalog is derived from the manifests and built anew for each run, beside the old one, which it then replaces. So
a client that holds it open never blocks a run. Small tables are stored in it. Large ones, and the history, are views
on the Parquet parts, which they find from the path that the client opened: the warehouse can be moved.
"""

import errno
import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import duckdb

from leveerisk.contracts.findings import WarehouseError
from leveerisk.contracts.tables import TABLES
from leveerisk.warehouse import statements
from leveerisk.warehouse.manifest import Manifest
from leveerisk.warehouse.statements import quoted
from leveerisk.warehouse.store import CATALOG, Warehouse

OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
BLOCK_BYTES = 16384  # DuckDB's smallest, since most of the tables are tiny
HISTORY_WORDS = {"history", "runs", "run_parts"}


def build(store: Warehouse, runs: list[Manifest]) -> Path:
    """Write a catalog of these runs, which shows the last of them, in the scratch folder. It is ready for `install`."""
    path = store.temporary()
    try:
        with duckdb.connect(config=OFFLINE) as connection:
            connection.execute(f"ATTACH {quoted(str(path))} AS catalog (BLOCK_SIZE {BLOCK_BYTES}); USE catalog")
            # Choosing a compression takes longer than all else.
            connection.execute("SET force_compression = 'uncompressed'")
            connection.execute(_script(store, runs, shown=runs[-1], tables=TABLES, store_small=True))
            connection.execute(statements.movable_folder_macro(store.root))
            connection.execute("CHECKPOINT catalog")
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        is_full = "No space left" in str(error) or "too large" in str(error)
        raise OSError(errno.ENOSPC if is_full else errno.EIO, f"the catalog could not be written: {error}") from error
    return path


def install(store: Warehouse, built: Path) -> bool:
    """Put a new catalog in place, and return whether that worked. On Windows it does not while a client is open."""
    try:
        store.catalog.with_name(CATALOG + ".wal").unlink(missing_ok=True)  # it would be replayed on the wrong file
        os.replace(built, store.catalog)
    except PermissionError:
        return False
    return True


def connect(store: Warehouse, run: str = "latest", needed: str | None = None) -> duckdb.DuckDBPyConnection:
    """Return a private connection that shows one run.

    It is made from the manifests, so no lock or state of the catalog can affect it. If `needed` is the text of a
    query, only the tables that it mentions are set up, which is quicker.
    """
    shown = store.manifest(run)
    words = set(re.findall(r"\w+", (needed or "").lower()))
    if needed is None or _lists_tables(words):
        words = {*TABLES, *HISTORY_WORDS}
    tables = [name for name in TABLES if name in words]
    runs = store.manifests() if words & HISTORY_WORDS else [shown]

    connection = duckdb.connect(config=OFFLINE)
    try:
        connection.execute(_script(store, runs, shown, tables, store_small=False))
    except duckdb.Error as error:
        connection.close()
        raise WarehouseError(
            f"run {shown.run_id} has a missing or damaged part ({str(error).splitlines()[0]}). "
            "Run the study again to recompute it."
        ) from None
    return connection


def _lists_tables(words: set[str]) -> bool:
    return any(word in ("show", "information_schema") or word.startswith("duckdb_") for word in words)


def _script(store: Warehouse, runs: list[Manifest], shown: Manifest, tables: Collection[str], store_small: bool) -> str:
    whole_runs = [run for run in runs if store.is_whole(run)]
    script = ["BEGIN", "CREATE SCHEMA history", statements.folder_macro(store.root)]
    script += statements.run_tables(runs, whole_runs)
    for name in tables:
        script += statements.table_of_run(TABLES[name], shown, store_small)
        script.append(statements.history_view(TABLES[name], whole_runs))
    script.append("COMMIT")
    return ";\n".join(script)
