"""The National Structure Inventory: the structures in each leveed area."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import shapely

from leveerisk.contracts import disk
from leveerisk.services.changes import CONTENT, Row
from leveerisk.services.client import Client, address_of
from leveerisk.services.downloads import Downloads, Subject
from leveerisk.services.faults import Fault, list_of_records, require_fields
from leveerisk.services.places import BOX_DIGITS, Place, pieces_by_cell, widened

STRUCTURES = Subject("structures", "structures", "NSI")
FILE = "structures.parquet"

TILE_DEGREES = 0.05  # the service does not page; this is some 10 square miles, and 50 MB in a dense city
MARGIN_METRES = 30  # around what is asked for, so that its outline can be simple
EDGE_METRES = 1  # around what is kept, so that the import alone decides on a structure at the very edge
ID = "fd_id"
PEOPLE_BY_NIGHT = ("pop2amu65", "pop2amo65")
NEEDED = (
    *((name,) for name in (ID, "occtype", "found_ht", "num_story", "val_struct", "val_cont")),
    *((name,) for name in (*PEOPLE_BY_NIGHT, "pop2pmu65", "pop2pmo65")),
    ("ground_elv", "grnd_elv_m"),
)


def download(client: Client, places: Sequence[Place], downloads: Downloads) -> None:
    """Renew the structures of each system. One that misses any tile keeps what it had, and never gets a part."""
    for done, place in enumerate(places):
        if place.area.is_empty:
            downloads.lack(STRUCTURES, place.system, "it has no leveed area")
            continue
        tiles = []
        area = widened(place.area, EDGE_METRES)
        try:
            for outline in _outlines(place.area):
                client.progress("fetching structures", done, len(places))
                tiles.append(_within(structures_in(client, outline), area))
        except Fault as fault:
            downloads.fail(STRUCTURES, [place.system], client.reason(fault))
        else:
            _renew(place.system, [tile for tile in tiles if len(tile)], downloads)


def _outlines(area: Any) -> Iterator[Any]:
    """Simple polygons that together cover an area."""
    west, south, east, north = area.bounds
    is_small = max(east - west, north - south) <= TILE_DEGREES
    for piece in [area] if is_small else [piece for _, piece in pieces_by_cell(area, TILE_DEGREES)]:
        yield widened(piece.convex_hull, MARGIN_METRES).convex_hull


def structures_in(client: Client, outline: Any) -> pa.Table:
    """The structures in a polygon. They come as one FeatureCollection, since a cut stream can look complete."""
    ring = shapely.get_coordinates(shapely.orient_polygons(outline)).round(BOX_DIGITS).tolist()
    feature = {"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    body = {"type": "FeatureCollection", "features": [feature]}
    return client.json(address_of(client.settings.nsi, fmt="fc"), _table, body)


def _table(reply: dict[str, Any]) -> pa.Table:
    rows = [_row(feature) for feature in list_of_records(reply["features"])]
    names = sorted({name for row in rows for name in row})
    if rows:
        require_fields(names, NEEDED)
    return pa.table({name: _column([row.get(name) for row in rows]) for name in names})


def _row(feature: dict[str, Any]) -> Row:
    row = {name.lower(): value for name, value in feature["properties"].items()}
    if row.get("x") is None or row.get("y") is None:
        row["x"], row["y"] = feature["geometry"]["coordinates"][:2]
    row["x"], row["y"] = float(row["x"]), float(row["y"])
    if abs(row["x"]) > 180 or abs(row["y"]) > 90:
        raise Fault("sent coordinates that are not degrees")
    if row.get(ID) is None:
        raise Fault(f"no longer gives {ID}")
    return row | {ID: str(row[ID]).removesuffix(".0")}


def _column(values: list[Any]) -> pa.Array:
    kinds = set(map(type, values)) - {type(None)}
    if not kinds:
        return pa.nulls(len(values))
    if kinds <= {int, float}:
        return pa.array([None if value is None else float(value) for value in values], pa.float64())
    return pa.array([None if value is None else str(value) for value in values], pa.string())


def _within(structures: pa.Table, area: Any) -> pa.Table:
    return structures.filter(_is_within(structures, area)) if len(structures) else structures


def _is_within(structures: pa.Table, area: Any) -> np.ndarray:
    shapely.prepare(area)
    return shapely.intersects_xy(area, structures["x"].to_numpy(), structures["y"].to_numpy())


def _renew(system: str, tiles: list[pa.Table], downloads: Downloads) -> None:
    if not tiles:
        if downloads.renew(STRUCTURES, system, []):
            downloads.lack(STRUCTURES, system, "NSI lists none in its leveed area")
        return
    schema = _common_schema([tile.schema for tile in tiles])
    structures = _not_seen(pa.concat_tables(_conformed(tile, schema) for tile in tiles).sort_by(ID), set())
    with disk.replacing(downloads.path(system, FILE)) as temporary, temporary.open("wb") as file:
        pq.write_table(structures, file)
    downloads.renew(STRUCTURES, system, [_summary(structures)])


def _summary(structures: pa.Table) -> Row:
    """What a change is told by."""

    def total(*names: str) -> int:
        numbers = [structures[name] for name in names if structures[name].type == pa.float64()]
        return round(sum(pc.sum(column, min_count=0).as_py() for column in numbers))

    return {
        "count": len(structures),
        "people by night": total(*PEOPLE_BY_NIGHT),
        "value": total("val_struct"),
        CONTENT: hashlib.sha256(json.dumps(structures.to_pydict()).encode()).hexdigest(),
    }


def _common_schema(schemas: Sequence[pa.Schema]) -> pa.Schema:
    """Every column of any table. It is of text if it is so in any."""
    kinds: dict[str, pa.DataType] = {}
    for field in (field for schema in schemas for field in schema):
        if kinds.get(field.name) != pa.string() and (field.name not in kinds or field.type != pa.null()):
            kinds[field.name] = field.type
    return pa.schema(sorted(kinds.items()))


def _conformed(table: pa.Table, schema: pa.Schema) -> pa.Table:
    columns = [table[name] if name in table.column_names else pa.nulls(len(table)) for name in schema.names]
    return pa.table(columns, names=schema.names).cast(schema)


def _not_seen(structures: pa.Table, seen: set[str]) -> pa.Table:
    """The first row of each id that is not in `seen`, to which the ids are added."""
    is_new = np.zeros(len(structures), bool)
    for position, key in enumerate(structures[ID].to_pylist()):
        is_new[position] = key not in seen
        seen.add(key)
    return structures.filter(is_new)


def write_files(places: Sequence[Place], downloads: Downloads) -> list[Path]:
    """Join the systems' structures into one file that has each once."""
    path = downloads.folder / "nsi" / FILE
    schemas = {place.system: _kept_schema(place.system, downloads) for place in places}
    places = [place for place in places if schemas[place.system] is not None]
    if not places:
        disk.remove(path)
        return []
    schema = _common_schema([schemas[place.system] for place in places])
    schema = pa.schema(field.with_type(pa.float64()) if field.type == pa.null() else field for field in schema)
    with disk.replacing(path) as temporary, temporary.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        for structures in _each_once(places, downloads):
            if len(structures):
                writer.write_table(_conformed(structures, schema))
    return [path]


