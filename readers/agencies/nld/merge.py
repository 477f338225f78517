"""Importing a newer download over a study that its user has edited."""

import math
from pathlib import Path
from typing import Any

import shapely

from leveerisk.contracts.findings import StudyError, refusal
from leveerisk.contracts.settings import Settings, TableOptions
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers import typed
from leveerisk.readers.files import cells, formats
from leveerisk.readers.files.raw import heading
from leveerisk.readers.headings import known_headings
from leveerisk.readers.sources import Source
from leveerisk.readers.writing import Row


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
        data, findings = typed.to_table(raw, declared, settings)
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
    if name == "geometry" and a and b:
        return a == b or bool(
            shapely.equals_exact(*(shapely.make_valid(shapely.from_wkt(wkt)).normalize() for wkt in (a, b)), 1e-6)
        )
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=1e-6)
    return (a or None) == (b or None) if not (a == 0 or b == 0) else a == b


def merge(
    table: str, imported_before: list[Row], edited: list[Row], imported: list[Row], removed_systems: set[str]
) -> tuple[list[Row], list[str]]:
    """Cell by cell: what the user changed, added or deleted stays so, and the rest follows the new import.

    Also returns the user's edits that were kept.
    """
    keys = STUDY_TABLES[table].key
    base, mine, new = (
        {tuple(row.get(name) for name in keys): row for row in rows} for rows in (imported_before, edited, imported)
    )
    if len(mine) < len(edited):
        raise refusal(table, "an id is repeated in this table. Run `leveerisk validate`, and put that right first.")
    rows, kept = [], []
    for key in {**mine, **new}:
        if key not in mine:
            rows += [] if key in base or key[0] in removed_systems else [new[key]]
            continue
        before = base.get(key, {})
        edits = {
            name: mine[key].get(name)
            for name in {**before, **mine[key]}
            if not _same(name, mine[key].get(name), before.get(name))
        }
        kept += [f"{table} {'/'.join(map(str, key))} {name}" for name in edits if key in base]
        if key in new or edits:
            rows.append({**new.get(key, mine[key]), **edits})
    return rows, kept
