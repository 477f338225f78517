"""Replacing the files that `write_study` wrote earlier, all or none, and never a file of the user's.

A hidden record in the folder holds the SHA-256 of each file as it was written. A file that is not in the record, or no
longer matches it, is the user's.
"""

import hashlib
import json
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from leveerisk.contracts import disk
from leveerisk.contracts.findings import LeveeRiskError, StudyError
from leveerisk.contracts.settings import STUDY_FILE, Settings
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers.sources import WORKBOOKS, Source, discover, study_files, table_named_by

RECORD_FILE = ".write-study.json"


def file_of(table: str) -> str:
    """The name of the file that is written for a table."""
    return f"{table}.parquet"


@contextmanager
def replacing_study(folder: Path, tables: Collection[str], settings: Settings) -> Iterator[Path]:
    """Give an empty folder for study.toml and these tables' files, which then take the place of the earlier ones."""
    if folder.exists() and not folder.is_dir():
        raise LeveeRiskError(f"{folder} is a file. Name a folder for the study.")
    recorded = _read_record(folder)
    _refuse_users_files(folder, tables, recorded)
    _refuse_losing_a_source(folder, recorded, settings)
    # Inside the folder, the scratch space is on the same disk, so that files can be renamed into place.
    with _created(folder), disk.scratch_folder(folder) as scratch:
        new, old = scratch / "new", scratch / "old"
        new.mkdir()
        old.mkdir()
        yield new
        record = {path.name: _digest(path) for path in sorted(new.iterdir())}
        (new / RECORD_FILE).write_text(json.dumps(record, indent=1), encoding="utf-8")

        # study.toml leaves first and arrives last, and the record the other way round. If the process is killed
        # in between, what remains cannot be run as a study, and can still be written again.
        leaving = [STUDY_FILE, *sorted(recorded.keys() - {STUDY_FILE}), RECORD_FILE]
        arriving = [RECORD_FILE, *map(file_of, tables), STUDY_FILE]
        moves = [(folder / name, old / name) for name in leaving if (folder / name).exists()]
        moves += [(new / name, folder / name) for name in arriving]
        _move_all_or_none(moves)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read_record(folder: Path) -> dict[str, str]:
    """The digest of each file that was written. With a damaged record, every file counts as the user's."""
    try:
        record = dict(json.loads((folder / RECORD_FILE).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}
    possible = {STUDY_FILE, *map(file_of, STUDY_TABLES)}
    return {name: digest for name, digest in record.items() if name in possible}


def _refuse_users_files(folder: Path, tables: Collection[str], recorded: dict[str, str]) -> None:
    """Raise if a file of the user's would be replaced or deleted, or would give one of the tables a second time."""
    affected = {STUDY_FILE, *map(file_of, tables), *recorded}
    if folder.exists():
        affected |= {path.name for path in study_files(folder) if _tables_in(path).intersection(tables)}
        affected |= {path.name for path in folder.iterdir() if path.name.casefold() in affected}
    obstacles = []
    for name in sorted(affected):
        path = folder / name
        if not os.path.lexists(path):
            continue
        if name not in recorded:
            obstacles.append(f"{name} was not written by write_study")
        elif path.is_symlink() or not path.is_file() or _digest(path) != recorded[name]:
            obstacles.append(f"{name} has been edited since write_study wrote it")
    if obstacles:
        raise LeveeRiskError(
            f"nothing was written to {folder}: {'; '.join(obstacles)}. Move or delete "
            f"{'it' if len(obstacles) == 1 else 'them'}, or name another folder."
        )


def _tables_in(path: Path) -> set[str | None]:
    """The tables that a file gives by its name, or a workbook by those of its sheets."""
    if path.suffix.lower() in WORKBOOKS and not table_named_by(path.stem):
        from leveerisk.readers.files.formats import layers

        with suppress(StudyError):
            return {table_named_by(sheet) for sheet in layers(Source(path, path.name))}
    return {table_named_by(path.stem)}


def _refuse_losing_a_source(folder: Path, recorded: dict[str, str], settings: Settings) -> None:
    """Raise if the new settings name a file of the earlier study, which would be deleted or replaced."""
    if not recorded:
        return
    leaving = {(folder / name).resolve() for name in recorded}
    for table, sources in discover(folder, settings).tables.items():
        for source in sources if settings.options(table).path is not None else ():
            if source.path.resolve() in leaving:
                raise LeveeRiskError(
                    f"nothing was written to {folder}: {source.label} is named for {table}, but write_study wrote it "
                    "and would now remove it. Give that table as a DataFrame, or move the file to another folder."
                )


@contextmanager
def _created(folder: Path) -> Iterator[None]:
    """Make the folder and its parents, and after a failure remove those that were made."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for path in missing:
            with suppress(OSError):
                path.rmdir()
        raise


def _move_all_or_none(moves: list[tuple[Path, Path]]) -> None:
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))  # noted first, since an interrupt can come just after the move
            disk.replace(source, target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                disk.replace(target, source)
        raise
