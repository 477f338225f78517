"""What the inundation stage writes: the floods that it simulates over each system's terrain, cell by cell."""

from leveerisk.contracts.columns import (
    REACH,
    SYSTEM,
    Table,
    amount,
    ident,
    integer,
    level,
    positive,
    real,
    reals,
    share,
)

# These say which flood a row is, and how its water adds up.
FLOOD = (
    SYSTEM,
    REACH.but(
        required=False,
        doc="The reach that breaches, or that holds the open closure. Null for a flood without a failure.",
    ),
    ident(
        "closure_id",
        "The closure that is open, together with any that are correlated with it. Null if all closures are shut.",
        False,
    ),
    integer("site", "The number of the breach site, counted from 1 along the reach's line."),
    real("x", "degrees", "The longitude of the site."),
    real("y", "degrees", "The latitude of the site."),
    level("stage", "The flood's peak stage at the reach. Without a failure, it is the hazard's stage.", required=True),
    level("hazard_stage", "The hazard's stage at the peak of this flood.", required=True),
    share("aep", "The annual chance that the hazard exceeds `hazard_stage`."),
    amount("breach_width", "length", "The width of the opening at the end of the flood."),
    amount(
        "volume_in",
        "volume",
        "The volume of water that came in, over the crests and through the opening.",
        required=True,
    ),
    amount(
        "volume_out",
        "volume",
        "The volume of water that left again, over the crests, through the opening or over an open edge.",
        required=True,
    ),
    amount("volume_left", "volume", "The volume of water that is still inside at the end of the flood.", required=True),
)

FLOOD_MESHES = Table(
    "flood_meshes",
    "The grid of cells on which each system's floods over terrain are simulated.",
    (
        SYSTEM,
        positive("cell_size", "length", "The length of the side of a cell.", required=True),
        integer("side", "The length of the side of a cell, in pixels of `terrain_grids`.", 1, required=True),
        reals("floor", "ft", "The lowest ground level in each cell that has any ground, row by row.", required=True),
    ),
)

SIMULATED_FLOODS = Table(
    "simulated_floods",
    "The high water of each simulated flood, as lists over the cells of `flood_meshes`. NaN marks a cell that stays "
    "dry.",
    (
        *FLOOD,
        reals("level", "ft", "The highest water level in each cell.", required=True),
        reals(
            "velocity",
            "ft/s",
            "For each cell, its greatest product of depth and velocity, divided by its greatest depth.",
            required=True,
        ),
        reals(
            "peak_hours",
            "hours",
            "When each cell reaches its highest level, counted from the breach, or without one from the first water "
            "to enter.",
            required=True,
        ),
        reals(
            "mark_hours",
            "hours",
            "For each cell, the times at which the water first stood 0.1, 2, 4, 7, 11, 16 and 24 ft deep.",
        ),
    ),
)

TABLES = (FLOOD_MESHES, SIMULATED_FLOODS)
