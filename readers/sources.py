"""Which files of a study hold which table. Nothing heavy is imported here, so an unchanged study is seen quickly."""

import glob
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from leveerisk.contracts.findings import Finding, StudyError, listed, suggest
from leveerisk.contracts.settings import STUDY_FILE, Settings
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers import exports
from leveerisk.readers.files import limits, vrt

TEXT = (".csv", ".tsv", ".txt", ".tab", ".rdb")
WORKBOOKS = (".xlsx", ".xlsm")
PARQUET = (".parquet", ".geoparquet")
GIS = (".geojson", ".json", ".gpkg", ".shp")
SUFFIXES = (*TEXT, *WORKBOOKS, *PARQUET, *GIS, ".zip")
FILE_GDB = ".gdb"  # a folder
KML = (".kml", ".kmz")
GML = (".gml", ".xml")
# A study reads these only where [tables] names them, since they often lie beside a table as its copy for a viewer.
FURTHER_GIS = (FILE_GDB, *KML, *GML)
SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
PLANS = (".hdf", ".h5", ".hdf5")  # of HEC-RAS; read only where [tables] names them
GEOTIFFS = (".tif", ".tiff")
GRID_SIDECARS = (".msk", ".aux.xml")  # after a GeoTIFF's whole name; they can hold its mask, no-data value and place
WORLD_FILES = (".tfw", ".tifw", ".tiffw", ".wld")  # in place of its ending
HIDDEN_PREFIXES = (".", "~")  # Excel's lock files begin with a tilde
TERRAIN = "terrain"  # named under [tables] like a table, though it is a raster


class Source(NamedTuple):
    """One file, or one sheet or layer of it."""

    path: Path
    label: str  # as the user knows it
    sheet: str | None = None
    row_groups: range | None = None  # of a Parquet file, if not all of it is meant

    @property
    def suffix(self) -> str:
        """The file's ending in lower case, with its dot."""
        return self.path.suffix.lower()


class Sources(NamedTuple):
    """The files of a study, and what was wrong or doubtful in finding them."""

    tables: dict[str, list[Source]]
    workbooks: list[Source]  # named for no table; their sheets may be
    findings: list[Finding]
    mosaics: list[vrt.Mosaic]  # the terrain's VRTs, whose tiles stand for them in `tables`

    def files(self, *tables: str) -> list[Path]:
        """Every file of these tables, or of the whole study."""
        chosen = []
        for name, sources in self.tables.items():
            if name in tables or not tables:
                chosen += sources
        if not tables:
            chosen += self.workbooks
        files = [file for source in chosen for file in with_sidecars(source.path)]
        if TERRAIN in tables or not tables:
            files += [mosaic.path for mosaic in self.mosaics]
        return files


def with_sidecars(path: Path) -> list[Path]:
    """The file, and those beside it that are read with it. A FileGDB is its files."""
    if is_file_gdb(path):  # ArcGIS puts lock files there while it only looks
        return [file for file in sorted(path.iterdir()) if file.is_file() and file.suffix != ".lock"]
    if path.suffix.lower() in GEOTIFFS:
        return [path, *filter(Path.is_file, map(path.with_name, grid_sidecars(path.name)))]
    with suppress(OSError):
        if (log := Path(f"{path}-wal")).stat().st_size:  # it holds a GeoPackage's edits until its editor closes it
            return [path, log]
    if path.suffix.lower() != ".shp":
        return [path]
    endings = [ending.upper() if path.suffix.isupper() else ending for ending in SHAPEFILE_PARTS]
    return [path, *(path.with_suffix(ending) for ending in endings)]


def grid_sidecars(name: str) -> list[str]:
    """The names of the files that can hold a GeoTIFF's mask, no-data value and place."""
    stem = os.path.splitext(name)[0]
    world_files = [stem + cased for ending in WORLD_FILES for cased in (ending, ending.upper())]
    return [*(name + ending for ending in GRID_SIDECARS), *world_files]


def is_file_gdb(path: Path) -> bool:
    """Whether this is the folder of an Esri file geodatabase."""
    return path.suffix.lower() == FILE_GDB and path.is_dir()


def plain(name: object) -> str:
    """A name without case, spaces or punctuation, which is how all names are compared."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFC", str(name)).casefold())


_TABLES_BY_PLAIN_NAME = {plain(name): name for name in STUDY_TABLES}


def table_named_by(title: str) -> str | None:
    """The study table that a file's stem or a sheet's title names, if any."""
    return _TABLES_BY_PLAIN_NAME.get(plain(title))


def label_of(path: Path, folder: Path) -> str:
    """The path as findings cite it, relative to the study's folder where it can be."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return str(path)


def study_files(folder: Path) -> Iterator[Path]:
    """The files directly in the folder that could hold a table, sorted by name."""
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() in SUFFIXES and path.is_file() and not path.name.startswith(HIDDEN_PREFIXES):
            yield path


def discover(folder: Path, settings: Settings) -> Sources:
    """Find each table's files: those that `[tables]` names, and then those in the folder that are named for a table."""
    sources = Sources({}, [], [], [])
    for name, options in settings.tables.items():
        if not _is_table_key(name):
            sources.findings.append(_unknown_table_key(name))
        elif options.path is not None:
            paths = _matching_paths(folder, name, options.path, sources.findings)
            if name == TERRAIN:
                paths = _with_tiles_for_mosaics(paths, folder, sources)
            sources.tables[name] = [Source(path, label_of(path, folder), options.sheet) for path in paths]

    configured_tables = set(sources.tables)
    configured_paths = {source.path for of_table in sources.tables.values() for source in of_table}
    for path in study_files(folder):
        if path not in configured_paths:
            _add_by_name(sources, Source(path, path.name), configured_tables, settings)
    sources.findings.extend(_waiting_to_be_named(folder, sources))

    # An oversized file is refused here, before anything spends time on hashing it.
    for path in sources.files():
        if path.exists():
            limits.check_size(path, label_of(path, folder))
    return sources


