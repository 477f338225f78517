"""A batch's tables as NumPy arrays for one system at a time, and a stage's results back to Arrow."""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import TEXT_KINDS, Column, Table
from leveerisk.contracts.schemas import arrow_schema, arrow_type

Array = np.ndarray

ROUNDING = 1e-9  # a sum of chances can pass 1 by this much, and is then stored as 1
NO_LIST = -1  # the length that marks a null among lists, since a list can be empty


class Columns:
    """An Arrow table whose columns are converted when first used. A missing number is NaN, and missing text None."""

    def __init__(self, table: Table, data: pa.Table) -> None:
        self.table = table
        self.data = data
        self._arrays: dict[str, Array] = {}
        self._codes: dict[str, tuple[Array, Array]] = {}

    def release(self) -> None:
        """Free the data now. It and its rows refer to each other, so it would wait for the garbage collector."""
        vars(self).clear()

    def coded(self, name: str) -> tuple[Array, Array]:
        """Return a text column as numbers, and the texts that they stand for."""
        if name not in self._codes:
            encoded = self.data[name].combine_chunks().dictionary_encode(null_encoding="encode")
            codes = encoded.indices.to_numpy().astype(np.int64)
            texts = np.array(encoded.dictionary.to_pylist(), object)
            self._codes[name] = codes, texts
        return self._codes[name]

    def array(self, name: str) -> Array:
        """Return a column for the whole batch."""
        if name not in self._arrays:
            self._arrays[name] = self._converted(name, self.table.by_name[name].kind)
        return self._arrays[name]

    def _converted(self, name: str, kind: str) -> Array:
        if kind in TEXT_KINDS:
            codes, texts = self.coded(name)
            return texts[codes]
        if kind == "reals":
            return _array_of_arrays(self.data[name].combine_chunks())
        if kind == "flag":
            return np.array(self.data[name].fill_null(False).to_numpy())
        return np.array(self.data[name].to_numpy())

    @cached_property
    def by_owner(self) -> dict[str, "Rows"]:
        """The rows of each system, hazard or flood group."""
        return dict(self.rows.groups(self.table.owner))

    @cached_property
    def rows(self) -> "Rows":
        """All the rows."""
        return Rows(self, slice(0, len(self.data)))

    @cached_property
    def none(self) -> "Rows":
        """No rows, but all the columns."""
        return Rows(self, slice(0, 0))


def _array_of_arrays(lists: pa.ListArray) -> Array:
    values = np.array(lists.values.to_numpy(zero_copy_only=False))
    starts = lists.offsets.to_numpy().tolist()
    cells = np.empty(len(lists), object)
    for row in np.flatnonzero(lists.is_valid().to_numpy(zero_copy_only=False)):
        cells[row] = values[starts[row] : starts[row + 1]]
    return cells


class Rows:
    """Some rows of a table. Each column is an attribute, as in `reaches.length`. They are never changed in place."""

    __slots__ = ("_at", "_replaced", "_source")

    def __init__(self, source: Columns, at: slice | Array, replaced: dict[str, Array] | None = None) -> None:
        self._source = source
        self._at = at
        self._replaced = replaced or {}

    def __len__(self) -> int:
        if isinstance(self._at, slice):
            return self._at.stop - self._at.start
        return len(self._at)

    def __getitem__(self, name: str) -> Array:
        if name in self._replaced:
            return self._replaced[name]
        return self._source.array(name)[self._at]

    def __getattr__(self, name: str) -> Array:
        # This is called too often to go through __getitem__.
        if name in self._replaced:
            return self._replaced[name]
        return self._source.array(name)[self._at]

    def coded(self, name: str) -> tuple[Array, Array]:
        """Return a stored text column as numbers, and the whole batch's texts that they stand for."""
        codes, texts = self._source.coded(name)
        return codes[self._at], texts

    def of(self, values: Array) -> Array:
        """Return these rows' entries of an array that runs along the whole batch."""
        return values[self._at]

    def arrow(self, name: str) -> pa.ChunkedArray:
        """Return a column as it is stored, to pass on or to compute with in Arrow."""
        column = self._source.data[name]
        if isinstance(self._at, slice):
            return column[self._at]
        return column.take(self._at)

    def first(self, name: str, otherwise: Any = None) -> Any:
        """Return a cell of the first row, or `otherwise` if the cell is empty or there is no row."""
        if not len(self):
            return otherwise
        value = self[name][0]
        if value is None or value != value:  # only NaN differs from itself
            return otherwise
        return value

    def take(self, which: slice | Array) -> "Rows":
        """Return some of these rows, chosen by a mask, by positions, or by a slice that gives both its ends."""
        at: slice | Array
        if not isinstance(self._at, slice):
            at = self._at[which]
        elif isinstance(which, slice):
            at = slice(self._at.start + which.start, self._at.start + which.stop)
        else:
            at = np.arange(self._at.start, self._at.stop)[which]
        return Rows(self._source, at, {name: values[which] for name, values in self._replaced.items()})

    def replace(self, **columns: Array) -> "Rows":
        """Return the same rows with other values in some columns."""
        return Rows(self._source, self._at, self._replaced | columns)

    def each(self) -> Iterator["Rows"]:
        """Yield the rows one at a time."""
        for row in range(len(self)):
            yield self.take(slice(row, row + 1))

    def groups(self, name: str) -> Iterator[tuple[Any, "Rows"]]:
        """Yield each run of consecutive rows that agree in a text column, with its text."""
        if not len(self):
            return
        codes, texts = self.coded(name)
        changes = (codes[1:] != codes[:-1]).nonzero()[0] + 1
        for start, stop in itertools.pairwise([0, *changes.tolist(), len(codes)]):
            yield texts[codes[start]], self.take(slice(start, stop))

    def records(self, *names: str) -> Iterator[tuple]:
        """Yield each row's cells in these columns."""
        return zip(*(self[name] for name in names))


