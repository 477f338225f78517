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
from leveerisk.flows.build_id import code_digest
from leveerisk.flows.execution import Progress, directly, run_stages, silent
from leveerisk.flows.fingerprints import FINGERPRINTS, Index, Keys
from leveerisk.flows.jobs import load_tables
from leveerisk.flows.planning import Plan
from leveerisk.tasks.dataflow import STAGES
from leveerisk.tasks.event_tree import attribution
from leveerisk.tasks.event_tree import stage as risk
from leveerisk.tasks.ingest.stage import HAZARD_SOURCES
from leveerisk.tasks.stage import Case, Outputs
from leveerisk.warehouse.changes import changed_inputs, changed_settings, moves
from leveerisk.warehouse.manifest import Manifest, Part
from leveerisk.warehouse.parts import read_parts
from leveerisk.warehouse.store import Warehouse


@dataclass(frozen=True)
class Reproduction:
    run_id: str
    tables: int  # how many were compared
    differences: list[str]
    same_code: bool

    @property
    def matches(self) -> bool:
        return not self.differences


@dataclass(frozen=True)
class Diff:
    """`systems` has a row for each that moved in risk or rank; `inputs` one for each changed table and key."""

    before: str
    after: str
    systems: pd.DataFrame
    inputs: pd.DataFrame
    settings: list[str]


def _keys(store: Warehouse, run: Manifest, index: Index) -> Keys:
    systems, hazards = (read_parts(store, table, run.parts_of(table)) for table in ("systems", "hazards"))
    numbers = [int(part.batch) for part in run.parts if part.batch.isdigit()]
    return Keys.of(
        systems,
        hazards,
        {key for table in HAZARD_SOURCES for key in index.prints[table]},
        set(run.set_aside),
        1 << max(numbers, default=0).bit_length(),
    )


def reproduce(store: Warehouse, run_id: str, progress: Progress = silent) -> Reproduction:
    run = store.manifest(run_id)
    inputs = [part for part in run.parts if part.item not in STAGES]
    damaged = store.damaged(run.parts)
    if lost := sorted({part.table for part in damaged.intersection(inputs)}):
        raise WarehouseError(
            f"run {run.run_id} cannot be reproduced: its stored {listed(lost)} are missing or damaged."
        )
    stored, index = Index.load(store, run), Index()
    index.adopt(stored, {part.item for part in inputs} - {FINGERPRINTS})
    with tempfile.TemporaryDirectory(prefix="leveerisk-") as folder:
        again = Warehouse(Path(folder))
        for part in index.parts:
            (again.root / part.file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(store.root / part.file, again.root / part.file)
        plan = Plan(again, Settings(**run.settings), code_digest(), _keys(store, run, stored), index, None, Index())
        parts = run_stages(plan, directly, progress)
        tables = sorted({part.table for part in (*parts, *run.parts) if part.item in STAGES})
        differences = [
            f"{table}: its stored results are missing or damaged"
            if damaged.intersection(run.parts_of(table))
            else _difference(table, store, run, again, [part for part in parts if part.table == table])
            for table in tables
        ]
    return Reproduction(run.run_id, len(tables), list(filter(None, differences)), run.code == code_digest())


def _difference(table: str, store: Warehouse, run: Manifest, again: Warehouse, parts: list[Part]) -> str:
    if sorted(part.name for part in parts) == sorted(part.name for part in run.parts_of(table)):
        return ""
    owner, written = TABLES[table].owner, run.columns.get(table, TABLES[table].names)
    order = [(name, "ascending") for name in (owner, *("severity", "message") * (table == "findings")) if name]
    then, now = (
        data.sort_by(order) if order else data
        for data in (read_parts(store, table, run.parts_of(table)), read_parts(again, table, parts))
    )
    if len(then) != len(now):
        return f"{table}: {len(then):,} rows then, {len(now):,} now"
    said, differs = [], np.zeros(len(then), bool)
    for name in (name for name in written if name in then.column_names and not then[name].equals(now[name])):
        differs |= [a != b for a, b in zip(then[name].to_pylist(), now[name].to_pylist())]
        if then[name].type == pa.float64():
            a, b = then[name].to_numpy(), now[name].to_numpy()
            name += (
                " (by up to "
                f"{np.nanmax(np.abs(a - b) / np.fmax(np.fmax(abs(a), abs(b)), 1e-300), initial=0):.2g} of it)"
            )
        said.append(name)
    whose = (
        f" for {listed(dict.fromkeys(key or 'the portfolio' for key in then[owner].filter(differs).to_pylist()))}"
        if owner
        else ""
    )
    return f"{table}: {', '.join(said)}{whose}" if said else ""


def diff(store: Warehouse, before_id: str, after_id: str) -> Diff:
    before, after = store.manifest(before_id), store.manifest(after_id)
    systems = pd.DataFrame(moves(store, before, after), columns=list(MOVE_COLUMNS))
    names = [f"{measure}_{cause}" for cause in attribution.CAUSES for measure in attribution.MEASURES]
    parts = np.zeros((len(systems), len(names)))
    both = systems["rank_before"].notna() & systems["rank_after"].notna()
    moved = both & np.logical_or.reduce(
        [systems[f"{m}_before"].fillna(-1) != systems[f"{m}_after"].fillna(-1) for m in attribution.MEASURES]
    )
    parts[~both] = np.nan
    if before.settings["units"] != after.settings["units"]:
        parts[moved] = np.nan
    elif moved.any():
        cases = [_cases(store, run, list(systems["system_id"][moved])) for run in (before, after)]
        parts[moved] = [attribution.shares(*pair).ravel() for pair in zip(*cases)]
    systems[names] = parts
    inputs = pd.DataFrame(changed_inputs(store, before, after), columns=["table_name", "key", "change"])
    return Diff(before.run_id, after.run_id, systems, inputs, changed_settings(before, after))


MOVE_COLUMNS = (
    "system_id",
    "name",
    *(f"{name}_{when}" for name in ("rank", "apf", *attribution.MEASURES) for when in ("before", "after")),
)


def _cases(store: Warehouse, run: Manifest, systems: list[str]) -> list[Case]:
    if store.damaged(part for part in run.parts if part.table in (*risk.STAGE.reads, "hazards")):
        raise WarehouseError(f"run {run.run_id} has missing or damaged parts, so it cannot be compared.")
    related, settings = _keys(store, run, Index()).related["system_id"], Settings(**run.settings)
    tables = load_tables(store, risk.STAGE, run.parts, [related[system] for system in systems])
    return [Case(risk.STAGE, system, related[system], settings, tables, Outputs(), {}) for system in systems]
