"""Long tables of series, such as hydrographs, usually come one whole series after another. Then they can be checked
and sorted by the series and not by the row."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Table

LONG = ("hydrographs",)  # no rule across rows reads these tables' numbers, except the last of the key


def starts(table: Table, data: pa.Table) -> np.ndarray | None:
    """Where each series starts, if each is in one piece and the last column of the key rises within it."""
    if table.name not in LONG or len(data) < 2 or any(data[name].null_count for name in table.key):
        return None
    *ids, along = table.key
    new = np.zeros(len(data) - 1, bool)
    for name in ids:
        new |= pc.not_equal(data[name][1:], data[name][:-1]).to_numpy()
    if not (new | pc.greater(data[along][1:], data[along][:-1]).to_numpy()).all():
        return None
    first = np.append(0, np.flatnonzero(new) + 1)
    return first if len(_rows(data.select(ids), first).group_by(ids).aggregate([])) == len(first) else None


def _rows(data: pa.Table, rising: np.ndarray) -> pa.Table:
    """Unlike `take`, a filter does not first copy the chunks into one."""
    wanted = np.zeros(len(data), bool)
    wanted[rising] = True
    return data.filter(wanted)


def for_checks(table: Table, data: pa.Table) -> pa.Table:
    """Rows that break a rule if the table does: of orderly series, the first two of each."""
    first = starts(table, data)
    return data if first is None else _rows(data, np.minimum(np.append(first, first + 1), len(data) - 1))


def in_order(table: Table, data: pa.Table) -> pa.Table | None:
    """Sorted by the key, if the series are orderly."""
    if (first := starts(table, data)) is None:
        return None
    ids = list(table.key[:-1])
    order = pc.sort_indices(_rows(data.select(ids), first), [(name, "ascending") for name in ids]).to_numpy()
    sizes = np.diff(first, append=len(data))[order]
    return data.take(np.arange(len(data)) + np.repeat(first[order] - np.cumsum(sizes) + sizes, sizes))
