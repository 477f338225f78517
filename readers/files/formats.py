"""Any supported file to raw rows."""

import json
import re
import tempfile
import warnings
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from leveerisk.contracts.findings import listed, refusal
from leveerisk.readers.files import limits
from leveerisk.readers.files.raw import CHUNK_ROWS, GEOMETRY, Raw, from_arrow, from_grid
from leveerisk.readers.files.text_files import encoding_of, read_delimited, read_text
from leveerisk.readers.sources import GIS, PARQUET, SUFFIXES, WORKBOOKS, Source, plain

SIGNATURES = {".gpkg": b"SQLite format 3", ".shp": b"\x00\x00\x27\x0a"}


def read_raw(source: Source, known: Collection[str], table: str, encoding: str | None = None) -> Iterator[Raw]:
    """The file's rows in chunks, at least one. `known` are the plain headings by which its header is found."""
    limits.check_size(source.path, source.label)
    suffix = source.path.suffix.lower()
    if suffix == ".zip":
        with unpacked(source) as members:
            if not members:
                raise refusal(source.label, "the archive holds no table.", table)
            for member in members:
                yield from read_raw(member, known, table, encoding)
    elif suffix in WORKBOOKS:
        yield _sheet(source, known, table)
    elif suffix in PARQUET:
        yield from _parquet(source)
    elif suffix in GIS:
        yield from _features(source, table, encoding)
    else:
        yield from read_delimited(source, known, table, encoding)


@contextmanager
def unpacked(source: Source) -> Iterator[list[Source]]:
    """The tables in a zip archive, in a temporary folder."""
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
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in SUFFIXES
        and path.is_file()
        and not path.name.lower().startswith((".", "~", "readme", "license"))
    ]


@contextmanager
def _workbook(source: Source) -> Iterator[CalamineWorkbook]:
    try:
        with zipfile.ZipFile(source.path) as archive:
            limits.check_archive(archive, source.label, limits.WORKBOOK_BYTES)
        with CalamineWorkbook.from_path(source.path) as workbook:
            yield workbook
    except (zipfile.BadZipFile, CalamineError) as error:
        raise refusal(source.label, f"it is not a readable workbook ({error}). Save it again as .xlsx.") from None


def layers(source: Source) -> list[str]:
    """The sheets of a workbook, or the layers of a GeoPackage."""
    if source.path.suffix.lower() in WORKBOOKS:
        with _workbook(source) as workbook:
            return list(workbook.sheet_names)
    if source.path.suffix.lower() != ".gpkg":
        return []
    with _gdal(source):
        import pyogrio

        return [str(name) for name, _ in pyogrio.list_layers(source.path) if name != "layer_styles"]


def _choose_layer(source: Source, table: str) -> str:
    names = layers(source)
    matches = [name for name in names if plain(name) == plain(source.sheet or table)]
    if not matches and source.sheet is None and source.path.suffix.lower() in WORKBOOKS:
        with _workbook(source) as workbook:
            names = [name for name in names if workbook.get_sheet_by_name(name).height] or names[:1]
    if matches or (len(names) == 1 and source.sheet is None):
        return (matches or names)[0]
    raise refusal(
        source.label,
        f"none of its sheets or layers ({listed(names, 10)}) is named {source.sheet or table}. "
        f"Give `sheet` under [tables.{table}].",
        table,
    )


def _sheet(source: Source, known: Collection[str], table: str) -> Raw:
    name = _choose_layer(source, table)
    label = source.label if plain(source.path.stem) == plain(table) else f"{source.label} sheet {name}"
    with _workbook(source) as workbook:
        sheet = workbook.get_sheet_by_name(name)
        if sheet.total_height * sheet.total_width > 10**8:
            raise refusal(label, "its cells span more than the limit of 100 million. Delete the stray ones.", table)
        grid: list[list] = sheet.to_python(skip_empty_area=False)
    for row, column, shown in _failed_formulas(source, name):
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = shown
    return from_grid(label, grid, known, table)


