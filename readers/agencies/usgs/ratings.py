"""USGS rating files, base and expanded (exsa), as raw rows of `ratings`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from leveerisk.contracts.findings import refusal
from leveerisk.readers.files.raw import Raw, from_numbered_rows
from leveerisk.readers.files.text_files import RECOGNITION_CHARACTERS, read_lines
from leveerisk.readers.sources import Source

HEADINGS = ["hazard_id", "flow (cfs)", "stage (ft)", "zero_flow_stage (ft)", "interpolation"]
HEADER = re.compile(r'(?im)^(?!"?#).*\bINDEP\b')
SEPARATOR = re.compile(r"[\t,;]")
WIDTH = re.compile(r"\d+[NS]", re.IGNORECASE)
FIELD = re.compile(r'(\w+)=(?:"+([^"]*)"+|([^\s,;"]+))')  # in a comment such as `# //RATING OFFSET1=2.0E+00`


class _Point(NamedTuple):
    line: int
    flow: float
    stage: float


@dataclass
class _Rating:
    """One station's rating. `said` holds the fields of its comments, by their record and name."""

    said: dict[tuple[str, str], str] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    points: list[_Point] = field(default_factory=list)


def is_rating(source: Source, encoding: str | None = None) -> bool:
    """Whether the file is one of the USGS's ratings."""
    return HEADER.search(read_lines(source, encoding, RECOGNITION_CHARACTERS)) is not None


def read_ratings(source: Source, encoding: str | None) -> Raw | None:
    """The file's ratings, in cfs and feet of gauge height, or None if it is no USGS rating."""
    if not is_rating(source, encoding):
        return None
    rows: list[tuple] = []
    for rating in _ratings(source.label, read_lines(source, encoding)):
        rows += _rows(source.label, rating)
    return from_numbered_rows(source.label, HEADINGS, rows)


def _ratings(file: str, text: str) -> list[_Rating]:
    """Files may have been joined, so comments after a rating's points begin the next rating."""
    ratings = [_Rating()]
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip(' "') for cell in SEPARATOR.split(line)]
        if record := re.match(r"#\s*//(\w+)", cells[0]):
            if ratings[-1].points:
                ratings.append(_Rating())
            for name, quoted, bare in FIELD.findall(line):
                ratings[-1].said[record[1], name] = (quoted or bare).strip()
        elif HEADER.match(line):
            ratings[-1].names = [cell.upper() for cell in cells]
        elif ratings[-1].names and any(cells) and not cells[0].startswith("#") and not WIDTH.fullmatch(cells[0]):
            ratings[-1].points.append(_point(file, number, ratings[-1].names, cells))
    return ratings


def _point(file: str, line: int, names: list[str], cells: list[str]) -> _Point:
    if "DEP" not in names:
        raise refusal(file, "it is a USGS file, but no rating of flow: DEP is missing. Use the base or the exsa file.")
    row = dict(zip(names, cells))
    if len(cells) > len(names) and any(cells[len(names) :]):
        raise refusal(file, f"row {line} has cells beyond the last heading. Download it again.")
    return _Point(
        line,
        _number(file, f"row {line}, DEP", row.get("DEP", "")),
        _number(file, f"row {line}, INDEP", row.get("INDEP", "")),
    )


def _number(file: str, place: str, text: str) -> float:
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text):
        raise refusal(file, f"{place}: '{text}' is not a number. Download it again.")
    return float(text)


def _rows(file: str, rating: _Rating) -> Iterator[tuple]:
    """A flow of 0 has no logarithm, and is no flood."""
    site = rating.said.get(("STATION", "NUMBER"))
    if not site:
        raise refusal(
            file, "it is a USGS rating without its `# //STATION` line, which names the gauge. Keep that line."
        )
    gives = rating.said.get(("RATING_DEP", "PARAMETER"), "discharge")
    if "discharge" not in gives.lower() or re.search(r"\(m|cms", gives.lower()):
        raise refusal(file, f"it rates {gives}, and not discharge in cfs. Use the gauge's stage-discharge rating.")
    is_linear = rating.said.get(("RATING", "EXPANSION"), "").lower() == "linear"
    for point in _one_for_each_flow([point for point in rating.points if point.flow > 0]):
        offset = _offset_at(file, rating, point.stage)
        # A shift can take an expanded table's lowest stages below the offset.
        if is_linear or point.stage <= offset:
            yield point.line, site, f"{point.flow:e}", f"{point.stage:e}", "", "linear"
        else:
            yield point.line, site, f"{point.flow:e}", f"{point.stage:e}", f"{offset:e}", "power_law"


def _one_for_each_flow(points: list[_Point]) -> Iterator[_Point]:
    """An expanded table rounds its flows, so that several stages in a row have the same. The middle one is nearest."""
    for _, equal in groupby(points, key=lambda point: point.flow):
        run = list(equal)
        yield run[0]._replace(stage=(run[0].stage + run[-1].stage) / 2)


def _offset_at(file: str, rating: _Rating, stage: float) -> float:
    """OFFSET1 holds up to the gauge height BREAKPOINT1, OFFSET2 from there, and so on. A rating without one has 0."""
    number = 1
    while (text := rating.said.get(("RATING", f"BREAKPOINT{number}"))) and stage >= _number(file, "BREAKPOINT", text):
        number += 1
    if number > 1 and ("RATING", f"OFFSET{number}") not in rating.said:
        raise refusal(file, f"it has BREAKPOINT{number - 1} but no OFFSET{number}. Download it again.")
    return _number(file, "OFFSET", rating.said.get(("RATING", f"OFFSET{number}"), "0"))
