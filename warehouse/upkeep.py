"""Publishing a run, and freeing the space of old ones."""

from collections.abc import Callable
from typing import NamedTuple

from leveerisk.contracts import disk
from leveerisk.contracts.findings import WarehouseError
from leveerisk.warehouse import catalog
from leveerisk.warehouse.manifest import Manifest
from leveerisk.warehouse.store import Warehouse


class Pruned(NamedTuple):
    """The runs that were dropped, and the count and size of the files that were deleted."""

    runs: list[str]
    files: int
    bytes: int


class Published(NamedTuple):
    """Whether the catalog could be replaced, and what was done to keep the user's tables in it."""

    catalog_replaced: bool
    catalog_notes: list[str]


def publish(store: Warehouse, manifest: Manifest) -> Published:
    """Publish a run, whether or not the catalog can be replaced.

    The caller holds the lock. The catalog is built first, so that a full disk publishes nothing.
    """
    earlier = [run for run in store.manifests() if run.run_id != manifest.run_id]
    built = catalog.build(store, [*earlier, manifest])
    store.commit(manifest)
    if built is not None and catalog.install(store, built):
        return Published(True, list(built.notes))
    return Published(False, [])


def prune(
    store: Warehouse,
    keep: int,
    pinned: tuple[str, ...] = (),
    dry_run: bool = False,
    tell: Callable[[str], None] = print,
) -> Pruned:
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
        built = catalog.build(store, kept)
        if built is None or not catalog.install(store, built):
            raise WarehouseError(f"{store.catalog} is open in another program. Close it, then prune again.")
        for note in built.notes:
            tell(note)
        for run_id in pruned.runs:
            disk.remove(store.manifest_path(run_id))
        for path in unused:
            disk.remove(path)
    return pruned