class _Piece(NamedTuple):
    """The rows of one call of `Collected.add`, and where they go in the table."""

    start: int
    stop: int
    columns: dict[str, Any]


class Collected:
    """Rows for one table, added in pieces."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.count = 0
        self._pieces: list[_Piece] = []
        self._given: set[str] = set()

    def add(self, columns: dict[str, Any]) -> None:
        """Add rows. A single value stands for all of them. NaN, None and a column that is left out become null."""
        size = _row_count(columns)
        if size:
            self._pieces.append(_Piece(self.count, self.count + size, columns))
            self._given.update(columns)
            self.count += size

    def to_arrow(self) -> pa.Table:
        """Return all the rows, with the columns and types of the table's contract."""
        unknown = self._given.difference(self.table.names)
        assert not unknown, f"{self.table.name} has no {unknown}"
        return pa.table([self._column(column) for column in self.table.columns], schema=arrow_schema(self.table))

    def _column(self, column: Column) -> pa.Array | pa.ChunkedArray:
        kind = arrow_type(column)
        if column.name not in self._given:
            return pa.nulls(self.count, kind)
        given: list[Any] = [piece.columns.get(column.name) for piece in self._pieces]
        if column.kind == "reals":
            return self._lists(given)
        if any(isinstance(values, pa.ChunkedArray) for values in given):
            return pa.chunked_array([chunk for values in given for chunk in values.cast(kind).chunks], kind)
        if column.kind in TEXT_KINDS and all(value is None or isinstance(value, str) for value in given):
            # Repeating each piece's one text in Arrow is much faster than converting a Python string for every row.
            sizes = [piece.stop - piece.start for piece in self._pieces]
            return pa.array(given, kind).take(np.repeat(np.arange(len(given)), sizes))
        return pc.cast(pa.array(self._cells(column, given), from_pandas=True), kind)

    def _cells(self, column: Column, given: list[Any]) -> Array:
        is_number = column.kind in ("real", "integer")
        cells = np.full(self.count, np.nan) if is_number else np.empty(self.count, object)
        for piece, values in zip(self._pieces, given):
            if values is not None:
                cells[piece.start : piece.stop] = values
        if column.high == 1:
            cells[(cells > 1) & (cells < 1 + ROUNDING)] = 1.0
        return cells

    def _lists(self, given: list[Any]) -> pa.Array:
        """Join a column of lists. Each piece gives it as an array `[row, entry]`, or as a list of arrays."""
        values = [np.empty(0)]
        lengths = np.full(self.count, NO_LIST)
        for piece, cells in zip(self._pieces, given):
            if isinstance(cells, np.ndarray):
                values.append(cells.ravel())
                lengths[piece.start : piece.stop] = cells.shape[1]
            elif cells is not None:
                values += [cell for cell in cells if cell is not None]
                lengths[piece.start : piece.stop] = [NO_LIST if cell is None else len(cell) for cell in cells]
        starts = np.append(0, np.cumsum(np.maximum(lengths, 0))).astype(np.int32)
        return pa.ListArray.from_arrays(starts, np.concatenate(values, dtype=float), mask=pa.array(lengths == NO_LIST))


def _row_count(columns: dict[str, Any]) -> int:
    for values in columns.values():
        if isinstance(values, (np.ndarray, list, pa.ChunkedArray)):
            return len(values)
    return 1
