"""Closures as failure modes. A system over terrain needs them so, since its losses are curves by mode."""

import numpy as np

from leveerisk.engine.fragility.forms import Curve, Fragility
from leveerisk.engine.fragility.reaches import Reach
from leveerisk.tasks.fragility.components import chances_left_open
from leveerisk.tasks.fragility.modes import Mode
from leveerisk.tasks.inundation.kinds import CLOSURE
from leveerisk.tasks.stage import Case

SOURCE = "closure"


def closure_modes(case: Case, reaches: dict[str, Reach]) -> list[Mode]:
    """One mode for each group of closures, which lets water in above the lowest of its sills."""
    closures = case.rows("closures")
    p_open = dict(zip(closures.closure_id, chances_left_open(case)))
    offset = dict(zip(case.rows("reaches").reach_id, np.nan_to_num(case.rows("reaches").stage_offset)))
    groups: dict[str, list[tuple[str, float]]] = {}
    for closure_id, leader, reach_id, sill in closures.records(
        "closure_id", "correlated_with", "reach_id", "sill_elevation"
    ):
        groups.setdefault(leader or closure_id, []).append((reach_id, sill))
    modes = []
    for leader, members in groups.items():
        reach_id, sill = min(members, key=lambda member: member[1] - offset[member[0]])
        step = Fragility("curve", Curve(np.array([sill]), np.array([p_open[leader]])))
        modes.append(Mode(CLOSURE + leader, reach_id, reaches[reach_id], "malfunction", SOURCE, step))
    return modes
