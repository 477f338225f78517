"""National Structure Inventory files of any edition to placed rows, a chunk at a time."""

import re
from collections import Counter
from collections.abc import Collection, Generator, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from leveerisk.contracts.findings import Finding, counted, listed, refusal, suggest
from leveerisk.contracts.settings import Settings
from leveerisk.contracts.study.consequences import (
    NSI_GROUND_METRES,
    NSI_OLDER_COLUMNS,
    NSI_UNUSED_COLUMNS,
    OCCUPANCIES,
    STRUCTURES,
    VALUE_COLUMNS,
)
from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.readers import renaming, typed
from leveerisk.readers.agencies import hazus
from leveerisk.readers.files import cells, datums, geometry, rasters
from leveerisk.readers.files.raw import GEOMETRY, Raw, heading
from leveerisk.readers.headings import match_columns
from leveerisk.readers.placement import NO_SYSTEM, NOWHERE, UNKNOWN, Placed, PlacedById, Places, Placings
from leveerisk.readers.sources import TERRAIN, Source, plain
from leveerisk.readers.typed import CellFault

PLACE = "_place"  # the column of each structure's index into `Places`
AS_READ = replace(STRUCTURES, columns=(*STRUCTURES.columns, NSI_GROUND_METRES))
PLACED_COLUMNS = [name for name in STRUCTURES.names if name not in ("system_id", "subbasin_id")]
UNUSED_HEADINGS = {plain(name) for name in NSI_UNUSED_COLUMNS}
GEOMETRY_HEADINGS = (GEOMETRY, "geom", "wkt")
FURTHER_NAMES = (GEOMETRY, "basement", "found_type", "resunits", *hazus.every_name())  # read, but not kept
OCCUPANCY_CLASS = re.compile(r"(?i)[a-z]+\d*")  # the RES1 of RES1-2SWB
NEEDED_CURVES = ("structure", "contents")  # an occupancy can do without a vehicle curve of its own
BLOCK_DIGITS = 15  # of a census block's code

# Where a file has both ground columns, their ratio is 3.28 if ground_elv is in feet, and 1 if it is in metres.
ROWS_COMPARED = 5000
RATIO_TOLERANCE = 0.2


class Overlap(NamedTuple):
    """Two subbasins of one system that hold the same structures, which count in the smaller."""

    smaller: int
    larger: int


@dataclass
class Tally:
    """How many structures were read, and the count and value of those in no subbasin, or in two of one system."""

    read: int = 0
    outside_count: int = 0
    outside_value: int = 0
    overlap_counts: Counter[Overlap] = field(default_factory=Counter)
    overlap_values: Counter[Overlap] = field(default_factory=Counter)
    hazus_steps: Counter[hazus.Step] = field(default_factory=Counter)

    def add(self, other: "Tally") -> None:
        """Add another chunk's tally to this one."""
        self.read += other.read
        self.outside_count += other.outside_count
        self.outside_value += other.outside_value
        self.overlap_counts.update(other.overlap_counts)
        self.overlap_values.update(other.overlap_values)
        self.hazus_steps.update(other.hazus_steps)

    def findings(self, places: Places, file: str) -> Iterator[Finding]:
        """Account for the structures that were left out, or that count in only one of a system's subbasins."""
        yield from hazus.findings(self.hazus_steps, file)
        if self.read and self.outside_count == self.read:
            if places.has_polygons:
                remedy = "Check the coordinate systems of both."
            else:
                remedy = "Give them system_id and subbasin_id, or give the subbasins a geometry."
            message = f"none of the {self.read:,} structures lies in a subbasin. {remedy}"
            yield Finding("error", "structures", message, file=file)
        elif self.outside_count:
            message = (
                f"{self.outside_count:,} of {self.read:,} structures, worth {self.outside_value:,.0f}, "
                "lie outside every subbasin and are left out."
            )
            yield Finding("note", "structures", message)
        for overlap, count in sorted(self.overlap_counts.items()):
            _, smaller_subbasin = places.keys[overlap.smaller]
            system, larger_subbasin = places.keys[overlap.larger]
            message = (
                f"{counted(count, 'structure')} in subbasin {larger_subbasin}, "
                f"worth {self.overlap_values[overlap]:,.0f}, also lie in the smaller {smaller_subbasin}, "
                "and count only there."
            )
            yield Finding("warning", "structures", message, system)


class Chunk(NamedTuple):
    """What one chunk of a file gave."""

    data: pa.Table  # the placed rows without faults, with PLACE instead of their system and subbasin
    further: pa.Table  # those rows again for each other system whose leveed area holds them
    findings: list[Finding]
    tally: Tally
    by_id: bool  # whether the file names systems, so that it could name two for one structure

    @property
    def in_every_system(self) -> pa.Table:
        """A row for each structure and each system that protects it."""
        return pa.concat_tables([self.data, self.further]) if len(self.further) else self.data


