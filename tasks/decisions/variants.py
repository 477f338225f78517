"""Scenarios and alternatives as changes to one system's case."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from leveerisk.contracts.study.consequences import PEOPLE_COLUMNS, VALUE_COLUMNS
from leveerisk.contracts.study.decisions import LENGTH_CHANGES
from leveerisk.engine.arrays import Array
from leveerisk.tasks.consequences import stage as consequences
from leveerisk.tasks.event_tree.model import UNCHANGED, Adjustment
from leveerisk.tasks.fragility import stage as fragility
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

FIELDS = {"flood_frequency": "frequency", "deterioration": "odds", "growth": "growth", "pump_performance": "pumps"}
RECOMPUTED = (fragility.STAGE, consequences.STAGE)


def in_year(adjustment: Adjustment, scenario: Rows, year: int, base_year: int | None) -> tuple[Adjustment, list[str]]:
    """The adjustment with a scenario's changes for that year, and those changes in words."""
    said = []
    for change, rows in scenario.groups("change"):
        neutral = 0.0 if change in LENGTH_CHANGES else 1.0
        anchored = int(base_year is not None and base_year < rows.year[0])
        years, amounts = (
            np.append([first] * anchored, column) for first, column in ((base_year, rows.year), (neutral, rows.amount))
        )
        amount = float(np.interp(year, years.astype(float), amounts, left=neutral))
        changed: dict[str, Any] = (
            {"rise": adjustment.rise + amount} if change in LENGTH_CHANGES else {FIELDS[change]: amount}
        )
        adjustment = replace(adjustment, **changed)
        said += [f"{change} {amount:g}"] * (amount != neutral)
    return adjustment, said


@dataclass
class Project:
    """An alternative being applied: the tables it has edited so far, and what it changes beyond them."""

    base: Case
    edits: dict[str, Rows] = field(default_factory=dict)
    adjustment: Adjustment = UNCHANGED
    changed: list[str] = field(default_factory=list)

    def rows(self, table: str) -> Rows:
        return self.edits.get(table, self.base.rows(table))

    def edit(self, table: str, column: str, values: Array) -> None:
        if not np.array_equal(self.rows(table)[column], values, equal_nan=values.dtype != object):
            self.edits[table] = self.rows(table).replace(**{column: values})
            self.changed.append(f"{table}.{column}")

    def case(self) -> Case:
        """The case with the edits, and with every stage that reads them computed again."""
        edits = dict(self.edits)
        for stage in RECOMPUTED:
            if edits.keys() & set(stage.reads):
                aside = self.base.aside(edits)
                stage.compute(aside)
                edits |= aside.results(*stage.writes)
        # Water that spills without a breach starts at the lowest crest, so that curve rises with it.
        lowest = [
            np.min(r.crest_elevation - np.nan_to_num(r.stage_offset), initial=np.inf)
            for r in (self.base.rows("reaches"), self.rows("reaches"))
        ]
        curves = edits.get("consequence_functions", self.base.rows("consequence_functions"))
        if lowest[1] > lowest[0]:
            edits["consequence_functions"] = curves.replace(
                stage=curves.stage + (lowest[1] - lowest[0]) * np.array([mode is None for mode in curves.mode_id])
            )
        return self.base.aside(edits)


def project(case: Case, alternative: Rows) -> Project:
    found = Project(case)
    for n in range(len(alternative)):
        ACTIONS[alternative.action[n]](found, alternative.take(slice(n, n + 1)))
    return found


def _targeted(action: Rows, *columns: Array) -> Array:
    target = action.first("target")
    return np.logical_or.reduce([column == target for column in columns]) | (target is None)


def _raise_crest(project: Project, action: Rows) -> None:
    """Overtopping modes rise with the crest. The study's other modes stay, and default ones follow the new height."""
    reaches, modes, height = project.rows("reaches"), project.rows("failure_modes"), action.amount[0]
    project.edit("reaches", "crest_elevation", reaches.crest_elevation + height * _targeted(action, reaches.reach_id))
    lifted = _targeted(action, modes.reach_id) & (modes.category == "overtopping")
    for column in ("capacity_mean", "survived_stage"):
        project.edit("failure_modes", column, modes[column] + height * lifted)
    for table in ("fragility_curves", "event_nodes", "safety_factors"):
        rows = project.rows(table)
        project.edit(table, "stage", rows.stage + height * np.isin(rows.mode_id, modes.mode_id[lifted]))


def _strengthen(project: Project, action: Rows) -> None:
    modes, boxes, odds = project.rows("modes"), project.rows("risk_boxes"), dict(project.adjustment.mode_odds)
    for mode in (
        *modes.mode_id[_targeted(action, modes.mode_id, modes.reach_id)],
        *boxes.mode_id[_targeted(action, boxes.mode_id)],
    ):
        odds[mode] = odds.get(mode, 1.0) * (0.0 if action.action[0] == "remove_mode" else action.amount[0])
    if odds != project.adjustment.mode_odds:
        project.adjustment = replace(project.adjustment, mode_odds=odds)
        project.changed.append(f"fragility of {action.first('target', 'every mode')}")


def _fix_closure(project: Project, action: Rows) -> None:
    """A closure that follows another is fixed alone; one that others follow is fixed with them."""
    closures = project.rows("closures")
    fixed = _targeted(action, closures.closure_id)
    project.edit("closures", "p_open", np.where(fixed, action.first("amount", 0.0), closures.p_open))
    for column in ("fault_tree", "correlated_with"):
        project.edit("closures", column, np.where(fixed, np.array(None), closures[column]))


def _improve_warning(project: Project, action: Rows) -> None:
    project.adjustment = replace(project.adjustment, lives=project.adjustment.lives * (1 - action.amount[0]))
    project.changed.append("share of people who stay")


def _add_notice(project: Project, action: Rows) -> None:
    project.edit(
        "systems", "extra_notice_hours", np.nan_to_num(project.rows("systems").extra_notice_hours) + action.amount[0]
    )


def _structures(project: Project, action: Rows) -> None:
    rows, foot = project.rows("structures"), project.base.settings.foot
    floor = np.nan_to_num(rows.ground_elv + np.nan_to_num(rows.found_ht), nan=1e9) * foot
    chosen = _targeted(action, rows.subbasin_id) & (floor < action.first("below_elevation", np.inf))
    if action.action[0] == "raise_structures":
        project.edit(
            "structures",
            "found_ht",
            np.where(chosen, np.nan_to_num(rows.found_ht) + action.amount[0] / foot, rows.found_ht),
        )
    else:
        for column in (*VALUE_COLUMNS, *PEOPLE_COLUMNS):
            project.edit("structures", column, rows[column] * ~chosen)


ACTIONS: dict[str, Callable[[Project, Rows], None]] = {
    "raise_crest": _raise_crest,
    "strengthen_mode": _strengthen,
    "remove_mode": _strengthen,
    "fix_closure": _fix_closure,
    "improve_warning": _improve_warning,
    "add_notice": _add_notice,
    "raise_structures": _structures,
    "buy_out": _structures,
}
