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
    "The risk and cost of each levee in `designs`, by Wood's method. The flow at which a levee fails is uncertain, so "
    "the results are means over that flow.",
    (
        SYSTEM,
        DESIGN,
        probability("apf", "The design's mean annual probability of failure."),
        amount(
            "apf_sd",
            "",
            "The standard deviation of the annual probability of failure, from the uncertainty in the levee's "
            "strength.",
        ),
        amount("return_period", "years", "The return period of failure, which is 1 / `apf`."),
        amount("damage", "money a year", "The design's mean expected annual damage."),
        amount(
            "damage_sd",
            "money a year",
            "The standard deviation of the expected annual damage, which is also that of the net benefit.",
        ),
        amount("cost", "money a year", "The design's annual cost."),
        amount("total", "money a year", "The design's annual `cost` plus its `damage`."),
        real(
            "net_benefit",
            "money a year",
            "The expected annual damage without a levee (`design_costs.unprotected_damage`) less `total`.",
        ),
        flag(
            "best",
            "Whether this design has the least `total` among the system's designs with the same kind of `resistance`.",
        ),
    ),
)

DESIGN_DISTRIBUTIONS = Table(
    "design_distributions",
    "How each design's results depend on the levee's uncertain strength. Each row is one quantile of the flow at "
    "which the levee fails.",
    (
        SYSTEM,
        DESIGN,
        share("quantile", "The chance that the levee is weaker than this row describes.", required=True),
        amount("failure_flow", "flow", "The flow at which a levee of this strength fails."),
        probability("apf", "The annual probability of failure of a levee of this strength."),
        amount("damage", "money a year", "The expected annual damage behind a levee of this strength."),
        real("net_benefit", "money a year", "The annual net benefit of a levee of this strength."),
    ),
)

TABLES = (DESIGN_RESULTS, DESIGN_DISTRIBUTIONS)
