"""GeoJSON, GeoPackage, FileGDB and shapefiles to raw rows, through GDAL.

GDAL picks a driver by a file's content, and some of its drivers reach the network. So the content is checked first.
"""

import json
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.findings import listed, refusal
from leveerisk.readers.files import replies
from leveerisk.readers.files.raw import CHUNK_ROWS, GEOMETRY, Raw, from_arrow, nothing
from leveerisk.readers.files.text_files import encoding_of, read_text
from leveerisk.readers.sources import FILE_GDB, Source

SIGNATURES = {".gpkg": b"SQLite format 3", ".shp": b"\x00\x00\x27\x0a"}  # the bytes with which each begins
QGIS_STYLES_LAYER = "layer_styles"
GDB_CATALOG = "a00000001.gdbtable"  # the table of a FileGDB's tables
WKB_COLLECTION = 7  # the last of WKB's types without arcs; 1000 more is the same type with Z, and so on
NULL_Z = re.compile(rb"(\[\s*-?[\d.eE+-]+\s*,\s*-?[\d.eE+-]+\s*,\s*)null")
LINKED_CRS = re.compile(r'(?is)"crs"\s*:\s*\{.{0,400}?"type"\s*:\s*"(link|url)"')


def layer_names(source: Source) -> list[str]:
    """The layers of a GeoPackage or a FileGDB."""
    import pyogrio

    with _gdal(source):
        return [str(name) for name, _ in pyogrio.list_layers(source.path) if name != QGIS_STYLES_LAYER]


def read_features(source: Source, layer: str | None, table: str, encoding: str | None) -> Iterator[Raw]:
    """The features in chunks, at least one, with their geometry as WKB in the column `geometry`."""
    import pyogrio

    is_shapefile = source.suffix == ".shp"
    is_geojson = source.suffix not in (*SIGNATURES, FILE_GDB)
    if is_shapefile and not any(source.path.with_suffix(ending).exists() for ending in (".dbf", ".DBF")):
        raise refusal(source.label, "its .dbf file is missing. A shapefile needs its .shp, .shx, .dbf and .prj.", table)
    content: Path | bytes = source.path
    findings = []
    if is_geojson:
        ends = replies.both_ends(source, encoding)
        replies.check_no_error(source, encoding, ends)
        if replies.is_esri(ends):
            yield replies.read_esri(source, encoding, ends)
            return
        content = _checked_geojson(source, encoding, ends)
        findings = replies.cut_short(source.label, ends)
    with (
        _gdal(source),
        pyogrio.open_arrow(
            content, layer=layer, batch_size=CHUNK_ROWS, use_pyarrow=True, encoding=encoding if is_shapefile else None
        ) as (meta, reader),
    ):
        geometry_name = meta["geometry_name"] or "wkb_geometry"
        names = [GEOMETRY if name == geometry_name else name for name in reader.schema.names]
        features_read = 0
        rows_without_geometry: list[int] = []
        for batch in reader:
            raw = from_arrow(source.label, batch.rename_columns(names), features_read + 1, crs=meta["crs"])
            if geometry_name in reader.schema.names:
                shapes = _without_arcs(batch[geometry_name], content, layer, features_read)
                raw.columns[reader.schema.names.index(geometry_name)] = shapes
                rows_without_geometry += raw.rows[shapes.is_null().to_numpy(zero_copy_only=False)].tolist()
            else:
                rows_without_geometry += raw.rows.tolist()
            raw.findings, findings = findings, []
            yield raw
            features_read += len(batch)
        if is_geojson:
            _check_nothing_lost(source.label, content, features_read, rows_without_geometry)
        if not features_read:
            yield nothing(source.label, findings=findings)


