"""A system's inundation grids, sampled at its structures."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts import units
from leveerisk.contracts.findings import refusal
from leveerisk.contracts.stages.ingest import NO_DATA, OUTSIDE_GRID
from leveerisk.contracts.study.inundation import INUNDATION_GRIDS
from leveerisk.readers.files import rasters
from leveerisk.readers.study import Study
from leveerisk.tasks.ingest.ordering import canonical

LAYERS = ("depth", "velocity", "arrival", "rise_rate")
GRIDS_AT_ONCE = 2  # batches already run side by side, and each open raster takes memory

Row = dict[str, Any]


def file_names(study: Study) -> list[str]:
    """Return the rasters that `inundation_grids` names, as paths from the study's folder."""
    grids = study.table(INUNDATION_GRIDS.name)
    return sorted({name for layer in LAYERS for name in grids[layer].drop_null().to_pylist()})


def sample(study: Study, system: str, structures: pa.Table) -> list[Row]:
    """Return a row of `grid_samples` for each of a system's grids. Raise StudyError if the grids cannot be used."""
    all_grids = study.table(INUNDATION_GRIDS.name)
    grids = canonical(INUNDATION_GRIDS, all_grids.filter(pc.equal(all_grids["system_id"], system))).to_pylist()
    complete = [grid for grid in grids if grid["depth"] and grid["stage"] is not None]
    crs = study.settings.options(INUNDATION_GRIDS.name).crs
    sampler = rasters.Sampler(structures["x"].to_numpy(), structures["y"].to_numpy(), crs)
    with ThreadPoolExecutor(GRIDS_AT_ONCE) as pool:
        samples = list(pool.map(partial(_sample_grid, study, sampler), complete))
    if samples and all(_misses_every_structure(row) for row in samples):
        raise refusal(
            grids[0]["depth"],
            "none of the system's structures lies on any of its grids. Check the "
            "coordinate systems of both, and that the structures have x and y.",
        )
    return samples


def _sample_grid(study: Study, sampler: rasters.Sampler, grid: Row) -> Row:
    to_feet = 1 / units.foot(study.settings.options(INUNDATION_GRIDS.name).units or study.settings.units)
    scales = {"depth": to_feet, "velocity": to_feet, "arrival": 1.0, "rise_rate": to_feet}
    without_data = 0.0 if grid["nodata"] == "dry" else NO_DATA
    row = {name: grid[name] for name in ("system_id", "mode_id", "stage")}
    for layer in LAYERS:
        file = grid[layer]
        values = sampler.coded(study.folder / file, file, scales[layer], without_data) if file else None
        row[layer] = [values]  # one cell, which holds the values of all the structures
    return row


def _misses_every_structure(row: Row) -> bool:
    (depths,) = row["depth"]
    return bool((depths == OUTSIDE_GRID).all())
