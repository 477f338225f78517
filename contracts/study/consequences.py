"""Study tables that say who and what is behind the levees, and what a flood costs them."""

from leveerisk.contracts.columns import (
    DAMAGE,
    ELEVATION,
    LIFE_LOSS,
    MODE,
    STAGE,
    SUBBASIN,
    SYSTEM,
    TO_SUBBASIN,
    TO_SYSTEM,
    Table,
    amount,
    choice,
    flag,
    ident,
    real,
    share,
    text,
)
from leveerisk.contracts.study.systems import PREPAREDNESS

EVERY_MODE = "*"
NO_LEVEE = "no_levee"
OCCUPANCIES = (
    *(f"RES1-{storeys}{basement}" for storeys in ("1S", "2S", "3S", "SL") for basement in ("NB", "WB")),
    "RES2",
    *(f"RES3{size}" for size in "ABCDEF"),
    "RES4",
    "RES5",
    "RES6",
    *(f"COM{n}" for n in range(1, 11)),
    *(f"IND{n}" for n in range(1, 7)),
    "AGR1",
    "REL1",
    "GOV1",
    "GOV2",
    "EDU1",
    "EDU2",
)
PARTS = ("structure", "contents", "vehicles")
VALUE_COLUMNS = ("val_struct", "val_cont", "val_vehic")
PEOPLE_COLUMNS = ("pop2pmu65", "pop2pmo65", "pop2amu65", "pop2amo65")

# The National Structure Inventory's other columns. Only its older edition has the first group, and that edition gives
# ground_elv in metres.
NSI_OLDER_COLUMNS = ("yrbuilt", "stacked", "fipsentry")
NSI_UNUSED_COLUMNS = (
    *NSI_OLDER_COLUMNS,
    "bid",
    "st_damcat",
    "sqft",
    "found_type",
    "med_yr_blt",
    "ftprntid",
    "ftprntsrc",
    "source",
    "students",
    "firmzone",
    "fid",
    "objectid",
    "basement",
    "teachers",
    "nursghmpop",
    "empnum",
    "apn",
    "resunits",
    "surplus",
    "othinstpop",
    # The edition of 2026 adds these.
    "bldheight",
    "creprcnt",
    "crerank",
    "depindex",
    "ftprntsqft",
    "fullrep",
    "novehprob",
    "ornl_low",
    "ornl_med",
    "ornl_hgh",
    "pctlowclr",
    "static_bfe",
    "usastrucid",
    "vehperunit",
    "zone_sub",
)
NSI_GROUND_METRES = real("grnd_elv_m", "m", "Ground level.", aliases=("ground_elv_m", "ground_elv_meters"))

LOSS_MODE = MODE.but(
    required=False,
    doc="Empty: no breach. `*`: every mode without one of its own. "
    "`no_levee`: no levee at all. A reach's id: a breach of that reach by any mode.",
)

CONSEQUENCE_CURVES = Table(
    "consequence_curves",
    "Loss by the hazard's stage, with and without a breach.",
    (
        SYSTEM,
        LOSS_MODE.but(required=True, blank=True),
        STAGE,
        LIFE_LOSS,
        DAMAGE,
    ),
    ("system_id", "mode_id", "stage", "life_loss", "damage"),
    (TO_SYSTEM,),
)

LOSS_CURVES = Table(
    "loss_curves",
    "Loss by the water level in a subbasin. Takes the place of its structures.",
    (
        SYSTEM,
        SUBBASIN,
        ELEVATION,
        LIFE_LOSS,
        DAMAGE,
    ),
    ("system_id", "subbasin_id", "elevation", "life_loss", "damage"),
    (TO_SYSTEM, TO_SUBBASIN),
)

OTHER_LOSSES = Table(
    "other_losses",
    "Further kinds of damage, such as crops or roads, reported apart.",
    (
        SYSTEM,
        ident("kind", "What is lost."),
        SUBBASIN.but(required=False, doc="In an event tree: the subbasin."),
        LOSS_MODE.but(doc="Otherwise: the mode, as in `consequence_curves`."),
        ELEVATION.but(doc="The level in the subbasin, or else the hazard's stage.", aliases=("stage",)),
        DAMAGE.but(required=True),
    ),
    ("system_id", "kind", "subbasin_id", "mode_id", "elevation"),
    (TO_SYSTEM, TO_SUBBASIN),
)

