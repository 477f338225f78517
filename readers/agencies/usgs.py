"""USGS annual peaks, in the RDB, WATSTORE and Water Data formats, as raw rows of `peaks`."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from leveerisk.contracts.findings import refusal
from leveerisk.readers.files.raw import Raw, from_numbered_rows
from leveerisk.readers.files.text_files import RECOGNITION_CHARACTERS, read_lines
from leveerisk.readers.sources import Source

HEADINGS = ["hazard_id", "water_year", "flow (cfs)", "stage (ft)", "codes", "stage_codes"]
NEXT_WATER_YEAR_MONTHS = ("10", "11", "12")

# The Water Data API's qualifiers, by a word that each contains, as the codes of the older formats. The first word
# that matches counts, so UNKNOWNREGULATION stands before REGULAT.
FLOW_QUALIFIERS = {
    "DAMFAIL": "3",
    "LESSTHAN": "4",
    "UNKNOWNREGULATION": "5",
    "REGULAT": "6",
    "HISTORIC": "7",
    "GREATERTHAN": "8",
    "URBAN": "C",
    "OPPORTUN": "O",
    "ESTIMAT": "2",
}
STAGE_QUALIFIERS = {"DIFFERENT": "3", "DATUM": "6"}


class Peak(NamedTuple):
    """One year's peak as text: its line in the file, and then the cells under HEADINGS."""

    line: int
    site: str
    water_year: str
    flow: str = ""
    stage: str = ""
    codes: str = ""
    stage_codes: str = ""


class Parameter(NamedTuple):
    """Where one Water Data parameter goes in a `Peak`."""

    value_field: str
    codes_field: str
    qualifiers: dict[str, str]


PARAMETERS = {
    "00060": Parameter("flow", "codes", FLOW_QUALIFIERS),  # discharge
    "00065": Parameter("stage", "stage_codes", STAGE_QUALIFIERS),  # gauge height
}


def read_peaks(source: Source, encoding: str | None) -> Raw | None:
    """The file's peaks, in cfs and feet, or None if it is in no USGS format."""
    head = read_lines(source, encoding, RECOGNITION_CHARACTERS)
    if re.search(r"(?m)^agency_cd\t", head):
        peaks = _rdb(source.label, read_lines(source, encoding))
    elif re.search(r"(?m)^3[ \d]{15}\d{4}", head):
        peaks = _watstore(read_lines(source, encoding))
    elif head.lstrip().startswith("{") and "monitoring_location_id" in head:
        peaks = _water_data(source.label, read_lines(source, encoding))
    else:
        return None
    return from_numbered_rows(source.label, HEADINGS, list(peaks))


def _water_year(year: str, month: str) -> str:
    """October to December belong to the next water year. What is no year is left for the cell's own check."""
    if not year.strip().isdigit():
        return year
    if month.strip() in NEXT_WATER_YEAR_MONTHS:
        return str(int(year) + 1)
    return str(int(year))


def _rdb(file: str, text: str) -> Iterator[Peak]:
    """RDB is tab-separated. Each site's header is followed by a line of widths and types, such as `5s`."""
    names: list[str] = []
    for number, line in enumerate(text.splitlines(), 1):
        cells = [cell.strip() for cell in line.split("\t")]
        if cells[0] == "agency_cd":
            names = cells
            if "site_no" not in names or "peak_dt" not in names:
                raise refusal(file, "it is a USGS file, but not of annual peaks: site_no or peak_dt is missing.")
            continue
        if not names or not line.strip() or line.startswith("#") or re.fullmatch(r"\d+[sdn]", cells[0]):
            continue
        row = dict(zip(names, cells))
        date = re.fullmatch(r"(?P<year>\d{4})(?:-(?P<month>\d\d))?(?:-\d\d)?", row.get("peak_dt", ""))
        yield Peak(
            line=number,
            site=row.get("site_no", ""),
            water_year=_water_year(date["year"], date["month"] or "") if date else row.get("peak_dt", ""),
            flow=row.get("peak_va", ""),
            stage=row.get("gage_ht", ""),
            codes=row.get("peak_cd", ""),
            stage_codes=row.get("gage_ht_cd", ""),
        )


def _watstore(text: str) -> Iterator[Peak]:
    """WATSTORE has fixed columns, and a peak is a record of type 3. Each character of a field of codes is one code."""
    for number, line in enumerate(text.splitlines(), 1):
        if line.startswith("3"):
            yield Peak(
                line=number,
                site=line[1:16],
                water_year=_water_year(year=line[16:20], month=line[20:22]),
                flow=line[24:31],
                codes=",".join(line[31:43].replace(" ", "")),
                stage=line[43:51],
                stage_codes=",".join(line[51:55].replace(" ", "")),
            )


def _water_data(file: str, text: str) -> Iterator[Peak]:
    """Water Data gives a year's flow and its stage as two features, which are joined here."""
    try:
        features = [feature["properties"] for feature in json.loads(text)["features"]]
    except (ValueError, KeyError, TypeError) as error:
        raise refusal(file, f"it is not a whole Water Data response ({error}). Download it again.") from None
    peaks: dict[tuple, Peak] = {}
    for number, feature in enumerate(features, 1):
        parameter = PARAMETERS.get(str(feature.get("parameter_code")).zfill(5))
        if parameter is None:
            continue
        site = str(feature.get("monitoring_location_id")).removeprefix("USGS-")
        year = str(feature.get("water_year"))
        key: tuple = (site, year)
        if key in peaks and getattr(peaks[key], parameter.value_field):
            key = (site, year, number)  # a second peak in one year is kept, so that it is reported as repeated
        cells: dict = {
            parameter.value_field: "" if feature.get("value") is None else str(feature["value"]),
            parameter.codes_field: _codes(feature.get("qualifier"), parameter.qualifiers),
        }
        peaks[key] = peaks.get(key, Peak(number, site, year))._replace(**cells)
    return iter(peaks.values())


def _codes(qualifiers: object, code_by_word: dict[str, str]) -> str:
    """A feature's qualifiers, a list or comma-separated text, as codes. Those without a code are dropped."""
    codes = []
    for qualifier in qualifiers if isinstance(qualifiers, list) else str(qualifiers or "").split(","):
        letters = re.sub("[^A-Z]", "", str(qualifier).upper())
        matches = [code for word, code in code_by_word.items() if word in letters]
        if matches:
            codes.append(matches[0])
    return ",".join(codes)
