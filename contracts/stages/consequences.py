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
    LIFE_LOSS.but(doc="Lives lost, day and night weighted."),
    amount("life_loss_day", "lives", "At 2 pm."),
    amount("life_loss_night", "lives", "At 2 am."),
    amount("sudden_life_loss_day", "lives", "At 2 pm, with the shorter notice of a breach before overtopping."),
    amount("sudden_life_loss_night", "lives", "The same at 2 am."),
    amount("life_loss_all_stay", "lives", "Under `warning`, for its draws: `life_loss` if nobody left."),
    amount("life_loss_least_notice", "lives", "Likewise, with the least notice of overtopping."),
    amount("life_loss_most_notice", "lives", "Likewise, with the most."),
    amount("sudden_life_loss_least_notice", "lives", "Likewise, with the least notice of a breach before overtopping."),
    amount("sudden_life_loss_most_notice", "lives", "Likewise, with the most."),
)


STORAGE_FUNCTIONS = Table(
    "storage_functions",
    "Each subbasin's storage from its floor up, given, measured or estimated.",
    (
        SYSTEM,
        SUBBASIN,
        ELEVATION,
        amount("volume", "volume", "Volume below it.", required=True),
        choice("source", ("study", "terrain", "estimate"), "Where it comes from.", required=True),
    ),
)

STAGE_CONSEQUENCES = Table(
    "stage_consequences",
    "Loss by water level in each subbasin, linear between rows. Null: unknown.",
    (
        SYSTEM,
        SUBBASIN,
        ELEVATION,
        *LIVES,
    ),
)

CONSEQUENCE_FUNCTIONS = Table(
    "consequence_functions",
    "Loss by the hazard's stage for each breach, from curves, grids or simulated floods.",
    (
        SYSTEM,
        LOSS_MODE,
        STAGE,
        *LIVES,
    ),
)

GRID_COVERAGE = Table(
    "grid_coverage",
    "How each inundation grid met the structures.",
    (
        SYSTEM,
        LOSS_MODE,
        STAGE,
        integer("wet", "Structures in water."),
        integer("dry", "At a depth of 0."),
        integer("no_data", "On a no-data cell."),
        integer("outside", "Beyond the grid."),
        integer("collapsed", "Wet ones that collapse."),
    ),
)

BREACH_FLOODS = Table(
    "breach_floods",
    "Each flood that was simulated over the terrain, with its water balance and its losses.",
    (
        *FLOOD,
        DAMAGE,
        LIFE_LOSS.but(doc="Lives lost, day and night weighted. The notice is long only where the crest is overtopped."),
        flag("used", "Whether the risk rests on it. Of a reach's sites, only the worst for life is used."),
    ),
)

EXPOSURE = Table(
    "exposure",
    "Who and what is behind each system.",
    (
        SYSTEM,
        choice("source", ("structures", "totals", "curves"), "Where its losses come from."),
        amount("people", "people", "The greater of day and night."),
        amount("buildings", "count", "Structures."),
        amount("property_value", "money", "Structures, contents and vehicles."),
        share("staying_share", "Share of the people who do not leave, with the longer notice."),
        flag("assumed", "Whether the losses rest on screening totals or on estimated storage."),
        share("compliance", "Under `warning`: the share of the people who leave if there is time."),
    ),
)

SUBBASIN_EXPOSURE = Table(
    "subbasin_exposure",
    "Who and what is in each subbasin whose losses come from structures or totals. No draw loses more.",
    (
        SYSTEM,
        SUBBASIN,
        amount("people", "people", "The greater of day and night."),
        amount("property_value", "money", "Structures, contents and vehicles."),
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
