"""How each system and hazard will be assessed, as tables that the declarations can ask.

These restate in SQL what the stages decide, so that `validate` can speak before any stage runs.
`tests/contracts/test_every_input.py` holds them to the stages' results.
"""

from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers.rules.fragility import SOURCES
from leveerisk.readers.rules.hazard import FITTED_TO_FLOWS, HAZARD_IDS
from leveerisk.readers.rules.rule import has
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.study import Study
from leveerisk.readers.typed import no_rows

# `derive` fills in cells of these, so a query reads what the user wrote under the name given_TABLE.
FILLED_IN = ("systems", "subbasins", "scenarios")
READ_AS = {name: f"given_{name}" for name in FILLED_IN} | {"structures": "placed_structures"}

_IMPLIED_SOURCE = " ".join(f"WHEN {has_data} THEN '{name}'" for name, has_data in SOURCES.items())

# Each listed mode, with the source that its fragility comes from.
MODE_FACTS = f"""
    SELECT system_id, mode_id, reach_id, coalesce(fragility, CASE {_IMPLIED_SOURCE} END) AS source,
        section_length, log_odds_sd, {has("event_nodes", "system_id", "mode_id")} AS has_nodes
    FROM failure_modes t"""

# The order in which ingest picks the reach that a screening hazard is drawn through.
LOWEST_REACH_FIRST = (
    "round(crest_elevation - coalesce(stage_offset, 0), 6), crest_elevation - toe_elevation DESC, reach_id"
)

REACH_FACTS = f"""
    SELECT system_id, reach_id, subbasin_id,
        count(mode_id) = 0 AS default_modes,
        count(mode_id) <> 1 AS several_modes,
        default_modes OR bool_or(source = 'screening') AS screening_curves,
        default_modes OR bool_or(source = 'screening' AND NOT has_nodes AND log_odds_sd IS NULL) AS default_spread,
        default_modes OR bool_or(source = 'screening' AND NOT has_nodes) AS average_curves,
        bool_or(source = 'lognormal') IS TRUE AS lognormal,
        bool_or(source = 'observed' OR section_length IS NOT NULL) IS TRUE AS in_sections,
        count(*) OVER (PARTITION BY system_id, segment_id) > 1 AS shares_segment,
        row_number() OVER (PARTITION BY system_id ORDER BY {LOWEST_REACH_FIRST}) = 1 AS is_lowest,
        {has("subbasins", "system_id", "subbasin_id", also="o.breach = 'volume_limited'")} AS limited_breach
    FROM reaches t LEFT JOIN mode_facts USING (system_id, reach_id)
    GROUP BY system_id, reach_id, subbasin_id, segment_id, crest_elevation, toe_elevation, stage_offset"""

_WITHOUT_LOSS_CURVE = (
    "NOT EXISTS (FROM loss_curves c WHERE (c.system_id, c.subbasin_id) = (o.system_id, o.subbasin_id))"
)

