"""Looking back at runs: reproducing one from the warehouse alone, and comparing two."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from leveerisk.contracts.findings import WarehouseError, listed
from leveerisk.contracts.settings import Settings
from leveerisk.contracts.tables import TABLES
from leveerisk.flows.batches import Batches
from leveerisk.flows.build_id import code_digest
from leveerisk.flows.execution import Progress, directly, run_stages, silent
from leveerisk.flows.index import FINGERPRINTS, Index
from leveerisk.flows.ingestion import Previous
from leveerisk.flows.jobs import load_tables
from leveerisk.flows.planning import Plan
from leveerisk.tasks.dataflow import STAGES
from leveerisk.tasks.event_tree import attribution
from leveerisk.tasks.ingest.relations import HAZARD_SOURCES, Relations
from leveerisk.tasks.stage import Case, Outputs
from leveerisk.warehouse import changes
from leveerisk.warehouse.manifest import Manifest, Part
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


def reproduce(store: Warehouse, run_id: str, progress: Progress = silent) -> Reproduction:
    """Compute every stage of a run again from its stored inputs, in a temporary folder, and compare the tables."""
    run = store.manifest(run_id)
    damaged = store.damaged(run.parts)
    lost_inputs = sorted({part.table for part in damaged if part.item not in STAGES})
    if lost_inputs:
        raise WarehouseError(
            f"run {run.run_id} cannot be reproduced: its stored {listed(lost_inputs)} are missing or damaged."
        )

    differences = []
    with tempfile.TemporaryDirectory(prefix="leveerisk-") as folder:
        again = Warehouse(Path(folder))
        parts = _compute_again(store, run, again, progress)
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
    return Reproduction(run.run_id, len(tables), differences, same_code=run.code == code_digest())


def _compute_again(store: Warehouse, run: Manifest, again: Warehouse, progress: Progress) -> list[Part]:
    stored = Index.load(store, run)
    inputs = Index()
    inputs.adopt(stored, {part.item for part in run.parts}.difference(STAGES, [FINGERPRINTS]))
    for part in inputs.parts:
        (again.root / part.file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(store.root / part.file, again.root / part.file)

    hazard_ids = {hazard for table in HAZARD_SOURCES for hazard in stored.fingerprints[table]}
    batches = Batches(_relations(store, run, hazard_ids), _batch_count(run))
    plan = Plan(Settings(**run.settings), batches, inputs, Previous.load(again, None))
    run_stages(plan, directly, progress)
    return sorted(plan.index.parts)


def _relations(store: Warehouse, run: Manifest, hazard_ids: set[str]) -> Relations:
    systems = read_parts(store, "systems", run.parts_of("systems"))
    hazards = read_parts(store, "hazards", run.parts_of("hazards"))
    return Relations.of(systems, hazards, hazard_ids, set(run.set_aside))


def _batch_count(run: Manifest) -> int:
    """A manifest does not record the count, so take the first power of two that holds all its batches."""
    highest = max((int(part.batch) for part in run.parts if part.batch.isdigit()), default=0)
    return 2 ** highest.bit_length()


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
    systems = pd.DataFrame(changes.moves(store, before, after), columns=changes.MOVE_COLUMNS)
    share_columns = [f"{measure}_{cause}" for cause in attribution.CAUSES for measure in attribution.MEASURES]
    systems[share_columns] = _shares_by_cause(store, before, after, systems)
    inputs = pd.DataFrame(changes.changed_inputs(store, before, after), columns=["table_name", "key", "change"])
    return Diff(before.run_id, after.run_id, systems, inputs, changes.changed_settings(before, after))


def _shares_by_cause(store: Warehouse, before: Manifest, after: Manifest, systems: pd.DataFrame) -> np.ndarray:
    """Return `[system, cause and measure]`: zero where only the rank moved, and NaN where the move has no parts."""
    shares = np.zeros((len(systems), len(attribution.CAUSES) * len(attribution.MEASURES)))
    ranked_in_both = (systems["rank_before"].notna() & systems["rank_after"].notna()).to_numpy()
    shares[~ranked_in_both] = np.nan

    risk_moved = np.zeros(len(systems), bool)
    for measure in attribution.MEASURES:
        then = systems[f"{measure}_before"]
        now = systems[f"{measure}_after"]
        both_unknown = then.isna() & now.isna()
        risk_moved |= ((then != now) & ~both_unknown).to_numpy()
    risk_moved &= ranked_in_both

    if before.settings["units"] != after.settings["units"]:
        shares[risk_moved] = np.nan
    elif risk_moved.any():
        ids = list(systems["system_id"][risk_moved])
        pairs = zip(_event_tree_cases(store, before, ids), _event_tree_cases(store, after, ids))
        shares[risk_moved] = [attribution.shares(case_before, case_after).ravel() for case_before, case_after in pairs]
    return shares


def _event_tree_cases(store: Warehouse, run: Manifest, systems: list[str]) -> list[Case]:
    stage = STAGES["event_tree"]
    if store.damaged(part for part in run.parts if part.table in (*stage.reads, "hazards")):
        raise WarehouseError(f"run {run.run_id} has missing or damaged parts, so it cannot be compared.")
    related = _relations(store, run, hazard_ids=set()).related["system_id"]
    settings = Settings(**run.settings)
    tables = load_tables(store, stage, run.parts, [related[system] for system in systems])
    return [Case(stage, system, related[system], settings, tables, Outputs(), shared={}) for system in systems]
