"""What no command may write to: the sources of any study, a file that would become one, and a warehouse's own files.

Letter case is ignored on every system, since a study may be taken to one that ignores it.
"""

import fnmatch
import hashlib
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from leveerisk.contracts import disk
from leveerisk.contracts.findings import LeveeRiskError, StudyError
from leveerisk.contracts.settings import STUDY_FILE, Settings
from leveerisk.contracts.settings_text import portable_path
from leveerisk.readers import sources
from leveerisk.readers.sources import Sources, table_named_by
from leveerisk.tasks.ingest.discovery import StudyFolder
from leveerisk.warehouse.manifest import GRID
from leveerisk.warehouse.store import MARKER, Warehouse, is_own_name

GRIDS = "inundation_grids"
NEVER_GRIDS = (*sources.SUFFIXES, ".html", ".toml")  # such a target is not worth reading the table of grids for
AFTER_NAME = (*sources.GRID_SIDECARS, ".ovr", "-wal", "-shm", "-journal")  # sidecars that add to a file's whole name
AFTER_STEM = {".shp": sources.SHAPEFILE_PARTS, ".tif": (".tfw", ".prj"), ".tiff": (".tfw", ".prj")}
RECORDS = (".nld-import.json", ".write-study.json")  # by which the user's edits are told apart
DOWNLOADS = "downloads"


class Protection:
    """Checks targets against the study and the warehouse of a command, and against any in which a target lies."""

    def __init__(self, study: Path | None = None, store: Warehouse | None = None) -> None:
        self._store = store
        self._folders = [study] if study else []
        if store is not None:
            self._folders += store.studies()
        self._studies: dict[Path, _Study] = {}

    @classmethod
    def of(cls, where: Path | str) -> "Protection":
        """For a command on the results of this study or warehouse."""
        return cls(Path(where) if Path(where).is_dir() else Path(where).parent, Warehouse.find(where))

    def check(self, target: Path, sheets: Collection[str] = ()) -> None:
        """Raise LeveeRiskError unless this file may be written. `sheets` are those that a workbook would have."""
        if reason := self._objection(target, sheets):
            raise LeveeRiskError(f"{target} {reason}, so nothing was written. Name another file or folder.")

    def _objection(self, target: Path, sheets: Collection[str]) -> str:
        if warehouse := _warehouse_owning(target):
            return f"belongs to the warehouse {warehouse}"
        for folder in _with_study([*self._folders, *_folders_above(target)]):
            if folder not in self._studies:
                self._studies[folder] = _Study(folder, self._store)
            if reason := self._studies[folder].objection(target, sheets):
                return reason
        if self._store is not None and not _with_study(self._folders) and _was_read(target, self._store):
            return "is a file from which these results were computed"
        return ""


def check_study_folder(folder: Path, names: Iterable[str] = ()) -> None:
    """Raise LeveeRiskError if a study with these files may not be written here, for the sake of what lies around it."""
    disk.check_path_length(folder)
    if warehouse := _warehouse_owning(folder / STUDY_FILE):
        raise LeveeRiskError(f"{folder} belongs to the warehouse {warehouse}. Name another folder.")
    for other in _with_study(_folders_above(folder)):
        study = _Study(other, None)
        for name in () if _is_same(other, folder) else (STUDY_FILE, *names):
            if reason := study.objection(folder / name, ()):
                raise LeveeRiskError(f"{folder / name} {reason}, so nothing was written. Name another folder.")


