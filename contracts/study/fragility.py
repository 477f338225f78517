"""Study tables that say how levees, closures and pumps fail."""

from leveerisk.contracts.columns import (
    CATEGORY,
    MODE,
    REACH,
    RECORD,
    STAGE,
    SUBBASIN,
    SYSTEM,
    TO_MODE,
    TO_REACH,
    TO_RECORD,
    TO_SUBBASIN,
    TO_SYSTEM,
    Link,
    Table,
    amount,
    choice,
    flag,
    ident,
    level,
    positive,
    probability,
    real,
)

# National Levee Safety Guidelines, table 4-2.
VERBAL = (
    ("virtually_certain", 0.999),
    ("very_likely", 0.99),
    ("likely", 0.9),
    ("neutral", 0.5),
    ("unlikely", 0.1),
    ("very_unlikely", 0.01),
    ("virtually_impossible", 0.001),
)

EVENT_NODES = Table(
    "event_nodes",
    "Steps that must all happen for a mode to breach.",
    (
        SYSTEM,
        MODE,
        ident("node_id", "The step."),
        STAGE.but(
            required=False, doc="The reach's stage. Empty: at every stage, or at full load for a screening mode."
        ),
        probability(
            "probability",
            "Given the steps before: a number, or a word of the guidelines' table 4-2.",
            required=True,
            words=VERBAL,
        ),
        flag("intervention", "Whether this step is the failure of a flood fight."),
        probability("probability_low", "5% bound.", words=VERBAL),
        probability("probability_high", "95% bound.", words=VERBAL),
    ),
    ("system_id", "mode_id", "node_id", "stage"),
    (TO_SYSTEM, TO_MODE),
)

FAULT_TREES = Table(
    "fault_trees",
    "Why a closure stays open or a pump fails. An event may stand under several gates.",
    (
        SYSTEM,
        ident("tree_id", "The tree."),
        ident("event_id", "A gate or a basic event."),
        ident("parent_id", "The gate above it. Empty for the top event.", False),
        choice("gate", ("and", "or"), "Empty for a basic event."),
        probability("probability", "Of a basic event.", words=VERBAL),
    ),
    ("system_id", "tree_id", "event_id", "parent_id"),
    (TO_SYSTEM,),
)

SAFETY_FACTORS = Table(
    "safety_factors",
    "Lognormal factors of safety by stage.",
    (
        SYSTEM,
        MODE,
        STAGE,
        positive("factor_of_safety", "", "Its mean.", required=True),
        positive("cov", "share", "Its coefficient of variation.", high=5, required=True),
    ),
    ("system_id", "mode_id", "stage"),
    (TO_SYSTEM, TO_MODE),
)

EARTHQUAKES = Table(
    "earthquakes",
    "Makes a mode that of a damaged levee, present only after an earthquake.",
    (
        SYSTEM,
        MODE,
        ident("earthquake_id", "A class of shaking."),
        amount("rate", "a year", "How often the class occurs.", required=True),
        probability("p_damage", "Chance that it leaves the levee damaged.", required=True, words=VERBAL),
        amount(
            "repair_days", "days", "Time until repair. 0: only an earthquake during high water counts.", required=True
        ),
    ),
    ("system_id", "mode_id", "earthquake_id"),
    (TO_SYSTEM, TO_MODE),
)

SCREENING_MODES = (
    "foundation_piping",
    "embankment_piping",
    "slope_instability",
    "riverine_erosion",
    "floodwall_instability",
    "floodwall_piping",
    "closure",
)
FRAGILITY_SOURCES = (
    "curve",
    "normal",
    "lognormal",
    "screening",
    "nodes",
    "safety_factor",
    "uniform",
    "quadratic",
    "observed",
)
FAULT_TREE = ident("fault_tree", "A tree in `fault_trees` that gives the chance of failure instead.", False)
TO_FAULT_TREE = Link("fault_trees", ("system_id", "fault_tree"), ("system_id", "tree_id"))

