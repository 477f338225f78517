"""One stage on one batch: parts in, contracts checked, parts out. A job needs only its warehouse's folder."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.schemas import enforce
from leveerisk.contracts.settings import Settings
from leveerisk.contracts.tables import TABLES
from leveerisk.tasks.dataflow import STAGES
from leveerisk.tasks.rows import Columns
from leveerisk.tasks.stage import Case, Outputs, Stage
from leveerisk.warehouse.manifest import Part
from leveerisk.warehouse.parts import read_parts, write_part
from leveerisk.warehouse.store import Warehouse


class Job(NamedTuple):
    root: str
    stage: str
    batch: str
    settings: dict[str, Any]
    related: dict[str, dict[str, list[str]]]  # the keys to compute, and whose rows each reads
    inputs: list[Part]
    kept: list[str]  # keys whose rows are copied from `old`
    old: list[Part]

    def save(self, path: Path) -> str:
        path.write_text(json.dumps(self), encoding="utf-8")
        return str(path)

    @classmethod
    def load(cls, path: str) -> "Job":
        job = cls(*json.loads(Path(path).read_text(encoding="utf-8")))
        return job._replace(inputs=[Part(*part) for part in job.inputs], old=[Part(*part) for part in job.old])


def load_tables(
    store: Warehouse, stage: Stage, parts: list[Part], related: list[dict[str, list[str]]]
) -> dict[str, Columns]:
    """What a stage reads for some keys. Each part was checked when written, and its pages' checksums are
    checked here."""
    keys = {
        owner: sorted({key for keys in related for key in keys.get(owner, ())}) for owner in ("system_id", "hazard_id")
    }
    return {
        table: Columns(
            TABLES[table],
            read_parts(
                store,
                table,
                [part for part in parts if part.table == table],
                keys.get(TABLES[table].owner) if stage.scope else None,
            ),
        )
        for table in stage.reads
    }


def run_job(job: Job) -> list[Part]:
    store, stage, outputs = Warehouse(Path(job.root)), STAGES[job.stage], Outputs()
    tables, settings = load_tables(store, stage, job.inputs, list(job.related.values())), Settings(**job.settings)
    shared: dict[str, Any] = {}
    for key, related in job.related.items():
        try:
            stage.compute(Case(stage, key, related, settings, tables, outputs, shared))
        except Exception as error:
            error.add_note(f"in the stage {stage.name}, for {stage.scope or 'the portfolio'} {key}")
            raise
    for columns in tables.values():
        columns.release()
    shared.clear()
    written = (*stage.writes, "findings")
    assert set(outputs) <= set(written), f"{stage.name} does not declare {set(outputs) - set(written)}"
    parts = []
    for table in written:
        data = enforce(TABLES[table], outputs.pop(table).to_arrow()) if table in outputs else None
        data = _with_kept(store, job, table, data)
        if data is not None and len(data):
            parts.append(write_part(store, table, stage.name, job.batch, data))
    return parts


def _with_kept(store: Warehouse, job: Job, table: str, data: pa.Table | None) -> pa.Table | None:
    """Merge in the rows that are reused, in the order that computing them all would give."""
    parts, owner = [part for part in job.old if part.table == table], STAGES[job.stage].scope
    if not parts:
        return data
    old = read_parts(store, table, parts)
    old = old.filter(pc.is_in(old[owner], pa.array(job.kept, pa.string())))
    merged = old if data is None else pa.concat_tables([old, data])
    order = pa.array(sorted([*job.kept, *job.related]), pa.string())
    return merged.take(pc.sort_indices(pc.index_in(merged[owner], order)))
