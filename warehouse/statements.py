"""The SQL statements that make a warehouse's parts look like tables."""

import json
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from leveerisk.contracts import units
from leveerisk.contracts.columns import Column, Table
from leveerisk.contracts.results.runs import RUNS
from leveerisk.warehouse.manifest import Manifest, Part
from leveerisk.warehouse.store import CATALOG

SMALL_TABLE_ROWS = 30_000  # a copy of a larger table would slow down every run more than it speeds up queries
WILDCARD = r"([*?\[])"  # DuckDB reads a path as a pattern, in which these match themselves only within brackets
PART_NAME = "filename[-72:-9]"  # the 64 digits of the SHA-256 before `.parquet`


def quoted(text: str) -> str:
    """Return text as a SQL string."""
    return "'" + text.replace("'", "''") + "'"


def folder_macro(root: Path) -> str:
    """Return the statement that defines `warehouse_folder()`, through which every view finds its parts."""
    return f"CREATE MACRO warehouse_folder() AS {_folder_pattern(root)}"


def movable_folder_macro(root: Path) -> str:
    """Return the statement that makes `warehouse_folder()` follow the catalog when the warehouse is moved.

    DuckDB names its spill folder after the file that it opened, which is how a view can tell where that is.
    """
    spill_folder = "current_setting('temp_directory')"
    ending = f"{CATALOG}.tmp"
    beside_catalog = rf"regexp_replace({spill_folder}[:-{len(ending) + 1}], '{WILDCARD}', '[\1]', 'g')"
    return (
        "CREATE OR REPLACE MACRO warehouse_folder() AS "
        f"CASE WHEN {spill_folder} LIKE '%{ending}' THEN {beside_catalog} ELSE {_folder_pattern(root)} END"
    )


def _folder_pattern(root: Path) -> str:
    return quoted(re.sub(WILDCARD, r"[\1]", root.as_posix()) + "/")


def table_of_run(table: Table, run: Manifest, store_small: bool) -> list[str]:
    """Return the statements that show one run's rows of a table: as a view, or as a copy if it is small."""
    parts = run.parts_of(table.name)
    is_small = 0 < sum(part.rows for part in parts) <= SMALL_TABLE_ROWS
    kind = "TABLE" if store_small and is_small else "VIEW"
    if parts:
        select = f"SELECT {_columns(table, run.columns[table.name])} FROM {_files(table, parts)}"
    else:
        select = f"SELECT {_columns(table, written=())} WHERE false"
    if table.name == "system_risk":
        select += " ORDER BY rank, system_id"
    statements = [f'CREATE {kind} "{table.name}" AS {select}', _table_comment(table, kind)]
    if parts:
        statements += _column_comments(table, run)
    return statements


def history_view(table: Table, runs: list[Manifest]) -> str:
    """Return the statement for `history.TABLE`: the table's rows in all these runs, each with its run_id."""
    # Runs of different versions may have written different columns, and each set of columns is read apart.
    parts_by_columns: dict[tuple[str, ...], list[Part]] = {}
    for run in runs:
        if parts := run.parts_of(table.name):
            parts_by_columns.setdefault(tuple(run.columns[table.name]), []).extend(parts)
    scans = [
        f"SELECT {_columns(table, written)}, {PART_NAME} AS _part FROM {_files(table, parts, with_filename=True)}"
        for written, parts in parts_by_columns.items()
    ]
    if scans:
        select = (
            f"SELECT r.run_id, t.* EXCLUDE (_part) FROM ({' UNION ALL '.join(scans)}) t "
            f"JOIN main.run_parts r ON r.part = t._part AND r.table_name = '{table.name}'"
        )
    else:
        select = f"SELECT NULL::VARCHAR AS run_id, {_columns(table, written=())} WHERE false"
    return f'CREATE VIEW history."{table.name}" AS {select}'


def run_tables(runs: list[Manifest], whole_runs: list[Manifest]) -> list[str]:
    """Return the statements for `runs`, which lists all runs, and `run_parts`, which lists the whole ones' parts."""
    whole_ids = {run.run_id for run in whole_runs}
    run_rows = [_run_row(run, damaged=run.run_id not in whole_ids) for run in runs]
    run_types = {column.name: column.sql_type for column in RUNS.columns} | {"started_at": "TIMESTAMP"}
    part_rows = [
        {"run_id": run.run_id, "table_name": part.table, "part": part.name} for run in whole_runs for part in run.parts
    ]
    part_types = {"run_id": "VARCHAR", "table_name": "VARCHAR", "part": "VARCHAR"}
    return [
        _table_from_rows("runs", run_rows, run_types),
        _table_comment(RUNS, "TABLE"),
        *_column_comments(RUNS, runs[-1]),
        "CREATE VIEW history.runs AS FROM main.runs",
        _table_from_rows("run_parts", part_rows, part_types),
    ]


def _run_row(run: Manifest, damaged: bool) -> dict[str, Any]:
    return {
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
        "damaged": damaged,
    }


def _table_from_rows(name: str, rows: list[dict[str, Any]], types: dict[str, str]) -> str:
    """The rows go as one JSON text, so that even thousands of them are one short statement to parse."""
    parsed = f"from_json({quoted(json.dumps(rows))}, {quoted(json.dumps([types]))})"
    return f"CREATE TABLE {name} AS SELECT unnest({parsed}, recursive := true)"


def _columns(table: Table, written: Collection[str]) -> str:
    return ", ".join(_column(column, written) for column in table.columns)


def _column(column: Column, written: Collection[str]) -> str:
    if column.name in written:
        return f'"{column.name}"'
    return f'NULL::{column.sql_type} AS "{column.name}"'


def _files(table: Table, parts: Collection[Part], with_filename: bool = False) -> str:
    names = ", ".join(quoted(name) for name in sorted({part.name for part in parts}))
    path = f"main.warehouse_folder() || 'parts/{table.name}/' || name || '.parquet'"
    options = "hive_partitioning = false"  # otherwise a folder such as `year=1` would add a column
    if with_filename:
        options += ", filename = true"
    return f"read_parquet(list_transform([{names}], lambda name: {path}), {options})"


def _table_comment(table: Table, kind: str) -> str:
    return f'COMMENT ON {kind} "{table.name}" IS {quoted(table.doc)}'


def _column_comments(table: Table, run: Manifest) -> list[str]:
    comments = []
    for column in table.columns:
        unit = units.label(column.unit, run.settings.get("units", "us"))
        text = f"{column.doc} [{unit}]" if unit else column.doc
        comments.append(f'COMMENT ON COLUMN "{table.name}"."{column.name}" IS {quoted(text)}')
    return comments
