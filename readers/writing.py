"""Study tables to files that a person can edit, and that read back the same."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from leveerisk.contracts import disk, units
from leveerisk.contracts.spreadsheets import as_text, marked, write_cells
from leveerisk.contracts.tables import STUDY_TABLES

Row = dict[str, Any]  # a geometry is WKT

CSV_DIGITS = 12  # enough for any measurement, and few enough to hide a float's rounding from the reader
NARROWEST_COLUMN = 12  # characters
ROWS_WITH_CHOICES = 9999  # how far down a sheet offers a column's choices as a list


def columns_of(table: str, rows: Sequence[Row]) -> list[str]:
    """The contract's columns that are used, then any others; for no rows, all of the contract's."""
    declared = STUDY_TABLES[table].names
    if not rows:
        return list(declared)
    used = dict.fromkeys(name for row in rows for name in row)
    return [name for name in declared if name in used] + [name for name in used if name not in declared]


def file_of(table: str, rows: Sequence[Row]) -> str:
    """The name of the table's file: GeoJSON for drawn leveed areas, and otherwise CSV, which is easier to edit."""
    is_drawn = table == "subbasins" and any(row.get("geometry") for row in rows)
    return f"{table}.geojson" if is_drawn else f"{table}.csv"


def replace_file(path: Path, text: str) -> None:
    """Write a text file. The old file stays whole until the new one is."""
    with disk.replacing(path) as temporary:
        temporary.write_text(marked(text) if path.suffix == ".csv" else text, encoding="utf-8", newline="")


def write_table(folder: Path, table: str, rows: Sequence[Row]) -> Path:
    """Write the rows as the table's file in the folder, and return its path."""
    path = folder / file_of(table, rows)
    names = columns_of(table, rows)
    replace_file(path, _as_geojson(names, rows) if path.suffix == ".geojson" else as_csv(names, rows))
    return path


def _as_geojson(names: list[str], rows: Sequence[Row]) -> str:
    """One feature to a line, so that the file can be edited and compared as text."""
    import shapely

    features = []
    for row in rows:
        properties = json.dumps({name: row.get(name) for name in names if name != "geometry"})
        geometry = shapely.to_geojson(shapely.from_wkt(row.get("geometry"))) or "null"
        features.append(f'{{"type": "Feature", "properties": {properties}, "geometry": {geometry}}}')
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def as_csv(names: list[str], rows: Sequence[Row]) -> str:
    """These columns of the rows, with text that a spreadsheet would take for a formula kept as text."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(as_text, names))
    writer.writerows([_csv_cell(row.get(name)) for name in names] for row in rows)
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.{CSV_DIGITS}g}"
    if isinstance(value, str):
        return as_text(value)
    return value


def write_workbook(path: Path, tables: Mapping[str, Sequence[Row]], unit_system: str) -> None:
    """Write a sheet for each table, with each column's meaning as a note and its choices as a list."""
    import xlsxwriter

    with disk.delivering(path) as temporary, xlsxwriter.Workbook(temporary) as book:
        plain_style = book.add_format()
        required_style = book.add_format({"bold": True})
        optional_style = book.add_format({"italic": True})
        id_style = book.add_format({"num_format": "@"})  # text, so that leading zeros stay
        for table, rows in tables.items():
            sheet = book.add_worksheet(table)
            sheet.freeze_panes(1, 0)
            names = columns_of(table, rows)
            for position, name in enumerate(names):
                column = STUDY_TABLES[table].by_name[name]
                width = max(len(name) + 3, NARROWEST_COLUMN)
                sheet.set_column(position, position, width, id_style if column.kind == "id" else None)
                sheet.write_string(0, position, name, required_style if column.required else optional_style)
                unit = units.label(column.unit, unit_system)
                note = f"{column.doc} ({unit})" if unit else column.doc
                sheet.write_comment(0, position, note, {"x_scale": 2.5, "y_scale": 2})
                if column.choices:
                    choices = {"validate": "list", "source": list(column.choices)}
                    sheet.data_validation(1, position, ROWS_WITH_CHOICES, position, choices)
            for number, row in enumerate(rows, 1):
                write_cells(sheet, number, [row.get(name) for name in names], plain_style)
