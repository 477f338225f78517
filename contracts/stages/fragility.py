"""What the fragility stage writes: the reaches and failure modes, with every default filled in."""

from leveerisk.contracts.columns import (
    CATEGORY,
    MODE,
    REACH,
    STAGE,
    SYSTEM,
    Table,
    amount,
    choice,
    ident,
    level,
    positive,
    probability,
    real,
    reals,
    text,
)
from leveerisk.contracts.study.systems import REACHES

REACH_PROPERTIES = Table(
    "reach_properties",
    "The reaches with every default filled in.",
    tuple(column for column in REACHES.columns if not column.label and column.name != "breach_width"),
)

MODES = Table(
    "modes",
    "Every failure mode, given or default, as the event tree reads it.",
    (
        SYSTEM,
        MODE,
        REACH,
        CATEGORY.but(required=True),
        text("source", "Where the fragility comes from; `default` where the reach had no mode.", required=True),
        choice("form", ("curve", "normal", "lognormal"), "Points in `mode_curves`, or a formula.", required=True),
        level("origin", "Lognormal: the stage from which height is counted."),
        real("mu", "", "Mean of the stage, or of the logarithm of height."),
        positive("sigma", "", "Their sd."),
        level("cap", "The curve is level above this stage."),
        positive("sections", "count", "How many times the reach holds the length that it applies to.", required=True),
        level("survived_stage", "The curve is conditioned on survival of this."),
        probability("scale", "Chance that the mode is present: below 1 for earthquake damage.", required=True),
        amount("log_odds_sd", "", "Its uncertainty."),
        choice(
            "applies_to",
            ("reach", "section", "segment", "overtopped_segment"),
            "The length whose chance of failure it gives. The overtopped reaches of a segment share one chance.",
        ),
    ),
)

MODE_CURVES = Table(
    "mode_curves",
    "Points of the modes whose form is a curve.",
    (
        SYSTEM,
        MODE,
        STAGE,
        probability("probability", "Chance of failure.", required=True),
        probability("probability_unaided", "The same without a flood fight, where a node stands for one."),
    ),
)

FRAGILITY_FUNCTIONS = Table(
    "fragility_functions",
    "Each mode's fragility on its reach, at stages fit for drawing it. Default overtopping is that of the reach alone.",
    (
        SYSTEM,
        MODE,
        reals("stage", "level", "The reach's stages."),
        reals("probability", "probability", "At each."),
    ),
)

COMPONENT_FAILURES = Table(
    "component_failures",
    "Chance that each closure stays open or pump fails, fault trees solved.",
    (
        SYSTEM,
        choice("component", ("closure", "pump"), "Which kind.", required=True),
        ident("component_id", "The closure or pump."),
        probability("probability", "The chance.", required=True),
    ),
)

TABLES = (REACH_PROPERTIES, MODES, MODE_CURVES, FRAGILITY_FUNCTIONS, COMPONENT_FAILURES)
