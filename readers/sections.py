"""A file in sections and chunks, each with a digest that changes when its rows do."""

import hashlib
import io
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from leveerisk.readers.files import parquet
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.sources import PARQUET, Source, with_sidecars


class Section(NamedTuple):
    """What can be told to be unchanged without decoding it: some row groups of Parquet, or else a whole file.

    Its rows may be unchanged though its digest is not, as when another program has saved them.
    """

    source: Source
    digest: str


def sections_of(source: Source, file_digests: Mapping[Path, str]) -> Iterator[Section]:
    """Yield a file's sections, at least one."""
    if source.suffix in PARQUET:
        for row_groups, digest in parquet.sections(source):
            yield Section(source._replace(row_groups=row_groups), digest)
    else:
        content = [source.label, source.sheet, *(file_digests[path] for path in with_sidecars(source.path))]
        yield Section(source, hashlib.sha256(json.dumps(content).encode()).hexdigest())


def digest_of(raw: Raw) -> str:
    """Return a digest of all that reading a chunk depends on, the numbers of its rows included."""
    sink = _HashingFile()
    sink.write(repr((raw.file, raw.names, raw.crs, raw.separator, raw.verbatim, raw.findings)).encode())
    sink.write(raw.rows.tobytes())
    for column in raw.columns:
        if isinstance(column, list):  # a sheet's cells
            sink.write(repr(column).encode())
        else:
            data = pa.table({"cells": column})
            with pa.ipc.new_stream(sink, data.schema) as stream:
                stream.write(data)
    return sink.digest.hexdigest()


class _HashingFile(io.RawIOBase):
    """A file that keeps only the digest of what is written to it."""

    def __init__(self) -> None:
        self.digest = hashlib.sha256()

    def writable(self) -> bool:
        return True

    def write(self, content: Any) -> int:
        self.digest.update(content)
        return len(content)
