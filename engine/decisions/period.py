"""The equivalent annual value of a risk that changes over a period of analysis.

Risk is far from linear in sea level, so it is computed in as many years as it takes to equal a year-by-year sum,
however few rows describe the scenario.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.decisions.economics import discount_factors
from leveerisk.engine.decisions.scenarios import Change

FIRST_STEPS = 4  # between two bends of a scenario; they are doubled until the value settles
SETTLED = 0.002  # the relative change that doubling may still make
STRAIGHT = 1e-9  # of a change's range; a smaller bend is rounding


class Period(NamedTuple):
    base_year: int
    years: int
    discount_rate: float
    changes: list[Change]  # of the scenario under which alternatives are valued

    @property
    def calendar(self) -> Array:
        return self.base_year + np.arange(self.years)


def year_weights(period: Period, risk_in: Callable[[int], Array]) -> dict[int, float]:
    """The years in which to compute, each with its weight in the equivalent annual value.

    `risk_in` gives the results that must come out right. Between the years they follow a cubic spline.

    >>> rising = Period(2025, 50, 0.03, [Change("sea_level_rise", np.array([2100]), np.array([6.0]))])
    >>> def risk_in(year): return np.array([np.exp(0.08 * (year - 2025))])
    >>> weights = year_weights(rising, risk_in)
    >>> round(float(sum(weight * risk_in(year)[0] for year, weight in weights.items())), 2)  # 8.35 year by year
    8.35
    """
    factors = discount_factors(period.discount_rate, period.years)
    factors /= factors.sum()
    amounts = np.array(
        [[change.amount_in(year, period.base_year) for year in period.calendar] for change in period.changes]
    )
    weights: dict[int, float] = {}
    for first, end in pairwise([0, *_bends(amounts), period.years]):
        years = period.calendar[first:end]
        if not period.changes or not np.ptp(amounts[:, first:end], axis=1).any():
            weights[int(years[0])] = float(factors[first:end].sum())
        else:
            weights |= _settled_weights(years, factors[first:end], risk_in)
    return weights


def _bends(amounts: Array) -> list[int]:
    """The places in the period at which some change `amounts[change, year]` leaves its straight line."""
    if not amounts.size:
        return []
    bend = np.abs(np.diff(amounts, 2, axis=1))
    return (np.flatnonzero((bend > STRAIGHT * np.ptp(amounts, axis=1, keepdims=True)).any(0)) + 1).tolist()


def _settled_weights(years: Array, factors: Array, risk_in: Callable[[int], Array]) -> dict[int, float]:
    steps, value_before = FIRST_STEPS, None
    while steps < len(years) - 1:
        weights = _spline_weights(years, factors, steps)
        value = np.nan_to_num(sum(weight * risk_in(year) for year, weight in weights.items()))
        if value_before is not None and (np.abs(value - value_before) <= SETTLED * np.abs(value)).all():
            return weights
        steps, value_before = 2 * steps, value
    return dict(zip(years.tolist(), factors.tolist()))


def _spline_weights(years: Array, factors: Array, steps: int) -> dict[int, float]:
    from scipy.interpolate import CubicSpline  # slow to import, and few studies need it

    computed = years[np.arange(steps + 1) * (len(years) - 1) // steps]
    weights = factors @ CubicSpline(computed, np.eye(len(computed)))(years)
    return dict(zip(computed.tolist(), weights.tolist()))
