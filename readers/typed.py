"""Raw rows to a contract's table: headings matched, cells parsed, units converted, every fault placed."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts import units
from leveerisk.contracts.columns import Column, Table
from leveerisk.contracts.findings import Finding, StudyError, suggest
from leveerisk.contracts.schemas import arrow_type, violations
from leveerisk.contracts.settings import STUDY_FILE, Settings
from leveerisk.readers.files import cells, limits
from leveerisk.readers.files.raw import Raw, heading
from leveerisk.readers.sources import plain

FILE, ROW = "_file", "_row"
UNIT_NAMES = {
    "us": {1.0: ("ft", "feet", "foot"), 2.0: ("ft2", "sqft"), 3.0: ("ft3", "cuft", "cfs", "ft3s")},
    "si": {1.0: ("m", "metres", "meters"), 2.0: ("m2", "sqm"), 3.0: ("m3", "m3s", "cms")},
}


class Typed(NamedTuple):
    """The table's columns, then each row's file and number. A cell with a fault is null."""

    data: pa.Table
    findings: list[Finding]


def headings(table: Table) -> dict[str, Column]:
    return {plain(name): column for column in table.columns for name in (column.name, *column.aliases)}


def match_columns(
    raw: Raw,
    table: Table,
    findings: list[Finding],
    passed_over: Collection[str] | None = (),
    optional: Collection[str] = (),
) -> dict[str, int]:
    """Where each of the table's columns is in the file. With `passed_over` None, no unknown column is remarked on."""
    known, found, faults = headings(table), dict[str, int](), []
    for index, name in enumerate(raw.names):
        column = known.get(heading(name))
        if column is None and len(name) == 10 and raw.file.lower().endswith(".shp"):  # which cuts names to ten letters
            cut = [column for column in table.columns if column.name.startswith(name.lower())]
            column = cut[0] if len(cut) == 1 else None
        if column is None:
            near = suggest(name, set(table.names) - set(map(str.lower, raw.names)))
            if passed_over is not None and name and heading(name) not in (*passed_over, "geometry", "indexlevel0"):
                findings.append(
                    Finding(
                        "warning" if near else "note",
                        table.name,
                        "unknown column, ignored." + near,
                        file=raw.file,
                        column=name,
                    )
                )
        elif column.name in found and heading(name) == heading(raw.names[found[column.name]]):
            faults.append(
                Finding(
                    "error", table.name, "this column appears twice. Remove or rename one.", file=raw.file, column=name
                )
            )
        elif column.name not in found or heading(name) == plain(column.name):
            found[column.name] = index
    for column in table.columns if raw.names else ():
        if column.required and column.name not in found and column.name not in optional:
            near = suggest(column.name, [name for index, name in enumerate(raw.names) if index not in found.values()])
            faults.append(
                Finding(
                    "error",
                    table.name,
                    "this column is missing."
                    + (
                        near.replace("Did you mean", "Rename").replace("?", " if that is it.")
                        or f" The file has: {', '.join(raw.names[:12])}."
                    ),
                    file=raw.file,
                    column=column.name,
                )
            )
    if faults:
        raise StudyError(faults)
    return found


def datum_offset(settings: Settings, table: str) -> float:
    options = settings.options(table)
    if options.offset is None and options.datum and settings.datum and plain(options.datum) != plain(settings.datum):
        raise StudyError(
            [
                Finding(
                    "error",
                    table,
                    f"{options.datum} is not the study's datum, {settings.datum}. Give "
                    "the `offset` to add to this table's levels.",
                    file=STUDY_FILE,
                    column=f"tables.{table}.datum",
                )
            ]
        )
    return options.offset or 0.0


def _scale(name: str, column: Column, table: Table, settings: Settings, file: str) -> float:
    """The factor to the study's units, from the unit in the heading if it has one, else the table's."""
    bracket = re.search(r"[(\[]([^(\[]*)[)\]]$", name.strip())
    said = bracket[1].replace("²", "2").replace("³", "3") if bracket else ""
    if said.strip() == "%" and column.unit in ("probability", "share"):
        return 0.01
    dimension = "length" if column.unit == "ft" else column.unit
    if dimension not in units.DIMENSIONS:
        if re.search(r"(?i)\d000|thousand|million|^\W*[km]\W*$", said):
            raise StudyError(
                [
                    Finding(
                        "error",
                        table.name,
                        f"the heading's '{said}' scales the numbers. Give them in full.",
                        file=file,
                        column=name,
                    )
                ]
            )
        return 1.0
    source: str = settings.options(table.name).units or settings.units
    target: str = settings.units
    if column.unit == "ft":
        source = target = "us"
    if said:
        words = {plain(said), *map(plain, said.split()[:1])}
        named = [
            system
            for system, names in UNIT_NAMES.items()
            if words.intersection(names.get(units.DIMENSIONS[dimension][2], ()))
        ]
        if not named and plain(said) != plain(settings.datum or ""):
            raise StudyError(
                [
                    Finding(
                        "error",
                        table.name,
                        f"'{said}' is not a unit that is read here. Give the numbers in {units.label(dimension)}.",
                        file=file,
                        column=name,
                    )
                ]
            )
        source = named[0] if named else source
    return units.factor(dimension, source, target)


