"""A system's risk in each year that a scenario names, and findings on the changes that cannot touch it."""

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.engine.decisions import scenarios
from leveerisk.engine.decisions.adjustment import UNCHANGED
from leveerisk.engine.decisions.scenarios import RISES, Change
from leveerisk.tasks.decisions.coverage import Coverage
from leveerisk.tasks.event_tree.assessed import assess
from leveerisk.tasks.event_tree.gap import Gap
from leveerisk.tasks.event_tree.model import Variant
from leveerisk.tasks.inundation.findings import warn_of_longer_floods
from leveerisk.tasks.stage import Case


def read_scenarios(case: Case) -> dict[str, list[Change]]:
    """The changes of each scenario that applies to this system."""
    return {
        scenario_id: [Change(name, rows.year, rows.amount) for name, rows in scenario.groups("change")]
        for scenario_id, scenario in case.rows("scenarios").groups("scenario_id")
    }


def write_scenarios(case: Case, by_id: dict[str, list[Change]], coverage: Coverage) -> dict[str, list[Gap]]:
    """Write `scenario_risk`. Its column `changed` names only the changes that bear on the system.

    Return the gaps of which each scenario is warned.
    """
    base_year = case.settings.economics.base_year
    without_effect = _report_changes_without_effect(case, by_id)
    gaps = {}
    for scenario_id, changes in by_id.items():
        felt = [change for change in changes if change.name not in without_effect]
        years = np.unique(np.concatenate([change.years for change in changes]))
        for year in years:
            amounts = [(change, change.amount_in(year, base_year)) for change in felt]
            changed = ", ".join(f"{change.name} {amount:g}" for change, amount in amounts if amount != change.no_change)
            then = assess(case, Variant(scenarios.in_year(UNCHANGED, changes, year, base_year)))
            case.add("scenario_risk", scenario_id=scenario_id, year=year, changed=changed, **then.columns())
        worst = scenarios.worst_year(changes, years, base_year)
        at_worst = scenarios.in_year(UNCHANGED, changes, worst, base_year)
        warn_of_longer_floods(case, f"in scenario {scenario_id} in {worst}", at_worst.water_rise)
        gaps[scenario_id] = coverage.new_gaps(case, at_worst)
        coverage.report("scenarios", {f"in scenario {scenario_id} in {worst}": gaps[scenario_id]})
    return gaps


def _report_changes_without_effect(case: Case, by_id: dict[str, list[Change]]) -> set[str]:
    names = {change.name for changes in by_id.values() for change in changes}
    method = case.rows("system_results").first("method")
    without_effect: set[str] = set()
    rises = sorted(names.intersection(RISES))
    if rises and case.rows("risk_boxes"):
        extent = "has no effect on it" if method == "boxes" else "leaves that part of its risk as it is"
        case.find(
            "warning",
            "scenarios",
            f"a risk box is not tied to a flood level, so the change {listed(rises)} {extent}. Give a flood_frequency "
            "for this system too, or assess it with a hazard and fragility curves.",
        )
        without_effect.update(rises if method == "boxes" else ())
    if "pump_performance" in names and not (method == "storms" and case.rows("pumps") and case.rows("rainfall")):
        case.find(
            "note", "scenarios", "the change pump_performance has no effect: no pump of it has rainfall to remove."
        )
        without_effect.add("pump_performance")
    return without_effect
