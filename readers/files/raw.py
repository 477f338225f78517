"""Rows as a file holds them, before their columns are named or typed."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa

from leveerisk.contracts.findings import Finding
from leveerisk.readers.sources import plain

CHUNK_ROWS = 500_000  # a large file is read this many rows at a time, which bounds the memory needed
TITLE_ROWS = 30  # the header is looked for among this many
GEOMETRY = "geometry"

Grid = Sequence[Sequence[Any]]  # a sheet's or a text file's cells, row by row


@dataclass
class Raw:
    """One chunk of a file. A column is an Arrow array, or for a spreadsheet a list of its typed cells."""

    file: str
    names: list[str]
    columns: list[Any]
    rows: np.ndarray  # as the user's program numbers them
    crs: Any = None
    separator: str = ""  # of a text file
    verbatim: bool = False  # whether `write_study` wrote it, so that its text needs no mending
    findings: list[Finding] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)


def nothing(file: str, **more: Any) -> Raw:
    """What a file without headings or rows holds."""
    return Raw(file, [], [], np.empty(0, np.int64), **more)


def from_arrow(file: str, data: pa.Table | pa.RecordBatch, first_row: int, **more: Any) -> Raw:
    """Arrow's columns as they are, with the rows numbered from `first_row`."""
    return Raw(file, list(data.schema.names), list(data.columns), np.arange(len(data)) + first_row, **more)


def from_numbered_rows(file: str, names: list[str], rows: Sequence[tuple]) -> Raw:
    """From rows that each hold their line's number, and then a text for each name."""
    columns = [pa.array([row[position] for row in rows], pa.string()) for position in range(1, len(names) + 1)]
    return Raw(file, names, columns, np.array([row[0] for row in rows], np.int64))


def heading(cell: object) -> str:
    """The plain form of a header cell, without a unit in brackets."""
    text = str(cell).strip()
    if text.endswith((")", "]")):
        text = text[: max(text.rfind("("), text.rfind("["))]
    return plain(text)


def header_score(row: Iterable[object], known: Collection[str]) -> int:
    """How many of the known plain headings the row has."""
    return len({heading(cell) for cell in row}.intersection(known))


def from_grid(file: str, grid: Grid, known: Collection[str], table: str, **more: Any) -> Raw:
    """Cells to columns, below the first row that has the most known headings.

    Empty rows, comments and repeats of the header are passed over.
    """
    filled = [index for index, row in enumerate(grid) if _has_text(row)]
    if not filled:
        return nothing(file, **more)
    header = max(filled[:TITLE_ROWS], key=lambda index: header_score(grid[index], known))
    names = [str(cell).strip() for cell in grid[header]]
    while not names[-1]:
        names.pop()

    body = [index for index in filled if index > header and _is_data(grid[index], grid[header])]
    rows = [grid[index] for index in body]
    columns = _columns(rows, len(names))
    raw = Raw(file, names, columns, np.array(body, np.int64) + 1, **more)
    raw.findings += _ragged_rows(raw, rows, table)
    return raw


def _is_data(row: Sequence[Any], header: Sequence[Any]) -> bool:
    return row != header and not _is_comment(row)


def _columns(rows: Grid, width: int) -> list[list[Any]]:
    """The cells that a short row lacks are empty."""
    padded = [row if len(row) >= width else [*row, *[""] * (width - len(row))] for row in rows]
    return [list(map(itemgetter(position), padded)) for position in range(width)]


def _ragged_rows(raw: Raw, rows: Grid, table: str) -> Iterator[Finding]:
    """Findings on rows that are longer or shorter than the header."""
    width = len(raw.names)
    short_rows = []
    for number, row in zip(raw.rows.tolist(), rows):
        if len(row) < width:
            short_rows.append(number)
        elif len(row) > width and _has_text(row[width:]):
            message = f"has cells beyond the last heading, {raw.names[-1]}."
            if raw.separator:  # in a text file, a stray separator has probably shifted the row's cells
                remedy = "Quote any value that holds the separator, such as a decimal comma."
                yield Finding("error", table, f"{message} {remedy}", file=raw.file, row=number)
            else:
                yield Finding("warning", table, message, file=raw.file, row=number)
    if short_rows:
        message = (
            f"has fewer cells than the header, as do {len(short_rows) - 1} more rows; the rest are read as empty. "
            "Check that the file is whole."
        )
        yield Finding("warning", table, message, file=raw.file, row=short_rows[0])


def _has_text(row: Sequence[Any]) -> bool:
    for cell in row:  # noqa: SIM110, since this is three times as fast as `any`
        if str(cell).strip():
            return True
    return False


def _is_comment(row: Sequence[Any]) -> bool:
    """An id may begin with #, as in `#12`, so such a row is a comment only if it has no other cells."""
    first = str(row[0])
    return first.startswith("#") and (first.startswith("# ") or not any(row[1:]))
