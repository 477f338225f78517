"""The part of ingest that is large: structures placed in their subbasins, and rasters sampled at them.

Millions of structures do not fit in memory at once. So the files are read chunk by chunk, each chunk's rows are put
aside on disk by batch, and then each batch is sorted and handed on. If an earlier placing is remembered, this is done
only for the systems that a changed chunk puts in doubt.
"""

import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import Finding
from leveerisk.contracts.schemas import enforce
from leveerisk.contracts.stages.ingest import MAP_TERRAIN, SHARED, TERRAIN_GRIDS, TERRAIN_LINES, TERRAIN_STORAGE
from leveerisk.contracts.study.consequences import STRUCTURES
from leveerisk.readers.agencies.nsi import StructureReader, Tally, occupancies_with_curves
from leveerisk.readers.files.rasters import Footprint
from leveerisk.readers.placement import Places
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.study import Study
from leveerisk.tasks.collected import Collected
from leveerisk.tasks.ingest import flood_terrain, map_terrain, placed, sharing, terrain
from leveerisk.tasks.ingest.chunks import Chunks
from leveerisk.tasks.ingest.heaps import Heaps
from leveerisk.tasks.ingest.memory import Memory
from leveerisk.tasks.ingest.ordering import canonical
from leveerisk.tasks.threads import side_by_side

if TYPE_CHECKING:
    from leveerisk.readers.files.terrain import Tile

TERRAIN_TABLES = (TERRAIN_STORAGE, TERRAIN_GRIDS, TERRAIN_LINES, MAP_TERRAIN)
EXPOSURE_TABLES = tuple(table.name for table in (*placed.TABLES, SHARED, *TERRAIN_TABLES))


class Receiver(Protocol):
    """Whoever takes the tables, and holds those of the remembered placing. It is called from several threads."""

    def batch_of(self, system: str) -> int:
        """Return the batch in which a system's rows are wanted."""

    def receive(self, table: Table, batch: int | None, data: pa.Table) -> None:
        """Take the checked and sorted rows of one batch, or of the whole study if `batch` is None."""

    def keep_stored(self, tables: Collection[Table]) -> None:
        """Keep these tables as the remembered placing left them."""

    def revise(self, table: Table, batch: int, systems: Collection[str], data: pa.Table) -> None:
        """Take all the rows, if any, of some systems of one batch, in place of those that were kept."""

    def stored(self, table: Table, columns: list[str]) -> Iterator[pa.Table]:
        """Yield some columns of a table as the remembered placing left it, part by part."""


