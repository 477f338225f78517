"""How often each structure stands in water of some depth (guidelines, chapter 4, section 5.3.3.2).

Depths are above the ground. All depths and levels given to one function are in the same units.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array

# Chances are interpolated in logarithms, so 0 is first raised to a tiny chance. What comes out near it is 0 again.
NEVER = 1e-300
NEXT_TO_NEVER = 1e-100

# Many hazard curves end at exactly the AEP of a return period. Rates that fall short of it by this share do reach it.
ROUNDING = 1e-9

STRUCTURES_AT_ONCE = 2**16  # bounds the memory that sorting every structure's floods takes


class DepthExceedance(NamedTuple):
    """NaN marks a structure whose depth cannot be told."""

    aep_flooded: Array  # [structure]: the annual chance of water above its ground
    aep_depths: Array  # [structure, depth]: the annual chance of water above each chosen depth
    return_depths: Array  # [return period, structure]


class PoolFrequency(NamedTuple):
    """How often the level water in a subbasin rises."""

    floor: float  # the level at which it holds no water
    elevation: Array  # rising; empty if it never floods
    aep: Array  # of passing each elevation
    return_levels: Array  # the level of each return period


def in_pool(pool: PoolFrequency, ground: Array, depths: Array) -> DepthExceedance:
    """For structures on this ground, which may be NaN. The logarithm of the AEP is linear between elevations.

    >>> pool = PoolFrequency(8.0, np.array([10.0, 14.0]), np.array([1e-2, 1e-4]), return_levels=np.array([10.0, 12.0]))
    >>> house = in_pool(pool, ground=np.array([10.0]), depths=np.array([2.0]))
    >>> house.aep_flooded.round(9).tolist(), house.aep_depths.round(9).tolist(), house.return_depths.tolist()
    ([0.01], [[0.001]], [[0.0], [2.0]])
    """
    aep_flooded = _aep_above(pool, ground)
    aep_depths = _aep_above(pool, ground[:, np.newaxis] + depths)
    levels = pool.return_levels[:, np.newaxis]
    # An empty subbasin wets nothing, not even a structure below its floor. The product keeps an unknown depth NaN.
    holds_water = levels > pool.floor
    return DepthExceedance(aep_flooded, aep_depths, np.maximum(levels - ground, 0) * holds_water)


def _aep_above(pool: PoolFrequency, level: Array) -> Array:
    if not len(pool.elevation):
        return np.where(np.isnan(level), np.nan, 0.0)
    aep = np.exp(np.interp(level, pool.elevation, np.log(pool.aep + NEVER)))
    aep[aep < NEXT_TO_NEVER] = 0.0
    return aep


def in_grids(samples: list[Array], foot: float, rates: Array, depths: Array, return_periods: Array) -> DepthExceedance:
    """For structures whose depth in each flood is `samples[flood][structure]` feet, or negative where there is none.

    The floods come at `rates[flood]` a year. `depths` and the result are in units in which a foot is `foot` long.
    """
    count = len(samples[0])
    result = DepthExceedance(np.empty(count), np.empty((count, len(depths))), np.empty((len(return_periods), count)))
    for first in range(0, count, STRUCTURES_AT_ONCE):
        some = slice(first, first + STRUCTURES_AT_ONCE)
        depth = np.array([np.maximum(flood[some], 0) for flood in samples]) * foot  # [flood, structure]
        result.aep_flooded[some] = rates @ (depth > 0)
        for column, limit in enumerate(depths):
            result.aep_depths[some, column] = rates @ (depth > limit)
        result.return_depths[:, some] = _return_depths(depth, rates, return_periods)
    return result


def _return_depths(depth: Array, rates: Array, return_periods: Array) -> Array:
    """Going down from a structure's deepest flood, the depth at which the rates first add up to 1 / return period."""
    deepest_first = np.argsort(-depth, axis=0, kind="stable")
    rate_so_far = np.cumsum(rates[deepest_first], axis=0)
    dry = np.zeros(depth.shape[1])  # for a return period that all the floods together do not reach
    ranked_depth = np.vstack([np.take_along_axis(depth, deepest_first, axis=0), dry])
    rarer_floods = np.array([(rate_so_far < (1 - ROUNDING) / years).sum(axis=0) for years in return_periods])
    return np.take_along_axis(ranked_depth, rarer_floods, axis=0)
