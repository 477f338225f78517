"""The fields that are read from the National Levee Database, each with its names in every dialect.

The dialects are the data dictionary, the WFS, ArcGIS and the JSON API. Names are compared without case or underscores,
so SYSTEM_ID also stands for systemId. `columns.py` finds the names that a shapefile has cut.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.readers.agencies.nld import words

Record = dict[str, Any]
Records = dict[str, dict[str, list[Record]]]  # by layer, then system

NLD_ID = r"\d{10,12}(\.0*)?"  # what the database's ids look like


class Quantity(NamedTuple):
    """A kind of number. One outside its bounds counts as unknown."""

    least: float
    most: float
    units: dict[str, float]  # those that a heading may give in brackets, each with its factor
    zero_is_unknown: bool = True
    no_data: tuple[int, ...] = words.NO_DATA


FEET = {"ft": 1.0, "feet": 1.0} | dict.fromkeys(("m", "meters", "metres"), 1 / METRES_PER_FOOT)
COUNT = Quantity(0, 1e8, {"count": 1}, zero_is_unknown=False)
DOLLARS = Quantity(0, 1e15, {"$": 1, "usd": 1, "dollars": 1}, zero_is_unknown=False)
METRES = Quantity(0, 1e7, {"m": 1})
MILES = Quantity(0, 1e4, {"mi": 1, "miles": 1})
SQUARE_MILES = Quantity(0, 1e6, {"sq mi": 1, "mi2": 1})
HEIGHT = Quantity(0, 90, FEET)  # more is an elevation in the wrong field, or 99 or 999 for none
WIDTH = Quantity(0, 9000, FEET)
LEVEL = Quantity(-300, 9990, FEET, no_data=(-99, 9999, *words.NO_DATA))  # the country's lowest land is at -282 ft
GALLONS_A_MINUTE = Quantity(0, 1e8, {"gpm": 1})
ID = "id"
TEXT = "text"


class Field(NamedTuple):
    """One of a record's keys. In each row, the first of its names that holds a value gives it."""

    key: str
    names: tuple[str, ...]
    kind: Quantity | str | Callable[[str], Any]  # ID, TEXT, a number, or a function of `words`
    layers: tuple[str, ...] = ()  # all, if none is given
    looks_like: str = ""  # a pattern of its values, which tells it from another field whose name is cut the same


def _coded(domain: dict[int, str]) -> Callable[[str], str | None]:
    return partial(words.decoded, domain=domain)


SYSTEM = Field("system", ("SYSTEM_ID", "FC_SYSTEM_ID"), ID, looks_like=NLD_ID)
SEGMENT = Field("segment", ("SEGMENT_ID", "FC_SEGMENT_ID", "FC_SEGMEN_ID"), ID, looks_like=NLD_ID)
SYSTEM_NAME = Field("system_name", ("SYSTEM_NAME", "FC_SYSTEM_NAME"), TEXT)
AEP = Field("aep", ("OVERTOPPING_AEP", "OVERTOPPING_ACE"), words.flood_aep)
PEOPLE = Field("people", ("PEOPLE", "peopleAtRisk", "POPULATION_AT_RISK"), COUNT)
LENGTH_MILES = Field("miles", ("LENGTH_MILES", "leveeLengthInMiles", "calculatedLengthMiles"), MILES)
LSAC = Field("lsac", ("lsacRatingName", "LSAC_RATING", "LSAC", "lsacRatingId"), words.lsac)
WALL_HEIGHT = Field("height", ("WALL_HEIGHT",), HEIGHT, ("floodwalls",))
CLOSURE_HEIGHT = Field("height", ("CLOSURE_HEIGHT",), HEIGHT, ("closures",))
STATION_ELEVATION = Field("elevation", ("STATION_ELEVATION",), LEVEL, ("stations",))
ALIGNMENT_TYPE = Field("alignment_type", ("ALIGN_TYPE", "ALIGN_TYPE_ID"), _coded(words.ALIGN_TYPE), ("alignments",))

# The JSON API calls every record's own id `id`, and its name `name`.
API_ID = Field("id", ("id",), ID)
API_NAME = Field("system_name", ("name",), TEXT, ("systems",))

WHOLE_LEVEE = ("systems", "routes", "areas", "embankments")  # where a height is the levee's, not a wall's or a gate's
POINTS = ("stations", "pumps", "closures")
LONGITUDE = Field("x", ("lon", "long", "lng", "longitude", "x", "POINT_X"), Quantity(-1e8, 1e8, {"deg": 1}), POINTS)
LATITUDE = Field("y", ("lat", "latitude", "y", "POINT_Y"), Quantity(-1e8, 1e8, {"deg": 1}), POINTS)

