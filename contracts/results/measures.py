"""The measures of risk, as columns that several result tables share."""

from leveerisk.contracts.columns import SYSTEM, amount, choice, flag, ident, probability, real, share, text

RETURN_PERIODS = (50, 100, 500)
GUIDELINE = 1e-3  # societal guidelines: lives a year, and N times the chance of losing N or more
INDIVIDUAL_GUIDELINE = 1e-4  # the common reference line for one person's annual chance of death

APF = probability(
    "apf",
    "Annual probability of failure: the chance in a year of a breach, or of water passing through an open closure.",
)
AALL_LEVEE = amount(
    "aall_levee",
    "lives a year",
    "Levee risk to life: the average annual life loss that failures add to what the same floods would cost if the "
    "levee held.",
)
EAD_LEVEE = amount(
    "ead_levee",
    "money a year",
    "Levee risk to property: the expected annual damage that failures add to what the same floods would cost if the "
    "levee held.",
)
AALL_FLOOD = amount(
    "aall_flood",
    "lives a year",
    "Flood risk to life: the average annual life loss from all flooding, which is the sum of levee, non-breach and "
    "drainage risk.",
)
EAD_FLOOD = amount(
    "ead_flood",
    "money a year",
    "Flood risk to property: the expected annual damage from all flooding, which is the sum of levee, non-breach and "
    "drainage risk.",
)
AEP_OUT = probability(
    "aep",
    "Annual exceedance probability: the chance that this row's level or loss is exceeded in a year.",
    required=True,
)
RATE = amount(
    "rate",
    "a year",
    "How many floods a year exceed this row's level or loss, on average. Under a hazard curve it equals `aep`; storms "
    "can come more than once in a year.",
    required=True,
)
ANY_SYSTEM = SYSTEM.but(required=False, doc="The id of the levee system, or null in a row for the whole portfolio.")

RISKS = (
    APF,
    probability(
        "apf_prior",
        "The part of `apf` that comes from failures prior to overtopping, including malfunctions such as an open "
        "closure.",
    ),
    probability("apf_overtopping", "The part of `apf` that comes from breaches by overtopping."),
    AALL_LEVEE,
    amount(
        "aall_nonbreach",
        "lives a year",
        "Non-breach risk to life: the average annual life loss if the levee could not fail, as from water that flows "
        "over its crest.",
    ),
    AALL_FLOOD,
    EAD_LEVEE,
    amount(
        "ead_nonbreach",
        "money a year",
        "Non-breach risk to property: the expected annual damage if the levee could not fail, as from water that "
        "flows over its crest.",
    ),
    EAD_FLOOD,
    amount(
        "mean_life_loss", "lives", "The lives that one failure adds on average, which is `aall_levee` divided by `apf`."
    ),
    amount(
        "aall_drainage", "lives a year", "Drainage risk to life: the average annual life loss that failed pumps add."
    ),
    amount(
        "ead_drainage", "money a year", "Drainage risk to property: the expected annual damage that failed pumps add."
    ),
)
DETAILS = (
    text("method", "How the system was assessed: `event_tree`, `storms`, `curves`, `grids`, `terrain` or `boxes`."),
    text("lacks", "The data that the system lacks for a complete assessment. Null if it lacks none."),
    amount("aall_prior", "lives a year", "The part of `aall_levee` that comes from failures prior to overtopping."),
    amount("aall_overtopping", "lives a year", "The part of `aall_levee` that comes from breaches by overtopping."),
    amount("ead_prior", "money a year", "The part of `ead_levee` that comes from failures prior to overtopping."),
    amount("ead_overtopping", "money a year", "The part of `ead_levee` that comes from breaches by overtopping."),
    probability(
        "overtopping_aep",
        "The annual chance of water above the crest of the reach that overtops most often. Null where every crest is "
        "above the end of the hazard curve.",
    ),
    ident("first_overtopped", "The id of the reach that overtops most often.", False),
    probability("aep_flooded", "The annual chance that water enters the leveed area, by a failure or by overtopping."),
    real(
        "aall_saved",
        "lives a year",
        "The average annual life loss that the levee prevents, compared with having no levee.",
    ),
    real(
        "ead_saved",
        "money a year",
        "The expected annual damage that the levee prevents, compared with having no levee.",
    ),
    probability(
        "apf_unaided",
        "What `apf` would be without a flood fight. Null unless a step in `event_nodes` is marked as an intervention.",
    ),
    amount(
        "aall_levee_unaided",
        "lives a year",
        "What `aall_levee` would be without a flood fight. Null unless a step in `event_nodes` is marked as an "
        "intervention.",
    ),
    amount(
        "ead_levee_unaided",
        "money a year",
        "What `ead_levee` would be without a flood fight. Null unless a step in `event_nodes` is marked as an "
        "intervention.",
    ),
    flag(
        "above_fn_guideline",
        "Whether the F-N curve of levee risk (the annual chance F of losing N or more lives) is above the line F = "
        "0.001 / N anywhere from one life up.",
    ),
    share(
        "default_performance",
        "The share of `apf` that comes from default fragility curves, or from closures whose chance of being open was "
        "assumed.",
    ),
)


MEASURE = choice(
    "measure", ("life_loss", "damage"), "What is lost: lives (`life_loss`) or property (`damage`).", required=True
)
RISK = choice(
    "risk",
    ("levee", "flood"),
    "Which losses count: `levee` is what failures add, and `flood` is the loss from all flooding.",
    required=True,
)
