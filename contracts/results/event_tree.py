"""The results that the event tree gives for each system in the base case."""

from leveerisk.contracts.columns import (
    CATEGORY,
    ELEVATION,
    MODE,
    REACH,
    STAGE,
    STORM,
    SUBBASIN,
    SYSTEM,
    Table,
    amount,
    ident,
    integer,
    level,
    probability,
    share,
    text,
)
from leveerisk.contracts.results.measures import (
    AALL_FLOOD,
    AALL_LEVEE,
    AEP_OUT,
    ANY_SYSTEM,
    APF,
    DETAILS,
    EAD_FLOOD,
    EAD_LEVEE,
    MEASURE,
    RATE,
    RETURN_PERIODS,
    RISK,
    RISKS,
)

BRANCH = integer(
    "branch",
    "The branch of the event tree: 1 holds, 2 holds with a pump down, 3 breaches, and 4 to 6 are those three when "
    "overtopped. Branches 7 to 12 repeat 1 to 6 with a closure open.",
    1,
    high=12,
    required=True,
)
LEVELS = tuple(
    level(
        f"elevation_{years}",
        f"The water level in the subbasin that has a 1 in {years} chance of being exceeded in a year. It is the "
        "subbasin's floor if the subbasin stays dry.",
    )
    for years in RETURN_PERIODS
)


SYSTEM_RESULTS = Table(
    "system_results",
    "Each system's risk before the systems are ranked. `system_risk` has the same columns, and adds the rank and the "
    "exposure.",
    (SYSTEM, *RISKS, *DETAILS),
)

MODE_RISK = Table(
    "mode_risk",
    "The levee risk of each failure mode of each reach. The rows add up to the system's levee risk, and each is a "
    "point of an f-N chart (`apf` against `mean_life_loss`).",
    (
        SYSTEM,
        REACH.but(required=False),
        MODE,
        APF,
        AALL_LEVEE,
        EAD_LEVEE,
        CATEGORY,
        text(
            "source",
            "Where the mode's probability comes from: a source that `failure_modes.fragility` can name, or `default`, "
            "`closure` or `box`.",
        ),
        amount(
            "mean_life_loss",
            "lives",
            "The lives that one failure by this mode adds on average, which is `aall_levee` divided by `apf`.",
        ),
    ),
)

REACH_RISK = Table(
    "reach_risk",
    "The levee risk of each reach, summed over its failure modes, and how high the water gets there.",
    (
        SYSTEM,
        REACH,
        APF,
        AALL_LEVEE,
        EAD_LEVEE,
        probability(
            "overtopping_aep",
            "The annual chance of water above the reach's crest. Null where the crest is above the end of the hazard "
            "curve.",
        ),
        *(
            level(
                f"stage_{years}", f"The stage at the reach that has a 1 in {years} chance of being exceeded in a year."
            )
            for years in RETURN_PERIODS
        ),
    ),
)

SYSTEM_RESPONSE = Table(
    "system_response",
    "The chance of failure and the losses in floods of rising stage, for each system that is loaded by a hazard "
    "curve. The stage is the hazard's.",
    (
        SYSTEM,
        STAGE,
        AEP_OUT,
        probability("p_failure", "The chance that the system fails, given a flood that peaks at this stage."),
        amount(
            "life_loss_levee",
            "lives",
            "The mean number of lives that a failure in this flood adds to `life_loss_nonbreach`.",
        ),
        amount("life_loss_nonbreach", "lives", "The lives lost in this flood if the levee does not fail."),
        amount("damage_levee", "money", "The mean damage that a failure in this flood adds to `damage_nonbreach`."),
        amount("damage_nonbreach", "money", "The damage in this flood if the levee does not fail."),
    ),
)

BRANCHES = Table(
    "branches",
    "How often each of the twelve branches of a subbasin's event tree occurs, and how much of the flood risk comes "
    "from it.",
    (
        SYSTEM,
        SUBBASIN,
        BRANCH,
        amount("rate", "a year", "How many times a year the branch occurs, summed over all floods.", required=True),
        AALL_FLOOD.but(doc="The average annual life loss from all flooding on this branch."),
        EAD_FLOOD.but(doc="The expected annual damage from all flooding on this branch."),
    ),
)

