"""HEC-FDA's occupancy types as raw rows of `damage_curves`."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from leveerisk.contracts.findings import Finding, listed
from leveerisk.readers.files.raw import Raw, from_numbered_rows
from leveerisk.readers.files.text_files import RECOGNITION_CHARACTERS, read_lines
from leveerisk.readers.sources import Source, plain

HEADINGS = ["occtype", "part", "depth (ft)", "damage_ratio (%)"]
# HEC-FDA separates by tabs. A spreadsheet that has saved the file may have put commas or semicolons there.
HEADER = re.compile(r'(?im)^[ "]*Occ[_ ]Name[ "]*(?P<separator>[\t,;|])')
MISSING_VALUE = re.compile(r"-901([.,]0*)?")
PARAMETER_CELL = 3  # after the occupancy's name, description and category; the values follow it
DEPTHS_PARAMETER = "STAGE"
PART_BY_PARAMETER = {"S": "structure", "C": "contents"}  # the mean curves
VEHICLES = re.compile(r"(auto(mobile)?|veh(icle)?|car)s?\d*")  # a whole name in its plain form, so not CARWASH
READING_NOTE = (
    "is a HEC-FDA file: its mean curves are read. Its contents curves apply to val_cont, so one that is a share of "
    "structure value, as EGM curves are, understates the loss unless val_cont equals val_struct."
)


class Line(NamedTuple):
    """One line of an occupancy type: its depths, or one of its curves."""

    number: int
    occupancy: str
    description: str
    category: str
    parameter: str
    values: list[str]


def read_occupancy_types(source: Source, encoding: str | None) -> Raw | None:
    """The file's mean curves, in feet and percent, or None if it is no HEC-FDA file."""
    header = HEADER.search(read_lines(source, encoding, RECOGNITION_CHARACTERS))
    if header is None:
        return None
    lines = list(_occupancy_lines(read_lines(source, encoding), header["separator"]))
    if not any(line.parameter == DEPTHS_PARAMETER for line in lines) and "param" not in header.string.lower():
        return None  # a table of the user's own, with a column of this name
    vehicle_types = _vehicle_types(lines)
    points: list[tuple] = []
    findings = []
    depths: list[str] = []
    for line in lines:
        if line.parameter == DEPTHS_PARAMETER:
            depths = line.values
        elif line.parameter not in PART_BY_PARAMETER:
            continue
        elif len(line.values) != len(depths):
            message = f"has {len(line.values)} percentages for {len(depths)} stages."
            findings.append(Finding("error", "damage_curves", message, file=source.label, row=line.number))
        else:
            points += _curve(line, depths, is_of_vehicles=line.occupancy in vehicle_types[:1])
    findings.append(Finding("note", "damage_curves", READING_NOTE, file=source.label))
    findings.append(_finding_on_vehicles(vehicle_types, source.label))
    raw = from_numbered_rows(source.label, HEADINGS, points)
    raw.findings += findings
    return raw


def _occupancy_lines(text: str, separator: str) -> Iterator[Line]:
    """The lines from the header `Occ_Name` to the next section's header, such as `Struc_Name`."""
    in_section = False
    occupancy = ""
    for number, line in enumerate(text.split("\n"), 1):
        name, *cells = _cells(line, separator) or [""]
        if plain(name) == "occname":
            in_section = True
        elif in_section and name.lower().endswith("_name"):
            return
        elif in_section and len(cells) >= PARAMETER_CELL:
            description, category, parameter, *values = cells
            occupancy = name or occupancy  # a type's later lines need not repeat its name
            yield Line(number, occupancy, description, category, parameter.upper(), values)


def _cells(line: str, separator: str) -> list[str]:
    """Without the empty ones at the line's end. HEC-FDA itself does not pair the quotation marks of a description."""
    try:
        cells = next(csv.reader([line], delimiter=separator, strict=True), [])
    except csv.Error:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _vehicle_types(lines: list[Line]) -> list[str]:
    """Those in a category of vehicles, and those called so that have no contents. One that is called so comes first."""
    with_contents = {line.occupancy for line in lines if line.parameter == "C" and _has_damage(line)}
    types = []
    for line in lines:
        is_called_so = _means_vehicles(line.occupancy) or _means_vehicles(line.description)
        if _means_vehicles(line.category) or (is_called_so and line.occupancy not in with_contents):
            types.append(line.occupancy)
    return sorted(dict.fromkeys(types), key=lambda name: not _means_vehicles(name))


def _means_vehicles(text: str) -> bool:
    return VEHICLES.fullmatch(plain(text)) is not None


def _has_damage(line: Line) -> bool:
    return any(re.search("[1-9]", value) and not MISSING_VALUE.fullmatch(value) for value in line.values)


def _finding_on_vehicles(types: list[str], file: str) -> Finding:
    if not types:
        message = "none of its types is taken as vehicles. Such a type has the name or the category Auto."
        return Finding("note", "damage_curves", message, file=file)
    message = f"the type {types[0]} is taken as vehicles: its structure curve applies to every val_vehic."
    if len(types) == 1:
        return Finding("note", "damage_curves", message, file=file)
    remedy = f"Those of {listed(types[1:])} do not. To choose another, make it the first type that is named Auto."
    return Finding("warning", "damage_curves", f"{message} {remedy}", file=file)


def _curve(line: Line, depths: list[str], is_of_vehicles: bool) -> list[tuple]:
    """The points of one curve. An automobile's structure curve becomes the vehicle curve of every occupancy."""
    occtype, part = line.occupancy, PART_BY_PARAMETER[line.parameter]
    if is_of_vehicles:
        if part == "contents":
            return []
        occtype, part = "*", "vehicles"
    return [
        (line.number, occtype, part, depth, percent)
        for depth, percent in zip(depths, line.values)
        if not (MISSING_VALUE.fullmatch(depth) or MISSING_VALUE.fullmatch(percent))
    ]
