"""The stage at each reach over the time of each flood (IPET eqs. 9-5 to 9-7)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.hazard.floods import Floods

SECONDS_PER_HOUR = 3600.0
FLOOD_HOURS = 48.0  # our assumption, where a study does not say how long a flood lasts


class Shapes(NamedTuple):
    """Hydrographs, straight between their points. Shape n has the points `start[n]:start[n + 1]`."""

    start: Array
    seconds: Array
    height: Array


class Loading(NamedTuple):
    """The stage over time is `base + gain * height of the shape`. The arrays are by `[flood, reach]`."""

    shapes: Shapes
    shape: Array  # its number
    base: Array
    gain: Array
    peak: Array


def one_shape(hours: Array, share_of_rise: Array) -> Shapes:
    """A hydrograph given as the share of the rise to its peak."""
    return Shapes(np.array([0, len(hours)]), hours * SECONDS_PER_HOUR, share_of_rise)


def triangle(duration_hours: float) -> Shapes:
    """The default shape: a steady rise for half the time, and a steady fall."""
    return one_shape(np.array([0.0, 0.5, 1.0]) * duration_hours, np.array([0.0, 1.0, 0.0]))


def river_loading(shape: Shapes, peak: Array, toe: Array, lowest_stage: Array) -> Loading:
    """Floods of a hazard curve, all of one shape, that reach `peak[flood, reach]`.

    Each rises from the reach's toe, or from the hazard's lowest stage at the reach if that is lower or the toe is NaN.
    """
    base = np.minimum(np.fmin(toe, lowest_stage), peak)
    return Loading(shape, np.zeros(peak.shape, np.int64), base, peak - base, peak)


@dataclass(frozen=True)
class StormHydrographs:
    """The stages that a set of storms brings to each reach."""

    shapes: Shapes  # their heights are stages
    shape: Array  # [storm, reach]: its number
    offset: Array  # [reach]: how far the reach stands above a hydrograph that it borrows
    still_water: float | None = None  # None: each hydrograph's own lowest stage
    water_rise: float = 0.0  # of the still water and the storms alike

    @cached_property
    def peak(self) -> Array:
        """The highest stage `[storm, reach]` before the surge factor."""
        return np.maximum.reduceat(self.shapes.height, self.shapes.start[:-1])[self.shape] + self.offset

    @cached_property
    def still(self) -> Array:
        """The level `[storm, reach]` above which the surge factor multiplies the hydrograph's height.

        IPET multiplies the elevation itself, which is right only where the datum is sea level.
        """
        if self.still_water is None:
            return np.minimum.reduceat(self.shapes.height, self.shapes.start[:-1])[self.shape] + self.offset
        return np.full(self.shape.shape, self.still_water)

    def factor_to_reach(self, reach: Array, level: Array) -> Array:
        """The surge factors `[storm, level]` at which each storm peaks at these levels of these reaches."""
        still = self.still[:, reach]
        return ratio(level - self.water_rise - still, self.peak[:, reach] - still, np.inf)

    def loading(self, floods: Floods, log_sd: float) -> Loading:
        """Each flood's hydrographs: its storm's, scaled by its lognormal surge factor (IPET eqs. 9-6 and 9-7)."""
        factor = np.exp(log_sd * floods.load)[:, None]
        still, peak = self.still[floods.storm], self.peak[floods.storm]
        fixed = self.water_rise + (1 - factor) * still  # stage = still + factor x (stage - still), plus the rise
        gain = factor * np.ones(len(self.offset))
        return Loading(self.shapes, self.shape[floods.storm], fixed + factor * self.offset, gain, fixed + factor * peak)
