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

BRANCH = integer("branch", "Branch of the event tree, 1 to 12.", 1, high=12, required=True)
LEVELS = tuple(level(f"elevation_{years}", f"The {years}-year level; the floor if dry.") for years in RETURN_PERIODS)


SYSTEM_RESULTS = Table("system_results", "Each system's risk before ranking.", (SYSTEM, *RISKS, *DETAILS))

MODE_RISK = Table(
    "mode_risk",
    "Risk by reach and mode; the rows add up to the system's. Also the points of an f-N chart.",
    (
        SYSTEM,
        REACH.but(required=False),
        MODE,
        APF,
        AALL_LEVEE,
        EAD_LEVEE,
        CATEGORY,
        text("source", "Where its probability comes from."),
        amount("mean_life_loss", "lives", "aall_levee over apf."),
    ),
)

REACH_RISK = Table(
    "reach_risk",
    "Each reach's risk and loading.",
    (
        SYSTEM,
        REACH,
        APF,
        AALL_LEVEE,
        EAD_LEVEE,
        probability("overtopping_aep", "AEP of water above its crest. Null where that is above the hazard curve."),
        *(level(f"stage_{years}", f"Its {years}-year stage.") for years in RETURN_PERIODS),
    ),
)

SYSTEM_RESPONSE = Table(
    "system_response",
    "Failure and loss by the hazard's stage, for systems under a hazard curve.",
    (
        SYSTEM,
        STAGE,
        AEP_OUT,
        probability("p_failure", "Chance of failure in this flood."),
        amount("life_loss_levee", "lives", "Mean lives that a failure adds."),
        amount("life_loss_nonbreach", "lives", "Lives lost without one."),
        amount("damage_levee", "money", "Mean damage that a failure adds."),
        amount("damage_nonbreach", "money", "Damage without one."),
    ),
)

BRANCHES = Table(
    "branches",
    "The twelve branches of each subbasin's event tree.",
    (
        SYSTEM,
        SUBBASIN,
        BRANCH,
        amount("rate", "a year", "Summed over all floods.", required=True),
        AALL_FLOOD.but(doc="Life loss on this branch."),
        EAD_FLOOD.but(doc="Damage on this branch."),
    ),
)

STORM_BRANCHES = Table(
    "storm_branches",
    "The branches storm by storm. A branch that cannot happen has no volume or elevation.",
    (
        SYSTEM,
        SUBBASIN,
        STORM,
        BRANCH,
        probability("probability", "Given the storm.", required=True),
        amount("volume", "volume", "Mean net inflow before any spill; after a breach, the volume held."),
        amount("volume_sd", "volume", "Its standard deviation."),
        level("elevation", "Mean water level, after spills."),
        amount("elevation_sd", "length", "Its sd."),
    ),
)

STORM_RISK = Table(
    "storm_risk",
    "What each storm adds to a system's risk.",
    (
        SYSTEM,
        STORM,
        amount("rate", "a year", "Of the storm.", required=True),
        probability("p_failure", "Given the storm."),
        AALL_LEVEE,
        AALL_FLOOD,
        EAD_LEVEE,
        EAD_FLOOD,
    ),
)

ELEVATION_EXCEEDANCE = Table(
    "elevation_exceedance",
    "How often each subbasin's water passes a level.",
    (
        SYSTEM,
        SUBBASIN,
        ELEVATION,
        AEP_OUT,
        RATE,
    ),
)

FLOOD_LEVELS = Table("flood_levels", "Return-period water levels in each subbasin.", (SYSTEM, SUBBASIN, *LEVELS))

PUMP_CASES = Table(
    "pump_cases",
    "Levels and risk with 0, 50 and 100% of the pumps' capacity.",
    (
        SYSTEM,
        SUBBASIN,
        share("pump_share", "Share of the capacity.", required=True),
        *LEVELS,
        AALL_FLOOD,
        EAD_FLOOD,
    ),
)

LOSS_EXCEEDANCE = Table(
    "loss_exceedance",
    "F-N and damage exceedance curves. A step has a row just before and just after it.",
    (
        ANY_SYSTEM,
        MEASURE,
        RISK,
        amount("loss", "lives or money", "Total loss.", required=True),
        AEP_OUT,
        RATE,
    ),
)

LOSS_SUMMARY = Table(
    "loss_summary",
    "Mean, return-period losses and tail means of each loss curve.",
    (
        ANY_SYSTEM,
        MEASURE,
        RISK,
        amount("mean", "a year", "Mean of the distribution.", required=True),
        *(amount(f"loss_{years}", "", f"The {years}-year loss.") for years in (*RETURN_PERIODS, 1000)),
        amount("tail_mean_100", "", "Mean loss of the worst 1% of years."),
        amount("tail_mean_500", "", "Of the worst 0.2%."),
    ),
)

OTHER_RISK = Table(
    "other_risk",
    "Expected annual damage of each further kind; no part of any other total.",
    (
        SYSTEM,
        ident("kind", "The kind."),
        EAD_LEVEE,
        amount("ead_nonbreach", "money a year", "Without failure."),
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
