"""The part of ingest that is large: structures placed in batches, and rasters sampled at them."""

import os
import tempfile
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import Finding, StudyError, counted, listed
from leveerisk.contracts.schemas import arrow_schema, enforce
from leveerisk.contracts.stages.ingest import GRID_SAMPLES, PLACED, TERRAIN_STORAGE
from leveerisk.contracts.study.consequences import STRUCTURES
from leveerisk.flows.fingerprints import Index, Keys, digests
from leveerisk.readers.agencies.nsi import PLACE, StructureReader, Tally, occupancies_with_curves
from leveerisk.readers.placement import Places
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.study import Study
from leveerisk.tasks.ingest import rasters as raster_inputs
from leveerisk.tasks.ingest.ordering import canonical, spans
from leveerisk.tasks.rows import Collected
from leveerisk.warehouse.parts import write_part
from leveerisk.warehouse.store import Warehouse

ITEMS = (STRUCTURES.name, PLACED.name, GRID_SAMPLES.name, TERRAIN_STORAGE.name)
WORKERS = min(os.cpu_count() or 1, 4)
In = TypeVar("In")
Out = TypeVar("Out")


def side_by_side(work: Callable[[In], Out], items: Iterable[In]) -> Iterator[Out]:
    """In order, with only as many items in memory as there are workers."""
    with ThreadPoolExecutor(WORKERS) as pool:
        running: deque = deque()
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) >= WORKERS:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


@dataclass
class Exposure:
    study: Study
    keys: Keys
    store: Warehouse
    index: Index = field(default_factory=Index)
    findings: list[Finding] = field(default_factory=list)

    def read(self) -> None:
        places = Places(self.study.table("systems"), self.study.table("subbasins"))
        if self.study.sources.get("structures"):
            with tempfile.TemporaryDirectory(dir=self.store.root) as folder:
                spilled = self._spill(places, Path(folder))
                list(side_by_side(lambda batch: self._finish(places, batch, spilled[batch]), sorted(spilled)))
        if TERRAIN in self.study.sources:
            self._write(TERRAIN_STORAGE, "all", raster_inputs.terrain_storage(self.study, places, self.findings))
        self.index.parts.sort()
        self.findings.sort(key=lambda finding: (finding.file or "", finding.row or 0, str(finding)))

    def _spill(self, places: Places, folder: Path) -> dict[str, list[Path]]:
        """Read and place the files chunk by chunk, and put each chunk's rows aside by batch."""
        settings, sources = self.study.settings, self.study.sources["structures"]
        reader = StructureReader(settings, places, occupancies_with_curves(self.study.table("damage_curves")))
        batch_of = np.array([int(self.keys.batch_of("system_id", system)) for system, _ in places.keys])
        tally, spilled, named = Tally(), defaultdict(list), []

        def place(numbered: tuple) -> tuple:
            chunk, files = reader.read(numbered[1]), {}
            batch = batch_of[chunk.data[PLACE].to_numpy()]
            for b in np.unique(batch):
                files[f"{b:03d}"] = folder / f"{b}-{numbered[0]}"
                with pa.ipc.new_file(str(files[f"{b:03d}"]), chunk.data.schema) as file:
                    file.write(chunk.data.take(np.flatnonzero(batch == b)))
            return chunk.findings, chunk.tally, files, chunk.data.select(["fd_id", PLACE]) if chunk.by_id else None

        for findings, count, files, ids in side_by_side(place, enumerate(reader.raw_chunks(sources))):
            self.findings += [finding for finding in findings if finding.row or finding not in self.findings]
            tally.add(count)
            named += [] if ids is None else [ids]
            for batch, path in files.items():
                spilled[batch].append(path)
        if not any(finding.severity == "error" for finding in self.findings):
            self.findings += tally.findings(places, sources[0].label)
        if named:
            self.findings += _in_several_systems(places, pa.concat_tables(named))
        return spilled

    def _finish(self, places: Places, batch: str, files: list[Path]) -> None:
        data = canonical(STRUCTURES, pa.concat_tables([_take_file(path) for path in files]), (PLACE,))
        data = self._once_each(places, data)
        place = data[PLACE].to_numpy()
        data = pa.table(
            [places.system.take(place), places.subbasin.take(place), *data.columns[:-1]],
            schema=arrow_schema(STRUCTURES),
        )
        if TERRAIN in self.study.sources:
            data = raster_inputs.with_ground(self.study, data, self.findings)
        self._store(STRUCTURES, batch, data)  # its cells were checked as they were read
        self._write(PLACED, batch, _summary(places, place, data["ground_elv"].to_numpy()))
        if "inundation_grids" in self.study.tables:
            samples = Collected(GRID_SAMPLES)
            for system, (first, last) in spans(STRUCTURES, data).items():
                try:
                    raster_inputs.sample_grids(self.study, system, data[first:last], samples)
                except StudyError as error:
                    self.findings += [
                        replace(f, system_id=system, table_name="inundation_grids") for f in error.findings
                    ]
            self._write(GRID_SAMPLES, batch, samples)

    def _once_each(self, places: Places, data: pa.Table) -> pa.Table:
        """Drop a row that repeats the one before it, id and all; keep, but mention, one that repeats only the id."""
        again = np.flatnonzero(_same(data, ("fd_id", PLACE), False)) + 1
        if not len(again):
            return data
        pairs = data.take(np.stack([again - 1, again], 1).ravel())
        copies = _same(pairs, data.column_names, True)[::2]
        for rows, severity, message in (
            (again[copies], "note", "given twice, and counted once"),
            (again[~copies], "warning", "under an fd_id that another has, but with other values; all are counted"),
        ):
            owners = np.array(places.system.take(data[PLACE].take(rows)).to_pylist())
            for system in np.unique(owners):
                ids = data["fd_id"].take(rows[owners == system]).to_pylist()
                self.findings.append(
                    Finding(
                        severity,
                        "structures",
                        f"{counted(len(ids), 'structure')} {message}: {listed(ids)}.",
                        str(system),
                    )
                )
        return data.filter(~np.isin(np.arange(len(data)), again[copies]))

    def _write(self, table: Table, batch: str, rows: Collected) -> None:
        if rows.count:
            self._store(table, batch, enforce(table, rows.to_arrow()))

    def _store(self, table: Table, batch: str, data: pa.Table) -> None:
        self.index.note(table.name, batch, digests(table, data))
        self.index.parts.append(write_part(self.store, table.name, table.name, batch, data))


