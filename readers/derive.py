"""What follows from a checked study before any stage runs: implied ids, screening hazards, scenarios by system."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.special import ndtr, ndtri

from leveerisk.contracts.findings import Finding
from leveerisk.contracts.settings import STUDY_FILE
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.readers.study import Study

STORM_GROUP = "storms"
SCREENING = "screening:"
TOE_AEP, HEIGHT_FEET = 0.5, 10.0
ROW_IDS = {
    "systems": "system_id",
    "reaches": "reach_id",
    "subbasins": "subbasin_id",
    "closures": "closure_id",
    "pumps": "pump_id",
}


def complete(study: Study) -> None:
    """Rewrite the tables so that each system's rows say all that its results depend on."""
    _standing_assumptions(study)
    _screening_hazards(study)
    study.put(
        "systems",
        study.query(f"""
        SELECT * REPLACE (CASE WHEN system_id IN (SELECT DISTINCT system_id FROM hydrographs) THEN '{STORM_GROUP}'
            ELSE coalesce('group:' || flood_group, 'hazard:' || hazard_id, 'system:' || system_id) END AS flood_group)
        FROM systems"""),
    )
    study.put(
        "reaches",
        study.query("""
        SELECT r.* REPLACE (coalesce(r.subbasin_id, s.sole) AS subbasin_id) FROM reaches r LEFT JOIN
        (SELECT system_id, any_value(subbasin_id) AS sole FROM subbasins GROUP BY ALL HAVING count(*) = 1) s
        USING (system_id)"""),
    )
    if "subbasins" in study.tables:
        _areas(study)
    if "scenarios" in study.tables:
        _scenarios_by_system(study)
    if "vulnerability" in study.tables:
        study.put(
            "vulnerability",
            study.query(
                "SELECT * REPLACE (lpad(tract, greatest(length(tract), 11)::INT, '0') AS tract) FROM vulnerability"
            ),
        )


def check_settings(study: Study) -> None:
    economics, problem = study.settings.economics, ""
    if economics.scenario and economics.scenario not in study.table("scenarios")["scenario_id"].to_pylist():
        problem = f"'{economics.scenario}' is not in scenarios."
    elif economics.scenario and economics.base_year is None:
        problem = "needs economics.base_year, the year that the base case stands for."
    if problem:
        study.findings.append(Finding("error", "study", problem, file=STUDY_FILE, column="economics.scenario"))


def _standing_assumptions(study: Study) -> None:
    """Keep the assumptions whose value is still in place, and count each kind of them as a default."""
    if "assumptions" not in study.tables:
        return
    named = study.query("SELECT DISTINCT table_name, column_name FROM assumptions").to_pylist()
    current = [
        f"SELECT system_id, '{table}' AS table_name, {ROW_IDS[table]} AS row_id, '{column}' AS column_name, "
        f"{column} AS now FROM {table}"
        for table, column in (row.values() for row in named)
        if column in STUDY_TABLES[table].by_name and STUDY_TABLES[table].by_name[column].kind == "real"
    ]
    study.put(
        "assumptions",
        study.query(f"""
        SELECT a.* FROM assumptions a JOIN ({" UNION ALL ".join(current)}) USING (system_id, table_name, row_id,
        column_name) WHERE abs(now - value) <= 1e-6 * abs(value)""")
        if current
        else study.table("assumptions")[:0],
    )
    for row in study.query("""SELECT system_id, table_name, column_name, count(*) AS n, min(reason) AS reason
                              FROM assumptions GROUP BY ALL ORDER BY ALL""").to_pylist():
        rows = f" in {row['n']} rows" if row["n"] > 1 else ""
        study.findings.append(
            Finding(
                "default",
                row["table_name"],
                f"{row['column_name']} is assumed{rows}: {row['reason'] or 'no reason is given'}.",
                row["system_id"],
            )
        )


def _screening_hazards(study: Study) -> None:
    """A system with only an overtopping AEP gets a curve that is straight in z through its toe and its crest."""
    lowest = "crest_elevation - coalesce(stage_offset, 0)"
    systems = study.query(f"""
        SELECT system_id, overtopping_aep, coalesce(toe_aep, {TOE_AEP}) AS toe_aep, {lowest} AS crest,
            coalesce(crest_elevation - toe_elevation, {HEIGHT_FEET * study.settings.foot}) AS height
        FROM systems JOIN reaches USING (system_id) WHERE hazard_id IS NULL AND overtopping_aep IS NOT NULL
            AND system_id NOT IN (SELECT DISTINCT system_id FROM hydrographs)
        QUALIFY row_number() OVER (PARTITION BY system_id ORDER BY round({lowest}, 6), height DESC, reach_id) = 1
        """).to_pylist()
    points = []
    for system in systems:
        toe, crest = -ndtri([system["toe_aep"], system["overtopping_aep"]])
        z = np.array([min(toe - 1, -2.0), toe, crest, max(crest + 1, 5.2)])
        points += [
            {"hazard_id": SCREENING + system["system_id"], "aep": aep, "stage": stage}
            for aep, stage in zip(ndtr(-z), system["crest"] + (z - crest) / (crest - toe) * system["height"])
        ]
        study.findings.append(
            Finding(
                "default",
                "systems",
                f"there is no hazard curve, so one is drawn through the toe at AEP "
                f"{system['toe_aep']:g} and the crest at {system['overtopping_aep']:g}, and on beyond. "
                "Give a hazard_id to replace it.",
                system["system_id"],
            )
        )
    if points:
        study.connection.register("screening_points", pa.Table.from_pylist(points))
        study.put("hazard_curves", study.query("FROM hazard_curves UNION ALL BY NAME FROM screening_points"))
        study.put(
            "systems",
            study.query(f"""SELECT * REPLACE (coalesce(hazard_id, (SELECT any_value(p.hazard_id) FROM
            screening_points p WHERE p.hazard_id = '{SCREENING}' || s.system_id)) AS hazard_id) FROM systems s"""),
        )


def _areas(study: Study) -> None:
    subbasins = study.tables["subbasins"]
    if subbasins["geometry"].null_count < len(subbasins):
        from leveerisk.readers.files.geometry import shapes, square_metres

        measured = square_metres(shapes(subbasins["geometry"].combine_chunks()))
        measured *= (study.settings.foot / METRES_PER_FOOT) ** 2
        # Seven digits, so that saving the polygons in another format changes nothing.
        rounded = pa.array([float(f"{area:.7g}") if area > 0 else None for area in measured], pa.float64())
        index = subbasins.column_names.index("area")
        study.put("subbasins", subbasins.set_column(index, "area", pc.coalesce(subbasins["area"], rounded)))


def _scenarios_by_system(study: Study) -> None:
    """Give each system its own rows. Those that name it override those of its hazard, and those the general ones."""
    study.put(
        "scenarios",
        study.query("""
        WITH applied AS (
            SELECT c.* REPLACE (s.system_id AS system_id, NULL::VARCHAR AS hazard_id),
                2 * (c.system_id IS NOT NULL)::INT + (c.hazard_id IS NOT NULL)::INT AS closeness
            FROM scenarios c, systems s
            WHERE (c.system_id IS NULL OR c.system_id = s.system_id) AND (c.hazard_id IS NULL OR c.hazard_id =
            s.hazard_id))
        SELECT * EXCLUDE (closeness) FROM applied
        QUALIFY closeness = max(closeness) OVER (PARTITION BY system_id, scenario_id, change)"""),
    )
