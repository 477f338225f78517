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
NSI_GROUND_METRES = real(
    "grnd_elv_m",
    "m",
    "The level of the ground at the structure, in metres.",
    aliases=("ground_elv_m", "ground_elv_meters"),
)

LOSS_MODE = MODE.but(
    required=False,
    doc="The case that the row describes: empty for no breach, a mode's id, a reach's id for a breach there by any "
    "mode, `*` for every other breach, or `no_levee` for no levee at all.",
)

CONSEQUENCE_CURVES = Table(
    "consequence_curves",
    "The whole system's losses by the hazard's stage, with and without a breach. A curve is zero before its first "
    "point, linear between points and level after its last.",
    (
        SYSTEM,
        LOSS_MODE.but(required=True, blank=True),
        STAGE.but(doc="The flood's peak on the hazard curve, before any offset or profile of a reach."),
        LIFE_LOSS.but(
            doc="The lives lost at this stage. An empty cell is read off the curve's other points; if all are empty, "
            "the life loss is unknown."
        ),
        DAMAGE.but(
            doc="The direct damage at this stage. An empty cell is read off the curve's other points; if all are "
            "empty, the damage is unknown."
        ),
    ),
    ("system_id", "mode_id", "stage", "life_loss", "damage"),
    (TO_SYSTEM,),
)

LOSS_CURVES = Table(
    "loss_curves",
    "A subbasin's losses by the water level inside it. Where a subbasin has such a curve, its structures are not used "
    "for its losses.",
    (
        SYSTEM,
        SUBBASIN,
        ELEVATION,
        LIFE_LOSS.but(
            doc="The lives lost at this level. An empty cell is read off the curve's other points; if all are empty, "
            "the life loss is unknown."
        ),
        DAMAGE.but(
            doc="The direct damage at this level. An empty cell is read off the curve's other points; if all are "
            "empty, the damage is unknown."
        ),
    ),
    ("system_id", "subbasin_id", "elevation", "life_loss", "damage"),
    (TO_SYSTEM, TO_SUBBASIN),
)

OTHER_LOSSES = Table(
    "other_losses",
    "Curves of further kinds of damage, such as to crops or roads. They are reported in `other_risk`, and are in no "
    "other total.",
    (
        SYSTEM,
        ident("kind", "Your name for what is damaged, such as `crops`."),
        SUBBASIN.but(
            required=False,
            doc="For a system with an event tree: the subbasin in which the damage occurs. Leave it empty for any "
            "other system.",
        ),
        LOSS_MODE.but(
            doc="For a system without an event tree: the breach that the row describes, named as in "
            "`consequence_curves`. Empty means no breach."
        ),
        ELEVATION.but(
            doc="The water level in the subbasin, or the hazard's stage if the row names no subbasin.",
            aliases=("stage",),
        ),
        DAMAGE.but(required=True),
    ),
    ("system_id", "kind", "subbasin_id", "mode_id", "elevation"),
    (TO_SYSTEM, TO_SUBBASIN),
)

