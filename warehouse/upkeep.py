"""Publishing a run, and freeing the space of old ones."""

from typing import NamedTuple

from leveerisk.contracts.findings import WarehouseError
from leveerisk.warehouse import catalog
from leveerisk.warehouse.manifest import Manifest
from leveerisk.warehouse.store import Warehouse


class Pruned(NamedTuple):
    """The runs that were dropped, and the count and size of the files that were deleted."""

    runs: list[str]
    files: int
    bytes: int


def publish(store: Warehouse, manifest: Manifest) -> bool:
    """Publish a run, and return whether the catalog could be replaced. The run is published either way.

    The caller holds the lock. The catalog is built first, so that a full disk publishes nothing.
    """
    earlier = [run for run in store.manifests() if run.run_id != manifest.run_id]
    built = catalog.build(store, [*earlier, manifest])
    store.commit(manifest)
    return catalog.install(store, built)


def prune(store: Warehouse, keep: int, pinned: tuple[str, ...] = (), dry_run: bool = False) -> Pruned:
    """Drop all but the latest `keep` runs and the pinned ones, and delete the parts that no kept run uses."""
    if keep < 1:
        raise WarehouseError("at least the latest run must be kept: give --keep 1 or more.")
    with store.writing():
        runs = store.manifests()
        wanted = {run.run_id for run in runs[-keep:]} | {store.manifest(run).run_id for run in pinned}
        kept = [run for run in runs if run.run_id in wanted]
        used = {store.root / part.file for run in kept for part in run.parts}
        unused = [path for path in (store.root / "parts").glob("*/*.parquet") if path not in used]
        pruned = Pruned(
            runs=[run.run_id for run in runs if run.run_id not in wanted],
            files=len(unused),
            bytes=sum(path.stat().st_size for path in unused),
        )
        if dry_run:
            return pruned
        # In this order, a kill at any point leaves no catalog or manifest that names a deleted part.
        if not catalog.install(store, catalog.build(store, kept)):
            raise WarehouseError(f"{store.catalog} is open in another program. Close it, then prune again.")
        for run_id in pruned.runs:
            store.manifest_path(run_id).unlink()
        for path in unused:
            path.unlink()
    return pruned
