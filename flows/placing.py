"""How much of the previous run's placed structures and sampled rasters can be reused: all, some or none."""

import hashlib
import json
from contextlib import suppress

from leveerisk.flows.build_id import code_digest
from leveerisk.flows.index import Index, Previous
from leveerisk.flows.input_writer import InputWriter
from leveerisk.tasks.ingest.exposure import EXPOSURE_TABLES
from leveerisk.tasks.ingest.memory import Memory
from leveerisk.tasks.ingest.stage import Ingest
from leveerisk.warehouse.store import PLACING_MEMORY

PLACEMENT = "placement"  # the item of the findings about structures and rasters, which are reused with them
EXPOSURE_ITEMS = (*EXPOSURE_TABLES, PLACEMENT)


class Placing:
    """One run's placing. `fingerprint` covers all that it depends on."""

    def __init__(self, study: Ingest, grid_digests: dict[str, str], previous: Previous) -> None:
        self._study = study
        self._previous = previous
        inputs = study.exposure_inputs()
        self._file_digests = {path: previous.store.digest(path) for path in inputs.structure_files.values()}
        terrain_digests = {name: previous.store.digest(path) for name, path in inputs.terrain_files.items()}
        self._all_but_structures = _digest([code_digest(), terrain_digests, grid_digests, inputs.values])
        structure_digests = {name: self._file_digests[path] for name, path in inputs.structure_files.items()}
        self.fingerprint = _digest([self._all_but_structures, inputs.structure_sources, structure_digests])

    def hand_to(self, writer: InputWriter) -> None:
        """Give the writer the exposure's tables and findings, reading no more than has changed."""
        run = self._previous.run
        if run is not None and run.exposure == self.fingerprint and self._previous_is_whole():
            writer.index.adopt(self._previous.index, EXPOSURE_ITEMS)
        elif self._study.can_read_exposure():
            self._place(writer)

    def _place(self, writer: InputWriter) -> None:
        # A faulty system's rows are left out of the tables that the fingerprint covers, but still attract structures.
        remembered = None if self._study.has_errors() else self._remembered(writer)
        exposure = self._study.read_exposure(writer, remembered, self._file_digests, writer.staging.root)
        writer.write_findings(PLACEMENT, exposure.findings)
        if exposure.memory.chunks and not self._study.has_errors():
            writer.staging.write(PLACING_MEMORY, exposure.memory.to_bytes(self._seal(writer, writer.index)))

    def _remembered(self, writer: InputWriter) -> Memory | None:
        if self._previous.run is None or not self._study.structure_bytes():
            return None
        memory = None
        with suppress(OSError):
            content = (self._previous.store.root / PLACING_MEMORY).read_bytes()
            memory = Memory.from_bytes(content, self._seal(writer, self._previous.index))
        return memory if memory is not None and self._previous_is_whole() else None

    def _seal(self, writer: InputWriter, index: Index) -> str:
        """A memory holds for the very parts that were stored with it, while all but the structures is the same."""
        batches = [writer.batch_of(system) for system in writer.batches.relations.group_of]
        parts = sorted(part for part in index.parts if part.item in EXPOSURE_ITEMS)
        return _digest([self._all_but_structures, batches, parts])

    def _previous_is_whole(self) -> bool:
        parts = self._previous.index.parts
        if not parts:  # the index was damaged
            return False
        return not self._previous.store.damaged(part for part in parts if part.item in EXPOSURE_ITEMS)


def _digest(values: list) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()
