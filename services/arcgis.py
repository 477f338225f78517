"""The layers of an ArcGIS server, as NLD and FEMA have: found by name, checked, and read page by page."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from leveerisk.services.client import Client, address_of
from leveerisk.services.faults import Fault, Field, list_of_records, require_fields, value_of

Feature = dict[str, Any]

POINTS, LINES, POLYGONS = "Point", "LineString", "Polygon"
DEGREES = 4326
USUAL_PAGE_SIZE = 1000  # ArcGIS's own, for a layer that does not say
MOST_FEATURES = 1_000_000  # of one query
UNKNOWN_HEIGHT = 0.0  # NLD's own mark. GeoJSON has no way to leave out the height of one point of a line.


class Wanted(NamedTuple):
    """A layer as we need it."""

    names: tuple[str, ...]  # any of which it may have, without regard to case, spaces or a plural
    shape: str
    fields: tuple[Field, ...]
    has_heights: bool = False


class Layer(NamedTuple):
    """A layer as the server has it today."""

    wanted: Wanted
    address: str
    fields: dict[str, str]  # their types, by name
    row_number: str  # the field that the server numbers its rows with
    page_size: int

    def name_of(self, field: Field) -> str | None:
        """What this layer calls a field, if it has it."""
        return value_of({name: name for name in self.fields}, field)

    def among(self, name: str, numbers: Sequence[str]) -> str:
        """The condition that a field is one of these whole numbers."""
        mark = "'" if self.fields[name] == "esriFieldTypeString" else ""
        return f"{name} IN ({','.join(f'{mark}{int(number)}{mark}' for number in numbers)})"


class Server:
    """One FeatureServer or MapServer. Layers are renumbered now and then, so no earlier fetch's numbers are used."""

    def __init__(self, client: Client, address: str) -> None:
        self.client = client
        self._address = address
        self._numbers: dict[str, int] | Fault | None = None
        self._layers: dict[Wanted, Layer] = {}

    def layer(self, wanted: Wanted) -> Layer:
        """Find a layer by its name, and check its fields."""
        if wanted not in self._layers:
            numbers = self._layer_numbers()
            found = [numbers[_plain(name)] for name in wanted.names if _plain(name) in numbers]
            if not found:
                raise Fault(f"has no layer named {wanted.names[0]}")
            address = f"{self._address}/{found[0]}"
            parse = partial(_layer, wanted, address)
            self._layers[wanted] = self.client.json(address_of(address, f="json"), parse, anew=True)
        return self._layers[wanted]

    def _layer_numbers(self) -> dict[str, int]:
        if self._numbers is None:
            try:
                self._numbers = self.client.json(address_of(self._address, f="json"), _numbers, anew=True)
            except Fault as fault:
                self._numbers = fault
        if isinstance(self._numbers, Fault):
            raise self._numbers
        return self._numbers

    def features(self, layer: Layer, **query: Any) -> list[Feature]:
        """Every feature that matches, as GeoJSON in degrees.

        Each page begins with the last row of the page before. If it does not, rows have come or gone in between, and
        one could be missed.
        """
        features: list[Feature] = []
        has_more = True
        while has_more:
            overlap = 1 if len(features) > 1 else 0
            page, has_more = self.page(layer, len(features) - overlap, layer.page_size, **query)
            if overlap and page[:1] != features[-1:]:
                raise Fault("changed its rows between two pages, or does not page")
            if has_more and not page[overlap:]:
                raise Fault("says that it has more rows, and sends none")
            features += page[overlap:]
            if len(features) > MOST_FEATURES:
                raise Fault(f"sent more than the limit of {MOST_FEATURES:,} rows")
        return features

    def page(self, layer: Layer, offset: int, size: int, **query: Any) -> tuple[list[Feature], bool]:
        """One page of features, and whether more may follow."""
        # GeoJSON comes without heights.
        form = {"f": "json", "returnZ": "true"} if layer.wanted.has_heights else {"f": "geojson"}
        paging = {"orderByFields": layer.row_number, "resultOffset": offset, "resultRecordCount": size}
        query = {"where": "1=1", "outFields": "*", "outSR": DEGREES} | query | paging | form
        return self.client.json(address_of(f"{layer.address}/query", **query), partial(_page, layer.wanted, size))


