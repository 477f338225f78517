"""Tables to Parquet parts and back."""

import hashlib
from collections.abc import Collection, Iterable

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from leveerisk.contracts.columns import TEXT_KINDS
from leveerisk.contracts.schemas import arrow_schema
from leveerisk.contracts.tables import TABLES
from leveerisk.warehouse.manifest import PART_NAME_DIGITS, Part
from leveerisk.warehouse.store import Warehouse

ROW_GROUP_ROWS = 2**17  # about the size at which DuckDB divides its work among threads


def write_part(store: Warehouse, table: str, item: str, batch: str, data: pa.Table) -> Part:
    """Write rows as a part, unless the warehouse has the same bytes already, and return it."""
    columns = TABLES[table].columns
    repeating_texts = [column.name for column in columns if column.kind in TEXT_KINDS and column.name != "fd_id"]
    sink = pa.BufferOutputStream()
    pq.write_table(
        data.combine_chunks(),
        sink,
        compression="zstd",
        compression_level=1,  # a fifth smaller than LZ4, and as fast
        use_dictionary=repeating_texts,
        write_statistics=[columns[0].name],  # the owner, by which a query can skip a part
        row_group_size=ROW_GROUP_ROWS,
        write_page_checksum=True,
    )
    content = memoryview(sink.getvalue())
    name = hashlib.sha256(content).hexdigest()[:PART_NAME_DIGITS]
    part = Part(table, item, batch, name, rows=len(data), size=len(content))
    if not store.holds(part):
        store.write(part.file, content)
    return part


def read_parts(store: Warehouse, table: str, parts: Iterable[Part], keys: Collection[str] | None = None) -> pa.Table:
    """Return the rows of these parts, or only the rows whose owner is among `keys`."""
    owner = TABLES[table].owner
    schema = arrow_schema(TABLES[table])
    pieces = []
    for part in parts:
        with pq.ParquetFile(store.root / part.file, page_checksum_verification=True, pre_buffer=False) as file:
            data = file.read(use_threads=False)
        if keys is not None and owner:
            wanted = pc.is_in(data[owner], pa.array(keys, pa.string()))
            if not pc.all(wanted).as_py():  # filtering would copy every column
                data = data.filter(wanted)
        pieces.append(_with_schema(data, schema))
    if not pieces:
        return schema.empty_table()
    return pa.concat_tables(pieces)


def _with_schema(data: pa.Table, schema: pa.Schema) -> pa.Table:
    """A column that an older version did not write comes as null."""
    columns = []
    for field in schema:
        if field.name in data.column_names:
            columns.append(data[field.name].cast(field.type))
        else:
            columns.append(pa.nulls(len(data), field.type))
    return pa.table(columns, schema=schema)
