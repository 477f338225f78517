"""What the shared-floods stage hands to the portfolio: the losses of systems that meet the same floods."""

from leveerisk.contracts.columns import Table, amount, flag, ident, reals
from leveerisk.contracts.results.measures import MEASURE, RISK

GROUP_LOSSES = Table(
    "group_losses",
    "Exceedance curves of the portfolio's independent parts. Boxes count in flood risk as they do in levee risk.",
    (
        ident("flood_group", "The systems that meet the same floods."),
        MEASURE,
        RISK,
        flag("poisson", "Whether its floods are storms, which can come twice in a year.", required=True),
        reals("loss", "", "Losses, rising."),
        reals("rate", "a year", "How often each is passed."),
        amount("mean", "", "Expected annual loss.", required=True),
    ),
    owner="flood_group",
)

TABLES = (GROUP_LOSSES,)