class _Study:
    """What one study reads. While a fault hides that, no file that could be a source is replaced."""

    def __init__(self, folder: Path, store: Warehouse | None) -> None:
        self._folder = folder
        self._store = store
        self._settings = Settings()
        self._sources = Sources({}, [], [], [])
        study = StudyFolder(folder)
        self._is_understood = False
        with suppress(StudyError, OSError):
            self._settings = study.settings
            self._sources = study.sources
            self._is_understood = True

    def objection(self, target: Path, sheets: Collection[str]) -> str:
        of_study = f"the study {self._folder}"
        is_beside = any(_is_same(form.parent, self._folder) for form in _forms(target))
        if is_beside and _is_named_for_table(target, sheets):
            return f"would replace a table of {of_study}, or give it a second time"
        if any(_is_same(target, file) for file in self._own_files(target)) or self._is_in_own_folder(target):
            return f"is one of the study's own files, in {self._folder}"
        for table, pattern in self._patterns():
            if _would_match(target, self._folder, pattern):
                return f"would be read as {table} by {of_study}, whose {STUDY_FILE} names '{pattern}'"
        if not self._is_understood and target.suffix.lower() != ".html" and _as_on_disk(target).is_file():
            return f"may be a source of {of_study}, which cannot be told until `leveerisk validate` passes"
        return ""

    def _own_files(self, target: Path) -> Iterator[Path]:
        yield from (self._folder / name for name in (STUDY_FILE, *RECORDS))
        files = self._sources.files() + self._grids_of_latest_run
        if target.suffix.lower() not in NEVER_GRIDS and (target.suffix or target.is_file()):
            files += self._grids
        for file in files:
            yield file
            yield from (file.with_name(file.name + ending) for ending in AFTER_NAME)
            yield from (file.with_suffix(ending) for ending in AFTER_STEM.get(file.suffix.lower(), ()))

    def _is_in_own_folder(self, target: Path) -> bool:
        folders = [source.path for of_table in self._sources.tables.values() for source in of_table]
        folders = [path for path in folders if sources.is_file_gdb(path)]
        if (self._folder / DOWNLOADS / ".request.json").exists():
            folders.append(self._folder / DOWNLOADS)
        return any(_is_same(above, folder) for folder in folders for above in _folders_above(target))

    def _patterns(self) -> Iterator[tuple[str, str]]:
        for table, options in self._settings.tables.items():
            for pattern in [options.path] if isinstance(options.path, str) else options.path or ():
                yield table, portable_path(pattern)

    @cached_property
    def _grids_of_latest_run(self) -> list[Path]:
        with suppress(LeveeRiskError, OSError):
            run = (self._store or Warehouse(self._folder / "warehouse")).latest()
            return [
                self._folder / name.removeprefix(GRID) for name in (run.files if run else ()) if name.startswith(GRID)
            ]
        return []

    @cached_property
    def _grids(self) -> list[Path]:
        """The rasters that the table names now, which no run may have read yet."""
        tables = {name: files for name, files in self._sources.tables.items() if name == GRIDS}
        if not tables and not self._sources.workbooks:
            return []
        from leveerisk.readers.study import read_study
        from leveerisk.tasks.ingest.grids import file_names

        study = read_study(self._folder, self._settings, Sources(tables, self._sources.workbooks, [], []))
        return [self._folder / name for name in file_names(study)]


def _is_named_for_table(target: Path, sheets: Collection[str]) -> bool:
    for form in _forms(target):
        if form.suffix.lower() in (*sources.SUFFIXES, *sources.SHAPEFILE_PARTS) and table_named_by(form.stem):
            return True
    return any(table_named_by(sheet) for sheet in sheets)


def _was_read(target: Path, store: Warehouse) -> bool:
    """For a warehouse that does not know where its study is: whether a run has read a file with these bytes."""
    if not target.is_file():
        return False
    with target.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return any(digest in run.files.values() for run in store.manifests())


def _warehouse_owning(target: Path) -> Path | None:
    for form in _forms(target):
        for inner in (form, *form.parents):
            if is_own_name(inner.name) and os.path.exists(_as_on_disk(inner.parent) / MARKER):
                return inner.parent
    return None


def _forms(path: Path) -> list[Path]:
    """The path as it is written, and with its links followed."""
    return list(dict.fromkeys(Path(whole(path)) for whole in (os.path.abspath, os.path.realpath)))


def _folders_above(path: Path) -> list[Path]:
    return [folder for form in _forms(path) for folder in form.parents]


def _with_study(folders: Iterable[Path]) -> list[Path]:
    return [folder for folder in dict.fromkeys(map(_as_on_disk, folders)) if os.path.isfile(folder / STUDY_FILE)]


def _as_on_disk(path: Path) -> Path:
    """The path in the letter case of the files that exist, on a system that tells cases apart."""
    if os.path.lexists(path) or path.parent == path:
        return path
    parent = _as_on_disk(path.parent)
    with suppress(OSError):
        for name in os.listdir(parent):
            if name.casefold() == path.name.casefold():
                return parent / name
    return parent / path.name


def _is_same(one: Path, other: Path) -> bool:
    if os.path.realpath(one).casefold() == os.path.realpath(other).casefold():
        return True
    try:
        return os.path.samefile(one, other)  # hard links, and a drive under two names
    except OSError:
        return False


def _would_match(target: Path, folder: Path, pattern: str) -> bool:
    """Whether a path or glob of `[tables]` names the target, which need not exist."""
    steps = Path(pattern).parts
    fixed = next((number for number, step in enumerate(steps) if set(step) & set("*?[")), len(steps))
    start = folder.joinpath(*steps[:fixed])
    for form in _forms(target):
        for above in (form, *form.parents):
            if _is_same(above, start) and _steps_match(form.relative_to(above).parts, steps[fixed:]):
                return True
    return _is_same(target, folder / pattern)


def _steps_match(names: Sequence[str], steps: Sequence[str]) -> bool:
    if not steps:
        return not names
    if steps[0] == "**":
        return any(_steps_match(names[skipped:], steps[1:]) for skipped in range(len(names) + 1))
    is_match = bool(names) and fnmatch.fnmatchcase(names[0].casefold(), steps[0].casefold())
    return is_match and _steps_match(names[1:], steps[1:])
