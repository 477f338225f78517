"""Life loss by each of its methods."""

from leveerisk.contracts.columns import SYSTEM, Table, amount, choice, flag
from leveerisk.contracts.results.measures import AALL_FLOOD, AALL_LEVEE
from leveerisk.contracts.settings import LIFE_LOSS_METHODS

LIFE_LOSS_METHODS_TABLE = Table(
    "life_loss_methods",
    "Each system's life loss as each method gives it, where it comes from structures or totals. `jonkman` has a row "
    "only if it is chosen or the rate of rise is known.",
    (
        SYSTEM,
        choice("method", LIFE_LOSS_METHODS, "A value of `consequences.life_loss`.", required=True),
        flag("chosen", "Whether it is the study's, which every other table uses."),
        AALL_LEVEE,
        AALL_FLOOD,
        amount("mean_life_loss", "lives", "aall_levee / apf."),
    ),
)

TABLES = (LIFE_LOSS_METHODS_TABLE,)
