"""The floods that were simulated over a system's terrain. The page reads them as `overland/sampling.py` does."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.inundation.overland import cells
from leveerisk.engine.inundation.overland.flood import MARKS
from leveerisk.report.maps.floods import Flood, Flooding, Way, by_risk, flood_label
from leveerisk.report.maps.ground import LEVEL_STEP, Ground
from leveerisk.report.maps.packing import packed
from leveerisk.report.results import Results, Row
from leveerisk.report.text import figure, losses

USED = """
    SELECT s.*, damage, life_loss FROM simulated_floods s JOIN breach_floods b
        ON (s.system_id, s.reach_id, s.closure_id, s.site, s.hazard_stage)
        IS NOT DISTINCT FROM (b.system_id, b.reach_id, b.closure_id, b.site, b.hazard_stage)
    WHERE s.system_id = $1 AND b.system_id = $1 AND used AND s.volume_in > 0 ORDER BY s.hazard_stage"""
VELOCITY_STEP, HOURS_STEP = 0.01, 0.02
METHOD = (
    "These floods are simulated over the terrain. Each reach breaches at the site that would cost the most lives, when "
    "the river is at its peak. Hours count from the breach, or without one from the first water."
)


def flooding(results: Results, system: str, ground: Ground) -> Flooding:
    """Also mark on `ground` to which of the simulation's cells each pixel belongs."""
    meshes = results.with_arrays("FROM flood_meshes WHERE system_id = ?", system)
    if not meshes:
        return Flooding([], "")
    foot, mesh = results.foot, cells.cells_of(ground.terrain, meshes[0]["side"])
    ground.zone = np.where(mesh.of_pixel == cells.NO_CELL, -1, np.searchsorted(mesh.in_use, mesh.of_pixel))
    ground.reached_at = mesh.reached_at * foot

    by_way = defaultdict(list)
    for row in results.with_arrays(USED, system):
        by_way[row["reach_id"], row["closure_id"]].append(row)
    place = {row["reach_id"]: n for n, row in enumerate(by_risk(results.of(system, "reach_risk")))}
    in_order = sorted(by_way, key=lambda ids: (ids[0] is None, ids[1] is not None, place.get(ids[0], 0), ids))
    crest_of = {row["reach_id"]: row["crest_elevation"] for row in results.of(system, "reaches")}
    ways = [_way(results, by_way[ids], crest_of.get(ids[0], np.inf), meshes[0]["floor"], foot) for ids in in_order]
    sites = {(row["x"], row["y"]) for row in results.of(system, "breach_floods") if row["x"] is not None}
    return Flooding(ways, METHOD, tuple(sorted(sites - {way.site for way in ways})))


def _way(results: Results, rows: list[Row], crest: float, floor: Array, foot: float) -> Way:
    floods = []
    for row in rows:
        label = flood_label(results, row["stage"], row["aep"], is_at_reach=row["reach_id"] is not None)
        overtops = row["stage"] > crest + LEVEL_STEP
        floods.append(
            Flood(label, row["aep"], overtops, _remark(results, row, overtops), partial(_water, row, floor, foot))
        )
    reach_id, closure_id, site = rows[0]["reach_id"], rows[0]["closure_id"], (rows[0]["x"], rows[0]["y"])
    if reach_id is None:
        return Way("None: overtopping alone", None, floods)
    return Way(f"Closure {closure_id} left open" if closure_id else f"Reach {reach_id}", reach_id, floods, site)


def _remark(results: Results, row: Row, overtops: bool) -> str:
    sentences = []
    if row["breach_width"] and not row["closure_id"]:
        if overtops:
            sentences.append("Water is already coming over the crest, and a breach grows less as the area fills.")
        sentences.append(f"The breach ends {figure(row['breach_width'])} {results.unit('length')} wide.")
    if row["life_loss"] or row["damage"]:
        sentences.append(f"This flood would cost about {losses(row['life_loss'], row['damage'])}.")
    return " ".join(sentences)


def _water(row: Row, floor: Array, foot: float, structures: Array) -> dict[str, Any]:
    return {
        "level": packed(row["level"] * foot, LEVEL_STEP),
        "velocity": packed(row["velocity"] * foot, VELOCITY_STEP),
        "floor": packed(floor * foot, LEVEL_STEP),
        "marks": (MARKS * foot).tolist(),
        "markHours": packed(row["mark_hours"].reshape(-1, len(MARKS)).T, HOURS_STEP),
        "peakHours": packed(row["peak_hours"], HOURS_STEP),
    }