def _take_file(path: Path) -> pa.Table:
    with pa.OSFile(str(path)) as file:
        data = pa.ipc.open_file(file).read_all()
    path.unlink()
    return data


def _same(data: pa.Table, names: Iterable[str], nulls_match: bool) -> np.ndarray:
    """Whether each row but the first equals the one before it in these columns."""
    same = np.ones(len(data) - 1, bool)
    for a, b in ((data[name][:-1], data[name][1:]) for name in names):
        both_null = pc.and_(a.is_null(), b.is_null()) if nulls_match else False
        same &= pc.or_(pc.equal(a, b).fill_null(False), both_null).to_numpy()
    return same


def _summary(places: Places, place: np.ndarray, ground: np.ndarray) -> Collected:
    rows, first = Collected(PLACED), np.flatnonzero(np.diff(place, prepend=-1))
    for index, levels in zip(place[first], np.split(ground, first[1:])):
        known = np.sort(levels[~np.isnan(levels)])
        points = {f"ground_p{p}": known[len(known) * p // 100] for p in (10, 50, 90) if len(known)}
        rows.add(
            {
                "system_id": places.keys[index][0],
                "subbasin_id": places.keys[index][1],
                "structures": len(levels),
                **points,
            }
        )
    return rows


def _in_several_systems(places: Places, ids: pa.Table) -> list[Finding]:
    owners = pa.table({"fd_id": ids["fd_id"], "system": places.system.take(ids[PLACE])}).drop_null()
    counts = owners.group_by("fd_id").aggregate([("system", "count_distinct")])
    shared = sorted(counts.filter(pc.greater(counts["system_count_distinct"], 1))["fd_id"].to_pylist())
    return (
        [
            Finding(
                "warning",
                "structures",
                f"{counted(len(shared), 'fd_id')} given for more than one system, and "
                f"counted in each: {listed(shared)}.",
            )
        ]
        if shared
        else []
    )