def _kept_schema(system: str, downloads: Downloads) -> pa.Schema | None:
    """The columns of a system's structures, or None if it has none or their file is lost."""
    if not downloads.rows(STRUCTURES, system):
        return None
    try:
        with downloads.path(system, FILE).open("rb") as file:
            return pq.read_schema(file)
    except (FileNotFoundError, pa.ArrowInvalid):
        downloads.forget(STRUCTURES, system)
        return None


def _each_once(places: Sequence[Place], downloads: Downloads) -> Iterator[pa.Table]:
    """A system that was not renewed may have an earlier edition, whose ids mean other structures.

    So it gives way wherever a renewed system lies, and an id that is taken elsewhere is marked.
    """
    renewed = [place for place in places if (STRUCTURES, place.system) in downloads.renewed]
    renewed_ids: set[str] = set()
    for place in renewed:
        yield _not_seen(_read(place.system, downloads), renewed_ids)

    renewed_areas = shapely.STRtree([place.area for place in renewed])
    earlier_ids: set[str] = set()
    for place in places:
        if (STRUCTURES, place.system) in downloads.renewed:
            continue
        structures = _not_seen(_read(place.system, downloads), earlier_ids)
        for area in renewed_areas.geometries[renewed_areas.query(place.area)]:
            structures = structures.filter(~_is_within(structures, widened(area, EDGE_METRES)))
        ids = [f"{key}-earlier" if key in renewed_ids else key for key in structures[ID].to_pylist()]
        yield structures.set_column(structures.column_names.index(ID), ID, pa.array(ids, pa.string()))


def _read(system: str, downloads: Downloads) -> pa.Table:
    with downloads.path(system, FILE).open("rb") as file:
        return pq.ParquetFile(file).read()
