"""The part of ingest that is large: structures placed in their subbasins, and rasters sampled at them.

Millions of structures do not fit in memory at once. So the files are read chunk by chunk, each chunk's rows are put
aside on disk by batch, and then each batch is sorted and handed on.
"""

import tempfile
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from leveerisk.contracts import disk
from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import Finding, StudyError
from leveerisk.contracts.schemas import arrow_schema, enforce
from leveerisk.contracts.stages.ingest import (
    GRID_SAMPLES,
    PLACED,
    SHARED,
    TERRAIN_GRIDS,
    TERRAIN_LINES,
    TERRAIN_STORAGE,
)
from leveerisk.contracts.study.consequences import STRUCTURES
from leveerisk.engine.inundation.terrain import ground_percentiles
from leveerisk.readers.agencies.nsi import PLACE, StructureReader, Tally, occupancies_with_curves
from leveerisk.readers.files.rasters import Footprint
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.placement import Places
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.study import Study
from leveerisk.tasks.collected import Collected
from leveerisk.tasks.ingest import census, duplicates, flood_terrain, grids, ground, sharing, terrain
from leveerisk.tasks.ingest.ordering import canonical, spans
from leveerisk.tasks.ingest.threads import side_by_side

EXPOSURE_TABLES = (
    STRUCTURES.name,
    PLACED.name,
    SHARED.name,
    GRID_SAMPLES.name,
    TERRAIN_STORAGE.name,
    TERRAIN_GRIDS.name,
    TERRAIN_LINES.name,
)


class Receiver(Protocol):
    """Whoever takes the tables. It is called from several threads."""

    def batch_of(self, system: str) -> int:
        """Return the batch in which a system's rows are wanted."""

    def receive(self, table: Table, batch: int | None, data: pa.Table) -> None:
        """Take the checked and sorted rows of one batch, or of the whole study if `batch` is None."""


