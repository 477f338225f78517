"""Excel workbooks to raw rows."""

import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from python_calamine import CalamineError, CalamineWorkbook

from leveerisk.contracts.findings import refusal
from leveerisk.readers.files import limits, sheets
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
    with _archive(source) as archive:
        return [name for name, member in sheets.members(archive).items() if sheets.extent(archive, member).filled]


def read_sheet(source: Source, name: str, known: Collection[str], table: str) -> Raw:
    """One sheet's rows. `known` are the plain headings by which its header is found."""
    label = source.label if plain(source.path.stem) == plain(table) else f"{source.label} sheet {name}"
    with _archive(source) as archive:
        _check_extent(sheets.extent(archive, sheets.members(archive)[name]), label, table)
    with _opened(source) as workbook:
        grid: list[list] = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    # Calamine passes a failed formula off as an empty cell. As text, it is refused where a number is needed.
    for row, column, text in _failed_formulas(source, name):
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = text
    return from_grid(label, grid, known, table)


def _check_extent(extent: sheets.Extent, label: str, table: str) -> None:
    """One stray cell would make Calamine ask for gigabytes, and a failure to get them ends the process."""
    is_sparse = extent.span > limits.SPARSE_SHEET_CELLS and extent.filled < limits.LEAST_FILLED_SHARE * extent.span
    if is_sparse:
        farthest = " and ".join(dict.fromkeys(map(str, (extent.lowest, extent.rightmost))))
        message = f"its cells reach as far as {farthest}, though only {extent.filled:,} are filled."
        raise refusal(label, f"{message} Delete the stray cells outside the table.", table)
    if extent.span > limits.SHEET_CELLS:
        message = f"its cells span more than the limit of {limits.SHEET_CELLS // 10**6} million."
        raise refusal(label, f"{message} Save it as CSV.", table)


@contextmanager
def _archive(source: Source) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(source.path) as archive:
            limits.check_archive(archive, source.label, limits.WORKBOOK_BYTES)
            yield archive
    except (*sheets.UNREADABLE, zlib.error, CalamineError) as error:
        raise refusal(source.label, f"it is not a readable workbook ({error}). Save it again as .xlsx.") from None


@contextmanager
def _opened(source: Source) -> Iterator[CalamineWorkbook]:
    with _archive(source), CalamineWorkbook.from_path(source.path) as workbook:
        yield workbook


def _failed_formulas(source: Source, sheet: str) -> Iterator[FailedFormula]:
    from xml.etree import ElementTree

    from xlsxwriter.utility import xl_cell_to_rowcol

    with _archive(source) as archive:
        content = archive.read(sheets.members(archive)[sheet])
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
