"""Rows of `closures`, `pumps` and `fault_trees` as the chance that each component fails."""

import numpy as np

from leveerisk.engine.fragility.components import Closure, closure_failure, pump_failure
from leveerisk.engine.fragility.fault_trees import FaultTree, top_event_probability
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case


def write_component_failures(case: Case) -> None:
    """Write `component_failures`: the closures, then the pumps."""
    if closures := case.rows("closures"):
        _write_closures(case, closures)
    if pumps := case.rows("pumps"):
        _write_pumps(case, pumps, _top_events(case))


def chances_left_open(case: Case) -> list[float]:
    """For each row of `closures`."""
    rows, fault_trees = case.rows("closures"), _top_events(case)
    closures = dict(zip(rows.closure_id, map(Closure, rows.p_open, rows.fault_tree, rows.correlated_with)))
    return [closure_failure(closure_id, closures, fault_trees) for closure_id in rows.closure_id]


def _top_events(case: Case) -> dict[str, float]:
    trees = case.rows("fault_trees").groups("tree_id")
    return {tree_id: top_event_probability(_read_fault_tree(rows)) for tree_id, rows in trees}


def _read_fault_tree(rows: Rows) -> FaultTree:
    children: dict[str, list[str]] = {}
    tops = []
    for event, parent in rows.records("event_id", "parent_id"):
        if parent is None:
            tops.append(event)
        else:
            children.setdefault(parent, []).append(event)
    return FaultTree(
        top=tops[0],
        gates={event: gate for event, gate in rows.records("event_id", "gate") if gate},
        children=children,
        basic={event: p for event, p in rows.records("event_id", "probability") if not np.isnan(p)},
    )


def _write_closures(case: Case, rows: Rows) -> None:
    probability = chances_left_open(case)
    case.add("component_failures", component="closure", component_id=rows.closure_id, probability=probability)


def _write_pumps(case: Case, rows: Rows, fault_trees: dict[str, float]) -> None:
    pumps = rows.records("p_working", "fault_tree")
    probability = [pump_failure(p_working, fault_tree, fault_trees) for p_working, fault_tree in pumps]
    case.add("component_failures", component="pump", component_id=rows.pump_id, probability=probability)
