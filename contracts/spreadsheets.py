"""Users' text in the CSV files and workbooks that a spreadsheet will open."""

import re
from collections.abc import Iterable
from typing import Any

FORMULA = r"^([=@\t\r]|[-+](?s:.*)[^0-9.])"  # what a spreadsheet would compute; a plain signed number is none
UTF8_MARK = "\ufeff"  # without it Excel reads a CSV file in the machine's code page


def as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from taking the cell for a formula. The readers take it off again."""
    return "'" + cell if re.match(FORMULA, cell) else cell


def marked(csv_text: str) -> str:
    """A CSV file's text, from which Excel shows the accents. Plain ASCII needs no mark, and some programs want none."""
    return csv_text if csv_text.isascii() else UTF8_MARK + csv_text


def write_cells(sheet: Any, row: int, cells: Iterable[Any], plain_style: Any) -> None:
    """Write a row of an XlsxWriter sheet. Left to itself, that takes some text for a formula, a link or markup."""
    for column, cell in enumerate(cells):
        if not isinstance(cell, str):
            sheet.write(row, column, cell)
        elif cell.startswith("<r>") and cell.endswith("</r>"):  # even `write_string` would pass this on as XML
            sheet.write_rich_string(row, column, cell[0], plain_style, cell[1:])
        else:
            sheet.write_string(row, column, cell)
