"""Tables to Parquet parts and back."""

import hashlib
from collections.abc import Collection, Iterable

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from leveerisk.contracts.columns import TEXT_KINDS
from leveerisk.contracts.schemas import arrow_schema
from leveerisk.contracts.tables import TABLES
from leveerisk.warehouse.manifest import Part
from leveerisk.warehouse.store import Warehouse


def write_part(store: Warehouse, table: str, item: str, batch: str, data: pa.Table) -> Part:
    sink = pa.BufferOutputStream()
    repeated = [column.name for column in TABLES[table].columns if column.kind in TEXT_KINDS and column.name != "fd_id"]
    pq.write_table(
        data.combine_chunks(),
        sink,
        compression="lz4",
        use_dictionary=repeated,
        write_statistics=TABLES[table].names[:1],
        row_group_size=2**17,
        write_page_checksum=True,
    )
    content = memoryview(sink.getvalue())
    part = Part(table, item, batch, hashlib.sha256(content).hexdigest(), len(data), len(content))
    if store.digest(store.root / part.file) != part.name:
        store.write(part.file, content)
    return part


def read_parts(store: Warehouse, table: str, parts: Iterable[Part], keys: Collection[str] | None = None) -> pa.Table:
    """The rows of these parts, or only those of some owners. Columns that an older format lacked come as null."""
    declared, pieces = TABLES[table], []
    schema = arrow_schema(declared)
    for part in parts:
        with pq.ParquetFile(store.root / part.file, page_checksum_verification=True, pre_buffer=False) as file:
            data = file.read(use_threads=False)
        if keys is not None and declared.owner:
            wanted = pc.is_in(data[declared.owner], pa.array(keys, pa.string()))
            data = data if pc.all(wanted).as_py() else data.filter(wanted)
        pieces.append(
            pa.table(
                [
                    data[field.name].cast(field.type)
                    if field.name in data.column_names
                    else pa.nulls(len(data), field.type)
                    for field in schema
                ],
                schema=schema,
            )
        )
    return pa.concat_tables(pieces) if pieces else schema.empty_table()
