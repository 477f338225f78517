"""The risk of single structures and of census tracts."""

from leveerisk.contracts.columns import SUBBASIN, SYSTEM, Table, amount, ident, integer, probability, real, reals, text
from leveerisk.contracts.results.measures import RETURN_PERIODS

ANNUAL_LOSSES = (
    amount("ead", "money a year", "Expected annual damage, levee failure included."),
    amount("aall", "lives a year", "Average annual life loss, likewise."),
)
BY_AGE = (
    amount("aall_under65", "lives a year", "Of people under 65."),
    amount("aall_over65", "lives a year", "Of people over 65."),
)
PEOPLE = amount("people", "people", "People; the greater of day and night.")
NOT_ASSESSED = integer(
    "structures_not_assessed",
    "Structures without a ground level. Their risk is unknown and is left out of the losses, but their people count.",
)
STRUCTURE = (
    SYSTEM,
    SUBBASIN.but(required=False),
    ident("fd_id", "The structure.", False),
    probability("aep_flooded", "Annual chance of water above its ground."),
    *ANNUAL_LOSSES,
    probability("individual_risk", "Annual chance of death for an able adult who is always there until warned."),
    *(amount(f"depth_{years}", "length", f"The {years}-year depth above ground.") for years in RETURN_PERIODS),
    reals("aep_depths", "probability", "Annual chance of passing each of `consequences.depths`."),
    text("occtype", "Occupancy type."),
    real("x", "degrees", "Longitude."),
    real("y", "degrees", "Latitude."),
)


STRUCTURE_RISK = Table(
    "structure_risk",
    "Flood risk of each structure; the rows add up to the system's flood risk. A structure behind several systems has "
    "a row for each, with the risk from that system alone.",
    STRUCTURE,
)

CRITICAL_FACILITIES = Table(
    "critical_facilities",
    "Hospitals, nursing homes, emergency services, schools and those marked critical. One that is behind several "
    "systems has a row for each.",
    (*STRUCTURE, text("facility", "What it is.")),
)

TRACT_RISK = Table(
    "tract_risk",
    "Each system's flood risk by census tract and age group: the sums of `structure_risk`. A structure behind several "
    "systems counts in the row of each.",
    (
        SYSTEM,
        ident("tract", "Census tract; null where unknown.", False),
        integer("structures", "How many."),
        PEOPLE,
        *ANNUAL_LOSSES,
        *BY_AGE,
        NOT_ASSESSED,
        amount("people_day", "people", "People at 2 pm."),
        amount("people_night", "people", "People at 2 am."),
    ),
)

TABLES = (STRUCTURE_RISK, CRITICAL_FACILITIES, TRACT_RISK)