def _without_arcs(shapes: pa.Array, content: Path | bytes, layer: str | None, first: int) -> pa.Array:
    """Shapely knows no arcs, which ArcGIS draws. GDAL's other way of reading turns them into short straight lines."""
    import pyogrio.raw

    wkb = shapes.storage if isinstance(shapes, pa.ExtensionArray) else shapes
    headers = pc.unique(pc.binary_slice(wkb, 0, 5)).drop_null().to_pylist()
    types = [int.from_bytes(header[1:], "little" if header[0] else "big") % 1000 for header in headers if header]
    if max(types, default=0) <= WKB_COLLECTION:
        return shapes
    straight = pyogrio.raw.read(content, layer=layer, columns=[], skip_features=first, max_features=len(shapes))[2]
    return pa.array(straight, pa.binary())


def _check_signature(source: Source) -> None:
    if source.suffix == FILE_GDB:
        if not (source.path / GDB_CATALOG).is_file():
            raise refusal(source.label, f"it is not a whole FileGDB, a folder with {GDB_CATALOG}. Copy it again.")
        return
    signature = SIGNATURES.get(source.suffix, b"")
    with source.path.open("rb") as file:
        if file.read(len(signature)) != signature:
            raise refusal(source.label, f"it is not a {source.path.suffix} file. Copy or export it again.")


@contextmanager
def _gdal(source: Source) -> Iterator[None]:
    """Check that the file is what its ending says, and turn GDAL's errors into a refusal."""
    from pyogrio import errors

    _check_signature(source)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (errors.DataSourceError, errors.DataLayerError, pa.ArrowInvalid, UnicodeError, OSError) as error:
        raise refusal(source.label, f"it cannot be read: {error}") from None


def _checked_geojson(source: Source, encoding: str | None, ends: str) -> Path | bytes:
    """What to hand to GDAL: the file itself if it can, and otherwise its text in UTF-8 with 0 for each null Z."""
    if not replies.has_features(ends):
        raise refusal(source.label, "it is not GeoJSON: a FeatureCollection is expected.")
    if LINKED_CRS.search(ends):
        remedy = "Remove the `crs` member and give `crs` under [tables]."
        raise refusal(source.label, f"its coordinate system is a link, which is not followed. {remedy}")
    is_utf8 = encoding_of(source, encoding).name == "utf-8"
    content = source.path if is_utf8 else read_text(source, encoding).encode()
    if re.search(rb"null\s*\]", _bytes_of(content)):
        return NULL_Z.sub(rb"\g<1>0", bytes(_bytes_of(content)))
    return content


def _bytes_of(content: Path | bytes) -> bytes | memoryview:
    return content if isinstance(content, bytes) else memoryview(pa.memory_map(str(content)).read_buffer())


def _check_nothing_lost(
    label: str, content: Path | bytes, features_read: int, rows_without_geometry: list[int]
) -> None:
    """GDAL passes over a malformed GeoJSON feature or geometry without a word, so count them in the text too."""
    text = _bytes_of(content)
    # A feature's geometry begins with a brace, or with the n of null.
    beginnings = Counter(match[1] for match in re.finditer(rb'"geometry"\s*:\s*([{n])', text))
    empty_geometries = len(re.findall(rb'"coordinates"\s*:\s*(?:null|[\[\s]*\])', text))
    features = beginnings.total()
    geometries = beginnings[b"{"] - empty_geometries
    geometries_read = features_read - len(rows_without_geometry)
    lost = max(features - features_read, geometries - geometries_read)
    if lost > 0:
        rows = _malformed_rows(bytes(text), set(rows_without_geometry))
        place = f", in row {listed(rows)}" if rows else ""
        remedy = 'Each needs "type": "Feature", and a geometry whose coordinates are numbers. Export it again.'
        raise refusal(label, f"{lost:,} of its {features:,} features are malformed{place}. {remedy}")


def _malformed_rows(text: bytes, rows_without_geometry: set[int]) -> list[int]:
    """The rows that are no features, or else those that have a geometry which GDAL did not read."""
    try:
        numbered = list(enumerate(json.loads(text)["features"], 1))
        no_features = [row for row, feature in numbered if feature.get("type") != "Feature"]
    except (ValueError, KeyError, TypeError, AttributeError):
        return []
    return no_features or [row for row, feature in numbered if row in rows_without_geometry and feature.get("geometry")]
