"""The one order in which a table's rows are stored, whatever their order in the user's files."""

from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Table


class Span(NamedTuple):
    """The rows from `start` up to, but without, `stop`."""

    start: int
    stop: int


def canonical(table: Table, data: pa.Table, first: tuple[str, ...] = ()) -> pa.Table:
    """Return the rows sorted by the columns `first`, then by the table's key, and then by all its other columns."""
    data = data.combine_chunks()
    names = [name for name in dict.fromkeys((*first, table.owner, *table.key, *table.names)) if _sorts(data, name)]
    if not names:
        return data
    sort_keys = pa.table({name: _sort_key(table, name, data[name]) for name in names})
    return data.take(pc.sort_indices(sort_keys, [(name, "ascending") for name in names]))


def _sorts(data: pa.Table, name: str) -> bool:
    if name not in data.column_names:
        return False
    return data[name].null_count < len(data) and not pa.types.is_list(data[name].type)


def _sort_key(table: Table, name: str, column: pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Return ids that repeat as their ranks, which sort much faster than text. An fd_id does not repeat."""
    if name not in table.key or name == "fd_id" or column.type != pa.string():
        return column
    encoded = column.combine_chunks().dictionary_encode()
    return pc.rank(encoded.dictionary).take(encoded.indices)


def spans(table: Table, data: pa.Table) -> dict[str, Span]:
    """Return where each owner's rows lie in sorted data. A table without owners has one span, under ''."""
    if not table.owner:
        return {"": Span(0, len(data))}
    return runs_of(data[table.owner])


def runs_of(sorted_ids: pa.ChunkedArray) -> dict[str, Span]:
    """Return where each id's rows lie."""
    owners = sorted_ids.combine_chunks()
    is_coded = pa.types.is_dictionary(owners.type)
    stops = pc.run_end_encode(owners.indices if is_coded else owners).run_ends.to_pylist()
    starts = [0, *stops][:-1]
    return dict(zip(owners.take(pa.array(starts, pa.int64())).to_pylist(), map(Span, starts, stops)))
