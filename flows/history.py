"""Looking back at runs: reproducing one from the warehouse alone, and comparing two."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from leveerisk.contracts.findings import listed
from leveerisk.contracts.tables import TABLES
from leveerisk.flows import comparison
from leveerisk.flows.build_id import code_digest, version
from leveerisk.flows.execution import Progress, directly, run_stages, silent
from leveerisk.flows.stored_runs import plan_again, stored_inputs
from leveerisk.services.changes import Change, logged_between
from leveerisk.tasks.dataflow import STAGES
from leveerisk.warehouse import changes
from leveerisk.warehouse.manifest import Part
from leveerisk.warehouse.parts import read_parts
from leveerisk.warehouse.store import Warehouse

TINY = 1e-300  # keeps a relative difference of two zeros from dividing by zero


@dataclass(frozen=True)
class Reproduction:
    """How a run that was computed again compares with its stored results."""

    run_id: str
    tables: int  # how many were compared
    differences: list[str]
    same_code: bool
    version: str  # of the leveerisk that made the run
    installed_version: str

    @property
    def matches(self) -> bool:
        """Whether every table is exactly as it was."""
        return not self.differences


@dataclass(frozen=True)
class Diff:
    """`systems` has a row for each that moved in risk or rank, and `inputs` one for each changed table and key."""

    before: str
    after: str
    systems: pd.DataFrame
    inputs: pd.DataFrame
    settings: list[str]
    same_code: bool  # whether one leveerisk, with the same libraries, made both runs
    version_before: str
    version_after: str
    parts_estimated: bool  # both runs are of one other code, so the installed code only apportions each move
    agency_changes: list[Change] = field(default_factory=list)  # what fetches brought between the two runs


def reproduce(store: Warehouse, run_id: str, progress: Progress = silent) -> Reproduction:
    """Compute every stage of a run again from its stored inputs, in a temporary folder, and compare the tables."""
    run = store.manifest(run_id)
    inputs = stored_inputs(store, run)
    damaged = store.damaged(part for part in run.parts if part.item in STAGES)

    differences = []
    with tempfile.TemporaryDirectory(prefix="leveerisk-") as folder:
        again = Warehouse(Path(folder))
        plan = plan_again(store, run, inputs, again)
        run_stages(plan, directly, progress)
        parts = sorted(plan.index.parts)
        tables = sorted({part.table for part in (*parts, *run.parts) if part.item in STAGES})
        for table in tables:
            stored_parts = run.parts_of(table)
            new_parts = [part for part in parts if part.table == table]
            if damaged.intersection(stored_parts):
                differences.append(f"{table}: its stored results are missing or damaged")
            elif sorted(part.name for part in stored_parts) != sorted(part.name for part in new_parts):
                then = _comparable_rows(store, table, stored_parts)
                now = _comparable_rows(again, table, new_parts)
                differences += _differences(table, then, now, run.columns.get(table, TABLES[table].names))
    return Reproduction(
        run.run_id,
        len(tables),
        differences,
        same_code=run.code == code_digest(),
        version=run.version,
        installed_version=version(),
    )


def _comparable_rows(store: Warehouse, table: str, parts: list[Part]) -> pa.Table:
    """Read a table in an order that does not depend on its batches."""
    rows = read_parts(store, table, parts)
    owner = TABLES[table].owner
    if not owner:
        return rows
    names = (owner, "severity", "message") if table == "findings" else (owner,)
    return rows.sort_by([(name, "ascending") for name in names])


def _differences(table: str, then: pa.Table, now: pa.Table, columns: list[str]) -> list[str]:
    """Return one line that says which of these columns differ and for whom, or no line if none does."""
    if len(then) != len(now):
        return [f"{table}: {len(then):,} rows then, {len(now):,} now"]
    changed = [name for name in columns if name in then.column_names and not then[name].equals(now[name])]
    if not changed:
        return []
    line = f"{table}: " + ", ".join(_name_and_size(name, then[name], now[name]) for name in changed)
    owner = TABLES[table].owner
    if owner:
        row_differs = np.zeros(len(then), bool)
        for name in changed:
            row_differs |= [old != new for old, new in zip(then[name].to_pylist(), now[name].to_pylist())]
        owners = [key or "the portfolio" for key in then[owner].filter(row_differs).to_pylist()]
        line += f" for {listed(dict.fromkeys(owners))}"
    return [line]


def _name_and_size(name: str, then: pa.ChunkedArray, now: pa.ChunkedArray) -> str:
    if then.type != pa.float64():
        return name
    old = then.to_numpy()
    new = now.to_numpy()
    larger = np.fmax(np.abs(old), np.abs(new))
    relative = np.abs(old - new) / np.fmax(larger, TINY)
    return f"{name} (by up to {np.nanmax(relative, initial=0):.2g} of it)"


def diff(store: Warehouse, before_id: str, after_id: str) -> Diff:
    """Compare two runs: which systems moved and by which cause, and which inputs and settings changed."""
    before = store.manifest(before_id)
    after = store.manifest(after_id)
    before, after = comparison.with_defaults_of(before, after), comparison.with_defaults_of(after, before)
    systems = pd.DataFrame(changes.moves(store, before, after), columns=changes.MOVE_COLUMNS)
    systems[comparison.PART_COLUMNS] = comparison.parts_of_moves(store, before, after, systems)
    return Diff(
        before.run_id,
        after.run_id,
        systems,
        inputs=comparison.changed_inputs(store, before, after),
        settings=changes.changed_settings(before, after),
        same_code=before.code == after.code,
        version_before=before.version,
        version_after=after.version,
        parts_estimated=before.code == after.code != code_digest(),
        agency_changes=logged_between(store.root, *sorted([before.started_at, after.started_at])),
    )
