"""What follows from a checked study before any stage runs: its assumptions, implied ids, scenarios by system."""

from collections import Counter

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.findings import Finding, counted
from leveerisk.contracts.settings import STUDY_FILE
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.readers.study import Study

STORM_GROUP = "storms"  # the flood group of every system that has hydrographs
SCREENING = "screening:"  # with a system's id, the id of the hazard that is drawn for it

ASSUMPTION_TOLERANCE = 1e-6  # relative, so that saving a file with fewer digits does not count as a change
AREA_DIGITS = 7  # so that saving the polygons in another format changes nothing

# The column that `assumptions.row_id` refers to, in each table that can hold an assumed value.
ROW_IDS = {
    "systems": "system_id",
    "reaches": "reach_id",
    "subbasins": "subbasin_id",
    "closures": "closure_id",
    "pumps": "pump_id",
    "profiles": "reach_id",
}


def report_assumptions(study: Study) -> None:
    """Say which values are still as they were assumed, and what a download lacked."""
    study.as_given = dict(study.tables)
    if "assumptions" in study.tables:
        _drop_changed_assumptions(study)
        _report_assumptions(study)
    _report_missing_data(study)


def complete(study: Study) -> None:
    """Rewrite the tables so that each system's rows say all that its results depend on."""
    _fill_flood_groups(study)
    _fill_sole_subbasins(study)
    if "subbasins" in study.tables:
        _fill_areas(study)
    if "scenarios" in study.tables:
        _spread_scenarios_over_systems(study)


def check_settings(study: Study) -> None:
    """Add an error to the findings if `economics.scenario` names no scenario, or has no base year."""
    economics = study.settings.economics
    if not economics.scenario:
        return
    if economics.scenario not in study.table("scenarios")["scenario_id"].to_pylist():
        problem = f"'{economics.scenario}' is not in scenarios."
    elif economics.base_year is None:
        problem = "needs economics.base_year, the year that the base case stands for."
    else:
        return
    study.findings.append(Finding("error", "study", problem, file=STUDY_FILE, column="economics.scenario"))


def _drop_changed_assumptions(study: Study) -> None:
    """Keep only the assumptions whose value is still in place in its own table."""
    present_values = []
    for assumed in study.query("SELECT DISTINCT table_name, column_name FROM assumptions").to_pylist():
        table, name = assumed["table_name"], assumed["column_name"]
        column = STUDY_TABLES[table].by_name.get(name)
        if column is not None and column.kind == "real":
            present_values.append(f"""
                SELECT system_id, '{table}' AS table_name, {ROW_IDS[table]} AS row_id, '{name}' AS column_name,
                    {name} AS present_value
                FROM {table}""")
    if not present_values:
        study.put("assumptions", study.table("assumptions")[:0])
        return
    compared = study.query(f"""
        SELECT a.*, coalesce(abs(present_value - value) <= {ASSUMPTION_TOLERANCE} * abs(value), false) AS in_place
        FROM assumptions a
        LEFT JOIN ({" UNION ALL ".join(present_values)}) USING (system_id, table_name, row_id, column_name)
        QUALIFY row_number() OVER (
            PARTITION BY system_id, table_name, row_id, column_name ORDER BY in_place DESC) = 1""")
    study.put("assumptions", compared.filter(compared["in_place"]).drop_columns("in_place"))
    _note_changed_assumptions(study, compared.filter(pc.invert(compared["in_place"])))


def _note_changed_assumptions(study: Study, changed: pa.Table) -> None:
    for system_id, count in sorted(Counter(changed["system_id"].to_pylist()).items()):
        message = (
            f"the value of {counted(count, 'assumption')} is no longer in its own table, or its row_id names no row "
            "there, so it does not count as a default."
        )
        study.findings.append(Finding("note", "assumptions", message, system_id))


def _report_assumptions(study: Study) -> None:
    """Count each assumed column of a system as one default."""
    assumed_columns = study.query("""
        SELECT system_id, table_name, column_name, count(*) AS row_count, min(reason) AS reason,
            min(affects) AS affects
        FROM assumptions GROUP BY ALL ORDER BY ALL""")
    for assumed in assumed_columns.to_pylist():
        rows = f" in {assumed['row_count']} rows" if assumed["row_count"] > 1 else ""
        reason = assumed["reason"] or "no reason is given"
        message = f"{assumed['column_name']} is assumed{rows}: {reason}. It affects the {assumed['affects']}."
        study.findings.append(Finding("default", assumed["table_name"], message, assumed["system_id"]))


def _report_missing_data(study: Study) -> None:
    systems = study.table("systems")
    for system_id, missing in zip(systems["system_id"].to_pylist(), systems["missing_data"].to_pylist()):
        if missing:
            message = f"its download was not whole, so it is assessed without some data, if at all: {missing}."
            study.findings.append(Finding("warning", "systems", message, system_id, column="missing_data"))


def _fill_flood_groups(study: Study) -> None:
    """Name each system's flood group. The prefixes keep a group, a hazard and a system of one name apart."""
    systems = study.query(f"""
        SELECT * REPLACE (
            CASE WHEN system_id IN (SELECT DISTINCT system_id FROM hydrographs) THEN '{STORM_GROUP}'
            ELSE coalesce('group:' || flood_group, 'hazard:' || hazard_id, 'system:' || system_id)
            END AS flood_group)
        FROM systems""")
    study.put("systems", systems)


def _fill_sole_subbasins(study: Study) -> None:
    """A reach that names no subbasin floods its system's only one."""
    reaches = study.query("""
        SELECT r.* REPLACE (coalesce(r.subbasin_id, s.sole) AS subbasin_id) FROM reaches r
        LEFT JOIN (SELECT system_id, any_value(subbasin_id) AS sole FROM subbasins GROUP BY ALL HAVING count(*) = 1) s
        USING (system_id)""")
    study.put("reaches", reaches)


def _fill_areas(study: Study) -> None:
    """A subbasin that gives no area takes that of its polygon."""
    subbasins = study.tables["subbasins"]
    if subbasins["geometry"].null_count == len(subbasins):
        return
    from leveerisk.readers.files.geometry import shapes, square_metres

    measured = square_metres(shapes(subbasins["geometry"].combine_chunks()))
    measured *= (study.settings.foot / METRES_PER_FOOT) ** 2
    rounded = pa.array([float(f"{area:.{AREA_DIGITS}g}") if area > 0 else None for area in measured], pa.float64())
    areas = pc.coalesce(subbasins["area"], rounded)
    study.put("subbasins", subbasins.set_column(subbasins.column_names.index("area"), "area", areas))


def _spread_scenarios_over_systems(study: Study) -> None:
    """Give each system its own rows. Those that name it override those of its hazard, and those the general ones."""
    scenarios = study.query("""
        WITH applied AS (
            SELECT c.* REPLACE (s.system_id AS system_id, NULL::VARCHAR AS hazard_id),
                2 * (c.system_id IS NOT NULL)::INT + (c.hazard_id IS NOT NULL)::INT AS closeness
            FROM scenarios c, systems s
            WHERE (c.system_id IS NULL OR c.system_id = s.system_id)
                AND (c.hazard_id IS NULL OR c.hazard_id = s.hazard_id))
        SELECT * EXCLUDE (closeness) FROM applied
        QUALIFY closeness = max(closeness) OVER (PARTITION BY system_id, scenario_id, change)""")
    study.put("scenarios", scenarios)
