"""What ingest writes besides the study's own tables.

The values that it takes from rasters are stored, so that a run can be reproduced without the rasters.
"""

from leveerisk.contracts.columns import (
    ELEVATION,
    REACH,
    STAGE,
    SUBBASIN,
    SYSTEM,
    Table,
    amount,
    ident,
    integer,
    positive,
    real,
    reals,
    text,
)
from leveerisk.contracts.study.consequences import LOSS_MODE
from leveerisk.contracts.study.fragility import CLOSURES
from leveerisk.contracts.study.systems import SYSTEMS

# A depth, velocity or arrival time is never negative, so negative numbers can say why there is none.
NO_DATA = -1.0
OUTSIDE_GRID = -2.0

TRACT_DIGITS = 11  # a census block's code begins with that of its tract

CENSUS = (
    amount("value", "money", "Their value with contents and vehicles, before `consequences.price_index`."),
    amount("people_day", "people", "People in them at 2 pm."),
    amount("people_night", "people", "People in them at 2 am."),
)


GRID_SAMPLES = Table(
    "grid_samples",
    "Each grid's values at the system's structures, in their stored order.",
    (
        SYSTEM,
        LOSS_MODE,
        STAGE,
        reals("depth", "ft", "Depth; -1 for no data and -2 outside the grid.", required=True),
        reals("water_surface", "ft", "The level from which the depth was taken, if any; NaN where it has no value."),
        reals("velocity", "ft/s", "Velocity, with the same codes as depth."),
        reals("arrival", "hours", "Arrival time, with the same codes as depth."),
        reals("rise_rate", "ft an hour", "Rate of rise, with the same codes as depth."),
    ),
    ("system_id", "mode_id", "stage"),
)

TERRAIN_STORAGE = Table(
    "terrain_storage",
    "Storage curves measured on the terrain model.",
    (
        SYSTEM,
        SUBBASIN,
        ELEVATION,
        amount("volume", "volume", "Volume below this elevation.", required=True),
    ),
    ("system_id", "subbasin_id", "elevation"),
)

GRID = (
    SYSTEM,
    text("crs", "The grid's coordinate system, as WKT.", required=True),
    reals("transform", "", "a to f in x = a column + b row + c, y = d column + e row + f.", required=True),
    integer("columns", "Pixels in a row.", 1, required=True),
    positive("pixel_width", "ft", "The true distance between columns.", required=True),
    positive("pixel_height", "ft", "The true distance between rows.", required=True),
)

TERRAIN_GRIDS = Table(
    "terrain_grids",
    "The terrain model within the leveed area of each system whose floods are simulated.",
    (
        *GRID,
        reals("ground", "ft", "Ground levels row by row, on the study's datum. NaN outside the area.", required=True),
    ),
    ("system_id",),
)

MAP_TERRAIN = Table(
    "map_terrain",
    "A coarse copy of the terrain model in and around each leveed area, for the report's map. No result depends on it.",
    (*GRID, reals("ground", "ft", "Ground levels row by row, on the study's datum. NaN without data.", required=True)),
    ("system_id",),
)

TERRAIN_LINES = Table(
    "terrain_lines",
    "Each reach's line on the pixels of `terrain_grids`.",
    (
        SYSTEM,
        REACH,
        integer("part", "A line may be in several parts.", required=True),
        reals("columns", "", "The column of each point of the line.", required=True),
        reals("rows", "", "The row of each point.", required=True),
    ),
    ("system_id", "reach_id", "part"),
)

TERRAIN_SYSTEMS = Table(
    "terrain_systems",
    "The systems whose floods are simulated, with those of their cells that shape a flood.",
    tuple(SYSTEMS.by_name[name] for name in ("system_id", "flood_duration_hours")),
    ("system_id",),
)

TERRAIN_CLOSURES = Table(
    "terrain_closures",
    "The closures of the systems whose floods are simulated, with the columns that shape a flood.",
    tuple(column for column in CLOSURES.columns if column.name not in ("p_open", "fault_tree")),
    ("system_id", "closure_id"),
)

PLACED = Table(
    "placed_structures",
    "What was placed in each subbasin. A structure behind several systems counts in each.",
    (
        SYSTEM,
        SUBBASIN.but(required=False),
        integer("structures", "The number of structures.", required=True),
        real("ground_p10", "ft", "A tenth of them stand lower than this."),
        real("ground_p50", "ft", "Median ground."),
        real("ground_p90", "ft", "A tenth stand higher."),
        *CENSUS,
    ),
    ("system_id", "subbasin_id"),
)

SHARED = Table(
    "shared_structures",
    "The structures that are behind several systems, by overlap and tract. Each of those systems has the same row.",
    (
        SYSTEM,
        SUBBASIN.but(required=False),
        ident("overlap", "All the places that hold these structures, as system/subbasin."),
        ident("tract", "Census tract; null where unknown.", False),
        integer("structures", "The number of structures.", required=True),
        *CENSUS,
    ),
    ("system_id", "overlap", "tract"),
)

TABLES = (
    GRID_SAMPLES,
    TERRAIN_STORAGE,
    TERRAIN_GRIDS,
    TERRAIN_LINES,
    MAP_TERRAIN,
    TERRAIN_SYSTEMS,
    TERRAIN_CLOSURES,
    PLACED,
    SHARED,
)
