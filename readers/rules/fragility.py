"""What must hold across the rows that describe how a levee, a closure or a pump fails."""

from leveerisk.contracts.study.consequences import EVERY_MODE, NO_LEVEE
from leveerisk.readers.rules.rule import (
    IN_EVENT_TREE,
    Rule,
    all_or_none,
    forbid_groups,
    forbid_rows,
    has,
    must_be_ordered,
    must_rise,
)

MOST_CORRELATED_MODES = 12  # the copula sums over every set of modes that can fail together

# For each source of fragility, the condition that a mode has data for it.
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
# Whether a mode has data for the source that it names. Lognormal needs the data of normal, and quadratic of uniform.
SOURCE_GIVEN = (
    "CASE replace(replace(fragility, 'lognormal', 'normal'), 'quadratic', 'uniform') "
    + " ".join(f"WHEN '{name}' THEN {condition}" for name, condition in SOURCES.items())
    + " END"
)
RATED = "EXISTS (FROM systems s JOIN ratings r USING (hazard_id) WHERE s.system_id = t.system_id)"
# How many modes the fragility stage gives to a reach that has none of its own.
DEFAULT_MODE_COUNT = "CASE any_value(reach_type) WHEN 'floodwall' THEN 3 WHEN 'transition' THEN 1 ELSE 5 END"


def _box_edges(measure: str) -> list[Rule]:
    low, high = f"{measure}_low", f"{measure}_high"
    zero_edge = "is 0, which would make the box's geometric mean 0. Give a positive lower edge."
    return [
        must_be_ordered("risk_boxes", low, high),
        *all_or_none("risk_boxes", low, high),
        forbid_rows("risk_boxes", low, f"{low} = 0 AND {high} > 0", zero_edge),
    ]


FAILURE_MODES = [
    must_rise(
        "fragility_curves",
        "system_id, mode_id",
        "stage",
        "probability",
        "Higher water cannot make failure less likely.",
    ),
    forbid_rows(
        "failure_modes",
        "mode_id",
        f"mode_id IN ('{EVERY_MODE}', '{NO_LEVEE}') OR regexp_matches(mode_id, '^(default|closure):')",
        "'{mode_id}' is reserved. Choose another id.",
    ),
    forbid_rows(
        "failure_modes",
        "mode_id",
        f"fragility IS NULL AND {SOURCE_COUNT} = 0",
        "'{mode_id}' has no fragility. Give it rows in fragility_curves or another source, or remove it.",
    ),
    forbid_rows(
        "failure_modes",
        "fragility",
        f"fragility IS NULL AND {SOURCE_COUNT} > 1",
        "is empty, and '{mode_id}' has data for several sources. Name the one to use.",
    ),
    forbid_rows(
        "failure_modes", "fragility", f"NOT {SOURCE_GIVEN}", "is {fragility}, but '{mode_id}' has no data for that."
    ),
    *all_or_none("failure_modes", "capacity_mean", "capacity_sd"),
    *all_or_none("failure_modes", "design_flow", "lowest_failure_flow", "p_below_design"),
    must_be_ordered("failure_modes", "lowest_failure_flow", "design_flow", strictly=True),
    must_be_ordered("failure_modes", "origin_flow", "lowest_failure_flow"),
    forbid_rows(
        "failure_modes", "lowest_failure_flow", "lowest_failure_flow = 0", "must be above 0, to lie on the rating."
    ),
    forbid_rows(
        "failure_modes",
        "design_flow",
        f"design_flow IS NOT NULL AND NOT {RATED}",
        "needs a rating of the system's hazard, to turn flows into stages.",
    ),
    forbid_rows(
        "failure_modes",
        "capacity_mean",
        "fragility = 'lognormal' AND "
        + has("reaches", "system_id", "reach_id", also="t.capacity_mean <= coalesce(o.toe_elevation, 0)"),
        "{capacity_mean:g} must be above the reach's toe, or above 0 if it has none, for a lognormal.",
    ),
    forbid_rows(
        "failure_modes",
        "record_id",
        f"record_id IS NOT NULL AND ({has('hydrographs')} OR "
        f"{has('systems', also='o.hazard_id IS NULL AND coalesce(overtopping_aep, base_flood_elevation) IS NULL')})",
        "needs a hazard curve for the system, to turn return periods into stages.",
    ),
    forbid_rows("failure_modes", "condition", "condition IS NOT NULL AND record_id IS NULL", "needs a record_id."),
    forbid_rows(
        "failure_modes",
        "section_length",
        "(section_length IS NOT NULL OR record_id IS NOT NULL) AND "
        + has("reaches", "system_id", "reach_id", also="o.length IS NULL"),
        "sections need the length of reach '{reach_id}'.",
    ),
    forbid_rows(
        "failure_modes",
        "section_length",
        "section_length IS NOT NULL AND record_id IS NOT NULL",
        "is set by the record. Leave it empty.",
    ),
]

