"""Lives lost = people present x the share who stay x a fatality rate. Depths and levels are in feet.

These are steps 6 and 7 of the National Levee Safety Guidelines, chapter 4, section 5.3.2. There are three methods:

- The simple one has a fixed evacuated share and a rate by depth.
- The one with warning follows the evacuation, and asks whether those who stay have a refuge.
- Jonkman's has a fixed evacuated share and a rate by zone, which follows from velocity and the rate of rise.
"""

from collections.abc import Callable
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences import mortality, refuge
from leveerisk.engine.consequences.depth_curves import CurveSet, DepthCurve, PlacedCurves, at_depths, curve_set
from leveerisk.engine.consequences.evacuation import Cohort, Evacuation
from leveerisk.engine.consequences.losses import Lives, Losses, Notice, OtherEvacuations, Time
from leveerisk.engine.consequences.refuge import Refuge
from leveerisk.engine.consequences.structures import AgeGroup, Structures

# The means of the two lethality curves in USACE's go-consequences.
HIGH_HAZARD_RATE = 0.708
LOW_HAZARD_RATE = 1.25e-5

# A curve that is 1 as soon as water reaches its datum.
UNIT_STEP = curve_set([DepthCurve(depth=np.zeros(1), value=np.ones(1))])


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


class Flow(NamedTuple):
    """A mapped flood at each structure."""

    depth: Array
    velocity: Array  # ft/s; 0 where it is not known
    rise_rate: Array  # ft an hour; NaN where it is not known
    collapsed: Array


class SimpleMethod(NamedTuple):
    """A fixed share leaves, whatever the notice. The others die at a rate that depends on depth above the ground."""

    evacuated_share: float
    fatality: CurveSet  # one curve

    def threats(self, structures: Structures) -> list[Threat]:
        return [Threat(_one_curve(self.fatality, structures.ground, structures), 1.0, Who.EVERYONE)]

    def in_flow(self, threat: Threat, flow: Flow) -> Array:
        return at_depths(threat.curves, flow.depth)

    def staying(self, notice: Notice, time: Time, cohort: Cohort, arrival: Array | float = 0.0) -> float:
        return 1 - self.evacuated_share


class JonkmanMethod(NamedTuple):
    """A fixed share leaves. The others die at the rate of their zone. A level pool has no breach zone."""

    evacuated_share: float
    rise_rate: float  # ft an hour, wherever no grid gives it; NaN if it is not known, which counts as slow

    def threats(self, structures: Structures) -> list[Threat]:
        zone = np.full(len(structures.ground), _zone_by_rise(np.array(self.rise_rate)))
        curves = PlacedCurves(mortality.zone_curves(), zone, structures.ground, structures.ground)
        return [Threat(curves, 1.0, Who.EVERYONE)]

    def in_flow(self, threat: Threat, flow: Flow) -> Array:
        zone = _zone_by_rise(np.where(np.isnan(flow.rise_rate), self.rise_rate, flow.rise_rate))
        by_depth = at_depths(threat.curves._replace(curve_number=zone), flow.depth)
        return np.maximum(by_depth, mortality.in_breach_zone(flow.depth, flow.velocity))

    def staying(self, notice: Notice, time: Time, cohort: Cohort, arrival: Array | float = 0.0) -> float:
        return 1 - self.evacuated_share


class WarningMethod(NamedTuple):
    """Those who do not leave in time are in low hazard once wet, and in high hazard once they have no refuge."""

    evacuation: Evacuation
    refuge: Refuge

    def threats(self, structures: Structures) -> list[Threat]:
        """The low rate from the ground up, and the rest of the high rate for the share whose refuge is submerged."""
        top_floor = refuge.top_floor(structures.floor, structures.storeys, self.refuge)
        once_wet, threats = _one_curve(UNIT_STEP, structures.ground, structures), []
        for who, thresholds in ((Who.ABLE, self.refuge.of_able), (Who.DISABLED, self.refuge.of_disabled)):
            submerged = _one_curve(refuge.share_in_high_hazard(thresholds), top_floor, structures)
            threats.append(Threat(once_wet, LOW_HAZARD_RATE, who))
            threats.append(Threat(submerged, HIGH_HAZARD_RATE - LOW_HAZARD_RATE, who, high_hazard=True))
        return threats

    def in_flow(self, threat: Threat, flow: Flow) -> Array:
        return np.maximum(at_depths(threat.curves, flow.depth), flow.collapsed & threat.high_hazard)

    def staying(self, notice: Notice, time: Time, cohort: Cohort, arrival: Array | float = 0.0) -> Array:
        return self.evacuation.staying(notice, time, cohort, arrival)


