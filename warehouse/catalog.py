"""catalog.duckdb: the latest run's tables and `history`, for any DuckDB client.

The catalog is derived from the manifests and built anew for each run, beside the old one, which it then replaces. So
a client that holds it open never blocks a run. Small tables are stored in it. Large ones, and the history, are views
on the Parquet parts, which they find from the path that the client opened: the warehouse can be moved.
"""

import errno
import json
import os
import re
from collections.abc import Collection
from pathlib import Path

import duckdb

from leveerisk.contracts import units
from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import WarehouseError
from leveerisk.contracts.results.runs import RUNS
from leveerisk.contracts.tables import TABLES
from leveerisk.warehouse.manifest import Manifest, Part
from leveerisk.warehouse.store import CATALOG, Warehouse

STORED_ROWS = 30_000
OFFLINE: dict = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


def quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _literal_folder(root: Path) -> str:
    """The folder as a pattern that matches only itself."""
    return quoted(re.sub(r"([*?\[])", r"[\1]", root.as_posix()) + "/")


def _scan(table: Table, parts: Collection[Part], written: list[str], with_name: bool = False) -> str:
    columns = [f'"{c.name}"' if c.name in written else f'NULL::{c.sql_type} AS "{c.name}"' for c in table.columns]
    names = ", ".join(quoted(name) for name in sorted({part.name for part in parts}))
    if with_name:
        columns.append("filename[-72:-9] AS _part")
    files = (
        f"list_transform([{names}], lambda name: main.warehouse_folder() || 'parts/{table.name}/' || name || "
        "'.parquet')"
    )
    return (
        f"SELECT {', '.join(columns)} FROM read_parquet({files}, hive_partitioning = false"
        f"{', filename = true' if with_name else ''})"
    )


def _no_rows(table: Table, first: str = "") -> str:
    return f"SELECT {first}" + ", ".join(f'NULL::{c.sql_type} AS "{c.name}"' for c in table.columns) + " WHERE false"


def _latest(table: Table, run: Manifest, store_small: bool) -> list[str]:
    parts = run.parts_of(table.name)
    kind = "TABLE" if store_small and 0 < sum(part.rows for part in parts) <= STORED_ROWS else "VIEW"
    select = _scan(table, parts, run.columns[table.name]) if parts else _no_rows(table)
    if table.name == "system_risk":
        select += " ORDER BY rank, system_id"
    return [f'CREATE {kind} "{table.name}" AS {select}', *_comments(table, kind, run)]


def _comments(table: Table, kind: str, run: Manifest) -> list[str]:
    statements = [f'COMMENT ON {kind} "{table.name}" IS {quoted(table.doc)}']
    for column in table.columns if run.parts_of(table.name) or table is RUNS else ():
        unit = units.label(column.unit, run.settings.get("units", "us"))
        text = f"{column.doc} [{unit}]" if unit else column.doc
        statements.append(f'COMMENT ON COLUMN "{table.name}"."{column.name}" IS {quoted(text)}')
    return statements


def _history(table: Table, runs: list[Manifest]) -> str:
    by_columns: dict[tuple[str, ...], list[Part]] = {}
    for run in runs:
        if parts := run.parts_of(table.name):
            by_columns.setdefault(tuple(run.columns[table.name]), []).extend(parts)
    select = _no_rows(table, "NULL::VARCHAR AS run_id, ")
    if by_columns:
        scans = " UNION ALL ".join(_scan(table, parts, list(written), True) for written, parts in by_columns.items())
        select = (
            f"SELECT r.run_id, t.* EXCLUDE (_part) FROM ({scans}) t JOIN main.run_parts r "
            f"ON r.part = t._part AND r.table_name = '{table.name}'"
        )
    return f'CREATE VIEW history."{table.name}" AS {select}'


def _from_json(name: str, rows: list[dict], types: dict[str, str]) -> str:
    return (
        f"CREATE TABLE {name} AS SELECT unnest(from_json({quoted(json.dumps(rows))}, "
        f"{quoted(json.dumps([types]))}), recursive := true)"
    )