class Exposure:
    """Reads the structures, grids and terrain model of a study."""

    def __init__(self, study: Study, receiver: Receiver, scratch: Path) -> None:
        self.findings: list[Finding] = []
        self._study = study
        self._receiver = receiver
        self._scratch = scratch
        self._tiles: list[Footprint] = []

    def read(self) -> None:
        """Hand on each of `EXPOSURE_TABLES` that has rows, and collect `findings`."""
        self._places = Places(self._study.table("systems"), self._study.table("subbasins"))
        self._tiles = terrain.footprints(self._study, self.findings)
        shared = self._read_structures() if self._study.sources.get("structures") else sharing.NONE_SHARED
        if len(shared):
            self._receiver.receive(SHARED, None, canonical(SHARED, enforce(SHARED, shared)))
        self.findings += sharing.findings(shared, self._places)
        if TERRAIN in self._study.sources:
            self._hand_on(None, terrain.storage_curves(self._study, self._tiles, self._places, self.findings))
        if self._study.sources.get(TERRAIN):
            self._read_flood_terrain()
        # Several readings of the terrain may find the same, and the threads add their findings in any order.
        self.findings[:] = dict.fromkeys(self.findings)
        self.findings.sort(key=lambda finding: (finding.file or "", finding.row or 0, str(finding)))

    def _read_flood_terrain(self) -> None:
        by_batch = defaultdict(list)
        for drawing in flood_terrain.drawings(self._study):
            by_batch[self._receiver.batch_of(drawing.system_id)].append(drawing)
        tiles = flood_terrain.tiles_of(self._study) if by_batch else []

        def read_batch(batch: int) -> None:
            for rows in flood_terrain.read(self._study, tiles, by_batch[batch], self.findings):
                self._hand_on(batch, rows)

        list(side_by_side(read_batch, sorted(by_batch)))

    def _read_structures(self) -> pa.Table:
        """Hand on the structures batch by batch, and return the rows of `shared_structures`."""
        with tempfile.TemporaryDirectory(dir=self._scratch) as folder:
            batches, candidates = self._put_aside_by_batch(Path(folder))
            picked = list(side_by_side(partial(self._finish_batch, candidates), batches))
        return sharing.matched(picked, self.findings)

    def _put_aside_by_batch(self, folder: Path) -> tuple[list["_Batch"], sharing.Candidates]:
        sources = self._study.sources["structures"]
        occupancies = occupancies_with_curves(self._study.table("damage_curves"))
        reader = StructureReader(self._study.settings, self._places, occupancies)
        batch_of_place = np.array([self._receiver.batch_of(system) for system, _ in self._places.keys])
        splitter = _Splitter(reader, batch_of_place, folder)

        tally = Tally()
        files_of = defaultdict(list)
        clues = []
        for chunk in side_by_side(splitter.split, enumerate(reader.raw_chunks(sources))):
            # A finding without a row is about a file or a column, and every chunk repeats it.
            self.findings += [finding for finding in chunk.findings if finding.row or finding not in self.findings]
            tally.add(chunk.tally)
            clues.append(chunk.clues)
            for batch, path in chunk.files.items():
                files_of[batch].append(path)
        if not any(finding.severity == "error" for finding in self.findings):
            self.findings += tally.findings(self._places, sources[0].label)
        batches = [_Batch(number, files_of[number]) for number in sorted(files_of)]
        return batches, sharing.Candidates.of(clues, self._places)

    def _finish_batch(self, candidates: sharing.Candidates, batch: "_Batch") -> pa.Table:
        """Hand on a batch's tables, and return those of its structures that another system may hold too."""
        structures = canonical(STRUCTURES, pa.concat_tables([_take_file(path) for path in batch.files]), (PLACE,))
        structures = duplicates.without_copies(structures, self._places, self.findings)
        place = structures[PLACE].to_numpy()
        owners = [self._places.system.take(place), self._places.subbasin.take(place)]
        structures = pa.table([*owners, *structures.drop_columns(PLACE).columns], schema=arrow_schema(STRUCTURES))
        self._check_heights(structures)
        if TERRAIN in self._study.sources:
            structures = terrain.with_ground(self._study, self._tiles, structures, self.findings)
        self._receiver.receive(STRUCTURES, batch.number, structures)  # its cells were checked as they were read
        self._hand_on(batch.number, self._summary(place, structures))
        if "inundation_grids" in self._study.tables:
            self._hand_on(batch.number, self._grid_samples(structures))
        return candidates.among(structures)

    def _check_heights(self, structures: pa.Table) -> None:
        levels, heights = structures["ground_elv"].to_numpy(), structures["found_ht"].to_numpy()
        for system, (start, stop) in spans(STRUCTURES, structures).items():
            self.findings += ground.findings_on_heights(
                levels[start:stop], heights[start:stop], self._study.settings, system
            )

    def _summary(self, place: np.ndarray, structures: pa.Table) -> Collected:
        """Count the structures of each place with their value and people, and say how high they stand."""
        rows = Collected(PLACED)
        starts = np.flatnonzero(np.diff(place, prepend=-1))
        totals = census.totals_from(starts, structures)
        for number, (start, levels) in enumerate(
            zip(starts, np.split(structures["ground_elv"].to_numpy(), starts[1:]))
        ):
            system, subbasin = self._places.keys[place[start]]
            low, median, high = ground_percentiles(levels, (10, 50, 90))
            rows.add(
                {
                    "system_id": system,
                    "subbasin_id": subbasin,
                    "structures": len(levels),
                    "ground_p10": low,
                    "ground_p50": median,
                    "ground_p90": high,
                    **{name: total[number] for name, total in totals.items()},
                }
            )
        return rows

    def _grid_samples(self, structures: pa.Table) -> Collected:
        rows = Collected(GRID_SAMPLES)
        for system, span in spans(STRUCTURES, structures).items():
            try:
                for sample in grids.sample(self._study, system, structures[span.start : span.stop], self.findings):
                    rows.add(sample)
            except StudyError as error:
                self.findings += [
                    replace(finding, system_id=system, table_name="inundation_grids") for finding in error.findings
                ]
        return rows

    def _hand_on(self, batch: int | None, rows: Collected) -> None:
        if rows.count:
            self._receiver.receive(rows.table, batch, enforce(rows.table, rows.to_arrow()))


class _Batch(NamedTuple):
    number: int
    files: list[Path]  # one for each chunk that had rows of this batch


class _SplitChunk(NamedTuple):
    """What stays in memory of a chunk whose rows are on disk."""

    files: dict[int, Path]  # by batch
    findings: list[Finding]
    tally: Tally
    clues: sharing.Clues


class _Splitter(NamedTuple):
    reader: StructureReader
    batch_of_place: np.ndarray
    folder: Path

    def split(self, numbered_chunk: tuple[int, Raw]) -> _SplitChunk:
        """Check and place a chunk's structures, and write them to one file for each batch."""
        number, raw = numbered_chunk
        chunk = self.reader.read(raw)
        data = chunk.in_every_system
        batch_of_row = self.batch_of_place[data[PLACE].to_numpy()]
        files = {}
        for batch in np.unique(batch_of_row).tolist():
            files[batch] = self.folder / f"{batch}-{number}"
            with pa.ipc.new_file(str(files[batch]), data.schema) as file:
                file.write(data.take(np.flatnonzero(batch_of_row == batch)))
        return _SplitChunk(files, chunk.findings, chunk.tally, sharing.Clues.of(chunk))


def _take_file(path: Path) -> pa.Table:
    with pa.OSFile(str(path)) as file:
        data = pa.ipc.open_file(file).read_all()
    disk.remove(path)
    return data
