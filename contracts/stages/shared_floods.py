"""What the shared-floods stage hands to the portfolio: the losses of systems that meet the same floods."""

from leveerisk.contracts.columns import Table, amount, flag, ident, reals
from leveerisk.contracts.results.measures import MEASURE, RISK

GROUP_LOSSES = Table(
    "group_losses",
    "Loss exceedance curves that are independent of each other, and that together make the portfolio's curves. The "
    "losses of risk boxes count in flood risk as they do in levee risk.",
    (
        ident("flood_group", "The name of the group of systems that meet the same floods."),
        MEASURE,
        RISK,
        flag(
            "poisson", "Whether the group's floods are storms, which can come more than once in a year.", required=True
        ),
        reals(
            "loss",
            "",
            "The losses at which the curve is given, in rising order, in lives or in money as `measure` says.",
        ),
        reals("rate", "a year", "How many times a year each entry of `loss` is exceeded."),
        amount("mean", "", "The expected annual loss of the curve.", required=True),
    ),
    owner="flood_group",
)

TABLES = (GROUP_LOSSES,)
