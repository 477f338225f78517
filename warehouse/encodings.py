"""How each column of a part is encoded before it is compressed. No encoding loses anything, and DuckDB 1.1 reads all.

Which is smallest depends on the values and not on the column, so a sample of them decides. The same rows always get
the same encodings, and so the same bytes.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from leveerisk.contracts.columns import TEXT_KINDS, Column, Table

COMPRESSION = "zstd"
COMPRESSION_LEVEL = 1  # a fifth smaller than LZ4, and as fast

PLAIN = "PLAIN"
DICTIONARY = "RLE_DICTIONARY"  # each distinct value once, and a short code for each cell
SPLIT = "BYTE_STREAM_SPLIT"  # all the numbers' first bytes, which differ little, then their second bytes, and so on
PREFIXES = "DELTA_BYTE_ARRAY"  # of each text, only what differs from the one before

STRETCH = 2048  # a sample is two stretches of this many neighbours
VALUES_WORTH_A_SAMPLE = 8 * STRETCH
FEW_DISTINCT = 0.1  # of a sample; with more, a dictionary is slower to write and no smaller


class Encodings(NamedTuple):
    """Parquet's columns by their paths. Those that are in neither are plain."""

    with_dictionary: list[str]
    others: dict[str, str]


def encodings_for(table: Table, data: pa.Table) -> Encodings:
    """Choose the encodings of a table whose columns are each in one piece."""
    chosen = {_path(column): _encoding(column, data[column.name]) for column in _written(table, data)}
    return Encodings(
        with_dictionary=[path for path, encoding in chosen.items() if encoding == DICTIONARY],
        others={path: encoding for path, encoding in chosen.items() if encoding not in (DICTIONARY, PLAIN)},
    )


def _written(table: Table, data: pa.Table) -> list[Column]:
    return [table.by_name[name] for name in data.column_names if name in table.by_name]


def _path(column: Column) -> str:
    return f"{column.name}.list.element" if column.kind == "reals" else column.name


def _encoding(column: Column, cells: pa.ChunkedArray) -> str:
    if column.name == "fd_id":  # it does not repeat, but rises
        return PREFIXES if len(cells) - cells.null_count >= VALUES_WORTH_A_SAMPLE else PLAIN
    if column.name == "fingerprint":  # nor does this
        return PLAIN
    if column.kind in TEXT_KINDS:
        return DICTIONARY
    if column.kind not in ("real", "reals") or not len(cells):
        return PLAIN
    values = cells.chunk(0).flatten() if column.kind == "reals" else cells.chunk(0)
    if len(values) - values.null_count < VALUES_WORTH_A_SAMPLE:
        return PLAIN
    return _best_for(_sample(values))


def _sample(values: pa.Array) -> np.ndarray:
    starts = (len(values) // 4, 3 * len(values) // 4)
    return np.concatenate([values[start : start + STRETCH].drop_null().to_numpy() for start in starts])


def _best_for(sample: np.ndarray) -> str:
    if len(np.unique(sample)) < FEW_DISTINCT * len(sample):
        return DICTIONARY
    split = sample.view(np.uint8).reshape(-1, sample.itemsize).T
    return SPLIT if sum(map(_compressed_bytes, split)) < _compressed_bytes(sample) else PLAIN


def _compressed_bytes(values: np.ndarray) -> int:
    return len(pa.Codec(COMPRESSION, COMPRESSION_LEVEL).compress(values.tobytes()))
