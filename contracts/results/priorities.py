"""The order of the systems that are not assessed, and how our orders agree with USACE's classes."""

from leveerisk.contracts.columns import SYSTEM, Table, amount, choice, integer, probability, real, text
from leveerisk.contracts.results.structure_losses import PEOPLE
from leveerisk.contracts.study.systems import ACCREDITATIONS, LSAC_CLASSES

RATINGS = (
    choice("fema_accreditation", ACCREDITATIONS, "FEMA's rating, as given."),
    choice("lsac", LSAC_CLASSES, "USACE's Levee Safety Action Classification, as given. No order of ours uses it."),
)

DATA_PRIORITIES = Table(
    "data_priorities",
    "One row for each system that is not ranked: the levee risk that it might carry. It is in no total.",
    (
        SYSTEM,
        text("name", "Its name."),
        integer("priority", "By aall_high, then by value. Null if neither people nor property are known there.", 1),
        choice("behind", ("people", "nobody", "no_count"), "Who is behind it.", required=True),
        text("lacks", "What is missing for an assessment."),
        text("get_first", "The missing fact to get first."),
        amount("aall_low", "lives a year", "The low end of its aall_levee. Null without a count of people."),
        amount("aall_high", "lives a year", "The high end of its aall_levee."),
        amount("ead_low", "money a year", "The low end of its ead_levee. Null without a value."),
        amount("ead_high", "money a year", "The high end of its ead_levee."),
        probability("overtopping_aep_low", "The lowest overtopping AEP that the range allows."),
        probability("overtopping_aep_high", "The highest overtopping AEP that the range allows."),
        choice(
            "aep_basis",
            ("computed", "given", "accredited", "provisional", "stated"),
            "Whether those are from its hazard, its own cell, FEMA's rating, or the range in `[priorities]` alone.",
            required=True,
        ),
        amount("height_low", "length", "The least height of the levee that the range allows."),
        amount("height_high", "length", "The greatest height that the range allows."),
        probability("apf", "Its computed chance of failure, where only consequences lack. The range then rests on it."),
        text("widened_by", "Its inputs that a screening levee cannot stand for. With any, the low ends may be 0."),
        PEOPLE,
        amount("property_value", "money", "The value behind it."),
        *RATINGS,
    ),
)

SCREENING_RANGES = Table(
    "screening_ranges",
    "One row for each ranked system whose hazard is assumed or whose losses come from totals: how far its levee risk "
    "could move with the facts that are still assumed. The range holds the estimate.",
    (
        SYSTEM,
        amount("aall_low", "lives a year", "The low end of its aall_levee. Null if that is unknown."),
        amount("aall_high", "lives a year", "The high end of its aall_levee."),
        amount("ead_low", "money a year", "The low end of its ead_levee. Null if that is unknown."),
        amount("ead_high", "money a year", "The high end of its ead_levee."),
        amount("height_low", "length", "The least height of the levee that the range allows."),
        amount("height_high", "length", "The greatest height that the range allows."),
    ),
)

LSAC_AGREEMENT = Table(
    "lsac_agreement",
    "How our order, and a plain count of people, agree with USACE's classes. Only systems with a verdict count.",
    (
        choice("among", ("ranked", "not_assessed"), "The systems that are compared.", required=True),
        choice("ordered_by", ("rank", "priority", "people"), "The order. Systems without one are last.", required=True),
        integer("rated", "Those with a class from very_low to very_high."),
        real(
            "tau_b",
            "",
            "Kendall's tau-b: 1 is full agreement, 0 none. Null if either side is all alike.",
            low=-1,
            high=1,
        ),
        integer("rated_high", "Those rated high or very_high."),
        amount("high_in_top", "count", "How many of them are among the first `rated_high`. Ties share a place."),
        amount("high_in_top_50", "count", "How many are among the first 50."),
    ),
    owner="",
)

TABLES = (DATA_PRIORITIES, SCREENING_RANGES, LSAC_AGREEMENT)
