"""Excel workbooks to raw rows."""

import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from python_calamine import CalamineError, CalamineWorkbook

from leveerisk.contracts.findings import refusal
from leveerisk.readers.files import limits
from leveerisk.readers.files.raw import Raw, from_grid
from leveerisk.readers.sources import Source, plain


class FailedFormula(NamedTuple):
    """A cell with an error or an uncalculated formula. Its row and column count from 0."""

    row: int
    column: int
    text: str


def sheet_names(source: Source) -> list[str]:
    """The names of all the workbook's sheets, in order."""
    with _opened(source) as workbook:
        return list(workbook.sheet_names)


def filled_sheet_names(source: Source) -> list[str]:
    """The names of the sheets that hold any cell."""
    with _opened(source) as workbook:
        return [name for name in workbook.sheet_names if workbook.get_sheet_by_name(name).height]


def read_sheet(source: Source, name: str, known: Collection[str], table: str) -> Raw:
    """One sheet's rows. `known` are the plain headings by which its header is found."""
    label = source.label if plain(source.path.stem) == plain(table) else f"{source.label} sheet {name}"
    with _opened(source) as workbook:
        sheet = workbook.get_sheet_by_name(name)
        if sheet.total_height * sheet.total_width > limits.SHEET_CELLS:
            message = f"its cells span more than the limit of {limits.SHEET_CELLS // 10**6} million."
            raise refusal(label, f"{message} Delete the stray ones.", table)
        grid: list[list] = sheet.to_python(skip_empty_area=False)
    # Calamine passes a failed formula off as an empty cell. As text, it is refused where a number is needed.
    for row, column, text in _failed_formulas(source, name):
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = text
    return from_grid(label, grid, known, table)


@contextmanager
def _opened(source: Source) -> Iterator[CalamineWorkbook]:
    try:
        with zipfile.ZipFile(source.path) as archive:
            limits.check_archive(archive, source.label, limits.WORKBOOK_BYTES)
        with CalamineWorkbook.from_path(source.path) as workbook:
            yield workbook
    except (zipfile.BadZipFile, CalamineError) as error:
        raise refusal(source.label, f"it is not a readable workbook ({error}). Save it again as .xlsx.") from None


def _failed_formulas(source: Source, sheet: str) -> Iterator[FailedFormula]:
    from xml.etree import ElementTree

    from xlsxwriter.utility import xl_cell_to_rowcol

    content = _sheet_xml(source, sheet)
    if b't="e"' not in content and b"</f>" not in content:  # most sheets have neither, and need not be parsed
        return
    for cell in ElementTree.fromstring(content).iterfind(".//{*}c"):
        address, cell_type = cell.get("r"), cell.get("t")
        value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
        is_error = cell_type == "e"
        is_uncalculated = formula and not value and cell_type != "str"  # a formula may well give empty text
        if address and (is_error or is_uncalculated):
            row, column = xl_cell_to_rowcol(address)
            yield FailedFormula(row, column, f"{value} (a formula's error)" if value else f"={formula}")


def _sheet_xml(source: Source, name: str) -> bytes:
    """The workbook lists each sheet with the id of a relationship, and the relationship gives the sheet's file."""
    from xml.etree import ElementTree

    with zipfile.ZipFile(source.path) as archive:
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
        link_id = next(value for key, value in sheet.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(link.get("Target", "") for link in links if link.get("Id") == link_id)
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
