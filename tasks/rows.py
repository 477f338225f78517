"""A batch's tables as NumPy arrays, for one system at a time."""

import itertools
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from leveerisk.contracts.columns import TEXT_KINDS, Table
from leveerisk.contracts.tables import LONG_TABLES

Array = np.ndarray

Result = TypeVar("Result")


class Columns:
    """An Arrow table whose columns are converted when first used. A missing number is NaN, and missing text None."""

    def __init__(self, table: Table, data: pa.Table) -> None:
        self.table = table
        self.data = data
        self._stored: dict[str, pa.ChunkedArray] = {}
        self.converted: dict[str, Array] = {}
        self._codes: dict[str, tuple[Array, Array]] = {}

    def __len__(self) -> int:
        return len(self.data)

    def stored(self, name: str) -> pa.ChunkedArray:
        """Return a column in Arrow."""
        if name not in self._stored:
            self._stored[name] = self.data[name]
        return self._stored[name]

    def release(self) -> None:
        """Free the data now. It and its rows refer to each other, so it would wait for the garbage collector."""
        vars(self).clear()

    def coded(self, name: str) -> tuple[Array, Array]:
        """Return a text column as numbers, and the texts that they stand for."""
        if name not in self._codes:
            self._codes[name] = self._encoded(name)
        return self._codes[name]

    def _encoded(self, name: str) -> tuple[Array, Array]:
        encoded = self.stored(name).combine_chunks()
        if not pa.types.is_dictionary(encoded.type):  # a long table's ids come as codes
            encoded = encoded.dictionary_encode(null_encoding="encode")
        return encoded.indices.to_numpy().astype(np.int64), np.array(encoded.dictionary.to_pylist(), object)

    def array(self, name: str) -> Array:
        """Return a column for the whole batch."""
        if name not in self.converted:
            self.converted[name] = self._converted(name, self.table.by_name[name].kind)
        return self.converted[name]

    def _converted(self, name: str, kind: str) -> Array:
        if kind in TEXT_KINDS:
            codes, texts = self.coded(name)
            return texts[codes]
        if kind == "reals":
            return _array_of_arrays(self.stored(name).combine_chunks())
        if kind == "flag":
            return np.array(self.stored(name).fill_null(False).to_numpy())
        return np.array(self.stored(name).to_numpy())

    @cached_property
    def by_owner(self) -> dict[str, "Rows"]:
        """The rows of each system, hazard or flood group."""
        if self.table.name not in LONG_TABLES or not len(self):
            return dict(self.rows.groups(self.table.owner))
        owners = self.rows.as_stored(self.table.owner)  # its codes would be kept, at 8 bytes a row
        starts = owners.starts_of_runs()
        spans = itertools.pairwise([*starts.tolist(), len(self)])
        return {owner: Rows(self, slice(*span)) for owner, span in zip(owners.texts_at(starts), spans)}

    @cached_property
    def rows(self) -> "Rows":
        """All the rows."""
        return Rows(self, slice(0, len(self)))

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

    __slots__ = ("_at", "_count", "_derived", "_replaced", "_source")

    def __init__(self, source: Columns, at: slice | Array, replaced: dict[str, Array] | None = None) -> None:
        self._source = source
        self._at = at
        self._count = at.stop - at.start if isinstance(at, slice) else len(at)
        self._replaced = replaced or {}
        self._derived: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, name: str) -> Array:
        if name in self._replaced:
            return self._replaced[name]
        return self._source.array(name)[self._at]

    def __getattr__(self, name: str) -> Array:
        # This is called too often to go through __getitem__.
        if name in self._replaced:
            return self._replaced[name]
        cells = self._source.converted.get(name)
        return (self._source.array(name) if cells is None else cells)[self._at]

    def derived(self, function: Callable[..., Result], *others: Hashable) -> Result:
        """Return `function(self, *others)`, which is computed only once for these rows, whichever stage asks.

        It must depend on nothing else, and nobody may change what it returns.
        """
        key = (function, *others)
        if key not in self._derived:
            self._derived[key] = function(self, *others)
        return self._derived[key]

    @property
    def of_batch(self) -> "Rows":
        """All the stored rows that these are taken from."""
        return self._source.rows

    def coded(self, name: str) -> tuple[Array, Array]:
        """Return a stored text column as numbers, and the whole batch's texts that they stand for."""
        codes, texts = self._source.coded(name)
        return codes[self._at], texts

    def of(self, values: Array) -> Array:
        """Return these rows' entries of an array that runs along the whole batch."""
        return values[self._at]

    def as_stored(self, name: str) -> "Stored":
        """Return a column to pass on unchanged, without converting it."""
        return Stored(self._source.stored(name), self._at, self._count)

    def first(self, name: str, otherwise: Any = None) -> Any:
        """Return a cell of the first row, or `otherwise` if the cell is empty or there is no row."""
        if not self._count:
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

    def groups(self, name: str) -> list[tuple[Any, "Rows"]]:
        """Return each run of consecutive rows that agree in a text column, with its text."""
        return self.derived(Rows._runs, name) if self._count else []

    def _runs(self, name: str) -> list[tuple[Any, "Rows"]]:
        codes, texts = self.coded(name)
        changes = (codes[1:] != codes[:-1]).nonzero()[0] + 1
        spans = itertools.pairwise([0, *changes.tolist(), len(codes)])
        return [(texts[codes[start]], self.take(slice(start, stop))) for start, stop in spans]

    def records(self, *names: str) -> Iterator[tuple]:
        """Yield each row's cells in these columns."""
        return zip(*(self[name] for name in names))


@dataclass(frozen=True)
class Stored:
    """Some cells of a stored column."""

    column: pa.ChunkedArray
    at: slice | Array
    size: int

    def __len__(self) -> int:
        return self.size

    @property
    def cells(self) -> pa.ChunkedArray:
        return self.column[self.at] if isinstance(self.at, slice) else self.column.take(self.at)

    def numbers(self) -> Array:
        """Return a copy of the cells, which the caller may change."""
        return np.concatenate([chunk.to_numpy() for chunk in self.cells.chunks])

    def texts_at(self, rows: Array) -> list[str]:
        return self.cells.take(rows).cast(pa.string()).to_pylist()

    def starts_of_runs(self) -> Array:
        """Return the first row, and each whose text differs from that before it."""
        codes = self.cells.combine_chunks().dictionary_encode().indices.to_numpy()
        return np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)
