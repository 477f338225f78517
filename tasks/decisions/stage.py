"""The decisions stage: each system's risk under its scenarios, and what its alternatives are worth."""

from typing import Any, NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.decisions import economics
from leveerisk.tasks.decisions import variants
from leveerisk.tasks.event_tree import stage as risk
from leveerisk.tasks.event_tree.model import UNCHANGED, Adjustment
from leveerisk.tasks.event_tree.stage import Evaluated, model_of
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case, Stage
from leveerisk.tasks.uncertainty import stage as uncertainty
from leveerisk.tasks.uncertainty.draws import Draws

DISCOUNT_RATE = 0.03


class Period(NamedTuple):
    """The period of analysis: the years in which risk is computed, and their weights in the equivalent annual value."""

    scenario: Rows | None
    years: Array
    weights: Array
    rate: float


def compute(case: Case) -> None:
    if case.rows("system_results").first("apf") is None:
        if case.rows("alternatives"):
            case.find("warning", "alternatives", "its alternatives are not computed, since it is not assessed.")
        return
    scenarios = dict(case.rows("scenarios").groups("scenario_id"))
    for name, rows in scenarios.items():
        for year in np.unique(rows.year):
            adjustment, said = variants.in_year(UNCHANGED, rows, year, case.settings.economics.base_year)
            case.add("scenario_risk", scenario_id=name, year=year, changed=", ".join(said), **_risks(case, adjustment))
    if alternatives := case.rows("alternatives"):
        period = _period(case, scenarios)
        today, without = _risks(case, UNCHANGED), _equivalent_annual(case, UNCHANGED, period)
        for name, rows in alternatives.groups("alternative_id"):
            _alternative(case, name, rows, period, today, without)


def _risks(case: Case, adjustment: Adjustment) -> dict[str, Any]:
    return Evaluated.of(case, model_of(case, adjustment)[0], adjustment).risks()


def _period(case: Case, scenarios: dict[str, Rows]) -> Period:
    rules = case.settings.economics
    rate = DISCOUNT_RATE if rules.discount_rate is None else rules.discount_rate
    if rules.discount_rate is None:
        case.find("default", "study", f"economics.discount_rate is not given, and is assumed to be {rate:g}.")
    if rules.scenario not in scenarios or rules.base_year is None:
        return Period(None, np.zeros(1), np.ones(1), rate)
    scenario = scenarios[rules.scenario]
    years = np.union1d([rules.base_year], scenario.year[scenario.year > rules.base_year])
    return Period(scenario, years, economics.year_weights(years, rules.base_year, rate, rules.years), rate)


def _total(results: dict[str, Any], boxes_only: bool) -> Array:
    """Damage and lives from all flooding. Boxes alone tell only what failures add, which is all that a project
    changes."""
    return np.array([results[f"{name}_{'levee' if boxes_only else 'flood'}"] for name in ("ead", "aall")])


def _equivalent_annual(case: Case, adjustment: Adjustment, period: Period) -> Array:
    """`[(damage, lives), (best estimate, then each draw)]`. Draws are seeded by names, so all cases share them."""
    boxes_only, total = case.rows("system_results").first("method") == "boxes", 0.0
    for year, weight in zip(period.years, period.weights):
        then = (
            adjustment
            if period.scenario is None
            else variants.in_year(adjustment, period.scenario, year, case.settings.economics.base_year)[0]
        )
        values = _total(_risks(case, then), boxes_only)[:, None]
        if case.settings.uncertainty.realizations:
            draws = Draws(case, then)
            values = np.hstack([values, _total(draws.evaluate(draws.scores()).results, boxes_only)])
        total = total + weight * values
    return np.asarray(total)


def _alternative(case: Case, name: str, rows: Rows, period: Period, today: dict[str, Any], without: Array) -> None:
    project = variants.project(case, rows)
    built = project.case()
    risks, saved = _risks(built, project.adjustment), without - _equivalent_annual(built, project.adjustment, period)
    saved[np.abs(saved) < 1e-11 * np.abs(without)] = 0.0
    boxes_only = case.rows("system_results").first("method") == "boxes"
    reduced = _total(today, boxes_only) - _total(risks, boxes_only)
    if not np.nan_to_num(saved).any() and np.isclose(risks["apf"], today["apf"], rtol=1e-11, atol=0):
        case.find(
            "warning",
            "alternatives",
            f"alternative {name} changes "
            + ("no result" if project.changed else "nothing")
            + ". Check its target and amount; add_notice needs the `warning` method of life loss.",
        )
    priced = not np.isnan([rows.cost, rows.annual_cost]).all()
    if not priced:
        case.find("warning", "alternatives", f"alternative {name} has no cost, so it is left out of any budget.")
    cost = np.nansum(rows.cost) if priced else np.nan
    annual = economics.annuity(cost, period.rate, case.settings.economics.years) + np.nansum(rows.annual_cost)
    (benefit, lives), net = saved[:, 0], saved[0] - annual
    case.add(
        "alternative_risk",
        alternative_id=name,
        **risks,
        changed=", ".join(dict.fromkeys(project.changed)),
        apf_reduced=today["apf"] - risks["apf"],
        ead_reduced=reduced[0],
        aall_reduced=reduced[1],
        cost=cost,
        annual_cost=annual,
        lives_saved=lives,
        benefit=benefit,
        net_benefit=net[0],
        benefit_cost_ratio=float(ratio(benefit, annual, np.nan)),
        cost_per_life=float(ratio(annual, lives, np.nan)),
        net_cost_per_life=float(ratio(np.maximum(-net[0], 0), lives, np.nan)),
        **_spread(net[1:], saved[1, 1:]),
    )


def _spread(net: Array, lives: Array) -> dict[str, float]:
    if not len(net):
        return {}
    points = {
        f"{name}_{end}": value
        for name, draws in (("net_benefit", net), ("lives_saved", lives))
        for end, value in zip(("p05", "p95"), np.quantile(draws, [0.05, 0.95], method="hazen"))
    }
    return points | {
        "net_benefit_mean": net.mean(),
        "p_net_benefit": np.nan if np.isnan(net).any() else (net > 0).mean(),
    }


_READ = (uncertainty.STAGE, *variants.RECOMPUTED)
STAGE = Stage(
    "decisions",
    "system_id",
    compute,
    reads=tuple(dict.fromkeys(("scenarios", "alternatives", *(table for stage in _READ for table in stage.reads)))),
    writes=("scenario_risk", "alternative_risk"),
    settings=("economics", *(key for stage in _READ for key in stage.settings)),
    when=("scenarios", "alternatives"),
    only_with=risk.STAGE.only_with,
)
