"""A system's inundation grids, sampled at its structures."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts import units
from leveerisk.contracts.findings import Finding, refusal
from leveerisk.contracts.settings_text import portable_path
from leveerisk.contracts.stages.ingest import NO_DATA, OUTSIDE_GRID
from leveerisk.contracts.study.inundation import INUNDATION_GRIDS
from leveerisk.engine.consequences.water_surfaces import depth_at_structures
from leveerisk.readers.files import raster_labels, rasters
from leveerisk.readers.sources import Source, grid_sidecars
from leveerisk.readers.study import Study
from leveerisk.readers.typed import datum_offset
from leveerisk.tasks.ingest.ordering import canonical

LAYERS = ("depth", "velocity", "arrival", "rise_rate")
GRIDS_AT_ONCE = 2  # batches already run side by side, and each open raster takes memory

Row = dict[str, Any]


def file_names(study: Study) -> list[str]:
    """Return the rasters that `inundation_grids` names and their sidecars, as paths from the study's folder."""
    grids = study.table(INUNDATION_GRIDS.name)
    names = {name for layer in (*LAYERS, "water_surface") for name in grids[layer].drop_null().to_pylist()}
    return sorted({file for name in map(portable_path, names) for file in (name, *grid_sidecars(name))})


def sample(study: Study, system: str, structures: pa.Table, findings: list[Finding]) -> list[Row]:
    """Return a row of `grid_samples` for each of a system's grids. Raise StudyError if the grids cannot be used."""
    all_grids = study.table(INUNDATION_GRIDS.name)
    grids = canonical(INUNDATION_GRIDS, all_grids.filter(pc.equal(all_grids["system_id"], system))).to_pylist()
    complete = [grid for grid in grids if (grid["depth"] or grid["water_surface"]) and grid["stage"] is not None]
    crs = study.settings.options(INUNDATION_GRIDS.name).crs
    findings += raster_labels.check(_labels(study, complete, crs), INUNDATION_GRIDS.name, study.settings, system)
    sampler = rasters.Sampler(structures["x"].to_numpy(), structures["y"].to_numpy(), crs)
    ground = structures["ground_elv"].to_numpy()
    with ThreadPoolExecutor(GRIDS_AT_ONCE) as pool:
        samples = list(pool.map(partial(_sample_grid, study, sampler, ground), complete))
    if samples and all(_misses_every_structure(row) for row in samples):
        raise refusal(
            complete[0]["depth"] or complete[0]["water_surface"],
            "none of the system's structures lies on any of its grids. Check the "
            "coordinate systems of both, and that the structures have x and y.",
        )
    findings += sampler.shift_findings(INUNDATION_GRIDS.name)
    return samples


def _labels(study: Study, grids: list[Row], crs: str | None) -> list[raster_labels.Labels]:
    files = {grid[layer]: layer for grid in grids for layer in (*LAYERS, "water_surface") if grid[layer]}
    return [
        raster_labels.labels_of(Source(study.folder / portable_path(file), file), crs, layer == "water_surface")
        for file, layer in files.items()
    ]


def _sample_grid(study: Study, sampler: rasters.Sampler, ground: np.ndarray, grid: Row) -> Row:
    to_feet = 1 / units.foot(study.settings.options(INUNDATION_GRIDS.name).units or study.settings.units)
    scales = {"depth": to_feet, "velocity": to_feet, "arrival": 1.0, "rise_rate": to_feet}
    without_data = 0.0 if grid["nodata"] == "dry" else NO_DATA
    row = {name: grid[name] for name in ("system_id", "mode_id", "stage")}
    for layer in LAYERS:
        file = grid[layer]
        values = sampler.coded(study.folder / portable_path(file), file, scales[layer], without_data) if file else None
        row[layer] = [values]  # one cell, which holds the values of all the structures
    if grid["water_surface"]:
        row |= _sample_surface(study, sampler, ground, grid, to_feet)
    return row


def _sample_surface(study: Study, sampler: rasters.Sampler, ground: np.ndarray, grid: Row, to_feet: float) -> Row:
    """No data is dry land unless the row says otherwise, since that is how HEC-RAS writes it."""
    values, inside = sampler.values(study.folder / portable_path(grid["water_surface"]), grid["water_surface"])
    offset_feet = datum_offset(study.settings, INUNDATION_GRIDS.name) / study.settings.foot
    surface = np.where(values > rasters.HIGHEST_NO_DATA_MARK, values * to_feet + offset_feet, np.nan)
    depth = depth_at_structures(surface, ground)
    depth[np.isnan(ground)] = NO_DATA
    depth[np.isnan(surface)] = NO_DATA if grid["nodata"] == "unknown" else 0.0
    depth[~inside] = OUTSIDE_GRID
    return {"depth": [depth], "water_surface": [surface]}


def _misses_every_structure(row: Row) -> bool:
    (depths,) = row["depth"]
    return bool((depths == OUTSIDE_GRID).all())
