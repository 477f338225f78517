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
    "The reaches as the run uses them: the columns of `reaches`, with the defaults filled in for empty cells.",
    tuple(column for column in REACHES.columns if not column.label and column.name != "breach_width"),
)

MODES = Table(
    "modes",
    "Every failure mode that the run uses, whether the study lists it or it is a default.",
    (
        SYSTEM,
        MODE,
        REACH,
        CATEGORY.but(required=True),
        text(
            "source",
            "Where the mode's fragility comes from: a source that `failure_modes.fragility` can name, `closure`, or "
            "`default` for the Levee Screening Tool's curve of an average levee.",
            required=True,
        ),
        choice(
            "form",
            ("curve", "normal", "lognormal"),
            "How the fragility is stored: as a `curve` with its points in `mode_curves`, or as a `normal` or "
            "`lognormal` formula with `mu` and `sigma`.",
            required=True,
        ),
        level("origin", "For `lognormal`: the stage from which the height of the water is counted."),
        real(
            "mu",
            "",
            "For `normal`, the mean stage at failure. For `lognormal`, the mean logarithm of the height above "
            "`origin` at failure.",
        ),
        positive(
            "sigma",
            "",
            "For `normal`, the standard deviation of the stage at failure. For `lognormal`, that of the logarithm of "
            "the height.",
        ),
        level("cap", "The stage above which the chance of failure rises no further."),
        positive(
            "sections",
            "count",
            "The exponent n of the length effect: if the fragility gives the chance p, the reach survives with (1 - "
            "p)^n.",
            required=True,
        ),
        level(
            "survived_stage",
            "A stage that the reach has withstood. The chance of failure is conditional on its having done so.",
        ),
        probability(
            "scale",
            "The chance that the mode is present when a flood comes. It is below 1 only for a mode that needs "
            "earthquake damage.",
            required=True,
        ),
        amount("log_odds_sd", "", "The uncertainty of the fragility, as the standard deviation of its log odds."),
        choice(
            "applies_to",
            ("reach", "section", "segment", "overtopped_segment"),
            "The length of levee whose chance of failure the fragility gives. With `overtopped_segment`, the "
            "overtopped reaches of a segment share one chance.",
        ),
    ),
)

MODE_CURVES = Table(
    "mode_curves",
    "The points of the fragility curve of each row of `modes` whose form is `curve`.",
    (
        SYSTEM,
        MODE,
        STAGE,
        probability("probability", "The chance of failure at this stage, before the length effect.", required=True),
        probability(
            "probability_unaided",
            "The chance of failure at this stage without a flood fight. Null unless a step of the mode is marked as "
            "an intervention.",
        ),
    ),
)

FRAGILITY_FUNCTIONS = Table(
    "fragility_functions",
    "Each mode's fragility curve for its whole reach, at stages chosen for plotting. A default overtopping mode is "
    "shown as if no other reach were overtopped.",
    (
        SYSTEM,
        MODE,
        reals("stage", "level", "The stages at the reach at which the curve is given."),
        reals("probability", "probability", "The chance that the mode breaches the reach, at each entry of `stage`."),
    ),
)

COMPONENT_FAILURES = Table(
    "component_failures",
    "The chance that each closure is left open and that each pump fails, as given or as computed from its fault tree.",
    (
        SYSTEM,
        choice("component", ("closure", "pump"), "Whether the row is for a closure or for a pump.", required=True),
        ident("component_id", "The id of the closure or pump."),
        probability(
            "probability",
            "The chance that the closure is left open, or that the pump fails, in a flood.",
            required=True,
        ),
    ),
)

TABLES = (REACH_PROPERTIES, MODES, MODE_CURVES, FRAGILITY_FUNCTIONS, COMPONENT_FAILURES)
