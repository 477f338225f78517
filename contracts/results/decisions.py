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

CHANGED = text(
    "changed", "The inputs that differ from the base case, which is the study without any scenario or alternative."
)


SCENARIO_RISK = Table(
    "scenario_risk",
    "The risk in each year that a scenario names, for each system that the scenario applies to.",
    (SYSTEM, SCENARIO, YEAR, *RISKS, CHANGED),
)

ALTERNATIVE_RISK = Table(
    "alternative_risk",
    "The risk that would remain with each alternative, and what the alternative saves and costs. Savings are in flood "
    "risk, or in levee risk for a system that has only risk boxes.",
    (
        SYSTEM,
        ALTERNATIVE,
        *RISKS,
        CHANGED,
        real("apf_reduced", "probability", "Today's `apf` less the `apf` with the alternative."),
        real("aall_reduced", "lives a year", "Today's `aall_flood` less the `aall_flood` with the alternative."),
        real("ead_reduced", "money a year", "Today's `ead_flood` less the `ead_flood` with the alternative."),
        amount("cost", "money", "The capital cost of the alternative."),
        amount(
            "annual_cost",
            "money a year",
            "The capital cost spread over the period of analysis at the discount rate, plus the yearly upkeep.",
        ),
        *spread(
            "lives_saved",
            "lives a year",
            "The lives that the alternative saves, as an equivalent annual value over the period of analysis.",
        ),
        real(
            "benefit",
            "money a year",
            "The damage that the alternative prevents, as an equivalent annual value over the period of analysis.",
        ),
        *spread("net_benefit", "money a year", "`benefit` less `annual_cost`."),
        real("net_benefit_mean", "money a year", "The mean of `net_benefit` over the uncertainty draws."),
        probability("p_net_benefit", "The share of the uncertainty draws in which `net_benefit` is positive."),
        real("benefit_cost_ratio", "", "`benefit` divided by `annual_cost`."),
        amount(
            "cost_per_life", "money", "The cost of each statistical life saved: `annual_cost` divided by `lives_saved`."
        ),
        amount(
            "net_cost_per_life",
            "money",
            "The cost of each statistical life saved, after `benefit` is taken off `annual_cost`. It is 0 if the "
            "benefit covers the cost.",
        ),
    ),
)

TABLES = (SCENARIO_RISK, ALTERNATIVE_RISK)
