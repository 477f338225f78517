"""FEMA's National Flood Hazard Layer: the cross-sections near each levee, with their levels in the 1% flood."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import shapely

from leveerisk.services.arcgis import LINES, Feature, Server, Wanted, within_box
from leveerisk.services.client import Client
from leveerisk.services.disk import write_features
from leveerisk.services.downloads import Downloads, Subject
from leveerisk.services.faults import Fault, value_of
from leveerisk.services.places import METRES_PER_MILE, Place, shape_of, shared_boxes, widened

SECTIONS = Subject("cross_sections", "cross-sections", "FEMA", ("XS_LN_ID",))
RIVER = ("WTR_NM",)
LAYER = Wanted(("Cross-Sections",), LINES, (("WSEL_REG",), RIVER, ("STREAM_STN",), ("LEN_UNIT",), ("V_DATUM",)))

NEAR_METRES = METRES_PER_MILE
BOX_DEGREES = 0.25  # a larger box would bring mostly other rivers


def download(client: Client, places: Sequence[Place], downloads: Downloads) -> None:
    """Renew the cross-sections of each system whose every box is answered."""
    server = Server(client, client.settings.fema)
    near = {place.system: widened(place.levee, NEAR_METRES) for place in places}
    try:
        layer = server.layer(LAYER)
    except Fault as fault:
        downloads.fail(SECTIONS, near, client.reason(fault))
        return
    found: dict[str, dict[str, Feature]] = {system: {} for system in near}
    boxes = shared_boxes(near, BOX_DEGREES)
    for done, (box, systems) in enumerate(boxes.items()):
        client.progress("fetching cross-sections", done, len(boxes))
        systems = [system for system in systems if system in found]
        try:
            features = server.features(layer, **within_box(box)) if systems else []
        except Fault as fault:
            downloads.fail(SECTIONS, systems, client.reason(fault))
            found = {system: sections for system, sections in found.items() if system not in systems}
            continue
        lines = shapely.STRtree([shape_of(feature) for feature in features])
        for system in systems:
            found[system] |= {_identity(features[n]): features[n] for n in lines.query(near[system], "intersects")}
    for system, sections in found.items():
        downloads.renew(SECTIONS, system, [sections[key] for key in sorted(sections)])


def _identity(section: Feature) -> str:
    """What makes two rows one section, in two boxes or in two fetches."""
    names = ("DFIRM_ID", "XS_LN_ID", "WTR_NM", "STREAM_STN")
    return json.dumps([*(value_of(section["properties"], (name,)) for name in names), section["geometry"]])


def rivers_near(system: str, downloads: Downloads) -> list[str]:
    """The rivers that have sections near a system, from the one with the most."""
    counts = Counter(value_of(section["properties"], RIVER) for section in downloads.rows(SECTIONS, system))
    return [str(river) for river, _ in counts.most_common() if river]


def write_files(places: Sequence[Place], downloads: Downloads) -> list[Path]:
    """Join the systems' sections into one file that has each once."""

    def each_once() -> Iterator[Feature]:
        seen = set()
        for system in downloads.newest_first(SECTIONS, (place.system for place in places)):
            for section in downloads.rows(SECTIONS, system):
                if (identity := _identity(section)) not in seen:
                    seen.add(identity)
                    yield section

    return write_features(downloads.folder / "fema" / f"{SECTIONS.name}.geojson", each_once())
