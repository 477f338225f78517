"""Result tables on uncertainty, scenarios and alternatives."""

from leveerisk.contracts.columns import (
    SYSTEM,
    Table,
    amount,
    choice,
    flag,
    ident,
    integer,
    probability,
    real,
    share,
    text,
)
from leveerisk.contracts.results.measures import (
    RISKS,
)
from leveerisk.contracts.results.uncertainty import spread
from leveerisk.contracts.study.decisions import ALTERNATIVE, SCENARIO, YEAR
from leveerisk.contracts.study.design import DESIGN

OBJECTIVE = choice("objective", ("lives", "money"), "Most lives saved, or most net benefit.", required=True)
CHANGED = text("changed", "The inputs that differ from the base case.")

CASE_TABLES = (
    Table(
        "scenario_risk",
        "Risk in each year of each scenario, for the systems that it touches.",
        (SYSTEM, SCENARIO, YEAR, *RISKS, CHANGED),
    ),
    Table(
        "alternative_risk",
        "Each alternative against the base case, on flood risk.",
        (
            SYSTEM,
            ALTERNATIVE,
            *RISKS,
            CHANGED,
            real("apf_reduced", "probability", "Today's apf less the alternative's."),
            real("aall_reduced", "lives a year", "Likewise for aall_flood."),
            real("ead_reduced", "money a year", "Likewise for ead_flood."),
            amount("cost", "money", "Capital cost."),
            amount("annual_cost", "money a year", "Capital spread, and upkeep."),
            *spread("lives_saved", "lives a year", "Equivalent annual lives saved over the period."),
            real("benefit", "money a year", "Equivalent annual damage saved."),
            *spread("net_benefit", "money a year", "Benefit less annual cost."),
            real("net_benefit_mean", "money a year", "Its mean over the draws."),
            probability("p_net_benefit", "Chance that it is positive."),
            real("benefit_cost_ratio", "", "Benefit over annual cost."),
            amount("cost_per_life", "money", "Annual cost for each statistical life saved."),
            amount("net_cost_per_life", "money", "The same with the benefit taken off the cost."),
        ),
    ),
    Table(
        "design_results",
        "Wood's search over height and strength.",
        (
            SYSTEM,
            DESIGN,
            probability("apf", "Mean annual probability of failure."),
            amount("apf_sd", "", "Its sd over the levee's strength."),
            amount("return_period", "years", "1 / apf."),
            amount("damage", "money a year", "Mean of the expected annual damage."),
            amount("damage_sd", "money a year", "Its sd, which is that of the net benefit too."),
            amount("cost", "money a year", "Annual cost."),
            amount("total", "money a year", "Cost plus damage."),
            real("net_benefit", "money a year", "Unprotected damage less that total."),
            flag("best", "Whether it has the least total among the designs of its kind of resistance."),
        ),
    ),
    Table(
        "design_distributions",
        "How each design's results spread over the levee's strength.",
        (
            SYSTEM,
            DESIGN,
            share("quantile", "Chance that the levee is weaker than this.", required=True),
            amount("failure_flow", "flow", "The flow at which it then fails."),
            probability("apf", "Its apf then."),
            amount("damage", "money a year", "Its expected damage."),
            real("net_benefit", "money a year", "Net benefit."),
        ),
    ),
)

BUDGET_TABLES = (
    Table(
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
    ),
    Table(
        "budget_curve",
        "What the best set achieves as the budget grows.",
        (
            OBJECTIVE,
            amount("budget", "money", "Capital available.", required=True),
            amount("cost", "money", "Capital spent."),
            integer("alternatives", "How many are chosen."),
            real("lives_saved", "lives a year", "Lives saved."),
            real("net_benefit", "money a year", "Net benefit."),
            real("aall_flood", "lives a year", "Today's portfolio life loss with them."),
            real("ead_flood", "money a year", "Today's portfolio damage with them."),
            ident("chosen", "The alternatives, as system/alternative.", False),
        ),
        owner="",
    ),
)
