"""Which USGS gauges may stand for a levee's river, and their files. The import chooses among them."""

import hashlib
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import shapely

from leveerisk.contracts import disk
from leveerisk.services import fema, usgs
from leveerisk.services.changes import CONTENT, Row
from leveerisk.services.client import Client
from leveerisk.services.disk import write_bytes, write_features
from leveerisk.services.downloads import Downloads, Subject, in_batches
from leveerisk.services.faults import Fault
from leveerisk.services.places import METRES_PER_MILE, Place, metres_between, shape_of, shared_boxes, widened
from leveerisk.services.usgs import Feature

GAUGES = Subject("gauges", "gauges", "USGS", ("monitoring_location_number", "id"))
PEAKS = Subject("peaks", "peaks", "USGS", ("site",))
RATINGS = Subject("ratings", "ratings", "USGS", ("site",))

NEAR_METRES = 15 * METRES_PER_MILE
BOX_DEGREES = 2  # so that a state takes few requests
RIVERS_FROM_FEMA = 3  # those with the most sections near the levee
SITES_TRIED = 8  # the nearest on each river; most sites only sample the water, and have no peaks
GAUGES_KEPT = 3  # the nearest of those that have peaks
SITES_AT_ONCE = 40  # their ids keep an address under 2,048 characters
NOT_FOUND = 404

# A site is named for its stream and then its place, as in "WHITE RIVER AT MUNCIE, IN" or "FEATHER R A YUBA CITY CA".
PLACE_BEGINS = re.compile(r" (?:AT|A|@|NEAR|NR|ABOVE|ABV|AB|BELOW|BLW|BL) |,")
KINDS_OF_STREAM = {"RIVER", "RIV", "RV", "R", "CREEK", "CRK", "CR", "CK", "C", "BAYOU", "BYU", "SLOUGH", "SL", "THE"}
BRANCH_WORDS = {"NORTH", "SOUTH", "EAST", "WEST", "MIDDLE", "N", "S", "E", "W", "FORK", "FK", "F", "BRANCH", "BR"}


def is_on_river(site_name: str, river: str) -> bool:
    """Whether a site's stream shares a river's name. The agencies differ on forks, so those are not compared."""
    stream = PLACE_BEGINS.split(site_name.upper())[0]
    words = _words(river) - KINDS_OF_STREAM
    return bool(words) and (words - BRANCH_WORDS or words) <= _words(stream)


def _words(name: str) -> set[str]:
    return set(re.findall(r"[A-Z0-9]+", name.upper().replace("SAINT", "ST")))


def download(client: Client, places: Sequence[Place], downloads: Downloads) -> None:
    """Renew each system's gauges, with their peaks and ratings."""
    search = _Search(client, downloads)
    search.find_sites(places)
    search.find_peaks()
    gauges = {system: search.gauges_of(system) for system in search.tried}
    renewed = {}
    for system, numbers in gauges.items():
        if downloads.renew(GAUGES, system, [search.sites[number] for number in numbers]):
            downloads.renew(PEAKS, system, [search.peaks[number] for number in numbers if number in search.peaks])
            renewed[system] = numbers
    _download_ratings(client, renewed, downloads)


class _Search:
    """The sites that are tried for each system. A system drops out when a request that it needs fails."""

    def __init__(self, client: Client, downloads: Downloads) -> None:
        self.sites: dict[str, Feature] = {}
        self.peaks: dict[str, Row] = {}  # a summary, for each site that has any
        self.tried: dict[str, list[list[str]]] = {}  # by system: NLD's own sites, then each river's from the nearest
        self._client = client
        self._downloads = downloads

    def find_sites(self, places: Sequence[Place]) -> None:
        rivers = {place.system: self._rivers(place) for place in places}
        near = {place.system: widened(place.levee, NEAR_METRES) for place in places if rivers[place.system]}
        self.tried = {place.system: [] for place in places}
        boxes = shared_boxes(near, BOX_DEGREES)
        for done, (box, systems) in enumerate(boxes.items()):
            self._client.progress("fetching gauges", done, len(boxes))
            try:
                self.sites |= usgs.stream_sites_in(self._client, box)
            except Fault as fault:
                self._drop(systems, fault)
        numbers = sorted(self.sites)
        points = shapely.STRtree([shape_of(self.sites[number]) for number in numbers])
        for place in places:
            if place.system in self.tried:
                nearby = points.query(near.get(place.system), "intersects")
                metres = metres_between(place.levee, points.geometries[nearby])
                by_distance = [numbers[index] for _, index in sorted(zip(metres, nearby))]
                self.tried[place.system] = [self._on_river(by_distance, river) for river in rivers[place.system]]
                self._add_named(place)

    def _rivers(self, place: Place) -> list[str]:
        return [*place.rivers, *fema.rivers_near(place.system, self._downloads)[:RIVERS_FROM_FEMA]]

    def _on_river(self, numbers: list[str], river: str) -> list[str]:
        names = ((number, self.sites[number]["properties"].get("monitoring_location_name")) for number in numbers)
        return [number for number, name in names if is_on_river(str(name), river)][:SITES_TRIED]

    def _add_named(self, place: Place) -> None:
        try:
            for number in place.gauges:
                if number not in self.sites and (site := usgs.site_numbered(self._client, number)):
                    self.sites[number] = site
        except Fault as fault:
            self._drop([place.system], fault)
        else:
            self.tried[place.system].insert(0, [number for number in place.gauges if number in self.sites])

    def find_peaks(self) -> None:
        systems_of: dict[str, set[str]] = {}
        for system, lists in self.tried.items():
            for number in (number for numbers in lists for number in numbers):
                systems_of.setdefault(number, set()).add(system)
        for done, batch in enumerate(in_batches(sorted(systems_of), SITES_AT_ONCE)):
            self._client.progress("fetching peaks", done * SITES_AT_ONCE, len(systems_of))
            try:
                peaks = usgs.peaks_of(self._client, batch)
            except Fault as fault:
                self._drop({system for number in batch for system in systems_of[number]}, fault)
                continue
            for number, features in peaks.items():
                if features:
                    write_features(_peaks_path(number, self._downloads), features)
                    self.peaks[number] = _summary_of_peaks(number, features)

    def gauges_of(self, system: str) -> list[str]:
        named, *rivers = self.tried[system]
        with_peaks = ([number for number in numbers if number in self.peaks][:GAUGES_KEPT] for numbers in rivers)
        return sorted(set(named).union(*with_peaks))

    def _drop(self, systems: Iterable[str], fault: Fault) -> None:
        for system in sorted(systems):
            if self.tried.pop(system, None) is not None:
                self._downloads.fail(GAUGES, [system], self._client.reason(fault))


