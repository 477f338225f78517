"""Depths from a grid of the water surface, and whether its values can be one. Levels and depths are in feet.

The bounds are assumptions. A place without a value, and a ground that is not known, is NaN.
"""

from typing import Literal, NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences import grid_checks
from leveerisk.engine.consequences.grid_checks import ABOVE_RIVER_FEET, DEPTH, UNEVEN_GROUND_FEET, MappedDepths

GROUND_ERROR_FEET = 3.0  # by which two honest measures of one structure's ground may differ
FAR_FROM_RIVER_FEET = 10.0
FAR_UNDER_GROUND_FEET = 20.0
METRES_PER_FOOT = 0.3048

Misfit = Literal["depths", "metres", "feet", "too_low", "too_high"]


def depth_at_structures(surface: Array, ground: Array) -> Array:
    """The surface less each structure's own ground, and 0 where the ground is the higher.

    >>> depth_at_structures(np.array([18.0, 18.0, 18.0]), np.array([12.0, 19.0, np.nan])).tolist()
    [6.0, 0.0, nan]
    """
    return np.maximum(surface - ground, 0.0)


def lowest_outside(stage: Array, offsets: Array, profile_stages: Array) -> Array:
    """At each of the hazard's stages, a level that the water passes along every reach. An empty offset is NaN.

    >>> lowest_outside(np.array([10.0, 20.0]), np.array([np.nan, -2.0]), profile_stages=np.empty(0)).tolist()
    [8.0, 18.0]
    """
    offset = np.nan_to_num(offsets).min() if len(offsets) else 0.0
    return np.minimum(stage, profile_stages.min(initial=np.inf)) + offset


class MappedSurface(NamedTuple):
    """One grid at the structures that have a value and a ground, and the range of the water outside in its flood."""

    surface: Array
    ground: Array
    lowest_outside: float
    highest_outside: float

    @property
    def above_outside(self) -> float:
        """How far the surface typically stands above the highest water outside."""
        return float(np.median(self.surface)) - self.highest_outside

    @property
    def below_outside(self) -> float:
        """How far the surface typically stands below the lowest water outside."""
        return self.lowest_outside - float(np.median(self.surface))

    @property
    def under_ground(self) -> float:
        """How far the surface typically lies under the structures' ground."""
        return float(np.median(self.ground - self.surface))


def misfit(grid: MappedSurface) -> Misfit | None:
    """Why the values cannot be the water surface of this flood, if they cannot.

    >>> ground = np.array([935.0, 938.0])
    >>> misfit(MappedSurface(np.array([5.0, 2.0]), ground, 940, 940))
    'depths'
    >>> misfit(MappedSurface(np.array([286.5, 286.5]), ground, 940, 940))
    'metres'
    >>> misfit(MappedSurface(np.array([940.0, 939.0]), ground, 940, 940))
    """
    if _falls_where_ground_rises(grid):
        return "depths"
    is_low = grid.under_ground > GROUND_ERROR_FEET and grid.below_outside > ABOVE_RIVER_FEET
    if is_low and _is_outside_level_times(grid, METRES_PER_FOOT):
        return "metres"
    if is_low and _fits_as_depths(grid):
        return "depths"
    if grid.under_ground > FAR_UNDER_GROUND_FEET and grid.below_outside > FAR_FROM_RIVER_FEET:
        return "too_low"
    if grid.above_outside > FAR_FROM_RIVER_FEET and _is_outside_level_times(grid, 1 / METRES_PER_FOOT):
        return "feet"
    depth = depth_at_structures(grid.surface, grid.ground)
    if grid_checks.is_too_deep(MappedDepths.where_wet(depth, grid.ground, grid.highest_outside)):
        return "too_high"
    return None


def _fits_as_depths(grid: MappedSurface) -> bool:
    is_small = np.abs(grid.surface) <= DEPTH.doubtful
    stays_below_river = grid.ground + grid.surface <= grid.highest_outside + ABOVE_RIVER_FEET
    return bool((is_small & stays_below_river).mean() > 0.5)


def _falls_where_ground_rises(grid: MappedSurface) -> bool:
    """Near sea level a depth is as large a number as a surface, and only its shape gives it away."""
    if grid.ground.std() < UNEVEN_GROUND_FEET or not _fits_as_depths(grid):
        return False
    return bool((grid.ground + grid.surface).std() < grid.surface.std() / 2)


def _is_outside_level_times(grid: MappedSurface, factor: float) -> bool:
    level = np.median(grid.surface) / factor
    margin = grid_checks.UNIT_TOLERANCE * abs(level)
    return bool(grid.lowest_outside - margin <= level <= grid.highest_outside + margin)


def dry_below_water(surfaces: list[Array], ground: Array) -> Array:
    """Marks the structures that have no value in any grid, though they lie well below all the water of some grid.

    High ground may shelter them, or the flood model may not reach them.

    >>> dry_below_water([np.array([18.0, np.nan, np.nan])], np.array([12.0, 12.0, 19.0])).tolist()
    [False, True, False]
    """
    never_wet = np.ones(len(ground), bool)
    level = -np.inf
    for surface in surfaces:
        never_wet &= np.isnan(surface)
        level = np.fmax(level, np.fmin.reduce(surface))
    return never_wet & (ground < level - GROUND_ERROR_FEET)
