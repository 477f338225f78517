"""What ingest takes from a terrain model: the ground of structures, and the storage of subbasins."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from leveerisk.contracts import units
from leveerisk.contracts.findings import Finding, counted
from leveerisk.contracts.stages.ingest import TERRAIN_STORAGE
from leveerisk.engine.consequences.water_surfaces import GROUND_ERROR_FEET
from leveerisk.engine.inundation import storage, terrain
from leveerisk.readers.files import rasters
from leveerisk.readers.placement import Places
from leveerisk.readers.rules.rule import OVER_TERRAIN
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.study import Study
from leveerisk.readers.typed import datum_offset
from leveerisk.tasks.rows import Collected


class _Ground(NamedTuple):
    """The terrain model's ground within one subbasin, over all its tiles."""

    levels: np.ndarray  # in the terrain model's unit
    shares: np.ndarray  # of the subbasin's area, at each level
    cover: float  # the share of the subbasin that has data


def with_ground(study: Study, structures: pa.Table, findings: list[Finding]) -> pa.Table:
    """Return the structures with the terrain model's ground where they have none, and note that in `findings`."""
    ground = np.array(structures["ground_elv"].to_numpy())
    missing = np.flatnonzero(np.isnan(ground))
    if len(missing) == 0:
        return structures
    ground[missing] = _ground_at(study, structures.select(["x", "y"]).take(missing))

    filled = missing[~np.isnan(ground[missing])]
    for system, count in Counter(structures["system_id"].take(filled).to_pylist()).items():
        message = f"the terrain model gives the ground of {counted(count, 'structure')}."
        findings.append(Finding("note", "structures", message, system))
    position = structures.column_names.index("ground_elv")
    return structures.set_column(position, "ground_elv", pa.array(ground, from_pandas=True))


def compare_ground(study: Study, system: str, structures: pa.Table, findings: list[Finding]) -> None:
    """Warn of structures under a water surface whose own ground is far from the terrain model's."""
    higher = structures["ground_elv"].to_numpy() - _ground_at(study, structures)
    higher = higher[~np.isnan(higher)] * study.settings.foot
    bound = GROUND_ERROR_FEET * study.settings.foot
    if far := np.count_nonzero(np.abs(higher) > bound):
        unit = units.label("length", study.settings.units)
        message = (
            f"ground_elv is over {bound:.2g} {unit} from the terrain model at {far:,} of the "
            f"{counted(len(higher), 'structure')} under a water_surface: from {higher.min():+.1f} to "
            f"{higher.max():+.1f} {unit}, and typically {np.median(higher):+.1f}. Their depths differ as much from "
            "the flood model's. Check the datum and units of both, or empty ground_elv to take the terrain's."
        )
        findings.append(Finding("warning", "structures", message, system))


def _ground_at(study: Study, structures: pa.Table) -> np.ndarray:
    """The ground in feet, as structures are stored, from the first tile that has data under each."""
    sampler = rasters.Sampler(
        structures["x"].to_numpy(), structures["y"].to_numpy(), study.settings.options(TERRAIN).crs
    )
    ground = np.full(len(structures), np.nan)
    for tile in study.sources[TERRAIN]:
        sampled = sampler.values(tile.path, tile.label).values
        ground = np.where(np.isnan(ground) & (sampled > rasters.HIGHEST_NO_DATA_MARK), sampled, ground)
    return ground * _to_feet(study) + datum_offset(study.settings, TERRAIN) / study.settings.foot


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
    crs = study.settings.options(TERRAIN).crs
    tiles = [rasters.footprint(tile.path, tile.label, crs) for tile in study.sources[TERRAIN]]
    for subbasin in subbasins_without_storage(study):
        system_id = subbasin["system_id"]
        subbasin_id = subbasin["subbasin_id"]
        ground = _ground_within(study, tiles, outline_of[system_id, subbasin_id], step)
        covers = f"the terrain model covers {ground.cover:.0%} of subbasin {subbasin_id}"
        if ground.cover < terrain.LEAST_COVER:
            findings.append(Finding("warning", TERRAIN, f"{covers}, too little to give its storage.", system_id))
            continue
        if ground.cover < terrain.FULL_COVER:
            findings.append(Finding("warning", TERRAIN, f"{covers}, and stands for all of it.", system_id))

        curve = terrain.area_curve(ground.levels, ground.shares, step)
        curve = curve._replace(elevation=curve.elevation * to_study_unit + datum_offset(study.settings, TERRAIN))
        elevation, volume = terrain.storage_curve(curve, subbasin["area"], study.settings.foot)
        rows.add({"system_id": system_id, "subbasin_id": subbasin_id, "elevation": elevation, "volume": volume})
    return rows


def _ground_within(study: Study, tiles: list[rasters.Footprint], outline: Any, step: float) -> _Ground:
    """Each piece of ground counts once, by its area, in the first tile that has data for it."""
    crs = study.settings.options(TERRAIN).crs
    levels = [np.empty(0)]
    shares = [np.empty(0)]
    above: list[rasters.Footprint] = []
    for tile in tiles:
        in_view = rasters.ground_levels(tile.path, tile.label, crs, outline, step, above)
        if in_view.covered_share:
            levels.append(in_view.levels)
            shares.append(in_view.cells / in_view.cells.sum() * in_view.covered_share)
            above.append(tile)
    return _Ground(np.concatenate(levels), np.concatenate(shares), sum(share.sum() for share in shares))


def _to_feet(study: Study) -> float:
    return 1 / units.foot(study.settings.options(TERRAIN).units or study.settings.units)
