"""catalog.duckdb as a file: who has it open, its log of unsaved changes, and keeping one that cannot be used."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from leveerisk.contracts import disk
from leveerisk.warehouse.statements import quoted

OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
ALIAS = "catalog"  # as a client names it. The name is stored with a user's index, and DuckDB 1.x insists on it.
# How DuckDB says that a client has the file: another process on Unix, one on Windows, or this process.
HELD = ("Could not set lock", "already open in", "used by another process", "file handle conflict")

Signature = tuple[tuple[int, int, int] | None, ...]


def log_of(catalog: Path) -> Path:
    """Return the file in which DuckDB keeps a client's changes until it closes the catalog."""
    return catalog.with_name(catalog.name + ".wal")


@contextmanager
def attached(path: Path, options: str = "") -> Iterator[duckdb.DuckDBPyConnection]:
    """Give a connection whose current database is this file."""
    with duckdb.connect(config=OFFLINE) as connection:
        connection.execute(f"ATTACH {quoted(str(path))} AS {ALIAS} {options}; USE {ALIAS}.main")
        yield connection


def is_held(catalog: Path) -> bool:
    """Return whether a client has it open that may write to it. To replace it then would lose what that one writes.

    A client that ended without closing has left its changes in the log. They are moved into the catalog here.
    """
    if not catalog.exists():
        return False
    has_log = log_of(catalog).exists()
    try:
        with attached(catalog, "" if has_log else "(READ_ONLY)") as connection:
            if has_log:
                connection.execute(f"CHECKPOINT {ALIAS}")
    except duckdb.InterruptException:
        raise
    except duckdb.Error as error:
        return any(words in str(error) for words in HELD)
    except UnicodeDecodeError:  # the error quotes a damaged file, or is in the language of Windows
        return not _can_be_read(catalog)
    return False


def _can_be_read(path: Path) -> bool:
    try:
        with path.open("rb"):
            return True
    except PermissionError:
        return False


def signature(catalog: Path) -> Signature:
    """Return what changes whenever a client writes to the catalog or its log."""
    statuses = [path.stat() if path.exists() else None for path in (catalog, log_of(catalog))]
    return tuple(status and (status.st_ino, status.st_size, status.st_mtime_ns) for status in statuses)


def set_aside(catalog: Path) -> Path:
    """Rename the catalog and its log, and return the name under which it is kept."""
    names = (catalog.with_stem(f"{catalog.stem}-kept-{number}") for number in itertools.count(1))
    kept = next(path for path in names if not path.exists() and not log_of(path).exists())
    for source, target in ((catalog, kept), (log_of(catalog), log_of(kept))):
        if source.exists():
            disk.replace(source, target)
    return kept if kept.exists() else log_of(kept)
