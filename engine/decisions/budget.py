"""The best use of a budget: at most one alternative for each system, chosen by an integer program."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array

SOLVER_SECONDS = 20.0
SOLVER_SCALE = 1e6  # costs and values are scaled to this size, so that the solver's absolute tolerances are negligible
CURVE_POINTS = 11


class Options(NamedTuple):
    """Each array is by `[alternative]`."""

    cost: Array
    value: Array
    system: Array  # its number


class Choice(NamedTuple):
    chosen: Array  # [alternative]
    proven: bool  # False if the solver's time ran out first


def best_set(options: Options, budget: float) -> Choice:
    """The alternatives that give the most value within the budget.

    Taking the best value for money first would give 7, and leave no room for the rest:

    >>> options = Options(cost=np.array([6.0, 5.0, 5.0]), value=np.array([7.0, 5.0, 5.0]), system=np.arange(3))
    >>> best_set(options, budget=10.0).chosen
    array([False,  True,  True])
    """
    from scipy import optimize, sparse

    chosen = np.zeros(len(options.cost), bool)
    useful = np.flatnonzero((options.value > 0) & (options.cost <= budget))
    if not len(useful):
        return Choice(chosen, proven=True)
    cost, value, count = options.cost[useful], options.value[useful], len(useful)
    money = max(budget, 1e-300) / SOLVER_SCALE
    system = np.unique(options.system[useful], return_inverse=True)[1]
    of_each_system = sparse.csr_array((np.ones(count), (system, np.arange(count))))
    solution = optimize.milp(
        -SOLVER_SCALE * value / value.max(),
        integrality=np.ones(count),
        bounds=optimize.Bounds(0, 1),
        constraints=[
            optimize.LinearConstraint(cost / money, ub=budget / money),
            optimize.LinearConstraint(of_each_system, ub=1),
        ],
        options={"mip_rel_gap": 0, "time_limit": SOLVER_SECONDS},
    )
    if solution.x is not None:
        chosen[useful[solution.x > 0.5]] = True
    return Choice(chosen, proven=solution.status == 0)


def budgets_to_try(options: Options) -> Array:
    """Budgets from nothing up to that which buys every system's best alternative, closer together at the low end."""
    ranked = np.lexsort((options.cost, -options.value, options.system))
    best_of_each = ranked[np.diff(options.system[ranked], prepend=-1) > 0]
    enough = options.cost[best_of_each][options.value[best_of_each] > 0].sum()
    return enough * np.linspace(0, 1, CURVE_POINTS) ** 2 * (1 + 1e-12)  # rounding must not leave the last just short


def flood_risk_left(total: float, reduced: Array) -> float:
    """The portfolio's flood risk after some alternatives, or NaN if it was unknown before.

    A reduction is unknown only for a system that is not in the total. Rounding must not leave less than nothing.
    """
    return float(np.maximum(total - np.nansum(reduced), 0))