def _summary_of_peaks(number: str, peaks: list[Feature]) -> Row:
    """What a change is told by."""
    names = ("water_year", "parameter_code", "value", "qualifier")
    values = [[peak["properties"].get(name) for name in names] for peak in peaks]
    years = {year for year, *_ in values if isinstance(year, int | str)}
    return {"site": number, "years": len(years), CONTENT: hashlib.sha256(ascii(values).encode()).hexdigest()}


def _download_ratings(client: Client, gauges: dict[str, list[str]], downloads: Downloads) -> None:
    numbers = sorted({number for of_system in gauges.values() for number in of_system})
    outcomes: dict[str, Row | Fault] = {}
    for done, batch in enumerate(in_batches(numbers, SITES_AT_ONCE)):
        client.progress("fetching ratings", done * SITES_AT_ONCE, len(numbers))
        try:
            addresses = usgs.rating_addresses(client, batch)
        except Fault as fault:
            outcomes |= dict.fromkeys(batch, fault)
            continue
        for number, address in addresses.items():
            try:
                outcomes[number] = _download_rating(client, number, address, downloads)
            except Fault as fault:
                if fault.status != NOT_FOUND:  # USGS lists some ratings that it does not have
                    outcomes[number] = fault
    for system, of_system in gauges.items():
        own = [outcomes[number] for number in of_system if number in outcomes]
        if faults := [outcome for outcome in own if isinstance(outcome, Fault)]:
            downloads.fail(RATINGS, [system], client.reason(faults[0]))
        else:
            downloads.renew(RATINGS, system, [outcome for outcome in own if isinstance(outcome, dict)])


def _download_rating(client: Client, number: str, address: str, downloads: Downloads) -> Row:
    content = usgs.rating_at(client, address, number)
    write_bytes(_rating_path(number, downloads), content)
    table = [line for line in content.splitlines() if not line.startswith(b"#")]  # a comment has the time of day
    return {"site": number, CONTENT: hashlib.sha256(b"\n".join(table)).hexdigest()}


def _peaks_path(number: str, downloads: Downloads) -> Path:
    return downloads.folder / "usgs" / f"peaks_{number}.json"


def _rating_path(number: str, downloads: Downloads) -> Path:
    return downloads.folder / "usgs" / f"rating_{number}.rdb"


def write_files(places: Sequence[Place], downloads: Downloads) -> list[Path]:
    """List the systems' gauges in one file, and delete the peaks and ratings of any others."""
    sites: dict[str, Feature] = {}
    rated = set()
    for system in downloads.newest_first(GAUGES, (place.system for place in places)):
        for site in downloads.rows(GAUGES, system):
            sites.setdefault(str(usgs.site_number(site)), site)
        rated |= {row["site"] for row in downloads.rows(RATINGS, system)}
    folder = downloads.folder / "usgs"
    wanted = [_peaks_path(number, downloads) for number in sorted(sites)]
    wanted += [_rating_path(number, downloads) for number in sorted(rated.intersection(sites))]
    _delete_others(folder, set(wanted))
    listing = write_features(folder / "monitoring-locations.json", (sites[number] for number in sorted(sites)))
    return listing + [path for path in wanted if path.exists()]


def _delete_others(folder: Path, wanted: Collection[Path]) -> None:
    for path in folder.glob("*"):
        if re.fullmatch(r"peaks_[0-9]+\.json|rating_[0-9]+\.rdb", path.name) and path not in wanted:
            disk.remove(path)
