"""One DataFrame to the Arrow table that is written for it, or to every fault in it."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from leveerisk.contracts.columns import SYSTEM, Column, Table
from leveerisk.contracts.findings import Finding, StudyError, counted, suggest
from leveerisk.contracts.frames.schema import checked_columns, repeats_earlier_row, unique_columns, unused_columns
from leveerisk.contracts.frames.values import convert, expectation, is_empty
from leveerisk.readers.files.parquet import GEO_KEY, VERBATIM_KEY
from leveerisk.readers.files.raw import GEOMETRY

ROWS_CITED = 5  # of one fault in one column; a frame's faults usually fill the column, so the rest are only counted
CHARACTERS_CITED = 60  # of one cell, which may be a whole polygon


def frame_to_arrow(frame: pd.DataFrame, table: Table) -> pa.Table:
    """The frame in the contract's types, marked so that the readers take its text as it stands.

    Raises StudyError with every fault. Rows are counted from 1, as in the findings on the written file.
    """
    if not isinstance(frame, pd.DataFrame):
        message = f"a pandas DataFrame is needed, not a {type(frame).__name__}."
        raise StudyError([Finding("error", table.name, message)])
    crs = _crs_of(frame)
    frame = _with_contract_names(frame)
    faults = list(_heading_faults(frame, table))
    if frame.columns.has_duplicates:
        raise StudyError(faults)

    arrays = {}
    for column in checked_columns(table):
        if column.name in frame.columns:
            arrays[column.name], cell_faults = _checked_column(frame, table, column)
            faults += cell_faults
    if not any(fault.column in table.key for fault in faults):
        faults += _repeated_keys(frame, table, arrays)
    if faults:
        raise StudyError(faults)

    # The readers tell the inventory's edition, and so the unit of its ground levels, by the unused columns' names.
    for name in unused_columns(table):
        if name in frame.columns:
            arrays[name] = _unused_column(frame[name])
    metadata = {VERBATIM_KEY: b"true"}
    if GEOMETRY in arrays:
        metadata[GEO_KEY] = _geoparquet_metadata(crs, table)
    return pa.table(arrays, metadata=metadata)


def _crs_of(frame: pd.DataFrame) -> Any:
    """A GeoDataFrame's coordinate system, or None. It is asked for by attribute, so that geopandas is not needed."""
    crs = getattr(frame, "crs", None)
    if crs is None and GEOMETRY in frame.columns:
        crs = getattr(frame[GEOMETRY], "crs", None)
    return None if isinstance(crs, pd.Series) else crs  # pandas offers a column named crs as an attribute too


def _with_contract_names(frame: pd.DataFrame) -> pd.DataFrame:
    """A plain frame, with a named index as columns and a GeoDataFrame's active geometry as `geometry`."""
    active_geometry = getattr(frame, "active_geometry_name", None)
    frame = pd.DataFrame(frame)
    if isinstance(active_geometry, str) and GEOMETRY not in frame.columns:
        frame = frame.rename(columns={active_geometry: GEOMETRY})
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(levels) if levels else frame


def _heading_faults(frame: pd.DataFrame, table: Table) -> Iterator[Finding]:
    known = [column.name for column in checked_columns(table)]
    aliases = {alias: column.name for column in checked_columns(table) for alias in column.aliases}
    for name in frame.columns.unique():
        if name not in known and name not in unused_columns(table):
            hint = suggest(aliases.get(name, str(name)), known) or f" Drop it; the columns are {', '.join(known)}."
            yield Finding("error", table.name, "unknown column." + hint, column=str(name))
    for name in frame.columns[frame.columns.duplicated()].unique():
        yield Finding("error", table.name, "this column appears twice. Remove or rename one.", column=str(name))
    for column in table.columns:
        if column.required and column.name not in frame.columns:
            yield Finding("error", table.name, "this column is missing.", column=column.name)


def _checked_column(frame: pd.DataFrame, table: Table, column: Column) -> tuple[pa.Array, list[Finding]]:
    series = frame[column.name]
    converted = convert(series, column)
    faults = _cite(frame, table, column.name, converted.wrong, partial(_wrong_cell, series, column))
    if not column.nullable:
        needed = "is empty, but needed. Fill it in, or remove the row."
        faults += _cite(frame, table, column.name, is_empty(converted), lambda row: needed)
    return converted.values, faults


def _wrong_cell(series: pd.Series, column: Column, row: int) -> str:
    cell = series.iloc[row]
    shown = str(cell)[:CHARACTERS_CITED]
    if isinstance(cell, str):
        return f"the text '{shown}' is not {expectation(column)}.{suggest(cell, column.choices)}"
    return f"{shown} is not {expectation(column)}."


def _repeated_keys(frame: pd.DataFrame, table: Table, arrays: dict[str, pa.Array]) -> list[Finding]:
    """The keys are compared as they will be stored, where the ids 1 and "1" are the same."""
    names = [name for name in unique_columns(table) if name in arrays]
    if not names:
        return []
    keys = pa.table({name: arrays[name] for name in names})

    def describe(row: int) -> str:
        key = ", ".join(f"{name} {keys[name][row].as_py()!r}" for name in names)
        return f"{key} is repeated from an earlier row. Remove one, or tell them apart."

    return _cite(frame, table, names[-1], repeats_earlier_row(keys), describe)


def _cite(
    frame: pd.DataFrame, table: Table, column: str, faulty: np.ndarray, describe: Callable[[int], str]
) -> list[Finding]:
    """An error for each of the first faulty rows. The last of them counts the rest."""
    rows = np.flatnonzero(faulty)
    findings = []
    for place, row in enumerate(rows[:ROWS_CITED].tolist(), 1):
        message = describe(row)
        if place == ROWS_CITED and len(rows) > ROWS_CITED:
            message += f" (The same in {counted(len(rows) - ROWS_CITED, 'more row')}.)"
        findings.append(Finding("error", table.name, message, _system_of(frame, row), row=row + 1, column=column))
    return findings


def _system_of(frame: pd.DataFrame, row: int) -> str | None:
    if "system_id" not in frame.columns:
        return None
    return convert(frame["system_id"].iloc[row : row + 1], SYSTEM).values[0].as_py()


def _unused_column(series: pd.Series) -> pa.Array:
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # objects of mixed types
        return pa.array(series.astype("string"), from_pandas=True)


def _geoparquet_metadata(crs: Any, table: Table) -> bytes:
    """The `geo` entry of GeoParquet 1.0. A null `crs` says that the coordinate system is not declared."""
    projjson = None
    if crs is not None:
        import pyproj

        try:
            projjson = pyproj.CRS.from_user_input(crs).to_json_dict()
        except pyproj.exceptions.CRSError:
            message = f"'{str(crs)[:CHARACTERS_CITED]}' is no known coordinate system. Give one such as EPSG:4326."
            raise StudyError([Finding("error", table.name, message, column=GEOMETRY)]) from None
    column: dict[str, Any] = {"encoding": "WKB", "geometry_types": [], "crs": projjson}
    return json.dumps({"version": "1.0.0", "primary_column": GEOMETRY, "columns": {GEOMETRY: column}}).encode()
