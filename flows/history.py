"""Looking back at runs: reproducing one from the warehouse alone, and comparing two."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from leveerisk.contracts import disk
from leveerisk.contracts.findings import listed
from leveerisk.contracts.tables import TABLES
from leveerisk.flows import comparison
from leveerisk.flows.build_id import code_digest, library_versions, version
from leveerisk.flows.execution import Progress, directly, run_stages, silent
from leveerisk.flows.rounding import ROUNDING, relative_differences
from leveerisk.flows.stored_runs import plan_again, stored_inputs
from leveerisk.services.changes import Change, logged_between
from leveerisk.tasks.dataflow import STAGES
from leveerisk.warehouse import changes
from leveerisk.warehouse.manifest import Part
from leveerisk.warehouse.parts import read_parts
from leveerisk.warehouse.store import Warehouse


@dataclass(frozen=True)
class Reproduction:
    """How a run that was computed again compares with its stored results."""

    run_id: str
    tables: int  # how many were compared
    differences: list[str]
    same_code: bool
    version: str  # of the leveerisk that made the run
    installed_version: str
    rounding: float = 0.0  # the largest relative difference of those that are too small to count
    upgrades: list[str] = field(default_factory=list)  # of libraries since the run, such as "numpy 2.0.0 to 2.1.0"

    @property
    def matches(self) -> bool:
        """Whether every table is as it was, exactly or to rounding."""
        return not self.differences

    @property
    def exact(self) -> bool:
        """Whether every table is as it was to the last digit."""
        return self.matches and not self.rounding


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
    rounding = 0.0
    with disk.scratch_folder() as folder:
        again = Warehouse(folder)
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
                lines, of_table = _differences(table, then, now, run.columns.get(table, TABLES[table].names))
                differences += lines
                rounding = max(rounding, of_table)
    return Reproduction(
        run.run_id,
        len(tables),
        differences,
        same_code=run.code == code_digest(),
        version=run.version,
        installed_version=version(),
        rounding=rounding,
        upgrades=changes.upgrades(run.libraries, library_versions()),
    )


def _comparable_rows(store: Warehouse, table: str, parts: list[Part]) -> pa.Table:
    """Read a table in an order that does not depend on its batches."""
    rows = read_parts(store, table, parts)
    owner = TABLES[table].owner
    if not owner:
        return rows
    names = (owner, "severity", "message") if table == "findings" else (owner,)
    return rows.sort_by([(name, "ascending") for name in names])


def _differences(table: str, then: pa.Table, now: pa.Table, columns: list[str]) -> tuple[list[str], float]:
    """Return a line that says which of these columns differ and for whom, if any does, and the others' rounding."""
    if len(then) != len(now):
        return [f"{table}: {len(then):,} rows then, {len(now):,} now"], 0.0
    unequal = [name for name in columns if name in then.column_names and not then[name].equals(now[name])]
    relative = {name: relative_differences(then[name], now[name]) for name in unequal}
    largest = {name: float(of_rows.max(initial=0)) for name, of_rows in relative.items()}
    rounding = max((size for size in largest.values() if size < ROUNDING), default=0.0)
    changed = [name for name in unequal if largest[name] >= ROUNDING]
    if not changed:
        return [], rounding
    line = f"{table}: " + ", ".join(_name_and_size(name, relative[name]) for name in changed)
    if owner := TABLES[table].owner:
        row_differs = np.any([relative[name] >= ROUNDING for name in changed], axis=0)
        owners = [key or "the portfolio" for key in then[owner].filter(row_differs).to_pylist()]
        line += f" for {listed(dict.fromkeys(owners))}"
    return [line], rounding


def _name_and_size(name: str, relative: np.ndarray) -> str:
    size = relative[np.isfinite(relative)].max(initial=0)
    return f"{name} (by up to {size:.2g} of it)" if size >= ROUNDING else name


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
