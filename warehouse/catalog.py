"""catalog.duckdb: the latest run's tables and `history`, for any DuckDB client from 1.1 on.

Each run copies the catalog, changes what differs in the copy, and renames that into place. So whatever the user has
made in it stays, and a client that reads it never blocks a run. Small tables are stored in it. Large ones, and the
history, are views on the Parquet parts.
"""

import errno
import re
import shutil
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from leveerisk.contracts import disk
from leveerisk.contracts.findings import WarehouseError
from leveerisk.contracts.tables import TABLES
from leveerisk.warehouse import catalog_file, ownership, statements
from leveerisk.warehouse.catalog_file import ALIAS, OFFLINE, attached, log_of
from leveerisk.warehouse.manifest import Manifest
from leveerisk.warehouse.statements import Definition, quoted
from leveerisk.warehouse.store import CATALOG, CATALOG_DIGEST, Warehouse

STORAGE_VERSION = "v1.0.0"  # DuckDB 1.x refuses the files that 2.0 writes by default
BLOCK_BYTES = 16384  # DuckDB's smallest, since most of the tables are tiny
NEW_FILE = f"(BLOCK_SIZE {BLOCK_BYTES}, STORAGE_VERSION '{STORAGE_VERSION}')"
HISTORY_WORDS = {"history", "runs", "run_parts"}
DAMAGE = (duckdb.Error, ValueError, TypeError)  # the last two from a damaged record, or an error that quotes damage


@dataclass
class Built:
    """A new catalog in the scratch folder."""

    path: Path
    made_from: catalog_file.Signature
    notes: list[str] = field(default_factory=list)  # what the user must be told once it is installed
    fault_of_old: str = ""  # why the old one could not be carried on, and must be kept beside the new one


def build(store: Warehouse, runs: list[Manifest]) -> Built | None:
    """Prepare a catalog that shows the last of these runs, for `install`. Return None if a client may write to it."""
    if catalog_file.is_held(store.catalog):
        return None
    wanted = _definitions(store, runs, runs[-1], {*TABLES, *HISTORY_WORDS}, for_clients=True)
    built = Built(store.temporary(), catalog_file.signature(store.catalog))
    try:
        if log_of(store.catalog).exists():
            built.fault_of_old = "its log of unsaved changes cannot be applied to it"
        elif store.catalog.exists():
            _carry_on(store, built, wanted)
        if built.fault_of_old or not store.catalog.exists():
            built.path = store.temporary()
            with attached(built.path, NEW_FILE) as connection:
                _fill(connection, store, wanted)
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        code = errno.ENOSPC if _is_full(error) else errno.EIO
        raise OSError(code, f"the catalog could not be written: {error}") from error
    except OSError as error:
        raise OSError(error.errno, f"the catalog could not be written: {error.strerror}", error.filename) from error
    return built


def _carry_on(store: Warehouse, built: Built, wanted: list[Definition]) -> None:
    """Bring a copy of the old catalog up to date, or note why that cannot be done."""
    shutil.copyfile(store.catalog, built.path)
    # In a file that has been written to since, any of leveerisk's rows may have been changed.
    is_untouched = store.digest(built.path) == _digest_when_installed(store)
    try:
        with attached(built.path) as connection:
            built.notes = ownership.clear_the_way(connection, wanted, keep_unchanged=is_untouched)
            if is_untouched or _suits_old_clients(connection):
                _fill(connection, store, wanted)
                return
        _convert_for_old_clients(store, built)
        with attached(built.path) as connection:
            _fill(connection, store, wanted)
    except DAMAGE as error:
        if isinstance(error, duckdb.InterruptException) or _is_full(error):
            raise
        built.notes = []
        built.fault_of_old = str(error).partition("\n")[0].replace(str(built.path), CATALOG).rstrip(".") or "damaged"


def _digest_when_installed(store: Warehouse) -> str | None:
    with suppress(OSError, ValueError):
        return (store.root / CATALOG_DIGEST).read_text(encoding="ascii")
    return None


