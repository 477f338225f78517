"""Storage curves: the volume of water that a subbasin holds below each level.

Levels, areas and volumes are in the study's units, in which a foot is `foot` long.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array

STEP_FEET = 0.25  # the spacing of the levels at which terrain is measured and losses are tabulated
ABOVE_GROUND_FEET = 30  # how far a curve that is built from ground levels goes on above the highest

# An estimated curve has a point at each of these shares of the area. The lowest and highest 1% of the ground levels
# are passed over, since real inventories hold stray ones.
AREA_SHARES = np.linspace(0, 1, 21)
GROUND_QUANTILES = np.clip(AREA_SHARES, 0.01, 0.99)
TILT_FEET = np.linspace(0, 0.01, len(AREA_SHARES))  # keeps the levels rising where the ground is flat


class StorageCurve(NamedTuple):
    """Volume by rising elevation, from the floor up."""

    elevation: Array
    volume: Array

    @property
    def floor(self) -> float:
        """The highest level at which there is no water."""
        return self.elevation[0]

    @property
    def top(self) -> float:
        return self.elevation[-1]


def from_floor(elevation: Array, volume: Array) -> StorageCurve:
    """A given curve from its floor up. One that starts with water in it is extended down along its first segment.

    >>> from_floor(np.array([10.0, 12.0]), np.array([100.0, 300.0])).elevation.tolist()
    [9.0, 10.0, 12.0]
    """
    if volume[0] > 0:
        floor = elevation[0] - volume[0] * (elevation[1] - elevation[0]) / (volume[1] - volume[0])
        return StorageCurve(np.append(floor, elevation), np.append(0.0, volume))
    last_dry = np.flatnonzero(volume == 0)[-1]
    return StorageCurve(elevation[last_dry:], volume[last_dry:])


def from_ground(elevation: Array, area_below: Array, foot: float) -> StorageCurve:
    """Storage from the area of land that lies below each of some rising levels, by the trapezoidal rule.

    >>> storage = from_ground(np.array([10.0, 12.0]), np.array([0.0, 100.0]), foot=1)
    >>> storage.elevation.tolist(), storage.volume.tolist()
    ([10.0, 12.0, 42.0], [0.0, 100.0, 3100.0])
    """
    elevation = np.append(elevation, elevation[-1] + ABOVE_GROUND_FEET * foot)
    area_below = np.append(area_below, area_below[-1])
    layers = np.diff(elevation) * (area_below[:-1] + area_below[1:]) / 2
    return StorageCurve(elevation, np.append(0.0, np.cumsum(layers)))


def estimate(ground: Array, area: float, foot: float) -> StorageCurve:
    """Storage if the land's levels are spread as these ground levels are, down to a foot below their 1% point."""
    elevation = np.quantile(ground, GROUND_QUANTILES) + foot * TILT_FEET
    elevation[0] -= foot
    return from_ground(elevation, area * AREA_SHARES, foot)


def even_ground(low: float, high: float) -> Array:
    """Ground levels for `estimate`, where only their range is known."""
    return np.linspace(low, high, len(AREA_SHARES))
