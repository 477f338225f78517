"""National Structure Inventory files of any edition to placed rows, a chunk at a time."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from leveerisk.contracts.columns import real
from leveerisk.contracts.findings import Finding, counted, refusal, suggest
from leveerisk.contracts.settings import Settings
from leveerisk.contracts.study.consequences import OCCUPANCIES, PARTS, STRUCTURES, VALUE_COLUMNS
from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.readers import typed
from leveerisk.readers.files import cells, formats, geometry
from leveerisk.readers.files.raw import GEOMETRY, Raw, heading
from leveerisk.readers.placement import NOWHERE, UNKNOWN, Places
from leveerisk.readers.sources import TERRAIN, Source, plain

PLACE = "_place"
IN_METRES = real("grnd_elv_m", "m", "Ground level.", aliases=("ground_elv_m", "ground_elv_meters"))
AS_READ = replace(STRUCTURES, columns=(*STRUCTURES.columns, IN_METRES))
OLDER_EDITION = {"yrbuilt", "stacked", "fipsentry"}  # whose ground_elv is in metres
UNUSED = {
    *OLDER_EDITION,
    *map(
        plain,
        (
            "bid",
            "st_damcat",
            "sqft",
            "found_type",
            "med_yr_blt",
            "ftprntid",
            "ftprntsrc",
            "source",
            "students",
            "firmzone",
            "fid",
            "objectid",
            "basement",
            "teachers",
            "nursghmpop",
            "empnum",
            "apn",
            "resunits",
            "surplus",
            "othinstpop",
        ),
    ),
}

Faults = list[tuple[str, np.ndarray, str]]


@dataclass
class Tally:
    """What did not go straight into one subbasin: (count, value) outside every area, and in two."""

    read: int = 0
    outside: Counter = field(default_factory=Counter)
    contested: Counter = field(default_factory=Counter)  # by (place that got them, place that did not, what)

    def add(self, other: "Tally") -> None:
        self.read += other.read
        self.outside.update(other.outside)
        self.contested.update(other.contested)

    def findings(self, places: Places, file: str) -> Iterator[Finding]:
        if self.read and self.outside["count"] == self.read:
            yield Finding(
                "error",
                "structures",
                f"none of the {self.read:,} structures lies in a subbasin. "
                + (
                    "Check the coordinate systems of both."
                    if places.has_polygons
                    else "Give them system_id and subbasin_id, or give the subbasins a geometry."
                ),
                file=file,
            )
        elif self.outside["count"]:
            yield Finding(
                "note",
                "structures",
                f"{self.outside['count']:,} of {self.read:,} structures, worth "
                f"{self.outside['value']:,.0f}, lie outside every subbasin and are left out.",
            )
        for (won, lost, what), count in sorted(self.contested.items()):
            if what == "count":
                (system, subbasin), (other, own) = places.keys[won], places.keys[lost]
                yield Finding(
                    "warning",
                    "structures",
                    f"{counted(count, 'structure')} in subbasin {own}, worth "
                    f"{self.contested[won, lost, 'value']:,.0f}, also lie in the smaller {subbasin} of system "
                    f"{system}, and count only there.",
                    other,
                )


class Chunk(NamedTuple):
    data: pa.Table  # the placed rows without faults, with PLACE instead of their system and subbasin
    findings: list[Finding]
    tally: Tally
    by_id: bool  # whether the file names systems, so that it could name two for one structure


@dataclass(frozen=True)
class StructureReader:
    settings: Settings
    places: Places
    occupancies: Collection[str] | None  # those that have curves; None if any will do

    def raw_chunks(self, sources: Iterable[Source]) -> Iterator[Raw]:
        for source in sources:
            yield from formats.read_raw(
                source, typed.headings(AS_READ), "structures", self.settings.options("structures").encoding
            )

    def read(self, raw: Raw) -> Chunk:
        findings = list(raw.findings)
        found = typed.match_columns(raw, AS_READ, findings, UNUSED)
        values, faults = typed.parse_columns(raw, AS_READ, found, self.settings)
        for name in ("system_id", "subbasin_id", "occtype"):
            values.setdefault(name, pa.nulls(len(raw), pa.string()))
        if len(raw):
            values["ground_elv"] = self._ground(raw, values, findings)
        values["occtype"] = self._occupancies(values["occtype"], faults)
        if "cbfips" in values:
            blocks = values["cbfips"]
            if not pc.all(pc.ascii_is_decimal(blocks), min_count=0).as_py():  # a spreadsheet's thousands marks
                blocks = pc.replace_substring_regex(blocks, r"[,.'\s\x{a0}\x{202f}](\d{3})", r"\1")
            values["cbfips"] = pc.if_else(pc.equal(pc.binary_length(blocks), 14), pc.utf8_lpad(blocks, 15, "0"), blocks)
        place, tally = self._place(raw, values, faults)
        keep = place != NOWHERE
        for name, rows, _ in faults:
            keep[rows] |= name in ("x", "y")  # a structure that is placed nowhere cannot be at fault otherwise
        values["system_id"] = pc.coalesce(self.places.system.take(pa.array(place, mask=place < 0)), values["system_id"])
        if not keep.all():
            values = {name: column.filter(keep) for name, column in values.items()}
            faults = [(name, (np.cumsum(keep) - 1)[rows[keep[rows]]], message) for name, rows, message in faults]
        data, cell_faults = typed.assemble(STRUCTURES, values, faults, raw.file, raw.rows[keep])
        data = data.select(STRUCTURES.names[2:]).append_column(PLACE, pa.array(place[keep]))
        if cell_faults:
            data = data.filter(pc.and_(data["occtype"].is_valid(), pa.array(place[keep] >= 0)))
        return Chunk(data, findings + cell_faults, tally, "system_id" in found)

    def _ground(self, raw: Raw, values: dict[str, pa.Array], findings: list[Finding]) -> pa.Array:
        """Ground levels in feet above the study's datum."""
        nothing = pa.nulls(len(raw), pa.float64())
        if "ground_elv" not in values and IN_METRES.name not in values and TERRAIN not in self.settings.tables:
            raise refusal(raw.file, "it has no ground_elv column. Add it, or name a `terrain` model under [tables].")
        given, metres = values.get("ground_elv", nothing), values.get(IN_METRES.name, nothing)
        units = self.settings.options("structures").units
        if units is None and not any(heading(name) == "groundelv" != plain(name) for name in raw.names):
            ratio = pc.approximate_median(
                pc.divide(given[:5000], pc.if_else(pc.equal(metres[:5000], 0), None, metres[:5000]))
            ).as_py()
            older = OLDER_EDITION.intersection(map(heading, raw.names))
            if given.null_count < len(raw) and (abs(ratio - 1) < 0.2 if ratio is not None else older):
                units = "si"
                findings.append(
                    Finding(
                        "warning",
                        "structures",
                        "is read as metres, as older NSI extracts have it. If "
                        'it is in feet, give units = "us" under [tables.structures].',
                        file=raw.file,
                        column="ground_elv",
                    )
                )
        feet = pc.coalesce(
            pc.divide(given, METRES_PER_FOOT) if units == "si" else given, pc.divide(metres, METRES_PER_FOOT)
        )
        return pc.add(feet, typed.datum_offset(self.settings, "structures") / self.settings.foot)

    def _occupancies(self, given: pa.Array, faults: Faults) -> pa.Array:
        known = {plain(name): name for name in self.occupancies or OCCUPANCIES}
        coded = given.dictionary_encode()
        names = coded.dictionary.to_pylist()
        for code, name in enumerate(names):
            if plain(name) not in known and self.occupancies is not None:
                faults.append(
                    (
                        "occtype",
                        np.flatnonzero(coded.indices.fill_null(-1).to_numpy() == code),
                        f"'{name}' has no damage curves."
                        + (
                            suggest(name, known.values()) or " Give its structure and contents curves in damage_curves."
                        ),
                    )
                )
        return pa.array([known.get(plain(name), name) for name in names], pa.string()).take(coded.indices)

    def _place(self, raw: Raw, values: dict[str, pa.Array], faults: Faults) -> tuple[np.ndarray, Tally]:
        place, owner = self.places.by_id(values["system_id"], values["subbasin_id"])
        for row in np.flatnonzero(place == UNKNOWN):
            name = "system_id" if owner[row] < 0 else "subbasin_id"
            faults.append(
                (
                    name,
                    np.array([row]),
                    "is empty, but needed with a subbasin_id."
                    if not values[name][row].is_valid
                    else f"'{values[name][row]}' is not in {name[:-3]}s. Add it there, or correct it.",
                )
            )
        x, y = self._points(raw, values, bool((place == NOWHERE).any()))
        values["x"], values["y"] = (pa.array(axis, from_pandas=True) for axis in (x, y))
        faults.append(
            (
                "x",
                np.flatnonzero((place == NOWHERE) & np.isnan(x + y)),
                "the structure has no place. Give x and y, or system_id and subbasin_id.",
            )
        )
        place, contested = self.places.by_polygon(place, owner, x, y)
        worth = sum(
            (
                np.nan_to_num(values[name].to_numpy(zero_copy_only=False), posinf=0)
                for name in VALUE_COLUMNS
                if name in values
            ),
            np.zeros(len(raw)),
        )
        outside = (place == NOWHERE) & ~np.isnan(x + y)
        tally = Tally(len(raw), Counter(count=int(outside.sum()), value=int(np.round(worth[outside]).sum())))
        for row, lost in contested:
            tally.contested.update({(place[row], lost, "count"): 1, (place[row], lost, "value"): round(worth[row])})
        return place, tally

    def _points(self, raw: Raw, values: dict[str, pa.Array], needed: bool) -> tuple[np.ndarray, np.ndarray]:
        """NSI's x and y are degrees even where the file's geometry is projected; a footprint gives its centre."""
        x, y = (
            np.array(values[axis].to_numpy(zero_copy_only=False)) if axis in values else np.full(len(raw), np.nan)
            for axis in "xy"
        )
        crs = self.settings.options("structures").crs or raw.crs
        if needed or crs or geometry.is_degrees(x, y):
            x, y = geometry.to_degrees(x, y, None if geometry.is_degrees(x, y) else crs, raw.file)
        shaped = [n for n, name in enumerate(raw.names) if heading(name) in (GEOMETRY, "geom", "wkt")]
        if shaped and (missing := np.isnan(x + y)).any():
            found = geometry.shapes(cells.as_array(raw.columns[shaped[0]], False).filter(missing))
            centres = shapely.centroid(np.where(shapely.is_empty(found), np.array(None), found))
            x[missing], y[missing] = geometry.to_degrees(shapely.get_x(centres), shapely.get_y(centres), crs, raw.file)
        return x, y


def occupancies_with_curves(damage_curves: pa.Table) -> list[str] | None:
    """The built-in types and those that the study's curves complete; None if its `*` curves cover every type."""
    given = set(zip(damage_curves["occtype"].to_pylist(), damage_curves["part"].to_pylist()))
    covered = {
        occtype
        for occtype, _ in given
        if occtype and all((occtype, part) in given or ("*", part) in given for part in PARTS[:2])
    }
    return None if "*" in covered else sorted(covered - set(OCCUPANCIES)) + list(OCCUPANCIES)
