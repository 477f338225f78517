"""An alternative's actions, carried out as edits to one system's rows."""

from collections.abc import Callable

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.contracts.study.consequences import PEOPLE_COLUMNS, VALUE_COLUMNS
from leveerisk.engine.arrays import Array
from leveerisk.engine.decisions.alternatives import floors_below
from leveerisk.tasks.decisions.works import Works
from leveerisk.tasks.fragility.sources import SOURCES
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

STAGE_COLUMNS = dict.fromkeys(source.stages for source in SOURCES.values() if source.stages)
STRETCHED_TO_THE_CREST = ("default", "screening")  # these sources have no stages of their own
WITHOUT_STAGES = [name for name, source in SOURCES.items() if not source.stages and name not in STRETCHED_TO_THE_CREST]


def carried_out(case: Case, actions: Rows) -> Works:
    """Carry out the rows of one alternative in turn."""
    works = Works(case)
    for action in actions.each():
        ACTIONS[action.first("action")](works, action)
    return works


def _targeted(action: Rows, *ids: Array) -> Array:
    """Whether each row has the action's target in any of these columns. Without a target, every row is meant."""
    target = action.first("target")
    return np.logical_or.reduce([column == target for column in ids]) | (target is None)


def _raise_crest(works: Works, action: Rows) -> None:
    """Overtopping modes rise with the crest. The modes prior to overtopping, and their breaches, stay as they are."""
    reaches, modes, height = works.rows("reaches"), works.rows("failure_modes"), action.amount[0]
    works.edit("reaches", "crest_elevation", reaches.crest_elevation + height * _targeted(action, reaches.reach_id))
    works.adjustment = works.adjustment.raised(reaches.reach_id[_targeted(action, reaches.reach_id)], height)
    lifted = _targeted(action, modes.reach_id) & (modes.category == "overtopping")
    for table, column in (*STAGE_COLUMNS, ("failure_modes", "survived_stage")):
        rows = works.rows(table)
        works.edit(table, column, rows[column] + height * np.isin(rows.mode_id, modes.mode_id[lifted]))
    solved, boxes = works.rows("modes"), works.rows("risk_boxes")
    should_rise = _targeted(action, solved.reach_id) & (solved.category == "overtopping")
    cannot_rise = should_rise & np.isin(solved.source, WITHOUT_STAGES)
    if unmoved := [*solved.mode_id[cannot_rise], *boxes.mode_id[boxes.category == "overtopping"]]:
        works.remarks.append(
            f"raise_crest leaves the overtopping mode {listed(unmoved)} as it is, since it is not stated in stages. "
            "Add a strengthen_mode for it."
        )


def _strengthen_mode(works: Works, action: Rows) -> None:
    _multiply_odds(works, action, action.amount[0])


def _remove_mode(works: Works, action: Rows) -> None:
    _multiply_odds(works, action, 0.0)


def _multiply_odds(works: Works, action: Rows, factor: float) -> None:
    modes, boxes = works.rows("modes"), works.rows("risk_boxes")
    of_modes = modes.mode_id[_targeted(action, modes.mode_id, modes.reach_id)]
    of_boxes = boxes.mode_id[_targeted(action, boxes.mode_id)]
    strengthened = works.adjustment.strengthened([*of_modes, *of_boxes], factor)
    if strengthened != works.adjustment:
        works.adjustment = strengthened
        works.changed.append(f"fragility of {action.first('target', 'every mode')}")


def _fix_closure(works: Works, action: Rows) -> None:
    """A closure that others follow is fixed with them. One that follows leaves its group only if it is named."""
    closures, p_open = works.rows("closures"), action.first("amount", 0.0)
    components = works.base.rows("component_failures")
    p_before = components.probability[components.component == "closure"]
    named = _targeted(action, closures.closure_id)
    fixed = named & (p_open < p_before)
    if (named & (p_open > p_before)).any():
        better = listed(closures.closure_id[named & (p_open > p_before)])
        works.remarks.append(
            f"fix_closure leaves closure {better} as it is, since its p_open is below {p_open:g} already."
        )
    follows = np.array(
        [leader not in (None, own) for own, leader in closures.records("closure_id", "correlated_with")], bool
    )
    leaves_group = fixed & follows & (action.first("target") is not None)
    gets_own_chance = fixed & (~follows | leaves_group)
    works.edit("closures", "p_open", np.where(gets_own_chance, p_open, closures.p_open))
    works.edit("closures", "fault_tree", np.where(gets_own_chance, np.array(None), closures.fault_tree))
    works.edit("closures", "correlated_with", np.where(leaves_group, np.array(None), closures.correlated_with))


def _improve_warning(works: Works, action: Rows) -> None:
    if subbasin_id := action.first("target"):
        works.people_staying[subbasin_id] = 1 - action.amount[0]
        works.changed.append(f"share of people who stay in {subbasin_id}")
    else:
        works.adjustment = works.adjustment.better_warned(action.amount[0])
        works.changed.append("share of people who stay")


def _add_notice(works: Works, action: Rows) -> None:
    if subbasin_id := action.first("target"):
        works.extra_notice[subbasin_id] = action.amount[0]
        works.changed.append(f"notice in {subbasin_id}")
    else:
        hours = np.nan_to_num(works.rows("systems").extra_notice_hours)
        works.edit("systems", "extra_notice_hours", hours + action.amount[0])


def _raise_structures(works: Works, action: Rows) -> None:
    foundation = works.rows("structures").found_ht
    raised = np.nan_to_num(foundation) + action.amount[0] / works.base.settings.foot
    works.edit("structures", "found_ht", np.where(_chosen_structures(works, action), raised, foundation))


def _buy_out(works: Works, action: Rows) -> None:
    stays = ~_chosen_structures(works, action)
    for column in (*VALUE_COLUMNS, *PEOPLE_COLUMNS):
        works.edit("structures", column, works.rows("structures")[column] * stays)


def _chosen_structures(works: Works, action: Rows) -> Array:
    """They are chosen by their floors as they stand today, whatever else the alternative does to them."""
    structures, limit = works.base.rows("structures"), action.first("below_elevation", np.inf)
    low_enough = floors_below(structures.ground_elv, structures.found_ht, limit, works.base.settings.foot)
    return _targeted(action, structures.subbasin_id) & low_enough


ACTIONS: dict[str, Callable[[Works, Rows], None]] = {
    "raise_crest": _raise_crest,
    "strengthen_mode": _strengthen_mode,
    "remove_mode": _remove_mode,
    "fix_closure": _fix_closure,
    "improve_warning": _improve_warning,
    "add_notice": _add_notice,
    "raise_structures": _raise_structures,
    "buy_out": _buy_out,
}
