"""Importing a newer download over a study that its user has edited."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from leveerisk.contracts.findings import StudyError, refusal
from leveerisk.contracts.settings import Settings, TableOptions
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers import peaks, typed
from leveerisk.readers.files import cells, formats
from leveerisk.readers.files.raw import heading
from leveerisk.readers.headings import known_headings
from leveerisk.readers.sources import Source
from leveerisk.readers.writing import Row

SAME_DEGREES = SAME_SHARE = 1e-6
KEY_DIGITS = 9


def read_edited(folder: Path, table: str, found: list[Source], settings: Settings) -> list[Row]:
    """The table as it stands, with any columns of the user's own."""
    if not found:
        return []
    source, declared = found[0], STUDY_TABLES[table]
    if (
        source.path not in (folder / f"{table}.csv", folder / f"{table}.geojson")
        or settings.units != "us"
        or (settings.options(table) != TableOptions())
    ):
        raise refusal(
            source.label,
            f"an import can be merged only into the study's own {table}.csv or .geojson, in US "
            "units and with no options under [tables]. Save it so, or import into a new folder.",
        )
    rows: list[Row] = []
    for raw in formats.read_raw(source, known_headings(declared), table):
        data, findings = peaks.to_table(raw, settings) if table == "peaks" else typed.to_table(raw, declared, settings)
        if faults := [finding for finding in findings if finding.severity == "error"]:
            raise StudyError(faults)
        own = {
            name: cells.as_array(column, False).cast("string").to_pylist()
            for name, column in zip(raw.names, raw.columns)
            if name and heading(name) not in known_headings(declared)
        }
        for n, row in enumerate(data.select(declared.names).to_pylist()):
            row |= {"geometry": shapely.to_wkt(shapely.from_wkb(row["geometry"]), 7)} if "geometry" in row else {}
            rows.append(
                {k: v for k, v in row.items() if v is not None} | {name: values[n] for name, values in own.items()}
            )
    return rows


def _same(name: str, a: Any, b: Any) -> bool:
    """Whether two cells differ by no more than saving a file can change them."""
    if a in (None, "") or b in (None, ""):
        return a in (None, "") and b in (None, "")
    if name == "geometry" and a != b:
        one, other = (shapely.make_valid(shapely.from_wkt(wkt)).normalize() for wkt in (a, b))
        return bool(shapely.equals_exact(one, other, SAME_DEGREES))
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=SAME_SHARE)
    return a == b


def _by_key(table: str, rows: list[Row]) -> dict[tuple, Row]:
    return {tuple(_rounded(row.get(name)) for name in STUDY_TABLES[table].key): row for row in rows}


def _rounded(cell: Any) -> Any:
    return float(f"{cell:.{KEY_DIGITS}g}") if isinstance(cell, float) else cell


def _edits(before: Row, now: Row) -> Row:
    return {name: now.get(name) for name in {**before, **now} if not _same(name, now.get(name), before.get(name))}


def edited_systems(table: str, imported: list[Row], edited: list[Row], column: str | None = None) -> set[str]:
    """The systems of which the user has added, deleted or changed a row, or else a cell of this column."""
    before, now = _by_key(table, imported), _by_key(table, edited)
    changes = {key: _edits(before.get(key, {}), now.get(key, {})) for key in {**before, **now}}
    return {key[0] for key, edits in changes.items() if (column in edits if column else edits)}


class Merged(NamedTuple):
    """A table's rows, the user's edits that were kept, and those of them whose imported value has changed since."""

    rows: list[Row]
    kept: list[str]
    overtaken: list[str]


def merge(
    table: str, imported_before: list[Row], edited: list[Row], imported: list[Row], removed_systems: set[str]
) -> Merged:
    """Cell by cell: what the user changed, added or deleted stays so, and the rest follows the new import."""
    base, mine, new = (_by_key(table, rows) for rows in (imported_before, edited, imported))
    if len(mine) < len(edited):
        raise refusal(table, "an id is repeated in this table. Run `leveerisk validate`, and put that right first.")
    merged = Merged([], [], [])
    for key in {**mine, **new}:
        if key not in mine:
            if key not in base and key[0] not in removed_systems:
                merged.rows.append(new[key])
            continue
        before = base.get(key, {})
        edits = _edits(before, mine[key])
        if key in new or edits:
            merged.rows.append({**new.get(key, mine[key]), **edits})
        for name in edits if key in base else ():
            cell = f"{table} {'/'.join(map(str, key))} {name}"
            merged.kept.append(cell)
            if key not in new:
                merged.overtaken.append(f"{cell}, in a row that the download no longer has")
            elif name != "geometry" and not _same(name, before.get(name), new[key].get(name)):
                merged.overtaken.append(f"{cell}, from {before.get(name)} to {new[key].get(name)}")
    return merged
