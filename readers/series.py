"""Shortcuts for long tables of series, such as hydrographs.

Such a table is orderly if each series is in one piece, and the last column of the key rises within it. It usually is,
and then it can be checked and sorted by the series and not by the row.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Table

LONG_TABLES = ("hydrographs",)  # no rule across rows reads these tables' numbers, except the last of the key


def for_checks(table: Table, data: pa.Table) -> pa.Table:
    """Rows that break a rule if the table does: the first two of each series if it is orderly, and otherwise all."""
    starts = _series_starts(table, data)
    if starts is None:
        return data
    seconds = np.minimum(starts + 1, len(data) - 1)
    return _rows_at(data, np.append(starts, seconds))


def in_order(table: Table, data: pa.Table) -> pa.Table | None:
    """The rows sorted by the key if the table is orderly, and otherwise None."""
    starts = _series_starts(table, data)
    if starts is None:
        return None
    ids = list(table.key[:-1])
    first_rows = _rows_at(data.select(ids), starts)
    order = pc.sort_indices(first_rows, [(name, "ascending") for name in ids]).to_numpy()
    sizes = np.diff(starts, append=len(data))[order]
    sorted_starts = np.cumsum(sizes) - sizes
    shifts = np.repeat(starts[order] - sorted_starts, sizes)
    return data.take(np.arange(len(data)) + shifts)


def _series_starts(table: Table, data: pa.Table) -> np.ndarray | None:
    """The first row of each series, or None unless the table is a long and orderly one."""
    if table.name not in LONG_TABLES or len(data) < 2:
        return None
    if any(data[name].null_count for name in table.key):
        return None
    *ids, along = table.key
    id_changes = np.zeros(len(data) - 1, bool)
    for name in ids:
        id_changes |= pc.not_equal(data[name][1:], data[name][:-1]).to_numpy()
    rises = pc.greater(data[along][1:], data[along][:-1]).to_numpy()
    if not (id_changes | rises).all():
        return None
    starts = np.append(0, np.flatnonzero(id_changes) + 1)
    distinct_series = _rows_at(data.select(ids), starts).group_by(ids).aggregate([])
    return starts if len(distinct_series) == len(starts) else None


def _rows_at(data: pa.Table, indices: np.ndarray) -> pa.Table:
    """These rows, in the table's order. Unlike `take`, a filter does not first copy the chunks into one."""
    wanted = np.zeros(len(data), bool)
    wanted[indices] = True
    return data.filter(wanted)
