"""HEC-FDA's tab-separated occupancy types as raw rows of `damage_curves`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from leveerisk.contracts.findings import Finding
from leveerisk.readers.files.raw import Raw, from_numbered_rows
from leveerisk.readers.files.text_files import RECOGNITION_CHARACTERS, read_lines
from leveerisk.readers.sources import Source

HEADINGS = ["occtype", "part", "depth (ft)", "damage_ratio (%)"]
MISSING_VALUE = "-901"
PARAMETER_CELL = 3  # after the occupancy's name, description and category; the values follow it
DEPTHS_PARAMETER = "STAGE"
PART_BY_PARAMETER = {"S": "structure", "C": "contents"}  # the mean curves
VEHICLE_NAME = re.compile(r"(?i)auto|veh|car")
READING_NOTE = (
    "is a HEC-FDA file: its mean curves are read. Its contents curves apply to val_cont, so one that is a share of "
    "structure value, as EGM curves are, understates the loss unless val_cont equals val_struct."
)


class Line(NamedTuple):
    """One line of an occupancy type: its depths, or one of its curves."""

    number: int
    occupancy: str
    parameter: str
    values: list[str]


def read_occupancy_types(source: Source, encoding: str | None) -> Raw | None:
    """The file's mean curves, in feet and percent, or None if it is no HEC-FDA file."""
    if not re.search(r"(?im)^Occ_Name\t", read_lines(source, encoding, RECOGNITION_CHARACTERS)):
        return None
    points: list[tuple] = []
    findings = []
    depths: list[str] = []
    for line in _occupancy_lines(read_lines(source, encoding)):
        if line.parameter == DEPTHS_PARAMETER:
            depths = line.values
        elif line.parameter not in PART_BY_PARAMETER:
            continue
        elif len(line.values) != len(depths):
            message = f"has {len(line.values)} percentages for {len(depths)} stages."
            findings.append(Finding("error", "damage_curves", message, file=source.label, row=line.number))
        else:
            points += _curve(line, depths)
    findings.append(Finding("note", "damage_curves", READING_NOTE, file=source.label))
    raw = from_numbered_rows(source.label, HEADINGS, points)
    raw.findings += findings
    return raw


def _occupancy_lines(text: str) -> Iterator[Line]:
    """The lines from the header `Occ_Name` to the next section's header, such as `Struc_Name`."""
    in_section = False
    for number, line in enumerate(text.splitlines(), 1):
        cells = [cell.strip() for cell in line.split("\t")]
        if not in_section:
            in_section = cells[0].lower() == "occ_name"
        elif cells[0].lower().endswith("_name"):
            return
        elif len(cells) > PARAMETER_CELL:
            values = "\t".join(cells[PARAMETER_CELL + 1 :]).rstrip("\t").split("\t")
            yield Line(number, cells[0], cells[PARAMETER_CELL].upper(), values)


def _curve(line: Line, depths: list[str]) -> list[tuple]:
    """The points of one curve. An automobile's structure curve becomes the vehicle curve of every occupancy."""
    occtype, part = line.occupancy, PART_BY_PARAMETER[line.parameter]
    if VEHICLE_NAME.match(line.occupancy):
        if part == "contents":
            return []
        occtype, part = "*", "vehicles"
    return [
        (line.number, occtype, part, depth, percent)
        for depth, percent in zip(depths, line.values)
        if MISSING_VALUE not in (depth, percent)
    ]
