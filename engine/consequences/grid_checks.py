"""Whether the values read from a flood's grids can be what they are said to be. Depths and levels are in feet.

The bounds are assumptions. They are wide, so that no real flood behind a levee passes them. A negative sample is a
place without a value, and a ground that is not known is NaN.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array


class Bounds(NamedTuple):
    """A value above `doubtful` asks for a look, and one above `impossible` is not used."""

    doubtful: float
    impossible: float


DEPTH = Bounds(doubtful=60.0, impossible=200.0)
VELOCITY = Bounds(doubtful=30.0, impossible=100.0)  # ft/s
ARRIVAL = Bounds(doubtful=7 * 24.0, impossible=30 * 24.0)  # hours

ABOVE_RIVER_FEET = 3.0  # what errors in the ground and the flow's own head can add to the outside level
UNEVEN_GROUND_FEET = 1.0  # the least standard deviation of ground levels from which a grid's shape tells anything
LEVEL_SHARE = 0.1  # values that vary by less than this share of the ground's variation are level

# The number that a grid holds for each unit of true depth, if the two are in these units.
UNIT_FACTORS = {
    "metres, read as feet": 0.3048,
    "feet, read as metres": 1 / 0.3048,
    "inches, read as feet": 12.0,
    "centimetres, read as feet": 30.48,
    "centimetres, read as metres": 100.0,
}
UNIT_TOLERANCE = 0.1  # relative
UNIT_MAJORITY = 2 / 3  # of the wet structures must show the same factor
LEAST_HEAD_FEET = 1.0  # under less water than this, an error in the ground hides the factor

FALLING_SHARE = 0.05  # a smaller fall in the sum of the depths may be the flood model's noise


class MappedDepths(NamedTuple):
    """One grid at the structures that it wets, and the highest water outside the levee in its flood."""

    depth: Array
    ground: Array
    outside: float

    @classmethod
    def where_wet(cls, depth: Array, ground: Array, outside: float) -> "MappedDepths":
        wet = depth > 0
        return cls(depth[wet], ground[wet], outside)

    def on_known_ground(self) -> "MappedDepths":
        known = ~np.isnan(self.ground)
        return MappedDepths(self.depth[known], self.ground[known], self.outside)

    @property
    def above_outside(self) -> Array:
        """How far the water at each structure stands above the water outside."""
        return self.ground + self.depth - self.outside


def highest_outside(stage: Array, offsets: Array, profile_stages: Array) -> Array:
    """At each of the hazard's stages, a level that the water passes along no reach. An empty offset is NaN.

    >>> highest_outside(np.array([10.0, 20.0]), np.array([np.nan, 2.0]), profile_stages=np.empty(0)).tolist()
    [12.0, 22.0]
    """
    offset = np.nan_to_num(offsets).max() if len(offsets) else 0.0
    return np.maximum(stage, profile_stages.max(initial=-np.inf)) + offset


def typical_height_above_outside(grid: MappedDepths) -> float:
    """The median of `above_outside`, or NaN if no wet structure has a ground."""
    heights = grid.on_known_ground().above_outside
    return float(np.median(heights)) if len(heights) else np.nan


def is_water_surface(grid: MappedDepths) -> bool:
    """Whether the values make sense as elevations of the water, and none as depths.

    >>> ground = np.array([12.0, 13.0])
    >>> is_water_surface(MappedDepths(np.array([18.0, 18.0]), ground, outside=18))
    True
    >>> is_water_surface(MappedDepths(np.array([6.0, 5.0]), ground, outside=18))
    False
    """
    value, ground, outside = grid.on_known_ground()
    fits_as_surface = (value >= ground - ABOVE_RIVER_FEET) & (value <= outside + ABOVE_RIVER_FEET)
    if not len(value) or fits_as_surface.mean() <= 0.5:
        return False
    too_high_as_depth = typical_height_above_outside(grid) > ABOVE_RIVER_FEET
    if ground.std() < UNEVEN_GROUND_FEET:
        return too_high_as_depth
    if (ground + value).std() < value.std():  # they fall where the ground rises, as depths do
        return False
    # Near sea level a surface is no larger a number than a depth, and only its shape gives it away.
    is_level = value.std() < LEVEL_SHARE * ground.std()
    at_outside_level = abs(np.median(value) - outside) < UNEVEN_GROUND_FEET
    return too_high_as_depth or bool(is_level and at_outside_level)


def doubtfully_deep(grid: MappedDepths) -> Array:
    """Marks the depths that are very great, unless the ground lies that far below the water outside."""
    is_explained = grid.above_outside <= ABOVE_RIVER_FEET
    return (grid.depth > DEPTH.doubtful) & ~is_explained


def is_too_deep(grid: MappedDepths) -> bool:
    """Whether any depth is impossible, or most are doubtful."""
    return bool((grid.depth > DEPTH.impossible).any()) or 2 * doubtfully_deep(grid).sum() > len(grid.depth)


def mistaken_units(grids: list[MappedDepths]) -> str | None:
    """The key of `UNIT_FACTORS` by which most depths differ from those of a pool at the outside level, if any.

    >>> mistaken_units([MappedDepths(np.array([3.05, 1.52]), ground=np.array([10.0, 15.0]), outside=20)])
    'metres, read as feet'
    """
    factors = [np.empty(0)]
    for grid in grids:
        head = grid.outside - grid.ground
        deep_enough = head > LEAST_HEAD_FEET
        factors.append(grid.depth[deep_enough] / head[deep_enough])
    factor = np.concatenate(factors)
    for units, expected in UNIT_FACTORS.items():
        agreeing = np.count_nonzero(np.abs(factor / expected - 1) < UNIT_TOLERANCE)
        if agreeing > UNIT_MAJORITY * len(factor):
            return units
    return None


def fall_in_depth(at_lower_stage: Array, at_higher_stage: Array) -> float:
    """The share by which the sum of the structures' depths falls as the stage rises, or 0 if it hardly does.

    >>> fall_in_depth(np.array([3.0, 1.0]), np.array([2.0, -1.0]))
    0.5
    """
    lower, higher = np.maximum(at_lower_stage, 0).sum(), np.maximum(at_higher_stage, 0).sum()
    return float(1 - higher / lower) if higher < (1 - FALLING_SHARE) * lower else 0.0


def impossible(samples: Array, depth: Array, bounds: Bounds) -> Array:
    """Marks the wet structures whose velocity or arrival time no flood has.

    If most have such a value, the grid is in other units and all are marked.

    >>> impossible(np.array([3600.0, 7200.0, 600.0, 9999.0]), np.array([1.0, 1.0, 1.0, 0.0]), ARRIVAL).tolist()
    [True, True, True, False]
    """
    wet = depth > 0
    beyond = wet & (samples > bounds.impossible)
    return wet if 2 * np.count_nonzero(beyond) > np.count_nonzero(wet) else beyond
