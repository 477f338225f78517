"""Parquet and GeoParquet files to raw rows."""

import json
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.parquet as pq

from leveerisk.contracts.findings import refusal
from leveerisk.readers.files.raw import CHUNK_ROWS, GEOMETRY, Raw, from_arrow
from leveerisk.readers.sources import Source

# Keys of a file's metadata.
GEO_KEY = b"geo"
VERBATIM_KEY = b"leveerisk:verbatim"  # set by `write_study`, in whose files an id such as NA or 1.0 is just that
GEOPARQUET_DEFAULT_CRS = "OGC:CRS84"


def read_parquet(source: Source) -> Iterator[Raw]:
    """The file's rows in chunks, at least one, with its primary geometry named `geometry`."""
    try:
        with pq.ParquetFile(source.path, pre_buffer=False) as file:
            schema = file.schema_arrow
            metadata = schema.metadata or {}
            geo = json.loads(metadata.get(GEO_KEY, b"{}"))
            primary = geo.get("primary_column")
            crs = geo["columns"][primary].get("crs", GEOPARQUET_DEFAULT_CRS) if primary else None
            names = [GEOMETRY if name == primary else name for name in schema.names]
            batches = file.iter_batches(CHUNK_ROWS) if file.metadata.num_rows else [schema.empty_table()]
            first_row = 1
            for batch in batches:
                renamed = batch.rename_columns(names)
                yield from_arrow(source.label, renamed, first_row, crs=crs, verbatim=VERBATIM_KEY in metadata)
                first_row += len(batch)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError, ValueError, KeyError) as error:
        raise refusal(source.label, f"it is not readable Parquet ({error}). Copy or export it again.") from None
