"""The decisions stage: each system's risk under its scenarios, and what its alternatives are worth."""

from typing import Any, NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.decisions import economics, scenarios
from leveerisk.engine.decisions.adjustment import UNCHANGED, Adjustment
from leveerisk.engine.decisions.economics import DISCOUNT_RATE
from leveerisk.engine.decisions.scenarios import Change
from leveerisk.engine.measures import Loss
from leveerisk.engine.risk.annual import Risk
from leveerisk.engine.uncertainty.summary import ninety_percent_range
from leveerisk.tasks.decisions import alternatives
from leveerisk.tasks.event_tree.assessed import AssessedSystem, assess, loss_columns
from leveerisk.tasks.event_tree.model import Variant
from leveerisk.tasks.event_tree.stage import STAGE as EVENT_TREE
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case, Stage
from leveerisk.tasks.uncertainty.draws import Draws
from leveerisk.tasks.uncertainty.inputs import UncertainSystem
from leveerisk.tasks.uncertainty.stage import STAGE as UNCERTAINTY

BEST, DRAWS = 0, slice(1, None)  # an equivalent annual loss is an array of the best estimate and then each draw


class Period(NamedTuple):
    """The period of analysis."""

    changes: list[Change]  # of the scenario under which alternatives are valued
    years: Array  # in which risk is computed
    weights: Array  # of those years in the equivalent annual value
    discount_rate: float


class _WithoutWorks(NamedTuple):
    today: Risk
    equivalent_annual: Loss


def compute(case: Case) -> None:
    """Assess one system again for each year of each scenario, and for each alternative."""
    if case.rows("system_results").first("apf") is None:
        if case.rows("alternatives"):
            case.find("warning", "alternatives", "its alternatives are not computed, since it is not assessed.")
        return
    changes = {scenario_id: _changes(rows) for scenario_id, rows in case.rows("scenarios").groups("scenario_id")}
    for scenario_id, of_scenario in changes.items():
        _write_scenario(case, scenario_id, of_scenario)
    if case.rows("alternatives"):
        period = _period(case, changes)
        without = _WithoutWorks(_risk(assess(case)), _equivalent_annual(case, UNCHANGED, period))
        for alternative_id, actions in case.rows("alternatives").groups("alternative_id"):
            _write_alternative(case, alternative_id, actions, period, without)


def _changes(scenario: Rows) -> list[Change]:
    return [Change(name, rows.year, rows.amount) for name, rows in scenario.groups("change")]


def _write_scenario(case: Case, scenario_id: str, changes: list[Change]) -> None:
    base_year = case.settings.economics.base_year
    for year in np.unique(np.concatenate([change.years for change in changes])):
        amounts = [(change, change.amount_in(year, base_year)) for change in changes]
        changed = ", ".join(f"{change.name} {amount:g}" for change, amount in amounts if amount != change.no_change)
        then = assess(case, Variant(scenarios.in_year(UNCHANGED, changes, year, base_year)))
        case.add("scenario_risk", scenario_id=scenario_id, year=year, changed=changed, **then.columns())


def _period(case: Case, changes: dict[str, list[Change]]) -> Period:
    settings, rate = case.settings.economics, case.settings.economics.discount_rate
    if rate is None:
        rate = DISCOUNT_RATE
        case.find("default", "study", f"economics.discount_rate is not given, and is assumed to be {rate:g}.")
    if settings.scenario not in changes or settings.base_year is None:
        return Period([], np.zeros(1), np.ones(1), rate)
    years = scenarios.years_to_compute(changes[settings.scenario], settings.base_year)
    weights = economics.year_weights(years, settings.base_year, rate, settings.years)
    return Period(changes[settings.scenario], years, weights, rate)


def _risk(system: AssessedSystem) -> Risk:
    assert system.risk is not None, "only systems that are assessed get here"
    return system.risk


def _at_stake(case: Case, risk: Risk) -> Loss:
    """The loss from all flooding. Boxes alone tell only what failures add, which is all that works change."""
    return risk.levee if case.rows("system_results").first("method") == "boxes" else risk.flood


