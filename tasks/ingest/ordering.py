"""What a run knows of its data: each input's and stage's fingerprint by key, and where its rows are stored."""

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Table
from leveerisk.readers import series


def canonical(table: Table, data: pa.Table, first: tuple[str, ...] = ()) -> pa.Table:
    """Sorted by its key and then by all else, so that the order of the rows in a file leaves no trace."""
    if (ordered := series.in_order(table, data)) is not None:
        return ordered
    names = dict.fromkeys((*first, table.owner, *table.key, *table.names))
    keys = [
        (name, "ascending")
        for name in names
        if name in data.column_names and data[name].null_count < len(data) and not pa.types.is_list(data[name].type)
    ]
    data = data.combine_chunks()
    ranked = pa.table(
        {name: _ranks(data[name]) if name in table.key and name != "fd_id" else data[name] for name, _ in keys}
    )
    return data.take(pc.sort_indices(ranked, keys)) if keys else data


def _ranks(column: pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Ids as numbers in the same order, which sort much faster."""
    if column.type != pa.string():
        return column
    coded = column.combine_chunks().dictionary_encode()
    return pc.rank(coded.dictionary).take(coded.indices)


def spans(table: Table, data: pa.Table) -> dict[str, tuple[int, int]]:
    """Each owner's first and last row in sorted data."""
    if not table.owner:
        return {"": (0, len(data))}
    runs = pc.run_end_encode(data[table.owner].combine_chunks())
    ends = runs.run_ends.to_pylist()
    return dict(zip(runs.values.to_pylist(), zip([0, *ends], ends)))
