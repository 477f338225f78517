"""A stage's results, from the pieces in which it adds them to the columns of their contracts."""

from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import TEXT_KINDS, Column, Table
from leveerisk.contracts.schemas import arrow_schema, arrow_type
from leveerisk.tasks.rows import Array, Columns, Rows, Stored

ROUNDING = 1e-9  # a sum of chances can pass 1 by this much, and is then stored as 1
NO_LIST = -1  # the length that marks a null among lists, since a list can be empty
ONE_TEXT = {str, np.str_, type(None)}
MANY_CELLS = {np.ndarray, list, pa.ChunkedArray, Stored}
ONE_NUMBER = {float, int, np.float64, np.int64, type(None)}


class Collected:
    """Rows for one table, added in pieces."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.count = 0
        self._pieces: list[dict[str, Any]] = []
        self._sizes: list[int] = []

    def add(self, columns: dict[str, Any]) -> None:
        """Add rows. A single value stands for all of them. NaN, None and a column that is left out become null."""
        size = _row_count(columns)
        if size:
            self._pieces.append(columns)
            self._sizes.append(size)
            self.count += size

    def to_arrow(self) -> pa.Table:
        """Return all the rows, with the columns and types of the table's contract."""
        unknown = set().union(*self._pieces).difference(self.table.names)
        assert not unknown, f"{self.table.name} has no {unknown}"
        return pa.table([self.column(column) for column in self.table.columns], schema=arrow_schema(self.table))

    def to_rows(self) -> Rows:
        """Return the rows so far as a later stage would read them."""
        so_far = Collected(self.table)
        so_far.count, so_far._pieces, so_far._sizes = self.count, self._pieces.copy(), self._sizes.copy()
        return _Unstored(so_far).rows

    def given(self, name: str) -> list[Any]:
        """Return what each piece has in a column."""
        return [piece.get(name) for piece in self._pieces]

    def for_each_row(self, of_pieces: Array) -> Array:
        """Return each piece's entry once for each of its rows."""
        return of_pieces.repeat(self._sizes)

    def column(self, column: Column) -> pa.Array | pa.ChunkedArray:
        """Return one column in Arrow."""
        kind, given = arrow_type(column), self.given(column.name)
        forms = set(map(type, given))
        if forms <= {type(None)}:
            return pa.nulls(self.count, kind)
        if column.kind == "reals":
            return self._lists(given)
        if Stored in forms:
            return _taken(given).cast(kind)
        if pa.ChunkedArray in forms:
            return pa.chunked_array([chunk for values in given for chunk in values.cast(kind).chunks], kind)
        if column.kind in TEXT_KINDS and forms <= ONE_TEXT:
            # Repeating each piece's one text in Arrow is much faster than converting a Python string for every row.
            return pa.array(given, kind).take(self.for_each_row(np.arange(len(given))))
        return pc.cast(pa.array(self.cells(column), from_pandas=True), kind)

    def cells(self, column: Column) -> Array:
        """Return one column that holds no lists in NumPy."""
        given, is_number = self.given(column.name), column.kind in ("real", "integer")
        forms = set(map(type, given))
        if is_number and forms <= ONE_NUMBER:
            cells = self.for_each_row(np.array(given, float))
        elif forms == {np.ndarray} and [values.shape for values in given] == [(size,) for size in self._sizes]:
            cells = np.concatenate(given, dtype=float if is_number else object, casting="unsafe")
        else:
            cells = np.full(self.count, np.nan) if is_number else np.empty(self.count, object)
            for rows, values in zip(self._rows_of_pieces(), given):
                if values is not None:
                    cells[rows] = values
        if column.high == 1:
            cells[(cells > 1) & (cells < 1 + ROUNDING)] = 1.0
        return cells

    def _rows_of_pieces(self) -> list[slice]:
        stops = np.cumsum(self._sizes).tolist()
        return [slice(stop - size, stop) for stop, size in zip(stops, self._sizes)]

    def _lists(self, given: list[Any]) -> pa.Array:
        """Join a column of lists. Each piece gives it as an array `[row, entry]`, or as a list of arrays."""
        values, lengths = [np.empty(0)], np.full(self.count, NO_LIST)
        for rows, cells in zip(self._rows_of_pieces(), given):
            if isinstance(cells, np.ndarray):
                values.append(cells.ravel())
                lengths[rows] = cells.shape[1]
            elif cells is not None:
                for row, cell in enumerate(cells, rows.start):
                    if cell is not None:
                        values.append(cell)
                        lengths[row] = len(cell)
        starts = np.append(0, np.cumsum(np.maximum(lengths, 0))).astype(np.int32)
        return pa.ListArray.from_arrays(starts, np.concatenate(values, dtype=float), mask=pa.array(lengths == NO_LIST))


class _Unstored(Columns):
    """Collected rows, whose numbers and repeated texts need not pass through Arrow to be read."""

    def __init__(self, collected: Collected) -> None:
        self.table, self._collected = collected.table, collected
        self._stored, self.converted, self._codes = {}, {}, {}

    def __len__(self) -> int:
        return self._collected.count

    @cached_property
    def data(self) -> pa.Table:
        return self._collected.to_arrow()

    def _converted(self, name: str, kind: str) -> Array:
        if kind == "real" and not any(
            isinstance(cells, Stored | pa.ChunkedArray) for cells in self._collected.given(name)
        ):
            return self._collected.cells(self.table.by_name[name])
        return super()._converted(name, kind)

    def _encoded(self, name: str) -> tuple[Array, Array]:
        given = self._collected.given(name)
        if not set(map(type, given)) <= ONE_TEXT:
            return super()._encoded(name)
        number = {text: code for code, text in enumerate(dict.fromkeys(given))}
        codes = np.array([number[text] for text in given], np.int64)
        return self._collected.for_each_row(codes), np.array(list(number), object)


def _taken(pieces: list[Stored]) -> pa.ChunkedArray:
    """The cells of some pieces of one stored column."""
    column = pieces[0].column
    assert all(piece.column is column for piece in pieces)
    positions = np.arange(len(column))
    return column.take(np.concatenate([positions[piece.at] for piece in pieces]))


def _row_count(columns: dict[str, Any]) -> int:
    for values in columns.values():
        if type(values) in MANY_CELLS:
            return len(values)
    return 1