def _equivalent_annual(case: Case, adjustment: Adjustment, period: Period) -> Loss:
    """Draws are seeded by the names of the inputs, so every year and every alternative has the same ones."""
    total = Loss(0.0, 0.0)
    for year, weight in zip(period.years, period.weights):
        then = scenarios.in_year(adjustment, period.changes, year, case.settings.economics.base_year)
        best, drawn = _at_stake(case, _risk(assess(case, Variant(then)))), Loss([], [])
        if case.settings.uncertainty.realizations:
            system = UncertainSystem(case, then)
            drawn = _at_stake(case, Draws.of(system, system.scores()).risk)
        total += Loss(np.append(best.damage, drawn.damage), np.append(best.lives, drawn.lives)).times(weight)
    return total


def _write_alternative(case: Case, alternative_id: str, actions: Rows, period: Period, without: _WithoutWorks) -> None:
    works = alternatives.carried_out(case, actions)
    built = works.case()
    with_works = assess(built, Variant(works.adjustment))
    risk = _risk(with_works)
    saved = economics.saving(without.equivalent_annual, _equivalent_annual(built, works.adjustment, period))
    saves_something = np.nan_to_num(saved.damage).any() or np.nan_to_num(saved.lives).any()
    if not saves_something and np.isclose(risk.apf, without.today.apf, rtol=economics.ROUNDING, atol=0):
        case.find(
            "warning",
            "alternatives",
            f"alternative {alternative_id} changes {'no result' if works.changed else 'nothing'}. Check its target and "
            "amount; add_notice needs the `warning` method of life loss.",
        )
    cost = _capital_cost(case, alternative_id, actions)
    annuity = economics.annuity(cost, period.discount_rate, case.settings.economics.years)
    annual_cost = annuity + np.nansum(actions.annual_cost)
    case.add(
        "alternative_risk",
        alternative_id=alternative_id,
        changed=", ".join(dict.fromkeys(works.changed)),
        **with_works.columns(),
        apf_reduced=without.today.apf - risk.apf,
        **loss_columns("reduced", _at_stake(case, without.today) - _at_stake(case, risk)),
        cost=cost,
        annual_cost=annual_cost,
        benefit=saved[BEST].damage,
        lives_saved=saved[BEST].lives,
        **economics.appraise(saved[BEST], annual_cost)._asdict(),
        **_over_the_draws(saved[DRAWS], annual_cost),
    )


def _capital_cost(case: Case, alternative_id: str, actions: Rows) -> float:
    if np.isnan(actions.cost).all() and np.isnan(actions.annual_cost).all():
        message = f"alternative {alternative_id} has no cost, so it is left out of any budget."
        case.find("warning", "alternatives", message)
        return np.nan
    return np.nansum(actions.cost)


def _over_the_draws(saved: Loss, annual_cost: float) -> dict[str, Any]:
    if not len(saved.damage):
        return {}
    net_benefit = saved.damage - annual_cost
    net_low, net_high = ninety_percent_range(net_benefit)
    lives_low, lives_high = ninety_percent_range(saved.lives)
    return {
        "net_benefit_mean": net_benefit.mean(),
        "net_benefit_p05": net_low,
        "net_benefit_p95": net_high,
        "p_net_benefit": economics.chance_of_net_benefit(net_benefit),
        "lives_saved_p05": lives_low,
        "lives_saved_p95": lives_high,
    }


_COMPUTED_AGAIN = (UNCERTAINTY, *alternatives.RECOMPUTED)

STAGE = Stage(
    "decisions",
    "system_id",
    compute,
    reads=tuple(
        dict.fromkeys(("scenarios", "alternatives", *(table for stage in _COMPUTED_AGAIN for table in stage.reads)))
    ),
    writes=("scenario_risk", "alternative_risk"),
    settings=("economics", *(key for stage in _COMPUTED_AGAIN for key in stage.settings)),
    when=("scenarios", "alternatives"),
    only_with=EVENT_TREE.only_with,
)
