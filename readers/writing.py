"""Study tables to files that a person can edit, and that read back the same."""

import csv
import io
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from leveerisk.contracts import units
from leveerisk.contracts.spreadsheets import as_text
from leveerisk.contracts.tables import STUDY_TABLES

Row = dict[str, Any]  # a geometry is WKT


def columns_of(table: str, rows: Sequence[Row]) -> list[str]:
    """The contract's columns that are used, then any others; for no rows, all of the contract's."""
    used = dict.fromkeys(name for row in rows for name in row)
    declared = STUDY_TABLES[table].names
    return [name for name in declared if name in used or not rows] + [name for name in used if name not in declared]


def file_of(table: str, rows: Sequence[Row]) -> str:
    return f"{table}.geojson" if any(row.get("geometry") for row in rows) else f"{table}.csv"


def replace_file(path: Path, text: str) -> None:
    """The old file stays whole until the new one is."""
    temporary = path.with_name(f".{path.name}.new")
    temporary.write_text(text, encoding="utf-8", newline="")
    os.replace(temporary, path)


def write_table(folder: Path, table: str, rows: Sequence[Row]) -> Path:
    path, names = folder / file_of(table, rows), columns_of(table, rows)
    if path.suffix == ".geojson":
        import shapely

        features = [
            f'{{"type": "Feature", "properties": {json.dumps({n: row.get(n) for n in names if n != "geometry"})}, '
            f'"geometry": {shapely.to_geojson(shapely.from_wkt(row.get("geometry"))) or "null"}}}'
            for row in rows
        ]
        replace_file(path, '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n")
    else:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([names, *([_cell(row.get(n)) for n in names] for row in rows)])
        replace_file(path, text.getvalue())
    return path


def _cell(value: Any) -> Any:
    return f"{value:.12g}" if isinstance(value, float) else as_text(value) if isinstance(value, str) else value


def write_workbook(path: Path, tables: Mapping[str, Sequence[Row]], system: str) -> None:
    """A sheet for each table, with each column's meaning as a note and its choices as a list."""
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"strings_to_formulas": False, "strings_to_urls": False}) as book:
        bold, plain, text = (
            book.add_format(style) for style in ({"bold": True}, {"italic": True}, {"num_format": "@"})
        )
        for table, rows in tables.items():
            sheet, names = book.add_worksheet(table), columns_of(table, rows)
            sheet.freeze_panes(1, 0)
            for c, name in enumerate(names):
                column = STUDY_TABLES[table].by_name[name]
                sheet.set_column(c, c, max(len(name) + 3, 12), text if column.kind == "id" else None)
                sheet.write_string(0, c, name, bold if column.required else plain)
                sheet.write_comment(0, c, f"{column.doc} {units.label(column.unit, system)}".strip(), {"x_scale": 2})
                if column.choices:
                    sheet.data_validation(1, c, 9999, c, {"validate": "list", "source": list(column.choices)})
            for r, row in enumerate(rows, 1):
                sheet.write_row(r, 0, [row.get(name) for name in names])
