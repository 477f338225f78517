"""What either method, consequence curves or the basin event tree, says about a system flood by flood."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.measures import DAMAGE, LIVES_BY_DAY, LIVES_BY_NIGHT, MEASURE_COUNT, RISK_COUNT
from leveerisk.engine.risk.distributions import Distributions
from leveerisk.engine.risk.passing import Occurrence, occurrence

DISTRIBUTIONS_PER_FLOOD = RISK_COUNT * MEASURE_COUNT


class TimeOfDay(NamedTuple):
    """The distributions of a loss by flood, for floods that come at one time of day."""

    name: str  # day, night, or all where it makes no difference
    chance: float
    losses: Distributions


class ModeCredit(NamedTuple):
    """Each mode's part of a system's failures and of its levee risk, a year."""

    rate: Array  # [mode]: the part of the rate of failure that goes with its loss
    loss: Array  # [mode, measure]


@dataclass(frozen=True)
class Assessment(ABC):
    """Levee and non-breach risk (Guidelines, 6.1 to 6.3), and drainage risk apart, as mean losses given each flood."""

    floods: Floods
    mode_count: int
    p_failure: Array  # [flood]: the chance that the system fails
    levee: Array  # [flood, measure]: what failures add
    nonbreach: Array  # [flood, measure]: the loss if the levee could not fail
    drainage: Array  # [flood, measure]: what failed pumps add
    distributions: list[Distributions]  # by flood, for each risk and then each main measure; none without detail

    @abstractmethod
    def credit_to_modes(self) -> ModeCredit:
        """The system's totals do not depend on this, so it is worked out only where the modes are shown."""

    @cached_property
    def flood_loss(self) -> Array:
        """The mean loss `[flood, measure]` from all flooding."""
        return self.levee + self.nonbreach + self.drainage

    @cached_property
    def occurrence(self) -> Occurrence:
        return occurrence(self.floods)

    def distribution(self, risk: int, measure: int) -> Distributions:
        """A row for each flood, of LEVEE_RISK or FLOOD_RISK in one of the main measures."""
        assert self.distributions, "the system was assessed without detail"
        return self.distributions[risk * MEASURE_COUNT + measure]

    def times_of_day(self, risk: int, measure: int, day_weight: float) -> list[TimeOfDay]:
        """The distributions that make up one exceedance curve: of DAMAGE, or else of lives."""
        if measure == DAMAGE:
            return [TimeOfDay("all", 1.0, self.distribution(risk, DAMAGE))]
        day, night = self.distribution(risk, LIVES_BY_DAY), self.distribution(risk, LIVES_BY_NIGHT)
        if np.array_equal(day.value, night.value) and np.array_equal(day.chance, night.chance):
            return [TimeOfDay("all", 1.0, day)]
        return [TimeOfDay("day", day_weight, day), TimeOfDay("night", 1 - day_weight, night)]
