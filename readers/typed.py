"""Raw rows to a contract's table: cells parsed, units converted, and every fault given its file, row and column."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Column, Table
from leveerisk.contracts.findings import Finding, StudyError
from leveerisk.contracts.schemas import arrow_type, violations
from leveerisk.contracts.settings import STUDY_FILE, Settings
from leveerisk.readers.files import cells, limits
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.headings import PERCENT, match_columns, unit_factor
from leveerisk.readers.sources import plain

# The two columns that are added to every table, so that a later check can cite a row's place.
FILE = "_file"
ROW = "_row"

KnownIds = Mapping[str, Collection[str]]  # by column, the ids that are spelled like an empty cell


class CellFault(NamedTuple):
    """Cells of one column that are wrong in the same way."""

    column: str
    indices: np.ndarray  # counted from 0 within the chunk, not as the file numbers its rows
    message: str


class Typed(NamedTuple):
    """The table's columns, then each row's file and number. A cell with a fault is null."""

    data: pa.Table
    findings: list[Finding]


def to_table(raw: Raw, table: Table, settings: Settings, known_ids: KnownIds | None = None) -> Typed:
    """One chunk of a file as rows of the table, in the study's units and datum."""
    findings = list(raw.findings)
    positions = match_columns(raw, table, findings)
    values, faults = parse_columns(raw, table, positions, settings, findings, known_ids)
    data, errors = assemble(table, values, faults, raw.file, raw.rows)
    return Typed(data, findings + errors + _on_geometry(raw, table, positions, settings, data))


def _on_geometry(
    raw: Raw, table: Table, positions: dict[str, int], settings: Settings, data: pa.Table
) -> list[Finding]:
    """Findings on the shift from another datum, and on polygons whose rings had to be closed."""
    findings = []
    for name, position in positions.items():
        if table.by_name[name].kind == "geometry":
            from leveerisk.readers.files import geometry

            first = geometry.shapes(data[name].drop_null()[:1].combine_chunks())
            findings += geometry.shift_findings(
                first, settings.options(table.name).crs or raw.crs, table.name, raw.file
            )
            if not table.by_name[name].lines:
                written = cells.as_array(raw.columns[position], False)
                findings += geometry.closed_rings(written, raw.rows, raw.file, table.name)
    return findings


def no_rows(table: Table) -> pa.Table:
    """The table's columns, with FILE and ROW, and no rows."""
    return assemble(table, {}, [], "", np.empty(0, np.int64)).data


def datum_offset(settings: Settings, table: str) -> float:
    """What to add to the table's levels, in the study's units. Another datum without an offset raises StudyError."""
    options = settings.options(table)
    if options.offset is not None:
        return options.offset
    if options.datum and settings.datum and plain(options.datum) != plain(settings.datum):
        message = (
            f"{options.datum} is not the study's datum, {settings.datum}. "
            "Give the `offset` to add to this table's levels."
        )
        raise StudyError([Finding("error", table, message, file=STUDY_FILE, column=f"tables.{table}.datum")])
    return 0.0


def parse_columns(
    raw: Raw,
    table: Table,
    positions: dict[str, int],
    settings: Settings,
    findings: list[Finding],
    known_ids: KnownIds | None = None,
) -> tuple[dict[str, pa.Array], list[CellFault]]:
    """The columns at these positions of the file, in the study's units, and the cells that do not parse."""
    options = settings.options(table.name)
    offset = datum_offset(settings, table.name)
    numeric = {name for name in positions if table.by_name[name].kind in ("real", "integer")}
    arrays = {
        name: cells.as_array(raw.columns[position], name in numeric, raw.verbatim)
        for name, position in positions.items()
    }
    decimal_mark = options.decimal or _decimal_mark(
        raw, [arrays[name] for name in sorted(numeric)], table, settings, findings
    )

    values = {}
    faults = []
    for name, array in arrays.items():
        column = table.by_name[name]
        parsed = _parse(raw, array, column, decimal_mark, options.crs, (known_ids or {}).get(name, ()))
        values[name] = parsed.values
        faults += [CellFault(name, indices, message) for indices, message in parsed.faults]
        if column.kind == "real":
            factor = unit_factor(raw.names[positions[name]], column, table, settings, raw.file)
            # A gauge's datum is added to stages that have been shifted already.
            shift = offset if column.unit == "level" and name != "gauge_datum" else 0.0
            if factor == PERCENT:
                values[name] = _from_percentages(array, parsed.values)
            elif factor != 1 or shift:
                values[name] = pc.add(pc.multiply(parsed.values, factor), shift)
    return values, faults


