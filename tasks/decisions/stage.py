"""The decisions stage: each system's risk under its scenarios, and what its alternatives are worth."""

from typing import Any

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.decisions import economics, scenarios
from leveerisk.engine.decisions.adjustment import UNCHANGED, Adjustment
from leveerisk.engine.decisions.economics import DISCOUNT_RATE
from leveerisk.engine.decisions.period import Period, year_weights
from leveerisk.engine.decisions.scenarios import Change
from leveerisk.engine.measures import Loss
from leveerisk.engine.risk.annual import Risk
from leveerisk.engine.uncertainty.summary import ninety_percent_range
from leveerisk.tasks.decisions import alternatives
from leveerisk.tasks.decisions.coverage import Coverage
from leveerisk.tasks.decisions.scenarios import read_scenarios, write_scenarios
from leveerisk.tasks.decisions.works import RECOMPUTED, Works
from leveerisk.tasks.event_tree.assessed import AssessedSystem, assess, loss_columns
from leveerisk.tasks.event_tree.gap import Gap, kinds_of
from leveerisk.tasks.event_tree.model import Variant
from leveerisk.tasks.event_tree.stage import STAGE as EVENT_TREE
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case, Stage
from leveerisk.tasks.uncertainty.draws import Draws
from leveerisk.tasks.uncertainty.inputs import UncertainSystem
from leveerisk.tasks.uncertainty.stage import STAGE as UNCERTAINTY

BEST, DRAWS = 0, slice(1, None)  # an equivalent annual loss is an array of the best estimate and then each draw
ADDS_RISK = 0.002  # a smaller share may come from the cells of the integration, which move with the works


class Future:
    """A system, with or without works, in the years of the period of analysis. Each year is computed once."""

    def __init__(self, case: Case, adjustment: Adjustment, period: Period) -> None:
        self.case, self.adjustment, self.period = case, adjustment, period
        self.today = assess(case, Variant(adjustment))
        self._best: dict[int, Loss] = {}
        self._drawn: dict[int, Loss] = {}

    def best_in(self, year: int) -> Loss:
        if year not in self._best:
            then = assess(self.case, Variant(self.adjustment_in(year))) if self.period.changes else self.today
            self._best[year] = _at_stake(self.case, _risk(then))
        return self._best[year]

    def equivalent_annual(self, weights: dict[int, float]) -> Loss:
        """Draws are seeded by the names of the inputs, so every year and every alternative has the same ones."""
        total = Loss(0.0, 0.0)
        for year, weight in weights.items():
            best, drawn = self.best_in(year), self._drawn_in(year)
            total += Loss(np.append(best.damage, drawn.damage), np.append(best.lives, drawn.lives)).times(weight)
        return total

    def _drawn_in(self, year: int) -> Loss:
        if not self.case.settings.uncertainty.realizations:
            return Loss([], [])
        if year not in self._drawn:
            system = UncertainSystem(self.case, self.adjustment_in(year))
            self._drawn[year] = _at_stake(self.case, Draws.of(system, system.scores()).risk)
        return self._drawn[year]

    def adjustment_in(self, year: int) -> Adjustment:
        return scenarios.in_year(self.adjustment, self.period.changes, year, self.period.base_year)


def compute(case: Case) -> None:
    """Assess one system again for each year of each scenario, and for each alternative."""
    if case.rows("system_results").first("apf") is None:
        if case.rows("alternatives"):
            case.find("warning", "alternatives", "its alternatives are not computed, since it is not assessed.")
        if case.rows("scenarios"):
            case.find("note", "scenarios", "its scenarios are not computed, since it is not assessed.")
        return
    by_id, coverage = read_scenarios(case), Coverage(case)
    of_scenario = write_scenarios(case, by_id, coverage).get(case.settings.economics.scenario or "", [])
    if case.rows("alternatives"):
        without = Future(case, UNCHANGED, _period(case, by_id))
        for alternative_id, actions in case.rows("alternatives").groups("alternative_id"):
            with_works = _write_alternative(case, alternative_id, actions, without)
            _report_coverage(coverage, alternative_id, with_works, of_scenario)


