"""The measures of loss: damage, and lives by the time of day and by the notice that people get."""

import math
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, on_curve
from leveerisk.engine.measures import LONG_NOTICE, SHORT_NOTICE


class Notice(Enum):
    """How the water gets in, which decides how long before its entry the danger is seen."""

    LONG = LONG_NOTICE  # of overtopping
    SHORT = SHORT_NOTICE  # of a breach prior to overtopping


class Time(Enum):
    """The two times at which the National Structure Inventory counts people."""

    DAY = "2 pm"
    NIGHT = "2 am"


class Lives(NamedTuple):
    """Lives lost if the flood comes by day, and if it comes by night."""

    day: Array
    night: Array

    def weighted(self, day_weight: float) -> Array:
        """The mean of the two, where `day_weight` is the chance that a flood comes by day."""
        return self.night + day_weight * (self.day - self.night)

    def at(self, time: Time) -> Array:
        return self.day if time is Time.DAY else self.night

    def plus(self, other: "Lives") -> "Lives":
        return Lives(self.day + other.day, self.night + other.night)

    def each(self, change: Callable[[Array], Array]) -> "Lives":
        return Lives(change(self.day), change(self.night))


class OtherEvacuations(NamedTuple):
    """The lives lost if nobody left, and with each notice at the ends of its range. Draws lie between these."""

    all_stay: Lives
    overtopping_least: Lives
    overtopping_most: Lives
    prior_least: Lives
    prior_most: Lives


class Known(NamedTuple):
    """Whether the study says anything of property, and anything of people. An unknown loss is NaN, and never 0."""

    damage: bool
    lives: bool


class Losses(NamedTuple):
    """The losses of some floods. Every array has an entry for each flood."""

    damage: Array
    overtopping: Lives  # with the notice of overtopping
    prior: Lives  # with the notice of a breach prior to overtopping
    otherwise: OtherEvacuations | None = None  # only for a method that follows the evacuation

    @classmethod
    def whatever_the_notice(cls, damage: Array, lives: Array) -> "Losses":
        """Losses whose lives are the same by day and by night, and with any notice."""
        return cls(damage, Lives(lives, lives), Lives(lives, lives))

    def each(self, change: Callable[[Array], Array]) -> "Losses":
        """The same change made to every measure."""
        otherwise = self.otherwise and OtherEvacuations._make(lives.each(change) for lives in self.otherwise)
        return Losses(change(self.damage), self.overtopping.each(change), self.prior.each(change), otherwise)

    def where_known(self, known: Known) -> "Losses":
        """With NaN for the measures of which the study says nothing."""
        if known.damage and known.lives:
            return self
        unknown = uniform_losses(len(self.damage), np.nan)
        damage_from = self if known.damage else unknown
        lives_from = self if known.lives else unknown
        return lives_from._replace(damage=damage_from.damage)


def uniform_losses(floods: int, value: float) -> Losses:
    """The same value in every measure, for this number of floods."""
    return Losses.whatever_the_notice(np.full(floods, value), np.full(floods, value))


def dry_at_floor(losses: Losses) -> Losses:
    """Losses by level with none at the first, which is the floor: a subbasin without water has no loss."""
    return losses.each(_zero_at_first)


def _zero_at_first(loss: Array) -> Array:
    loss = loss.copy()
    if not math.isnan(loss[0]):
        loss[0] = 0.0
    return loss


class LossCurve(NamedTuple):
    """A study's own losses by rising level. NaN is a cell left empty, and each measure follows the rows that give it.

    >>> curve = LossCurve(np.array([10.0, 15, 20]), damage=np.array([0, np.nan, 8e6]), lives=np.array([0.0, 1, 9]))
    >>> curve.at(np.array([5.0, 15, 25])).damage.tolist()
    [0.0, 4000000.0, 8000000.0]
    """

    level: Array
    damage: Array
    lives: Array

    def at(self, levels: Array) -> Losses:
        """The losses at these levels: zero below the first row, linear between rows, and level above the last."""
        return Losses.whatever_the_notice(self._read(self.damage, levels), self._read(self.lives, levels))

    def filled_in(self) -> Losses:
        """The losses at the curve's own rows. Given cells stay, so a level that is given twice remains a step."""
        between = self.at(self.level)
        return Losses.whatever_the_notice(
            damage=np.where(np.isnan(self.damage), between.damage, self.damage),
            lives=np.where(np.isnan(self.lives), between.overtopping.day, self.lives),
        )

    def _read(self, loss: Array, levels: Array) -> Array:
        given = ~np.isnan(loss)
        if not given.any():
            return np.full(len(levels), np.nan)
        return on_curve(levels, self.level[given], loss[given])
