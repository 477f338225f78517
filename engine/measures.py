"""What is lost in a flood, and the names of the axes along which losses are kept.

While floods are being summed, an array of losses has a last axis `measure`. Day and night stay apart on it, because a
flood comes at one or the other and an F-N curve must show both. Results are reported as a `Loss`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from leveerisk.engine.arrays import Array

DAMAGE, LIVES_BY_DAY, LIVES_BY_NIGHT = range(3)
MEASURE_COUNT = 3  # any measure after these is a further kind of damage, of which only the mean is wanted
MAIN_MEASURES = slice(0, MEASURE_COUNT)
DAY_AND_NIGHT = slice(LIVES_BY_DAY, LIVES_BY_NIGHT + 1)

# Levee risk is what failures add, and flood risk is that of all flooding (Guidelines, 6.1 and 6.3).
LEVEE_RISK, FLOOD_RISK = range(2)
RISK_COUNT = 2

# Overtopping is seen coming. A breach prior to overtopping gives people less time to leave.
LONG_NOTICE, SHORT_NOTICE = range(2)
NOTICE_COUNT = 2


@dataclass(frozen=True)
class Loss:
    """Damage in money and lives lost: two numbers, or two arrays of one shape. NaN means unknown."""

    damage: Any
    lives: Any

    def __add__(self, other: "Loss") -> "Loss":
        return Loss(self.damage + other.damage, self.lives + other.lives)

    def __sub__(self, other: "Loss") -> "Loss":
        return Loss(self.damage - other.damage, self.lives - other.lives)

    def __getitem__(self, which: Any) -> "Loss":
        return Loss(self.damage[which], self.lives[which])

    def times(self, factor: Any) -> "Loss":
        return Loss(self.damage * factor, self.lives * factor)

    def sum(self) -> "Loss":
        """Add up along the first axis."""
        return Loss(self.damage.sum(0), self.lives.sum(0))

    def of(self, measure: int) -> Any:
        """The damage for DAMAGE, and otherwise the lives."""
        return self.damage if measure == DAMAGE else self.lives


UNKNOWN_LOSS = Loss(np.nan, np.nan)


@dataclass(frozen=True)
class Reporting:
    """How one system's measures become its results."""

    day_weight: float  # the chance that a flood comes by day
    known: Array  # [measure]: whether the study tells it

    def loss(self, by_measure: Array) -> Loss:
        """Weigh day against night in `by_measure[..., measure]`, and mark what is unknown.

        >>> Reporting(0.45, known=np.array([False, True, True])).loss(np.array([0.0, 10.0, 30.0])).lives.item()
        21.0
        """
        by_day, by_night = by_measure[..., LIVES_BY_DAY], by_measure[..., LIVES_BY_NIGHT]
        return self.where_known(Loss(by_measure[..., DAMAGE], by_night + self.day_weight * (by_day - by_night)))

    def where_known(self, loss: Loss) -> Loss:
        damage = loss.damage if self.known[DAMAGE] else np.full_like(loss.damage, np.nan)
        lives = loss.lives if self.known[LIVES_BY_DAY] else np.full_like(loss.lives, np.nan)
        return Loss(damage[()], lives[()])
