"""The floods that a study gives as grids. The warehouse keeps their values only at the structures."""

from functools import partial
from typing import Any

import numpy as np

from leveerisk.contracts.stages.ingest import NO_DATA
from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.report.charts import column
from leveerisk.report.maps.floods import Flood, Flooding, Way, by_risk, flood_label
from leveerisk.report.maps.packing import packed
from leveerisk.report.results import HAZARD, Results, Row, grouped
from leveerisk.report.text import mode_name

STEP = 0.01
METHOD = "These floods are the study's own grids, which are shown where they meet the structures."
ANY_BREACH = "*"


def flooding(results: Results, system: str) -> Flooding:
    foot = results.foot
    by_mode = grouped(results.with_arrays("FROM grid_samples WHERE system_id = ? ORDER BY stage", system), "mode_id")
    modes = by_risk(results.of(system, "mode_risk"))
    reach_of = {row["reach_id"]: row["reach_id"] for row in modes} | {row["mode_id"]: row["reach_id"] for row in modes}
    names = [name for row in modes for name in (row["mode_id"], row["reach_id"]) if name is not None]
    ways = []
    for mode_id in dict.fromkeys([*names, *sorted(filter(None, by_mode)), None]):
        floods = [_flood(results, row, foot) for row in by_mode.get(mode_id, ())]
        if floods:
            reach_id = None if mode_id is None else reach_of.get(mode_id)
            ways.append(Way(_label(mode_id, reach_id), reach_id, floods))
    return Flooding(ways, METHOD)


def _flood(results: Results, row: Row, foot: float) -> Flood:
    curve = sorted(results.of(row["system_id"], HAZARD.format("hazard_functions")), key=lambda point: -point["aep"])
    aep = None
    if curve and curve[0]["stage"] <= row["stage"] <= curve[-1]["stage"]:
        hazard = HazardCurve(aep=np.array(column(curve, "aep")), stage=np.array(column(curve, "stage")))
        aep = float(hazard.exceedance(np.array([row["stage"]]))[0])
    first_overtopping = results.systems[row["system_id"]]["overtopping_aep"] or 0
    overtops = row["mode_id"] is not None and (aep or 0) < first_overtopping and row["stage"] > curve[0]["stage"]
    label = flood_label(results, row["stage"], aep, is_at_reach=False)
    return Flood(label, aep, overtops, "", partial(_water, row, foot))


def _label(mode_id: str | None, reach_id: str | None) -> str:
    if mode_id is None:
        return "None: overtopping alone"
    if mode_id == ANY_BREACH:
        return "Any breach"
    return f"Reach {reach_id}" if mode_id == reach_id else mode_name(mode_id)


def _water(row: Row, foot: float, structures: Array) -> dict[str, Any]:
    factors = {"depth": foot, "velocity": foot, "arrival": 1.0}
    given = {name: row[name][structures] for name in factors if row[name] is not None}
    known = {name: np.where(values > NO_DATA, values * factors[name], np.nan) for name, values in given.items()}
    return {"atStructures": {name: packed(values, STEP) for name, values in known.items()}}
