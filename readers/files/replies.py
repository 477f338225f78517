"""JSON as web services send it: Esri's features, plain records, and the signs that a reply failed or was cut short."""

import json
import re
from contextlib import suppress
from typing import Any

import shapely

from leveerisk.contracts.findings import Finding, refusal
from leveerisk.readers.files import limits
from leveerisk.readers.files.features import UNREADABLE, Parts, Positions, as_wkt, from_features, with_geometry
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.files.text_files import encoding_of, read_text
from leveerisk.readers.sources import Source

END_BYTES = 2**16  # a collection's own members stand before or after its features, so both ends are searched
ERROR_CITED = 300  # characters
CUT_SHORT = "the server cut this reply short, so further pages are needed. Download them too, unless they are here."
OLD_WEB_MERCATOR = {102100: 3857, 102113: 3857}  # Esri's numbers for it, and the EPSG's
FIRST_ESRI_CODE = 100_000


def both_ends(source: Source, encoding: str | None) -> str:
    """The beginning of the file's text, joined to its end."""
    if encoding_of(source, encoding).name.startswith(("utf-16", "utf-32")):
        text = read_text(source, encoding).lstrip()
        return text[:END_BYTES] + text[-END_BYTES:]
    head = read_text(source, encoding, END_BYTES).lstrip()
    with source.path.open("rb") as file:
        file.seek(max(source.path.stat().st_size - END_BYTES, 0))
        return head + file.read().decode("latin-1")


def has_features(ends: str) -> bool:
    """Whether a file with these ends is GeoJSON or Esri JSON."""
    return ends.startswith("{") and re.search(r'"(features|Feature)"', ends) is not None


def is_esri(ends: str) -> bool:
    """Whether a file with these ends holds Esri's features, which have attributes where GeoJSON's have properties."""
    has_signs = re.search(r'"esri(Geometry|FieldType)\w+"|"attributes"\s*:\s*\{', ends)
    return has_features(ends) and bool(has_signs) and not re.search(r'"Feature(Collection)?"', ends)


def check_no_error(source: Source, encoding: str | None, ends: str) -> None:
    """Raise StudyError if the reply has an `error` member, which ArcGIS sends with the status of a success."""
    if not re.search(r'"error"\s*:', ends):
        return
    reply = None
    with suppress(ValueError, RecursionError):  # whoever reads the file says what is wrong with it
        reply = json.loads(read_text(source, encoding))
    if isinstance(reply, dict) and reply.get("error"):
        said = json.dumps(reply["error"])[:ERROR_CITED]
        raise refusal(source.label, f"it is a server's error in place of data: {said}. Download it again.")


def cut_short(label: str, ends: str) -> list[Finding]:
    """A warning if ArcGIS marks the reply as one page of several, or a WFS sent fewer features than it matched."""
    matched = re.search(r'"(?:numberMatched|totalFeatures)"\s*:\s*(\d+)', ends)
    returned = re.search(r'"numberReturned"\s*:\s*(\d+)', ends)
    has_fewer = matched and returned and int(returned[1]) < int(matched[1])
    if has_fewer or re.search(r'"exceededTransferLimit"\s*:\s*true', ends):
        return [Finding("warning", "", CUT_SHORT, file=label)]
    return []


def read_records(source: Source) -> Raw:
    """A JSON array of objects, or a single object, with a row for each."""
    ends = both_ends(source, None)
    check_no_error(source, None, ends)
    reply = _parsed(source, None)
    records = [record for record in (reply if isinstance(reply, list) else [reply]) if isinstance(record, dict)]
    return from_features(source.label, records, findings=cut_short(source.label, ends))


def read_esri(source: Source, encoding: str | None, ends: str) -> Raw:
    """Esri's features. GDAL is not used, since it drops a whole line for one null Z."""
    reply = _parsed(source, encoding)
    try:
        features = [
            with_geometry(feature.get("attributes") or {}, _wkt(feature.get("geometry"), reply))
            for feature in reply["features"]
        ]
        crs = _crs(reply)
    except (KeyError, TypeError, AttributeError, ValueError):
        raise refusal(source.label, "it is not an Esri feature set. Download it again with f=json.") from None
    return from_features(source.label, features, crs, cut_short(source.label, ends))


def _parsed(source: Source, encoding: str | None) -> Any:
    limits.check_parsed_whole(source.path.stat().st_size, source.label)
    try:
        return json.loads(read_text(source, encoding))
    except (ValueError, RecursionError) as error:
        raise refusal(source.label, f"it is not valid JSON: {error}. Download it again.") from None


def _crs(reply: dict[str, Any]) -> str | None:
    holders = [reply, *(feature.get("geometry") or {} for feature in reply["features"])]
    reference: dict[str, Any] = next((one["spatialReference"] for one in holders if one.get("spatialReference")), {})
    code = int(reference.get("latestWkid") or reference.get("wkid") or 0)
    if not code:
        return reference.get("wkt")
    code = OLD_WEB_MERCATOR.get(code, code)
    return f"ESRI:{code}" if code >= FIRST_ESRI_CODE else f"EPSG:{code}"


def _wkt(geometry: Any, reply: dict[str, Any]) -> str | None:
    if not geometry:
        return None
    try:
        return as_wkt(_parts(geometry, reply))
    except (ValueError, TypeError, KeyError, AttributeError, shapely.errors.ShapelyError):
        return UNREADABLE


def _parts(geometry: dict[str, Any], reply: dict[str, Any]) -> Parts:
    has_z = geometry.get("hasZ", reply.get("hasZ"))
    has_measure = geometry.get("hasM", reply.get("hasM"))
    kept = 2 if has_measure and not has_z else 3  # without Z, a third number is a distance along the line

    def trimmed(positions: Positions) -> Positions:
        return [position[:kept] for position in positions]

    if "rings" in geometry:
        return Parts(polygons=_polygons([trimmed(ring) for ring in geometry["rings"]]))
    if "paths" in geometry:
        return Parts(lines=[trimmed(path) for path in geometry["paths"]])
    if "points" in geometry:
        return Parts(points=trimmed(geometry["points"]))
    if geometry["x"] in (None, "NaN"):
        return Parts()
    return Parts(points=[[geometry[axis] for axis in "xyz" if axis in geometry]])


def _polygons(rings: list[Positions]) -> list[list[Positions]]:
    """Esri lists all rings together. An outer ring runs clockwise, and a hole the other way inside one."""
    outlines = [shapely.Polygon([position[:2] for position in ring]) for ring in rings]
    polygons = {index: [rings[index]] for index, outline in enumerate(outlines) if not outline.exterior.is_ccw}
    outer_smallest_first = sorted(polygons, key=lambda index: outlines[index].area)
    for index, outline in enumerate(outlines):
        if index in polygons:
            continue
        inside = outline.representative_point()
        around = (outer for outer in outer_smallest_first if outlines[outer].area > outline.area)
        owner = next((outer for outer in around if outlines[outer].intersects(inside)), index)
        polygons.setdefault(owner, []).append(rings[index])
    return list(polygons.values())
