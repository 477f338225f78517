"""Study tables that say where the water goes behind the levee."""

from leveerisk.contracts.columns import (
    ELEVATION,
    STAGE,
    SUBBASIN,
    SYSTEM,
    TO_SUBBASIN,
    TO_SYSTEM,
    Column,
    Link,
    Table,
    amount,
    choice,
    ident,
    level,
    positive,
    text,
)
from leveerisk.contracts.study.consequences import LOSS_MODE

INUNDATION_GRIDS = Table(
    "inundation_grids",
    "GeoTIFF results of a flood model, by breach and stage.",
    (
        SYSTEM,
        LOSS_MODE,
        STAGE,
        text("depth", "Path of the depth grid, relative to study.toml, in the table's units.", label=True),
        text(
            "water_surface", "Instead of depth: path of a grid of the water's level, on the table's datum.", label=True
        ),
        text("velocity", "Path of the velocity grid.", label=True),
        text(
            "arrival", "Path of the grid of hours from the breach or overtopping until the water arrives.", label=True
        ),
        text("rise_rate", "Path of the grid of how far the water rises in an hour, for `jonkman`.", label=True),
        choice(
            "nodata",
            ("unknown", "dry"),
            "What a no-data cell means. By default dry with a water_surface, and else unknown, which gives a warning.",
        ),
    ),
    ("system_id", "mode_id", "stage"),
    (TO_SYSTEM,),
)


SUBBASINS = Table(
    "subbasins",
    "Parts of the leveed area that each fill as one pool.",
    (
        SYSTEM,
        SUBBASIN,
        Column(
            "geometry",
            "geometry",
            "Polygon; WKT in a text table. Stored as WKB in longitude and latitude.",
            label=True,
            polygons=True,
        ),
        positive("area", "area", "By default that of the geometry."),
        choice("breach", ("peak", "volume_limited"), "Whether a breach fills it to the outside peak (default)."),
        amount("design_rain", "volume", "The most rain that its pumps remove in one storm."),
        level("ground_low", "For screening: the lowest ground, where there are no structures."),
        level("ground_high", "For screening: the highest ground."),
    ),
    ("system_id", "subbasin_id"),
    (TO_SYSTEM,),
)

STORAGE_CURVES = Table(
    "storage_curves",
    "Water held by a subbasin. Estimated where it is missing.",
    (
        SYSTEM,
        SUBBASIN,
        ELEVATION,
        amount("volume", "volume", "Volume below this elevation.", required=True),
    ),
    ("system_id", "subbasin_id", "elevation"),
    (TO_SYSTEM, TO_SUBBASIN),
)

SILLS = Table(
    "sills",
    "Low ground over which two subbasins of a system spill into each other.",
    (
        SYSTEM,
        SUBBASIN,
        ident("neighbour_id", "The subbasin on the other side."),
        ELEVATION.but(doc="Level of the sill."),
    ),
    ("system_id", "subbasin_id", "neighbour_id"),
    (TO_SYSTEM, TO_SUBBASIN, Link("subbasins", ("system_id", "neighbour_id"), ("system_id", "subbasin_id"))),
)

TABLES = (SUBBASINS, STORAGE_CURVES, SILLS, INUNDATION_GRIDS)
