"""Running ingest: its tables are divided into batches, fingerprinted and written to a staging folder.

Nothing is written to the warehouse here, so bad input leaves no trace in it.
"""

import hashlib
import json
import threading
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import Finding
from leveerisk.contracts.stages.ingest import PLACED
from leveerisk.flows.batches import WHOLE, Batches, batch_count, batch_name
from leveerisk.flows.build_id import code_digest
from leveerisk.flows.fingerprints import fingerprints_of
from leveerisk.flows.index import Index
from leveerisk.tasks import INGEST
from leveerisk.tasks.ingest.discovery import StudyFolder
from leveerisk.tasks.ingest.exposure import EXPOSURE_TABLES
from leveerisk.tasks.ingest.ordering import canonical
from leveerisk.tasks.ingest.stage import Ingest, findings_table
from leveerisk.tasks.ingest.threads import side_by_side
from leveerisk.warehouse.manifest import Manifest
from leveerisk.warehouse.parts import read_parts, write_part
from leveerisk.warehouse.store import Warehouse

PLACEMENT = "placement"  # the item of the findings about structures and rasters, which are reused with them
EXPOSURE_ITEMS = (*EXPOSURE_TABLES, PLACEMENT)
LONG_TABLE_ROWS = 40_000  # a longer table is stored by batch, so that a job need not read all of it


@dataclass(frozen=True)
class Previous:
    """The warehouse, and the run in it whose results may be reused."""

    store: Warehouse
    run: Manifest | None
    index: Index

    @classmethod
    def load(cls, store: Warehouse, run: Manifest | None) -> "Previous":
        """Read a run's index. With no run, nothing is reused."""
        return cls(store, run, Index.load(store, run))


@dataclass(frozen=True)
class Ingested:
    """A checked study. Its new parts are in `staging`, and any others are in the warehouse already."""

    staging: Warehouse
    index: Index
    batches: Batches
    findings: list[Finding]
    set_aside: list[str]
    exposure_fingerprint: str  # '' if the placed structures must not be reused
    grid_digests: dict[str, str]  # by file; only reading the study reveals which these are


def ingest(
    folder: StudyFolder, staging: Warehouse, previous: Previous, *, skip_invalid: bool, batches: int | None
) -> Ingested:
    """Read and check a study, and write its tables to `staging`. Raise StudyError with every fault that it has."""
    with closing(Ingest(folder)) as study:
        study.check_tables()
        count = batches or batch_count(study)
        writer = _InputWriter(staging, Batches(study.relations(set_aside=[]), count))

        grid_digests = {name: previous.store.digest(folder.path / name) for name in study.grid_files()}
        exposure_fingerprint = _exposure_fingerprint(study, grid_digests, previous.store)
        study.check_levels(_placed_structures(study, writer, previous, exposure_fingerprint))

        set_aside = study.refuse_or_set_aside(skip_invalid)
        if set_aside:
            writer.batches = Batches(study.relations(set_aside), count)
            exposure_fingerprint = ""  # the errors of the structures must be found again next time
        for table, data in study.take_tables():
            writer.write_table(table, data)
        writer.write_findings(INGEST, study.table_findings())
    writer.index.parts.sort()  # the threads add them in any order
    return Ingested(
        staging=staging,
        index=writer.index,
        batches=writer.batches,
        findings=study.findings(),
        set_aside=set_aside,
        exposure_fingerprint=exposure_fingerprint,
        grid_digests=grid_digests,
    )


def _exposure_fingerprint(study: Ingest, grid_digests: dict[str, str], store: Warehouse) -> str:
    inputs = study.exposure_inputs()
    file_digests = {name: store.digest(path) for name, path in inputs.files.items()}
    everything = json.dumps([code_digest(), file_digests, grid_digests, inputs.values])
    return hashlib.sha256(everything.encode()).hexdigest()


def _placed_structures(study: Ingest, writer: "_InputWriter", previous: Previous, fingerprint: str) -> pa.Table:
    """Read the structures and rasters, unless they are as in the previous run. Return `placed_structures`."""
    if _exposure_is_unchanged(previous, fingerprint):
        writer.index.adopt(previous.index, EXPOSURE_ITEMS)
        return read_parts(previous.store, PLACED.name, writer.index.parts_of(PLACED.name))
    if study.can_read_exposure():
        findings = study.read_exposure(writer, writer.staging.root)
        writer.write_findings(PLACEMENT, findings)
    return read_parts(writer.staging, PLACED.name, sorted(writer.index.parts_of(PLACED.name)))


def _exposure_is_unchanged(previous: Previous, fingerprint: str) -> bool:
    if previous.run is None or previous.run.exposure != fingerprint:
        return False
    if not previous.index.parts:  # the index was damaged
        return False
    return not previous.store.damaged(part for part in previous.index.parts if part.item in EXPOSURE_ITEMS)


class _InputWriter:
    """Writes the tables that ingest hands on as parts, and keeps their index."""

    def __init__(self, staging: Warehouse, batches: Batches) -> None:
        self.staging = staging
        self.batches = batches
        self.index = Index()
        self._index_lock = threading.Lock()

    def batch_of(self, system: str) -> int:
        """Return the batch in which a system's rows are wanted."""
        return self.batches.number_of_system(system)

    def receive(self, table: Table, batch: int | None, data: pa.Table) -> None:
        """Write the sorted rows of one batch, or of the whole study if `batch` is None."""
        self._write(table, WHOLE if batch is None else batch_name(batch), data)

    def write_table(self, table: Table, data: pa.Table) -> None:
        """Sort and write a whole table, in one part or, if it is long, in one for each batch."""
        if not table.owner or len(data) <= LONG_TABLE_ROWS:
            self._write(table, WHOLE, canonical(table, data))
            return
        keys_of = defaultdict(list)
        for key in pc.unique(data[table.owner]).to_pylist():
            keys_of[self.batches.name_of(table.owner, key)].append(key)
        list(side_by_side(partial(self._write_batch, table, data, keys_of), sorted(keys_of)))

    def write_findings(self, item: str, findings: list[Finding]) -> None:
        """Write findings as one part of the table `findings`."""
        if findings:
            self.index.parts.append(write_part(self.staging, "findings", item, WHOLE, findings_table(findings)))

    def _write_batch(self, table: Table, data: pa.Table, keys_of: dict[str, list[str]], batch: str) -> None:
        in_batch = pc.is_in(data[table.owner], pa.array(keys_of[batch], pa.string()))
        self._write(table, batch, canonical(table, data.filter(in_batch)))

    def _write(self, table: Table, batch: str, data: pa.Table) -> None:
        part = write_part(self.staging, table.name, table.name, batch, data)
        fingerprints = fingerprints_of(table, data)
        with self._index_lock:
            self.index.add(part, fingerprints)
