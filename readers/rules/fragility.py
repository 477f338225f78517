"""What must hold across the rows that describe how a levee fails."""

from leveerisk.contracts.study.consequences import EVERY_MODE, NO_LEVEE
from leveerisk.readers.rules.rule import Rule, has, ordered, rising, together, too_few, where

MOST_CORRELATED_MODES = 12
SOURCES = {
    "curve": has("fragility_curves", "system_id", "mode_id"),
    "normal": "capacity_mean IS NOT NULL",
    "screening": "screening_mode IS NOT NULL",
    "nodes": f"({has('event_nodes', 'system_id', 'mode_id')} AND screening_mode IS NULL)",
    "safety_factor": has("safety_factors", "system_id", "mode_id"),
    "uniform": "design_flow IS NOT NULL",
    "observed": "record_id IS NOT NULL",
}
SOURCE_COUNT = " + ".join(f"({condition})::INT" for condition in SOURCES.values())
SOURCE_GIVEN = (
    "CASE replace(replace(fragility, 'lognormal', 'normal'), 'quadratic', 'uniform') "
    + " ".join(f"WHEN '{name}' THEN {condition}" for name, condition in SOURCES.items())
    + " END"
)
RATED = "EXISTS (FROM systems s JOIN ratings r USING (hazard_id) WHERE s.system_id = t.system_id)"

