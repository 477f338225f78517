"""The best sets of alternatives for a budget, which the portfolio stage chooses."""

from leveerisk.contracts.columns import (
    SYSTEM,
    Table,
    amount,
    choice,
    ident,
    integer,
    real,
)
from leveerisk.contracts.study.decisions import ALTERNATIVE

OBJECTIVE = choice("objective", ("lives", "money"), "Most lives saved, or most net benefit.", required=True)


BUDGET_CHOICE = Table(
    "budget_choice",
    "The best set of alternatives for the study's budget, at most one a system.",
    (
        OBJECTIVE,
        SYSTEM,
        ALTERNATIVE,
        amount("cost", "money", "Capital cost."),
        real("lives_saved", "lives a year", "Lives saved."),
        real("net_benefit", "money a year", "Net benefit."),
    ),
    owner="",
)

BUDGET_CURVE = Table(
    "budget_curve",
    "What the best set achieves as the budget grows.",
    (
        OBJECTIVE,
        amount("budget", "money", "Capital available.", required=True),
        amount("cost", "money", "Capital spent."),
        integer("alternatives", "How many are chosen."),
        real("lives_saved", "lives a year", "Lives saved; null if that of a chosen alternative is unknown."),
        real("net_benefit", "money a year", "Net benefit, likewise."),
        real("aall_flood", "lives a year", "Today's portfolio life loss with them; a bound where the portfolio's is."),
        real("ead_flood", "money a year", "Today's portfolio damage with them, likewise."),
        ident("chosen", "The alternatives, as system/alternative.", False),
    ),
    owner="",
)

TABLES = (BUDGET_CHOICE, BUDGET_CURVE)
