"""When water takes away the refuge of those who stay in a building (LifeSim's technical manual, chapter 10).

Everyone can reach the top storey, and most of those who can climb get into the attic or onto the roof. Each threshold
is uncertain and triangular. The curves here are the expectation over them, so they are continuous. Heights are in feet
above the top storey's floor.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.depth_curves import CurveSet, DepthCurve, curve_set

UNDER_CEILING = 1.0  # the likeliest room that a person needs to breathe
OVER_ROOF = 4.0  # the likeliest depth in which a person can no longer stand on the roof
UNDER_CEILING_SPREAD, STANDING_SPREAD = 0.5, 1.0  # from the likeliest threshold to the least, and to the most
SEGMENTS = 16  # straight lines follow a triangular distribution to 0.2% of its height


class Threshold(NamedTuple):
    """The height of water from which this share of the people are in high hazard."""

    share: float
    likeliest: float
    spread: float

    def passed_at(self, height: Array) -> Array:
        """The share for whom the water is above it."""
        along = np.clip((height - self.likeliest) / self.spread, -1, 1)
        return self.share * np.where(along < 0, (1 + along) ** 2 / 2, 1 - (1 - along) ** 2 / 2)


class Refuge(NamedTuple):
    storey: float = 9.0
    attic: float = 6.0
    way_up: float = 0.95  # the share of able people who can get above the top storey
    on_roof: float = 0.9  # the share of those who go on to the roof
    submerged: float = 8.0  # the likeliest threshold of able people with no way up
    submerged_disabled: float = 5.0  # that of people of limited mobility

    @property
    def of_able(self) -> tuple[Threshold, ...]:
        roof = self.storey + self.attic
        return (
            Threshold(1 - self.way_up, self.submerged, UNDER_CEILING_SPREAD),
            Threshold(self.way_up * (1 - self.on_roof), roof - UNDER_CEILING, UNDER_CEILING_SPREAD),
            Threshold(self.way_up * self.on_roof, roof + OVER_ROOF, STANDING_SPREAD),
        )

    @property
    def of_disabled(self) -> tuple[Threshold, ...]:
        """They are never better off than able people on the same floor."""
        return (Threshold(1.0, min(self.submerged_disabled, self.submerged), STANDING_SPREAD),)


@cache
def share_in_high_hazard(thresholds: tuple[Threshold, ...]) -> CurveSet:
    """One curve, by the height of the water above the top storey's floor.

    >>> curve = share_in_high_hazard(Refuge().of_able)
    >>> np.interp([8, 10, 16, 20], curve.depth, curve.value).round(4).tolist()
    [0.025, 0.05, 0.145, 1.0]
    """
    along = np.linspace(-1, 1, SEGMENTS + 1)
    height = np.unique(np.concatenate([one.likeliest + one.spread * along for one in thresholds]).round(6))
    share = np.sum([one.passed_at(height) for one in thresholds], 0)
    return curve_set([DepthCurve(height, share.round(12))])


def top_floor(first_floor: Array, storeys: Array, refuge: Refuge) -> Array:
    """The level of the highest whole storey's floor."""
    return first_floor + (np.floor(storeys) - 1) * refuge.storey
