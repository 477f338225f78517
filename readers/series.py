"""A long table of series, such as hydrographs, which need not fit in memory.

A series is the rows that agree in all the ids of the key. The numbers are put aside on disk by system, and the checks
see only an outline: the first two rows of each series, and all the rows of one with an empty or repeated key. That is
enough, since no rule across rows reads a number of such a table, except the last column of its key.
"""

import tempfile
import threading
import weakref
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Table
from leveerisk.readers.typed import FILE, ROW

SERIES = "_series"  # the outline's column of each row's series, by a number
BYTES_KEPT_IN_MEMORY = 2**24
ID_SEPARATOR = "\x1f"  # ASCII's unit separator, which no id holds
NULL = "\x00"

Points = dict[str, np.ndarray]  # some rows: the table's numbers, with NaN for null, and SERIES, FILE and ROW


class _Piece(NamedTuple):
    """One system's rows of one chunk, which lie on disk column after column."""

    offset: int
    rows: int


class LongTable:
    """`add` its chunks, check its `outline`, and then take its `sorted_rows` for some systems at a time."""

    def __init__(self, table: Table) -> None:
        self.table = table
        *self._ids, self._along = table.key
        self._numbers = [name for name in table.names if name not in self._ids]
        self._types: dict[str, type] = dict.fromkeys(self._numbers, np.float64)
        self._types |= {SERIES: np.int32, FILE: np.int32, ROW: np.int64}
        self._disk = tempfile.SpooledTemporaryFile(BYTES_KEPT_IN_MEMORY)  # noqa: SIM115
        self._disk_lock = threading.Lock()
        self.close = weakref.finalize(self, self._disk.close)

        self._files: dict[str, int] = {}
        self._system_numbers: dict[str | None, int] = {}
        self._series_numbers: dict[str, int] = {}  # by their ids, joined
        self._ids_of_series: list[pa.Table] = []  # in the order of their numbers
        self._system_of_series = np.empty(0, np.int32)
        self._sizes = np.empty(0, np.int64)  # of the series
        self._pieces: dict[int, list[_Piece]] = defaultdict(list)  # by system
        self._last_series = 0
        self._is_orderly = True  # whether each series is in one piece, within which the last of the key rises

    def add(self, chunk: pa.Table) -> None:
        """Take a chunk of one file, as `typed.to_table` gives it."""
        if not len(chunk):
            return
        points = {name: chunk[name].to_numpy() for name in (*self._numbers, ROW)}
        points[SERIES] = self._series_of(chunk.select(self._ids))
        points[FILE] = np.full(len(chunk), self._files.setdefault(chunk[FILE][0].as_py(), len(self._files)), np.int32)
        system = self._system_of_series[points[SERIES]]
        if (np.diff(system) < 0).any():
            points = _taken(points, np.argsort(system, kind="stable"))
        start = 0
        for number, rows in enumerate(np.bincount(system).tolist()):
            if rows:
                self._pieces[number].append(_Piece(self._disk.tell(), rows))
                for name, kind in self._types.items():
                    self._disk.write(np.ascontiguousarray(points[name][start : start + rows], kind).data)
                start += rows

    def _series_of(self, ids: pa.Table) -> np.ndarray:
        """Each row's series. Those that are new get the next numbers."""
        starts = _starts_of_runs(ids)
        of_runs = ids.take(starts)
        joined = pc.binary_join_element_wise(
            *of_runs.columns, ID_SEPARATOR, null_handling="replace", null_replacement=NULL
        )
        coded = joined.combine_chunks().dictionary_encode()
        known = len(self._series_numbers)
        numbers = [self._series_numbers.setdefault(key, len(self._series_numbers)) for key in coded.dictionary.tolist()]
        series = np.array(numbers, np.int32)[coded.indices.to_numpy()]

        distinct, first_run = np.unique(series, return_index=True)
        self._note_new_series(of_runs.take(first_run[distinct >= known]))
        lengths = np.diff(starts, append=len(ids))
        np.add.at(self._sizes, series, lengths)
        self._is_orderly &= bool((np.diff(series, prepend=self._last_series) >= 0).all())
        self._last_series = series[-1]
        return np.repeat(series, lengths)

    def _note_new_series(self, ids: pa.Table) -> None:
        numbers = self._system_numbers
        systems = [numbers.setdefault(system, len(numbers)) for system in ids[self.table.owner].to_pylist()]
        self._ids_of_series.append(ids)
        self._system_of_series = np.append(self._system_of_series, np.array(systems, np.int32))
        self._sizes = np.append(self._sizes, np.zeros(len(ids), np.int64))

    def outline(self) -> pa.Table | None:
        """The rows that the checks must see, with FILE, ROW and SERIES. None if the table has no rows."""
        if not self._pieces:
            return None
        ids = pa.concat_tables(self._ids_of_series).combine_chunks()
        lacks_id = np.any([column.is_null().to_numpy() for column in ids.columns], axis=0)
        points = _joined([self._outline_of(system, lacks_id) for system in self._pieces])
        return self._as_rows(points, ids.take(points[SERIES]))

    def _outline_of(self, system: int, lacks_id: np.ndarray) -> Points:
        points = self._load(system, self._types)
        order = _order(points[SERIES], points[self._along])
        series, along = points[SERIES][order], points[self._along][order]
        continues = np.append(False, series[1:] == series[:-1])
        is_faulty = lacks_id.copy()
        is_faulty[series[np.isnan(along) | (continues & np.append(False, along[1:] == along[:-1]))]] = True
        is_reordered = (continues[1:] & (order[1:] < order[:-1])).any()
        self._is_orderly &= not (is_faulty.any() or is_reordered)
        is_third_or_later = continues & np.append(False, continues[:-1])
        return _taken(points, order[is_faulty[series] | ~is_third_or_later])

    def cited(self, rows: pa.Table, most: int) -> pa.Table:
        """The rows to cite for a fault in the ids of some rows of the outline, in the order of their files.

        In an orderly table those suffice, since the others of each series follow them.
        """
        if self._is_orderly or not len(rows):
            return rows
        series = rows[SERIES].to_numpy()
        of_systems = (self._load(system, self._types) for system in np.unique(self._system_of_series[series]).tolist())
        points = _joined([_taken(points, np.isin(points[SERIES], series)) for points in of_systems])
        rank_of_file = np.argsort(np.argsort(list(self._files)))
        points = _taken(points, np.lexsort((points[ROW], rank_of_file[points[FILE]]))[:most])
        return self._as_rows(points, rows.take(pc.index_in(pa.array(points[SERIES]), rows[SERIES])))

    def _as_rows(self, points: Points, ids: pa.Table) -> pa.Table:
        columns = {name: ids[name] for name in self._ids}
        columns |= {name: pa.array(points[name], from_pandas=True) for name in self._numbers}
        columns[FILE] = pa.DictionaryArray.from_arrays(points[FILE], list(self._files))
        return pa.table(columns | {ROW: points[ROW], SERIES: points[SERIES]})

    def row_count(self, outline: pa.Table) -> int:
        """How many rows the series have that are left in the outline."""
        return int(self._sizes[pc.unique(outline[SERIES]).to_numpy()].sum())

    def sorted_rows(self, outline: pa.Table) -> pa.Table:
        """All the rows of some systems, sorted by the key, with their ids as codes.

        `outline` is those systems' share of it. Its ids hold, since they may have been mended.
        """
        series = outline.group_by([*self._ids, SERIES], use_threads=False).aggregate([])
        series = series.sort_by([(name, "ascending") for name in self._ids]).combine_chunks()
        numbers = series[SERIES].to_numpy()
        rank = np.zeros(len(self._sizes), np.int32)
        rank[numbers] = np.arange(len(numbers))
        systems = dict.fromkeys(self._system_of_series[numbers].tolist())
        columns: dict[str, object] = {**_joined([self._sorted_numbers(system, rank) for system in systems])}
        for name in self._ids:
            coded = series[name].combine_chunks().dictionary_encode()
            codes = np.repeat(coded.indices.to_numpy(), self._sizes[numbers])
            columns[name] = pa.DictionaryArray.from_arrays(codes, coded.dictionary, safe=False)
        return pa.table({name: columns[name] for name in self.table.names})

    def _sorted_numbers(self, system: int, rank_of_series: np.ndarray) -> Points:
        points = self._load(system, (*self._numbers, SERIES))
        return _taken(points, _order(rank_of_series[points.pop(SERIES)], points[self._along]))

    def _load(self, system: int, names: Collection[str]) -> Points:
        """Some columns of a system's rows, in the order of the files."""
        pieces = self._pieces[system]
        points: Points = {name: np.empty(sum(piece.rows for piece in pieces), self._types[name]) for name in names}
        start = 0
        with self._disk_lock:
            for offset, rows in pieces:
                for name, kind in self._types.items():
                    if name in points:
                        self._disk.seek(offset)
                        self._disk.readinto(points[name][start : start + rows].data)
                    offset += rows * np.dtype(kind).itemsize
                start += rows
        return points


def _starts_of_runs(ids: pa.Table) -> np.ndarray:
    """The rows whose ids may differ from those of the row before."""
    differs = np.zeros(len(ids) - 1, bool)
    for column in ids.columns:
        differs |= pc.not_equal(column[1:], column[:-1]).fill_null(True).to_numpy()
    return np.append(0, np.flatnonzero(differs) + 1)


def _order(series: np.ndarray, along: np.ndarray) -> np.ndarray:
    """The order by series and then along each. It is found much sooner if each series rises already."""
    order = np.argsort(series, kind="stable")
    by_series, by_along = series[order], along[order]
    if ((by_series[1:] != by_series[:-1]) | (by_along[1:] > by_along[:-1])).all():
        return order
    return np.lexsort((along, series))


def _taken(points: Points, which: np.ndarray) -> Points:
    return {name: values[which] for name, values in points.items()}


def _joined(pieces: list[Points]) -> Points:
    if len(pieces) == 1:
        return pieces[0]
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
