"""Life loss by each of its methods."""

from leveerisk.contracts.columns import SYSTEM, Table, amount, choice, flag
from leveerisk.contracts.results.measures import AALL_FLOOD, AALL_LEVEE
from leveerisk.contracts.settings import LIFE_LOSS_METHODS

LIFE_LOSS_METHODS_TABLE = Table(
    "life_loss_methods",
    "Each system's life loss by each method, for systems whose life loss is computed from structures or totals. "
    "`jonkman` has a row only if the study chooses it or the water's rate of rise is known.",
    (
        SYSTEM,
        choice(
            "method", LIFE_LOSS_METHODS, "The method of life loss, as `consequences.life_loss` names it.", required=True
        ),
        flag("chosen", "Whether this is the method that the study chooses, and that every other table uses."),
        AALL_LEVEE,
        AALL_FLOOD,
        amount(
            "mean_life_loss",
            "lives",
            "The lives that one failure adds on average, which is `aall_levee` divided by `apf`.",
        ),
    ),
)

TABLES = (LIFE_LOSS_METHODS_TABLE,)
