"""Inventories in the form of FEMA's Hazus: its column names, and occupancy classes that name no single curve."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.findings import Finding, counted, listed
from leveerisk.readers.files import cells
from leveerisk.readers.files.raw import Raw, heading
from leveerisk.readers.headings import SHAPEFILE_NAME_LETTERS
from leveerisk.readers.sources import plain

# By our name, those of Hazus's user-defined facilities and of its Flood Assessment Structure Tool. The first wins.
NAMES = {
    "fd_id": ("FltyId", "UserDefinedFltyId"),
    "occtype": ("Occ", "Occupancy", "OccupancyClass", "SOccupID"),
    "num_story": ("NumStories", "NumberOfStories", "Stories", "Storeys"),
    "found_ht": ("FirstFloorHt", "FirstFloorHeight"),
    "found_type": ("FoundationType",),
    "bldgtype": ("BuildingType",),
    "val_struct": ("Cost", "BldgCost", "BuildingCost"),
    "val_cont": ("ContentCost", "ContentCostUSD", "ContentsCost"),
}
LEAST_TYPICAL_DOLLARS = 5000  # some of Hazus's tables count in thousands, and no town's buildings are typically cheaper

HOUSE = re.compile(r"(?:res1|r1(?=..$))(?:(?P<storeys>[123])s?|(?P<split>sl?))?(?P<basement>nb?|w?b)?")  # also R12B
APARTMENTS = re.compile(r"res3(?:(?P<size>[a-f])i)?")
LEAST_STOREYS = {"1S": 0.0, "2S": 1.5, "3S": 2.5}
LEAST_UNITS = {"A": 0, "B": 3, "C": 5, "D": 10, "E": 20, "F": 50}

# In their plain form. Hazus numbers its foundations from 1 to 7, and a basement is 4.
WITH_BASEMENT = ("true", "t", "yes", "y", "1", "b", "wb", "basement", "finished", "unfinished", "full", "partial")
WITHOUT_BASEMENT = ("false", "f", "no", "n", "0", "nb", "none")
BASEMENT_FOUNDATION = re.compile(r"4|b|base.*")
OTHER_FOUNDATION = re.compile(r"[123567scpifw]|(slab|craw|pier|pile|fill|solid|wall).*")


class Step(Enum):
    """What was done for a structure, as its finding words it."""

    HOUSE = "the Hazus class RES1 is read as RES1-1SNB and its kin, by storeys and basement"
    APARTMENTS = "the Hazus class RES3 is read as RES3A to RES3F"
    ONE_STOREY = "a RES1 without num_story takes the curves of one storey"
    NO_BASEMENT = "a RES1 takes the curves without a basement, since neither `basement` nor `found_type` tells of one"
    DUPLEX = "a RES3 without `resunits` takes the curves of RES3A"


ASSUMED = (Step.ONE_STOREY, Step.NO_BASEMENT, Step.DUPLEX)


class Resolved(NamedTuple):
    """Each structure's occupancy type, and for how many each step was taken."""

    occtype: pa.Array
    steps: Counter[Step]


def every_name() -> list[str]:
    """Hazus's names for the columns that are read."""
    return [name for names in NAMES.values() for name in names]


def with_our_names(raw: Raw) -> Raw:
    """The chunk with Hazus's names replaced, for each column that it does not have under ours."""
    headings = [heading(name) for name in raw.names]
    names = list(raw.names)
    changes = []
    for ours, theirs in NAMES.items():
        spellings = [plain(spelling) for name in theirs for spelling in (name, name[:SHAPEFILE_NAME_LETTERS])]
        found = next((spelling for spelling in spellings if spelling in headings), None)
        if found and plain(ours) not in headings:
            position = headings.index(found)
            _, bracket, unit = names[position].partition("(")
            changes.append(f"{names[position]} as {ours}")
            names[position] = ours + bracket + unit
    if not changes:
        return raw
    note = Finding("note", "structures", f"Hazus's names are read: {listed(changes, len(NAMES))}.", file=raw.file)
    return replace(raw, names=names, findings=[*raw.findings, note])


def costs_in_thousands(given: Raw, values: Mapping[str, pa.Array]) -> list[Finding]:
    """A warning if val_struct came from one of Hazus's columns, and is too small to be in dollars."""
    if "val_struct" not in values or plain("val_struct") in map(heading, given.names):
        return []
    typical = pc.approximate_median(values["val_struct"]).as_py()
    if not typical or typical >= LEAST_TYPICAL_DOLLARS:
        return []
    message = (
        f"a structure typically costs under {LEAST_TYPICAL_DOLLARS:,}, which is used as given. Some of Hazus's tables "
        "count in thousands of dollars. If this one does, give the costs in full."
    )
    return [Finding("warning", "structures", message, file=given.file)]