STRUCTURES = Table(
    "structures",
    "The buildings behind the levees, with their values and people. The columns are those of the National Structure "
    "Inventory, whose other columns are ignored.",
    (
        SYSTEM.but(
            required=False,
            doc="The levee system that the structure is behind. If empty, the structure is placed by `x` and `y`, in "
            "every system that has a subbasin polygon around that point.",
        ),
        SUBBASIN.but(
            required=False,
            doc="The subbasin that the structure stands in. If empty, it is the system's only subbasin, or is found "
            "from `x` and `y`.",
        ),
        ident("fd_id", "The id of the structure, which the results repeat.", False),
        real(
            "x",
            "degrees",
            "The structure's longitude. A projected x, or a geometry, is converted to degrees.",
            aliases=("lon", "longitude"),
        ),
        real("y", "degrees", "The structure's latitude.", aliases=("lat", "latitude")),
        ident(
            "cbfips",
            "The code of the structure's census block, whose first 11 digits are its tract. If empty, its tract is "
            "unknown.",
            False,
        ),
        ident(
            "occtype",
            "The occupancy type, such as `RES1-1SNB` or `COM1`, which picks the damage curves. Hazus's classes RES1 "
            "and RES3 are read too.",
        ),
        text(
            "bldgtype",
            "The construction, which decides when the building collapses: W (wood), M (masonry), C (concrete), S "
            "(steel), H (manufactured home), or the word. If empty, W is assumed, or H for a RES2.",
        ),
        real(
            "ground_elv",
            "ft",
            "The ground level, in feet whatever the study's units, unless `tables.structures.units` says otherwise. "
            "If empty, the terrain model gives it; without one, the structure's risk is left out.",
            low=-1500,
            high=30_000,
        ),
        real(
            "found_ht",
            "ft",
            "The height of the first floor above the ground. If empty, the first floor is put at the ground.",
            low=-30,
            high=200,
        ),
        amount("num_story", "count", "The number of storeys. If empty, one is assumed."),
        amount("val_struct", "money", "The value of the building itself. If empty, the building adds no damage."),
        amount(
            "val_cont",
            "money",
            "The value of the contents. A house's built-in contents loss is a share of `val_struct`, and this value, "
            "if given, caps it; otherwise an empty cell adds no damage.",
        ),
        amount("val_vehic", "money", "The value of the vehicles at the structure. If empty, they add no damage."),
        amount(
            "pop2pmu65",
            "people",
            "The people under 65 who are in the structure at 2 pm. If empty, they add no life loss.",
        ),
        amount(
            "pop2pmo65",
            "people",
            "The people over 65 who are in the structure at 2 pm. If empty, they add no life loss.",
        ),
        amount(
            "pop2amu65",
            "people",
            "The people under 65 who are in the structure at 2 am. If empty, they add no life loss.",
        ),
        amount(
            "pop2amo65",
            "people",
            "The people over 65 who are in the structure at 2 am. If empty, they add no life loss.",
        ),
        share(
            "u65disable",
            "The share of the people under 65 who have a disability, for the life-loss method `warning`. Empty means "
            "none.",
        ),
        share(
            "o65disable",
            "The share of the people over 65 who have a disability, for the life-loss method `warning`. Empty means "
            "none.",
        ),
        flag(
            "critical",
            "Yes lists the structure in `critical_facilities`, whatever its occupancy type. If empty, the occupancy "
            "type alone decides.",
        ),
    ),
    ("system_id", "subbasin_id", "fd_id"),
)

DAMAGE_CURVES = Table(
    "damage_curves",
    "Your own depth-damage curves. Each replaces the built-in curve for one occupancy type's structure, contents or "
    "vehicles, and HEC-FDA's files are read as they are.",
    (
        ident(
            "occtype",
            "The occupancy type that the curve is for. `*` stands for every type that has no curve of its own in this "
            "table.",
        ),
        choice(
            "part",
            PARTS,
            "What is damaged. The ratio applies to the whole of that value (`val_struct`, `val_cont` or `val_vehic`), "
            "however tall the building is.",
            required=True,
        ),
        real(
            "depth",
            "length",
            "The depth of water above the first floor, or above the ground for vehicles.",
            required=True,
        ),
        amount("damage_ratio", "share", "The share of the value that is lost at this depth.", high=2, required=True),
    ),
    ("occtype", "part", "depth"),
    owner="",
)

FATALITY_CURVE = Table(
    "fatality_curve",
    "Your own fatality rate by depth. It replaces the built-in rate of the life-loss method `simple` for the whole "
    "study.",
    (
        amount("depth", "length", "The depth of water above the ground.", required=True),
        share("rate", "The share of the people who have not evacuated who die at this depth.", required=True),
    ),
    ("depth",),
    owner="",
)

EVACUATION_CURVES = Table(
    "evacuation_curves",
    "Your own curves of how soon people hear a warning and leave, which replace the built-in delays of the life-loss "
    "method `warning`. A curve starts from nobody at 0 hours unless a row says otherwise, is linear between rows, and "
    "ends at the share who ever hear or leave.",
    (
        PREPAREDNESS.but(
            doc="The class of `systems.preparedness` that the curve is for. If empty, it is for every system whose "
            "class has no curve of its own."
        ),
        choice(
            "step",
            ("hearing", "leaving"),
            "What the curve describes: `hearing` the warning, or `leaving` after it has been heard.",
            required=True,
        ),
        choice(
            "time",
            ("day", "night"),
            "For `hearing`: whether the curve holds by day or by night. If empty, it holds for both.",
        ),
        amount(
            "hours",
            "hours",
            "For `hearing`, the time since the warning was issued. For `leaving`, the time since the warning was "
            "heard.",
            required=True,
        ),
        share("share", "The share of the people who have heard, or have left, by this time.", required=True),
    ),
    ("preparedness", "step", "time", "hours"),
    owner="",
)

VULNERABILITY = Table(
    "vulnerability",
    "An index of social vulnerability by census tract. With it, `vulnerability_risk` shows how the flood risk is "
    "shared between more and less vulnerable tracts.",
    (
        ident("tract", "The 11-digit code of the census tract.", aliases=("fips", "geoid")),
        real(
            "index",
            "",
            "The tract's index, on any scale on which higher is more vulnerable. If empty, the tract is reported with "
            "those that have no index.",
            required=True,
            blank=True,
        ),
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