FRAGILITY = [
    where(
        "reaches",
        "crest_elevation",
        "crest_elevation <= toe_elevation",
        "{crest_elevation:g} is not above toe_elevation {toe_elevation:g}. Correct one of them.",
    ),
    rising(
        "fragility_curves",
        "system_id, mode_id",
        "stage",
        "probability",
        "Higher water cannot make failure less likely.",
    ),
    where(
        "failure_modes",
        "mode_id",
        f"mode_id IN ('{EVERY_MODE}', '{NO_LEVEE}') OR regexp_matches(mode_id, '^(default|closure):')",
        "'{mode_id}' is reserved. Choose another id.",
    ),
    where(
        "failure_modes",
        "mode_id",
        f"fragility IS NULL AND {SOURCE_COUNT} = 0",
        "'{mode_id}' has no fragility. Give it rows in fragility_curves or another source, or remove it.",
    ),
    where(
        "failure_modes",
        "fragility",
        f"fragility IS NULL AND {SOURCE_COUNT} > 1",
        "is empty, and '{mode_id}' has data for several sources. Name the one to use.",
    ),
    where("failure_modes", "fragility", f"NOT {SOURCE_GIVEN}", "is {fragility}, but '{mode_id}' has no data for that."),
    *together("failure_modes", "capacity_mean", "capacity_sd"),
    *together("failure_modes", "design_flow", "lowest_failure_flow", "p_below_design"),
    ordered("failure_modes", "lowest_failure_flow", "design_flow", True),
    ordered("failure_modes", "origin_flow", "lowest_failure_flow"),
    where("failure_modes", "lowest_failure_flow", "lowest_failure_flow = 0", "must be above 0, to lie on the rating."),
    where(
        "failure_modes",
        "design_flow",
        f"design_flow IS NOT NULL AND NOT {RATED}",
        "needs a rating of the system's hazard, to turn flows into stages.",
    ),
    where(
        "failure_modes",
        "capacity_mean",
        "fragility = 'lognormal' AND "
        + has("reaches", "system_id", "reach_id", also="t.capacity_mean <= coalesce(o.toe_elevation, 0)"),
        "{capacity_mean:g} must be above the reach's toe, or above 0 if it has none, for a lognormal.",
    ),
    where(
        "failure_modes",
        "record_id",
        f"record_id IS NOT NULL AND ({has('hydrographs')} OR "
        f"{has('systems', also='o.hazard_id IS NULL AND o.overtopping_aep IS NULL')})",
        "needs a hazard curve for the system, to turn return periods into stages.",
    ),
    where("failure_modes", "condition", "condition IS NOT NULL AND record_id IS NULL", "needs a record_id."),
    where(
        "failure_modes",
        "section_length",
        "(section_length IS NOT NULL OR record_id IS NOT NULL) AND "
        + has("reaches", "system_id", "reach_id", also="o.length IS NULL"),
        "sections need the length of reach '{reach_id}'.",
    ),
    where(
        "failure_modes",
        "section_length",
        "section_length IS NOT NULL AND record_id IS NOT NULL",
        "is set by the record. Leave it empty.",
    ),
    where(
        "risk_boxes",
        "mode_id",
        has("failure_modes", "system_id", "mode_id"),
        "'{mode_id}' is also in failure_modes, and would count twice. Keep one.",
    ),
    *(
        rule
        for name in ("apf", "life_loss", "damage")
        for rule in (
            ordered("risk_boxes", f"{name}_low", f"{name}_high"),
            *together("risk_boxes", f"{name}_low", f"{name}_high"),
            where(
                "risk_boxes",
                f"{name}_low",
                f"{name}_low = 0 AND {name}_high > 0",
                "is 0, which would make the box's geometric mean 0. Give a positive lower edge.",
            ),
        )
    ),
    *together("event_nodes", "probability_low", "probability_high"),
    ordered("event_nodes", "probability_low", "probability"),
    ordered("event_nodes", "probability", "probability_high"),
    where("event_nodes", "probability_low", "probability_low = 0", "must be above 0."),
    rising(
        "event_nodes", "system_id, mode_id, node_id", "stage", "probability", "Higher water cannot make it less likely."
    ),
    too_few(
        "event_nodes",
        "system_id, mode_id, node_id",
        "stage",
        "node '{node_id}' has rows with and without a stage.",
        "count(stage) NOT IN (0, count(*))",
    ),
    where(
        "event_nodes",
        "stage",
        "stage IS NOT NULL AND " + has("failure_modes", "system_id", "mode_id", also="o.screening_mode IS NOT NULL"),
        "must be empty: a screening mode is rated at full load.",
    ),
    Rule(
        "safety_factors",
        "factor_of_safety",
        """
        SELECT *, (ln(factor_of_safety) - ln(1 + cov * cov) / 2) / sqrt(ln(1 + cov * cov)) AS beta FROM safety_factors
        QUALIFY beta > lag(beta) OVER (PARTITION BY system_id, mode_id ORDER BY stage) + 1e-9""",
        "gives a reliability index of {beta:.2f}, above that at a lower stage. Higher water cannot be safer.",
    ),
    where(
        "failure_counts",
        "sections_failed",
        "sections_failed > sections_loaded",
        "{sections_failed} failures are more than the {sections_loaded} sections loaded.",
    ),
    Rule(
        "failure_counts",
        "sections_loaded",
        """
        SELECT c.*, sum(sections_loaded) OVER (PARTITION BY record_id, event_id)::DOUBLE AS n,
            length / section_length AS sections FROM failure_counts c JOIN failure_records USING (record_id)
        QUALIFY n > sections * 1.01 + 1 AND row_number() OVER (PARTITION BY record_id, event_id ORDER BY c._row) = 1""",
        "flood '{event_id}' loads {n:,.0f} sections, but the record has {sections:,.0f}. Check its lengths.",
    ),
    too_few(
        "failure_counts",
        "record_id, return_period",
        "sections_loaded",
        "no section met this class of load, so it has no rate. Merge it with the one below.",
        "sum(sections_loaded) = 0",
    ),
    where(
        "failure_records", "record_id", f"NOT {has('failure_counts', 'record_id')}", "has no rows in failure_counts."
    ),
    Rule(
        "fault_trees",
        "gate",
        """
        SELECT *, count(DISTINCT gate) OVER w AS gates, count(DISTINCT probability) OVER w AS chances,
            EXISTS (FROM fault_trees o WHERE (o.system_id, o.tree_id, o.parent_id) = (t.system_id, t.tree_id,
            t.event_id)
                    AND o.parent_id IS NOT NULL) AS is_gate
        FROM fault_trees t WINDOW w AS (PARTITION BY system_id, tree_id, event_id)
        QUALIFY gates <> is_gate::INT OR chances <> 1 - is_gate::INT""",
        "'{event_id}' needs one gate and no probability if events stand under it, and else one probability.",
    ),
    Rule(
        "systems",
        "mode_correlation",
        f"""
        WITH counts AS (SELECT r.system_id, CASE count(m.mode_id) WHEN 0 THEN CASE any_value(reach_type) WHEN
        'floodwall'
            THEN 3 WHEN 'transition' THEN 1 ELSE 5 END ELSE count(m.mode_id) END AS n
            FROM reaches r LEFT JOIN failure_modes m USING (system_id, reach_id) GROUP BY r.system_id, r.reach_id)
        SELECT t.*, (SELECT CASE WHEN {has("subbasins")} AND NOT {has("inundation_grids")} THEN max(n) ELSE sum(n) END
            FROM counts c WHERE c.system_id = t.system_id)::INT AS n FROM systems t
        WHERE mode_correlation <> 0 AND (n > {MOST_CORRELATED_MODES} OR mode_correlation * (n - 1) < -1 - 1e-9)""",
        f"{{mode_correlation:g}} cannot tie {{n}} modes: the limit is {MOST_CORRELATED_MODES} modes, and a "
        "correlation of at least -1 / (modes - 1).",
    ),
]