def _decimal_mark(
    raw: Raw, numbers: list[pa.Array], table: Table, settings: Settings, findings: list[Finding]
) -> str | None:
    """A finding says where a mark's meaning is only assumed. A comma for thousands is less sure in metres."""
    in_us_units = (settings.options(table.name).units or settings.units) == "us"
    mark = cells.decimal_mark(numbers, raw.separator, in_us_units)
    if mark == "." and (example := cells.assumed_thousands(numbers)):
        message = (
            f"the comma in numbers such as '{example}' is read as a thousands mark. "
            f'If it is a decimal mark, give decimal = "," under [tables.{table.name}].'
        )
        findings.append(Finding("note" if in_us_units else "warning", table.name, message, file=raw.file))
    elif mark == "." and raw.separator != "," and (example := cells.assumed_decimals(numbers)):
        message = (
            f"the point in numbers such as '{example}' is read as a decimal mark, though no number shows that it is. "
            f'Give decimal = "." under [tables.{table.name}], or "," if the point marks thousands.'
        )
        findings.append(Finding("warning", table.name, message, file=raw.file))
    return mark


def _parse(
    raw: Raw, array: pa.Array, column: Column, decimal_mark: str | None, crs: str | None, known_ids: Collection[str]
) -> cells.Parsed:
    if column.kind == "geometry":
        from leveerisk.readers.files.geometry import lines, polygons

        return (lines if column.lines else polygons)(array, raw.rows, crs or raw.crs, raw.file)
    if raw.verbatim and column.kind in ("id", "text") and array.type == pa.string():
        return cells.Parsed(array, [])
    if column.kind == "id":
        return cells.identifiers(array, column, known_ids)
    return cells.parse(array, column, decimal_mark)


def _from_percentages(written: pa.Array, parsed: pa.Array) -> pa.Array:
    """The shares under a heading in percent. A cell with its own % sign, or with a word, was parsed as a share."""
    shares = pc.multiply(parsed, PERCENT)
    if written.type != pa.string():
        return shares
    return pc.if_else(pc.match_substring_regex(written, r"%|^\D+$"), parsed, shares)


def assemble(table: Table, values: dict[str, pa.Array], faults: list[CellFault], file: str, rows: np.ndarray) -> Typed:
    """Check parsed columns against the contract, and turn every fault into a finding.

    `rows` holds each row's number in the file.
    """
    absent = [column for column in table.columns if column.name not in values]
    values = values | {column.name: pa.nulls(len(rows), arrow_type(column)) for column in absent}
    data = pa.table({name: values[name] for name in table.names})
    findings = []
    for name, messages in _messages_by_cell(table, data, faults).items():
        findings += abridged(_cell_errors(table, data, name, messages, file, rows))
        if name in table.by_name:  # otherwise it stands in for another column, as grnd_elv_m does
            faulty = np.zeros(len(rows), bool)
            faulty[list(messages)] = True
            data = data.set_column(table.names.index(name), name, pc.if_else(faulty, None, data[name]))
    files = pa.DictionaryArray.from_arrays(np.zeros(len(rows), np.int32), [file])
    return Typed(data.append_column(FILE, files).append_column(ROW, pa.array(rows, pa.int64())), findings)


def _messages_by_cell(table: Table, data: pa.Table, faults: list[CellFault]) -> dict[str, dict[int, str]]:
    """By column and row index, why a cell did not parse; or '' where it parsed, but breaks the contract."""
    messages: dict[str, dict[int, str]] = defaultdict(dict)
    for fault in faults:
        for index in fault.indices.tolist():
            messages[fault.column][index] = fault.message
    for name, index in violations(table, data):
        messages[name].setdefault(index, "")
    return messages


def _cell_errors(
    table: Table, data: pa.Table, name: str, messages: dict[int, str], file: str, rows: np.ndarray
) -> Iterator[Finding]:
    """An error for each faulty cell of one column, which names the system or hazard that its row belongs to."""
    indices = sorted(messages)
    cited = [column for column in dict.fromkeys(("system_id", "hazard_id", name)) if column in table.by_name]
    for index, row in zip(indices, data.take(indices).select(cited).to_pylist()):
        yield Finding(
            "error",
            table.name,
            messages[index] or _broken_rule(table.by_name[name], row[name]),
            system_id=row.get("system_id"),
            hazard_id=None if "system_id" in row else row.get("hazard_id"),
            file=file,
            row=int(rows[index]),
            column=name,
        )


def _broken_rule(column: Column, value: float | None) -> str:
    if value is None:
        return "is empty, but needed. Fill it in, or remove the row."
    if np.isinf(value):
        return "infinity is not allowed. Give a finite number."
    hint = " If it is a percentage, write the % sign." if column.high == 1 and 1 < value <= 100 else ""
    return f"{value:g} is not {column.rule}.{hint}"


def abridged(findings: Iterable[Finding]) -> list[Finding]:
    """The first of many like findings, with a count of the rest.

    Every system and hazard keeps at least one, since that is how a run knows to set it aside.
    """
    kept: list[Finding] = []
    owners = set()
    left_out = 0
    for finding in findings:
        owner = finding.system_id, finding.hazard_id
        if len(kept) < limits.FAULTS_SHOWN or owner not in owners:
            kept.append(finding)
        else:
            left_out += 1
        owners.add(owner)
    if left_out:
        last = kept[-1]
        kept[-1] = replace(last, message=f"{last.message} ({left_out:,} more rows have faults here.)")
    return kept
