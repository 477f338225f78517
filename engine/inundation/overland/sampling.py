"""What a flood brings to each structure, or to each pixel, from the high water of its cell."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.compiling import inlined, kernel
from leveerisk.engine.consequences.grid_checks import ARRIVAL, RISE_RATE, VELOCITY
from leveerisk.engine.consequences.grid_losses import Samples
from leveerisk.engine.inundation.overland.cells import CUT_OFF_FEET
from leveerisk.engine.inundation.overland.checks import DOUBTFUL_GROUND_FEET
from leveerisk.engine.inundation.overland.flood import MARKS, HighWater

FIRST_FEET = 1.5 / 0.3048  # Jonkman's rate of rise is the mean over the first 1.5 m.
SHORTEST_RISE_HOURS = 1 / 60


class Points(NamedTuple):
    """By `[point]`. A point is dry until its cell's water passes both its ground and `reached_at`."""

    cell: Array  # its place in the flood's arrays
    ground: Array
    reached_at: Array


def structure_reached_at(pixel: Points) -> Array:
    """The level below which a structure on each pixel is dry, whatever its own ground.

    That is the top of any embankment in the way. On open ground it is a little under the pixel, since a structure
    may stand lower than its pixel, but a puddle elsewhere in its cell must not wet it.
    """
    is_behind_embankment = pixel.reached_at > pixel.ground + CUT_OFF_FEET
    return np.where(is_behind_embankment, pixel.reached_at, pixel.ground - DOUBTFUL_GROUND_FEET)


def breach_weights(stage: Array, aep: Array, crest: float) -> Array:
    """Roughly how often a reach breaches at each `[load]`, from its toe up, to choose among its sites.

    That is how often the load comes, times the cube of the share of the height that it loads. The cube stands for any
    fragility curve, so that an edit to the real ones does not move the site.

    >>> breach_weights(np.array([10.0, 15, 20]), aep=np.array([0.5, 0.1, 0.02]), crest=20.0)
    array([0.  , 0.03, 0.06])
    """
    between = (aep[:-1] + aep[1:]) / 2
    how_often = -np.diff(np.concatenate([aep[:1], between, [0.0]]))
    return how_often * np.clip(ratio(stage - stage[0], np.array(crest - stage[0]), 1.0), 0, 1) ** 3


def worst_site(lives: Array, damage: Array, weight: Array) -> int:
    """The site whose floods `[site, load]` cost the most lives by `weight[load]`, and among equals the most damage.

    Where the floods that can come lose nothing, all loads count alike.
    """
    lives, damage = np.nan_to_num(lives), np.nan_to_num(damage)
    return int(np.lexsort((damage.sum(1), lives.sum(1), damage @ weight, lives @ weight))[-1])


def at_points(flood: HighWater, floor: Array, points: Points) -> Samples:
    """The depth is the cell's level less the point's own ground. `floor[cell]` is each cell's lowest ground.

    Water that came before the breach counts as there at once.
    """
    depth, velocity, arrival, rise_rate = np.zeros((4, len(points.cell)))
    _sample(flood, floor, points, depth, velocity, arrival, rise_rate)
    # No value may be one that a user's grid would be doubted for.
    return Samples(
        depth,
        np.minimum(velocity, VELOCITY.doubtful),
        np.minimum(arrival, ARRIVAL.impossible - 1),
        np.minimum(rise_rate, RISE_RATE.doubtful),
    )


@kernel
def _sample(
    flood: HighWater, floor: Array, points: Points, depth: Array, velocity: Array, arrival: Array, rise_rate: Array
) -> None:
    for point in range(len(points.cell)):
        cell, ground = points.cell[point], points.ground[point]
        wets_at = max(ground, points.reached_at[point])
        if not flood.level[cell] > wets_at:
            continue
        depth[point] = flood.level[cell] - ground
        velocity[point] = flood.velocity[cell]
        first_rise = min(depth[point], FIRST_FEET)
        wet = _hours_to_reach(flood, cell, floor[cell], wets_at)
        risen = _hours_to_reach(flood, cell, floor[cell], max(ground + first_rise, wets_at))
        arrival[point] = max(wet, 0.0)
        rise_rate[point] = first_rise / max(risen - wet, SHORTEST_RISE_HOURS)


@inlined
def _hours_to_reach(flood: HighWater, cell: int, floor: float, level: float) -> float:
    """Straight between the marks that the water passed, and from the last of them to its peak."""
    below, then = floor + MARKS[0], flood.mark_hours[cell, 0]
    above, later = flood.level[cell], flood.peak_hours[cell]
    for mark in range(1, len(MARKS)):
        if np.isnan(flood.mark_hours[cell, mark]):
            break
        if floor + MARKS[mark] >= level:
            above, later = floor + MARKS[mark], flood.mark_hours[cell, mark]
            break
        below, then = floor + MARKS[mark], flood.mark_hours[cell, mark]
    return then + (later - then) * max(level - below, 0.0) / max(above - below, 1e-9)
