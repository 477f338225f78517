"""What the ground of a subbasin says about it: its storage from a terrain model, and the levels of its structures."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.inundation import storage

# Shares of a subbasin's area. The cells that have data stand for the whole subbasin if they cover at least half of it.
# An outline cuts through cells, so even a complete model covers a little less than all.
LEAST_COVER = 0.5
FULL_COVER = 0.95


class AreaCurve(NamedTuple):
    """The share of a subbasin's area that lies below each of some rising elevations."""

    elevation: Array
    share_below: Array


def area_curve(levels: Array, cells: Array, step: float) -> AreaCurve:
    """Return the area curve of a terrain model from its counts of cells.

    `cells[i]` cells have their ground at `levels[i]`. A level may occur several times, once for each tile. The levels
    are rounded to whole steps above the lowest, so that the datum does not matter, and the ground of each is taken as
    spread evenly within half a step of it. Elevations are in the unit of `levels`.

    >>> curve = area_curve(np.array([10.0, 11.0]), np.array([1, 3]), step=1.0)
    >>> curve.elevation.tolist(), curve.share_below.tolist()
    ([9.5, 10.5, 11.5], [0.0, 0.25, 1.0])
    """
    lowest = levels.min()
    steps, position = np.unique(np.round((levels - lowest) / step), return_inverse=True)
    cells_up_to = np.cumsum(np.bincount(position, cells))
    bounds = np.union1d(steps - 0.5, steps + 0.5)
    cells_below = np.append(0.0, cells_up_to)[np.searchsorted(steps, bounds)]
    return AreaCurve(lowest + bounds * step, cells_below / cells_up_to[-1])


def storage_curve(curve: AreaCurve, area: float, foot: float) -> tuple[Array, Array]:
    """Return rising elevations and the volume below each, for a subbasin of this area.

    Elevations, area and volume are in the study's units, in which a foot is `foot` long.

    >>> elevation, volume = storage_curve(AreaCurve(np.array([10.0, 12.0]), np.array([0.0, 1.0])), 100.0, foot=1.0)
    >>> elevation.tolist(), volume.tolist()
    ([10.0, 12.0, 42.0], [0.0, 100.0, 3100.0])
    """
    return storage.from_ground(curve.elevation, area * curve.share_below, foot)


def ground_percentiles(ground: Array, percents: tuple[int, ...]) -> Array:
    """Return, for each percentage, the ground level below which that share of the structures stand.

    Each is one of the given levels, without interpolation. Unknown levels (NaN) are left out, and if none is known
    the result is NaN.

    >>> ground_percentiles(np.array([14.0, np.nan, 12.0, 19.0]), (10, 50, 90)).tolist()
    [12.0, 14.0, 19.0]
    """
    known = np.sort(ground[~np.isnan(ground)])
    if not len(known):
        return np.full(len(percents), np.nan)
    return known[len(known) * np.array(percents) // 100]
