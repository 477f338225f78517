"""Which chunks of the structures' files must be read, and reading them.

A chunk that is as remembered is not placed again. The systems in which any other chunk has structures, or had them,
are in doubt. Their rows are gathered anew, for which the unchanged chunks that hold some of them are read too.
"""

from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.findings import Finding
from leveerisk.readers.agencies.nsi import PLACE, StructureReader
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.sections import Section, digest_of, sections_of
from leveerisk.readers.sources import Source
from leveerisk.tasks.ingest.heaps import Heaps
from leveerisk.tasks.ingest.memory import ChunkRecord, Memory
from leveerisk.tasks.threads import side_by_side


class _Position(NamedTuple):
    section: int
    chunk: int  # within the section


class _Unread(NamedTuple):
    position: _Position
    raw: Raw


class _Read(NamedTuple):
    """What stays in memory of a chunk whose rows are on disk."""

    position: _Position
    record: ChunkRecord
    was_placed: bool = False
    ids: pa.Table | None = None  # system_id and fd_id, if it was placed and its file names systems


class Chunks:
    """The chunks of a study's structures. `read` puts the rows of `systems_in_doubt` on the heaps."""

    def __init__(self, reader: StructureReader, remembered: Memory, heaps: Heaps) -> None:
        self.systems_in_doubt: set[str] = set()
        self.ids: list[pa.Table] = []  # fd_id and system_id of those that were read from files that name systems
        self._reader = reader
        self._remembered = remembered
        self._known = {record.digest: record for record in remembered.records()}
        self._heaps = heaps
        self._sections: list[Section] = []
        self._records: dict[_Position, ChunkRecord] = {}
        self._were_placed: set[_Position] = set()

    def read(self, sources: list[Source], file_digests: Mapping[Path, str], findings: list[Finding]) -> None:
        """Read what must be read. If a file is refused, `findings` still gets those of the chunks before it."""
        try:
            for read in side_by_side(self._place_if_new, self._of_changed_sections(sources, file_digests)):
                self._note(read)
        finally:
            findings += dict.fromkeys(finding for record in self.records() for finding in record.findings)
        self.systems_in_doubt = self._systems_of_changed_chunks()
        in_doubt = pc.is_in(self._reader.places.system, pa.array(self.systems_in_doubt, pa.string()))
        for read in side_by_side(partial(self._place_again, in_doubt), self._unchanged_but_needed()):
            self._note(read)

    def records(self) -> list[ChunkRecord]:
        """Return every chunk's record, in the order of the files."""
        return [self._records[position] for position in sorted(self._records)]

    def by_section(self) -> dict[str, list[ChunkRecord]]:
        """Return the records as `Memory` keeps them."""
        records: dict[str, list[ChunkRecord]] = {section.digest: [] for section in self._sections}
        for position in sorted(self._records):
            records[self._sections[position.section].digest].append(self._records[position])
        return records

    @property
    def all_by_id(self) -> bool:
        """Whether every file names systems."""
        return all(record.by_id for record in self._records.values())

    def _of_changed_sections(self, sources: list[Source], file_digests: Mapping[Path, str]) -> Iterator[_Unread]:
        """Yield the chunks of the sections that are not remembered, and take over the records of the others."""
        sections = (section for source in sources for section in sections_of(source, file_digests))
        for number, section in enumerate(sections):
            self._sections.append(section)
            if section.digest in self._remembered.chunks:
                for chunk, record in enumerate(self._remembered.chunks[section.digest]):
                    self._records[_Position(number, chunk)] = record
            else:
                for chunk, raw in enumerate(self._reader.raw_chunks([section.source])):
                    yield _Unread(_Position(number, chunk), raw)

    def _systems_of_changed_chunks(self) -> set[str]:
        present = {record.digest for record in self._records.values()}
        gone = [record for record in self._remembered.records() if record.digest not in present]
        new = [self._records[position] for position in self._were_placed]
        return {system for record in (*gone, *new) for system in record.systems}

    def _unchanged_but_needed(self) -> Iterator[_Unread]:
        needed = {position for position in self._records.keys() - self._were_placed if self._is_needed(position)}
        for number in sorted({position.section for position in needed}):
            last = max(position.chunk for position in needed if position.section == number)
            with closing(self._reader.raw_chunks([self._sections[number].source])) as raws:
                for chunk, raw in zip(range(last + 1), raws):
                    if (position := _Position(number, chunk)) in needed:
                        yield _Unread(position, raw)

    def _is_needed(self, position: _Position) -> bool:
        record = self._records[position]
        # Where only some files name systems, the stored structures do not tell which ids those files gave.
        if record.by_id and not self.all_by_id:
            return True
        return not self.systems_in_doubt.isdisjoint(record.systems)

    def _place_if_new(self, unread: _Unread) -> _Read:
        digest = digest_of(unread.raw)
        if digest in self._known:
            return _Read(unread.position, self._known[digest])
        return self._place(unread, digest, wanted_places=None)

    def _place_again(self, wanted_places: pa.BooleanArray, unread: _Unread) -> _Read:
        return self._place(unread, self._records[unread.position].digest, wanted_places)

    def _place(self, unread: _Unread, digest: str, wanted_places: pa.BooleanArray | None) -> _Read:
        """Check and place a chunk's structures. Put those in the wanted places on the heaps, or else all."""
        chunk = self._reader.read(unread.raw)
        data = chunk.in_every_system
        system_of_place = self._reader.places.system
        systems = pc.unique(system_of_place.take(np.flatnonzero(np.bincount(data[PLACE].to_numpy()))))
        longitudes = np.unique(chunk.further["x"].to_numpy()).tolist()
        record = ChunkRecord(digest, systems.to_pylist(), chunk.findings, chunk.tally, chunk.by_id, longitudes)
        ids = None
        if chunk.by_id:
            ids = pa.table({"system_id": system_of_place.take(data[PLACE]), "fd_id": data["fd_id"]})
        if wanted_places is not None:
            data = data.filter(wanted_places.take(data[PLACE]))
        self._heaps.add(unread.position, data)
        return _Read(unread.position, record, was_placed=True, ids=ids)

    def _note(self, read: _Read) -> None:
        self._records[read.position] = read.record
        if read.was_placed:
            self._were_placed.add(read.position)
        if read.ids is not None:
            self.ids.append(read.ids)
