"""GeoJSON, GeoPackage and shapefiles to raw rows, through GDAL.

GDAL picks a driver by a file's content, and some of its drivers reach the network. So the content is checked first.
"""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from leveerisk.contracts.findings import refusal
from leveerisk.readers.files.raw import CHUNK_ROWS, GEOMETRY, Raw, from_arrow, nothing
from leveerisk.readers.files.text_files import encoding_of, read_text
from leveerisk.readers.sources import Source

SIGNATURES = {".gpkg": b"SQLite format 3", ".shp": b"\x00\x00\x27\x0a"}  # the bytes with which each begins
QGIS_STYLES_LAYER = "layer_styles"
GEOJSON_END_BYTES = 2**16  # a collection's own members stand before or after its features, so both ends are searched
LINKED_CRS = re.compile(r'(?is)"crs"\s*:\s*\{.{0,400}?"type"\s*:\s*"(link|url)"')


def layer_names(source: Source) -> list[str]:
    """The layers of a GeoPackage."""
    import pyogrio

    with _gdal(source):
        return [str(name) for name, _ in pyogrio.list_layers(source.path) if name != QGIS_STYLES_LAYER]


def read_features(source: Source, layer: str | None, table: str, encoding: str | None) -> Iterator[Raw]:
    """The features in chunks, at least one, with their geometry as WKB in the column `geometry`."""
    import pyogrio

    is_shapefile = source.suffix == ".shp"
    is_geojson = source.suffix not in SIGNATURES
    if is_shapefile and not any(source.path.with_suffix(ending).exists() for ending in (".dbf", ".DBF")):
        raise refusal(source.label, "its .dbf file is missing. A shapefile needs its .shp, .shx, .dbf and .prj.", table)
    content = _checked_geojson(source, encoding) if is_geojson else source.path
    with (
        _gdal(source),
        pyogrio.open_arrow(
            content, layer=layer, batch_size=CHUNK_ROWS, use_pyarrow=True, encoding=encoding if is_shapefile else None
        ) as (meta, reader),
    ):
        geometry_name = meta["geometry_name"] or "wkb_geometry"
        names = [GEOMETRY if name == geometry_name else name for name in reader.schema.names]
        features_read = 0
        geometries_read = 0
        for batch in reader:
            yield from_arrow(source.label, batch.rename_columns(names), features_read + 1, crs=meta["crs"])
            features_read += len(batch)
            if geometry_name in reader.schema.names:
                geometries_read += len(batch) - batch[geometry_name].null_count
        if is_geojson:
            _check_nothing_lost(source.label, content, features_read, geometries_read)
        if not features_read:
            yield nothing(source.label)


@contextmanager
def _gdal(source: Source) -> Iterator[None]:
    """Check that the file is what its ending says, and turn GDAL's errors into a refusal."""
    from pyogrio import errors

    signature = SIGNATURES.get(source.suffix, b"")
    with source.path.open("rb") as file:
        if file.read(len(signature)) != signature:
            raise refusal(source.label, f"it is not a {source.path.suffix} file. Copy or export it again.")
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (errors.DataSourceError, errors.DataLayerError, pa.ArrowInvalid, UnicodeError) as error:
        raise refusal(source.label, f"it cannot be read: {error}") from None


def _checked_geojson(source: Source, encoding: str | None) -> Path | bytes:
    """What to hand to GDAL: the file itself if it is UTF-8, and otherwise its text recoded."""
    head = read_text(source, encoding, GEOJSON_END_BYTES).lstrip()
    with source.path.open("rb") as file:
        file.seek(max(source.path.stat().st_size - GEOJSON_END_BYTES, 0))
        both_ends = head + file.read().decode("latin-1")
    if not head.startswith("{") or not re.search(r'"(features|Feature)"', both_ends):
        raise refusal(source.label, "it is not GeoJSON: a FeatureCollection is expected.")
    if LINKED_CRS.search(both_ends):
        remedy = "Remove the `crs` member and give `crs` under [tables]."
        raise refusal(source.label, f"its coordinate system is a link, which is not followed. {remedy}")
    if encoding_of(source, encoding).name == "utf-8":
        return source.path
    return read_text(source, encoding).encode()


def _check_nothing_lost(label: str, content: Path | bytes, features_read: int, geometries_read: int) -> None:
    """GDAL passes over a malformed GeoJSON feature or geometry without a word, so count them in the text too."""
    text = content if isinstance(content, bytes) else memoryview(pa.memory_map(str(content)).read_buffer())
    # A feature's geometry begins with a brace, or with the n of null.
    beginnings = Counter(match[1] for match in re.finditer(rb'"geometry"\s*:\s*([{n])', text))
    empty_geometries = len(re.findall(rb'"coordinates"\s*:\s*(?:null|[\[\s]*\])', text))
    features = beginnings.total()
    geometries = beginnings[b"{"] - empty_geometries
    lost = max(features - features_read, geometries - geometries_read)
    if lost > 0:
        remedy = 'Each needs "type": "Feature", and a geometry whose coordinates are numbers. Export it again.'
        raise refusal(label, f"{lost:,} of its {features:,} features are malformed. {remedy}")
