"""What a file's headings say: which of the contract's columns each one is, and in what unit."""

import re
from collections.abc import Collection

from leveerisk.contracts import units
from leveerisk.contracts.columns import Column, Table
from leveerisk.contracts.findings import Finding, StudyError, suggest
from leveerisk.contracts.settings import Settings
from leveerisk.readers.files.raw import GEOMETRY, Raw, heading
from leveerisk.readers.sources import plain

SHAPEFILE_NAME_LETTERS = 10  # a shapefile cuts longer names
HEADINGS_CITED = 12
ADDED_BY_SOFTWARE = (GEOMETRY, "indexlevel0")  # by a GIS and by pandas; not worth a finding
PERCENT = 0.01

# How a heading may spell each unit, by system of units and power of length.
UNIT_NAMES = {
    "us": {1.0: ("ft", "feet", "foot"), 2.0: ("ft2", "sqft"), 3.0: ("ft3", "cuft", "cfs", "ft3s")},
    "si": {1.0: ("m", "metres", "meters"), 2.0: ("m2", "sqm"), 3.0: ("m3", "m3s", "cms")},
}
LAST_BRACKET = re.compile(r"[(\[]([^(\[]*)[)\]]$")
MULTIPLIER = re.compile(r"(?i)\d000|thousand|million|^\W*[km]\W*$")  # as in "damage ($1000)" or "damage ($M)"


def known_headings(table: Table) -> dict[str, Column]:
    """The table's columns by the plain form of their names and aliases."""
    return {plain(name): column for column in table.columns for name in (column.name, *column.aliases)}


def match_columns(raw: Raw, table: Table, findings: list[Finding], unused: Collection[str] = ()) -> dict[str, int]:
    """The position in the file of each of the table's columns that it has.

    An unknown column adds to `findings`, unless its plain heading is in `unused`. A column that is missing or given
    twice raises StudyError.
    """
    known = known_headings(table)
    positions: dict[str, int] = {}
    faults = []
    for position, name in enumerate(raw.names):
        column = known.get(heading(name)) or _cut_by_shapefile(raw, table, name)
        if column is None:
            if name and heading(name) not in (*unused, *ADDED_BY_SOFTWARE):
                findings.append(_unknown_column(raw, table, name))
        elif column.name not in positions:
            positions[column.name] = position
        elif heading(name) == heading(raw.names[positions[column.name]]):
            message = "this column appears twice. Remove or rename one."
            faults.append(Finding("error", table.name, message, file=raw.file, column=name))
        elif heading(name) == plain(column.name):  # its own name wins over an alias
            positions[column.name] = position

    if raw.names:  # a wholly empty file is a table without rows
        unmatched = [name for position, name in enumerate(raw.names) if position not in positions.values()]
        for column in table.columns:
            if column.required and column.name not in positions:
                faults.append(_missing_column(raw, table, column, unmatched))
    if faults:
        raise StudyError(faults)
    return positions


def _cut_by_shapefile(raw: Raw, table: Table, name: str) -> Column | None:
    if len(name) != SHAPEFILE_NAME_LETTERS or not raw.file.lower().endswith(".shp"):
        return None
    candidates = [column for column in table.columns if column.name.startswith(name.lower())]
    return candidates[0] if len(candidates) == 1 else None


def _unknown_column(raw: Raw, table: Table, name: str) -> Finding:
    """A name close to that of an absent column is probably a slip, so it gets a warning and not just a note."""
    absent = set(table.names) - {given.lower() for given in raw.names}
    hint = suggest(name, absent)
    severity = "warning" if hint else "note"
    return Finding(severity, table.name, "unknown column, ignored." + hint, file=raw.file, column=name)


def _missing_column(raw: Raw, table: Table, column: Column, unmatched: list[str]) -> Finding:
    hint = suggest(column.name, unmatched)
    if hint:
        remedy = hint.replace("Did you mean", "Rename").replace("?", " if that is it.")
    else:
        remedy = f" The file has: {', '.join(raw.names[:HEADINGS_CITED])}."
    return Finding("error", table.name, "this column is missing." + remedy, file=raw.file, column=column.name)


def unit_factor(name: str, column: Column, table: Table, settings: Settings, file: str) -> float:
    """The factor to the study's units, from the unit in the heading `name` if it has one, else from the table's."""

    def refused(message: str) -> StudyError:
        return StudyError([Finding("error", table.name, message, file=file, column=name)])

    bracket = _text_in_bracket(name)
    if bracket.strip() == "%" and column.unit in ("probability", "share"):
        return PERCENT

    source: str
    target: str
    if column.unit == "ft":  # the National Structure Inventory's columns stay in feet in any study
        dimension, source, target = "length", "us", "us"
    elif column.unit in units.DIMENSIONS:
        dimension = column.unit
        source = settings.options(table.name).units or settings.units
        target = settings.units
    elif MULTIPLIER.search(bracket):
        raise refused(f"the heading's '{bracket}' scales the numbers. Give them in full.")
    else:
        return 1.0

    if bracket:
        named_system = _system_of_units(bracket, dimension)
        if named_system:
            source = named_system
        elif plain(bracket) != plain(settings.datum or ""):  # "crest_elevation (NAVD88)" names no unit
            raise refused(f"'{bracket}' is not a unit that is read here. Give the numbers in {units.label(dimension)}.")
    return units.factor(dimension, source, target)


def _text_in_bracket(name: str) -> str:
    match = LAST_BRACKET.search(name.strip())
    return match[1].replace("²", "2").replace("³", "3") if match else ""


def _system_of_units(bracket: str, dimension: str) -> str | None:
    """The system whose unit the bracket names, as a whole or by its first word, as in "ft NAVD88"."""
    spellings = {plain(bracket), *map(plain, bracket.split()[:1])}
    _, _, power = units.DIMENSIONS[dimension]
    for system, names_by_power in UNIT_NAMES.items():
        if spellings.intersection(names_by_power.get(power, ())):
            return system
    return None