def within_box(box: Sequence[float]) -> dict[str, Any]:
    """The query for what touches a box in degrees."""
    return {
        "geometry": ",".join(map(str, box)),
        "geometryType": "esriGeometryEnvelope",
        "inSR": DEGREES,
        "spatialRel": "esriSpatialRelIntersects",
    }


def _plain(name: str) -> str:
    return re.sub(r"[^a-z]", "", name.lower()).removesuffix("s")


def _numbers(listing: dict[str, Any]) -> dict[str, int]:
    return {_plain(layer["name"]): int(layer["id"]) for layer in reversed(listing["layers"])}


def _layer(wanted: Wanted, address: str, described: dict[str, Any]) -> Layer:
    fields = {field["name"]: field.get("type", "") for field in described["fields"]}
    require_fields(fields, wanted.fields)
    row_number = next((name for name, kind in fields.items() if kind == "esriFieldTypeOID"), "OBJECTID")
    return Layer(wanted, address, fields, row_number, int(described.get("maxRecordCount") or USUAL_PAGE_SIZE))


def _page(wanted: Wanted, size: int, reply: dict[str, Any]) -> tuple[list[Feature], bool]:
    features = [_feature(given) for given in list_of_records(reply["features"])]
    if features:
        require_fields({name for feature in features for name in feature["properties"]}, wanted.fields)
    for feature in features:
        if feature["geometry"]:
            _check_geometry(feature["geometry"], wanted.shape)
    is_cut_short = any(holder.get("exceededTransferLimit") for holder in (reply, reply.get("properties") or {}))
    return features, is_cut_short or len(features) >= size


def _feature(given: dict[str, Any]) -> Feature:
    if "attributes" in given:
        properties, geometry = given["attributes"], _from_esri(given.get("geometry") or {})
    else:
        properties, geometry = given["properties"], given.get("geometry")
    return {"type": "Feature", "properties": dict(properties), "geometry": geometry}


def _from_esri(geometry: dict[str, Any]) -> dict[str, Any] | None:
    """A point or a line in ArcGIS's own JSON as GeoJSON."""
    if "rings" in geometry:
        raise Fault("sent another kind of shape than this layer should have")
    if geometry.get("x") not in (None, "NaN"):
        height = [geometry["z"]] if _is_number(geometry.get("z")) else []
        return {"type": POINTS, "coordinates": [geometry["x"], geometry["y"], *height]}
    paths = [path for path in geometry.get("paths") or () if len(path) > 1]
    if not paths:
        return None
    has_heights = any(_height(point) is not None for path in paths for point in path)
    lines = [[_position(point, has_heights) for point in path] for path in paths]
    return {"type": f"Multi{LINES}", "coordinates": lines} if lines[1:] else {"type": LINES, "coordinates": lines[0]}


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)


def _height(point: list[Any]) -> float | None:
    return point[2] if len(point) > 2 and _is_number(point[2]) else None


def _position(point: list[Any], with_height: bool) -> list[float]:
    return [point[0], point[1], _height(point) or UNKNOWN_HEIGHT] if with_height else [point[0], point[1]]


def _check_geometry(geometry: dict[str, Any], shape: str) -> None:
    if geometry["type"].removeprefix("Multi") != shape:
        raise Fault("sent another kind of shape than this layer should have")
    if not all(abs(x) <= 180 and abs(y) <= 90 for x, y, *_ in _points(geometry["coordinates"])):
        raise Fault("sent coordinates that are not degrees")


def _points(coordinates: list[Any]) -> Iterator[list[float]]:
    if coordinates and not isinstance(coordinates[0], list):
        yield coordinates
        return
    for part in coordinates:
        yield from _points(part)
