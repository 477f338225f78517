"""The measures of risk, as columns that several result tables share."""

from leveerisk.contracts.columns import SYSTEM, amount, choice, flag, ident, probability, real, share, text

RETURN_PERIODS = (50, 100, 500)
GUIDELINE = 1e-3  # societal guidelines: lives a year, and N times the chance of losing N or more
INDIVIDUAL_GUIDELINE = 1e-4  # the common reference line for one person's annual chance of death

APF = probability("apf", "Annual probability of failure: a breach, or water through an open closure.")
AALL_LEVEE = amount("aall_levee", "lives a year", "Average annual life loss that failures add.")
EAD_LEVEE = amount("ead_levee", "money a year", "Expected annual damage that failures add.")
AALL_FLOOD = amount("aall_flood", "lives a year", "Life loss from all flooding: levee, non-breach and drainage.")
EAD_FLOOD = amount("ead_flood", "money a year", "Damage from all flooding.")
AEP_OUT = probability("aep", "Annual exceedance probability.", required=True)
RATE = amount("rate", "a year", "Floods a year that pass it; under a hazard curve the same as aep.", required=True)
ANY_SYSTEM = SYSTEM.but(required=False, doc="The levee system; null for the whole portfolio.")

RISKS = (
    APF,
    probability("apf_prior", "Its part prior to overtopping, malfunction included."),
    probability("apf_overtopping", "Its part by overtopping with breach."),
    AALL_LEVEE,
    amount("aall_nonbreach", "lives a year", "Life loss if the levee cannot fail."),
    AALL_FLOOD,
    EAD_LEVEE,
    amount("ead_nonbreach", "money a year", "Damage if the levee cannot fail."),
    EAD_FLOOD,
    amount("mean_life_loss", "lives", "aall_levee over apf."),
    amount("aall_drainage", "lives a year", "Life loss that failed pumps add."),
    amount("ead_drainage", "money a year", "Damage that failed pumps add."),
)
DETAILS = (
    text("method", "`event_tree`, `storms`, `curves`, `grids`, `terrain` or `boxes`."),
    text("lacks", "What is missing for a whole assessment."),
    amount("aall_prior", "lives a year", "The part of aall_levee prior to overtopping."),
    amount("aall_overtopping", "lives a year", "Its part by overtopping with breach."),
    amount("ead_prior", "money a year", "The part of ead_levee prior to overtopping."),
    amount("ead_overtopping", "money a year", "Its part by overtopping with breach."),
    probability("overtopping_aep", "AEP of first overtopping. Null where every crest is above the hazard curve."),
    ident("first_overtopped", "The reach that overtops most often.", False),
    probability("aep_flooded", "Annual chance of a failure or overtopping."),
    real("aall_saved", "lives a year", "Lives that the levee saves, against no levee."),
    real("ead_saved", "money a year", "Damage that it saves."),
    probability("apf_unaided", "apf without flood fighting, where a node stands for it."),
    amount("aall_levee_unaided", "lives a year", "aall_levee likewise."),
    amount("ead_levee_unaided", "money a year", "ead_levee likewise."),
    flag("above_fn_guideline", "Whether its F-N curve passes F = 0.001 / N anywhere from one life up."),
    share("default_performance", "Share of apf that comes from default fragility or assumed closures."),
)


MEASURE = choice("measure", ("life_loss", "damage"), "What is lost.", required=True)
RISK = choice("risk", ("levee", "flood"), "What failures add, or all flooding.", required=True)
