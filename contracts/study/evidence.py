"""Study tables that record how often levees were seen to fail."""

from leveerisk.contracts.columns import RECORD, TO_RECORD, Table, choice, ident, integer, positive, real, share

FAILURE_RECORDS = Table(
    "failure_records",
    "A population of levees whose failures were counted.",
    (
        RECORD,
        positive("length", "length", "Length of all its levees.", required=True),
        positive("section_length", "length", "Length of an independent section.", required=True),
        positive("years", "years", "Years observed.", required=True),
        choice(
            "estimate",
            ("posterior", "observed"),
            "The rate that modes take: the Jeffreys posterior mean (default), or the bare ratio, which can be 0.",
        ),
    ),
    ("record_id",),
    owner="",
)

FAILURE_COUNTS = Table(
    "failure_counts",
    "Sections loaded and failed, by flood and class of load.",
    (
        RECORD,
        ident("event_id", "The flood."),
        real("return_period", "years", "Lower end of the class; 1 for the lowest.", low=1, required=True),
        integer("sections_loaded", "Sections that met a load of this class.", required=True),
        integer("sections_failed", "Those that failed.", required=True),
    ),
    ("record_id", "event_id", "return_period"),
    (TO_RECORD,),
    owner="",
)

CONDITIONS = Table(
    "conditions",
    "How often a deviating condition was seen at failed and surviving sections.",
    (
        RECORD,
        ident("condition", "The condition."),
        share("share_failed", "Share of the failed sections that had it.", required=True),
        real("share_survived", "share", "Share of the surviving ones.", above=0, high=1, required=True),
    ),
    ("record_id", "condition"),
    (TO_RECORD,),
    owner="",
)

TABLES = (FAILURE_RECORDS, FAILURE_COUNTS, CONDITIONS)
