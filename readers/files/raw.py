"""Rows as a file holds them, before their columns are named or typed."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from leveerisk.contracts.findings import Finding
from leveerisk.readers.sources import plain

CHUNK_ROWS = 500_000
TITLE_ROWS = 30  # the header is looked for among this many
GEOMETRY = "geometry"


@dataclass
class Raw:
    """A column is an Arrow array, or for a spreadsheet a list of its typed cells."""

    file: str
    names: list[str]
    columns: list[Any]
    rows: np.ndarray  # as the user's program numbers them
    crs: Any = None
    separator: str = ""
    findings: list[Finding] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)


def from_arrow(file: str, data: pa.Table | pa.RecordBatch, first_row: int, **more: Any) -> Raw:
    return Raw(file, list(data.schema.names), list(data.columns), np.arange(len(data)) + first_row, **more)


def heading(cell: object) -> str:
    """A header cell without a unit in brackets."""
    text = str(cell).strip()
    return plain(text[: max(text.rfind("("), text.rfind("["))] if text.endswith((")", "]")) else text)


def header_score(row: Iterable[object], known: Collection[str]) -> int:
    return len({heading(cell) for cell in row}.intersection(known))


def from_grid(file: str, grid: Sequence[Sequence[Any]], known: Collection[str], table: str, **more: Any) -> Raw:
    """Cells to columns, below the row that has the most known headings. Empty rows and comments are passed over."""
    filled = [n for n, row in enumerate(grid) if any(str(cell).strip() for cell in row)]
    if not filled:
        return Raw(file, [], [], np.empty(0, np.int64), **more)
    top = max(filled[:TITLE_ROWS], key=lambda n: (header_score(grid[n], known), -n))
    names = [str(cell).strip() for cell in grid[top]]
    while not names[-1]:
        names.pop()
    body = [n for n in filled if n > top and not _is_comment(grid[n]) and grid[n] != grid[top]]
    raw = Raw(
        file,
        names,
        [[grid[n][c] if c < len(grid[n]) else "" for n in body] for c in range(len(names))],
        np.array(body, np.int64) + 1,
        **more,
    )
    for n in body:
        if len(grid[n]) > len(names) and any(str(cell).strip() for cell in grid[n][len(names) :]):
            remedy = "Quote any value that holds the separator, such as a decimal comma." if raw.separator else ""
            raw.findings.append(
                Finding(
                    "error" if raw.separator else "warning",
                    table,
                    f"has cells beyond the last heading, {names[-1]}. {remedy}".strip(),
                    file=file,
                    row=n + 1,
                )
            )
    if short := [n + 1 for n in body if len(grid[n]) < len(names)]:
        raw.findings.append(
            Finding(
                "warning",
                table,
                f"has fewer cells than the header, as do {len(short) - 1} more "
                "rows; the rest are read as empty. Check that the file is whole.",
                file=file,
                row=short[0],
            )
        )
    return raw


def _is_comment(row: Sequence[Any]) -> bool:
    return str(row[0]).startswith("# ") or (str(row[0]).startswith("#") and not any(row[1:]))
