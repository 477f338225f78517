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
    REACH.but(required=False, doc="The reach that breaches, or that holds the open closure. Null: no breach."),
    ident("closure_id", "The closure that is open, with those that follow it. Null: all are shut.", False),
    integer("site", "Which of the reach's breach sites, from 1 along its line."),
    real("x", "degrees", "Longitude of the site."),
    real("y", "degrees", "Its latitude."),
    level("stage", "The flood's peak at the reach; without a breach, the hazard's stage.", required=True),
    level("hazard_stage", "The hazard's stage.", required=True),
    share("aep", "The annual chance that the hazard passes that stage."),
    amount("breach_width", "length", "The width of the opening at the end."),
    amount("volume_in", "volume", "Water that came in, over the crests and through the opening.", required=True),
    amount("volume_out", "volume", "Water that left again, the same ways or over an open edge.", required=True),
    amount("volume_left", "volume", "Water still inside at the end.", required=True),
)

FLOOD_MESHES = Table(
    "flood_meshes",
    "The cells on which a system's floods are simulated.",
    (
        SYSTEM,
        positive("cell_size", "length", "The side of a cell.", required=True),
        integer("side", "The same in pixels of `terrain_grids`.", 1, required=True),
        reals("floor", "ft", "The lowest ground of each cell that has any, row by row.", required=True),
    ),
)

SIMULATED_FLOODS = Table(
    "simulated_floods",
    "Each flood's high water in the cells of `flood_meshes`. NaN marks a cell that stays dry.",
    (
        *FLOOD,
        reals("level", "ft", "The highest level.", required=True),
        reals("velocity", "ft/s", "The greatest depth x velocity, over the greatest depth.", required=True),
        reals("peak_hours", "hours", "The time of that level, from the breach or else the first water.", required=True),
        reals("mark_hours", "hours", "For each cell, when it first stood 0.1, 2, 4, 7, 11, 16 and 24 ft deep."),
    ),
)

TABLES = (FLOOD_MESHES, SIMULATED_FLOODS)
