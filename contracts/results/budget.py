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

OBJECTIVE = choice(
    "objective",
    ("lives", "money"),
    "What the choice makes as large as possible: the `lives` saved, or the net benefit in `money`.",
    required=True,
)


BUDGET_CHOICE = Table(
    "budget_choice",
    "The best set of alternatives that `budget.amount` can pay for, for each objective. At most one alternative is "
    "chosen for each system.",
    (
        OBJECTIVE,
        SYSTEM,
        ALTERNATIVE,
        amount("cost", "money", "The capital cost of the alternative."),
        real("lives_saved", "lives a year", "The equivalent annual lives that the alternative saves."),
        real("net_benefit", "money a year", "The alternative's equivalent annual benefit less its annual cost."),
    ),
    owner="",
)

BUDGET_CURVE = Table(
    "budget_curve",
    "What the best set of alternatives achieves at each of a range of budgets.",
    (
        OBJECTIVE,
        amount("budget", "money", "The capital that is available.", required=True),
        amount("cost", "money", "The capital that the chosen alternatives cost."),
        integer("alternatives", "The number of alternatives that are chosen."),
        real(
            "lives_saved",
            "lives a year",
            "The equivalent annual lives that the chosen alternatives save. Null if that is unknown for any of them.",
        ),
        real(
            "net_benefit",
            "money a year",
            "The annual net benefit of the chosen alternatives. Null if that is unknown for any of them.",
        ),
        real(
            "aall_flood",
            "lives a year",
            "The portfolio's `aall_flood` today if the chosen alternatives were built. It is only a bound where the "
            "total in `portfolio_risk` is.",
        ),
        real(
            "ead_flood",
            "money a year",
            "The portfolio's `ead_flood` today if the chosen alternatives were built. It is only a bound where the "
            "total in `portfolio_risk` is.",
        ),
        ident("chosen", "The list of the chosen alternatives, each written as system/alternative.", False),
    ),
    owner="",
)

TABLES = (BUDGET_CHOICE, BUDGET_CURVE)
