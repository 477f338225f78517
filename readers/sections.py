"""A file in sections and chunks, each with a digest that changes when its rows do."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from leveerisk.readers.files import parquet
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.sources import PARQUET, Source, with_sidecars


class Section(NamedTuple):
    """What can be told to be unchanged without decoding it: some row groups of Parquet, or else a whole file."""

    source: Source
    digest: str

    def digest_of_chunk(self, raw: Raw) -> str:
        """Return a digest of all that reading one of its chunks depends on, the numbers of the rows included."""
        if self.source.row_groups is not None:  # such a section is about one chunk long
            return f"{self.digest} {raw.rows[:1]}"
        digest = hashlib.sha256(
            repr((raw.file, raw.names, raw.crs, raw.separator, raw.verbatim, raw.findings)).encode()
        )
        digest.update(raw.rows.tobytes())
        for column in raw.columns:
            digest.update(_bytes_of(column))
        return digest.hexdigest()


def sections_of(source: Source, file_digests: Mapping[Path, str]) -> Iterator[Section]:
    """Yield a file's sections, at least one."""
    if source.suffix in PARQUET:
        for row_groups, digest in parquet.sections(source):
            yield Section(source._replace(row_groups=row_groups), digest)
    else:
        content = [source.label, source.sheet, *(file_digests[path] for path in with_sidecars(source.path))]
        yield Section(source, hashlib.sha256(json.dumps(content).encode()).hexdigest())


def _bytes_of(column: pa.Array | pa.ChunkedArray | list) -> bytes | pa.Buffer:
    if isinstance(column, list):  # a sheet's cells
        return repr(column).encode()
    data = pa.table({"cells": column})
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, data.schema) as stream:
        stream.write(data)
    return sink.getvalue()
