"""What the event tree hands to later stages. Its own results are in `results.event_tree`."""

from leveerisk.contracts.columns import STAGE, SUBBASIN, SYSTEM, Table, amount, choice, reals
from leveerisk.contracts.results.measures import MEASURE, RISK
from leveerisk.contracts.study.consequences import LOSS_MODE

LEVEL_RATES = Table(
    "level_rates",
    "How often the water in each subbasin stands at each level of `stage_consequences`. `structure_risk` is computed "
    "from these rates.",
    (
        SYSTEM,
        SUBBASIN,
        reals(
            "warned",
            "a year",
            "The annual rate for each of the subbasin's rows in `stage_consequences`, of floods that come with the "
            "longer notice of overtopping.",
        ),
        reals(
            "sudden",
            "a year",
            "The annual rate for each of the subbasin's rows in `stage_consequences`, of floods that come with the "
            "shorter notice of a failure prior to overtopping.",
        ),
    ),
)

GRID_RATES = Table(
    "grid_rates",
    "The weights that turn a structure's loss in each inundation grid into an annual loss. `structure_risk` is "
    "computed from them.",
    (
        SYSTEM,
        LOSS_MODE,
        STAGE,
        amount("flooding", "a year", "The grid's annual weight in the chance of flooding."),
        amount("damage", "a year", "The grid's annual weight in the expected damage."),
        reals(
            "lives",
            "a year",
            "The grid's four annual weights in the life loss: by day and by night with the longer notice, and then by "
            "day and by night with the shorter.",
        ),
    ),
)

FLOOD_LOSSES = Table(
    "flood_losses",
    "The losses that each system can have in each flood, with their chances. The portfolio's loss curves are computed "
    "from them, for systems that meet the same floods.",
    (
        SYSTEM,
        MEASURE,
        RISK,
        choice(
            "part",
            ("all", "day", "night", "boxes", "annual"),
            "What the row holds: floods at any time (`all`), floods by `day` or by `night`, the system's risk "
            "`boxes`, or its whole `annual` exceedance curve.",
            required=True,
        ),
        reals(
            "low",
            "",
            "For each flood, the low end of the range of exceedance probability that it stands for. Under storms, the "
            "storm's position in `storms` is added.",
        ),
        reals(
            "high",
            "",
            "For each flood, the high end of the range of exceedance probability that it stands for. Under storms, "
            "the storm's position in `storms` is added.",
        ),
        reals("atoms", "count", "For each flood, how many consecutive entries of `loss` belong to it."),
        reals("loss", "", "The possible losses, in lives or in money as `measure` says."),
        reals(
            "probability",
            "",
            "For each entry of `loss`, its chance given the flood. For `boxes` and `annual` it is an annual rate.",
        ),
        amount("mean", "", "For the `annual` curve: the expected annual loss."),
    ),
)

TABLES = (LEVEL_RATES, GRID_RATES, FLOOD_LOSSES)
