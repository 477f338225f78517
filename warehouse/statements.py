"""The SQL statements that make a warehouse's parts look like tables.

No view names another table or a macro. Under ATTACH, DuckDB 1.x would look for those in the client's own database.
"""

import json
import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from leveerisk.contracts import units
from leveerisk.contracts.columns import Column, Table
from leveerisk.contracts.results.runs import RUNS
from leveerisk.warehouse.manifest import Manifest, Part
from leveerisk.warehouse.store import CATALOG

# A copy of a larger table would slow down every run more than it speeds up queries.
SMALL_TABLE_ROWS = 30_000
SMALL_TABLE_BYTES = 4 * 2**20  # as Parquet; a few rows can hold long lists
WILDCARD = r"([*?\[])"  # DuckDB reads a path as a pattern, in which these match themselves only within brackets
PART_NAME = "parse_filename(filename, true)"  # without its folder and its ending
FOLDER_VARIABLE = "leveerisk_warehouse"
SPILL_FOLDER = f"{CATALOG}.tmp"
# As a pattern this matches `parts`, and a client that finds nothing there prints it, with the remedy.
PARTS_WITH_REMEDY = f"part[s (if the warehouse has moved: SET VARIABLE {FOLDER_VARIABLE} = 'its folder')]/"


class Definition(NamedTuple):
    """One of leveerisk's tables or views."""

    schema: str
    name: str
    kind: str  # TABLE or VIEW
    select: str
    comment: str
    column_comments: tuple[tuple[str, str], ...] = ()

    def statements(self) -> list[str]:
        """Return the statements that create it."""
        name = f"{self.schema}.{identifier(self.name)}"
        return [
            f"CREATE {self.kind} {name} AS {self.select}",
            f"COMMENT ON {self.kind} {name} IS {quoted(self.comment)}",
            *(f'COMMENT ON COLUMN {name}."{column}" IS {quoted(text)}' for column, text in self.column_comments),
        ]


def quoted(text: str) -> str:
    """Return text as a SQL string."""
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    """Return any name as SQL writes it."""
    return '"' + name.replace('"', '""') + '"'


def fixed_folder(root: Path, below: str = "") -> str:
    """Return the SQL for a folder of the warehouse, where it is now."""
    return quoted(re.sub(WILDCARD, r"[\1]", root.as_posix()) + "/" + below)


def movable_folder(root: Path, below: str = "") -> str:
    """Return the SQL for a folder of the warehouse, which follows the catalog when the warehouse is moved.

    DuckDB names its spill folder after the file that it opened, which is how a view can tell where that is. Nothing
    tells where an attached file is, so the user may say it in a variable.
    """
    given = f"getvariable('{FOLDER_VARIABLE}')::VARCHAR"
    spill = "current_setting('temp_directory')"
    beside_catalog = f"{spill}[:-{len(SPILL_FOLDER) + 1}]"
    return (
        f"CASE WHEN {given} IS NOT NULL THEN {_as_pattern(given)} || '/{below}' "
        f"WHEN parse_filename({spill}) = '{SPILL_FOLDER}' THEN {_as_pattern(beside_catalog)} || '{below}' "
        f"ELSE {fixed_folder(root, PARTS_WITH_REMEDY if below == 'parts/' else below)} END"
    )


def _as_pattern(path: str) -> str:
    return rf"regexp_replace({path}, '{WILDCARD}', '[\1]', 'g')"


def table_of_run(table: Table, run: Manifest, parts_folder: str, store_small: bool) -> Definition:
    """Return one run's rows of a table: as a view, or as a copy if it is small."""
    parts = run.parts_of(table.name)
    is_small = 0 < sum(part.rows for part in parts) <= SMALL_TABLE_ROWS
    is_small &= sum(part.size for part in parts) <= SMALL_TABLE_BYTES
    if parts:
        select = f"SELECT {_columns(table, run.columns[table.name])} FROM {_files(table, parts, parts_folder)}"
    else:
        select = f"SELECT {_columns(table, written=())} WHERE false"
    if table.name == "system_risk":
        select += " ORDER BY rank, system_id"
    kind = "TABLE" if store_small and is_small else "VIEW"
    return Definition("main", table.name, kind, select, table.doc, _column_comments(table, run) if parts else ())


