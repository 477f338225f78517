"""What ingest takes from a study's inundation grids and terrain model."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts import units
from leveerisk.contracts.findings import Finding, counted, refusal
from leveerisk.contracts.stages.ingest import NO_DATA, OUTSIDE_GRID, TERRAIN_STORAGE
from leveerisk.contracts.study.inundation import INUNDATION_GRIDS
from leveerisk.engine.inundation import storage
from leveerisk.readers.files import rasters
from leveerisk.readers.placement import Places
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.study import Study
from leveerisk.readers.typed import datum_offset
from leveerisk.tasks.ingest.ordering import canonical
from leveerisk.tasks.rows import Collected

LAYERS = ("depth", "velocity", "arrival")


def _to_feet(study: Study, table: str) -> float:
    return 1 / units.foot(study.settings.options(table).units or study.settings.units)


def grid_files(study: Study) -> list[str]:
    grids = study.table("inundation_grids")
    return sorted({name for layer in LAYERS for name in grids[layer].drop_null().to_pylist()})


def sample_grids(study: Study, system: str, structures: pa.Table, samples: Collected) -> None:
    grids = study.table("inundation_grids")
    grids = canonical(INUNDATION_GRIDS, grids.filter(pc.equal(grids["system_id"], system))).to_pylist()
    sampler = rasters.Sampler(
        structures["x"].to_numpy(), structures["y"].to_numpy(), study.settings.options("inundation_grids").crs
    )
    scales = dict(zip(LAYERS, (*[_to_feet(study, "inundation_grids")] * 2, 1.0)))

    def read(grid: dict[str, Any]) -> dict[str, Any]:
        found = {
            layer: [
                sampler.coded(
                    study.folder / grid[layer], grid[layer], scales[layer], 0.0 if grid["nodata"] == "dry" else NO_DATA
                )
                if grid[layer]
                else None
            ]
            for layer in LAYERS
        }
        return {name: grid[name] for name in ("system_id", "mode_id", "stage")} | found

    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(read, [grid for grid in grids if grid["depth"] and grid["stage"] is not None]))
    if found and all((grid["depth"][0] == OUTSIDE_GRID).all() for grid in found):
        raise refusal(
            grids[0]["depth"],
            "none of the system's structures lies on any of its grids. Check the "
            "coordinate systems of both, and that the structures have x and y.",
        )
    for grid in found:
        samples.add(grid)


def with_ground(study: Study, structures: pa.Table, findings: list[Finding]) -> pa.Table:
    """The structures, with ground levels from the terrain model where they have none."""
    ground = np.array(structures["ground_elv"].to_numpy())
    missing = np.flatnonzero(np.isnan(ground))
    x, y = (structures[axis].to_numpy()[missing] for axis in "xy")
    sampler = rasters.Sampler(x, y, study.settings.options(TERRAIN).crs)
    for source in study.sources[TERRAIN]:
        found = sampler.values(source.path, source.label)[0] * _to_feet(study, TERRAIN)
        ground[missing] = np.where(
            np.isnan(ground[missing]),
            found + datum_offset(study.settings, TERRAIN) / study.settings.foot,
            ground[missing],
        )
    for system, count in Counter(structures["system_id"].take(missing[~np.isnan(ground[missing])]).to_pylist()).items():
        findings.append(
            Finding(
                "note", "structures", f"the terrain model gives the ground of {counted(count, 'structure')}.", system
            )
        )
    return structures.set_column(
        structures.column_names.index("ground_elv"), "ground_elv", pa.array(ground, from_pandas=True)
    )


def without_storage(study: Study) -> list[dict[str, Any]]:
    return study.query("""SELECT system_id, subbasin_id, area FROM subbasins ANTI JOIN storage_curves
                          USING (system_id, subbasin_id) WHERE geometry IS NOT NULL ORDER BY ALL""").to_pylist()


def terrain_storage(study: Study, places: Places, findings: list[Finding]) -> Collected:
    """A storage curve for each drawn subbasin that has none and that the terrain model mostly covers."""
    rows, settings, polygon = Collected(TERRAIN_STORAGE), study.settings, dict(zip(places.keys, places.polygons))
    scale, step = _to_feet(study, TERRAIN) * settings.foot, storage.STEP_FEET / _to_feet(study, TERRAIN)
    for system, subbasin, area in (row.values() for row in without_storage(study)):
        levels, cells, covered = zip(
            *(
                rasters.ground_levels(
                    source.path, source.label, settings.options(TERRAIN).crs, polygon[system, subbasin], step
                )
                for source in study.sources[TERRAIN]
            )
        )
        if sum(covered) < 0.95:
            findings.append(
                Finding(
                    "warning",
                    TERRAIN,
                    f"the terrain model covers {sum(covered):.0%} of subbasin "
                    f"{subbasin}, "
                    + ("and stands for all of it." if sum(covered) >= 0.5 else "too little to give its storage."),
                    system,
                )
            )
        if sum(covered) >= 0.5:
            level, group = np.unique(np.concatenate(levels), return_inverse=True)
            below = np.cumsum(np.bincount(group, np.concatenate(cells)))
            # Each level's cells lie within half a step of it.
            edges = np.unique(np.round(np.concatenate([level - step / 2, level + step / 2]) / step * 2)) * step / 2
            shares = np.append(0.0, below)[np.searchsorted(level, edges)] / below[-1]
            elevation, volume = storage.from_ground(
                edges * scale + datum_offset(settings, TERRAIN), area * shares, settings.foot
            )
            rows.add({"system_id": system, "subbasin_id": subbasin, "elevation": elevation, "volume": volume})
    return rows