def parse_columns(
    raw: Raw, table: Table, found: dict[str, int], settings: Settings
) -> tuple[dict[str, pa.Array], list[tuple[str, np.ndarray, str]]]:
    """The found columns in the study's units, and the (column, row indices, message) of cells that do not parse."""
    options, offset = settings.options(table.name), datum_offset(settings, table.name)
    numeric = {name for name in found if table.by_name[name].kind in ("real", "integer")}
    arrays = {name: cells.as_array(raw.columns[index], name in numeric) for name, index in found.items()}
    mark = options.decimal or cells.decimal_mark([arrays[name] for name in numeric], raw.separator)
    values, faults = {}, []
    for name, array in arrays.items():
        column = table.by_name[name]
        if column.kind == "geometry":
            from leveerisk.readers.files.geometry import polygons

            parsed = polygons(array, raw.rows, options.crs or raw.crs, raw.file)
        else:
            parsed = cells.parse(array, column, mark)
        values[name] = parsed.values
        faults += [(name, rows, message) for rows, message in parsed.faults]
        if column.kind == "real":
            scale = _scale(raw.names[found[name]], column, table, settings, raw.file)
            if scale == 0.01 and array.type == pa.string() and pc.any(pc.match_substring(array, "%")).as_py():
                scale = 1.0
            shift = offset if column.unit == "level" and name != "gauge_datum" else 0.0
            if scale != 1 or shift:
                values[name] = pc.add(pc.multiply(parsed.values, scale), shift)
    return values, faults


def assemble(
    table: Table, values: dict[str, pa.Array], faults: list[tuple[str, np.ndarray, str]], file: str, rows: np.ndarray
) -> Typed:
    """Check parsed columns against the contract, and turn every fault into a finding."""
    data = pa.table(
        {column.name: values.get(column.name, pa.nulls(len(rows), arrow_type(column))) for column in table.columns}
    )
    cell_faults = {(name, int(index)): message for name, indices, message in faults for index in indices}
    for name, index in violations(table, data):
        cell_faults.setdefault((name, index), "")
    findings = []
    for name in dict.fromkeys(name for name, _ in cell_faults):
        indices = sorted(index for column, index in cell_faults if column == name)
        cited = (
            data.take(indices)
            .select([c for c in dict.fromkeys(("system_id", "hazard_id", name)) if c in table.by_name])
            .to_pylist()
        )
        findings += fewer(
            Finding(
                "error",
                table.name,
                cell_faults[name, index] or _broken_rule(table.by_name[name], row[name]),
                row.get("system_id"),
                None if "system_id" in row else row.get("hazard_id"),
                file,
                int(rows[index]),
                name,
            )
            for index, row in zip(indices, cited)
        )
        if name in table.by_name:  # else it is another column's stand-in
            bad = np.zeros(len(rows), bool)
            bad[indices] = True
            data = data.set_column(table.names.index(name), name, pc.if_else(bad, None, data[name]))
    files = pa.DictionaryArray.from_arrays(np.zeros(len(rows), np.int32), [file])
    return Typed(data.append_column(FILE, files).append_column(ROW, pa.array(rows, pa.int64())), findings)


def _broken_rule(column: Column, value: float | None) -> str:
    if value is None:
        return "is empty, but needed. Fill it in, or remove the row."
    if np.isinf(value):
        return "infinity is not allowed. Give a finite number."
    hint = " If it is a percentage, write the % sign." if column.high == 1 and 1 < value <= 100 else ""
    return f"{value:g} is not {column.rule}.{hint}"


def fewer(findings: Iterable[Finding]) -> list[Finding]:
    """The first of many like findings, and after those one for each system or hazard, with a count of the rest."""
    kept, owners, left_out = list[Finding](), set(), 0
    for finding in findings:
        owner = finding.system_id, finding.hazard_id
        if len(kept) < limits.FAULTS_SHOWN or owner not in owners:
            kept.append(finding)
        else:
            left_out += 1
        owners.add(owner)
    if left_out:
        last = kept.pop()
        kept.append(replace(last, message=f"{last.message} ({left_out:,} more rows have faults here.)"))
    return kept


def to_table(raw: Raw, table: Table, settings: Settings) -> Typed:
    findings = list(raw.findings)
    found = match_columns(raw, table, findings)
    data, faults = assemble(table, *parse_columns(raw, table, found, settings), raw.file, raw.rows)
    return Typed(data, findings + faults)