# `method` is as in `system_risk`, and null for a system that will not be assessed.
SYSTEM_FACTS = f"""
    WITH inputs AS (
        SELECT t.system_id, t.hazard_id, t.evacuated_share, coalesce(t.preparedness, 'typical') AS preparedness,
            (SELECT any_value(hazard_id) FROM systems o WHERE o.system_id = t.system_id) AS loaded_by,
            t.hazard_id IS NOT NULL
                OR (coalesce(t.overtopping_aep, t.base_flood_elevation) IS NOT NULL AND {has("reaches")}) AS has_hazard,
            coalesce(t.people, t.property_value) IS NOT NULL AS has_totals,
            t.record_id IS NOT NULL OR {has("failure_modes", also="o.record_id IS NOT NULL")} AS has_record,
            {has("reaches")} AS has_reaches,
            {has("reaches", also="o.length IS NOT NULL")} AS has_reach_lengths,
            {has("reach_facts", also="o.several_modes")} AS several_modes_in_a_reach,
            (SELECT count(*) FROM reaches o WHERE o.system_id = t.system_id) > 1 AS several_reaches,
            (SELECT count(*) FROM subbasins o WHERE o.system_id = t.system_id) > 1 AS several_subbasins,
            {has("hydrographs")} AS under_storms,
            {has("inundation_grids")} AS has_grids,
            t.inundation IS NOT DISTINCT FROM 'terrain' AS over_terrain,
            {has("subbasins")} AS has_subbasins,
            {has("consequence_curves")} AS has_curves,
            {has("risk_boxes")} AS has_boxes,
            {has("placed_structures")} AS has_structures,
            {has("subbasins", also=_WITHOUT_LOSS_CURVE)} AS lacks_loss_curve,
            {has("subbasins", also=f"o.ground_low IS NOT NULL AND {_WITHOUT_LOSS_CURVE}")} AS has_open_ground,
            {has("closures")} AS has_closures,
            {has("designs")} AS has_designs
        FROM given_systems t),
    methods AS (
        SELECT *,
            CASE WHEN under_storms THEN 'storms'
                 WHEN has_hazard AND over_terrain THEN 'terrain'
                 WHEN has_hazard AND has_reaches AND has_subbasins AND NOT has_grids THEN 'event_tree'
                 WHEN has_hazard AND has_grids AND (has_reaches OR has_boxes) THEN 'grids'
                 WHEN has_hazard AND (has_reaches OR (has_boxes AND has_curves)) THEN 'curves'
                 WHEN has_boxes THEN 'boxes' END AS method
        FROM inputs)
    SELECT *,
        method IN ('event_tree', 'storms') AS in_pools,
        method IN ('grids', 'terrain') AS is_mapped,
        method = 'curves' OR is_mapped AS by_stage,
        method = 'event_tree' OR by_stage AS on_river,
        on_river AND hazard_id IS NULL AS hazard_is_drawn,
        several_reaches OR several_modes_in_a_reach OR (over_terrain AND has_closures) AS several_modes,
        has_structures AND (is_mapped OR (in_pools AND lacks_loss_curve)) AS from_structures,
        NOT has_structures AND in_pools AND has_totals AND has_open_ground AS from_totals,
        from_structures OR from_totals AS from_inventory
    FROM methods WHERE method IS NOT NULL"""

# `fit` is the distribution of a hazard that has no peaks, or what is fitted of one that has.
HAZARD_FACTS = f"""
    SELECT t.hazard_id,
        CASE WHEN {has("hazard_curves", "hazard_id")} THEN 'curve'
             WHEN NOT {has("peaks", "hazard_id")} THEN distribution
             WHEN {FITTED_TO_FLOWS} THEN 'flow_peaks'
             ELSE 'stage_peaks' END AS fit
    FROM {HAZARD_IDS} t LEFT JOIN hazards USING (hazard_id)"""

FACTS = {
    "mode_facts": MODE_FACTS,
    "reach_facts": REACH_FACTS,
    "system_facts": SYSTEM_FACTS,
    "hazard_facts": HAZARD_FACTS,
}


def establish(study: Study) -> None:
    """Add the tables of facts to those that the study's queries can read."""
    for name in FILLED_IN:
        given = study.as_given[name] if name in study.as_given else no_rows(STUDY_TABLES[name])
        study.connection.register(f"given_{name}", given)
    for name, sql in FACTS.items():
        study.connection.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS {sql}")
    settings = study.settings
    study.connection.execute(
        f"""
        CREATE OR REPLACE TEMP TABLE study_facts AS SELECT
            {settings.consequences.life_loss == "warning"} AS by_warning,
            {settings.consequences.life_loss == "jonkman"} AS by_zones,
            {settings.consequences.evacuated_share is not None} AS share_is_given,
            {settings.consequences.structure_risk} AS by_structure,
            {settings.uncertainty.realizations > 0} AS with_draws,
            {settings.basin.surge_log_sd > 0} AS surge_varies,
            {settings.basin.weir_cov > 0} AS weirs_vary,
            {TERRAIN in study.sources} AS has_terrain,
            ?::VARCHAR AS valued_under""",
        [settings.economics.scenario],
    )


def rows_with_facts(table: str) -> str:
    """A FROM clause in which `t` is a row of the table, beside the facts of the study and of what the row belongs to.

    Those are `s` for its system, `h` for its hazard, `r` for a reach and `m` for a mode. The rows of a system that is
    not assessed are left out, since its own warning says more.
    """
    declared = STUDY_TABLES[table]
    clause = f"{READ_AS.get(table, table)} t"
    if table in ("scenarios", "designs", "design_costs"):  # these need no system that is assessed
        return f"{clause}, study_facts"
    if declared.owner == "hazard_id":
        clause += " JOIN hazard_facts h USING (hazard_id)"
    if declared.owner == "system_id":
        clause += " JOIN system_facts s USING (system_id)"
    if table == "reaches":
        clause += " JOIN reach_facts r USING (system_id, reach_id)"
    if table in ("failure_modes", "fragility_curves", "event_nodes", "safety_factors"):
        clause += " JOIN mode_facts m USING (system_id, mode_id)"
    return f"{clause}, study_facts"
