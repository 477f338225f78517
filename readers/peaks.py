"""Rows of `peaks`, from any kind of file: their markers for a missing value, and their codes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.findings import Finding, listed
from leveerisk.contracts.settings import Settings
from leveerisk.contracts.study.hazard import PEAKS
from leveerisk.readers import typed
from leveerisk.readers.agencies.usgs import codes
from leveerisk.readers.files import cells
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.headings import match_columns
from leveerisk.readers.typed import CellFault, KnownIds, Typed

# What agencies write for a value that is not known. A stage such as 999 may be real, and is judged beside the others.
WORDS = r"m|missing|unk|unknown|nd|no ?data|\?+|\*+|\."
NEGATIVE_NINES = r"-(9{2,}|8{3,}|32768|32767)([.,][089]*)?|-9{3},9{3}|-[\d.]+e\+?3\d"
NINES = r"9{4,}([.,][09]*)?|[\d.]+e\+?3\d"
FROM_SPREADSHEET = r"(e0)?"  # as `cells.as_array` writes a spreadsheet's number
STAGE_MARKER = rf"(?i)^({WORDS}|{NEGATIVE_NINES}|{NINES}){FROM_SPREADSHEET}$"
FLOW_MARKER = rf"(?i)^({WORDS}|{NEGATIVE_NINES}|{NINES}|-[19]([.,]0*)?){FROM_SPREADSHEET}$"
MARKERS = {
    "flow": FLOW_MARKER,
    "flow_low": FLOW_MARKER,
    "flow_high": FLOW_MARKER,
    "stage": STAGE_MARKER,
    "highest_stage": STAGE_MARKER,
    "highest_since": rf"{STAGE_MARKER}|^0+$",
}

CODE_COLUMNS = ("codes", "stage_codes", "highest_stage_codes")


def to_table(raw: Raw, settings: Settings, known_ids: KnownIds | None = None) -> Typed:
    """One chunk of a file as rows of `peaks`, with every code spelled as the USGS does."""
    findings = list(raw.findings)
    positions = match_columns(raw, PEAKS, findings)
    raw = replace(raw, columns=list(raw.columns))
    for name in MARKERS.keys() & positions.keys():
        findings += _empty_the_markers(raw, name, positions[name])
    values, faults = typed.parse_columns(raw, PEAKS, positions, settings, findings, known_ids)
    if values.keys() & CODE_COLUMNS:
        faults += _respell_codes(values, len(raw))
    data, errors = typed.assemble(PEAKS, values, faults, raw.file, raw.rows)
    return Typed(data, sorted(findings, key=str) + errors)


def _empty_the_markers(raw: Raw, name: str, position: int) -> Iterator[Finding]:
    written = cells.as_array(raw.columns[position], numeric=True)
    is_marker = pc.match_substring_regex(written.cast(pa.string()), MARKERS[name]).fill_null(False)
    marked = np.flatnonzero(is_marker)
    if len(marked):
        raw.columns[position] = pc.if_else(is_marker, None, written)
        markers = listed(dict.fromkeys(written.take(marked).to_pylist()))
        message = f"{markers} is read as a missing value, in rows {listed(raw.rows[marked])}."
        yield Finding("warning", PEAKS.name, message, file=raw.file, column=name)


def _respell_codes(values: dict[str, pa.Array], rows: int) -> list[CellFault]:
    """A word such as HISTORIC beside a stage moves to the codes of the flow, and DIFFDATUM the other way."""
    respelled = {name: [frozenset[str]()] * rows for name in CODE_COLUMNS}
    faults = []
    for name in values.keys() & CODE_COLUMNS:
        stage_column = "stage_codes" if name == "codes" else name
        for row, cell in enumerate(values[name].to_pylist()):
            if cell is None:
                continue
            try:
                said = _understood(cell, beside_stage=name != "codes")
            except ValueError as error:
                faults.append(CellFault(name, np.array([row]), _not_understood(str(error), name)))
                continue
            respelled["codes"][row] |= said.of_flow
            respelled[stage_column][row] |= said.of_stage
    for name, by_row in respelled.items():
        values[name] = pa.array(map(codes.as_text, by_row), pa.string())
    return faults


_understood = lru_cache(maxsize=1024)(codes.understood)


def _not_understood(qualifier: str, column: str) -> str:
    kind, known = ("flow", codes.FLOW_CODES) if column == "codes" else ("stage", codes.STAGE_CODES)
    return f"'{qualifier}' is no USGS code of a peak {kind}. Write one of {', '.join(known)}, or remove it."
