"""Fingerprints of an input table: for each system or hazard, a SHA-256 that changes when its rows do."""

import hashlib
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import TEXT_KINDS, Table
from leveerisk.tasks.ingest.ordering import spans

# Control characters that mark off cells and rows, so that moving a letter to the next cell changes the fingerprint.
END_OF_CELL = "\x1f"
END_OF_ROW = "\x1e"
NULL = "\x00"


class _RowTexts(NamedTuple):
    """The text cells of all rows in one buffer, from which any run of rows is hashed without a copy."""

    content: memoryview
    starts: np.ndarray  # of each row, and then the end of the last


def fingerprints_of(table: Table, data: pa.Table) -> dict[str, str]:
    """Return the fingerprint of each owner's rows in sorted data. Labels, such as a system's name, are left out."""
    columns = [column for column in table.columns if not column.label]
    texts = _row_texts([data[column.name] for column in columns if column.kind in (*TEXT_KINDS, "flag")], len(data))
    numbers = [_number_buffer(data[column.name]) for column in columns if column.kind in ("real", "integer")]
    lists = [data[column.name] for column in columns if column.kind == "reals"]

    fingerprints = {}
    for key, (start, stop) in spans(table, data).items():
        digest = hashlib.sha256(texts.content[texts.starts[start] : texts.starts[stop]])
        for values in numbers:
            digest.update(values[start:stop])
        for cells in lists:
            for cell in cells[start:stop]:
                digest.update(cell.values.to_numpy().data if cell.is_valid else NULL.encode())
        fingerprints[key] = digest.hexdigest()
    return fingerprints


def _row_texts(columns: list[pa.ChunkedArray], row_count: int) -> _RowTexts:
    text = pa.large_string()
    cells = [column.cast(text) for column in columns]
    if not cells:
        cells = [pa.repeat(pa.scalar("", text), row_count)]
    separator = pa.scalar(END_OF_CELL, text)
    rows = pc.binary_join_element_wise(
        *cells, pa.scalar(END_OF_ROW, text), separator, null_handling="replace", null_replacement=NULL
    )
    if isinstance(rows, pa.ChunkedArray):
        rows = rows.combine_chunks()
    _, starts, content = rows.buffers()
    return _RowTexts(memoryview(content), np.frombuffer(starts, np.int64)[rows.offset :])


def _number_buffer(column: pa.ChunkedArray) -> memoryview:
    """Infinity stands for null, since no contract allows it as a value."""
    return column.cast(pa.float64()).fill_null(np.inf).to_numpy().data
