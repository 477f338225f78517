"""Invented downloads of the National Levee Database, and the reading of them."""

import json
from contextlib import ExitStack

import shapely

from leveerisk.readers.agencies.nld.download import read_download

TOWN, FARM = "9905000001", "9905000002"
AREA = shapely.box(-92, 38, -91.98, 38.02)
WEST_SIDE = shapely.LineString([(-92, 38), (-92, 38.02)])


def read(*files, earlier=None):
    """Every reading also checks that each row is either a record or counted as left out."""
    with ExitStack() as stack:
        download = read_download(list(files), earlier or {}, stack)
    used = sum(len(records) for by_system in download.records.values() for records in by_system.values())
    assert used + sum(left.rows for left in download.left_out) == sum(rows or 0 for _, _, rows in download.layers)
    assert json.loads(json.dumps(download.records, allow_nan=False)) == download.records
    return download


def geojson(path, *features, **members):
    """Each feature is a geometry or None, and its properties."""
    written = [
        {"type": "Feature", "properties": properties, "geometry": getattr(shape, "__geo_interface__", shape)}
        for shape, properties in features
    ]
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"type": "FeatureCollection", "features": written, **members}))
    return path


def text(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_text(content, encoding="utf-8")
    return path


def only(download, layer, system=TOWN):
    (record,) = download.records[layer][system]
    return record


def points(record):
    return shapely.get_coordinates(shapely.from_wkb(record["shape"]), include_z=True)


def says(download, words):
    return any(words in note for note in download.notes)
