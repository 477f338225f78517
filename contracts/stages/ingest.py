"""What ingest writes besides the study's own tables.

The values that it takes from rasters are stored, so that a run can be reproduced without the rasters.
"""

from leveerisk.contracts.columns import (
    ELEVATION,
    STAGE,
    SUBBASIN,
    SYSTEM,
    Table,
    amount,
    integer,
    real,
    reals,
)
from leveerisk.contracts.study.consequences import LOSS_MODE

# A depth, velocity or arrival time is never negative, so negative numbers can say why there is none.
NO_DATA = -1.0
OUTSIDE_GRID = -2.0


GRID_SAMPLES = Table(
    "grid_samples",
    "Each grid's values at the system's structures, in their stored order.",
    (
        SYSTEM,
        LOSS_MODE,
        STAGE,
        reals("depth", "ft", "Depth; -1 for no data and -2 outside the grid.", required=True),
        reals("velocity", "ft/s", "Velocity, coded likewise."),
        reals("arrival", "hours", "Arrival time, coded likewise."),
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

PLACED = Table(
    "placed_structures",
    "What was placed in each subbasin.",
    (
        SYSTEM,
        SUBBASIN.but(required=False),
        integer("structures", "How many.", required=True),
        real("ground_p10", "ft", "A tenth of them stand lower than this."),
        real("ground_p50", "ft", "Median ground."),
        real("ground_p90", "ft", "A tenth stand higher."),
    ),
    ("system_id", "subbasin_id"),
)

TABLES = (GRID_SAMPLES, TERRAIN_STORAGE, PLACED)
