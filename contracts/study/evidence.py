"""Study tables that record how often levees were seen to fail."""

from leveerisk.contracts.columns import RECORD, TO_RECORD, Table, choice, ident, integer, positive, real, share

FAILURE_RECORDS = Table(
    "failure_records",
    "Groups of levees, such as those of a region, whose failures were counted over some years. A record can give a "
    "mode its fragility, or be shown beside a system's computed probability of failure.",
    (
        RECORD.but(doc="An id for the record of observed failures."),
        positive("length", "length", "The total length of the levees that the record covers.", required=True),
        positive(
            "section_length",
            "length",
            "The length of a section, which is a stretch of levee that fails independently of its neighbours.",
            required=True,
        ),
        positive("years", "years", "The number of years for which failures were counted.", required=True),
        choice(
            "estimate",
            ("posterior", "observed"),
            "The rate that failure modes take from the record: `posterior` is the Jeffreys posterior mean, and "
            "`observed` is failed over loaded sections, which can be 0. Empty means `posterior`.",
        ),
    ),
    ("record_id",),
    owner="",
)

FAILURE_COUNTS = Table(
    "failure_counts",
    "How many of a record's sections were loaded and how many failed, for each flood and each class of load. A class "
    "is a range of return periods.",
    (
        RECORD,
        ident("event_id", "An id for the flood, such as its year."),
        real(
            "return_period",
            "years",
            "The return period at the lower end of the class of load. Give 1 for the lowest class.",
            low=1,
            required=True,
        ),
        integer(
            "sections_loaded", "The number of sections that met a load of this class in this flood.", required=True
        ),
        integer("sections_failed", "The number of the loaded sections that failed.", required=True),
    ),
    ("record_id", "event_id", "return_period"),
    (TO_RECORD,),
    owner="",
)

CONDITIONS = Table(
    "conditions",
    "How often a deviating condition, such as trees on the levee, was found at a record's failed sections and at "
    "those that survived. The ratio of the two adjusts the failure rate of a reach that has the condition.",
    (
        RECORD,
        ident("condition", "Your name for the condition, which a mode can give in `failure_modes.condition`."),
        share("share_failed", "The share of the failed sections that had the condition.", required=True),
        real(
            "share_survived",
            "share",
            "The share of the surviving sections that had the condition.",
            above=0,
            high=1,
            required=True,
        ),
    ),
    ("record_id", "condition"),
    (TO_RECORD,),
    owner="",
)

TABLES = (FAILURE_RECORDS, FAILURE_COUNTS, CONDITIONS)
