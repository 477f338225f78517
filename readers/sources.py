"""Which files of a study hold which table. Nothing heavy is imported here, so an unchanged study is seen quickly."""

import glob
import os
import re
from pathlib import Path
from typing import NamedTuple

from leveerisk.contracts.findings import Finding, suggest
from leveerisk.contracts.settings import STUDY_FILE, Settings
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers.files import limits

TEXT, WORKBOOKS, PARQUET = (".csv", ".tsv", ".txt", ".tab", ".rdb"), (".xlsx", ".xlsm"), (".parquet", ".geoparquet")
GIS = (".geojson", ".json", ".gpkg", ".shp")
SUFFIXES = (*TEXT, *WORKBOOKS, *PARQUET, *GIS, ".zip")
TERRAIN = "terrain"
SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")


class Source(NamedTuple):
    path: Path
    label: str  # as the user knows it
    sheet: str | None = None


class Sources(NamedTuple):
    tables: dict[str, list[Source]]
    workbooks: list[Source]  # named for no table; their sheets may be
    findings: list[Finding]

    def files(self, *tables: str) -> list[Path]:
        """Every file of these tables, or of the whole study."""
        chosen = [source for name, found in self.tables.items() if name in tables or not tables for source in found]
        return [file for source in chosen + ([] if tables else self.workbooks) for file in with_sidecars(source.path)]


def with_sidecars(path: Path) -> list[Path]:
    extra = SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else ()
    return [path, *(path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix) for suffix in extra)]


def plain(name: object) -> str:
    """A name without case, spaces or punctuation, which is how all names are compared."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


TABLE_NAMES = {plain(name): name for name in STUDY_TABLES}


def label_of(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return str(path)


def discover(folder: Path, settings: Settings) -> Sources:
    found = Sources({}, [], [])
    for name, options in settings.tables.items():
        if name not in STUDY_TABLES and name != TERRAIN:
            found.findings.append(_bad_key(name, "unknown table." + suggest(name, [*STUDY_TABLES, TERRAIN])))
        elif options.path is not None:
            found.tables[name] = [
                Source(path, label_of(path, folder), options.sheet)
                for path in _expand(folder, name, options.path, found.findings)
            ]
    named = {source.path for sources in found.tables.values() for source in sources}
    placed = set(found.tables)
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() in SUFFIXES and path.is_file() and path not in named and path.name[0] not in "~.":
            _take(found, Source(path, path.name), placed, settings)
    for path in filter(Path.exists, found.files()):  # before anything hashes them
        limits.check_size(path, label_of(path, folder))
    return found


def _take(found: Sources, source: Source, placed: set[str], settings: Settings) -> None:
    name = TABLE_NAMES.get(plain(source.path.stem))
    if name in placed:
        found.findings.append(
            Finding(
                "warning",
                name,
                f"not read: [tables] in {STUDY_FILE} names other files for this table.",
                file=source.label,
            )
        )
    elif name in found.tables:
        found.findings.append(given_twice(name, source, found.tables[name][0]))
    elif name:
        found.tables[name] = [source._replace(sheet=settings.options(name).sheet)]
    elif source.path.suffix.lower() in WORKBOOKS:
        found.workbooks.append(source)
    elif near := suggest(source.path.stem, STUDY_TABLES):
        found.findings.append(
            Finding("warning", "study", "not read: no table has this name." + near, file=source.label)
        )


def given_twice(name: str, source: Source, other: Source) -> Finding:
    return Finding(
        "error",
        name,
        f"{other.label} holds this table too. Remove one, or name the files to read under [tables] in {STUDY_FILE}.",
        file=source.label,
    )


def _expand(folder: Path, name: str, patterns: str | list[str], findings: list[Finding]) -> list[Path]:
    paths: list[Path] = []
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        matches = (
            [folder / pattern]
            if (folder / pattern).is_file()
            else [
                folder / match
                for match in sorted(glob.glob(pattern, root_dir=folder, recursive=True))
                if (folder / match).is_file() and Path(match).suffix.lower() not in SHAPEFILE_PARTS
            ]
        )
        if not matches:
            findings.append(_bad_key(name, f"no file matches '{pattern}'. Paths are relative to {STUDY_FILE}."))
        paths += matches
    return list(dict.fromkeys(paths))


def _bad_key(name: str, message: str) -> Finding:
    return Finding("error", name, message, file=STUDY_FILE, column=f"tables.{name}")
