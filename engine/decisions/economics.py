"""Discounting, and the best use of a budget."""

import numpy as np

from leveerisk.engine.arrays import Array


def discount_factors(rate: float, years: int) -> Array:
    """Each year's present value. As in HEC-FDA, the base year is discounted one full year."""
    return (1 + rate) ** -np.arange(1.0, years + 1)


def annuity(capital: float, rate: float, years: int) -> float:
    return capital / float(discount_factors(rate, years).sum())


def year_weights(known_years: Array, base_year: int, rate: float, years: int) -> Array:
    """Weights that turn values in some years into their equivalent annual value: linear between, level beyond."""
    factors, calendar = discount_factors(rate, years), base_year + np.arange(years)
    hats = np.array([np.interp(calendar, known_years, unit) for unit in np.eye(len(known_years))])
    return hats @ factors / factors.sum()


def best_set(cost: Array, value: Array, group: Array, budget: float, seconds: float = 20.0) -> tuple[Array, bool]:
    """Which options give the most value within the budget, at most one of each group, and whether that is proven."""
    from scipy import optimize, sparse

    chosen = np.zeros(len(cost), bool)
    useful = np.flatnonzero((value > 0) & (cost <= budget))
    if not len(useful):
        return chosen, True
    count, scale = len(useful), max(budget, 1e-300) / 1e6  # so that the solver's absolute tolerances are negligible
    one_each = sparse.csr_array((np.ones(count), (np.unique(group[useful], return_inverse=True)[1], np.arange(count))))
    result = optimize.milp(
        -1e6 * value[useful] / value[useful].max(),
        integrality=np.ones(count),
        bounds=optimize.Bounds(0, 1),
        constraints=[
            optimize.LinearConstraint(cost[useful] / scale, ub=budget / scale),
            optimize.LinearConstraint(one_each, ub=1),
        ],
        options={"mip_rel_gap": 0, "time_limit": seconds},
    )
    if result.x is not None:
        chosen[useful[result.x > 0.5]] = True
    return chosen, result.status == 0
