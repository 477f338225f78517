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
    "Fragility as a chain of steps (nodes) that must all happen for a mode to breach, as an expert panel estimates "
    "them. The mode's chance of failure is the product of the steps' chances.",
    (
        SYSTEM,
        MODE,
        ident("node_id", "An id for the step, such as `initiation`."),
        STAGE.but(
            required=False,
            doc="The stage at the reach for which the probability holds. If empty, it holds at every stage; for a "
            "mode with a `screening_mode` it must be empty, and means water at the crest.",
        ),
        probability(
            "probability",
            "The chance of this step, given that the steps before it have happened. Give a number, or a word from "
            "table 4-2 of the National Levee Safety Guidelines.",
            required=True,
            words=VERBAL,
        ),
        flag(
            "intervention",
            "Yes if this step is the failure of a flood fight, so that the risk can also be given without one. Empty "
            "means no.",
        ),
        probability(
            "probability_low",
            "The lower (5%) bound of the probability, for uncertainty draws. If both bounds are empty, the step adds "
            "no uncertainty.",
            words=VERBAL,
        ),
        probability(
            "probability_high",
            "The upper (95%) bound of the probability. Give it together with `probability_low`.",
            words=VERBAL,
        ),
    ),
    ("system_id", "mode_id", "node_id", "stage"),
    (TO_SYSTEM, TO_MODE),
)

FAULT_TREES = Table(
    "fault_trees",
    "Fault trees that give the chance that a closure stays open or a pump fails. An event that stands under several "
    "gates has a row for each of them.",
    (
        SYSTEM,
        ident("tree_id", "The id of the fault tree, which a closure or a pump names in its `fault_tree`."),
        ident(
            "event_id",
            "The id of the event, which is either a gate with events under it or a basic event with a probability.",
        ),
        ident("parent_id", "The id of the gate that this event stands under. Leave it empty for the top event.", False),
        choice(
            "gate",
            ("and", "or"),
            "For a gate: `and` if all the events under it must happen, `or` if any one is enough. Leave it empty for "
            "a basic event.",
        ),
        probability(
            "probability", "For a basic event: the chance that it happens. Leave it empty for a gate.", words=VERBAL
        ),
    ),
    ("system_id", "tree_id", "event_id", "parent_id"),
    (TO_SYSTEM,),
)

SAFETY_FACTORS = Table(
    "safety_factors",
    "Fragility from factors of safety that were computed at a few stages. The chance of failure is the chance that a "
    "lognormal factor of safety is below 1.",
    (
        SYSTEM,
        MODE,
        STAGE.but(doc="The water level outside the mode's own reach."),
        positive("factor_of_safety", "", "The mean factor of safety at this stage.", required=True),
        positive(
            "cov",
            "share",
            "The coefficient of variation of the factor of safety: its standard deviation divided by its mean.",
            high=5,
            required=True,
        ),
    ),
    ("system_id", "mode_id", "stage"),
    (TO_SYSTEM, TO_MODE),
)

