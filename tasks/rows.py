"""A batch's tables as NumPy arrays for one system at a time, and a stage's results back to Arrow."""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import TEXT_KINDS, Column, Table
from leveerisk.contracts.schemas import arrow_schema, arrow_type

Array = np.ndarray


class Columns:
    """An Arrow table whose columns are converted when first used. A missing number is NaN, and missing text None."""

    def __init__(self, table: Table, data: pa.Table) -> None:
        self.table, self.data = table, data
        self._arrays: dict[str, Array] = {}
        self._codes: dict[str, tuple[Array, Array]] = {}

    def release(self) -> None:
        """Free the data now: it and its rows refer to each other, so it would wait for the garbage collector."""
        vars(self).clear()

    def coded(self, name: str) -> tuple[Array, Array]:
        """A text column as numbers, and the texts that they stand for."""
        if name not in self._codes:
            coded = self.data[name].combine_chunks().dictionary_encode(null_encoding="encode")
            self._codes[name] = (
                coded.indices.to_numpy().astype(np.int64),
                np.array(coded.dictionary.to_pylist(), object),
            )
        return self._codes[name]

    def array(self, name: str) -> Array:
        if name not in self._arrays:
            self._arrays[name] = self._converted(name, self.table.by_name[name].kind)
        return self._arrays[name]

    def _converted(self, name: str, kind: str) -> Array:
        column = self.data[name]
        if kind in TEXT_KINDS:
            codes, texts = self.coded(name)
            return texts[codes]
        if kind == "reals":
            lists = column.combine_chunks()
            values, ends = np.array(lists.values.to_numpy(zero_copy_only=False)), lists.offsets.to_numpy().tolist()
            cells = np.empty(len(lists), object)
            for row in np.flatnonzero(lists.is_valid().to_numpy(zero_copy_only=False)):
                cells[row] = values[ends[row] : ends[row + 1]]
            return cells
        return np.array((column.fill_null(False) if kind == "flag" else column).to_numpy())

    @cached_property
    def by_owner(self) -> dict[str, "Rows"]:
        return dict(self.rows.groups(self.table.owner)) if len(self.data) else {}

    @cached_property
    def rows(self) -> "Rows":
        return Rows(self, slice(0, len(self.data)))

    @cached_property
    def none(self) -> "Rows":
        return Rows(self, slice(0, 0))


class Rows:
    """Some rows of a table; each column is an attribute. They are never changed in place."""

    __slots__ = ("_at", "_own", "_source")

    def __init__(self, source: Columns, at: slice | Array, own: dict[str, Array] | None = None) -> None:
        self._source, self._at, self._own = source, at, own or {}

    def __len__(self) -> int:
        return self._at.stop - self._at.start if isinstance(self._at, slice) else len(self._at)

    def __getitem__(self, name: str) -> Array:
        return self._own[name] if name in self._own else self._source.array(name)[self._at]

    def __getattr__(self, name: str) -> Array:
        return self._own[name] if name in self._own else self._source.array(name)[self._at]

    def coded(self, name: str) -> tuple[Array, Array]:
        codes, texts = self._source.coded(name)
        return codes[self._at], texts

    def of(self, values: Array) -> Array:
        """These rows' entries of an array that runs along the whole batch."""
        return values[self._at]

    def arrow(self, name: str) -> pa.ChunkedArray:
        """A column as it is stored, to pass on or to compute with in Arrow."""
        column = self._source.data[name]
        return column[self._at] if isinstance(self._at, slice) else column.take(self._at)

    def first(self, name: str, otherwise: Any = None) -> Any:
        """A cell of the first row, or `otherwise` if it is empty or there is no row."""
        value = self[name][0] if len(self) else None
        return otherwise if value is None or value != value else value

    def take(self, which: slice | Array) -> "Rows":
        if isinstance(self._at, slice) and isinstance(which, slice):
            at: slice | Array = slice(self._at.start + which.start, self._at.start + which.stop)
        else:
            at = (np.arange(self._at.start, self._at.stop) if isinstance(self._at, slice) else self._at)[which]
        return Rows(self._source, at, {name: values[which] for name, values in self._own.items()})

    def replace(self, **columns: Array) -> "Rows":
        return Rows(self._source, self._at, self._own | columns)

    def groups(self, name: str) -> Iterator[tuple[Any, "Rows"]]:
        """Each run of rows that agree in a text column."""
        if len(self):
            codes, texts = self.coded(name)
            starts = [0, *((codes[1:] != codes[:-1]).nonzero()[0] + 1).tolist(), len(codes)]
            for first, last in itertools.pairwise(starts):
                yield texts[codes[first]], self.take(slice(first, last))

    def records(self, *names: str) -> Iterator[tuple]:
        return zip(*(self[name] for name in names))


class Collected:
    """Rows for one table, added in pieces. A single value stands for a whole piece; NaN and None become null."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._pieces: list[tuple[int, int, dict[str, Any]]] = []
        self._used: set[str] = set()
        self.count = 0

    def add(self, columns: dict[str, Any]) -> None:
        size = next((len(v) for v in columns.values() if isinstance(v, (np.ndarray, list, pa.ChunkedArray))), 1)
        if size:
            self._pieces.append((self.count, self.count + size, columns))
            self._used.update(columns)
            self.count += size

    def to_arrow(self) -> pa.Table:
        assert self._used <= set(self.table.names), f"{self.table.name} has no {self._used - set(self.table.names)}"
        return pa.table(
            [
                self._column(column) if column.name in self._used else pa.nulls(self.count, arrow_type(column))
                for column in self.table.columns
            ],
            schema=arrow_schema(self.table),
        )

    def _column(self, column: Column) -> pa.Array | pa.ChunkedArray:
        name, kind = column.name, arrow_type(column)
        if column.kind == "reals":
            return self._lists(name)
        given: list[Any] = [piece.get(name) for _, _, piece in self._pieces]
        if any(isinstance(values, pa.ChunkedArray) for values in given):
            return pa.chunked_array([chunk for values in given for chunk in values.cast(kind).chunks], kind)
        if column.kind in TEXT_KINDS and all(value is None or isinstance(value, str) for value in given):
            sizes = [last - first for first, last, _ in self._pieces]
            return pa.array(given, kind).take(np.repeat(np.arange(len(given)), sizes))
        cells = np.full(self.count, np.nan) if column.kind in ("real", "integer") else np.empty(self.count, object)
        for (first, last, _), values in zip(self._pieces, given):
            if values is not None:
                cells[first:last] = values
        if column.high == 1:
            cells[(cells > 1) & (cells < 1 + 1e-9)] = 1.0  # rounding in a sum of chances
        return pc.cast(pa.array(cells, from_pandas=True), kind)

    def _lists(self, name: str) -> pa.Array:
        flat, sizes = [np.empty(0)], np.full(self.count, -1)
        for first, last, piece in self._pieces:
            cells = piece.get(name)
            if isinstance(cells, np.ndarray):
                flat.append(cells.ravel())
                sizes[first:last] = cells.shape[1]
            elif cells is not None:
                flat += [cell for cell in cells if cell is not None]
                sizes[first:last] = [-1 if cell is None else len(cell) for cell in cells]
        ends = np.append(0, np.cumsum(np.maximum(sizes, 0))).astype(np.int32)
        return pa.ListArray.from_arrays(ends, np.concatenate(flat, dtype=float), mask=pa.array(sizes < 0))