STORM_BRANCHES = Table(
    "storm_branches",
    "The branches of each subbasin's event tree in each storm. A branch that cannot happen has no volume or elevation.",
    (
        SYSTEM,
        SUBBASIN,
        STORM,
        BRANCH,
        probability("probability", "The chance of this branch, given that the storm comes.", required=True),
        amount(
            "volume",
            "volume",
            "The mean volume of water on this branch. It is the net inflow before any spill over a sill, or after a "
            "breach the volume that the subbasin holds.",
        ),
        amount("volume_sd", "volume", "The standard deviation of the volume of water on this branch."),
        level("elevation", "The mean water level in the subbasin on this branch, after any spill over a sill."),
        amount("elevation_sd", "length", "The standard deviation of the water level on this branch."),
    ),
)

STORM_RISK = Table(
    "storm_risk",
    "The part of each system's risk that comes from each storm.",
    (
        SYSTEM,
        STORM,
        amount("rate", "a year", "How many times a year the storm comes, on average.", required=True),
        probability("p_failure", "The chance that the system fails, given that the storm comes."),
        AALL_LEVEE,
        AALL_FLOOD,
        EAD_LEVEE,
        EAD_FLOOD,
    ),
)

ELEVATION_EXCEEDANCE = Table(
    "elevation_exceedance",
    "How often the water inside each subbasin rises above each level.",
    (
        SYSTEM,
        SUBBASIN,
        ELEVATION,
        AEP_OUT,
        RATE,
    ),
)

FLOOD_LEVELS = Table(
    "flood_levels", "The 50-, 100- and 500-year water levels inside each subbasin.", (SYSTEM, SUBBASIN, *LEVELS)
)

PUMP_CASES = Table(
    "pump_cases",
    "Each subbasin's water levels and flood risk with 0, 50 and 100% of the pumps' capacity, for systems that have "
    "pumps and are loaded by storms.",
    (
        SYSTEM,
        SUBBASIN,
        share("pump_share", "The share of the pumps' capacity that this case counts on.", required=True),
        *LEVELS,
        AALL_FLOOD,
        EAD_FLOOD,
    ),
)

LOSS_EXCEEDANCE = Table(
    "loss_exceedance",
    "How often each loss is exceeded: the F-N curves of life loss, and the like curves of damage. A step in a curve "
    "has one row just before it and one just after.",
    (
        ANY_SYSTEM,
        MEASURE,
        RISK,
        amount("loss", "lives or money", "The total life loss or damage, as `measure` says.", required=True),
        AEP_OUT,
        RATE,
    ),
)

LOSS_SUMMARY = Table(
    "loss_summary",
    "The main figures of each curve in `loss_exceedance`. Losses are in lives or in money, as `measure` says.",
    (
        ANY_SYSTEM,
        MEASURE,
        RISK,
        amount("mean", "a year", "The mean annual loss.", required=True),
        *(
            amount(f"loss_{years}", "", f"The loss that has a 1 in {years} chance of being exceeded in a year.")
            for years in (*RETURN_PERIODS, 1000)
        ),
        amount("tail_mean_100", "", "The mean loss in the worst 1% of years."),
        amount("tail_mean_500", "", "The mean loss in the worst 0.2% of years."),
    ),
)

OTHER_RISK = Table(
    "other_risk",
    "The expected annual damage of each kind in `other_losses`, such as crops. It is not part of any other total.",
    (
        SYSTEM,
        ident("kind", "What is damaged, as `other_losses` names it."),
        EAD_LEVEE,
        amount("ead_nonbreach", "money a year", "The expected annual damage of this kind if the levee could not fail."),
        EAD_FLOOD,
    ),
)

TABLES = (
    SYSTEM_RESULTS,
    MODE_RISK,
    REACH_RISK,
    SYSTEM_RESPONSE,
    BRANCHES,
    STORM_BRANCHES,
    STORM_RISK,
    ELEVATION_EXCEEDANCE,
    FLOOD_LEVELS,
    PUMP_CASES,
    LOSS_EXCEEDANCE,
    LOSS_SUMMARY,
    OTHER_RISK,
)