def unknown_table_keys(settings: Settings) -> list[Finding]:
    """An error for each key of `[tables]` that names no table."""
    return [_unknown_table_key(name) for name in settings.tables if not _is_table_key(name)]


def given_twice(name: str, source: Source, other: Source) -> Finding:
    """The error for a second file or sheet that holds the same table."""
    remedy = f"Remove one, or name the files to read under [tables] in {STUDY_FILE}."
    return Finding("error", name, f"{other.label} holds this table too. {remedy}", file=source.label)


def nearly_a_table(title: str, label: str) -> list[Finding]:
    """A warning if a file's or sheet's name is close to a table's, and none if it is plainly something else."""
    hint = suggest(title, STUDY_TABLES)
    if not hint or title in exports.COMPUTED_SHEETS:
        return []
    return [Finding("warning", "study", "not read: no table has this name." + hint, file=label)]


def _add_by_name(sources: Sources, source: Source, configured_tables: set[str], settings: Settings) -> None:
    name = table_named_by(source.path.stem)
    if name in configured_tables:
        message = f"not read: [tables] in {STUDY_FILE} names other files for this table."
        sources.findings.append(Finding("warning", name, message, file=source.label))
    elif name in sources.tables:
        sources.findings.append(given_twice(name, source, sources.tables[name][0]))
    elif name:
        sources.tables[name] = [source._replace(sheet=settings.options(name).sheet)]
    elif source.suffix in WORKBOOKS:
        if not exports.holds_only_results(source.path):
            sources.workbooks.append(source)
    elif (slips := nearly_a_table(source.path.stem, source.label)) and not exports.holds_only_results(source.path):
        sources.findings.extend(slips)


def _waiting_to_be_named(folder: Path, sources: Sources) -> Iterator[Finding]:
    """A warning for each FileGDB, GML or KML file that is named for a table which no other file holds."""
    for path in sorted(folder.iterdir()):
        name = table_named_by(path.stem)
        if path.suffix.lower() in FURTHER_GIS and name and name not in sources.tables:
            message = f'not read. To read it, put {name} = "{path.name}" under [tables] in {STUDY_FILE}.'
            yield Finding("warning", name, message, file=path.name)


def _matching_paths(folder: Path, name: str, patterns: str | list[str], findings: list[Finding]) -> list[Path]:
    """The files that a table's paths or globs name, each once. A pattern that names none adds to `findings`."""
    paths: list[Path] = []
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        matches = _matches(folder, pattern)
        if not matches:
            findings.append(_bad_key(name, f"no file matches '{pattern}'. Paths are relative to {STUDY_FILE}."))
        paths += matches
    return list(dict.fromkeys(paths))


def _with_tiles_for_mosaics(paths: list[Path], folder: Path, sources: Sources) -> list[Path]:
    """The terrain's GeoTIFFs in order of priority, with each VRT replaced by its tiles."""
    # A glob may match a VRT's tiles too, and the order of their names must not outrank the VRT's.
    tiles_of = {}
    for path in paths:
        if path.suffix.lower() == vrt.SUFFIX:
            tiles_of[path] = _tiles_of_mosaic(path, folder, sources)
    in_mosaics = {os.path.realpath(tile) for tiles in tiles_of.values() for tile in tiles}
    expanded = []
    for path in paths:
        if path in tiles_of:
            expanded += tiles_of[path]
        elif os.path.realpath(path) not in in_mosaics:
            expanded.append(path)
    return list(dict.fromkeys(expanded))


def _tiles_of_mosaic(path: Path, folder: Path, sources: Sources) -> list[Path]:
    try:
        mosaic = vrt.read_mosaic(path, label_of(path, folder))
    except StudyError as error:
        sources.findings.extend(replace(fault, table_name=TERRAIN) for fault in error.findings)
        return []
    sources.mosaics.append(mosaic)
    moved = [tile for tile in mosaic.tiles if tile.path != path.parent / tile.written.replace("\\", "/")]
    if moved:
        found = listed(f"'{tile.written}' is read from {label_of(tile.path, folder)}" for tile in moved)
        sources.findings.append(Finding("note", TERRAIN, f"{found}.", file=mosaic.label))
    return [tile.path for tile in mosaic.tiles]


def _matches(folder: Path, pattern: str) -> list[Path]:
    # A file's own name may hold brackets, which a glob would misread.
    if (folder / pattern).is_file() or is_file_gdb(folder / pattern):
        return [folder / pattern]
    paths = [folder / match for match in sorted(glob.glob(pattern, root_dir=folder, recursive=True))]
    files = [path for path in paths if path.is_file() or is_file_gdb(path)]
    files = [path for path in files if path.suffix.lower() not in SHAPEFILE_PARTS]
    # A pattern such as struct*.csv would otherwise take in an exported structure_risk.csv.
    return [path for path in files if path.parent != folder or not exports.holds_only_results(path)]


def _is_table_key(name: str) -> bool:
    return name in STUDY_TABLES or name == TERRAIN


def _unknown_table_key(name: str) -> Finding:
    return _bad_key(name, "unknown table." + suggest(name, [*STUDY_TABLES, TERRAIN]))


def _bad_key(name: str, message: str) -> Finding:
    return Finding("error", name, message, file=STUDY_FILE, column=f"tables.{name}")
