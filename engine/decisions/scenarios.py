"""Conditions that change with the years (Guidelines, 4.3)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.decisions.adjustment import UNCHANGED, Adjustment

RISES = ("sea_level_rise", "subsidence")  # these are lengths, and every other change is a factor


class Change(NamedTuple):
    """One of a scenario's changes, with its amount in some rising years."""

    name: str
    years: Array
    amounts: Array

    @property
    def no_change(self) -> float:
        return 0.0 if self.name in RISES else 1.0

    def amount_in(self, year: float, base_year: int | None) -> float:
        """The amount is linear between the given years and level after the last.

        Before the first it grows from no change in the base year, or without a base year there is no change.

        >>> Change("sea_level_rise", years=np.array([2100]), amounts=np.array([3.0])).amount_in(2050, base_year=2025)
        1.0
        """
        years, amounts = self.years, self.amounts
        if base_year is not None and base_year < years[0]:
            years, amounts = np.append(base_year, years), np.append(self.no_change, amounts)
        return float(np.interp(year, years, amounts, left=self.no_change))


def in_year(adjustment: Adjustment, changes: list[Change], year: float, base_year: int | None) -> Adjustment:
    """An adjustment with a scenario's changes for one year added."""
    for change in changes:
        amount = change.amount_in(year, base_year)
        if change.name in RISES:
            adjustment = replace(adjustment, water_rise=adjustment.water_rise + amount)
        elif change.name == "flood_frequency":
            adjustment = replace(adjustment, flood_frequency=amount)
        elif change.name == "deterioration":
            adjustment = replace(adjustment, failure_odds=amount)
        elif change.name == "growth":
            adjustment = replace(adjustment, growth=amount)
        elif change.name == "pump_performance":
            adjustment = replace(adjustment, pump_capacity=amount)
        else:
            raise ValueError(f"no such change: {change.name}")
    return adjustment


def worst_year(changes: list[Change], years: Array, base_year: int | None) -> int:
    """The one of these years in which water stands highest, and so is likeliest to pass the end of some curve.

    Among equals it is that with the most floods, then the weakest levee, then the weakest pumps, and then the last.

    >>> worst_year([Change("subsidence", np.array([2050, 2080]), np.array([2.0, 1.0]))], np.array([2050, 2080]), 2030)
    2050
    """

    def severity(year: int) -> tuple[float, ...]:
        then = in_year(UNCHANGED, changes, year, base_year)
        return then.water_rise, then.flood_frequency, then.failure_odds, -then.pump_capacity, year

    return int(max(years, key=severity))