def _runs(runs: list[Manifest], whole: list[Manifest]) -> list[str]:
    kept = {run.run_id for run in whole}
    rows = [
        {
            "run_id": run.run_id,
            "started_at": run.started_at,
            "systems_computed": run.systems_computed,
            "systems_reused": run.systems_reused,
            "systems_set_aside": len(run.set_aside),
            "seconds": run.seconds,
            "version": run.version,
            "name": run.settings.get("name"),
            "units": run.settings.get("units"),
            "datum": run.settings.get("datum"),
            "settings": json.dumps(run.settings),
            "damaged": run.run_id not in kept,
        }
        for run in runs
    ]
    parts = [{"run_id": run.run_id, "table_name": part.table, "part": part.name} for run in whole for part in run.parts]
    types = {column.name: column.sql_type for column in RUNS.columns} | {"started_at": "TIMESTAMP"}
    return [
        _from_json("runs", rows, types),
        *_comments(RUNS, "TABLE", runs[-1]),
        "CREATE VIEW history.runs AS FROM main.runs",
        _from_json("run_parts", parts, dict.fromkeys(("run_id", "table_name", "part"), "VARCHAR")),
    ]


def _fill(
    connection: duckdb.DuckDBPyConnection,
    store: Warehouse,
    runs: list[Manifest],
    shown: Manifest,
    tables: Collection[str],
    store_small: bool,
) -> None:
    whole = [run for run in runs if store.is_whole(run)]
    statements = [
        "BEGIN",
        "CREATE SCHEMA history",
        f"CREATE MACRO warehouse_folder() AS {_literal_folder(store.root)}",
        *_runs(runs, whole),
    ]
    for name in tables:
        statements += [*_latest(TABLES[name], shown, store_small), _history(TABLES[name], whole)]
    connection.execute(";\n".join([*statements, "COMMIT"]))


def build(store: Warehouse, runs: list[Manifest]) -> Path:
    """A new catalog of these runs in the scratch folder, ready for `install`."""
    path = store.temporary()
    # DuckDB names its spill folder after the file that it opened, which is how a view can tell where that is.
    beside = (
        f"regexp_replace(current_setting('temp_directory')[:-{len(CATALOG + '.tmp') + 1}], "
        r"'([*?\[])', '[\1]', 'g')"
    )
    try:
        with duckdb.connect(config=OFFLINE) as connection:
            connection.execute(f"ATTACH {quoted(str(path))} AS catalog (BLOCK_SIZE 16384); USE catalog")
            connection.execute(
                "SET force_compression = 'uncompressed'"
            )  # choosing a compression takes longer than all else
            _fill(connection, store, runs, runs[-1], TABLES, True)
            connection.execute(
                f"CREATE OR REPLACE MACRO warehouse_folder() AS CASE WHEN current_setting('temp_directory') LIKE "
                f"'%{CATALOG}.tmp' THEN {beside} ELSE {_literal_folder(store.root)} END; CHECKPOINT catalog"
            )
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        full = "No space left" in str(error) or "too large" in str(error)
        raise OSError(errno.ENOSPC if full else errno.EIO, f"the catalog could not be written: {error}") from error
    return path


def install(store: Warehouse, built: Path) -> bool:
    """Put a new catalog in place. False if the old one cannot be replaced, as on Windows while a client holds it."""
    try:
        store.catalog.with_name(CATALOG + ".wal").unlink(missing_ok=True)  # it would be replayed on the wrong file
        os.replace(built, store.catalog)
    except PermissionError:
        return False
    return True


def connect(store: Warehouse, run: str = "latest", needed: str | None = None) -> duckdb.DuckDBPyConnection:
    """A private connection that shows one run, made from the manifests: no lock or state of the catalog can affect it.

    Given the text of a query, only the tables that it mentions are set up.
    """
    shown, words = store.manifest(run), set(re.findall(r"\w+", (needed or "").lower()))
    looks_around = needed is None or any(w in ("show", "information_schema") or w.startswith("duckdb_") for w in words)
    runs = store.manifests() if looks_around or words & {"history", "runs", "run_parts"} else [shown]
    connection = duckdb.connect(config=OFFLINE)
    try:
        _fill(connection, store, runs, shown, [name for name in TABLES if looks_around or name in words], False)
    except duckdb.Error as error:
        connection.close()
        raise WarehouseError(
            f"run {shown.run_id} has a missing or damaged part ({str(error).splitlines()[0]}). "
            "Run the study again to recompute it."
        ) from None
    return connection