def _period(case: Case, scenarios_by_id: dict[str, list[Change]]) -> Period:
    settings, rate = case.settings.economics, case.settings.economics.discount_rate
    if rate is None:
        rate = DISCOUNT_RATE
        case.find("default", "study", f"economics.discount_rate is not given, and is assumed to be {rate:g}.")
    if settings.scenario and settings.scenario not in scenarios_by_id:
        message = f"no row of economics.scenario, '{settings.scenario}', applies to it, so its alternatives are valued"
        case.find("note", "scenarios", f"{message} at today's risk.")
    changes = scenarios_by_id.get(settings.scenario or "", [])
    return Period(settings.base_year or 0, settings.years, rate, changes)


def _risk(system: AssessedSystem) -> Risk:
    assert system.risk is not None, "only systems that are assessed get here"
    return system.risk


def _at_stake(case: Case, risk: Risk) -> Loss:
    """The loss from all flooding. Boxes alone tell only what failures add, which is all that works change."""
    return risk.levee if case.rows("system_results").first("method") == "boxes" else risk.flood


def _saved(without: Future, with_works: Future) -> Loss:
    """The equivalent annual saving, in the best estimate and then in each draw."""

    def saved_in(year: int) -> Array:
        saved = economics.saving(without.best_in(year), with_works.best_in(year))
        return np.array([saved.damage, saved.lives])

    weights = year_weights(without.period, saved_in)
    return economics.saving(without.equivalent_annual(weights), with_works.equivalent_annual(weights))


def _write_alternative(case: Case, alternative_id: str, actions: Rows, without: Future) -> Future:
    works, period = alternatives.carried_out(case, actions), without.period
    with_works = Future(works.finish(), works.adjustment, period)
    before, after, saved = _risk(without.today), _risk(with_works.today), _saved(without, with_works)
    _report_effect(case, alternative_id, works, before, after, saved)
    cost = _capital_cost(case, alternative_id, actions)
    annual_cost = economics.annuity(cost, period.discount_rate, period.years) + np.nansum(actions.annual_cost)
    case.add(
        "alternative_risk",
        alternative_id=alternative_id,
        changed=", ".join(dict.fromkeys(works.changed)),
        **with_works.today.columns(),
        apf_reduced=before.apf - after.apf,
        **loss_columns("reduced", _at_stake(case, before) - _at_stake(case, after)),
        cost=cost,
        annual_cost=annual_cost,
        benefit=saved[BEST].damage,
        lives_saved=saved[BEST].lives,
        **economics.appraise(saved[BEST], annual_cost)._asdict(),
        **_over_the_draws(saved[DRAWS], annual_cost),
    )
    return with_works


def _report_coverage(coverage: Coverage, alternative_id: str, with_works: Future, of_scenario: list[Gap]) -> None:
    """Warn of the gaps that the works open today, or in the period's worst year, beyond those that are told already."""
    where, period = f"in alternative {alternative_id}", with_works.period
    gaps = {where: coverage.new_gaps(with_works.case, with_works.adjustment)}
    if period.changes:
        year = scenarios.worst_year(period.changes, period.calendar, period.base_year)
        told = kinds_of(gaps[where] + of_scenario)
        then = coverage.new_gaps(with_works.case, with_works.adjustment_in(year))
        gaps[f"{where} in {year}"] = [gap for gap in then if gap.kinds - told]
    coverage.report("alternatives", gaps)


def _report_effect(case: Case, alternative_id: str, works: Works, before: Risk, after: Risk, saved: Loss) -> None:
    for remark in works.remarks:
        case.find("warning", "alternatives", f"in alternative {alternative_id}, {remark}")
    saves_something = np.nan_to_num(saved.damage).any() or np.nan_to_num(saved.lives).any()
    if not saves_something and np.isclose(after.apf, before.apf, rtol=economics.ROUNDING, atol=0):
        case.find(
            "warning",
            "alternatives",
            f"alternative {alternative_id} changes {'no result' if works.changed else 'nothing'}. Check its target and "
            "amount. add_notice needs the `warning` method of life loss. raise_structures and buy_out need "
            "structures.",
        )
    then, now = _at_stake(case, after), _at_stake(case, before)
    results = {
        "apf": (after.apf, before.apf),
        "damage": (then.damage, now.damage),
        "life loss": (then.lives, now.lives),
    }
    if added := [name for name, (new, old) in results.items() if new > old * (1 + ADDS_RISK)]:
        case.find(
            "warning",
            "alternatives",
            f"alternative {alternative_id} adds to the {' and '.join(added)}. Works can move a breach to where it "
            "costs more, or part a closure from its group: check that this is meant.",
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


_COMPUTED_AGAIN = (UNCERTAINTY, *RECOMPUTED)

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