def _failed_formulas(source: Source, sheet: str) -> Iterator[tuple[int, int, str]]:
    """Cells with an error or an uncalculated formula, which the workbook reader would pass off as empty."""
    from xml.etree import ElementTree

    from xlsxwriter.utility import xl_cell_to_rowcol

    with zipfile.ZipFile(source.path) as archive:
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        link = next(value for s in sheets if s.get("name") == sheet for key, value in s.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(item.get("Target", "") for item in links if item.get("Id") == link)
        content = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    if b't="e"' not in content and b"</f>" not in content:
        return
    for cell in ElementTree.fromstring(content).iterfind(".//{*}c"):
        value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
        if cell.get("r") and (cell.get("t") == "e" or (formula and not value and cell.get("t") != "str")):
            row, column = xl_cell_to_rowcol(cell.get("r"))
            yield row, column, f"{value} (a formula's error)" if value else f"={formula}"


def _parquet(source: Source) -> Iterator[Raw]:
    try:
        with pq.ParquetFile(source.path, pre_buffer=False) as file:
            geo = json.loads((file.schema_arrow.metadata or {}).get(b"geo", b"{}"))
            primary = geo.get("primary_column")
            crs = geo["columns"][primary].get("crs", "OGC:CRS84") if primary else None
            names = [GEOMETRY if name == primary else name for name in file.schema_arrow.names]
            batches = file.iter_batches(CHUNK_ROWS) if file.metadata.num_rows else [file.schema_arrow.empty_table()]
            row = 1
            for batch in batches:
                yield from_arrow(source.label, batch.rename_columns(names), row, crs=crs)
                row += len(batch)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError, ValueError, KeyError) as error:
        raise refusal(source.label, f"it is not readable Parquet ({error}). Copy or export it again.") from None


@contextmanager
def _gdal(source: Source) -> Iterator[None]:
    """GDAL picks a driver by content, and some of its drivers reach the network: so the content is checked first."""
    from pyogrio import errors

    with source.path.open("rb") as file:
        if not file.read(32).startswith(SIGNATURES.get(source.path.suffix.lower(), b"")):
            raise refusal(source.label, f"it is not a {source.path.suffix} file. Copy or export it again.")
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (errors.DataSourceError, errors.DataLayerError, pa.ArrowInvalid, UnicodeError) as error:
        raise refusal(source.label, f"it cannot be read: {error}") from None


def _geojson(source: Source, encoding: str | None) -> Path | bytes:
    head = read_text(source, encoding, 2**16).lstrip()
    with source.path.open("rb") as file:
        file.seek(max(source.path.stat().st_size - 2**16, 0))
        ends = head + file.read().decode("latin-1")
    if not head.startswith("{") or not re.search(r'"(features|Feature)"', ends):
        raise refusal(source.label, "it is not GeoJSON: a FeatureCollection is expected.")
    if re.search(r'(?i)"crs"\s*:\s*\{.{0,400}?"type"\s*:\s*"(link|url)"', ends, re.S):
        raise refusal(
            source.label,
            "its coordinate system is a link, which is not followed. Remove the `crs` member "
            "and give `crs` under [tables].",
        )
    return source.path if encoding_of(source, encoding)[0] == "utf-8" else read_text(source, encoding).encode()


def _check_nothing_lost(label: str, content: Path | bytes, rows: int, shapes: int) -> None:
    """GDAL passes over a malformed GeoJSON feature or geometry without a word, so count them in the text too."""
    text = content if isinstance(content, bytes) else memoryview(pa.memory_map(str(content)).read_buffer())
    given = Counter(match[1] for match in re.finditer(rb'"geometry"\s*:\s*([{n])', text))
    empty = len(re.findall(rb'"coordinates"\s*:\s*(?:null|[\[\s]*\])', text))
    if lost := max(given.total() - rows, given[b"{"] - empty - shapes, 0):
        raise refusal(
            label,
            f'{lost:,} of its {given.total():,} features are malformed. Each needs "type": "Feature", '
            "and a geometry whose coordinates are numbers. Export it again.",
        )


def _features(source: Source, table: str, encoding: str | None) -> Iterator[Raw]:
    import pyogrio

    suffix = source.path.suffix.lower()
    layer = _choose_layer(source, table) if suffix == ".gpkg" else None
    if suffix == ".shp" and not any(source.path.with_suffix(end).exists() for end in (".dbf", ".DBF")):
        raise refusal(source.label, "its .dbf file is missing. A shapefile needs its .shp, .shx, .dbf and .prj.", table)
    content = source.path if suffix in SIGNATURES else _geojson(source, encoding)
    with (
        _gdal(source),
        pyogrio.open_arrow(
            content,
            layer=layer,
            batch_size=CHUNK_ROWS,
            use_pyarrow=True,
            encoding=encoding if suffix == ".shp" else None,
        ) as (meta, reader),
    ):
        geometry = meta["geometry_name"] or "wkb_geometry"
        names, row = [GEOMETRY if name == geometry else name for name in reader.schema.names], 1
        shapes = 0
        for batch in reader:
            yield from_arrow(source.label, batch.rename_columns(names), row, crs=meta["crs"])
            row += len(batch)
            shapes += len(batch) - batch[geometry].null_count if geometry in reader.schema.names else 0
        if suffix not in SIGNATURES:
            _check_nothing_lost(source.label, content, row - 1, shapes)
        if row == 1:
            yield Raw(source.label, [], [], from_arrow("", pa.table({}), 1).rows)
