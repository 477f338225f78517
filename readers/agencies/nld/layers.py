"""National Levee Database downloads, in any of its dialects, as records by layer and system."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa
import shapely

from leveerisk.contracts.columns import amount, ident, real
from leveerisk.contracts.findings import Finding, StudyError, counted, listed, refusal
from leveerisk.readers.files import cells, formats, geometry, limits
from leveerisk.readers.files.raw import GEOMETRY, Raw, from_arrow, heading
from leveerisk.readers.files.text_files import read_text
from leveerisk.readers.sources import Source, plain

# Each of our fields, and its names in the dictionary, WFS, ArcGIS, JSON API and shapefile dialects.
NAMES = {
    "system": ("SYSTEM_ID", "FC_SYSTEM_ID"),
    "segment": ("SEGMENT_ID", "FC_SEGMENT_ID", "FC_SEGMEN_ID"),
    "system_name": ("SYSTEM_NAME", "systemNa"),
    "aep": ("OVERTOPPING_AEP", "OVERTOPPING_ACE", "MIN_OVERTOP_EVENT"),
    "people": ("PEOPLE", "peopleAtRisk"),
    "buildings": ("BUILDINGS", "structuresAtRisk", "buildingsAtRisk"),
    "value": ("PROPERTY_VALUE", "financialRisk"),
    "metres": ("LENGTH_METERS",),
    "miles": ("LENGTH_MILES", "leveeLengthInMiles", "calculatedLengthMiles"),
    "wall_type": ("WALLTYPE",),
    "height": ("WALL_HEIGHT", "CLOSURE_HEIGHT"),
    "width": ("CLOSURE_WIDTH",),
    "sill": ("SILL_ELEVATION",),
    "capacity": ("CAPACITY",),
}
# Each layer, its own id, and words in the name of a file that holds it. The more specific come first.
LAYERS = {
    "pumps": (("PUMPSTATION_ID",), "pump"),
    "closures": (("CLOSURE_ID",), "closure"),
    "floodwalls": (("FLOODWALL_ID",), "floodwall"),
    "embankments": (("EMBANKMENT_ID", "LEVEE_ID"), "embankment"),
    "stations": (("LEVEE_STATION_ID",), "station"),
    "alignments": (("ALIGN_ID",), "alignment"),
    "areas": (("LEVEED_ID",), "leveed"),
    "routes": (("ROUTE_ID",), "route"),
}
UNUSED = {
    "stations": "levee stations: not used, since their elevation is not stated to be the crest",
    "alignments": "alignment lines: not used, since they repeat the embankments and floodwalls",
}
STRUCTURES, SYSTEMS = "structures", "systems"
IDS, TEXTS = ("id", "system", "segment"), ("system_name", "aep", "wall_type")
NO_SYSTEM = ("", "total", "totals", "grandtotal", "sum")  # a spreadsheet's last row would count everyone twice
KNOWN = {
    plain(name)
    for names in (*NAMES.values(), *(ids for ids, _ in LAYERS.values()), ("id", "name", "occtype", "fd_id"))
    for name in names
}

Record = dict[str, Any]
Records = dict[str, dict[str, list[Record]]]  # by layer, then system


@dataclass
class Download:
    records: Records = field(default_factory=lambda: defaultdict(dict))
    structures: list[Source] = field(default_factory=list)
    layers: list[tuple[str, str, int | None]] = field(default_factory=list)  # file, what it was read as, rows
    notes: list[str] = field(default_factory=list)
    _found: list[tuple[str, Record]] = field(default_factory=list)

    def read(self, source: Source) -> None:
        layer, rows = "", 0
        for raw in _raw_rows(source):
            layer = _recognise(raw, source)
            if layer == STRUCTURES:
                self.structures.append(source)
                self.layers.append((source.label, "NSI structures", None))
                return
            rows += len(raw)
            if layer and layer not in UNUSED:
                self._found += [(layer, record) for record in self._records(raw, layer)]
        self.layers.append((source.label, UNUSED.get(layer, layer or "not used: no layer that is needed"), rows))

    def _records(self, raw: Raw, layer: str) -> list[Record]:
        names = (
            NAMES | {"id": LAYERS[layer][0]}
            if layer in LAYERS
            else NAMES | {"system": (*NAMES["system"], "id"), "system_name": (*NAMES["system_name"], "name")}
        )
        faults, columns = [f for f in raw.findings if f.severity == "error"], {}
        for ours, theirs in names.items():
            if (index := _column(raw, theirs)) is not None:
                values, bad = _parse(raw, index, ours)
                faults += [
                    Finding("error", layer, message, file=raw.file, row=int(raw.rows[row]), column=raw.names[index])
                    for rows, message in bad
                    for row in rows[: limits.FAULTS_SHOWN]
                ]
                columns[ours] = values.to_pylist()
        if faults:
            raise StudyError(faults)
        self.notes += [str(finding) for finding in raw.findings]
        if "aep" in columns:
            in_percent = plain(raw.names[_column(raw, NAMES["aep"]) or 0]).startswith("minovertop")
            texts, columns["aep"] = columns["aep"], [overtopping_aep(text, in_percent) for text in columns["aep"]]
            if unread := sorted(
                {text for text, aep in zip(texts, columns["aep"]) if aep is None and text and text.strip("0.% ")}
            ):
                self.notes.append(
                    f"{raw.file}: the overtopping events {listed(unread)} are unclear and count as unknown. "
                    "Put those systems' overtopping_aep into systems.csv."
                )
        if (index := _column(raw, (GEOMETRY, "wkt"))) is not None:
            shapes = geometry.shapes(cells.as_array(raw.columns[index], False))
            geometry.check_vertices(shapes, raw.rows, raw.file)
            columns["shape"] = list(shapely.to_wkb(geometry.in_degrees(shapes, raw.crs, raw.file), hex=True))
        return [
            {name: value for name, value in zip(columns, row) if value is not None} for row in zip(*columns.values())
        ]

    def finish(self, earlier: Records) -> None:
        """Give each record its system, by its segment where it names none, and merge those that are given twice."""
        known = [record for systems in earlier.values() for records in systems.values() for record in records]
        system_of = {
            r["segment"]: r["system"]
            for r in (*known, *(r for _, r in self._found))
            if "segment" in r and "system" in r
        }
        merged: dict[tuple, Record] = {}
        orphans: Counter = Counter()
        for layer, record in self._found:
            system = record.get("system", system_of.get(record.get("segment")))
            if system and plain(system) not in NO_SYSTEM:
                own = "" if layer == SYSTEMS else record.get("id") or json.dumps(record, sort_keys=True)
                key: tuple = layer, system, own
                if "shape" in record and merged.get(key, record).get("shape", record["shape"]) != record["shape"]:
                    key += (record["shape"],) if layer in ("areas", "routes") else ()  # a further piece under one id
                merged[key] = merged.get(key, {}) | record | {"system": system}
            else:
                orphans[layer] += 1
        for key in sorted(merged):
            self.records[key[0]].setdefault(key[1], []).append(merged[key])
        self.notes += [
            f"{counted(count, 'row')} of {layer} name no system, nor a segment of one, and are left out."
            for layer, count in orphans.items()
        ]


def _raw_rows(source: Source) -> Iterator[Raw]:
    if source.path.suffix.lower() == ".json" and not re.search(r'"(features|Feature)"', read_text(source, None, 2**16)):
        limits.check_size(source.path, source.label)
        try:
            found = json.loads(read_text(source, None))
        except ValueError as error:
            raise refusal(source.label, f"it is not valid JSON: {error}.") from None
        rows = [row for row in (found if isinstance(found, list) else [found]) if isinstance(row, dict)]
        names = dict.fromkeys(name for row in rows for name in row)
        return iter(
            [
                from_arrow(
                    source.label,
                    pa.table(
                        {
                            name: pa.array(
                                [None if row.get(name) is None else str(row[name]) for row in rows], pa.string()
                            )
                            for name in names
                        }
                    ),
                    1,
                )
            ]
        )
    return formats.read_raw(source, KNOWN, source.sheet or "")


def _column(raw: Raw, names: tuple[str, ...]) -> int | None:
    """A shapefile cuts names to ten letters."""
    headings = [heading(name) for name in raw.names]
    spellings = [plain(name) for name in names] + [plain(name[:10]) for name in names if len(name) > 10]
    return next((headings.index(name) for name in spellings if name in headings), None)


def _parse(raw: Raw, index: int, ours: str) -> cells.Parsed:
    array = cells.as_array(raw.columns[index], ours not in (*IDS, *TEXTS))
    if ours in IDS:
        return cells.identifiers(array, ident(ours, "", False))
    if ours in TEXTS:
        return cells.Parsed(cells.without(array.cast(pa.string()), cells.EMPTY), [])
    column = real(ours, "", "") if ours == "sill" else amount(ours, "", "")
    values, faults = cells.numbers(array, column, cells.decimal_mark([array], raw.separator) or ".")
    kept = [
        value
        if value is not None and (column.low or -1500) <= value < 1e15 and (value >= 0 or ours == "sill")
        else None
        for value in values.to_pylist()
    ]
    return cells.Parsed(pa.array(kept, pa.float64()), faults)


def _recognise(raw: Raw, source: Source) -> str:
    def has(*names: str) -> bool:
        return _column(raw, names) is not None

    if has("occtype"):
        return STRUCTURES
    summary = has("id") and has("name") and has(*NAMES["people"], *NAMES["aep"], *NAMES["miles"])
    if not (summary or has(*NAMES["system"], *NAMES["segment"])):
        return ""
    index, name = _column(raw, (GEOMETRY, "wkt")), plain(source.sheet or Path(source.label).stem)
    kinds = (
        set()
        if index is None
        else set(shapely.get_dimensions(geometry.shapes(cells.as_array(raw.columns[index][:50], False))))
    )
    by_id = [layer for layer, (ids, _) in LAYERS.items() if has(*ids) and layer != "routes"]
    by_name = [layer for layer, (_, word) in LAYERS.items() if word in name]
    if 2 in kinds:
        return "areas"
    if by_id or by_name:
        return (by_id or by_name)[0]
    if 1 in kinds and not has(*NAMES["segment"]):
        return "routes"
    return SYSTEMS if not has(*NAMES["segment"]) and (summary or has(*NAMES["system"])) else ""


def overtopping_aep(text: str | None, in_percent: bool = False) -> float | None:
    """From `.005`, `1% ACE` or `100-year`. 0 means unknown; so does a bare number that could be a percentage."""
    found = re.fullmatch(r"(?i)\s*(\d*\.?\d+(?:e-?\d+)?)\s*-?\s*(%|percent|yr|year)?[a-z ]*", text or "")
    if not found or not (value := float(found[1])):
        return None
    mark = (found[2] or "").lower()
    value = value / 100 if mark in ("%", "percent") else 1 / value if mark else value
    return value if value < (0.1 if in_percent and not mark else 1) else None
