"""An alternative's actions, carried out as edits to one system's rows."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from leveerisk.contracts.study.consequences import PEOPLE_COLUMNS, VALUE_COLUMNS
from leveerisk.engine.arrays import Array
from leveerisk.engine.decisions.adjustment import UNCHANGED, Adjustment
from leveerisk.engine.decisions.alternatives import first_overtopping_stage, floors_below
from leveerisk.tasks.consequences.stage import STAGE as CONSEQUENCES
from leveerisk.tasks.fragility.stage import STAGE as FRAGILITY
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

RECOMPUTED = (FRAGILITY, CONSEQUENCES)  # the stages between the rows that are edited and the event tree


@dataclass
class Works:
    """An alternative as it is being carried out: the tables edited so far, and what it changes beyond them."""

    base: Case
    edits: dict[str, Rows] = field(default_factory=dict)
    adjustment: Adjustment = UNCHANGED
    changed: list[str] = field(default_factory=list)  # in words

    def rows(self, table: str) -> Rows:
        return self.edits.get(table, self.base.rows(table))

    def edit(self, table: str, column: str, values: Array) -> None:
        if not np.array_equal(self.rows(table)[column], values, equal_nan=values.dtype != object):
            self.edits[table] = self.rows(table).replace(**{column: values})
            self.changed.append(f"{table}.{column}")

    def case(self) -> Case:
        """The system with the edits, and with every stage that reads them computed again."""
        tables = dict(self.edits)
        for stage in RECOMPUTED:
            if tables.keys() & set(stage.reads):
                edited = self.base.aside(tables)
                stage.compute(edited)
                tables |= edited.results(*stage.writes)
        before, after = (_first_overtopping(reaches) for reaches in (self.base.rows("reaches"), self.rows("reaches")))
        if after > before:  # water that spills without a breach starts at the lowest crest, so its curve rises with it
            curves = tables.get("consequence_functions", self.base.rows("consequence_functions"))
            no_breach = np.array([mode_id is None for mode_id in curves.mode_id])
            tables["consequence_functions"] = curves.replace(stage=curves.stage + (after - before) * no_breach)
        return self.base.aside(tables)


def carried_out(case: Case, actions: Rows) -> Works:
    """Carry out the rows of one alternative in turn."""
    works = Works(case)
    for n in range(len(actions)):
        ACTIONS[actions.action[n]](works, actions.take(slice(n, n + 1)))
    return works


def _first_overtopping(reaches: Rows) -> float:
    return first_overtopping_stage(reaches.crest_elevation, reaches.stage_offset)


def _targeted(action: Rows, *ids: Array) -> Array:
    """Whether each row has the action's target in any of these columns. Without a target, every row is meant."""
    target = action.first("target")
    return np.logical_or.reduce([column == target for column in ids]) | (target is None)


def _raise_crest(works: Works, action: Rows) -> None:
    """Overtopping modes rise with the crest. The study's other modes stay, and default ones follow the new height."""
    reaches, modes, height = works.rows("reaches"), works.rows("failure_modes"), action.amount[0]
    works.edit("reaches", "crest_elevation", reaches.crest_elevation + height * _targeted(action, reaches.reach_id))
    lifted = _targeted(action, modes.reach_id) & (modes.category == "overtopping")
    for column in ("capacity_mean", "survived_stage"):
        works.edit("failure_modes", column, modes[column] + height * lifted)
    for table in ("fragility_curves", "event_nodes", "safety_factors"):
        points = works.rows(table)
        works.edit(table, "stage", points.stage + height * np.isin(points.mode_id, modes.mode_id[lifted]))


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
    """A closure that follows another is fixed alone. One that others follow is fixed with them."""
    closures = works.rows("closures")
    fixed = _targeted(action, closures.closure_id)
    works.edit("closures", "p_open", np.where(fixed, action.first("amount", 0.0), closures.p_open))
    for column in ("fault_tree", "correlated_with"):
        works.edit("closures", column, np.where(fixed, np.array(None), closures[column]))


def _improve_warning(works: Works, action: Rows) -> None:
    works.adjustment = works.adjustment.better_warned(action.amount[0])
    works.changed.append("share of people who stay")


def _add_notice(works: Works, action: Rows) -> None:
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
    structures, limit = works.rows("structures"), action.first("below_elevation", np.inf)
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
