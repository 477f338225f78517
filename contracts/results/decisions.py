"""The risk under each scenario, and the worth of each alternative."""

from leveerisk.contracts.columns import (
    SYSTEM,
    Table,
    amount,
    probability,
    real,
    text,
)
from leveerisk.contracts.results.measures import (
    RISKS,
)
from leveerisk.contracts.results.uncertainty import spread
from leveerisk.contracts.study.decisions import ALTERNATIVE, SCENARIO, YEAR

CHANGED = text("changed", "The inputs that differ from the base case.")


SCENARIO_RISK = Table(
    "scenario_risk",
    "Risk in each year of each scenario, for the systems that it touches.",
    (SYSTEM, SCENARIO, YEAR, *RISKS, CHANGED),
)

ALTERNATIVE_RISK = Table(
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
)

TABLES = (SCENARIO_RISK, ALTERNATIVE_RISK)