FAILURE_MODES = Table(
    "failure_modes",
    "Ways in which a reach can breach. A reach with none gets defaults.",
    (
        SYSTEM,
        MODE,
        REACH,
        CATEGORY.but(required=True),
        choice("fragility", FRAGILITY_SOURCES, "Where the fragility comes from, if the other data leave it open."),
        level("capacity_mean", "Mean stage at failure, for `normal` and `lognormal` (counted from the toe, if given)."),
        positive("capacity_sd", "length", "Its standard deviation."),
        choice("screening_mode", SCREENING_MODES, "A curve of the Levee Screening Tool; `event_nodes` may rate it."),
        positive("design_flow", "flow", "For `uniform` and `quadratic`: the flow at which failure is certain."),
        amount("lowest_failure_flow", "flow", "The lowest flow at which it can fail."),
        probability("p_below_design", "Wood's a: the chance that it fails below the design flow."),
        amount("origin_flow", "flow", "Where the quadratic density is zero. By default the lowest failure flow."),
        RECORD.but(required=False, doc="For `observed`: the record whose rates apply to each section."),
        ident("condition", "A deviating condition of that record which this reach has.", False),
        positive("section_length", "length", "The fragility is that of one of the reach's independent sections."),
        level("survived_stage", "The highest stage that the reach has withstood in its present state."),
        real("log_odds_sd", "", "Uncertainty of the whole curve, as the sd of its log odds.", low=0, high=10),
    ),
    ("system_id", "mode_id"),
    (TO_SYSTEM, TO_REACH, TO_RECORD, Link("conditions", ("record_id", "condition"))),
)

FRAGILITY_CURVES = Table(
    "fragility_curves",
    "Chance of failure by the reach's stage. A stage given twice is a step.",
    (
        SYSTEM,
        MODE,
        STAGE,
        probability("probability", "Chance of failure at this stage or below.", required=True),
    ),
    ("system_id", "mode_id", "stage", "probability"),
    (TO_SYSTEM, TO_MODE),
)

RISK_BOXES = Table(
    "risk_boxes",
    "Order-of-magnitude estimates, which add to the system's other risk.",
    (
        SYSTEM,
        MODE,
        real(
            "apf_low", "probability", "Lower edge of the annual probability of failure.", above=0, high=1, required=True
        ),
        real("apf_high", "probability", "Upper edge.", above=0, high=1, required=True),
        CATEGORY,
        amount("life_loss_low", "lives", "Lower edge of the lives that a failure adds."),
        amount("life_loss_high", "lives", "Upper edge."),
        amount("damage_low", "money", "Lower edge of the damage that a failure adds."),
        amount("damage_high", "money", "Upper edge."),
    ),
    ("system_id", "mode_id"),
    (TO_SYSTEM,),
)

CLOSURES = Table(
    "closures",
    "Gates and gaps that must be shut before a flood.",
    (
        SYSTEM,
        ident("closure_id", "The closure."),
        REACH,
        positive("width", "length", "Width of the opening.", required=True),
        level("sill_elevation", "Bottom of the opening.", required=True),
        probability("p_open", "Chance that it is left open. Needed unless another closure or a fault tree gives it."),
        ident("correlated_with", "The closure with which it is open or shut, and whose p_open applies.", False),
        FAULT_TREE,
    ),
    ("system_id", "closure_id"),
    (
        TO_SYSTEM,
        TO_REACH,
        TO_FAULT_TREE,
        Link("closures", ("system_id", "correlated_with"), ("system_id", "closure_id")),
    ),
)

PUMPS = Table(
    "pumps",
    "Pump stations that remove a storm's rain.",
    (
        SYSTEM,
        ident("pump_id", "The pump."),
        SUBBASIN,
        amount(
            "capacity", "flow", "Rated capacity. Empty: unknown, so that it removes nothing.", required=True, blank=True
        ),
        probability("p_working", "Chance that it works. Needed unless a fault tree gives it."),
        FAULT_TREE,
        REACH.but(required=False, doc="The reach through which it discharges, for backflow."),
        level("backflow_elevation", "Outside water above this flows back while the pumps are down."),
        positive("backflow_width", "length", "Width of that opening."),
    ),
    ("system_id", "pump_id"),
    (TO_SYSTEM, TO_SUBBASIN, TO_REACH, TO_FAULT_TREE),
)

TABLES = (
    FAILURE_MODES,
    FRAGILITY_CURVES,
    EVENT_NODES,
    SAFETY_FACTORS,
    EARTHQUAKES,
    RISK_BOXES,
    CLOSURES,
    PUMPS,
    FAULT_TREES,
)
