"""GML 2 and 3 of simple features, as a WFS or a GIS writes it, to raw rows. Each type of feature is a layer.

GDAL is not used: it may fetch a schema, writes a file beside the one that it reads, and takes an id for a number.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from leveerisk.contracts.findings import Finding, listed, refusal
from leveerisk.readers.files import limits, xml_files
from leveerisk.readers.files.features import UNREADABLE, Parts, Positions, as_wkt, from_features, with_geometry
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.files.replies import CUT_SHORT, ERROR_CITED
from leveerisk.readers.sources import Source

MEMBERS = ("featureMember", "featureMembers", "member")
POLYGONS = ("Polygon", "PolygonPatch")
OUTER_RINGS = ("exterior", "outerBoundaryIs")
HOLES = ("interior", "innerBoundaryIs")
LINES = ("LineString", "Curve")
COORDINATES = ("posList", "pos", "coordinates")
CURVED = re.compile("Arc|Circle|Spline|Bezier|Clothoid")
EPSG_CODE = re.compile(r"(?i)epsg.*?[:/#](\d{4,6})\b")
# A system that is named in these ways has its axes in the EPSG's order, which for degrees is latitude first.
IN_EPSG_ORDER = re.compile(r"(?i)urn:|https?://www\.opengis\.net/def/")
ROOT_BYTES = 4096  # the root element begins within this many


class _System(NamedTuple):
    crs: str | None
    is_north_first: bool = False


def is_gml(source: Source) -> bool:
    """Whether a file that ends in .xml is a WFS's reply, and not for instance a shapefile's metadata."""
    with source.path.open("rb") as file:
        return re.search(rb"<([\w.-]+:)?(FeatureCollection|\w*ExceptionReport)\b", file.read(ROOT_BYTES)) is not None


def read_layers(source: Source) -> dict[str, Raw]:
    """The file's layers by name, at least one."""
    return _read_layers(xml_files.version_of(source))


@lru_cache(maxsize=1)
def _read_layers(version: xml_files.Version) -> dict[str, Raw]:
    source = version.source
    limits.check_parsed_whole(version.size, source.label)
    root = xml_files.parse(source.path.read_bytes(), source.label)
    if root.tag.endswith("ExceptionReport"):
        said = " ".join("".join(root.itertext()).split())[:ERROR_CITED]
        raise refusal(source.label, f"it is a server's error in place of data: {said}. Download it again.")
    layers = defaultdict(list)
    for feature in _features(root):
        layers[feature.tag].append(feature)
    if not layers and root.tag != "FeatureCollection":
        raise refusal(source.label, f"it is not GML with features, but begins with <{root.tag}>. Export it again.")
    findings = list(_incomplete(root, sum(map(len, layers.values())), source.label))
    raws = {}
    for name, features in (layers or {source.path.stem: []}).items():
        system = _system(features, root, source.label)
        rows = [with_geometry(_attributes(feature), _wkt(feature, system)) for feature in features]
        raws[name] = from_features(source.label, rows, system.crs, findings)
    return raws


def _features(root: Element) -> Iterator[Element]:
    """A reply to several queries holds a collection for each."""
    for collection in dict.fromkeys([root, *root.iter("FeatureCollection")]):
        for member in collection:
            if member.tag in MEMBERS:
                yield from (feature for feature in member if feature.tag != "FeatureCollection")


def _incomplete(root: Element, features: int, label: str) -> Iterator[Finding]:
    matched = root.get("numberMatched", "")
    if root.get("next") or (matched.isdecimal() and int(matched) > features):
        yield Finding("warning", "", CUT_SHORT, file=label)
    if any(member.tag in MEMBERS and _is_link(member) for member in root):
        yield Finding("warning", "", "some of its features are links, which are not followed.", file=label)


def _is_link(element: Element) -> bool:
    return not len(element) and any(name.endswith("href") for name in element.attrib)


def _system(features: list[Element], root: Element, label: str) -> _System:
    """The coordinate system that the features name, or else the one of the collection's bounds."""
    names = {element.attrib["srsName"] for feature in features for element in feature.iterfind(".//*[@srsName]")}
    names = names or {element.attrib["srsName"] for element in root.iterfind("boundedBy/*[@srsName]")}
    systems = {_named_system(name, label) for name in names}
    if len(systems) > 1:
        raise refusal(label, f"it mixes the coordinate systems {listed(sorted(names))}. Export it again in one.")
    return systems.pop() if systems else _System(None)


def _named_system(name: str, label: str) -> _System:
    import pyproj

    if re.search(r"CRS:?8[34]$", name):
        return _System("OGC:CRS84")
    code = EPSG_CODE.search(name)
    try:
        first_axis = pyproj.CRS.from_epsg(code[1] if code else 0).axis_info[0]
    except pyproj.exceptions.CRSError:
        raise refusal(label, f"'{name[:80]}' is no known coordinate system. Export it again in EPSG:4326.") from None
    return _System(code and f"EPSG:{code[1]}", bool(IN_EPSG_ORDER.match(name)) and first_axis.direction == "north")


def _attributes(feature: Element) -> dict[str, Any]:
    return {child.tag: child.text for child in feature if not len(child) and child.tag != "boundedBy"}


def _wkt(feature: Element, system: _System) -> str | None:
    """The feature's first geometry."""
    for holder in feature:
        if holder.tag == "boundedBy" or not any(element.tag in COORDINATES for element in holder.iter()):
            continue
        if any(CURVED.search(element.tag) or _is_link(element) for element in holder.iterfind(".//*")):
            return UNREADABLE
        try:
            return as_wkt(_parts(holder, system)) or UNREADABLE
        except (ValueError, IndexError):
            return UNREADABLE
    return None


def _parts(holder: Element, system: _System) -> Parts:
    axes = next((int(element.attrib["srsDimension"]) for element in holder.iterfind(".//*[@srsDimension]")), 2)

    def positions(element: Element) -> Positions:
        written = [position for part in element.iter() for position in _written_positions(part, axes)]
        return [[second, first, *z] for first, second, *z in written] if system.is_north_first else written

    def rings(polygon: Element) -> list[Positions]:
        return [positions(ring) for tags in (OUTER_RINGS, HOLES) for ring in polygon if ring.tag in tags]

    return Parts(
        points=[position for point in holder.iter("Point") for position in positions(point)],
        lines=[positions(element) for element in holder.iter() if element.tag in LINES],
        polygons=[rings(element) for element in holder.iter() if element.tag in POLYGONS],
    )


def _written_positions(element: Element, axes: int) -> Positions:
    words = (element.text or "").split()
    if element.tag == "coordinates":
        return [word.split(",") for word in words]
    if element.tag == "pos":
        return [words]
    if element.tag != "posList":
        return []
    if len(words) % axes:
        raise ValueError("the last position is incomplete")
    return [words[first : first + axes] for first in range(0, len(words), axes)]
