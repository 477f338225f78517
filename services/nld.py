"""The National Levee Database: shapes and crests from its ArcGIS server, and totals and classes from its JSON API."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from leveerisk.services.arcgis import LINES, POINTS, POLYGONS, Feature, Layer, Server, Wanted
from leveerisk.services.client import Client, address_of
from leveerisk.services.disk import write_features, write_json
from leveerisk.services.downloads import Downloads, Subject, in_batches, system_id_of
from leveerisk.services.faults import Fault, list_of_records, quoted, require_fields, value_of
from leveerisk.services.places import Place, area_of, lines_of

Record = dict[str, Any]

SYSTEMS_AT_ONCE = 50  # their ids keep an address under the 2,048 characters that servers allow

SYSTEM = ("SYSTEM_ID", "FC_SYSTEM_ID")
SEGMENT = ("SEGMENT_ID", "FC_SEGMENT_ID", "FC_SEGMEN_ID")
OWNER = (*SYSTEM, *SEGMENT)
OVERTOPPING = ("OVERTOPPING_ACE", "OVERTOPPING_AEP", "MIN_OVERTOP_EVENT")
RIVER_FIELDS = ("FLOOD_SOURCE", "FLOOD_SOURCES", "PRIMARY_FLOOD_SOURCE")
RECORD_ID = ("systemId", "fcSystemId", "id")
PEOPLE = ("peopleAtRisk",)
SITE_NUMBER = re.compile(r"(?<![0-9])[0-9]{7,15}(?![0-9])")
SITE_DIGITS = 8  # at the least; a number of 7 has lost its leading zero

AREAS = Subject("leveed_areas", "leveed areas", "NLD", ("LEVEED_ID",))
ROUTES = Subject("system_routes", "routes", "NLD", ("ROUTE_ID",))
EMBANKMENTS = Subject("embankments", "embankments", "NLD", ("EMBANKMENT_ID", "LEVEE_ID"))
FLOODWALLS = Subject("floodwalls", "floodwalls", "NLD", ("FLOODWALL_ID",))
CLOSURES = Subject("closures", "closures", "NLD", ("CLOSURE_ID",))
PUMPS = Subject("pump_stations", "pump stations", "NLD", ("PUMPSTATION_ID",))
STATIONS = Subject("stations", "surveyed stations", "NLD", ("LEVEE_STATION_ID",))
TOTALS = Subject("systems", "totals", "NLD")

LAYERS = {
    AREAS: Wanted(("Leveed Areas",), POLYGONS, (SYSTEM, AREAS.id_field, OVERTOPPING)),
    ROUTES: Wanted(("System Routes",), LINES, (SYSTEM, OVERTOPPING), has_heights=True),
    EMBANKMENTS: Wanted(("Embankments",), LINES, (OWNER, EMBANKMENTS.id_field), has_heights=True),
    FLOODWALLS: Wanted(("Floodwalls",), LINES, (OWNER, FLOODWALLS.id_field), has_heights=True),
    CLOSURES: Wanted(("Closure Structures", "Closures"), LINES, (OWNER, CLOSURES.id_field), has_heights=True),
    PUMPS: Wanted(("Pump Stations", "Pumps"), POINTS, (OWNER, PUMPS.id_field)),
    STATIONS: Wanted(("Levee Stations", "Stations"), POINTS, (OWNER, ("STATION_ELEVATION",)), has_heights=True),
}
SUBJECTS = (*LAYERS, TOTALS)


class Database:
    """The two services. Either may be down while the other answers."""

    def __init__(self, arcgis: Client, api: Client) -> None:
        self.server = Server(arcgis, arcgis.settings.nld_arcgis)
        self.api = api
        self._listed: dict[str, Record] = {}  # what the list of a state's systems says of each

    def systems_named(self, text: str) -> dict[str, str]:
        """The names of the systems that the text may mean, by id."""
        with suppress(Fault):
            return self.suggestions(text)
        pattern = "%".join(re.findall(r"[A-Z0-9]+", text.upper()))  # which leaves nothing to quote
        rows = self._properties(f"UPPER(SYSTEM_NAME) LIKE '%{pattern}%'")
        return {system: quoted(value_of(row, ("SYSTEM_NAME",))) for system, row in rows}

    def suggestions(self, text: str) -> dict[str, str]:
        """The same, from the JSON API alone."""

        def names(reply: Any) -> dict[str, str]:
            found = _by_system(reply["suggestions"]["systems"])
            return {system: quoted(record["name"]) for system, record in found.items()}

        return self.api.json(f"{self.api.settings.nld_api}/system/suggestions", names, {"text": text})

    def systems_in(self, state: str) -> list[str]:
        """The ids of the systems that lie in a state, wholly or in part."""
        address = address_of(
            f"{self.api.settings.nld_api}/systems/query", type="sy", sy="*", **{"in": f"@state:{state}"}
        )
        with suppress(Fault):
            if listed := self.api.json(address, _by_system):
                self._listed |= listed
                return sorted(listed)
        rows = self._properties(f"STATES LIKE '%{state}%'")  # which for Virginia finds West Virginia too
        return sorted({system for system, row in rows if state in _names_in(value_of(row, ("STATES",)))})

    def _properties(self, where: str) -> Iterator[tuple[str, Record]]:
        for subject in (ROUTES, AREAS):
            for feature in self.server.features(
                self.server.layer(LAYERS[subject]), where=where, returnGeometry="false"
            ):
                if system := system_id_of(value_of(feature["properties"], SYSTEM)):
                    yield system, feature["properties"]

    def download(self, systems: Sequence[str], downloads: Downloads) -> None:
        """Renew every layer, and the totals, of these systems."""
        for subject, wanted in LAYERS.items():
            try:
                layer = self.server.layer(wanted)
            except Fault as fault:
                downloads.fail(subject, systems, self.server.client.reason(fault))
            else:
                self._download_layer(subject, layer, systems, downloads)
        self._download_totals(systems, downloads)

    def _download_layer(self, subject: Subject, layer: Layer, systems: Sequence[str], downloads: Downloads) -> None:
        for number, batch in enumerate(in_batches(systems, SYSTEMS_AT_ONCE)):
            self.api.progress(f"fetching {subject.label}", number * SYSTEMS_AT_ONCE, len(systems))
            try:
                features = self._features_by_system(layer, batch)
            except Fault as fault:
                downloads.fail(subject, batch, self.server.client.reason(fault))
                continue
            for system in batch:
                downloads.renew(subject, system, features[system])

    def _features_by_system(self, layer: Layer, systems: Sequence[str]) -> dict[str, list[Feature]]:
        """The data dictionary gives most layers only a segment's id. Their features then get the system's too."""
        if field := layer.name_of(SYSTEM):
            system_of = {system: system for system in systems}
        else:
            field = str(layer.name_of(SEGMENT))
            system_of = {segment: system for system in systems for segment in self._segments(system)}
        by_system: dict[str, list[Feature]] = {system: [] for system in systems}
        for owners in in_batches(list(system_of), SYSTEMS_AT_ONCE):
            for feature in self.server.features(layer, where=layer.among(field, owners)):
                owner = system_id_of(value_of(feature["properties"], (field,)))
                if owner is None or owner not in owners:
                    raise Fault("sent rows of other systems than were asked for")
                if value_of(feature["properties"], SYSTEM) is None:
                    feature["properties"][SYSTEM[0]] = int(system_of[owner])
                by_system[system_of[owner]].append(feature)
        return by_system

    def _segments(self, system: str) -> list[str]:
        def ids(reply: Any) -> list[str]:
            return [str(int(value_of(record, ("segmentId", "id")))) for record in list_of_records(reply)]

        try:
            return self.api.json(address_of(f"{self.api.settings.nld_api}/segments", system_id=system), ids)
        except Fault as fault:
            raise Fault(f"lists them by segment, and {self.api.reason(fault)}") from None

    def _download_totals(self, systems: Sequence[str], downloads: Downloads) -> None:
        for number, batch in enumerate(in_batches(systems, SYSTEMS_AT_ONCE)):
            self.api.progress(f"fetching {TOTALS.label}", number * SYSTEMS_AT_ONCE, len(systems))
            try:
                records = self.records(batch)
            except Fault as fault:
                downloads.fail(TOTALS, batch, self.api.reason(fault))
                continue
            for system in batch:
                if system in records:
                    downloads.renew(TOTALS, system, [records[system]])
                elif downloads.renew(TOTALS, system, []):
                    downloads.lack(TOTALS, system, f"{self.api.name} has no record of it")

    def records(self, systems: Sequence[str]) -> dict[str, Record]:
        """The JSON API's record of each system that it knows."""

        def checked(reply: Any) -> dict[str, Record]:
            given = _by_system(reply)
            records = {system: self._listed.get(system, {}) | given.get(system, {}) for system in systems}
            if names := {name for record in records.values() for name in record}:
                require_fields(names, [PEOPLE])
            return {system: record for system, record in records.items() if record}

        return self.api.json(f"{self.api.settings.nld_api}/system/systems", checked, {"ids": list(systems)})


