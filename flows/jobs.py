"""One stage on one batch: read parts, compute, check the contracts, write parts."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.schemas import enforce
from leveerisk.contracts.settings import Settings
from leveerisk.contracts.tables import TABLES
from leveerisk.flows.failures import naming_stage
from leveerisk.tasks.dataflow import STAGES
from leveerisk.tasks.ingest.relations import Related
from leveerisk.tasks.rows import Columns
from leveerisk.tasks.stage import Case, Outputs, Stage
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


def run_job(job: Job) -> list[Part]:
    """Compute a job's keys, and return the parts that hold all the stage's rows for its batch."""
    store = Warehouse(Path(job.warehouse))
    stage = STAGES[job.stage]
    outputs = _compute(store, stage, job)
    declared = (*stage.writes, "findings")
    undeclared = set(outputs).difference(declared)
    assert not undeclared, f"{stage.name} does not declare {undeclared}"

    parts = []
    for table in declared:
        data = None
        if table in outputs:
            data = enforce(TABLES[table], outputs.pop(table).to_arrow())
        data = _with_reused_rows(store, job, table, data)
        if data is not None and len(data):
            parts.append(write_part(store, table, stage.name, job.batch, data))
    return parts


def _compute(store: Warehouse, stage: Stage, job: Job) -> Outputs:
    tables = load_tables(store, stage, job.inputs, list(job.to_compute.values()))
    settings = Settings(**job.settings)
    outputs = Outputs()
    shared: dict[str, Any] = {}
    for key, related in job.to_compute.items():
        with naming_stage(stage.name, f"{stage.scope} {key}" if stage.scope else ""):
            stage.compute(Case(stage, key, related, settings, tables, outputs, shared))
    # The inputs are freed before the outputs are converted, so that both are never in memory at full size.
    for columns in tables.values():
        columns.release()
    shared.clear()
    return outputs


def owners_read(stage: Stage, table: str, related: Iterable[Related]) -> list[str] | None:
    """Return the systems, hazards or groups whose rows of a table some keys read, or None if they read all rows."""
    owner = TABLES[table].owner
    if not owner or not stage.scope:
        return None
    return sorted({key for keys in related for key in keys.get(owner, ())})


def load_tables(store: Warehouse, stage: Stage, parts: list[Part], related: list[Related]) -> dict[str, Columns]:
    """Return what a stage reads for some keys.

    Each part met its contract when it was written, so only the checksums of its pages are checked here.
    """
    tables = {}
    for table in stage.reads:
        table_parts = [part for part in parts if part.table == table]
        owners = owners_read(stage, table, related) if table_parts else None
        tables[table] = Columns(TABLES[table], read_parts(store, table, table_parts, owners))
    return tables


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