FIELDS = (
    # Whose it is, and whether it stands.
    SYSTEM,
    SEGMENT,
    SYSTEM_NAME,
    API_NAME,
    Field("status", ("STATUS", "STATUS_IND", "STATUS_ID"), words.status),
    Field("system_type", ("SYSTEM_TYPE", "SYSTEM_TYPE_ID"), _coded(words.D_SYSTEM_TYPE)),
    Field("system_subtype", ("SYSTEM_SUBTYPE", "SYSTEM_SUBTYPE_ID"), _coded(words.SYSTEMSUBTYPE)),
    # Its floods. The dictionary defines MIN_OVERTOP_EVENT in percent.
    AEP,
    Field("aep", ("MIN_OVERTOP_EVENT",), partial(words.flood_aep, in_percent=True)),
    Field("design_aep", ("DESIGN_FREQUENCY",), words.design_aep),
    Field("freeboard", ("FREEBOARD",), HEIGHT),
    Field("flood_source", ("FLOOD_SOURCE", "PRIMARY_FLOOD_SOURCE", "FLOOD_SOURCES"), TEXT),
    Field("gauge", ("GAGE_CODE",), words.usgs_gauge),
    Field("water_surface", ("WATER_SURFACE_ELEVATION",), LEVEL, ("stations",)),  # of the 1% flood
    Field("bank", ("BANK", "BANKSIDE", "BANKSIDE_ID"), _coded(words.BANKSIDE)),
    # What lies behind it.
    PEOPLE,
    Field("buildings", ("BUILDINGS", "structuresAtRisk", "buildingsAtRisk"), COUNT, looks_like=r"[\d.]+"),
    Field("value", ("PROPERTY_VALUE", "financialRisk"), DOLLARS),
    Field("square_miles", ("LEVEED_AREA_SQ_MI", "areaSquareMiles"), SQUARE_MILES),
    Field("has_warning_system", ("WARN_IND", "WARNING_SYSTEM"), words.yes_or_no),
    Field("has_evacuation_plan", ("EVACUATION_PLAN_IND", "EVACUATION_PLAN"), words.yes_or_no),
    # How it is rated.
    Field(
        "accreditation",
        ("FEMA_ACCREDITATION_RATING", "femaAccreditationRatingDescription", "accredited"),
        words.accreditation,
    ),
    LSAC,
    # How it is built.
    Field("metres", ("LENGTH_METERS",), METRES),
    LENGTH_MILES,
    WALL_HEIGHT,
    Field("height", ("AVERAGE_HEIGHT",), HEIGHT, WHOLE_LEVEE),
    Field("min_height", ("MIN_HEIGHT",), HEIGHT, WHOLE_LEVEE),
    Field("max_height", ("MAX_HEIGHT",), HEIGHT, WHOLE_LEVEE),
    Field("crest_range", ("ROUTE_COMMENTS",), words.crest_range),
    Field("crest_range", ("COMMENTS",), words.crest_range, ("routes",)),
    STATION_ELEVATION,
    ALIGNMENT_TYPE,
    Field("wall_type", ("WALLTYPE", "WALLTYPE_ID", "FLOODWALL_TYPE"), words.wall_type, ("floodwalls",), r"\D+"),
    Field(
        "material",
        ("PRIMARY_MATERIAL", "STRMAT", "STRMAT_ID", "EMBANKMENT_CONSTRUCTION_TYPE"),
        words.material,
        ("embankments",),
        r"\D+",
    ),
    # Its closures and pumps.
    CLOSURE_HEIGHT,
    Field("width", ("CLOSURE_WIDTH",), WIDTH, ("closures",)),
    Field("sill", ("SILL_ELEVATION",), LEVEL, ("closures",)),
    Field("closure_type", ("CLOSURE_TYPE", "CLOTYP", "CLOTYP_ID"), _coded(words.CLOTYP), ("closures",)),
    Field("capacity", ("CAPACITY",), GALLONS_A_MINUTE, ("pumps",)),
    Field("has_backup_power", ("BACKUP_POWER", "BACKUP_POWER_ID"), words.yes_or_no, ("pumps",)),
    LONGITUDE,
    LATITUDE,
)

# By reason, the other fields of the layers that are read: all of the dictionary's, and those of other dialects whose
# names a shapefile cuts to the same letters as one above.
UNUSED = {
    "It is a label or a remark.": (
        *("FEATURE_NAME", "SEGMENT_NAME", "COMMENTS", "GAGE_OWNER", "RIVER_BASIN", "INTERIOR_DRAIN", "CREST_ACCESS"),
        *("CLOSURE_USE_ID", "NONPROJFEATURE_ID", "LEVTYPE_ID", "structureBreakdown", "buildingBreakdown"),
    ),
    "The geometry gives the place, and stationing starts again within a system.": (
        *("LEVEE_STATION_CODE", "LEVEE_MILE", "RIVER_MILE", "UP_RIVER_MILE", "DOWN_RIVER_MILE"),
    ),
    "It says how or when the data was made.": (
        *("HORIZ_ACCURACY", "VERT_ACCURACY", "COORDCAP_ID", "SURVEY_DATE", "LEVEED_AREA_SOURCE_ID"),
        *("LEVEED_AREA_METHOD", "COMPUTED_SOURCE_DATE", "COMPUTED_SOURCE_ID"),
    ),
    "The default fragility does not depend on it, and a stability or seepage analysis would need the soils too.": (
        *("SLOPE_LANDSIDE", "SLOPE_WATERSIDE", "CREST_WIDTH", "TYCUTO_ID", "FOUNDATION_WIDTH", "WALL_WIDTH"),
        *("WALL_DEPTH", "CONSTRUCTION_YEAR"),
    ),
    "The chance that a closure is open does not depend on it.": (
        *("RIVER_GAGE_OPERATION", "RIVER_STAGE_OPERATION", "OPERATION_FREQENCY"),
    ),
    "A pump station is its combined capacity and its chance of working.": (
        *("NUMBER_PUMPS", "PUMP_ELEVATION", "INVERT_ELEVATION", "MAX_DESIGN_HEAD", "PUMP_AGE", "PUMPTYP_ID"),
        *("PUMPCONF_ID", "PUMPDRIVE_ID"),
    ),
    "Evacuation is not modelled by its routes.": ("EGRESS_NUMBER",),
    "One flow gives no level without a rating.": ("DESIGN_FLOW", "FLOOD_RECORD_FLOW"),
    "It is in feet on some rows and in miles on others.": ("LENGTH",),
}
UNUSED_IN_LAYER = {("floodwalls", "STRMAT_ID"): "A wall's fragility depends on its type, and not on its material."}
