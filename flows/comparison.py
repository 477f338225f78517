"""What changed between two runs, and how much of each system's move came from each cause.

The code is one of the causes. Only the installed code can be run, so the inputs of a run that other code made are
computed again, and what the inputs do not explain is the code's part.
"""

from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from leveerisk.contracts import disk
from leveerisk.contracts.findings import WarehouseError
from leveerisk.contracts.settings import STUDY_FILE, Settings
from leveerisk.contracts.tables import INPUT_TABLES, STUDY_TABLES
from leveerisk.flows.build_id import code_digest
from leveerisk.flows.execution import directly, silent, works
from leveerisk.flows.fingerprints import fingerprints_of
from leveerisk.flows.jobs import load_tables
from leveerisk.flows.stored_runs import plan_again, relations_of, stored_inputs
from leveerisk.tasks.dataflow import STAGES
from leveerisk.tasks.event_tree import attribution
from leveerisk.tasks.ingest.exposure import EXPOSURE_TABLES
from leveerisk.tasks.stage import Case, Outputs
from leveerisk.warehouse import changes
from leveerisk.warehouse.manifest import Manifest, Part
from leveerisk.warehouse.parts import read_parts
from leveerisk.warehouse.store import Warehouse

EVENT_TREE = STAGES["event_tree"]
PART_COLUMNS = [f"{measure}_{part}" for part in attribution.PARTS for measure in attribution.MEASURES]

# An edit to one of these can change where structures are placed, or what is read from the rasters.
PLACING_TABLES = ("structures", "subbasins", "storage_curves", "inundation_grids")

# A manifest holds every setting, given or not. These are the defaults of each release that have changed since.
FORMER_DEFAULTS = {
    "0.1.0": {
        "evacuation": {
            "notice_overtopping_hours": 24.0,
            "notice_prior_hours": 3.0,
            "issue_delay_hours": 1.0,
            "warning_day_hours": 0.75,
            "warning_night_hours": 1.5,
            "mobilisation_hours": 2.0,
            "compliance": 0.95,
            "submerged_feet": 8.0,
        }
    }
}


def with_defaults_of(run: Manifest, other: Manifest) -> Manifest:
    """Return a run with the later one's defaults, since a default that an upgrade changed is no edit by the user."""
    if run.code == other.code or run.run_id > other.run_id:
        return run
    if run.files.get(STUDY_FILE) == other.files.get(STUDY_FILE):
        return replace(run, settings=other.settings)
    if run.version == other.version:
        return run
    settings = dict(run.settings)
    for section, former in FORMER_DEFAULTS.get(run.version, {}).items():
        settings[section] = {
            key: value for key, value in settings[section].items() if (key, value) not in former.items()
        }
    return replace(run, settings=settings)


def changed_inputs(store: Warehouse, before: Manifest, after: Manifest) -> pd.DataFrame:
    """Return table_name, key and change for each system or hazard whose rows the user changed."""
    rows = changes.changed_inputs(store, before, after)
    if before.code != after.code:
        # Other code may read the same files otherwise, and a column that it adds changes every fingerprint.
        tables = {row["table_name"] for row in rows} - _read_from_same_files(before, after)
        edited = {table: _edited_keys(store, before, after, table) for table in tables}
        rows = [row for row in rows if row["key"] in edited.get(row["table_name"], ())]
    return pd.DataFrame(rows, columns=["table_name", "key", "change"])


def _read_from_same_files(before: Manifest, after: Manifest) -> set[str]:
    """Return the input tables that surely rest on no file that changed."""
    edited = {name for name in before.files | after.files if before.files.get(name) != after.files.get(name)}
    if not edited:
        return set(INPUT_TABLES)
    if any(before.settings[key] != after.settings[key] for key in ("units", "datum", "tables")):
        return set()
    harmless = set(STUDY_TABLES).difference(PLACING_TABLES)
    if all(name == STUDY_FILE or Path(name).with_suffix("").as_posix() in harmless for name in edited):
        return set(EXPOSURE_TABLES)
    return set()