EARTHQUAKES = Table(
    "earthquakes",
    "Earthquakes that can damage the levee. A mode with rows here describes the damaged levee, so its fragility "
    "counts only when a flood meets damage that is not yet repaired.",
    (
        SYSTEM,
        MODE,
        ident("earthquake_id", "An id for a class of earthquakes with similar shaking."),
        amount("rate", "a year", "How many earthquakes of this class come in a year, on average.", required=True),
        probability(
            "p_damage",
            "The chance that an earthquake of this class leaves the levee damaged.",
            required=True,
            words=VERBAL,
        ),
        amount(
            "repair_days",
            "days",
            "The time until the damage is repaired. With 0, only an earthquake during high water counts.",
            required=True,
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
FAULT_TREE = ident(
    "fault_tree",
    "The id of a tree in `fault_trees` that gives the chance of failure. Give either this or the probability, and not "
    "both.",
    False,
)
TO_FAULT_TREE = Link("fault_trees", ("system_id", "fault_tree"), ("system_id", "tree_id"))

FAILURE_MODES = Table(
    "failure_modes",
    "The ways in which each reach can breach. A reach with no row here gets the Levee Screening Tool's default modes, "
    "and a reach with any row gets only the modes that you list.",
    (
        SYSTEM,
        MODE,
        REACH,
        CATEGORY.but(required=True),
        choice(
            "fragility",
            FRAGILITY_SOURCES,
            "The source of the mode's fragility. It may be empty if the mode has data for only one source, but "
            "`lognormal` and `quadratic` must always be named.",
        ),
        level(
            "capacity_mean",
            "For `normal` and `lognormal`: the mean stage at which the reach fails. `lognormal` applies to the height "
            "above the reach's toe, or above the datum if no toe is given.",
        ),
        positive(
            "capacity_sd",
            "length",
            "For `normal` and `lognormal`: the standard deviation of the stage at which the reach fails.",
        ),
        choice(
            "screening_mode",
            SCREENING_MODES,
            "For `screening`: the Levee Screening Tool's curve to use. Rows in `event_nodes` move it to your own "
            "chance of failure at the crest; without them it is the average levee's.",
        ),
        positive(
            "design_flow",
            "flow",
            "For `uniform` and `quadratic` (Wood's model): the flow at which failure is certain. The system's hazard "
            "needs a rating.",
        ),
        amount(
            "lowest_failure_flow", "flow", "For `uniform` and `quadratic`: the lowest flow at which the reach can fail."
        ),
        probability(
            "p_below_design",
            "For `uniform` and `quadratic`: the chance that the reach fails below the design flow (Wood's a).",
        ),
        amount(
            "origin_flow",
            "flow",
            "For `quadratic`: the flow at which the probability density of failure is zero. If empty, it is "
            "`lowest_failure_flow`.",
        ),
        RECORD.but(
            required=False,
            doc="For `observed`: the record in `failure_records` whose failure rates apply to each section of the "
            "reach.",
        ),
        ident(
            "condition",
            "For `observed`: a condition in `conditions` that this reach has, which adjusts the record's rates. If "
            "empty, the rates apply as they are.",
            False,
        ),
        positive(
            "section_length",
            "length",
            "Give this if the fragility describes one section of this length, so that the reach fails when any of its "
            "independent sections does. If empty, your own curve describes the whole reach.",
        ),
        level(
            "survived_stage",
            "The highest stage that the reach has withstood in its present state, so that the mode cannot fail at or "
            "below it. If empty, no credit is taken for past floods.",
        ),
        real(
            "log_odds_sd",
            "",
            "The uncertainty of the whole fragility curve, as the standard deviation of its log odds. If empty, draws "
            "use the spread that the source has, such as the bounds in `event_nodes`, or none.",
            low=0,
            high=10,
        ),
    ),
    ("system_id", "mode_id"),
    (TO_SYSTEM, TO_REACH, TO_RECORD, Link("conditions", ("record_id", "condition"))),
)

FRAGILITY_CURVES = Table(
    "fragility_curves",
    "Fragility curves that you give point by point, by the stage at the reach. A curve is zero before its first "
    "point, linear between points and level after its last; give a stage twice for a step.",
    (
        SYSTEM,
        MODE,
        STAGE.but(doc="The water level outside the mode's own reach."),
        probability(
            "probability",
            "The chance that the mode breaches the reach by the time the water has risen to this stage.",
            required=True,
        ),
    ),
    ("system_id", "mode_id", "stage", "probability"),
    (TO_SYSTEM, TO_MODE),
)

RISK_BOXES = Table(
    "risk_boxes",
    "Order-of-magnitude estimates of a failure mode's risk, each a box on a risk matrix. A box counts at the "
    "geometric mean of its edges, and adds to any other risk of the system.",
    (
        SYSTEM,
        MODE.but(doc="An id for the failure mode that the box stands for. It must not also be in `failure_modes`."),
        real(
            "apf_low",
            "probability",
            "The low end of the mode's annual probability of failure.",
            above=0,
            high=1,
            required=True,
        ),
        real(
            "apf_high",
            "probability",
            "The high end of the mode's annual probability of failure.",
            above=0,
            high=1,
            required=True,
        ),
        CATEGORY.but(
            doc="The kind of failure. Every category except `overtopping` counts as a failure prior to overtopping, "
            "and so does an empty cell."
        ),
        amount(
            "life_loss_low",
            "lives",
            "The low end of the lives that the failure adds to those lost without it. If both ends are empty, the "
            "system's life loss is unknown.",
        ),
        amount(
            "life_loss_high",
            "lives",
            "The high end of the lives that the failure adds. Give it together with `life_loss_low`.",
        ),
        amount(
            "damage_low",
            "money",
            "The low end of the damage that the failure adds to the damage without it. If both ends are empty, the "
            "system's damage is unknown.",
        ),
        amount(
            "damage_high",
            "money",
            "The high end of the damage that the failure adds. Give it together with `damage_low`.",
        ),
    ),
    ("system_id", "mode_id"),
    (TO_SYSTEM,),
)

CLOSURES = Table(
    "closures",
    "Gates and gaps in the levee that must be shut before a flood. They count in an event tree, under storms and over "
    "terrain.",
    (
        SYSTEM,
        ident("closure_id", "The id of the closure."),
        REACH,
        positive("width", "length", "The width of the closure's opening.", required=True),
        level("sill_elevation", "The level of the bottom of the closure's opening.", required=True),
        probability(
            "p_open",
            "The chance that the closure is left open in a flood. It may be empty only if `correlated_with` or "
            "`fault_tree` gives the chance.",
        ),
        ident(
            "correlated_with",
            "The id of another closure with which this one is always open or shut together, and whose chance of being "
            "open applies. If empty, this closure has its own chance.",
            False,
        ),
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
    "Pump stations. They remove only the rain of a storm, and not water from a breach or from overtopping.",
    (
        SYSTEM,
        ident("pump_id", "The id of the pump station."),
        SUBBASIN,
        amount(
            "capacity",
            "flow",
            "The rated capacity of the station. If empty, the capacity is unknown and the station removes nothing.",
            required=True,
            blank=True,
        ),
        probability(
            "p_working",
            "The chance that the station works during a flood. It may be empty only if `fault_tree` gives the chance.",
        ),
        FAULT_TREE,
        REACH.but(
            required=False, doc="The reach through which the station discharges. It is needed only for backflow."
        ),
        level(
            "backflow_elevation",
            "The level above which outside water flows back in while the station is down. If empty, there is no "
            "backflow.",
        ),
        positive(
            "backflow_width",
            "length",
            "The width of the opening through which water flows back. Give it together with `backflow_elevation`.",
        ),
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
