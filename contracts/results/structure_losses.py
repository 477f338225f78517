"""The risk of single structures and of census tracts."""

from leveerisk.contracts.columns import SUBBASIN, SYSTEM, Table, amount, ident, integer, probability, real, reals, text
from leveerisk.contracts.results.measures import RETURN_PERIODS

ANNUAL_LOSSES = (
    amount("ead", "money a year", "The expected annual damage from all flooding, including levee failure."),
    amount("aall", "lives a year", "The average annual life loss from all flooding, including levee failure."),
)
BY_AGE = (
    amount("aall_under65", "lives a year", "The part of `aall` that falls on people under 65."),
    amount("aall_over65", "lives a year", "The part of `aall` that falls on people over 65."),
)
PEOPLE = amount("people", "people", "The number of people who are present by day or by night, whichever is more.")
NOT_ASSESSED = integer(
    "structures_not_assessed",
    "The number of structures without a ground level. Their risk is unknown and is left out of the losses, but their "
    "people are counted.",
)
STRUCTURE = (
    SYSTEM,
    SUBBASIN.but(required=False),
    ident("fd_id", "The id of the structure, as `structures` gives it.", False),
    probability("aep_flooded", "The annual chance of water above the ground at the structure."),
    *ANNUAL_LOSSES,
    probability(
        "individual_risk",
        "The annual chance of death for an able adult under 65 who is always in the structure until warned.",
    ),
    *(
        amount(
            f"depth_{years}",
            "length",
            f"The depth above ground that has a 1 in {years} chance of being exceeded in a year.",
        )
        for years in RETURN_PERIODS
    ),
    reals(
        "aep_depths",
        "probability",
        "The annual chance of water above each depth in `consequences.depths`, which are 1, 3 and 6 ft unless the "
        "study gives others.",
    ),
    text("occtype", "The structure's occupancy type."),
    real("x", "degrees", "The structure's longitude."),
    real("y", "degrees", "The structure's latitude."),
)


STRUCTURE_RISK = Table(
    "structure_risk",
    "The flood risk of each structure; the rows add up to the system's flood risk. A structure behind several systems "
    "has a row for each, with the risk from that system alone.",
    STRUCTURE,
)

CRITICAL_FACILITIES = Table(
    "critical_facilities",
    "The rows of `structure_risk` for hospitals, nursing homes, dormitories, jails, emergency services, schools, "
    "colleges and structures that are marked `critical`. A facility behind several systems has a row for each.",
    (*STRUCTURE, text("facility", "The kind of facility, such as `hospital` or `school`.")),
)

TRACT_RISK = Table(
    "tract_risk",
    "Each system's flood risk by census tract and age group, summed from `structure_risk`. A structure behind several "
    "systems counts in the row of each.",
    (
        SYSTEM,
        ident(
            "tract",
            "The 11-digit code of the census tract. Null stands for the structures whose tract is unknown.",
            False,
        ),
        integer("structures", "The number of the system's structures in the tract."),
        PEOPLE,
        *ANNUAL_LOSSES,
        *BY_AGE,
        NOT_ASSESSED,
        amount("people_day", "people", "The people in the structures at 2 pm."),
        amount("people_night", "people", "The people in the structures at 2 am."),
    ),
)

MOST_EXPOSED = Table(
    "most_exposed_structures",
    "For each system, the row of `structure_risk` with the highest individual risk.",
    STRUCTURE,
)

TABLES = (STRUCTURE_RISK, CRITICAL_FACILITIES, TRACT_RISK, MOST_EXPOSED)