def history_view(table: Table, runs: list[Manifest], parts_folder: str) -> Definition:
    """Return `history.TABLE`: the table's rows in all these runs, each with its run_id."""
    # Runs of different versions may have written different columns, and each set of columns is read apart.
    parts_by_columns: dict[tuple[str, ...], list[Part]] = defaultdict(list)
    runs_by_parts: dict[str, list[str]] = defaultdict(list)
    for run in runs:
        if parts := run.parts_of(table.name):
            parts_by_columns[tuple(run.columns[table.name])] += parts
            runs_by_parts[" ".join(part.name for part in parts)].append(run.run_id)
    scans = [
        f"SELECT {_columns(table, written)}, {PART_NAME} AS _part "
        f"FROM {_files(table, parts, parts_folder, with_filename=True)}"
        for written, parts in parts_by_columns.items()
    ]
    if scans:
        select = (
            f"SELECT r.run_id, t.* EXCLUDE (_part) FROM ({' UNION ALL '.join(scans)}) t "
            f"JOIN ({_runs_of_parts(runs_by_parts)}) r ON r.part = t._part"
        )
    else:
        select = f"SELECT NULL::VARCHAR AS run_id, {_columns(table, written=())} WHERE false"
    return Definition("history", table.name, "VIEW", select, f"The rows of {table.name} in every run that is kept.")


def _runs_of_parts(runs_by_parts: dict[str, list[str]]) -> str:
    """A row for each run and part. Runs with the same parts are written together, which keeps the text short."""
    values = ", ".join(f"({quoted('/'.join(runs))}, {quoted(parts)})" for parts, runs in runs_by_parts.items())
    by_run = f"SELECT unnest(string_split(runs, '/')) AS run_id, parts FROM (VALUES {values}) v(runs, parts)"
    return f"SELECT run_id, unnest(string_split(parts, ' ')) AS part FROM ({by_run})"


def runs_tables(runs: list[Manifest], whole_runs: list[Manifest]) -> list[Definition]:
    """Return `runs` and `history.runs`, which both list all runs."""
    whole_ids = {run.run_id for run in whole_runs}
    rows = [_run_row(run, damaged=run.run_id not in whole_ids) for run in runs]
    types = {column.name: column.sql_type for column in RUNS.columns} | {"started_at": "TIMESTAMP"}
    select = _select_rows(rows, types)
    return [
        Definition("main", RUNS.name, "TABLE", select, RUNS.doc, _column_comments(RUNS, runs[-1])),
        Definition("history", RUNS.name, "TABLE", select, RUNS.doc),
    ]


def run_parts_table(whole_runs: list[Manifest]) -> Definition:
    """Return `run_parts`, which lists the parts of these runs."""
    rows = [
        {"run_id": run.run_id, "table_name": part.table, "part": part.name} for run in whole_runs for part in run.parts
    ]
    types = {"run_id": "VARCHAR", "table_name": "VARCHAR", "part": "VARCHAR"}
    return Definition("main", "run_parts", "TABLE", _select_rows(rows, types), "The Parquet files of each run.")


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


def _select_rows(rows: list[dict[str, Any]], types: dict[str, str]) -> str:
    """The rows go as one JSON text, so that even thousands of them are one short statement to parse."""
    return f"SELECT unnest(from_json({quoted(json.dumps(rows))}, {quoted(json.dumps([types]))}), recursive := true)"


def _columns(table: Table, written: Collection[str]) -> str:
    return ", ".join(_column(column, written) for column in table.columns)


def _column(column: Column, written: Collection[str]) -> str:
    if column.name in written:
        return f'"{column.name}"'
    return f'NULL::{column.sql_type} AS "{column.name}"'


def _files(table: Table, parts: Collection[Part], parts_folder: str, with_filename: bool = False) -> str:
    names = ", ".join(quoted(name) for name in sorted({part.name for part in parts}))
    path = f"{parts_folder} || '{table.name}/' || name || '.parquet'"
    options = "hive_partitioning = false"  # otherwise a folder such as `year=1` would add a column
    if with_filename:
        options += ", filename = true"
    return f"read_parquet(list_transform([{names}], lambda name: {path}), {options})"


def _column_comments(table: Table, run: Manifest) -> tuple[tuple[str, str], ...]:
    comments = []
    for column in table.columns:
        unit = units.label(column.unit, run.settings.get("units", "us"))
        comments.append((column.name, f"{column.doc} [{unit}]" if unit else column.doc))
    return tuple(comments)