RISK_BOXES = [
    forbid_rows(
        "risk_boxes",
        "mode_id",
        has("failure_modes", "system_id", "mode_id"),
        "'{mode_id}' is also in failure_modes, and would count twice. Keep one.",
    ),
    *_box_edges("apf"),
    *_box_edges("life_loss"),
    *_box_edges("damage"),
]

EVENT_NODES = [
    *all_or_none("event_nodes", "probability_low", "probability_high"),
    must_be_ordered("event_nodes", "probability_low", "probability"),
    must_be_ordered("event_nodes", "probability", "probability_high"),
    forbid_rows("event_nodes", "probability_low", "probability_low = 0", "must be above 0."),
    must_rise(
        "event_nodes", "system_id, mode_id, node_id", "stage", "probability", "Higher water cannot make it less likely."
    ),
    forbid_groups(
        "event_nodes",
        "system_id, mode_id, node_id",
        "stage",
        "node '{node_id}' has rows with and without a stage.",
        having="count(stage) NOT IN (0, count(*))",
    ),
    forbid_rows(
        "event_nodes",
        "stage",
        "stage IS NOT NULL AND " + has("failure_modes", "system_id", "mode_id", also="o.screening_mode IS NOT NULL"),
        "must be empty: a screening mode is rated at full load.",
    ),
]

# The reliability index is that of a lognormal factor of safety with this mean and coefficient of variation.
SAFETY_FACTORS = [
    Rule(
        "safety_factors",
        "factor_of_safety",
        """
        SELECT *, (ln(factor_of_safety) - ln(1 + cov * cov) / 2) / sqrt(ln(1 + cov * cov)) AS beta
        FROM safety_factors
        QUALIFY beta > lag(beta) OVER (PARTITION BY system_id, mode_id ORDER BY stage) + 1e-9""",
        "gives a reliability index of {beta:.2f}, above that at a lower stage. Higher water cannot be safer.",
    ),
]

# A tree as a whole is checked in `fault_trees`.
FAULT_TREES = [
    Rule(
        "fault_trees",
        "gate",
        """
        SELECT *, count(DISTINCT gate) OVER w AS gates, count(DISTINCT probability) OVER w AS chances,
            EXISTS (
                FROM fault_trees o
                WHERE (o.system_id, o.tree_id, o.parent_id) = (t.system_id, t.tree_id, t.event_id)
                    AND o.parent_id IS NOT NULL) AS is_gate
        FROM fault_trees t WINDOW w AS (PARTITION BY system_id, tree_id, event_id)
        QUALIFY gates <> is_gate::INT OR chances <> 1 - is_gate::INT""",
        "'{event_id}' needs one gate and no probability if events stand under it, and else one probability.",
    ),
]

# In an event tree the correlation ties the modes of one reach, and otherwise all the system's.
MODE_CORRELATION = [
    Rule(
        "systems",
        "mode_correlation",
        f"""
        WITH counts AS (
            SELECT r.system_id, CASE count(m.mode_id) WHEN 0 THEN {DEFAULT_MODE_COUNT} ELSE count(m.mode_id) END AS n
            FROM reaches r LEFT JOIN failure_modes m USING (system_id, reach_id) GROUP BY r.system_id, r.reach_id)
        SELECT t.*, (
            SELECT CASE WHEN {IN_EVENT_TREE} THEN max(n) ELSE sum(n) END
            FROM counts c WHERE c.system_id = t.system_id)::INT AS n
        FROM systems t
        WHERE mode_correlation <> 0 AND (n > {MOST_CORRELATED_MODES} OR mode_correlation * (n - 1) < -1 - 1e-9)""",
        f"{{mode_correlation:g}} cannot tie {{n}} modes: the limit is {MOST_CORRELATED_MODES} modes, and a "
        "correlation of at least -1 / (modes - 1).",
    ),
]

CLOSURES_AND_PUMPS = [
    forbid_rows(
        "closures",
        "p_open",
        "(p_open IS NULL) = (fault_tree IS NULL) AND coalesce(correlated_with, closure_id) = closure_id",
        "give either p_open or a fault_tree.",
    ),
    forbid_rows(
        "pumps", "p_working", "(p_working IS NULL) = (fault_tree IS NULL)", "give either p_working or a fault_tree."
    ),
    Rule(
        "closures",
        "correlated_with",
        """
        SELECT t.*, o.correlated_with AS onward FROM closures t JOIN closures o
        ON o.system_id = t.system_id AND o.closure_id = t.correlated_with WHERE o.correlated_with <> o.closure_id""",
        "'{correlated_with}' is itself correlated with '{onward}', which makes a chain or loop. Name one closure for "
        "the whole group.",
    ),
    *all_or_none("pumps", "backflow_elevation", "backflow_width"),
    forbid_rows("pumps", "reach_id", "reach_id IS NULL AND backflow_width IS NOT NULL", "is needed for backflow."),
]