def resolve(raw: Raw, values: Mapping[str, pa.Array], with_curves: Collection[str]) -> Resolved:
    """Turn Hazus's classes into occupancy types, but for those whose plain names are `with_curves` of their own."""
    coded = values["occtype"].dictionary_encode()
    spellings = [plain(name) for name in coded.dictionary.to_pylist()]
    classes = {code: name for code, name in enumerate(spellings) if name not in with_curves}
    steps = Counter[Step]()
    if not any(HOUSE.fullmatch(name) or APARTMENTS.fullmatch(name) for name in classes.values()):
        return Resolved(values["occtype"], steps)
    codes = coded.indices.fill_null(-1).to_numpy()
    occtype = np.array(values["occtype"].to_numpy(zero_copy_only=False), object)
    for code, name in classes.items():
        if house := HOUSE.fullmatch(name):
            occtype[codes == code] = _houses(house, raw, values, codes == code, steps)
        elif apartments := APARTMENTS.fullmatch(name):
            occtype[codes == code] = _apartments(apartments, raw, codes == code, steps)
    return Resolved(pa.array(occtype, pa.string()), steps)


def findings(steps: Counter[Step], file: str) -> Iterator[Finding]:
    """One finding for each step that was taken."""
    for step in Step:
        if steps[step]:
            message = f"{step.value}: {counted(steps[step], 'structure')}."
            yield Finding("default" if step in ASSUMED else "note", "structures", message, file=file, column="occtype")


def _houses(
    said: re.Match[str], raw: Raw, values: Mapping[str, pa.Array], rows: np.ndarray, steps: Counter[Step]
) -> np.ndarray:
    """What the class itself says of storeys and basement comes before the other columns."""
    count = int(rows.sum())
    steps[Step.HOUSE] += count
    if said["split"] or said["storeys"]:
        storeys = np.full(count, "SL" if said["split"] else f"{said['storeys']}S", object)
    else:
        given = values.get("num_story", pa.nulls(len(raw), pa.float64())).to_numpy(zero_copy_only=False)[rows]
        steps[Step.ONE_STOREY] += int(np.isnan(given).sum())
        storeys = _classes(given, LEAST_STOREYS)
    if said["basement"]:
        has_basement = np.full(count, not said["basement"].startswith("n"), float)
    else:
        has_basement = _basements(raw, rows)
        steps[Step.NO_BASEMENT] += int(np.isnan(has_basement).sum())
    return "RES1-" + storeys + np.where(has_basement == 1, "WB", "NB").astype(object)


def _apartments(said: re.Match[str], raw: Raw, rows: np.ndarray, steps: Counter[Step]) -> np.ndarray:
    steps[Step.APARTMENTS] += int(rows.sum())
    if said["size"]:
        return np.full(rows.sum(), f"RES3{said['size'].upper()}", object)
    units = np.array([float(text) if text.isdecimal() else np.nan for text in _texts(raw, "resunits", rows)])
    steps[Step.DUPLEX] += int(np.isnan(units).sum())
    return "RES3" + _classes(units, LEAST_UNITS)


def _classes(numbers: np.ndarray, least: Mapping[str, float]) -> np.ndarray:
    """The last class whose least number each one reaches, and the first where it is not known."""
    position = np.digitize(np.nan_to_num(numbers), list(least.values())[1:])
    return np.array(list(least), object)[position]


def _basements(raw: Raw, rows: np.ndarray) -> np.ndarray:
    """1 with a basement, 0 without, and NaN where neither column tells."""

    def has_basement(basement: str, foundation: str) -> float:
        if basement in WITH_BASEMENT or basement in WITHOUT_BASEMENT:
            return basement in WITH_BASEMENT
        if BASEMENT_FOUNDATION.fullmatch(foundation):
            return 1
        return 0 if OTHER_FOUNDATION.fullmatch(foundation) else np.nan

    return np.array(list(map(has_basement, _texts(raw, "basement", rows), _texts(raw, "found_type", rows))), float)


def _texts(raw: Raw, name: str, rows: np.ndarray) -> list[str]:
    """The plain form of a column's cells in these rows, with whole numbers bare. All are '' if it is absent."""
    for given, column in zip(raw.names, raw.columns):
        if heading(given) == plain(name):
            texts = cells.as_array(column, False).filter(rows).cast(pa.string()).fill_null("")
            whole = pc.replace_substring_regex(texts, r"[.,]0+$", "")
            return [plain(text) for text in whole.to_pylist()]
    return [""] * int(rows.sum())
