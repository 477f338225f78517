"""Which method assesses a system's floods, or what the system lacks for any."""

from typing import NamedTuple

from leveerisk.tasks.event_tree.curve_model import CurveModel
from leveerisk.tasks.event_tree.model import BEST_ESTIMATE, Model, Variant
from leveerisk.tasks.event_tree.storm_model import StormModel
from leveerisk.tasks.event_tree.tree_model import TreeModel
from leveerisk.tasks.inundation.kinds import is_mapped
from leveerisk.tasks.stage import Case


class Method(NamedTuple):
    """A model of the system's floods, or else in words the inputs that one would need."""

    model: Model | None
    lacks: list[str]


def choose(case: Case, variant: Variant = BEST_ESTIMATE) -> Method:
    """Storms come first. Then subbasins give an event tree, unless its floods are mapped, which give curves."""
    if case.rows("hydrographs"):
        storms = StormModel(case, variant)
        return Method(storms, []) if len(storms.storm_numbers) else Method(None, ["storms with a rate"])

    lacks = _lacks_for_hazard(case)
    if not case.rows("reaches") and not _boxes_stand_for_reaches(case, lacks_hazard=bool(lacks)):
        lacks.append("reaches")
    if not lacks:
        return Method(TreeModel(case, variant) if _has_tree(case) else CurveModel(case, variant), [])

    if case.rows("stage_consequences") or case.rows("consequence_functions"):
        return Method(None, lacks)
    if case.rows("risk_boxes") and not case.rows("reaches"):  # it was meant to have boxes alone
        return Method(None, [])
    return Method(None, [*lacks, "consequences"])


def _has_tree(case: Case) -> bool:
    return bool(case.rows("subbasins")) and not is_mapped(case)


def _lacks_for_hazard(case: Case) -> list[str]:
    system = case.rows("systems")
    if system.first("hazard_id"):
        return [] if case.rows("hazard_functions") else ["a rating or fit for its hazard"]
    has_a_level = system.first("overtopping_aep") or system.first("base_flood_elevation") is not None
    if has_a_level and not case.rows("reaches"):  # that would give a hazard, if it had reaches
        return []
    return ["a hazard or an overtopping_aep"]


def _boxes_stand_for_reaches(case: Case, lacks_hazard: bool) -> bool:
    """Boxes may give all the failures, beside a consequence curve that gives the loss without one."""
    if not case.rows("risk_boxes") or not case.rows("consequence_functions") or _has_tree(case):
        return False
    return lacks_hazard or bool(case.rows("systems").first("hazard_id"))
