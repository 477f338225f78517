"""What the event tree hands to later stages. Its own results are in `results.event_tree`."""

from leveerisk.contracts.columns import STAGE, SUBBASIN, SYSTEM, Table, amount, choice, reals
from leveerisk.contracts.results.measures import MEASURE, RISK
from leveerisk.contracts.study.consequences import LOSS_MODE

LEVEL_RATES = Table(
    "level_rates",
    "How often each level of `stage_consequences` is reached, for the structures stage.",
    (
        SYSTEM,
        SUBBASIN,
        reals("warned", "a year", "Rate at each of its rows, with the longer notice."),
        reals("sudden", "a year", "With the shorter notice."),
    ),
)

GRID_RATES = Table(
    "grid_rates",
    "The annual weight of each inundation grid, for the structures stage.",
    (
        SYSTEM,
        LOSS_MODE,
        STAGE,
        amount("flooding", "a year", "For the chance of flooding."),
        amount("damage", "a year", "For damage."),
        reals("lives", "a year", "For lives by day and night, with the longer and then the shorter notice."),
    ),
)

FLOOD_LOSSES = Table(
    "flood_losses",
    "Each system's distribution of loss flood by flood, for adding up shared floods.",
    (
        SYSTEM,
        MEASURE,
        RISK,
        choice(
            "part",
            ("all", "day", "night", "boxes", "annual"),
            "Floods at any time, or by day or night; the boxes; or the system's whole annual curve.",
            required=True,
        ),
        reals("low", "", "Each flood's start: its storm's place in `storms` plus its exceedance probability."),
        reals("high", "", "Its end."),
        reals("atoms", "count", "How many losses belong to each flood."),
        reals("loss", "", "The losses."),
        reals("probability", "", "Their chance given the flood, or annual rate."),
        amount("mean", "", "For the annual curve: the expected annual loss."),
    ),
)

TABLES = (LEVEL_RATES, GRID_RATES, FLOOD_LOSSES)
