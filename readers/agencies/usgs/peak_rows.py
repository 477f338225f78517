"""One year's peak as a USGS file holds it, on its way to a raw row of `peaks`."""

from collections.abc import Iterable
from typing import NamedTuple

from leveerisk.readers.files.raw import Raw, from_numbered_rows

FIRST_MONTH_OF_WATER_YEAR = 10

HEADINGS = [
    "hazard_id",
    "water_year",
    "flow (cfs)",
    "codes",
    "stage (ft)",
    "stage_codes",
    "highest_stage (ft)",
    "highest_stage_codes",
    "highest_since",
]


class Peak(NamedTuple):
    """Its line in the file, and then the cells under HEADINGS as text."""

    line: int
    site: str
    water_year: str
    flow: str = ""
    codes: str = ""
    stage: str = ""
    stage_codes: str = ""
    highest_stage: str = ""
    highest_stage_codes: str = ""
    highest_since: str = ""


def raw_rows(file: str, peaks: Iterable[Peak]) -> Raw:
    """The peaks of one file, in cfs and feet."""
    return from_numbered_rows(file, HEADINGS, list(peaks))


def water_year(year: str, month: str) -> str:
    """October to December belong to the next water year. What is no year is left for the cell's own check."""
    if not year.strip().isdecimal():
        return year
    if month.strip().isdecimal() and int(month) >= FIRST_MONTH_OF_WATER_YEAR:
        return str(int(year) + 1)
    return str(int(year))
