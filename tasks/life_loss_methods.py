"""The stage that shows how far the methods of life loss disagree on each system."""

import numpy as np

from leveerisk.contracts.settings import LIFE_LOSS_METHODS, Settings
from leveerisk.contracts.study.consequences import VALUE_COLUMNS
from leveerisk.engine.risk.annual import Risk
from leveerisk.tasks.consequences.life_loss import knows_rise_rate
from leveerisk.tasks.consequences.stage import STAGE as CONSEQUENCES
from leveerisk.tasks.consequences.subbasins import write_lives
from leveerisk.tasks.event_tree.assessed import assess
from leveerisk.tasks.event_tree.stage import STAGE as EVENT_TREE
from leveerisk.tasks.inundation.kinds import is_mapped
from leveerisk.tasks.stage import Case, Stage

COLUMNS = ("aall_levee", "aall_flood", "mean_life_loss")


def compute(case: Case) -> None:
    """Assess a system again under each method that the study does not choose, if its lives are computed from people."""
    result, exposure = case.rows("system_results"), case.rows("exposure")
    if result.first("aall_levee") is None or exposure.first("source") not in ("structures", "totals"):
        return
    for method in LIFE_LOSS_METHODS:
        if method == case.settings.consequences.life_loss:
            case.add("life_loss_methods", method=method, chosen=True, **{name: result[name] for name in COLUMNS})
        elif method != "jonkman" or knows_rise_rate(case):
            risk = _risk_under(case, method)
            case.add(
                "life_loss_methods",
                method=method,
                chosen=False,
                aall_levee=risk.levee.lives,
                aall_flood=risk.flood.lives,
                mean_life_loss=risk.mean_life_loss,
            )


def _risk_under(case: Case, method: str) -> Risk:
    """Only lives are wanted, so the damage is left out."""
    other = case.aside({}, _settings_with(case, method))
    if is_mapped(case):
        other = _with_mapped_lives(other)
    else:
        write_lives(other)
    risk = assess(other.aside(other.results("stage_consequences", "consequence_functions"))).risk
    assert risk is not None, "it has a risk under the chosen method"
    return risk


def _settings_with(case: Case, method: str) -> Settings:
    if method not in case.shared:
        consequences = case.settings.consequences.model_copy(update={"life_loss": method})
        case.shared[method] = case.settings.model_copy(update={"consequences": consequences})
    return case.shared[method]


def _with_mapped_lives(case: Case) -> Case:
    """Structures that are worth nothing take no time for their damage."""
    structures = case.rows("structures")
    replaced = {"structures": structures.replace(**dict.fromkeys(VALUE_COLUMNS, np.zeros(len(structures))))}
    if floods := case.rows("simulated_floods"):  # Every method keeps the breach sites of the chosen one.
        replaced["simulated_floods"] = floods.take(case.rows("breach_floods").used)
    worthless = case.aside(replaced)
    CONSEQUENCES.compute(worthless)
    return worthless


STAGE = Stage(
    "life_loss_methods",
    "system_id",
    compute,
    reads=tuple(dict.fromkeys((*CONSEQUENCES.reads, *EVENT_TREE.reads, "exposure", "system_results", "breach_floods"))),
    writes=("life_loss_methods",),
    settings=(*CONSEQUENCES.settings, *EVENT_TREE.settings, "consequences.compare_methods"),
    when=("subbasins", "inundation_grids"),
    enabled=lambda settings: settings.consequences.compare_methods,
    only_with=EVENT_TREE.only_with,
)
