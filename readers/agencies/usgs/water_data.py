"""Annual peaks from the Water Data API. A download may be several pages, which are read together."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlsplit

from leveerisk.contracts.findings import refusal
from leveerisk.readers.agencies.usgs.peak_rows import Peak, raw_rows
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.files.text_files import RECOGNITION_CHARACTERS, read_lines
from leveerisk.readers.sources import Source, plain

FLOW, STAGE = "00060", "00065"  # parameter codes
UNITS = {FLOW: ("ft3s", "cfs"), STAGE: ("ft", "feet")}  # in their plain form
NOT_AT_PEAK_FLOW = "GHNOTASSCPKQ"  # marks the year's highest stage where that came apart from the peak flow

PAGING_PARAMETERS = ("cursor", "offset", "startindex")  # of a link, to say where its page begins
FIRST_PAGE = ""
CHOOSING_PARAMETERS = ("monitoring_location_id", "parameter_code", "water_year", "bbox", "filter")
REMEDY = "Download it again with limit=50000, or name the files of all its pages under [tables] in study.toml."


class Page(NamedTuple):
    """One reply of the API. `begins` and `next_begins` are places in the download, and None where it does not say."""

    file: str
    features: list[dict[str, Any]]
    download: tuple | None  # what its links ask for, which tells it from the pages of other downloads
    begins: str | None
    next_begins: str | None
    follows_another: bool
    features_in_download: int

    @property
    def sites(self) -> set[str]:
        return {_site(feature) for feature in self.features}


def read_page(source: Source, encoding: str | None) -> Page | None:
    """The file as a page of a download, or None if it is something else."""
    head = read_lines(source, encoding, RECOGNITION_CHARACTERS)
    is_of_api = "monitoring_location_id" in head or "numberReturned" in head
    if not head.lstrip().startswith("{") or not is_of_api:
        return None
    try:
        return _page(source.label, json.loads(read_lines(source, encoding)))
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise refusal(source.label, f"it is not a whole Water Data response ({error}). Download it again.") from None


def _page(file: str, reply: dict[str, Any]) -> Page:
    features = [dict(feature["properties"]) for feature in reply["features"]]
    links = {link.get("rel"): link.get("href", "") for link in reply.get("links") or ()}
    begins = _place(links["self"]) if "self" in links else None
    matched = reply.get("numberMatched")
    return Page(
        file,
        features,
        _download([links[name] for name in ("self", "next", "prev") if name in links]),
        begins,
        next_begins=_place(links["next"]) if "next" in links and features else None,
        follows_another=bool(begins) or "prev" in links or "previous" in links,
        features_in_download=matched if isinstance(matched, int) else 0,
    )


def _download(links: list[str]) -> tuple | None:
    if not links:
        return None
    query = dict(parse_qsl(urlsplit(links[0]).query))
    return tuple(query.get(name) for name in CHOOSING_PARAMETERS)


def _place(link: str) -> str:
    query = dict(parse_qsl(urlsplit(link).query))
    places = [query[name] for name in PAGING_PARAMETERS if query.get(name, "0") != "0"]
    return places[0] if places else FIRST_PAGE


def check_whole(page: Page, pages: Sequence[Page]) -> None:
    """Raise StudyError unless the pages before and after this one are among `pages`."""
    pages = [other for other in pages if page.download is None or other.download in (page.download, None)]
    others = [other for other in pages if other is not page]
    if page.next_begins is not None and not _has_next(page, others):
        raise refusal(page.file, f"it is one page of a longer download, and the next page is missing. {REMEDY}")
    if page.follows_another and page.features and not _has_previous(page, others):
        raise refusal(page.file, f"it is a later page of a download, and the page before it is missing. {REMEDY}")
    given = sum(len(other.features) for other in pages if other.features_in_download == page.features_in_download)
    if given < page.features_in_download:
        message = f"its download has {page.features_in_download:,} records, of which only {given:,} are given."
        raise refusal(page.file, f"{message} {REMEDY}")


def _has_next(page: Page, others: Sequence[Page]) -> bool:
    if any(other.begins == page.next_begins != FIRST_PAGE for other in others):
        return True
    # A page that does not say where it begins can only be known as a last page of the same sites.
    last_pages = [other for other in others if not other.begins and other.next_begins is None]
    return any(not other.features or other.sites & page.sites for other in last_pages)


def _has_previous(page: Page, others: Sequence[Page]) -> bool:
    earlier = [other for other in others if other.next_begins is not None]
    if page.begins:
        return any(other.next_begins == page.begins for other in earlier)
    return bool(earlier)


class _Value(NamedTuple):
    """One feature: a year's peak flow or stage."""

    file: str
    number: int
    text: str
    qualifiers: str
    highest_since: str


def read_peaks(pages: Sequence[Page]) -> list[Raw]:
    """The peaks of each file. A year's flow and its stage are separate features, which may be on different pages."""
    years: dict[tuple[str, str], dict[str, list[_Value]]] = defaultdict(lambda: {FLOW: [], STAGE: []})
    for page in pages:
        for number, feature in enumerate(page.features, 1):
            parameter = str(feature.get("parameter_code")).zfill(5)
            if parameter in UNITS:
                year = _text(feature.get("water_year"))
                years[_site(feature), year][parameter].append(_value(page.file, number, feature, parameter))
    peaks_by_file = defaultdict(list)
    for (site, year), values in years.items():
        for file, peak in _joined(site, year, values[FLOW], values[STAGE]):
            peaks_by_file[file].append(peak)
    return [raw_rows(file, peaks) for file, peaks in peaks_by_file.items()]


def _value(file: str, number: int, feature: dict[str, Any], parameter: str) -> _Value:
    unit = _text(feature.get("unit_of_measure"))
    if unit and plain(unit) not in UNITS[parameter]:
        raise refusal(file, f"feature {number} is in {unit}, but peaks come in ft^3/s and ft. Download it again.")
    qualifiers = feature.get("qualifier")
    if isinstance(qualifiers, list):
        qualifiers = ",".join(map(_text, qualifiers))
    return _Value(file, number, _text(feature.get("value")), _text(qualifiers), _text(feature.get("peak_since")))


def _joined(site: str, year: str, flows: list[_Value], stages: list[_Value]) -> list[tuple[str, Peak]]:
    """A year's row, with its file. Any second flow or stage gets a row too, so that it is reported as repeated."""
    first = (flows + stages)[0]
    peak = Peak(first.number, site, year)
    stages = sorted(stages, key=lambda stage: NOT_AT_PEAK_FLOW in stage.qualifiers)
    if len(stages) == 2 and NOT_AT_PEAK_FLOW in stages[1].qualifiers:
        highest = stages.pop()
        peak = peak._replace(highest_stage=highest.text, highest_stage_codes=highest.qualifiers)
    if stages:
        peak = peak._replace(stage=stages[0].text, stage_codes=stages[0].qualifiers)
    if flows:
        peak = peak._replace(flow=flows[0].text, codes=flows[0].qualifiers, highest_since=flows[0].highest_since)
    repeats = [(value.file, Peak(value.number, site, year)) for value in flows[1:] + stages[1:]]
    return [(first.file, peak), *repeats]


def _site(feature: dict[str, Any]) -> str:
    return _text(feature.get("monitoring_location_id")).removeprefix("USGS-")


def _text(value: object) -> str:
    return "" if value is None else str(value)
