"""Annual peaks in the two text formats, RDB and WATSTORE."""

import csv
import re
from collections.abc import Iterator

from leveerisk.contracts.findings import refusal
from leveerisk.readers.agencies.usgs.peak_rows import Peak, raw_rows, water_year
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.files.text_files import RECOGNITION_CHARACTERS, read_lines
from leveerisk.readers.sources import Source

# RDB is tab-separated. A spreadsheet that has saved it may have put commas or semicolons there, and month first.
RDB_HEADER = re.compile(r'(?im)^(?!"?#).*\b(agency_cd|peak_dt)[" ]*(?P<separator>[\t,;])')
RDB_WIDTH = re.compile(r"\d+[sdn]")
ISO_DATE = re.compile(r"(?P<year>\d{4})(?:-(?P<month>\d\d)?)?(?:-(\d\d)?)?(?:[ T][\d:+]+)?")
MONTH_FIRST = re.compile(r"(?P<month>0?\d|1[0-2])/\d\d?/(?P<year>\d{4})")
ONLY_MONTH_FIRST = re.compile(r"\b(0?\d|1[0-2])/(1[3-9]|[23]\d)/\d{4}")  # without one such, the day may be first

WATSTORE_PEAK = re.compile(r"(?m)^3[ \d]{2}[ \w.-]{13}\d{4}[ \d]{4}")

# What follows the stage in a WATSTORE record: its codes, "highest since", and the year's highest stage with its date
# and its codes. The manual gives the first codes four columns, and the USGS's own downloads up to six.
WATSTORE_ENDINGS = [
    re.compile(
        rf"(?P<stage_codes>.{{{width}}})(?P<highest_since>\d{{4}}| {{4}})[ \d]{{4}}"
        r"(?P<highest_stage>[ \d-]{5}\.\d\d|[ \d-]{6}\.\d| {8})(?P<highest_stage_codes>.{4}).*"
    )
    for width in (4, 5, 6)
]
WATSTORE_COLUMNS = 80


def read_peaks(source: Source, encoding: str | None) -> Raw | None:
    """The file's peaks, or None if it is in neither format."""
    head = read_lines(source, encoding, RECOGNITION_CHARACTERS)
    if header := RDB_HEADER.search(head):
        return raw_rows(source.label, _rdb(source.label, read_lines(source, encoding), header["separator"]))
    if WATSTORE_PEAK.search(head):
        return raw_rows(source.label, _watstore(read_lines(source, encoding)))
    return None


def _rdb(file: str, text: str, separator: str) -> Iterator[Peak]:
    """Each site's header is followed by a line of widths and types, such as `5s`."""
    names: list[str] = []
    month_is_first = ONLY_MONTH_FIRST.search(text) is not None
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip('"').startswith("#") or not line.strip(f' "{separator}'):
            continue
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]
        if {"agency_cd", "peak_dt"} & {cell.lower() for cell in cells}:
            names = [cell.lower() for cell in cells]
            if "site_no" not in names or "peak_dt" not in names:
                raise refusal(file, "it is a USGS file, but not of annual peaks: site_no or peak_dt is missing.")
        elif names and not RDB_WIDTH.fullmatch(cells[0]):
            if any(cells[len(names) :]):
                raise refusal(file, f"row {number} has cells beyond the last heading. Download it again.")
            yield _rdb_peak(number, dict(zip(names, cells)), month_is_first)


def _rdb_peak(line: int, row: dict[str, str], month_is_first: bool) -> Peak:
    written = row.get("peak_dt", "")
    date = ISO_DATE.fullmatch(written) or (MONTH_FIRST.fullmatch(written) if month_is_first else None)
    return Peak(
        line,
        site=row.get("site_no", ""),
        water_year=water_year(date["year"], date["month"] or "") if date else written,
        flow=row.get("peak_va", ""),
        codes=row.get("peak_cd", ""),
        stage=row.get("gage_ht", ""),
        stage_codes=row.get("gage_ht_cd", ""),
        highest_stage=row.get("ag_gage_ht", ""),
        highest_stage_codes=row.get("ag_gage_ht_cd", ""),
        highest_since=row.get("year_last_pk", ""),
    )


def _watstore(text: str) -> Iterator[Peak]:
    """WATSTORE has fixed columns, and a peak is a record of type 3."""
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("3"):
            yield Peak(
                number,
                site=line[1:16],
                water_year=water_year(year=line[16:20], month=line[20:22]),
                flow=line[24:31],
                codes=line[31:43],
                stage=line[43:51],
                **_watstore_ending(line.ljust(WATSTORE_COLUMNS)[51:]),
            )


def _watstore_ending(text: str) -> dict[str, str]:
    """Text that fits no layout is passed on as a stage, so that the cell's own check refuses it by its row."""
    for layout in WATSTORE_ENDINGS:
        if fields := layout.fullmatch(text):
            return fields.groupdict()
    return {"highest_stage": f"columns 52 on: {text.strip()}"}
