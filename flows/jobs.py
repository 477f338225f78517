"""A job is one stage on one batch: read parts, compute, check the contracts, write parts.

A batch's jobs of consecutive stages run as one chain, which hands its tables on in memory.
"""

import time
import traceback
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.schemas import enforce
from leveerisk.contracts.settings import Settings
from leveerisk.contracts.tables import TABLES
from leveerisk.flows.batch_tables import BatchTables
from leveerisk.flows.batches import WHOLE
from leveerisk.flows.failures import naming_stage
from leveerisk.tasks.dataflow import STAGES
from leveerisk.tasks.ingest.relations import Related
from leveerisk.tasks.rows import Columns
from leveerisk.tasks.stage import Case, Outputs, Stage
from leveerisk.tasks.threads import cores_for_storms
from leveerisk.warehouse.manifest import Part
from leveerisk.warehouse.parts import read_parts, write_part
from leveerisk.warehouse.store import Warehouse


@dataclass(frozen=True)
class Job:
    """A job holds no data and needs only the warehouse's folder, so it can run in any process or on any machine."""

    warehouse: str
    stage: str
    batch: str
    settings: dict[str, Any]
    to_compute: dict[str, Related]  # the stale keys, and whose rows each reads
    inputs: list[Part]
    reused_keys: list[str]  # the batch's other keys, whose rows are copied from `previous_parts`
    previous_parts: list[Part]

    @property
    def size(self) -> int:
        """The rows that it reads. Tables that are stored whole are the same for every job, so they do not count."""
        return sum(part.rows for part in self.inputs if part.batch != WHOLE)

    @property
    def cores(self) -> int:
        """How many it keeps busy."""
        return cores_for_storms(sum(part.rows for part in self.inputs if part.table == "hydrographs"))

    def with_parts(self, parts: Iterable[Part]) -> "Job":
        """Return the job with those of some newly written parts that its stage reads."""
        reads = STAGES[self.stage].reads if self.to_compute else ()
        return replace(self, inputs=sorted({*self.inputs, *(part for part in parts if part.table in reads)}))


class Done(NamedTuple):
    """A job that has ended well."""

    parts: list[Part]  # they hold all the stage's rows for its batch
    seconds: float


class Ended(NamedTuple):
    """How far a chain has come."""

    done: list[Done]  # for its first jobs
    error: Exception | None  # of the job after those
    traceback: str = ""  # which the error loses on its way from another process


def run_chain(chain: list[Job]) -> Ended:
    """Run one batch's jobs in order, until one fails."""
    tables, done = BatchTables(Warehouse(Path(chain[0].warehouse))), list[Done]()
    for number, job in enumerate(chain):
        tables.still_wanted = {table for later in chain[number + 1 :] for table in STAGES[later.stage].reads}
        began = time.monotonic()
        try:
            with naming_stage(job.stage):
                parts = run_job(job.with_parts(part for earlier in done for part in earlier.parts), tables)
        except Exception as error:
            return Ended(done, error, traceback.format_exc())
        done.append(Done(parts, time.monotonic() - began))
    return Ended(done, None)


def run_job(job: Job, tables: BatchTables) -> list[Part]:
    """Compute a job's keys, and return the parts that hold all the stage's rows for its batch."""
    stage = STAGES[job.stage]
    outputs = _compute(tables, stage, job)
    declared = (*stage.writes, "findings")
    undeclared = set(outputs).difference(declared)
    assert not undeclared, f"{stage.name} does not declare {undeclared}"

    parts = []
    for table in declared:
        data = None
        if table in outputs:
            data = enforce(TABLES[table], outputs.pop(table).to_arrow())
        data = _with_reused_rows(tables.store, job, table, data)
        if data is not None and len(data):
            parts.append(write_part(tables.store, table, stage.name, job.batch, data))
            tables.offer(parts[-1], data)
    return parts


def _compute(tables: BatchTables, stage: Stage, job: Job) -> Outputs:
    read = _load(tables, stage, job.inputs, list(job.to_compute.values()))
    settings = Settings(**job.settings)
    outputs = Outputs()
    shared: dict[str, Any] = {}
    for key, related in job.to_compute.items():
        with naming_stage(stage.name, f"{stage.scope} {key}" if stage.scope else ""):
            stage.compute(Case(stage, key, related, settings, read, outputs, shared))
    # The inputs are freed before the outputs are converted, so that both are seldom in memory at full size.
    tables.release_unwanted()
    shared.clear()
    return outputs


def owners_read(stage: Stage, table: str, related: Iterable[Related]) -> list[str] | None:
    """Return the systems, hazards or groups whose rows of a table some keys read, or None if they read all rows."""
    owner = TABLES[table].owner
    if not owner or not stage.scope:
        return None
    return sorted({key for keys in related for key in keys.get(owner, ())})


def load_tables(store: Warehouse, stage: Stage, parts: list[Part], related: list[Related]) -> dict[str, Columns]:
    """Return what a stage reads for some keys."""
    return _load(BatchTables(store), stage, parts, related)


def _load(tables: BatchTables, stage: Stage, parts: list[Part], related: list[Related]) -> dict[str, Columns]:
    read = {}
    for table in stage.reads:
        table_parts = [part for part in parts if part.table == table]
        read[table] = tables.load(table, table_parts, owners_read(stage, table, related) if table_parts else None)
    return read


def _with_reused_rows(store: Warehouse, job: Job, table: str, computed: pa.Table | None) -> pa.Table | None:
    """Merge in the rows that are reused, in the order that computing them all would give."""
    parts = [part for part in job.previous_parts if part.table == table]
    if not parts:
        return computed
    scope = STAGES[job.stage].scope
    rows = read_parts(store, table, parts)
    rows = rows.filter(pc.is_in(rows[scope], pa.array(job.reused_keys, pa.string())))
    if computed is not None:
        rows = pa.concat_tables([rows, computed])
    keys_in_order = pa.array(sorted([*job.reused_keys, *job.to_compute]), pa.string())
    return rows.take(pc.sort_indices(pc.index_in(rows[scope], keys_in_order)))
