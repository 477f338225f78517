"""The portfolio's best alternatives for a budget, for lives or for money."""

from typing import Any

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.engine.decisions.budget import Options, best_set, budgets_to_try, flood_risk_left
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

OBJECTIVES = {"lives": "lives_saved", "money": "net_benefit"}
CHOICE_COLUMNS = ("system_id", "alternative_id", "cost", "lives_saved", "net_benefit")
MOST_NAMED = 200


def write(case: Case, totals: dict[str, Any]) -> None:
    """Write the best choice for a range of budgets and for the study's own. `totals` is the row of `portfolio_risk`."""
    alternatives = case.rows("alternative_risk")
    alternatives = alternatives.take(np.lexsort((alternatives.alternative_id, alternatives.system_id)))
    priced = alternatives.take(~np.isnan(alternatives.cost))
    if not priced:
        return
    system, available = np.unique(priced.system_id, return_inverse=True)[1], case.settings.budget.amount
    for objective, column in OBJECTIVES.items():
        _say_what_cannot_be_chosen(case, objective, priced.take(np.isnan(priced[column])))
        options = Options(priced.cost, np.nan_to_num(priced[column]), system)
        for budget in np.union1d(budgets_to_try(options), [] if available is None else [available]):
            choice = best_set(options, budget)
            if not choice.proven:
                case.find(
                    "warning",
                    "budget_curve",
                    f"the choice for {objective} at a budget of {budget:,.0f} is the best found in the solver's time, "
                    "not proven best.",
                )
            chosen = priced.take(choice.chosen)
            _write_point(case, objective, budget, chosen, totals)
            if budget == available:
                case.add("budget_choice", objective=objective, **{name: chosen[name] for name in CHOICE_COLUMNS})


def _say_what_cannot_be_chosen(case: Case, objective: str, unknown: Rows) -> None:
    if unknown:
        names, column = listed(_names(unknown)), OBJECTIVES[objective]
        case.find("note", "budget_curve", f"the choice for {objective} passes over {names}, whose {column} is unknown.")


def _write_point(case: Case, objective: str, budget: float, chosen: Rows, totals: dict[str, Any]) -> None:
    case.add(
        "budget_curve",
        objective=objective,
        budget=budget,
        cost=chosen.cost.sum(),
        alternatives=len(chosen),
        lives_saved=chosen.lives_saved.sum(),
        net_benefit=chosen.net_benefit.sum(),
        chosen=listed(_names(chosen), MOST_NAMED) or None,
        aall_flood=flood_risk_left(totals["aall_flood"], chosen.aall_reduced),
        ead_flood=flood_risk_left(totals["ead_flood"], chosen.ead_reduced),
    )


def _names(alternatives: Rows) -> list[str]:
    return [f"{system}/{alternative}" for system, alternative in alternatives.records("system_id", "alternative_id")]