def _suits_old_clients(connection: duckdb.DuckDBPyConnection) -> bool:
    (tags,) = connection.execute(f"SELECT tags FROM duckdb_databases() WHERE database_name = '{ALIAS}'").fetchall()[0]
    return bool(tags["storage_version"].startswith(STORAGE_VERSION))


def _convert_for_old_clients(store: Warehouse, built: Built) -> None:
    """Go on in a copy with the old storage version. The first release wrote a newer one."""
    converted = store.temporary()
    try:
        with attached(converted, NEW_FILE) as connection:
            connection.execute(f"ATTACH {quoted(str(built.path))} AS unconverted (READ_ONLY)")
            connection.execute(f"COPY FROM DATABASE unconverted TO {ALIAS}; CHECKPOINT {ALIAS}")
    except duckdb.Error as error:
        if isinstance(error, duckdb.InterruptException) or _is_full(error):
            raise
        reason = str(error).partition("\n")[0]
        built.notes.append(f"DuckDB 1.x cannot open {CATALOG}, since your tables in it need a newer one ({reason}).")
    else:
        built.path = converted


def _fill(connection: duckdb.DuckDBPyConnection, store: Warehouse, wanted: list[Definition]) -> None:
    # Choosing a compression takes longer than all else.
    connection.execute("SET force_compression = 'uncompressed'")
    ownership.create_missing(connection, wanted)
    connection.execute(f"CREATE OR REPLACE MACRO warehouse_folder() AS {statements.movable_folder(store.root)}")
    connection.execute("CHECKPOINT")


def _is_full(error: Exception) -> bool:
    return any(words in str(error) for words in ("No space left", "too large", "quota", "not enough space"))


def install(store: Warehouse, built: Built) -> bool:
    """Put a new catalog in place, and return whether that worked.

    It does not while a client may write to the old one or has just done so, nor on Windows while any has it open.
    """
    if catalog_file.is_held(store.catalog):
        return False
    if not built.fault_of_old and catalog_file.signature(store.catalog) != built.made_from:
        return False
    digest = store.digest(built.path)
    try:
        if built.fault_of_old:
            kept = catalog_file.set_aside(store.catalog)
            built.notes.append(
                f"{CATALOG} could not be carried on ({built.fault_of_old}), so a new one was made. "
                f"Any tables of your own are in {kept}, which you may delete."
            )
        disk.replace(built.path, store.catalog)
    except PermissionError:
        return False
    with suppress(OSError):  # without it, the next run only takes longer
        (store.root / CATALOG_DIGEST).write_text(digest, encoding="ascii")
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
    runs = store.manifests() if words & HISTORY_WORDS else [shown]
    script = ["CREATE SCHEMA history", f"CREATE MACRO warehouse_folder() AS {statements.fixed_folder(store.root)}"]
    for definition in _definitions(store, runs, shown, words, for_clients=False):
        script += definition.statements()

    connection = duckdb.connect(config=OFFLINE)
    try:
        connection.execute(";\n".join(["BEGIN", *script, "COMMIT"]))
    except duckdb.Error as error:
        connection.close()
        raise WarehouseError(
            f"run {shown.run_id} has a missing or damaged part ({str(error).splitlines()[0]}). "
            "Run the study again to recompute it."
        ) from None
    return connection


def _lists_tables(words: set[str]) -> bool:
    return any(word in ("show", "information_schema") or word.startswith("duckdb_") for word in words)


def _definitions(
    store: Warehouse, runs: list[Manifest], shown: Manifest, names: Collection[str], for_clients: bool
) -> list[Definition]:
    whole_runs = [run for run in runs if store.is_whole(run)]
    parts_folder = (statements.movable_folder if for_clients else statements.fixed_folder)(store.root, "parts/")
    definitions = statements.runs_tables(runs, whole_runs)
    if "run_parts" in names:
        definitions.append(statements.run_parts_table(whole_runs))
    for table in TABLES.values():
        if table.name in names:
            definitions.append(statements.table_of_run(table, shown, parts_folder, store_small=for_clients))
            definitions.append(statements.history_view(table, whole_runs, parts_folder))
    return definitions
