"""Any supported file to raw rows: the choice of a reader by the file's ending, and zip archives."""

import tempfile
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from leveerisk.contracts.findings import listed, refusal
from leveerisk.readers.files import gis, limits, parquet, text_files, workbooks
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.sources import GIS, HIDDEN_PREFIXES, PARQUET, SUFFIXES, WORKBOOKS, Source, plain

NOT_TABLES = (*HIDDEN_PREFIXES, "readme", "license")  # how the other files of a download begin
LAYERS_CITED = 10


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
        yield workbooks.read_sheet(source, _choose_layer(source, table), known, table)
    elif source.suffix in PARQUET:
        yield from parquet.read_parquet(source)
    elif source.suffix in GIS:
        layer = _choose_layer(source, table) if source.suffix == ".gpkg" else None
        yield from gis.read_features(source, layer, table, encoding)
    else:
        yield from text_files.read_delimited(source, known, table, encoding)


@contextmanager
def unpacked(source: Source) -> Iterator[list[Source]]:
    """The tables in a zip archive, in a temporary folder. An archive within it is not opened."""
    with tempfile.TemporaryDirectory(prefix="leveerisk-") as folder:
        try:
            with zipfile.ZipFile(source.path) as archive:
                limits.check_archive(archive, source.label, limits.ZIP_BYTES)
                archive.extractall(folder)  # zipfile keeps every member inside the folder
        except (zipfile.BadZipFile, RuntimeError, NotImplementedError) as error:
            raise refusal(source.label, f"the archive cannot be unpacked: {error}.") from None
        yield [
            Source(path, f"{source.label}/{path.relative_to(folder).as_posix()}", source.sheet)
            for path in tables_below(Path(folder))
            if path.suffix.lower() != ".zip"
        ]


def tables_below(folder: Path) -> list[Path]:
    """The files at any depth in the folder that could hold a table, sorted by path."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in SUFFIXES and path.is_file() and not path.name.lower().startswith(NOT_TABLES)
    ]


def layers(source: Source) -> list[str]:
    """The sheets of a workbook, or the layers of a GeoPackage. Other files have none."""
    if source.suffix in WORKBOOKS:
        return workbooks.sheet_names(source)
    if source.suffix == ".gpkg":
        return gis.layer_names(source)
    return []


def _choose_layer(source: Source, table: str) -> str:
    """The sheet or layer that the settings name, or else the one named for the table, or else the only one."""
    wanted = source.sheet or table
    names = layers(source)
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