LifeLossMethod = SimpleMethod | JonkmanMethod | WarningMethod


def _zone_by_rise(rise_rate: Array) -> Array:
    return np.where(rise_rate > mortality.RAPID_RISE * (1 + 1e-6), mortality.RAPID, mortality.REMAINING)


def _one_curve(curve: CurveSet, datum: Array, structures: Structures) -> PlacedCurves:
    return PlacedCurves(curve, np.zeros(len(datum), np.int64), datum, structures.ground)


def depends_on_notice(method: LifeLossMethod) -> bool:
    """Whether the two kinds of notice give different losses. If not, they need be computed only once."""
    return isinstance(method, WarningMethod)


def typical_staying_share(method: LifeLossMethod) -> float:
    """The one share that is reported for a system: that of able people under 65, when it overtops by night."""
    return float(method.staying(Notice.LONG, Time.NIGHT, Cohort()))


def cohort_of(threat: Threat, group: AgeGroup) -> Cohort:
    return Cohort(group.over65, disabled=threat.who is Who.DISABLED)


def at_stake(threat: Threat, group: AgeGroup) -> Lives:
    """By structure, the lives of this age group that the threat takes where its curve is 1, if nobody leaves."""
    rate: Array | float = threat.rate
    if threat.who is Who.DISABLED:
        rate = rate * group.disabled_share
    elif threat.who is Who.ABLE:
        rate = rate * (1 - group.disabled_share)
    return Lives(group.day * rate, group.night * rate)


def at_stake_by_cohort(threat: Threat, structures: Structures) -> dict[Cohort, Lives]:
    """The same for both age groups. A method that treats everyone alike has a single cohort."""
    young, old = at_stake(threat, structures.under65), at_stake(threat, structures.over65)
    if threat.who is Who.EVERYONE:
        return {Cohort(): young.plus(old)}
    return {cohort_of(threat, structures.under65): young, cohort_of(threat, structures.over65): old}


def after_evacuation(
    method: LifeLossMethod, damage: Array, if_all_stay: list[tuple[Cohort, Lives]], arrival: Array | float = 0.0
) -> Losses:
    """The losses, from the lives that each cohort would lose if nobody left."""
    by_cohort: dict[Cohort, Lives] = {}
    for cohort, lives in if_all_stay:
        by_cohort[cohort] = lives.plus(by_cohort[cohort]) if cohort in by_cohort else lives

    cohorts = tuple(by_cohort)
    all_stay = np.array(list(by_cohort.values()))  # [cohort, time, flood or structure]

    def lost(evacuation: LifeLossMethod | Evacuation, notice: Notice) -> Lives:
        is_one_timeline = isinstance(arrival, float) and isinstance(evacuation, Evacuation | WarningMethod)
        staying = (_staying_once if is_one_timeline else _staying)(evacuation, notice, cohorts, arrival)
        return Lives(*np.einsum("ctn,ctn->tn", staying, all_stay))

    overtopping = lost(method, Notice.LONG)
    if not isinstance(method, WarningMethod):
        return Losses(damage, overtopping, prior=overtopping)
    least, most = method.evacuation.with_notice_at(-1), method.evacuation.with_notice_at(1)
    otherwise = OtherEvacuations(
        all_stay=Lives(*all_stay.sum(0)),
        overtopping_least=lost(least, Notice.LONG),
        overtopping_most=lost(most, Notice.LONG),
        prior_least=lost(least, Notice.SHORT),
        prior_most=lost(most, Notice.SHORT),
    )
    return Losses(damage, overtopping, lost(method, Notice.SHORT), otherwise)


def _staying(
    evacuation: LifeLossMethod | Evacuation, notice: Notice, cohorts: tuple[Cohort, ...], arrival: Array | float
) -> Array:
    """The shares who stay, by `[cohort, time, arrival]`."""
    shares = np.array([[evacuation.staying(notice, time, cohort, arrival) for time in Time] for cohort in cohorts])
    return shares if shares.ndim == 3 else shares[..., None]


_staying_once: Callable[..., Array] = lru_cache(maxsize=256)(_staying)  # most systems of a study share their evacuation
