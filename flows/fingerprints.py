"""Fingerprints of an input table: for each system or hazard, a SHA-256 that changes when its rows do."""

import hashlib
import json
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Table
from leveerisk.tasks.ingest.ordering import Span, spans

NULL = b"\x00"
NULL_LENGTH = -1

Pieces = list[bytes | memoryview]  # what is hashed of a column, for each span


def fingerprints_of(table: Table, data: pa.Table) -> dict[str, str]:
    """Return the fingerprint of each owner's rows in sorted data. Labels, such as a system's name, are left out."""
    if table.owner and not len(data):
        return {}
    rows_of = spans(table, data)
    all_spans = list(rows_of.values())
    names = [column.name for column in table.columns if not column.label and column.name != table.owner]
    # A column in which an owner has no cell filled counts only by that, so most columns need no hashing.
    is_filled = np.zeros((len(all_spans), len(names)), bool)
    for position, name in enumerate(names):
        is_filled[:, position] = _has_cells(data[name], all_spans)

    digests = [hashlib.sha256(f"{key} {stop - start}".encode()) for key, (start, stop) in rows_of.items()]
    for digest, of_owner in zip(digests, is_filled):
        digest.update(of_owner.tobytes())
    for position, name in enumerate(names):
        owners = np.flatnonzero(is_filled[:, position]).tolist()
        for pieces in _pieces(data[name], [all_spans[owner] for owner in owners]):
            for owner, piece in zip(owners, pieces):
                digests[owner].update(piece)
    return {key: digest.hexdigest() for key, digest in zip(rows_of, digests)}


def _has_cells(column: pa.ChunkedArray, of_owners: list[Span]) -> np.ndarray | bool:
    if column.null_count in (0, len(column)):
        return column.null_count < len(column)
    return np.logical_or.reduceat(column.is_valid().to_numpy(), [span.start for span in of_owners])


def _pieces(column: pa.ChunkedArray, of_owners: list[Span]) -> Iterator[Pieces]:
    if not of_owners:
        return
    cells = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    if pa.types.is_dictionary(cells.type):
        yield [_runs(cells[start:stop]) for start, stop in of_owners]
    elif pa.types.is_list(cells.type):
        yield [_lists(cells[start:stop]) for start, stop in of_owners]
    elif pa.types.is_string(cells.type) or pa.types.is_binary(cells.type):
        yield from _texts(cells, of_owners)
    else:
        # Infinity stands for null, since no contract allows it as a value.
        numbers = _filled(cells.cast(pa.float64()), np.inf)
        yield [numbers[start:stop] for start, stop in of_owners]


def _texts(cells: pa.Array, of_owners: list[Span]) -> Iterator[Pieces]:
    """The lengths come first, so that moving a letter to the next cell changes the fingerprint."""
    lengths = _filled(pc.binary_length(cells), NULL_LENGTH)
    yield [lengths[start:stop] for start, stop in of_owners]
    if cells.null_count:
        cells = cells.fill_null("")
    _, starts_buffer, content_buffer = cells.buffers()
    starts, content = np.frombuffer(starts_buffer, np.int32)[cells.offset :].data, memoryview(content_buffer)
    yield [content[starts[start] : starts[stop]] for start, stop in of_owners]


def _filled(numbers: pa.Array, for_null: float) -> memoryview:
    return (numbers.fill_null(for_null) if numbers.null_count else numbers).to_numpy().data


def _runs(ids: pa.DictionaryArray) -> bytes:
    """The ids of a long table come as codes, which mean nothing outside their part."""
    runs = pc.run_end_encode(ids.indices)
    return json.dumps([ids.dictionary.take(runs.values).to_pylist(), runs.run_ends.to_pylist()]).encode()


def _lists(cells: pa.ListArray) -> bytes:
    digest = hashlib.sha256()
    for cell in cells:
        digest.update(cell.values.to_numpy().data if cell.is_valid else NULL)
    return digest.digest()
