"""A hazard curve for each system that has only an overtopping AEP or a base flood elevation."""

from typing import Any

import pyarrow as pa

from leveerisk.contracts.findings import Finding
from leveerisk.engine.hazard import screening
from leveerisk.engine.hazard.screening import HEIGHT_FEET, TOE_AEP, Level
from leveerisk.readers.derive import SCREENING
from leveerisk.readers.study import Study

REPLACE = "Give a hazard_id to replace it."


def add_hazards(study: Study) -> None:
    """Add their rows to `hazard_curves`, and name them in `systems`."""
    points = []
    for system in _systems_without_hazard(study):
        if system["base_flood_elevation"] is None:
            levels = _through_crest(study, system)
        else:
            levels = _through_base_flood(study, system)
        if levels:
            curve, hazard_id = screening.curve_through(levels), SCREENING + system["system_id"]
            points += [{"hazard_id": hazard_id, "aep": aep, "stage": stage} for aep, stage in zip(curve.aep, curve.stage)]
    if not points:
        return
    study.connection.register("screening_points", pa.Table.from_pylist(points))
    study.put("hazard_curves", study.query("FROM hazard_curves UNION ALL BY NAME FROM screening_points"))
    drawn = f"SELECT any_value(p.hazard_id) FROM screening_points p WHERE p.hazard_id = '{SCREENING}' || s.system_id"
    study.put("systems", study.query(f"SELECT * REPLACE (coalesce(hazard_id, ({drawn})) AS hazard_id) FROM systems s"))


def _systems_without_hazard(study: Study) -> list[dict[str, Any]]:
    """Each with the reach that overtops first. Its levels are stages of the hazard, so without the reach's offset."""
    crest = "crest_elevation - coalesce(stage_offset, 0)"
    height = f"coalesce(crest_elevation - toe_elevation, {HEIGHT_FEET * study.settings.foot})"
    return study.query(f"""
        SELECT system_id, overtopping_aep, base_flood_elevation, coalesce(toe_aep, {TOE_AEP}) AS toe_aep,
            systems.toe_aep IS NULL AS toe_aep_is_assumed, {crest} AS crest, {height} AS height,
            min({crest} - {height}) OVER (PARTITION BY system_id) AS lowest_toe
        FROM systems JOIN reaches USING (system_id)
        WHERE hazard_id IS NULL AND coalesce(overtopping_aep, base_flood_elevation) IS NOT NULL
            AND system_id NOT IN (SELECT DISTINCT system_id FROM hydrographs)
        QUALIFY row_number() OVER (
            PARTITION BY system_id ORDER BY round({crest}, 6), height DESC, reach_id) = 1""").to_pylist()


def _through_crest(study: Study, system: dict[str, Any]) -> list[Level]:
    toe = Level(system["toe_aep"], system["crest"] - system["height"])
    crest = Level(system["overtopping_aep"], system["crest"])
    _report_curve(study, system, f"the toe at AEP {toe.aep:g} and the crest at {crest.aep:g}", has_toe=True)
    return [toe, crest]


def _through_base_flood(study: Study, system: dict[str, Any]) -> list[Level]:
    base_flood = system["base_flood_elevation"]
    toe = Level(system["toe_aep"], system["lowest_toe"])
    crest = Level(system["overtopping_aep"], system["crest"]) if system["overtopping_aep"] else None
    levels = screening.levels_with_base_flood(base_flood, toe, crest, study.settings.foot)
    if len(levels) == 1:
        message = (
            f"base_flood_elevation, {base_flood:g}, is not clearly above the lowest toe, {toe.stage:g}, so no hazard "
            "curve can be drawn through it. Check its datum, or give a hazard_id."
        )
        study.findings.append(Finding("warning", "systems", message, system["system_id"]))
        return []
    names = {toe: "the lowest toe", crest: "the crest"}
    through = " and ".join(f"{names.get(level, 'the base flood')} at AEP {level.aep:g}" for level in levels)
    _report_curve(study, system, through, has_toe=toe in levels)
    return levels


def _report_curve(study: Study, system: dict[str, Any], through: str, has_toe: bool) -> None:
    message = f"there is no hazard curve, so one is drawn through {through}, and on beyond. {REPLACE}"
    if has_toe and system["toe_aep_is_assumed"]:
        message += " toe_aep is empty, so the toe's AEP is assumed."
    study.findings.append(Finding("default", "systems", message, system["system_id"]))
