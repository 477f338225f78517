"""The results of Wood's search over a levee's height and strength."""

from leveerisk.contracts.columns import (
    SYSTEM,
    Table,
    amount,
    flag,
    probability,
    real,
    share,
)
from leveerisk.contracts.study.design import DESIGN

DESIGN_RESULTS = Table(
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
)

DESIGN_DISTRIBUTIONS = Table(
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
)

TABLES = (DESIGN_RESULTS, DESIGN_DISTRIBUTIONS)