STRUCTURES = Table(
    "structures",
    "The National Structure Inventory's columns; its others are passed over.",
    (
        SYSTEM.but(required=False, doc="Empty: placed by x and y in the subbasins' geometry."),
        SUBBASIN.but(required=False),
        ident("fd_id", "The structure.", False),
        real("x", "degrees", "Longitude. A projected x or a geometry is converted.", aliases=("lon", "longitude")),
        real("y", "degrees", "Latitude.", aliases=("lat", "latitude")),
        ident("cbfips", "Census block.", False),
        ident("occtype", "Occupancy type, which picks the damage curves. Hazus's RES1 and RES3 are read too."),
        text("bldgtype", "W, M, C, S or H, or the word, for collapse. Assumed W, or H for a RES2."),
        real("ground_elv", "ft", "Ground level, in feet whatever the study's units.", low=-1500, high=30_000),
        real("found_ht", "ft", "First floor above the ground.", low=-30, high=200),
        amount("num_story", "count", "Storeys."),
        amount("val_struct", "money", "Value of the structure."),
        amount("val_cont", "money", "Value of its contents, which a house's built-in contents loss never passes."),
        amount("val_vehic", "money", "Value of its vehicles."),
        amount("pop2pmu65", "people", "People under 65 at 2 pm."),
        amount("pop2pmo65", "people", "People over 65 at 2 pm."),
        amount("pop2amu65", "people", "People under 65 at 2 am."),
        amount("pop2amo65", "people", "People over 65 at 2 am."),
        share("u65disable", "Share of those under 65 who have a disability."),
        share("o65disable", "The same for those over 65."),
        flag("critical", "A critical facility, whatever its occupancy."),
    ),
    ("system_id", "subbasin_id", "fd_id"),
)

DAMAGE_CURVES = Table(
    "damage_curves",
    "Replaces the built-in curve of an occupancy and part. HEC-FDA files load too.",
    (
        ident("occtype", "Occupancy type; `*` for every type without a curve of its own here."),
        choice("part", PARTS, "The value to which the ratio applies, in whole.", required=True),
        real("depth", "length", "Above the first floor; above the ground for vehicles.", required=True),
        amount("damage_ratio", "share", "Share of the value that is lost.", high=2, required=True),
    ),
    ("occtype", "part", "depth"),
    owner="",
)

FATALITY_CURVE = Table(
    "fatality_curve",
    "Replaces the built-in fatality rate of the simple method.",
    (
        amount("depth", "length", "Above the ground.", required=True),
        share("rate", "Share of those who stay that die.", required=True),
    ),
    ("depth",),
    owner="",
)

EVACUATION_CURVES = Table(
    "evacuation_curves",
    "Replaces the built-in delays of the method with warning. A curve starts from nobody at 0 hours, unless a row says "
    "otherwise. It is linear between rows, and its last share is that of all who ever hear, or leave.",
    (
        PREPAREDNESS.but(doc="The systems that it is for. Empty: those without a curve for their class."),
        choice("step", ("hearing", "leaving"), "Hearing the warning, or then leaving.", required=True),
        choice("time", ("day", "night"), "For hearing. Empty: both."),
        amount("hours", "hours", "Since the warning was issued, or for leaving since it was heard.", required=True),
        share("share", "Share of the people who have done it by then.", required=True),
    ),
    ("preparedness", "step", "time", "hours"),
    owner="",
)

VULNERABILITY = Table(
    "vulnerability",
    "An index of social vulnerability.",
    (
        ident("tract", "Census tract, 11 digits.", aliases=("fips", "geoid")),
        real("index", "", "Higher is more vulnerable.", required=True, blank=True),
    ),
    ("tract",),
    owner="",
)

TABLES = (
    CONSEQUENCE_CURVES,
    LOSS_CURVES,
    OTHER_LOSSES,
    STRUCTURES,
    DAMAGE_CURVES,
    FATALITY_CURVE,
    EVACUATION_CURVES,
    VULNERABILITY,
)
