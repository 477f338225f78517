"""The part of ingest that is large: structures placed in their subbasins, and rasters sampled at them.

Millions of structures do not fit in memory at once. So the files are read chunk by chunk, each chunk's rows are put
aside on disk by batch, and then each batch is sorted and handed on.
"""

import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import Finding, StudyError
from leveerisk.contracts.schemas import arrow_schema, enforce
from leveerisk.contracts.stages.ingest import GRID_SAMPLES, PLACED, TERRAIN_STORAGE
from leveerisk.contracts.study.consequences import STRUCTURES
from leveerisk.engine.inundation.terrain import ground_percentiles
from leveerisk.readers.agencies.nsi import PLACE, StructureReader, Tally, occupancies_with_curves
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.placement import Places
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.study import Study
from leveerisk.tasks.ingest import duplicates, grids, terrain
from leveerisk.tasks.ingest.ordering import canonical, spans
from leveerisk.tasks.ingest.threads import side_by_side
from leveerisk.tasks.rows import Collected

EXPOSURE_TABLES = (STRUCTURES.name, PLACED.name, GRID_SAMPLES.name, TERRAIN_STORAGE.name)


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

    def read(self) -> None:
        """Hand on each of `EXPOSURE_TABLES` that has rows, and collect `findings`."""
        self._places = Places(self._study.table("systems"), self._study.table("subbasins"))
        if self._study.sources.get("structures"):
            with tempfile.TemporaryDirectory(dir=self._scratch) as folder:
                batches = self._put_aside_by_batch(Path(folder))
                list(side_by_side(self._finish_batch, batches))
        if TERRAIN in self._study.sources:
            self._hand_on(None, terrain.storage_curves(self._study, self._places, self.findings))
        # The threads add their findings in any order.
        self.findings.sort(key=lambda finding: (finding.file or "", finding.row or 0, str(finding)))

    def _put_aside_by_batch(self, folder: Path) -> list["_Batch"]:
        sources = self._study.sources["structures"]
        occupancies = occupancies_with_curves(self._study.table("damage_curves"))
        reader = StructureReader(self._study.settings, self._places, occupancies)
        batch_of_place = np.array([self._receiver.batch_of(system) for system, _ in self._places.keys])
        splitter = _Splitter(reader, batch_of_place, folder)

        tally = Tally()
        files_of = defaultdict(list)
        ids = []
        for chunk in side_by_side(splitter.split, enumerate(reader.raw_chunks(sources))):
            # A finding without a row is about a file or a column, and every chunk repeats it.
            self.findings += [finding for finding in chunk.findings if finding.row or finding not in self.findings]
            tally.add(chunk.tally)
            if chunk.ids is not None:
                ids.append(chunk.ids)
            for batch, path in chunk.files.items():
                files_of[batch].append(path)
        if not any(finding.severity == "error" for finding in self.findings):
            self.findings += tally.findings(self._places, sources[0].label)
        if ids:
            self.findings += duplicates.in_several_systems(pa.concat_tables(ids), self._places)
        return [_Batch(number, files_of[number]) for number in sorted(files_of)]

    def _finish_batch(self, batch: "_Batch") -> None:
        structures = canonical(STRUCTURES, pa.concat_tables([_take_file(path) for path in batch.files]), (PLACE,))
        structures = duplicates.without_copies(structures, self._places, self.findings)
        place = structures[PLACE].to_numpy()
        owners = [self._places.system.take(place), self._places.subbasin.take(place)]
        structures = pa.table([*owners, *structures.drop_columns(PLACE).columns], schema=arrow_schema(STRUCTURES))
        if TERRAIN in self._study.sources:
            structures = terrain.with_ground(self._study, structures, self.findings)
        self._receiver.receive(STRUCTURES, batch.number, structures)  # its cells were checked as they were read
        self._hand_on(batch.number, self._summary(place, structures["ground_elv"].to_numpy()))
        if "inundation_grids" in self._study.tables:
            self._hand_on(batch.number, self._grid_samples(structures))

    def _summary(self, place: np.ndarray, ground: np.ndarray) -> Collected:
        """Count the structures of each place, and say how high they stand."""
        rows = Collected(PLACED)
        starts = np.flatnonzero(np.diff(place, prepend=-1))
        for start, levels in zip(starts, np.split(ground, starts[1:])):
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
                }
            )
        return rows

    def _grid_samples(self, structures: pa.Table) -> Collected:
        rows = Collected(GRID_SAMPLES)
        for system, span in spans(STRUCTURES, structures).items():
            try:
                for sample in grids.sample(self._study, system, structures[span.start : span.stop]):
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
    ids: pa.Table | None  # fd_id and place, if the file names systems and so could name two for one structure


class _Splitter(NamedTuple):
    reader: StructureReader
    batch_of_place: np.ndarray
    folder: Path

    def split(self, numbered_chunk: tuple[int, Raw]) -> _SplitChunk:
        """Check and place a chunk's structures, and write them to one file for each batch."""
        number, raw = numbered_chunk
        chunk = self.reader.read(raw)
        batch_of_row = self.batch_of_place[chunk.data[PLACE].to_numpy()]
        files = {}
        for batch in np.unique(batch_of_row).tolist():
            files[batch] = self.folder / f"{batch}-{number}"
            with pa.ipc.new_file(str(files[batch]), chunk.data.schema) as file:
                file.write(chunk.data.take(np.flatnonzero(batch_of_row == batch)))
        ids = chunk.data.select(["fd_id", PLACE]) if chunk.by_id else None
        return _SplitChunk(files, chunk.findings, chunk.tally, ids)


def _take_file(path: Path) -> pa.Table:
    with pa.OSFile(str(path)) as file:
        data = pa.ipc.open_file(file).read_all()
    path.unlink()
    return data
