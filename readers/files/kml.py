"""KML and KMZ to raw rows. Each folder of placemarks is a layer, and an altitude is in metres."""

import re
import zipfile
import zlib
from collections import defaultdict, deque
from collections.abc import Iterator
from functools import lru_cache
from html.parser import HTMLParser
from typing import Any
from xml.etree.ElementTree import Element, tostring

from leveerisk.contracts.findings import Finding, counted, refusal
from leveerisk.readers.files import limits, xml_files
from leveerisk.readers.files.features import UNREADABLE, Parts, Positions, as_wkt, from_features, with_geometry
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.sources import Source

CONTAINERS = ("Document", "Folder")


def read_layers(source: Source) -> dict[str, Raw]:
    """The file's layers by name, at least one."""
    return _read_layers(xml_files.version_of(source))


@lru_cache(maxsize=1)
def _read_layers(version: xml_files.Version) -> dict[str, Raw]:
    source = version.source
    layers = defaultdict(list)
    links = 0
    for content in _documents(source):
        root = xml_files.parse(content, source.label)
        if root.tag not in ("kml", *CONTAINERS):
            raise refusal(source.label, f"it is not KML, but begins with <{root.tag}>. Export it again.")
        links += sum(1 for _ in root.iter("NetworkLink"))
        for folder, placemark in _placemarks(root, source.path.stem):
            layers[folder].append(with_geometry(_attributes(placemark), _wkt(placemark)))
    findings = []
    if links:
        message = (
            f"what lies behind its {counted(links, 'network link')} is not read. Save that as KML, and give it too."
        )
        findings.append(Finding("warning", "", message, file=source.label))
    named: dict[str, list] = layers or {source.path.stem: []}
    return {name: from_features(source.label, features, findings=findings) for name, features in named.items()}


def _documents(source: Source) -> list[bytes]:
    if source.suffix != ".kmz":
        limits.check_parsed_whole(source.path.stat().st_size, source.label)
        return [source.path.read_bytes()]
    try:
        with zipfile.ZipFile(source.path) as archive:
            limits.check_archive(archive, source.label, limits.PARSED_WHOLE_BYTES)
            names = [name for name in archive.namelist() if re.search(r"(?i)(^|/)[^./][^/]*\.kml$", name)]
            documents = [archive.read(name) for name in sorted(names)]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError) as error:
        raise refusal(source.label, f"the archive cannot be unpacked: {error}.") from None
    if not documents:
        raise refusal(source.label, "the archive holds no .kml file. Export it again.")
    return documents


def _placemarks(root: Element, name: str) -> Iterator[tuple[str, Element]]:
    """Each placemark, after the name of the innermost named folder around it."""
    waiting = deque([(root, name)])
    while waiting:
        container, outer_name = waiting.popleft()
        name = (container.findtext("name") or "").strip() or outer_name
        yield from ((name, placemark) for placemark in container.iterfind("Placemark"))
        waiting.extend((child, name) for child in container if child.tag in CONTAINERS)


def _attributes(placemark: Element) -> dict[str, Any]:
    """ArcGIS writes the attributes as a table in the description, and other programs as ExtendedData."""
    attributes: dict[str, Any] = {}
    description = placemark.find("description")
    if description is not None:
        table = _TableOfPairs()
        table.feed((description.text or "") + "".join(tostring(child, "unicode") for child in description))
        attributes |= table.pairs
    attributes |= {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    attributes |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    if placemark.findtext("name") and not any(name.lower() == "name" for name in attributes):
        attributes["name"] = placemark.findtext("name")
    return attributes


class _TableOfPairs(HTMLParser):
    """Collects the rows of an HTML table that have two cells: a name and its value."""

    def __init__(self) -> None:
        super().__init__()
        self.pairs: dict[str, str] = {}
        self._cells: list[str] = []

    def handle_starttag(self, tag: str, attrs: Any) -> None:
        if tag == "tr":
            self._end_row()
        elif tag in ("td", "th"):
            self._cells.append("")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("tr", "table"):
            self._end_row()

    def handle_data(self, data: str) -> None:
        if self._cells:
            self._cells[-1] += data

    def _end_row(self) -> None:
        if len(self._cells) == 2 and (name := self._cells[0].strip().removesuffix(":")):
            self.pairs[name] = self._cells[1].strip()
        self._cells = []


def _wkt(placemark: Element) -> str | None:
    # An altitude that is relative to the ground is no elevation.
    is_relative = any("relative" in (mode.text or "") for mode in placemark.iter("altitudeMode"))
    try:
        has_altitude = not is_relative and any(
            len(position) > 2 and float(position[2]) != 0 for position in _positions(placemark, 3)
        )
        return as_wkt(_parts(placemark, 3 if has_altitude else 2))
    except ValueError:
        return UNREADABLE


def _parts(placemark: Element, axes: int) -> Parts:
    def rings(polygon: Element) -> list[Positions]:
        outer_first = [*polygon.iterfind("outerBoundaryIs/LinearRing"), *polygon.iterfind("innerBoundaryIs/LinearRing")]
        return [_positions(ring, axes) for ring in outer_first]

    return Parts(
        points=[position for point in placemark.iter("Point") for position in _positions(point, axes)],
        lines=[_positions(line, axes) for line in placemark.iter("LineString")],
        polygons=[rings(polygon) for polygon in placemark.iter("Polygon")],
    )


def _positions(element: Element, axes: int) -> Positions:
    """From text such as `-90,33,0 -90,34,0`, in which some programs put a space after each comma."""
    text = " ".join(coordinates.text or "" for coordinates in element.iter("coordinates"))
    return [position.split(",")[:axes] for position in re.sub(r",\s+", ",", text).split()]
