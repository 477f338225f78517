"""The floods of a system whose subbasins fill as level pools."""

from functools import partial
from typing import Any

import numpy as np
import shapely

from leveerisk.contracts.findings import listed
from leveerisk.contracts.results.measures import RETURN_PERIODS
from leveerisk.engine.arrays import Array
from leveerisk.engine.inundation import pools
from leveerisk.engine.inundation.pools import Pools, Sill
from leveerisk.engine.inundation.storage import StorageCurve
from leveerisk.report.maps.floods import Flood, Flooding, Way, by_risk, flood_label
from leveerisk.report.maps.ground import Ground
from leveerisk.report.results import Results, Row, grouped

SAME_DATUM_FEET = (
    15  # a terrain whose low ground is farther from a subbasin's floor is not the ground that was assessed
)
LOW_GROUND = 0.01  # the quantile of a subbasin's terrain


def flooding(results: Results, system: str, ground: Ground | None) -> Flooding:
    """Also mark on `ground` to which subbasin each pixel belongs."""
    subbasins = results.of(system, "subbasins")
    storage = grouped(results.of(system, "storage_functions"), "subbasin_id")
    number = {row["subbasin_id"]: n for n, row in enumerate(subbasins)}
    curves = [_storage_curve(storage.get(subbasin_id)) for subbasin_id in number]
    sills = [
        Sill(number[row["subbasin_id"]], number[row["neighbour_id"]], row["elevation"])
        for row in results.of(system, "sills")
    ]
    linked = pools.link(curves, sills)
    if ground is not None:
        _mark_subbasins(ground, subbasins, linked.floor, results.foot)

    ways, limited = [], []
    for reach in by_risk(results.of(system, "(FROM reach_properties JOIN reach_risk USING (system_id, reach_id))")):
        behind = number[reach["subbasin_id"]]
        if subbasins[behind]["breach"] == "volume_limited" or reach["reach_type"] == "transition":
            limited.append(reach["reach_id"])
        else:
            ways.append(Way(f"Reach {reach['reach_id']}", reach["reach_id"], _breaches(results, reach, behind, linked)))
    method = _method(bool(ways), limited, bool(sills))
    ways.append(Way("Any cause of flooding", None, _from_any_cause(results, system, number, linked.floor)))
    return Flooding([way for way in ways if way.floods], method)


def _method(fills_to_the_peak: bool, limited: list[str], has_sills: bool) -> str:
    sentences = [
        "The land behind this levee is taken to fill as a level pool, so there is no arrival time or flood force."
    ]
    if fills_to_the_peak:
        sentences.append("A breach anywhere in a reach fills it to the outside water there.")
    if has_sills:
        sentences.append("Water passes from one part to the next over the sills that the study gives.")
    if limited:
        sentences.append(
            f"A breach of reach {listed(limited)} lets in only a limited volume. It cannot be chosen here, but counts "
            "under \u201cAny cause of flooding\u201d."
        )
    return " ".join(sentences)


def _storage_curve(rows: list[Row] | None) -> StorageCurve:
    if not rows:  # no water can reach it, or it would not have been assessed
        return StorageCurve(np.array([1e6, 2e6]), np.array([0.0, 1.0]))
    return StorageCurve(*(np.array([row[name] for row in rows]) for name in StorageCurve._fields))


def _mark_subbasins(ground: Ground, subbasins: list[Row], floors: Array, foot: float) -> None:
    """Unless every subbasin is drawn and has its terrain, the water is shown at the structures instead."""
    zone, centres = np.full(ground.level.shape, -1), ground.centres()
    for number, subbasin in enumerate(subbasins):
        if subbasin["geometry"] is None:
            return
        is_inside = shapely.contains_xy(shapely.from_wkb(subbasin["geometry"]), *centres)
        levels = ground.level[is_inside]
        if not len(levels) or np.isnan(levels).mean() > 0.05:
            return
        if abs(np.nanquantile(levels, LOW_GROUND) - floors[number]) > SAME_DATUM_FEET * foot:
            return
        zone[is_inside] = number
    ground.zone = zone


def _breaches(results: Results, reach: Row, behind: int, linked: Pools) -> list[Flood]:
    """At the crest, and in the floods of the usual return periods that pass the toe."""
    chance_of = {reach[f"stage_{years}"]: 1 / years for years in RETURN_PERIODS if reach[f"stage_{years}"] is not None}
    crest = reach["crest_elevation"]
    chance_of[crest] = reach["overtopping_aep"]
    floods = []
    for stage in sorted(stage for stage in chance_of if stage > reach["toe_elevation"]):
        label = flood_label(results, stage, chance_of[stage], is_at_reach=True) + " (the crest)" * (stage == crest)
        levels = np.where(stage > np.maximum(linked.barrier[behind], linked.floor), stage, np.nan)
        floods.append(Flood(label, chance_of[stage], stage > crest, "", partial(_water, levels)))
    return floods


def _from_any_cause(results: Results, system: str, number: dict[str, int], floors: Array) -> list[Flood]:
    floods = []
    for years in RETURN_PERIODS:
        levels = np.full(len(number), np.nan)
        for row in results.of(system, "flood_levels"):
            levels[number[row["subbasin_id"]]] = row[f"elevation_{years}"]
        remark = f"The water inside passes this level with an annual chance of 1 in {years}, with or without a breach."
        water = partial(_water, np.where(levels > floors, levels, np.nan))
        floods.append(Flood(f"The {years}-year level inside", 1 / years, False, remark, water))
    return floods if results.of(system, "flood_levels") else []


def _water(levels: Array, structures: Array) -> dict[str, Any]:
    return {"level": levels.tolist()}
