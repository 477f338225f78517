"""A published run's stored inputs, made ready to be computed again by the installed code."""

import shutil
from collections.abc import Collection, Iterable

from leveerisk.contracts.findings import WarehouseError, listed
from leveerisk.contracts.settings import Settings
from leveerisk.flows.batches import Batches
from leveerisk.flows.index import FINGERPRINTS, Index
from leveerisk.flows.ingestion import Previous
from leveerisk.flows.planning import Plan
from leveerisk.tasks.dataflow import STAGES
from leveerisk.tasks.ingest.relations import HAZARD_SOURCES, Relations
from leveerisk.warehouse.manifest import Manifest
from leveerisk.warehouse.parts import read_parts
from leveerisk.warehouse.store import Warehouse


def stored_inputs(store: Warehouse, run: Manifest) -> Index:
    """Return the index of what ingest wrote for a run. Raise WarehouseError if any of it is lost."""
    lost = sorted({part.table for part in store.damaged(part for part in run.parts if part.item not in STAGES)})
    if lost:
        raise WarehouseError(
            f"run {run.run_id} cannot be reproduced: its stored {listed(lost)} are missing or damaged."
        )
    inputs = Index()
    inputs.adopt(Index.load(store, run), {part.item for part in run.parts}.difference(STAGES, [FINGERPRINTS]))
    return inputs


def plan_again(
    store: Warehouse, run: Manifest, inputs: Index, scratch: Warehouse, only: Collection[str] | None = None
) -> Plan:
    """Copy the inputs to an empty warehouse, and return the plan that computes all systems there, or `only` some."""
    for part in inputs.parts:
        (scratch.root / part.file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(store.root / part.file, scratch.root / part.file)
    hazard_ids = {hazard for table in HAZARD_SOURCES for hazard in inputs.fingerprints[table]}
    batches = Batches(relations_of(store, run, hazard_ids, only), _batch_count(run))
    return Plan(Settings(**run.settings), batches, inputs, Previous.load(scratch, None))


def relations_of(
    store: Warehouse, run: Manifest, hazard_ids: Iterable[str] = (), only: Collection[str] | None = None
) -> Relations:
    """Return the relations of all of a run's systems, or of `only` some."""
    systems = read_parts(store, "systems", run.parts_of("systems"), only)
    hazards = read_parts(store, "hazards", run.parts_of("hazards"))
    return Relations.of(systems, hazards, hazard_ids, set(run.set_aside))


def _batch_count(run: Manifest) -> int:
    """A manifest does not record the count, so take the first power of two that holds all its batches."""
    highest = max((int(part.batch) for part in run.parts if part.batch.isdigit()), default=0)
    return 2 ** highest.bit_length()
