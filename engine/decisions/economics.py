"""What an alternative is worth over a period of analysis, in equivalent annual values as HEC-FDA computes them."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.measures import Loss

DISCOUNT_RATE = 0.03  # our assumption, where a study gives none
ROUNDING = 1e-11


class Appraisal(NamedTuple):
    """An alternative's worth a year. A ratio that has no meaning is NaN."""

    net_benefit: float
    benefit_cost_ratio: float
    cost_per_life: float
    net_cost_per_life: float  # after the damage that it saves


def discount_factors(rate: float, years: int) -> Array:
    """The present value of one unit in each year. As in HEC-FDA, the base year is discounted one full year."""
    return (1 + rate) ** -np.arange(1.0, years + 1)


def annuity(capital: float, rate: float, years: int) -> float:
    """The level annual payment that repays a capital cost.

    >>> round(annuity(1_000_000, rate=0.03, years=50))
    38865
    """
    return capital / float(discount_factors(rate, years).sum())


def saving(without: Loss, with_works: Loss) -> Loss:
    """What works save, from arrays of the loss without and with them. A difference of rounding counts as none."""

    def saved(before: Array, after: Array) -> Array:
        return np.where(np.abs(before - after) < ROUNDING * np.abs(before), 0.0, before - after)

    return Loss(saved(without.damage, with_works.damage), saved(without.lives, with_works.lives))


def appraise(saved: Loss, annual_cost: float) -> Appraisal:
    """Set what an alternative saves a year against what it costs a year.

    >>> appraise(Loss(damage=30_000.0, lives=0.01), annual_cost=40_000.0)
    Appraisal(net_benefit=-10000.0, benefit_cost_ratio=0.75, cost_per_life=4000000.0, net_cost_per_life=1000000.0)
    """
    net_benefit = saved.damage - annual_cost
    return Appraisal(
        net_benefit=net_benefit,
        benefit_cost_ratio=float(ratio(saved.damage, annual_cost, np.nan)),
        cost_per_life=float(ratio(annual_cost, saved.lives, np.nan)),
        net_cost_per_life=float(ratio(np.maximum(-net_benefit, 0), saved.lives, np.nan)),
    )


def chance_of_net_benefit(net_benefit: Array) -> float:
    """The share of the draws in which an alternative pays, or NaN if that is unknown."""
    return np.nan if np.isnan(net_benefit).any() else float((net_benefit > 0).mean())
