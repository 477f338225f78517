"""Tables to Parquet parts and back."""

import hashlib
from collections.abc import Collection, Iterable
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from leveerisk.contracts.schemas import arrow_schema
from leveerisk.contracts.tables import LONG_TABLES, TABLES
from leveerisk.warehouse.encodings import COMPRESSION, COMPRESSION_LEVEL, encodings_for
from leveerisk.warehouse.manifest import PART_NAME_DIGITS, Part
from leveerisk.warehouse.store import Warehouse

ROW_GROUP_ROWS = 2**17  # about the size at which DuckDB divides its work among threads
VALUES_AT_ONCE = 2**14  # that are encoded; Arrow's own 1,024 is slower
CODED = pa.dictionary(pa.int32(), pa.string())


def write_part(store: Warehouse, table: str, item: str, batch: str, data: pa.Table) -> Part:
    """Write rows as a part, unless the warehouse has the same bytes already, and return it."""
    data = data.combine_chunks()
    encodings = encodings_for(TABLES[table], data)
    sink = pa.BufferOutputStream()
    pq.write_table(
        data,
        sink,
        compression=COMPRESSION,
        compression_level=COMPRESSION_LEVEL,
        use_dictionary=encodings.with_dictionary,
        column_encoding=encodings.others,
        write_statistics=[TABLES[table].names[0]],  # the owner, by which a query can skip a part
        row_group_size=ROW_GROUP_ROWS,
        write_batch_size=VALUES_AT_ONCE,
        write_page_checksum=True,
        store_schema=False,  # so that ids which come as codes are text to every reader
    )
    content = memoryview(sink.getvalue())
    name = hashlib.sha256(content).hexdigest()[:PART_NAME_DIGITS]
    part = Part(table, item, batch, name, rows=len(data), size=len(content))
    if not store.holds(part):
        store.write(part.file, content)
    return part


def read_parts(
    store: Warehouse,
    table: str,
    parts: Iterable[Part],
    keys: Collection[str] | None = None,
    columns: list[str] | None = None,
) -> pa.Table:
    """Return the rows of these parts, or only the rows whose owner is among `keys`. By default all columns come.

    The ids of a long table come as codes, in Arrow's dictionary arrays.
    """
    owner = TABLES[table].owner
    schema = _schema_in_memory(table, columns)
    pieces = []
    for part in parts:
        data = _read(store.root / part.file, schema, owner, keys)
        if keys is not None and owner:
            wanted = pc.is_in(data[owner], pa.array(keys, pa.string()))
            if not pc.all(wanted).as_py():  # filtering would copy every column
                data = data.filter(wanted)
        pieces.append(data)
    if not pieces:
        return schema.empty_table()
    return pa.concat_tables(pieces)


def _schema_in_memory(table: str, columns: list[str] | None) -> pa.Schema:
    fields = [field for field in arrow_schema(TABLES[table]) if columns is None or field.name in columns]
    if table in LONG_TABLES:
        coded = {column.name for column in TABLES[table].columns if column.kind == "id"}
        fields = [field.with_type(CODED) if field.name in coded else field for field in fields]
    return pa.schema(fields)


def _read(path: Path, schema: pa.Schema, owner: str, keys: Collection[str] | None) -> pa.Table:
    coded = [field.name for field in schema if field.type == CODED]
    with pq.ParquetFile(path, page_checksum_verification=True, pre_buffer=False, read_dictionary=coded) as file:
        groups = [n for n in range(file.num_row_groups) if _may_hold(file.metadata.row_group(n), owner, keys)]
        data = file.read_row_groups(groups, schema.names, use_threads=False)
    return data if data.schema == schema else _with_schema(data, schema)


def _may_hold(group: pq.RowGroupMetaData, owner: str, keys: Collection[str] | None) -> bool:
    first = group.column(0)
    if keys is None or first.path_in_schema != owner or not first.is_stats_set or not first.statistics.has_min_max:
        return True
    lowest, highest = first.statistics.min, first.statistics.max
    return any(lowest <= key <= highest for key in keys)


def _with_schema(data: pa.Table, schema: pa.Schema) -> pa.Table:
    """A column that an older version did not write comes as null."""
    columns = []
    for field in schema:
        if field.name in data.column_names:
            columns.append(data[field.name].cast(field.type))
        else:
            columns.append(pa.nulls(len(data), field.type))
    return pa.table(columns, schema=schema)