@dataclass(frozen=True)
class StructureReader:
    """Reads and places structures. It keeps no state, so several threads can each read a chunk."""

    settings: Settings
    places: Places
    occupancies: Collection[str] | None  # those that have curves; None if any will do

    def raw_chunks(self, sources: Iterable[Source]) -> Generator[Raw, None, None]:
        """The files' rows in chunks, each for `read`."""
        for source in sources:
            yield from renaming.read_renamed(source, AS_READ, self.settings.options("structures"), FURTHER_NAMES)

    def read(self, given: Raw) -> Chunk:
        """Parse, place and check one chunk. Ground levels come out in feet, and points in degrees."""
        raw = hazus.with_our_names(given)
        findings = list(raw.findings)
        positions = match_columns(raw, AS_READ, findings, UNUSED_HEADINGS)
        values, faults = typed.parse_columns(
            raw, AS_READ, positions, self.settings, findings, self._ids_like_empty_cells
        )
        findings += hazus.costs_in_thousands(given, values)
        findings += _empty_the_marks(raw, values)
        for name in ("system_id", "subbasin_id", "occtype"):
            values.setdefault(name, pa.nulls(len(raw), pa.string()))
        if len(raw):
            values["ground_elv"] = self._ground_feet(raw, values, findings)
        resolved = self._without_hazus_classes(raw, values)
        values["occtype"] = self._occupancies(resolved.occtype, faults)
        if "cbfips" in values:
            values["cbfips"] = _census_blocks(values["cbfips"])
        placed, tally = self._place(raw, values, faults, findings)
        tally.hazus_steps = resolved.steps
        data, errors = self._check_placed(raw.file, raw.rows, values, faults, placed.place)
        further = data[:0]
        if len(placed.further.place):
            further, further_errors = self._check_further(raw, values, faults, placed.further)
            errors += further_errors
        return Chunk(data, further, findings + errors, tally, by_id="system_id" in positions)

    @cached_property
    def _ids_like_empty_cells(self) -> typed.KnownIds:
        """A system or a subbasin may be called NA."""
        systems, subbasins = {key[0] for key in self.places.keys}, {key[1] for key in self.places.keys}
        return {"system_id": systems & set(cells.EMPTY), "subbasin_id": subbasins & set(cells.EMPTY)}

    def _ground_feet(self, raw: Raw, values: dict[str, pa.Array], findings: list[Finding]) -> pa.Array:
        """Ground levels in feet above the study's datum."""
        if "ground_elv" not in values and NSI_GROUND_METRES.name not in values and TERRAIN not in self.settings.tables:
            raise refusal(raw.file, "it has no ground_elv column. Add it, or name a `terrain` model under [tables].")
        nulls = pa.nulls(len(raw), pa.float64())
        ground = values.get("ground_elv", nulls)
        ground_metres = values.get(NSI_GROUND_METRES.name, nulls)

        units = self.settings.options("structures").units
        if units is None and _seems_in_metres(raw, ground, ground_metres):
            units = "si"
            message = (
                "is read as metres, as older NSI extracts have it. "
                'If it is in feet, give units = "us" under [tables.structures].'
            )
            findings.append(Finding("warning", "structures", message, file=raw.file, column="ground_elv"))
        if units == "si":
            ground = pc.divide(ground, METRES_PER_FOOT)
        feet = pc.coalesce(ground, pc.divide(ground_metres, METRES_PER_FOOT))
        return pc.add(feet, typed.datum_offset(self.settings, "structures") / self.settings.foot)

    def _without_hazus_classes(self, raw: Raw, values: dict[str, pa.Array]) -> hazus.Resolved:
        """A class for which the study gives curves stays as it is."""
        if self.occupancies is None:
            return hazus.Resolved(values["occtype"], Counter())
        return hazus.resolve(raw, values, {plain(name) for name in self.occupancies})

    def _occupancies(self, given: pa.Array, faults: list[CellFault]) -> pa.Array:
        """The occupancy types as their curves spell them. One without curves adds to `faults`."""
        known = {plain(name): name for name in self.occupancies or OCCUPANCIES}
        coded = given.dictionary_encode()
        names = coded.dictionary.to_pylist()
        for code, name in enumerate(names):
            if self.occupancies is not None and plain(name) not in known:
                indices = np.flatnonzero(coded.indices.fill_null(-1).to_numpy() == code)
                remedy = (
                    _nearest_type(name, known.values()) or " Give its structure and contents curves in damage_curves."
                )
                faults.append(CellFault("occtype", indices, f"'{name}' has no damage curves.{remedy}"))
        spelled = [known.get(plain(name), name) for name in names]
        return given if spelled == names else pa.array(spelled, pa.string()).take(coded.indices)

    def _place(
        self, raw: Raw, values: dict[str, pa.Array], faults: list[CellFault], findings: list[Finding]
    ) -> tuple[Placed, Tally]:
        """Each structure's place, by its ids or else by its point. This sets x and y in `values`."""
        by_id = self.places.by_id(values["system_id"], values["subbasin_id"])
        faults += _unknown_ids(by_id, values)
        unplaced = by_id.place == NOWHERE

        x, y = self._points(raw, values, findings, needed=bool(unplaced.any()))
        values["x"] = pa.array(x, from_pandas=True)
        values["y"] = pa.array(y, from_pandas=True)
        has_point = ~np.isnan(x + y)
        message = "the structure has no place. Give x and y, or system_id and subbasin_id."
        faults.append(CellFault("x", np.flatnonzero(unplaced & ~has_point), message))

        placed = self.places.by_polygon(by_id, x, y)
        outside = (placed.place == NOWHERE) & has_point
        if not outside.any() and not len(placed.counted_in):
            return placed, Tally(len(raw))
        worth = _total_values(values, len(raw))
        tally = Tally(len(raw), outside_count=int(outside.sum()), outside_value=int(np.round(worth[outside]).sum()))
        for index, larger, smaller in zip(*placed.passed_over, placed.counted_in):
            overlap = Overlap(int(smaller), int(larger))
            tally.overlap_counts[overlap] += 1
            tally.overlap_values[overlap] += round(worth[index])
        return placed, tally

    def _points(
        self, raw: Raw, values: dict[str, pa.Array], findings: list[Finding], needed: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Longitude and latitude, NaN where unknown. A structure without x and y takes its geometry's centre."""
        x = _floats_or_nan(values, "x", len(raw))
        y = _floats_or_nan(values, "y", len(raw))
        crs = self.settings.options("structures").crs or raw.crs
        # NSI's x and y are degrees even where the file's geometry is projected.
        is_in_own_system = not geometry.is_degrees(x, y) or (
            datums.is_older(crs) and datums.is_geographic(crs, raw.file)
        )
        if needed or crs or geometry.is_degrees(x, y):
            x, y = geometry.to_degrees(x, y, crs if is_in_own_system else None, raw.file)

        geometries = [column for name, column in zip(raw.names, raw.columns) if heading(name) in GEOMETRY_HEADINGS]
        # On an older datum, only the geometry is sure to be on the datum that the file declares.
        wanted = np.isnan(x + y) | datums.is_older(crs)
        if geometries and wanted.any():
            footprints = geometry.shapes(cells.as_array(geometries[0], False).filter(wanted))
            is_drawn = ~shapely.is_missing(footprints) & ~shapely.is_empty(footprints)
            centres = shapely.centroid(footprints[is_drawn])
            rows = np.flatnonzero(wanted)[is_drawn]
            x[rows], y[rows] = geometry.to_degrees(shapely.get_x(centres), shapely.get_y(centres), crs, raw.file)
        if is_in_own_system or geometries:
            findings += datums.shift_findings(crs, x, y, "structures", raw.file)
        return x, y

    def _check_further(
        self, raw: Raw, values: dict[str, pa.Array], faults: list[CellFault], further: Placings
    ) -> typed.Typed:
        """Check the structures again for their other systems, since a fault must set each of those aside too."""
        values = {name: column.take(further.structure) for name, column in values.items()}
        faults = [fault._replace(indices=np.flatnonzero(np.isin(further.structure, fault.indices))) for fault in faults]
        return self._check_placed(raw.file, raw.rows[further.structure], values, faults, further.place)

    def _check_placed(
        self, file: str, rows: np.ndarray, values: dict[str, pa.Array], faults: list[CellFault], place: np.ndarray
    ) -> typed.Typed:
        """Check the structures against the contract. One outside every subbasin can be at fault only in its point."""
        checked = place != NOWHERE
        for fault in faults:
            if fault.column in ("x", "y"):
                checked[fault.indices] = True
        systems = self.places.system.take(pa.array(place, mask=place < 0))
        values["system_id"] = pc.coalesce(systems, values["system_id"]) if systems.null_count else systems
        if not checked.all():
            values = {name: column.filter(checked) for name, column in values.items()}
            new_index = np.cumsum(checked) - 1
            faults = [fault._replace(indices=new_index[fault.indices[checked[fault.indices]]]) for fault in faults]

        data, errors = typed.assemble(STRUCTURES, values, faults, file, rows[checked])
        data = data.select(PLACED_COLUMNS).append_column(PLACE, pa.array(place[checked]))
        if errors:
            data = data.filter(pc.and_(data["occtype"].is_valid(), pa.array(place[checked] >= 0)))
        return typed.Typed(data, errors)


def _empty_the_marks(raw: Raw, values: dict[str, pa.Array]) -> Iterator[Finding]:
    """A GIS leaves these where it sampled no data. 9999 would keep a structure dry, and -999 would drown it."""
    for name in sorted(values.keys() & {"ground_elv", NSI_GROUND_METRES.name}):
        ground = values[name].to_numpy(zero_copy_only=False)
        is_mark = np.isfinite(ground) & ~rasters.is_ground(ground)
        if is_mark.any():
            marks = listed(f"{mark:g}" for mark in pc.unique(values[name].filter(is_mark)).to_pylist())
            message = f"{marks} is read as a missing value, in rows {listed(raw.rows[np.flatnonzero(is_mark)])}."
            values[name] = pc.if_else(is_mark, None, values[name])
            yield Finding("warning", "structures", message, file=raw.file, column=name)


def _nearest_type(name: str, known: Iterable[str]) -> str:
    """A built-in type is offered only within its class, since RES6 is no misspelling of RES7."""

    def class_of(occtype: str) -> list[str]:
        return OCCUPANCY_CLASS.findall(occtype.upper())[:1]

    return suggest(name, [other for other in known if other not in OCCUPANCIES or class_of(other) == class_of(name)])


def _seems_in_metres(raw: Raw, ground: pa.Array, ground_metres: pa.Array) -> bool:
    """Whether ground_elv is in metres, by the column in metres beside it or else by the older edition's columns."""
    unit_in_heading = any(heading(name) == "groundelv" and plain(name) != "groundelv" for name in raw.names)
    if unit_in_heading or ground.null_count == len(ground):
        return False
    metres = ground_metres[:ROWS_COMPARED]
    ratios = pc.divide(ground[:ROWS_COMPARED], pc.if_else(pc.equal(metres, 0), None, metres))
    ratio = pc.approximate_median(ratios).as_py()
    if ratio is not None:
        return abs(ratio - 1) < RATIO_TOLERANCE
    return any(heading(name) in NSI_OLDER_COLUMNS for name in raw.names)


def _census_blocks(blocks: pa.Array) -> pa.Array:
    """The codes without the thousands marks that a spreadsheet adds, and with the leading zero that it drops."""
    if not cells.has_only(blocks, "0", "9"):
        blocks = pc.replace_substring_regex(blocks, r"[,.'\s\x{a0}\x{202f}](\d{3})", r"\1")
    lost_zero = pc.equal(pc.binary_length(blocks), BLOCK_DIGITS - 1)
    if not pc.any(lost_zero).as_py():
        return blocks
    return pc.if_else(lost_zero, pc.utf8_lpad(blocks, BLOCK_DIGITS, "0"), blocks)


def _unknown_ids(by_id: PlacedById, values: dict[str, pa.Array]) -> Iterator[CellFault]:
    for index in np.flatnonzero(by_id.place == UNKNOWN):
        if by_id.system[index] == NO_SYSTEM:
            column, table = "system_id", "systems"
        else:
            column, table = "subbasin_id", "subbasins"
        given = values[column][index]
        if given.is_valid:
            message = f"'{given}' is not in {table}. Add it there, or correct it."
        else:
            message = "is empty, but needed with a subbasin_id."
        yield CellFault(column, np.array([index]), message)


def _floats_or_nan(values: dict[str, pa.Array], name: str, count: int) -> np.ndarray:
    """A copy that may be written to."""
    if name not in values:
        return np.full(count, np.nan)
    return np.array(values[name].to_numpy(zero_copy_only=False))


def _total_values(values: dict[str, pa.Array], count: int) -> np.ndarray:
    """The worth of each structure with its contents and vehicles."""
    total = np.zeros(count)
    for name in VALUE_COLUMNS:
        if name in values:
            total += np.nan_to_num(values[name].to_numpy(zero_copy_only=False), posinf=0)
    return total


def occupancies_with_curves(damage_curves: pa.Table) -> list[str] | None:
    """The built-in types and those that the study's curves complete; None if its `*` curves cover every type."""
    curves = set(zip(damage_curves["occtype"].to_pylist(), damage_curves["part"].to_pylist()))

    def is_covered(occtype: str) -> bool:
        return all((occtype, part) in curves or ("*", part) in curves for part in NEEDED_CURVES)

    covered = {occtype for occtype, _ in curves if occtype and is_covered(occtype)}
    if "*" in covered:
        return None
    return sorted(covered - set(OCCUPANCIES)) + list(OCCUPANCIES)
