"""What the consequences stage writes: storage, and loss by water level."""

from leveerisk.contracts.columns import (
    DAMAGE,
    ELEVATION,
    LIFE_LOSS,
    STAGE,
    SUBBASIN,
    SYSTEM,
    Table,
    amount,
    choice,
    flag,
    integer,
    share,
)
from leveerisk.contracts.stages.inundation import FLOOD
from leveerisk.contracts.study.consequences import LOSS_MODE

LIVES = (
    DAMAGE,
    LIFE_LOSS.but(
        doc="The lives lost with the notice of overtopping, averaged over day and night by `consequences.day_weight`."
    ),
    amount("life_loss_day", "lives", "The lives lost if the flood comes at 2 pm, with the notice of overtopping."),
    amount("life_loss_night", "lives", "The lives lost if the flood comes at 2 am, with the notice of overtopping."),
    amount(
        "sudden_life_loss_day",
        "lives",
        "The lives lost if the flood comes at 2 pm, with the shorter notice of a breach prior to overtopping.",
    ),
    amount(
        "sudden_life_loss_night",
        "lives",
        "The lives lost if the flood comes at 2 am, with the shorter notice of a breach prior to overtopping.",
    ),
    amount(
        "life_loss_all_stay",
        "lives",
        "For uncertainty draws under the method `warning`: the lives lost if nobody left.",
    ),
    amount(
        "life_loss_least_notice",
        "lives",
        "For uncertainty draws under the method `warning`: the lives lost with the notice of overtopping at the short "
        "end of its range.",
    ),
    amount(
        "life_loss_most_notice",
        "lives",
        "For uncertainty draws under the method `warning`: the lives lost with the notice of overtopping at the long "
        "end of its range.",
    ),
    amount(
        "sudden_life_loss_least_notice",
        "lives",
        "For uncertainty draws under the method `warning`: the lives lost with the notice of a breach prior to "
        "overtopping at the short end of its range.",
    ),
    amount(
        "sudden_life_loss_most_notice",
        "lives",
        "For uncertainty draws under the method `warning`: the lives lost with the notice of a breach prior to "
        "overtopping at the long end of its range.",
    ),
)


STORAGE_FUNCTIONS = Table(
    "storage_functions",
    "The storage curve that the run uses for each subbasin, from its floor (the highest level at which it holds no "
    "water) up.",
    (
        SYSTEM,
        SUBBASIN,
        ELEVATION,
        amount("volume", "volume", "The volume that the subbasin holds below this elevation.", required=True),
        choice(
            "source",
            ("study", "terrain", "estimate"),
            "Where the curve comes from: the `study`'s own `storage_curves`, a measurement on the `terrain`, or an "
            "`estimate` from area and ground levels.",
            required=True,
        ),
    ),
)

STAGE_CONSEQUENCES = Table(
    "stage_consequences",
    "The losses in each subbasin by the water level inside it. Losses are linear between rows, and null means unknown.",
    (
        SYSTEM,
        SUBBASIN,
        ELEVATION,
        *LIVES,
    ),
)

CONSEQUENCE_FUNCTIONS = Table(
    "consequence_functions",
    "The losses by the hazard's stage, for each breach and for none. They come from `consequence_curves`, from grids "
    "or from floods over terrain.",
    (
        SYSTEM,
        LOSS_MODE,
        STAGE,
        *LIVES,
    ),
)

GRID_COVERAGE = Table(
    "grid_coverage",
    "How many structures each inundation grid wets, leaves dry or misses. Use it to check that the grids cover the "
    "structures.",
    (
        SYSTEM,
        LOSS_MODE,
        STAGE,
        integer("wet", "The number of structures that stand in water."),
        integer("dry", "The number of structures at which the depth is 0."),
        integer("no_data", "The number of structures on a cell without data."),
        integer("outside", "The number of structures beyond the edge of the grid."),
        integer("collapsed", "The number of the wet structures that collapse."),
    ),
)

BREACH_FLOODS = Table(
    "breach_floods",
    "Each flood that was simulated over the terrain, with its water balance and its losses.",
    (
        *FLOOD,
        DAMAGE,
        LIFE_LOSS.but(
            doc="The lives lost in this flood, averaged over day and night. People get the longer notice only if the "
            "crest is overtopped."
        ),
        flag(
            "used", "Whether the risk rests on this flood. Of a reach's breach sites, only the worst for life is used."
        ),
    ),
)

EXPOSURE = Table(
    "exposure",
    "The people and property behind each system, and what its losses are computed from.",
    (
        SYSTEM,
        choice(
            "source",
            ("structures", "totals", "curves"),
            "What the losses are computed from: `structures`, the `totals` in `systems`, or the study's own `curves`.",
        ),
        amount("people", "people", "The people behind the levee by day or by night, whichever is more."),
        amount("buildings", "count", "The number of structures behind the levee."),
        amount("property_value", "money", "The value of the structures, their contents and their vehicles."),
        share("staying_share", "The share of the people who do not evacuate, given the longer notice of overtopping."),
        flag("assumed", "Whether the losses rest on the system's totals or on an estimated storage curve."),
        share(
            "compliance",
            "Under the life-loss method `warning`: the share of the people who leave if they have enough time.",
        ),
    ),
)

SUBBASIN_EXPOSURE = Table(
    "subbasin_exposure",
    "The people and property in each subbasin whose losses come from structures or totals. No uncertainty draw loses "
    "more than these.",
    (
        SYSTEM,
        SUBBASIN,
        amount("people", "people", "The people in the subbasin by day or by night, whichever is more."),
        amount("property_value", "money", "The value of the subbasin's structures, their contents and their vehicles."),
    ),
)

TABLES = (
    STORAGE_FUNCTIONS,
    STAGE_CONSEQUENCES,
    CONSEQUENCE_FUNCTIONS,
    GRID_COVERAGE,
    BREACH_FLOODS,
    EXPOSURE,
    SUBBASIN_EXPOSURE,
)
