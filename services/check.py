"""Trying each service with a small request, whose answer is checked as a fetch would check it."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import shapely

from leveerisk.contracts.findings import counted
from leveerisk.services import fema, nld, nsi, terrain, usgs
from leveerisk.services.arcgis import Server, within_box
from leveerisk.services.connections import Connections
from leveerisk.services.faults import Fault

# Muncie, Indiana has a levee, structures, and cross-sections within one square mile, and a gauge near by.
TOWN = "Muncie"
BOX = (-85.395, 40.195, -85.380, 40.207)
WIDER_BOX = (-85.45, 40.15, -85.33, 40.25)
GAUGE = "03347000"
OTHER_GAUGE = "03335500"  # on the Wabash
FEW = 5  # rows


class Answer(NamedTuple):
    """How one service answered."""

    service: str  # its key under [services]
    address: str
    as_expected: bool
    remark: str


def check(connections: Connections, without: Collection[str] = ()) -> list[Answer]:
    """Try each service that is not left out."""
    answers = []
    for service, probe in PROBES.items():
        if service.removesuffix("_ratings") in without:
            continue
        client = connections[service.removesuffix("_ratings")]
        client.progress(f"trying {service}", 0, 0)
        try:
            as_expected, remark = True, probe(connections)
        except Fault as fault:
            as_expected, remark = False, client.reason(fault)
        answers.append(Answer(service, getattr(connections.settings, service), as_expected, remark))
    return answers


def _some(count: int, noun: str) -> str:
    if not count:
        raise Fault(f"gives no {noun} at {TOWN}, where there should be some")
    return counted(count, noun)


def _nld_arcgis(connections: Connections) -> str:
    server = Server(connections["nld_arcgis"], connections.settings.nld_arcgis)
    labels_by_fault: dict[str, list[str]] = {}
    for subject, wanted in nld.LAYERS.items():
        try:
            rows, _ = server.page(server.layer(wanted), 0, FEW)
            if not rows and subject == nld.AREAS:
                raise Fault("has no rows")
        except Fault as fault:
            labels_by_fault.setdefault(str(fault), []).append(subject.label)
    if labels_by_fault:
        raise Fault("; ".join(f"{fault} for {', '.join(labels)}" for fault, labels in labels_by_fault.items()))
    return f"{counted(len(nld.LAYERS), 'layer')} with the fields that are needed"


def _nld_api(connections: Connections) -> str:
    database = nld.Database(connections["nld_arcgis"], connections["nld_api"])
    systems = list(database.suggestions(TOWN))[:FEW]
    return _some(len(database.records(systems)) if systems else 0, "system")


def _nsi(connections: Connections) -> str:
    return _some(len(nsi.structures_in(connections["nsi"], shapely.box(*BOX))), "structure")


def _terrain(connections: Connections) -> str:
    return _some(terrain.ground_around(connections["terrain"], shapely.box(*BOX)).levels.size, "cell")


def _fema(connections: Connections) -> str:
    server = Server(connections["fema"], connections.settings.fema)
    sections, _ = server.page(server.layer(fema.LAYER), 0, FEW, **within_box(BOX))
    return _some(len(sections), "cross-section")


def _usgs(connections: Connections) -> str:
    """Peaks are asked for beside another site's, as in a fetch."""
    sites = usgs.stream_sites_in(connections["usgs"], WIDER_BOX)
    peaks = usgs.peaks_of(connections["usgs"], [OTHER_GAUGE, GAUGE])
    return f"{_some(len(sites), 'site')} and {_some(len(peaks[GAUGE]), 'peak')}"


def _usgs_ratings(connections: Connections) -> str:
    client = connections["usgs"]
    addresses = usgs.rating_addresses(client, [GAUGE])
    return _some(len([usgs.rating_at(client, address, GAUGE) for address in addresses.values()]), "rating")


PROBES: dict[str, Callable[[Connections], str]] = {
    "nld_arcgis": _nld_arcgis,
    "nld_api": _nld_api,
    "nsi": _nsi,
    "terrain": _terrain,
    "fema": _fema,
    "usgs": _usgs,
    "usgs_ratings": _usgs_ratings,
}
