"""Rows to the files that a spreadsheet opens, with users' text as text and its accents intact."""

import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from leveerisk.contracts import disk
from leveerisk.contracts.spreadsheets import UTF8_MARK, write_cells

BLOCK_BYTES = 2**20
COLUMN_WIDTH = 16  # characters
WORKBOOK_OPTIONS = {"constant_memory": True, "nan_inf_to_errors": True, "default_date_format": "yyyy-mm-dd hh:mm"}


class Sheet(NamedTuple):
    """One table of a workbook."""

    title: str
    names: Sequence[str]
    rows: Iterable[Sequence[Any]]


def mark_for_excel(path: Path) -> None:
    """Do for a CSV file of any size, in a scratch folder, what `spreadsheets.marked` does for a text."""
    with path.open("rb") as file:
        if all(block.isascii() for block in iter(lambda: file.read(BLOCK_BYTES), b"")):
            return
    unmarked = path.with_name("unmarked")
    disk.replace(path, unmarked)
    with unmarked.open("rb") as source, path.open("wb") as target:
        target.write(UTF8_MARK.encode())
        shutil.copyfileobj(source, target, BLOCK_BYTES)


def write_workbook(path: Path, sheets: Iterable[Sheet]) -> None:
    """Write the sheets one at a time, in a scratch folder."""
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    try:
        with xlsxwriter.Workbook(path, WORKBOOK_OPTIONS | {"tmpdir": str(path.parent)}) as book:
            bold, plain = book.add_format({"bold": True}), book.add_format()
            for title, names, rows in sheets:
                sheet = book.add_worksheet(title)
                sheet.freeze_panes(1, 0)
                sheet.set_column(0, len(names), COLUMN_WIDTH)
                sheet.write_row(0, 0, names, bold)
                for number, row in enumerate(rows, 1):
                    write_cells(sheet, number, row, plain)
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError that it wraps
