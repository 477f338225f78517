"""How leveerisk's own exports are known where they lie among a study's files. Those of any release have no mark."""

import sqlite3
import zipfile
import zlib
from contextlib import closing
from pathlib import Path

from leveerisk.contracts.results.runs import RUNS
from leveerisk.contracts.tables import STUDY_TABLES, TABLES
from leveerisk.readers.files import limits, sheets

COMPUTED = {name: table for name, table in (TABLES | {RUNS.name: RUNS}).items() if name not in STUDY_TABLES}
SHEET_NAME_LETTERS = 31  # Excel allows no more
COMPUTED_SHEETS = {name[:SHEET_NAME_LETTERS] for name in COMPUTED}
SHARED_STRINGS = "xl/sharedStrings.xml"  # Excel keeps a workbook's text there, and an export in its cells
HEADER_BYTES = 2**13


def holds_only_results(path: Path) -> bool:
    """Whether the file is an export of tables that a run computes, and so no input."""
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        names = _workbook_contents(path)[0]
        return bool(names) and names <= COMPUTED_SHEETS
    if suffix == ".gpkg":
        names = _layer_names(path)
        return bool(names) and names <= COMPUTED.keys()
    return path.stem in COMPUTED or (suffix == ".csv" and _has_header_of_results(path))


def is_exported_workbook(path: Path) -> bool:
    """Whether the workbook seems to be an export, which may hold copies of the study's own tables too."""
    names, has_shared_strings = _workbook_contents(path)
    if not names or not names <= COMPUTED_SHEETS.union(STUDY_TABLES):
        return False
    return not has_shared_strings or not names.isdisjoint(COMPUTED_SHEETS)


def _workbook_contents(path: Path) -> tuple[set[str], bool]:
    """The names of its sheets, and whether it has shared strings. What is wrong with it is for its reader to say."""
    try:
        with zipfile.ZipFile(path) as archive:
            if any(one.file_size > limits.SHEET_LIST_BYTES for one in archive.infolist() if "workbook" in one.filename):
                return set(), False
            return set(sheets.members(archive)), SHARED_STRINGS in archive.namelist()
    except (*sheets.UNREADABLE, OSError, zlib.error, RuntimeError):
        return set(), False


def _layer_names(path: Path) -> set[str]:
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as database:
            return {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
    except sqlite3.Error:
        return set()


def _has_header_of_results(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            header = file.readline(HEADER_BYTES).decode("utf-8-sig", "replace")
    except OSError:
        return False
    names = {name.strip('"') for name in header.strip().split(",")}
    if any(names <= set(table.names) for table in STUDY_TABLES.values()):
        return False
    # A table may have gained columns since an earlier release exported it.
    return any(names <= set(table.names) and 2 * len(names) > len(table.names) for table in COMPUTED.values())
