"""Any supported file to raw rows: the choice of a reader by the file's ending, and zip archives."""

import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from leveerisk.contracts import disk
from leveerisk.contracts.findings import Finding, listed, refusal
from leveerisk.readers.files import gis, gml, kml, limits, parquet, text_files, workbooks
from leveerisk.readers.files.raw import Raw, header_score
from leveerisk.readers.sources import (
    FILE_GDB,
    FURTHER_GIS,
    GIS,
    GML,
    HIDDEN_PREFIXES,
    KML,
    PARQUET,
    SUFFIXES,
    WORKBOOKS,
    Source,
    is_file_gdb,
    plain,
)

NOT_TABLES = ("readme", "license")  # how the other files of a download begin
HIDDEN = (*HIDDEN_PREFIXES, "__MACOSX")
LAYERED_GIS = (".gpkg", FILE_GDB)
LAYERS_CITED = 10
LEAST_HEADINGS = 2  # a sheet of notes may well have one of a table's headings in a row


def read_raw(source: Source, known: Collection[str], table: str, encoding: str | None = None) -> Iterator[Raw]:
    """The file's rows in chunks, at least one. `known` are the plain headings by which its header is found."""
    limits.check_size(source.path, source.label)
    if source.suffix == ".zip":
        with unpacked(source) as members:
            if not members:
                raise refusal(source.label, "the archive holds no table.", table)
            for member in members:
                yield from read_raw(member, known, table, encoding)
    elif source.suffix in WORKBOOKS:
        yield _read_workbook(source, known, table)
    elif source.suffix in PARQUET:
        yield from parquet.read_parquet(source)
    elif source.suffix in (*KML, *GML):
        raw = _xml_layers(source)[_choose_layer(source, table)]
        yield replace(raw, findings=list(raw.findings))
    elif source.suffix in (*GIS, FILE_GDB):
        layer = _choose_layer(source, table) if source.suffix in LAYERED_GIS else None
        yield from gis.read_features(source, layer, table, encoding)
    else:
        yield from text_files.read_delimited(source, known, table, encoding)


@contextmanager
def unpacked(source: Source) -> Iterator[list[Source]]:
    """The tables in a zip archive. FileGDB, GML and KML count only where it holds no other table."""
    with extracted(source) as members:
        tables = [member for member in members if is_table(member) and member.suffix != ".zip"]
        yield [table for table in tables if table.suffix in SUFFIXES] or tables


@contextmanager
def extracted(source: Source) -> Iterator[list[Source]]:
    """All the files of a zip archive but the hidden, in a temporary folder. An archive within it is not opened."""
    with disk.scratch_folder() as folder:
        try:
            with zipfile.ZipFile(source.path) as archive:
                limits.check_archive(archive, source.label, limits.ZIP_BYTES)
                is_bare_gdb = gis.GDB_CATALOG in archive.namelist()  # zipped without its folder
                target = Path(folder, f"data{FILE_GDB}") if is_bare_gdb else folder
                archive.extractall(target)  # zipfile keeps every member inside the folder
        except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError) as error:
            raise refusal(source.label, f"the archive cannot be unpacked: {error}.") from None
        yield [
            Source(path, f"{source.label}/{path.relative_to(folder).as_posix()}", source.sheet)
            for path in files_below(Path(folder))
        ]


def files_below(folder: Path) -> list[Path]:
    """The files at any depth in the folder, sorted by path, without the hidden. A FileGDB counts as one file."""
    files = []
    for path in sorted(folder.rglob("*")):
        within = path.relative_to(folder)
        is_hidden = any(part.startswith(HIDDEN) for part in within.parts)
        is_in_gdb = any(parent.suffix.lower() == FILE_GDB for parent in within.parents)
        if not is_hidden and not is_in_gdb and (path.is_file() or is_file_gdb(path)):
            files.append(path)
    return files


def is_table(source: Source) -> bool:
    """Whether a file that was found in a folder or an archive could hold a table."""
    if source.path.name.lower().startswith(NOT_TABLES):
        return False
    if source.suffix == ".xml":
        return gml.is_gml(source)
    return source.suffix in (*SUFFIXES, *FURTHER_GIS)


def layers(source: Source) -> list[str]:
    """The sheets of a workbook, or the layers of a GeoPackage, FileGDB, GML or KML file. Other files have none."""
    if source.suffix in WORKBOOKS:
        return workbooks.sheet_names(source)
    if source.suffix in LAYERED_GIS:
        return gis.layer_names(source)
    if source.suffix in (*KML, *GML):
        return list(_xml_layers(source))
    return []


def _xml_layers(source: Source) -> dict[str, Raw]:
    return kml.read_layers(source) if source.suffix in KML else gml.read_layers(source)


def _read_workbook(source: Source, known: Collection[str], table: str) -> Raw:
    """Where no sheet is named for the table, the only one with its headings holds it, as beside a sheet of notes."""
    is_named = source.sheet or plain(table) in map(plain, layers(source))
    filled = [] if is_named else workbooks.filled_sheet_names(source)
    if len(filled) > 1:
        sheets = {name: workbooks.read_sheet(source, name, known, table) for name in filled}
        fitting = [name for name, raw in sheets.items() if header_score(raw.names, known) >= LEAST_HEADINGS]
        if len(fitting) == 1:
            message = f"its sheet {fitting[0]} is read, since no other has this table's headings."
            sheets[fitting[0]].findings.append(Finding("note", table, message, file=source.label))
            return sheets[fitting[0]]
    return workbooks.read_sheet(source, _choose_layer(source, table), known, table)


def _choose_layer(source: Source, table: str) -> str:
    """The sheet or layer that the settings name, or else the one named for the table, or else the only one."""
    wanted = source.sheet or table
    names = layers(source)
    if wanted in names:
        return wanted
    for name in names:
        if plain(name) == plain(wanted):
            return name
    if source.sheet is None:
        if source.suffix in WORKBOOKS:
            names = workbooks.filled_sheet_names(source) or names[:1]
        if len(names) == 1:
            return names[0]
    message = f"none of its sheets or layers ({listed(names, LAYERS_CITED)}) is named {wanted}."
    raise refusal(source.label, f"{message} Give `sheet` under [tables.{table}].", table)
