"""What ingest takes from a terrain model: the ground of structures, and the storage of subbasins."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from leveerisk.contracts import units
from leveerisk.contracts.findings import Finding, counted
from leveerisk.contracts.stages.ingest import TERRAIN_STORAGE
from leveerisk.engine.inundation import storage, terrain
from leveerisk.readers.files import rasters
from leveerisk.readers.placement import Places
from leveerisk.readers.rules.rule import OVER_TERRAIN
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.study import Study
from leveerisk.readers.typed import datum_offset
from leveerisk.tasks.rows import Collected


class _CellCounts(NamedTuple):
    """The terrain model's cells within one subbasin, over all its tiles."""

    levels: np.ndarray  # in the terrain model's unit
    cells: np.ndarray  # how many lie at each level
    cover: float  # the share of the subbasin that has data


def with_ground(study: Study, structures: pa.Table, findings: list[Finding]) -> pa.Table:
    """Return the structures with the terrain model's ground where they have none, and note that in `findings`."""
    ground = np.array(structures["ground_elv"].to_numpy())
    missing = np.flatnonzero(np.isnan(ground))
    x = structures["x"].to_numpy()[missing]
    y = structures["y"].to_numpy()[missing]
    sampler = rasters.Sampler(x, y, study.settings.options(TERRAIN).crs)
    offset_feet = datum_offset(study.settings, TERRAIN) / study.settings.foot  # structures are stored in feet
    for tile in study.sources[TERRAIN]:
        sampled = sampler.values(tile.path, tile.label)[0] * _to_feet(study) + offset_feet
        ground[missing] = np.where(np.isnan(ground[missing]), sampled, ground[missing])

    filled = missing[~np.isnan(ground[missing])]
    for system, count in Counter(structures["system_id"].take(filled).to_pylist()).items():
        message = f"the terrain model gives the ground of {counted(count, 'structure')}."
        findings.append(Finding("note", "structures", message, system))
    position = structures.column_names.index("ground_elv")
    return structures.set_column(position, "ground_elv", pa.array(ground, from_pandas=True))


def subbasins_without_storage(study: Study) -> list[dict[str, Any]]:
    """Return system_id, subbasin_id and area of each subbasin that has an outline but no storage curve."""
    return study.query(f"""
        SELECT system_id, subbasin_id, area
        FROM subbasins t ANTI JOIN storage_curves USING (system_id, subbasin_id)
        WHERE geometry IS NOT NULL AND NOT {OVER_TERRAIN} ORDER BY ALL""").to_pylist()


def storage_curves(study: Study, places: Places, findings: list[Finding]) -> Collected:
    """Return a storage curve for each drawn subbasin that has none and that the terrain model mostly covers."""
    rows = Collected(TERRAIN_STORAGE)
    outline_of = dict(zip(places.keys, places.polygons))
    step = storage.STEP_FEET / _to_feet(study)
    to_study_unit = _to_feet(study) * study.settings.foot
    for subbasin in subbasins_without_storage(study):
        system_id = subbasin["system_id"]
        subbasin_id = subbasin["subbasin_id"]
        counts = _count_cells(study, outline_of[system_id, subbasin_id], step)
        covers = f"the terrain model covers {counts.cover:.0%} of subbasin {subbasin_id}"
        if counts.cover < terrain.LEAST_COVER:
            findings.append(Finding("warning", TERRAIN, f"{covers}, too little to give its storage.", system_id))
            continue
        if counts.cover < terrain.FULL_COVER:
            findings.append(Finding("warning", TERRAIN, f"{covers}, and stands for all of it.", system_id))

        curve = terrain.area_curve(counts.levels, counts.cells, step)
        curve = curve._replace(elevation=curve.elevation * to_study_unit + datum_offset(study.settings, TERRAIN))
        elevation, volume = terrain.storage_curve(curve, subbasin["area"], study.settings.foot)
        rows.add({"system_id": system_id, "subbasin_id": subbasin_id, "elevation": elevation, "volume": volume})
    return rows


def _count_cells(study: Study, outline: Any, step: float) -> _CellCounts:
    crs = study.settings.options(TERRAIN).crs
    tiles = [rasters.ground_levels(tile.path, tile.label, crs, outline, step) for tile in study.sources[TERRAIN]]
    levels, cells, covers = zip(*tiles)
    return _CellCounts(np.concatenate(levels), np.concatenate(cells), sum(covers))


def _to_feet(study: Study) -> float:
    return 1 / units.foot(study.settings.options(TERRAIN).units or study.settings.units)
