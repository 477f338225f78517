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
    "Flood maps from your own hydraulic model, as GeoTIFF grids for each breach and each stage of the hazard. "
    "leveerisk reads them at the structures, and takes losses as linear between the stages.",
    (
        SYSTEM,
        LOSS_MODE,
        STAGE.but(doc="The mapped flood's peak on the hazard curve, before any offset or profile of a reach."),
        text(
            "depth",
            "The path of the grid of depths, relative to study.toml, with values in this table's units. Give either "
            "this or `water_surface`.",
            label=True,
        ),
        text(
            "water_surface",
            "The path of a grid of water levels, on this table's datum. Give either this or `depth`.",
            label=True,
        ),
        text(
            "velocity", "The path of the grid of velocities. If empty, no building collapses in this flood.", label=True
        ),
        text(
            "arrival",
            "The path of the grid of hours from the breach or overtopping until the water arrives, for the life-loss "
            "method `warning`. If empty, the water arrives at once.",
            label=True,
        ),
        text(
            "rise_rate",
            "The path of the grid of how far the water rises in an hour, for the life-loss method `jonkman`. If "
            "empty, `systems.rise_rate` applies.",
            label=True,
        ),
        choice(
            "nodata",
            ("unknown", "dry"),
            "What a grid cell without data means. A structure there counts as dry either way, but `unknown` gives a "
            "warning. If empty, it is `dry` for a `water_surface` and `unknown` for a `depth`.",
        ),
    ),
    ("system_id", "mode_id", "stage"),
    (TO_SYSTEM,),
)


SUBBASINS = Table(
    "subbasins",
    "The parts of each leveed area. A subbasin is taken to fill as one level pool, so divide the area where a ridge "
    "or an embankment would hold water back.",
    (
        SYSTEM,
        SUBBASIN,
        Column(
            "geometry",
            "geometry",
            "The subbasin's polygon, written as WKT in a text table, which places structures and cuts out the "
            "terrain. The warehouse stores it as WKB in longitude and latitude.",
            label=True,
            polygons=True,
        ),
        positive(
            "area",
            "area",
            "The subbasin's area, used to estimate a missing storage curve and to share out the system's totals. If "
            "empty, it is the area of the polygon.",
        ),
        choice(
            "breach",
            ("peak", "volume_limited"),
            "How far a breach fills the subbasin: `peak` fills it to the flood's peak outside, and `volume_limited` "
            "lets in only the water that can flow through the opening. Empty means `peak`.",
        ),
        amount(
            "design_rain",
            "volume",
            "The greatest volume of rain that the subbasin's pumps can remove in one storm. If empty, only their "
            "capacity limits them.",
        ),
        level(
            "ground_low",
            "For screening: the level of the lowest ground. Without structures, the system's people and property are "
            "spread evenly from here up to `ground_high`.",
        ),
        level("ground_high", "For screening: the level of the highest ground. Give it together with `ground_low`."),
    ),
    ("system_id", "subbasin_id"),
    (TO_SYSTEM,),
)

STORAGE_CURVES = Table(
    "storage_curves",
    "The volume of water that each subbasin holds at each level. A missing curve is measured on the terrain model, or "
    "else estimated from the subbasin's area and ground levels.",
    (
        SYSTEM,
        SUBBASIN,
        ELEVATION,
        amount("volume", "volume", "The volume that the subbasin holds below this elevation.", required=True),
    ),
    ("system_id", "subbasin_id", "elevation"),
    (TO_SYSTEM, TO_SUBBASIN),
)

SILLS = Table(
    "sills",
    "Low ground over which water spills between two subbasins of one system, in either direction. Subbasins without a "
    "sill do not spill into each other.",
    (
        SYSTEM,
        SUBBASIN,
        ident("neighbour_id", "The id of the subbasin on the other side of the sill."),
        ELEVATION.but(doc="The level of the sill, above which water spills over."),
    ),
    ("system_id", "subbasin_id", "neighbour_id"),
    (TO_SYSTEM, TO_SUBBASIN, Link("subbasins", ("system_id", "neighbour_id"), ("system_id", "subbasin_id"))),
)

TABLES = (SUBBASINS, STORAGE_CURVES, SILLS, INUNDATION_GRIDS)
