"""What ingest takes from a terrain model: the ground of structures, and the storage of subbasins."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from leveerisk.contracts import units
from leveerisk.contracts.findings import Finding, counted
from leveerisk.contracts.stages.ingest import TERRAIN_STORAGE
from leveerisk.contracts.study.consequences import STRUCTURES
from leveerisk.engine.inundation import storage, terrain
from leveerisk.readers.files import datums, raster_labels, rasters
from leveerisk.readers.placement import Places
from leveerisk.readers.rules.rule import OVER_TERRAIN
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.study import Study
from leveerisk.readers.typed import datum_offset
from leveerisk.tasks.collected import Collected
from leveerisk.tasks.ingest.ground import findings_on_marks, findings_on_structures
from leveerisk.tasks.ingest.ordering import spans

OUTLINE_MARGIN = 0.01  # of a tile's size, since its outline is drawn from only a few points


class _Ground(NamedTuple):
    """The terrain model's ground within one subbasin, over all its tiles."""

    levels: np.ndarray  # in the terrain model's unit
    shares: np.ndarray  # of the subbasin's area, at each level
    cover: float  # the share of the subbasin that has data
    marks: set[float]  # the undeclared marks for no data that were left out


class _Sampled(NamedTuple):
    """The terrain model at some structures."""

    levels: np.ndarray  # in the terrain model's unit, and NaN where it has none
    marks: set[float]


def footprints(study: Study, findings: list[Finding]) -> list[rasters.Footprint]:
    """Return where each tile lies. Add to `findings` what their labels say, and how an older datum is shifted."""
    crs = study.settings.options(TERRAIN).crs
    tiles = [rasters.footprint(tile.path, tile.label, crs) for tile in study.sources.get(TERRAIN, ())]
    labels = [raster_labels.labels_of(tile, crs) for tile in study.sources.get(TERRAIN, ())]
    findings += raster_labels.check(labels, TERRAIN, study.settings)
    for tile in tiles:
        longitude, latitude = shapely.get_coordinates(tile.outline).T
        findings += datums.shift_findings(tile.crs, longitude, latitude, TERRAIN, None)
    return tiles


def with_ground(
    study: Study, tiles: list[rasters.Footprint], structures: pa.Table, findings: list[Finding]
) -> pa.Table:
    """Return the structures with the terrain model's ground where they have none. The others are compared with it."""
    ground = np.array(structures["ground_elv"].to_numpy())
    x, y = structures["x"].to_numpy(), structures["y"].to_numpy()
    offset_feet = datum_offset(study.settings, TERRAIN) / study.settings.foot
    for system, span in spans(STRUCTURES, structures).items():
        rows = slice(span.start, span.stop)
        sampled = _sampled_at(study, tiles, x[rows], y[rows])
        feet = sampled.levels * _to_feet(study) + offset_feet
        is_missing = np.isnan(ground[rows])
        findings += findings_on_marks(sampled.marks, sampled.levels, system)
        findings += findings_on_structures((ground[rows] - feet)[~is_missing], study.settings, system)
        if filled := int(np.count_nonzero(is_missing & ~np.isnan(feet))):
            message = f"the terrain model gives the ground of {counted(filled, 'structure')}."
            findings.append(Finding("note", "structures", message, system))
        ground[rows] = np.where(is_missing, feet, ground[rows])
    position = structures.column_names.index("ground_elv")
    return structures.set_column(position, "ground_elv", pa.array(ground, from_pandas=True))


def _sampled_at(study: Study, tiles: list[rasters.Footprint], x: np.ndarray, y: np.ndarray) -> _Sampled:
    """Each level comes from the first tile that has data there."""
    levels = np.full(len(x), np.nan)
    marks: set[float] = set()
    for tile in _tiles_near(tiles, x, y):
        if len(left := np.flatnonzero(np.isnan(levels))):
            sampler = rasters.Sampler(x[left], y[left], study.settings.options(TERRAIN).crs)
            levels[left] = sampler.ground(tile.path, tile.label)
            marks |= sampler.marks
    return _Sampled(levels, marks)


def _tiles_near(tiles: list[rasters.Footprint], x: np.ndarray, y: np.ndarray) -> list[rasters.Footprint]:
    """All but those that plainly hold none of the points. An outline that could not be placed proves nothing."""
    west, south, east, north = shapely.bounds([tile.outline for tile in tiles]).reshape(-1, 4).T
    with np.errstate(invalid="ignore"):
        margin = OUTLINE_MARGIN * np.maximum(east - west, north - south)
        is_beside = (east + margin < np.fmin.reduce(x)) | (west - margin > np.fmax.reduce(x))
        is_above_or_below = (north + margin < np.fmin.reduce(y)) | (south - margin > np.fmax.reduce(y))
    return [tile for tile, is_far in zip(tiles, is_beside | is_above_or_below) if not is_far]


def subbasins_without_storage(study: Study) -> list[dict[str, Any]]:
    """Return system_id, subbasin_id and area of each subbasin that has an outline but no storage curve."""
    return study.query(f"""
        SELECT system_id, subbasin_id, area
        FROM subbasins t ANTI JOIN storage_curves USING (system_id, subbasin_id)
        WHERE geometry IS NOT NULL AND NOT {OVER_TERRAIN} ORDER BY ALL""").to_pylist()


def storage_curves(study: Study, tiles: list[rasters.Footprint], places: Places, findings: list[Finding]) -> Collected:
    """Return a storage curve for each drawn subbasin that has none and that the terrain model mostly covers."""
    rows = Collected(TERRAIN_STORAGE)
    outline_of = dict(zip(places.keys, places.polygons))
    step = storage.STEP_FEET / _to_feet(study)
    to_study_unit = _to_feet(study) * study.settings.foot
    for subbasin in subbasins_without_storage(study):
        system_id = subbasin["system_id"]
        subbasin_id = subbasin["subbasin_id"]
        ground = _ground_within(study, tiles, outline_of[system_id, subbasin_id], step)
        findings += findings_on_marks(ground.marks, ground.levels, system_id)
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
    marks: set[float] = set()
    above: list[rasters.Footprint] = []
    for tile in tiles:
        in_view = rasters.ground_levels(tile.path, tile.label, crs, outline, step, above)
        marks |= in_view.marks
        if in_view.covered_share:
            levels.append(in_view.levels)
            shares.append(in_view.cells / in_view.cells.sum() * in_view.covered_share)
            above.append(tile)
    return _Ground(np.concatenate(levels), np.concatenate(shares), sum(share.sum() for share in shares), marks)


def _to_feet(study: Study) -> float:
    return 1 / units.foot(study.settings.options(TERRAIN).units or study.settings.units)