def _edited_keys(store: Warehouse, before: Manifest, after: Manifest, table: str) -> set[str]:
    """Return the keys whose rows differ when both runs' parts are read with the installed code's columns."""
    then, now = _fingerprints(store, before, table), _fingerprints(store, after, table)
    return {key for key in then | now if then.get(key) != now.get(key)}


def _fingerprints(store: Warehouse, run: Manifest, table: str) -> dict[str, str]:
    fingerprints: dict[str, str] = {}
    for part in _undamaged(store, run, run.parts_of(table)):
        fingerprints |= fingerprints_of(INPUT_TABLES[table], read_parts(store, table, [part]))
    return fingerprints


def _undamaged(store: Warehouse, run: Manifest, parts: list[Part]) -> list[Part]:
    if store.damaged(parts):
        raise WarehouseError(f"run {run.run_id} has missing or damaged parts, so it cannot be compared.")
    return parts


def parts_of_moves(store: Warehouse, before: Manifest, after: Manifest, systems: pd.DataFrame) -> np.ndarray:
    """Return `[system, PART_COLUMNS]`: zero where only the rank moved, and NaN where the move has no parts."""
    parts = np.zeros((len(systems), len(attribution.PARTS), len(attribution.MEASURES)))
    ranked_in_both = (systems["rank_before"].notna() & systems["rank_after"].notna()).to_numpy()
    parts[~ranked_in_both] = np.nan

    then, now = _risk(systems, "before"), _risk(systems, "after")
    both_unknown = np.isnan(then) & np.isnan(now)
    risk_moved = ((then != now) & ~both_unknown).any(axis=1) & ranked_in_both
    if before.settings["units"] != after.settings["units"]:
        parts[risk_moved] = np.nan
    elif risk_moved.any():
        shares = _shares_of_inputs(store, before, after, list(systems["system_id"][risk_moved]))
        moves = (now - then)[risk_moved]
        parts[risk_moved] = [attribution.with_code(*pair, before.code != after.code) for pair in zip(shares, moves)]
    return parts.reshape(len(systems), len(PART_COLUMNS))


def _risk(systems: pd.DataFrame, when: str) -> np.ndarray:
    return systems[[f"{measure}_{when}" for measure in attribution.MEASURES]].astype(float).to_numpy()


def _shares_of_inputs(store: Warehouse, before: Manifest, after: Manifest, systems: list[str]) -> np.ndarray:
    """Return `[system, cause, measure]`, as the installed code computes it."""
    if before.files == after.files:
        return np.zeros((len(systems), len(attribution.CAUSES), len(attribution.MEASURES)))
    pairs = zip(_cases(store, before, after, systems), _cases(store, after, before, systems))
    return np.array([attribution.shares(*pair) for pair in pairs])


def _cases(store: Warehouse, run: Manifest, other: Manifest, systems: list[str]) -> list[Case]:
    """The systems as the event tree reads them, with the earlier stages' tables as the installed code makes them."""
    if run.code == code_digest():
        read = [part for part in run.parts if part.table in (*EVENT_TREE.reads, "hazards")]
        return _loaded(store, run, store, _undamaged(store, run, read), systems)
    inputs = stored_inputs(store, run)
    if other.run_id > run.run_id and _read_from_same_files(run, other) >= set(EXPOSURE_TABLES):
        # The same files may be placed otherwise by later code, and that is no change of the consequences.
        inputs.parts = [part for part in inputs.parts if part.item not in EXPOSURE_TABLES]
        inputs.adopt(stored_inputs(store, other), EXPOSURE_TABLES)
    with disk.scratch_folder() as folder:
        scratch = Warehouse(folder)
        plan = plan_again(store, run, inputs, scratch, only=systems)
        for work in works(plan, takewhile(lambda stage: stage is not EVENT_TREE, STAGES.values()), silent):
            work.compute(directly)
        return _loaded(store, run, scratch, plan.index.parts, systems)


def _loaded(store: Warehouse, run: Manifest, holder: Warehouse, parts: list[Part], systems: list[str]) -> list[Case]:
    related = relations_of(store, run).related["system_id"]
    settings = Settings(**run.settings)
    tables = load_tables(holder, EVENT_TREE, sorted(parts), [related[system] for system in systems])
    return [Case(EVENT_TREE, system, related[system], settings, tables, Outputs(), shared={}) for system in systems]