def _by_system(reply: Any) -> dict[str, Record]:
    records = {}
    for record in list_of_records(reply):
        system = system_id_of(value_of(record, RECORD_ID))
        if system is None:
            raise Fault("sent a system without a usable id")
        records[system] = record
    return records


def _names_in(text: Any) -> list[str]:
    return [name.strip() for name in re.split(r"[,;|/]", str(text or "")) if name.strip()]


def is_known(system: str, downloads: Downloads) -> bool:
    """Whether the database has ever given anything for a system."""
    return any(downloads.rows(subject, system) for subject in (TOTALS, *LAYERS))


def place_of(system: str, downloads: Downloads) -> Place:
    """Where the downloaded layers put a system, and the rivers and gauges that they name."""
    areas = downloads.rows(AREAS, system)
    lines = [feature for subject in (ROUTES, EMBANKMENTS, FLOODWALLS) for feature in downloads.rows(subject, system)]
    rows = [{name.upper(): value for name, value in feature["properties"].items()} for feature in areas + lines]
    rivers = {name for row in rows for field in RIVER_FIELDS for name in _names_in(row.get(field))}
    gauges = {site.zfill(SITE_DIGITS) for row in rows for site in SITE_NUMBER.findall(str(row.get("GAGE_CODE")))}
    return Place(system, area_of(areas), lines_of(lines), tuple(sorted(rivers)), tuple(sorted(gauges)))


def write_files(systems: Sequence[str], downloads: Downloads) -> list[Path]:
    """Join the systems' rows into one file for each layer that has any."""
    folder = downloads.folder / "nld"
    files = []
    for subject in LAYERS:
        features = (feature for system in systems for feature in downloads.rows(subject, system))
        files += write_features(folder / f"{subject.name}.geojson", features)
    if records := [record for system in systems for record in downloads.rows(TOTALS, system)]:
        files.append(write_json(folder / f"{TOTALS.name}.json", records))
    return files
