"""USGS's Water Data API: gauges, their annual peaks and their ratings. It allows few requests, so each is large."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from leveerisk.services.client import Client, address_of, linked_address
from leveerisk.services.faults import Fault, Field, list_of_records, require_fields
from leveerisk.services.places import Box
from leveerisk.services.replies import Reply, Request

Feature = dict[str, Any]

SITE = re.compile(r"USGS-([0-9]{8,15})")  # Only such a number ever names a file.
PAGE_SIZE = 10_000
MOST_PAGES = 200
SITE_FIELDS = (("monitoring_location_name",), ("altitude",), ("vertical_datum",))
PEAK_FIELDS = (("monitoring_location_id",), ("parameter_code",), ("value",), ("water_year",), ("qualifier",))
RATING_HEADINGS = re.compile(rb"(?m)^INDEP\t.*\bDEP\b")
RATING_POINT = re.compile(rb"(?m)^-?[0-9.]+(E[+-]?[0-9]+)?\t")


def number_of(site_id: Any) -> str | None:
    """The number in an id such as USGS-03347000, or None for another agency's site."""
    found = SITE.fullmatch(str(site_id))
    return found[1] if found else None


def site_number(site: Feature) -> str | None:
    """The number of a monitoring location."""
    return number_of(site.get("id") or site["properties"].get("id"))


def stream_sites_in(client: Client, box: Box) -> dict[str, Feature]:
    """USGS's sites on streams in a box, by number. Many are not gauges."""
    return _sites(client, bbox=",".join(map(str, box)), site_type_code="ST")


def site_numbered(client: Client, number: str) -> Feature | None:
    """One site, if there is such."""
    return _sites(client, id=f"USGS-{number}").get(number)


def _sites(client: Client, **query: str) -> dict[str, Feature]:
    sites = _items(client, "monitoring-locations", SITE_FIELDS, **query)
    return {number: site for site in sites if (number := site_number(site))}


def peaks_of(client: Client, numbers: Sequence[str]) -> dict[str, list[Feature]]:
    """The annual peaks of each site, in the order of their years."""
    features = _items(client, "peaks", PEAK_FIELDS, monitoring_location_id=",".join(f"USGS-{n}" for n in numbers))
    peaks: dict[str, list[Feature]] = {number: [] for number in numbers}
    for feature in sorted(features, key=_year_and_parameter):
        number = number_of(feature["properties"].get("monitoring_location_id"))
        if number is None or number not in peaks:
            raise Fault("sent peaks of other sites than were asked for")
        peaks[number].append(feature)
    if not features and len(numbers) > 1:  # a list that is taken for one id matches nothing, and is no error
        return {number: peaks_of(client, [number])[number] for number in numbers}
    return peaks


def _year_and_parameter(peak: Feature) -> list[str]:
    return [str(peak["properties"].get(name)) for name in ("water_year", "parameter_code", "time", "value")]


def rating_addresses(client: Client, numbers: Sequence[str]) -> dict[str, str]:
    """Where each site's expanded rating is. Only an active gauge has one."""
    sites = ", ".join(f"'USGS-{number}'" for number in numbers)
    condition = f"monitoring_location_id IN ({sites}) AND file_type = 'exsa'"
    address = address_of(f"{client.settings.usgs_ratings}/search", filter=condition, limit=PAGE_SIZE)
    addresses = {}
    for feature in _all_pages(client, address, ()):
        try:
            site = feature["properties"].get("monitoring_location_id") or str(feature["id"]).partition(".")[0]
            link = str(feature["assets"]["data"]["href"])
        except (KeyError, TypeError):
            raise Fault("lists its ratings in a form that is not known") from None
        if (number := number_of(site)) and number in numbers:
            addresses[number] = linked_address(address, link)
    return addresses


def rating_at(client: Client, address: str, number: str) -> bytes:
    """A site's rating, as an RDB file."""
    return client.ask(Request(address), partial(_rating, number))


def _rating(number: str, reply: Reply) -> bytes:
    content = reply.content
    if not RATING_HEADINGS.search(content) or not RATING_POINT.search(content):
        raise Fault("sent something other than a rating", may_pass=True)
    # A table that is cut between two rows looks whole, so only the reply's own length can vouch for it.
    if not content.endswith(b"\n") or not reply.headers.keys() & {"content-length", "transfer-encoding"}:
        raise Fault("sent a cut reply", may_pass=True)
    if number.encode() not in content:
        raise Fault("sent the rating of another site")
    return content


def _items(client: Client, collection: str, needed: Sequence[Field], **query: str) -> list[Feature]:
    address = address_of(f"{client.settings.usgs}/collections/{collection}/items", **query, limit=PAGE_SIZE, f="json")
    return _all_pages(client, address, needed)


def _all_pages(client: Client, address: str, needed: Sequence[Field]) -> list[Feature]:
    features: list[Feature] = []
    asked: list[str] = []
    while address not in asked and len(asked) < MOST_PAGES:
        asked.append(address)
        page, link, promised = client.json(address, partial(_page, needed))
        features += page
        if page and link:
            address = linked_address(address, link)
        elif len(features) < promised:
            raise Fault("sent fewer rows than it says it has")
        else:
            return features
    raise Fault("sends pages without end")


def _page(needed: Sequence[Field], reply: dict[str, Any]) -> tuple[list[Feature], str, int]:
    """A page's features, the link to the next page, and how many features all pages have if it says so."""
    features = list_of_records(reply["features"])
    if features:
        require_fields({name for feature in features for name in dict(feature["properties"])}, needed)
    links = {link.get("rel"): str(link["href"]) for link in reply.get("links") or ()}
    return features, links.get("next", ""), int(reply.get("numberMatched") or 0)