class Exposure:
    """Reads the structures, grids and terrain model of a study.

    `remembered` is a placing of which only the structures' files may differ from this one's.
    """

    def __init__(self, study: Study, receiver: Receiver, remembered: Memory | None) -> None:
        self.findings: list[Finding] = []
        self.memory = Memory()
        self._study = study
        self._receiver = receiver
        self._remembered = remembered
        self._tiles: list[Footprint] = []

    def read(self, file_digests: Mapping[Path, str], scratch: Path) -> None:
        """Hand on each of `EXPOSURE_TABLES` that has rows, and collect `findings` and `memory`."""
        self._places = Places(self._study.table("systems"), self._study.table("subbasins"))
        self._tiles = terrain.footprints(self._study, self.findings)
        shared = sharing.NONE_SHARED
        if self._study.sources.get("structures"):
            # Windows cannot delete a file while it is mapped. What is left goes with the scratch folder.
            with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as folder:
                shared = self._read_structures(file_digests, Path(folder))
        if len(shared):
            self._receiver.receive(SHARED, None, canonical(SHARED, enforce(SHARED, shared)))
        self.findings += sharing.findings(shared, self._places)
        try:
            self._read_terrain(self.memory.terrain_findings)
        finally:
            self.findings += self.memory.terrain_findings
        # Several readings of the terrain may find the same, and the threads add their findings in any order.
        self.findings[:] = dict.fromkeys(self.findings)
        self.findings.sort(key=lambda finding: (finding.file or "", finding.row or 0, str(finding)))

    def _read_terrain(self, findings: list[Finding]) -> None:
        if self._remembered is not None:
            self._receiver.keep_stored(TERRAIN_TABLES)
            findings += self._remembered.terrain_findings
            return
        if TERRAIN in self._study.sources:
            self._hand_on(None, terrain.storage_curves(self._study, self._tiles, self._places, findings))
        if self._study.sources.get(TERRAIN):
            self._read_flood_terrain(findings)
            self._read_map_terrain()

    @cached_property
    def _located_tiles(self) -> list["Tile"]:
        return flood_terrain.tiles_of(self._study)

    def _read_flood_terrain(self, findings: list[Finding]) -> None:
        by_batch = defaultdict(list)
        for drawing in flood_terrain.drawings(self._study):
            by_batch[self._receiver.batch_of(drawing.system_id)].append(drawing)
        tiles = self._located_tiles if by_batch else []

        def read_batch(batch: int) -> None:
            for rows in flood_terrain.read(self._study, tiles, by_batch[batch], findings):
                self._hand_on(batch, rows)

        list(side_by_side(read_batch, sorted(by_batch)))

    def _read_map_terrain(self) -> None:
        boxes = map_terrain.surroundings(self._study)
        by_batch: dict[int, dict] = defaultdict(dict)
        for system_id, box in boxes.items():
            by_batch[self._receiver.batch_of(system_id)][system_id] = box
        tiles = self._located_tiles if boxes else []

        def read_batch(batch: int) -> None:
            most_pixels = map_terrain.pixels_for_each(len(boxes))
            self._hand_on(batch, map_terrain.read(self._study, tiles, by_batch[batch], most_pixels))

        list(side_by_side(read_batch, sorted(by_batch)))

    def _hand_on(self, batch: int | None, rows: Collected) -> None:
        if rows.count:
            self._receiver.receive(rows.table, batch, enforce(rows.table, rows.to_arrow()))

    def _read_structures(self, file_digests: Mapping[Path, str], folder: Path) -> pa.Table:
        """Hand on the structures batch by batch, and return the rows of `shared_structures`."""
        heaps = Heaps(np.array([self._receiver.batch_of(system) for system, _ in self._places.keys], int), folder)
        chunks = self._read_chunks(file_digests, heaps)
        in_doubt = chunks.systems_in_doubt
        candidates = self._candidates(chunks)
        if self._remembered is not None:
            self._receiver.keep_stored(placed.TABLES)
            earlier_findings = self._remembered.system_findings
            self.memory.system_findings = {key: earlier_findings[key] for key in earlier_findings.keys() - in_doubt}

        picked = self._finish_batches(in_doubt, heaps, candidates)
        if candidates.exist:
            picked += side_by_side(candidates.among, self._kept_structures(in_doubt, sharing.COLUMNS_READ))
        self.findings += [finding for found in self.memory.system_findings.values() for finding in found]
        return sharing.matched(picked, self.findings)

    def _read_chunks(self, file_digests: Mapping[Path, str], heaps: Heaps) -> Chunks:
        sources = self._study.sources["structures"]
        occupancies = occupancies_with_curves(self._study.table("damage_curves"))
        reader = StructureReader(self._study.settings, self._places, occupancies)
        chunks = Chunks(reader, self._remembered or Memory(), heaps)
        chunks.read(sources, file_digests, self.findings)
        self.memory.chunks = chunks.by_section()
        if not any(finding.severity == "error" for finding in self.findings):
            tally = Tally()
            for record in chunks.records():
                tally.add(record.tally)
            self.findings += tally.findings(self._places, sources[0].label)
        return chunks

    def _candidates(self, chunks: Chunks) -> sharing.Candidates:
        ids = list(chunks.ids)
        if chunks.all_by_id:
            ids += self._kept_structures(chunks.systems_in_doubt, ["system_id", "fd_id"])
        longitudes = [longitude for record in chunks.records() for longitude in record.longitudes]
        return sharing.Candidates.of(ids, longitudes, chunks.all_by_id)

    def _kept_structures(self, in_doubt: Collection[str], columns: list[str]) -> Iterator[pa.Table]:
        """Yield some columns of the stored structures of the systems that are not in doubt."""
        if self._remembered is not None:
            for rows in self._receiver.stored(STRUCTURES, columns):
                yield rows.filter(pc.invert(pc.is_in(rows["system_id"], pa.array(in_doubt, pa.string()))))

    def _finish_batches(self, systems: set[str], heaps: Heaps, candidates: sharing.Candidates) -> list[pa.Table]:
        """Hand on these systems' tables, and return those of their structures that another system may hold too."""
        finisher = placed.Finisher(self._study, self._places, self._tiles)
        systems_of = defaultdict(list)
        for system in systems:
            systems_of[self._receiver.batch_of(system)].append(system)

        def finish_batch(batch: int) -> pa.Table:
            finished = finisher.finish(heaps.take(batch))
            for table, data in finished.tables.items():
                self._receiver.revise(table, batch, systems_of[batch], data)
            self.memory.system_findings.update(finished.findings)
            return candidates.among(finished.tables[STRUCTURES])

        return list(side_by_side(finish_batch, sorted(systems_of)))
