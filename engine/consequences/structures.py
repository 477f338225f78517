"""Structures with their property and people, from a survey or from a system's totals. All levels are in feet.

See the National Levee Safety Guidelines, chapter 4, sections 5.3.2.1 and 5.3.3.1.
"""

import math
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, or_zero
from leveerisk.engine.consequences.losses import Known

NEVER_WET = 1e6  # ft; the ground of a structure whose ground is not known

# A system known only by its totals is taken as one-storey houses without basements, on evenly spread ground.
SCREENING_OCCUPANCY = "RES1-1SNB"
SCREENING_FLOOR_FEET = 1.5
SCREENING_SLICES = 50


class Values(NamedTuple):
    """The money value of each structure's parts."""

    structure: Array
    contents: Array
    vehicles: Array


class AgeGroup(NamedTuple):
    """The people of one age in each structure."""

    over65: bool
    day: Array
    night: Array
    disabled_share: Array


class Structures(NamedTuple):
    """Structures with no gaps in their data. Every array has an entry for each."""

    ground: Array
    floor: Array  # the level of the first floor
    storeys: Array
    occupancy: Array  # the number of its occupancy type among the damage curves
    collapse_limit: Array  # depth x velocity, in ft2/s
    value: Values
    contents_given: Array  # whether the value of its contents was given, and so limits their loss
    under65: AgeGroup
    over65: AgeGroup

    def known_ground(self) -> Array:
        """The ground levels of those that have one."""
        return self.ground[self.ground < NEVER_WET]

    def totals(self) -> "Totals":
        """Their value, and their people by day or by night, whichever are more."""
        by_day, by_night = (self.under65.day + self.over65.day).sum(), (self.under65.night + self.over65.night).sum()
        return Totals(people=max(by_day, by_night), value=sum(part.sum() for part in self.value))


class Survey(NamedTuple):
    """Structures as the National Structure Inventory lists them, with NaN for what is not given."""

    ground: Array
    foundation_height: Array
    storeys: Array
    value: Values
    under65: AgeGroup
    over65: AgeGroup

    def known(self) -> Known:
        """Whether any structure has a value, and whether any has a count of people."""
        people = (self.under65.day, self.over65.day, self.under65.night, self.over65.night)
        return Known(damage=any(map(_any_given, self.value)), lives=any(map(_any_given, people)))

    def worth(self, which: Array | slice = slice(None)) -> float:
        """The value of all parts of the chosen structures, at the survey's prices."""
        return float(sum(or_zero(part[which]).sum() for part in self.value))

    def population(self) -> float:
        """The people present by day or by night, whichever are more."""
        by_day = or_zero(self.under65.day).sum() + or_zero(self.over65.day).sum()
        by_night = or_zero(self.under65.night).sum() + or_zero(self.over65.night).sum()
        return max(by_day, by_night)


def _any_given(column: Array) -> bool:
    return bool(len(column)) and not (math.isnan(column[0]) and np.isnan(column).all())


def from_survey(survey: Survey, occupancy: Array, collapse_limits: Array, price_index: float) -> Structures:
    """The surveyed structures at the study's prices.

    One without a ground never floods, one without a foundation height has its floor on the ground, and one without
    storeys has one. A value, a count of people or a disabled share that is not given is zero.
    """
    ground = np.where(np.isnan(survey.ground), NEVER_WET, survey.ground)
    return Structures(
        ground=ground,
        floor=ground + or_zero(survey.foundation_height),
        storeys=np.fmax(survey.storeys, 1.0),
        occupancy=occupancy,
        collapse_limit=collapse_limits,
        value=Values._make(or_zero(part) * price_index for part in survey.value),
        contents_given=~np.isnan(survey.value.contents),
        under65=_without_gaps(survey.under65),
        over65=_without_gaps(survey.over65),
    )


def _without_gaps(group: AgeGroup) -> AgeGroup:
    return AgeGroup(group.over65, or_zero(group.day), or_zero(group.night), or_zero(group.disabled_share))


class Totals(NamedTuple):
    """All the people and property behind a levee, or in a part of its area. NaN is a total that is not given."""

    people: float
    value: float

    def known(self) -> Known:
        return Known(damage=not np.isnan(self.value), lives=not np.isnan(self.people))

    def part(self, share: float) -> "Totals":
        return Totals(self.people * share, self.value * share)


def area_shares(areas: Array) -> Array:
    """The share of a system's totals that each subbasin holds. An area that is NaN is the mean of the others.

    >>> area_shares(np.array([100.0, 500.0, np.nan, np.nan])).round(3).tolist()
    [0.083, 0.417, 0.25, 0.25]
    """
    missing = np.isnan(areas)
    if missing.all():
        return np.full(len(areas), 1 / len(areas))
    areas = np.where(missing, areas[~missing].mean(), areas)
    return areas / areas.sum()


def from_totals(totals: Totals, ground_low: float, ground_high: float, price_index: float) -> Structures:
    """The totals spread evenly over ground between two levels in feet, as slices of equal height.

    All the value counts as structure, and all the people as able, under 65, and present by day and by night.

    >>> slices = from_totals(Totals(people=500, value=1e8), ground_low=10, ground_high=20, price_index=1)
    >>> slices.ground[:2].tolist(), slices.under65.night[:2].tolist()
    ([10.1, 10.3], [10.0, 10.0])
    """
    count = SCREENING_SLICES
    ground = ground_low + (ground_high - ground_low) * (np.arange(count) + 0.5) / count
    share, zeros = np.full(count, 1 / count), np.zeros(count)
    people = or_zero(share * totals.people)
    value = or_zero(share * totals.value) * price_index
    return Structures(
        ground=ground,
        floor=ground + SCREENING_FLOOR_FEET,
        storeys=np.ones(count),
        occupancy=np.zeros(count, np.int64),
        collapse_limit=np.full(count, np.inf),
        value=Values(structure=value, contents=zeros, vehicles=zeros),
        contents_given=np.zeros(count, bool),
        under65=AgeGroup(over65=False, day=people, night=people, disabled_share=zeros),
        over65=AgeGroup(over65=True, day=zeros, night=zeros, disabled_share=zeros),
    )
