"""The portfolio's best alternatives for a budget, for lives or for money."""

from typing import Any

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.engine.decisions import economics
from leveerisk.tasks.stage import Case

OBJECTIVES = {"lives": "lives_saved", "money": "net_benefit"}
CURVE_POINTS = 11


def write(case: Case, totals: dict[str, Any]) -> None:
    options = case.rows("alternative_risk")
    options = options.take(np.lexsort((options.alternative_id, options.system_id)))
    options = options.take(~np.isnan(options.cost))
    if not options:
        return
    systems, amount = np.unique(options.system_id, return_inverse=True)[1], case.settings.budget.amount
    for objective, column in OBJECTIVES.items():
        value = np.nan_to_num(options[column])
        best = np.lexsort((options.cost, -value, systems))
        best = best[np.diff(systems[best], prepend=-1) > 0]
        enough = options.cost[best][value[best] > 0].sum()
        budgets = np.append(
            enough * np.linspace(0, 1, CURVE_POINTS) ** 2 * (1 + 1e-12), [] if amount is None else amount
        )
        for budget in np.unique(budgets):
            which, proven = economics.best_set(options.cost, value, systems, budget)
            chosen = options.take(which)
            if not proven:
                case.find(
                    "warning",
                    "budget_curve",
                    f"the choice for {objective} at a budget of {budget:,.0f} is the "
                    "best found in the solver's time, not proven best.",
                )
            case.add(
                "budget_curve",
                objective=objective,
                budget=budget,
                cost=chosen.cost.sum(),
                alternatives=len(chosen),
                lives_saved=np.nansum(chosen.lives_saved),
                net_benefit=np.nansum(chosen.net_benefit),
                chosen=listed((f"{s}/{a}" for s, a in chosen.records("system_id", "alternative_id")), 200) or None,
                **{
                    f"{name}_flood": _left(totals[f"{name}_flood"], chosen[f"{name}_reduced"], chosen[f"{name}_flood"])
                    for name in ("aall", "ead")
                },
            )
            if budget == amount:
                case.add(
                    "budget_choice",
                    objective=objective,
                    **{
                        name: chosen[name]
                        for name in ("system_id", "alternative_id", "cost", "lives_saved", "net_benefit")
                    },
                )


def _left(total: float | None, reduced: np.ndarray, known: np.ndarray) -> float | None:
    """Only the systems whose flood risk is known are in the total, so only they lower it."""
    return None if total is None else total - np.nansum(reduced[~np.isnan(known)])
