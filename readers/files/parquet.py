"""Parquet and GeoParquet files to raw rows."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from leveerisk.contracts.findings import refusal
from leveerisk.readers.files.raw import CHUNK_ROWS, GEOMETRY, Raw, from_arrow
from leveerisk.readers.sources import Source

# Keys of a file's metadata.
GEO_KEY = b"geo"
VERBATIM_KEY = b"leveerisk:verbatim"  # set by `write_study`, in whose files an id such as NA or 1.0 is just that
GEOPARQUET_DEFAULT_CRS = "OGC:CRS84"
HASHED_BLOCK_BYTES = 2**20


def read_parquet(source: Source) -> Iterator[Raw]:
    """The file's rows in chunks, at least one, with its primary geometry named `geometry`."""
    with _opened(source) as file:
        schema = file.schema_arrow
        primary, crs = _geometry_and_crs(schema)
        names = [GEOMETRY if name == primary else name for name in schema.names]
        sizes = _row_group_sizes(file)
        groups = range(len(sizes)) if source.row_groups is None else source.row_groups
        batches = [schema.empty_table()]
        if any(sizes[group] for group in groups):
            batches = file.iter_batches(CHUNK_ROWS, list(groups))
        first_row = 1 + sum(sizes[: groups.start])
        for batch in batches:
            yield from_arrow(
                source.label, batch.rename_columns(names), first_row, crs=crs, verbatim=_is_verbatim(schema)
            )
            first_row += len(batch)


def sections(source: Source) -> Iterator[tuple[range, str]]:
    """Runs of row groups, at least one, each with a digest of all that its rows are decoded from."""
    with _opened(source) as file, source.path.open("rb") as content:
        schema = file.schema_arrow
        stored_as = [(column.physical_type, str(column.logical_type)) for column in file.schema]
        common = repr((source.label, stored_as, _geometry_and_crs(schema), _is_verbatim(schema))).encode()
        common += schema.remove_metadata().serialize().to_pybytes()
        sizes = _row_group_sizes(file)
        for groups in _runs_of_a_chunk(sizes):
            digest = hashlib.sha256(common + repr((sum(sizes[: groups.start]), [sizes[n] for n in groups])).encode())
            for group in groups:
                for block in _blocks_of(file.metadata.row_group(group), content):
                    digest.update(block)
            yield groups, digest.hexdigest()


@contextmanager
def _opened(source: Source) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(source.path, pre_buffer=False) as file:
            yield file
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError, ValueError, KeyError) as error:
        raise refusal(source.label, f"it is not readable Parquet ({error}). Copy or export it again.") from None


def _geometry_and_crs(schema: pa.Schema) -> tuple[str | None, object]:
    geo = json.loads((schema.metadata or {}).get(GEO_KEY, b"{}"))
    primary = geo.get("primary_column")
    return primary, geo["columns"][primary].get("crs", GEOPARQUET_DEFAULT_CRS) if primary else None


def _is_verbatim(schema: pa.Schema) -> bool:
    return VERBATIM_KEY in (schema.metadata or {})


def _row_group_sizes(file: pq.ParquetFile) -> list[int]:
    return [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]


def _runs_of_a_chunk(sizes: list[int]) -> Iterator[range]:
    """Each has as many row groups as fit in a chunk, or else one."""
    first, rows = 0, 0
    for group, size in enumerate(sizes):
        if rows and size and rows + size > CHUNK_ROWS:
            yield range(first, group)
            first, rows = group, 0
        rows += size
    yield range(first, len(sizes))


def _blocks_of(group: pq.RowGroupMetaData, content: BinaryIO) -> Iterator[bytes]:
    """The bytes of a row group's pages, as they lie in the file."""
    for column in map(group.column, range(group.num_columns)):
        yield f"{column.compression} {column.total_compressed_size}".encode()
        content.seek(min(column.dictionary_page_offset or column.data_page_offset, column.data_page_offset))
        left = column.total_compressed_size
        while left > 0 and (block := content.read(min(left, HASHED_BLOCK_BYTES))):
            yield block
            left -= len(block)
