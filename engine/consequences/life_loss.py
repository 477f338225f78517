"""Lives lost = people present x the share who stay x a fatality rate. Depths and levels are in feet.

These are steps 6 and 7 of the National Levee Safety Guidelines, chapter 4, section 5.3.2. There are two methods.
The simple one has a fixed evacuated share and a rate by depth. The one with warning follows the evacuation, and
asks whether those who stay have a refuge.
"""

from enum import Enum
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.depth_curves import CurveSet, DepthCurve, PlacedCurves, curve_set
from leveerisk.engine.consequences.evacuation import Evacuation
from leveerisk.engine.consequences.losses import Notice, Time
from leveerisk.engine.consequences.structures import AgeGroup, Structures

DEFAULT_EVACUATED_SHARE = 0.8

# The means of the two lethality curves in USACE's go-consequences.
HIGH_HAZARD_RATE = 0.708
LOW_HAZARD_RATE = 1.25e-5

# The mean and standard deviation of ln(depth in metres) in the remaining zone's mortality function.
REMAINING_ZONE_MU = 7.60
REMAINING_ZONE_SIGMA = 2.75
METRES_PER_FOOT = 0.3048

# A curve that is 1 as soon as water reaches its datum.
UNIT_STEP = curve_set([DepthCurve(depth=np.zeros(1), value=np.ones(1))])


def fatality_rate(depth_feet: Array) -> Array:
    """Phi((ln h - 7.60) / 2.75), h in metres: the remaining zone of Jonkman, Vrijling and Vrouwenvelder (2008).

    >>> fatality_rate(np.array([4 / 0.3048])).round(4).tolist()
    [0.0119]
    """
    metres = np.maximum(depth_feet, 1e-300) * METRES_PER_FOOT  # the floor keeps the logarithm of no depth finite
    return ndtr((np.log(metres) - REMAINING_ZONE_MU) / REMAINING_ZONE_SIGMA)


@cache
def default_fatality() -> CurveSet:
    """`fatality_rate` tabulated by depth in feet, within 0.2% from half a foot to 100 ft."""
    depth = np.concatenate([[0, 0.03, 0.1], np.geomspace(0.2, 100, 22)])
    return curve_set([DepthCurve(depth, fatality_rate(depth))])


class Who(Enum):
    """The people to whom a threat applies."""

    EVERYONE = "everyone"
    ABLE = "those who can climb"
    DISABLED = "those who cannot"


class Threat(NamedTuple):
    """One term of the fatality rate of those who stay: `rate` x the structure's curve. The terms add up."""

    curves: PlacedCurves
    rate: float
    who: Who
    high_hazard: bool = False  # its curve is also 1 wherever the building collapses


class SimpleMethod(NamedTuple):
    """A fixed share leaves, whatever the notice. The others die at a rate that depends on depth above the ground."""

    evacuated_share: float
    fatality: CurveSet  # one curve

    def threats(self, structures: Structures) -> list[Threat]:
        return [Threat(_one_curve(self.fatality, structures.ground, structures), 1.0, Who.EVERYONE)]

    def staying(self, notice: Notice, time: Time, over65: bool, disabled: bool, arrival: Array | float = 0.0) -> float:
        return 1 - self.evacuated_share


class WarningMethod(NamedTuple):
    """Those who do not leave in time are in low hazard once wet, and in high hazard once their refuge is submerged."""

    evacuation: Evacuation
    storey_height: float
    submerged: float  # the depth over the top floor at which it is no refuge
    submerged_disabled: float  # the same over the first floor, for those who cannot climb

    def threats(self, structures: Structures) -> list[Threat]:
        top_floor = structures.floor + (np.floor(structures.storeys) - 1) * self.storey_height
        able_submerged = top_floor + self.submerged
        disabled_submerged = np.minimum(structures.floor + self.submerged_disabled, able_submerged)
        return [
            *_low_and_high_hazard(structures, able_submerged, Who.ABLE),
            *_low_and_high_hazard(structures, disabled_submerged, Who.DISABLED),
        ]

    def staying(self, notice: Notice, time: Time, over65: bool, disabled: bool, arrival: Array | float = 0.0) -> Array:
        return self.evacuation.staying(notice, time, over65, disabled, arrival)


LifeLossMethod = SimpleMethod | WarningMethod


def _low_and_high_hazard(structures: Structures, submerged_at: Array, who: Who) -> list[Threat]:
    """The low rate from the ground up, and the rest of the high rate from the level that submerges the refuge."""
    once_wet = _one_curve(UNIT_STEP, structures.ground, structures)
    once_submerged = _one_curve(UNIT_STEP, submerged_at, structures)
    return [
        Threat(once_wet, LOW_HAZARD_RATE, who),
        Threat(once_submerged, HIGH_HAZARD_RATE - LOW_HAZARD_RATE, who, high_hazard=True),
    ]


def _one_curve(curve: CurveSet, datum: Array, structures: Structures) -> PlacedCurves:
    return PlacedCurves(curve, np.zeros(len(datum), np.int64), datum, structures.ground)


def depends_on_notice(method: LifeLossMethod) -> bool:
    """Whether the two kinds of notice give different losses. If not, they need be computed only once."""
    return isinstance(method, WarningMethod)


def typical_staying_share(method: LifeLossMethod) -> float:
    """The one share that is reported for a system: that of able people under 65, when it overtops by night."""
    return float(method.staying(Notice.LONG, Time.NIGHT, over65=False, disabled=False))


class Circumstances(NamedTuple):
    """What decides who gets away from a flood."""

    notice: Notice
    time: Time
    arrival: Array | float = 0.0  # hours from the water's entry until it reaches each structure


def lives_at_stake(method: LifeLossMethod, threat: Threat, group: AgeGroup, when: Circumstances) -> Array:
    """By structure, the lives of this age group that the threat takes where its curve is 1."""
    staying = method.staying(when.notice, when.time, group.over65, threat.who is Who.DISABLED, when.arrival)
    lives = group.present(when.time) * (threat.rate * staying)
    if threat.who is Who.EVERYONE:
        return lives
    if threat.who is Who.DISABLED:
        return lives * group.disabled_share
    return lives * (1 - group.disabled_share)
