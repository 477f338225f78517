"""What the event-tree stage says further of a system with consequence curves or grids."""

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.engine.arrays import Array
from leveerisk.engine.risk.curves import CurveAssessment
from leveerisk.tasks.event_tree.curve_model import CurveModel
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case


def write(case: Case, model: CurveModel, found: CurveAssessment) -> None:
    system, possible = found.system, found.floods.weight > 0
    if model.assumes_dry:
        case.find(
            "default",
            "consequence_curves",
            "no loss is given without a breach, so it is taken as 0: all loss "
            "counts as levee risk. Add rows with an empty mode_id.",
        )
    lower = (system.failed[..., :3] < system.held[:, None, :3] * (1 - 1e-9))[..., model.known].any(2)
    if (lower := (lower & (system.p > 0))[possible].any(0)).any():
        case.find(
            "warning",
            "consequence_curves",
            f"mode {listed(model.modes.mode_id[lower])} loses less with a "
            "breach than without one at some stages; the breach adds nothing there.",
        )
    if system.combination == "exclusive" and (system.p.sum(1)[possible] > 1 + 1e-9).any():
        case.find(
            "warning",
            "systems",
            "the exclusive modes' probabilities add up to more than 1 at some stages, and "
            "are scaled down there. Consider another combination.",
        )
    if model.method == "grids" and case.settings.consequences.structure_risk:
        _grid_rates(case, model, found)


def _grid_rates(case: Case, model: CurveModel, found: CurveAssessment) -> None:
    """Losses are linear between grids, so each grid has an annual weight that gives them structure by structure."""
    day, weight = case.settings.consequences.day_weight, found.floods.weight[:, None]
    times = np.array([day, 1 - day])
    for name, rows in model.curves.items():
        flooding, damage, lives = np.zeros((len(weight), 1)), np.zeros((len(weight), 1)), np.zeros((len(weight), 2, 2))
        if name is None:
            flooding, damage = 1 - found.p_failure[:, None], 1 - found.outcomes[0].drop.sum(1, keepdims=True)
            lives[:, 0] = 1 - np.stack([outcome.drop.sum(1) for outcome in found.outcomes[1:3]], 1)
        for j in range(len(model.modes)):
            if model.curve_of(j, model.curves) is rows:
                flooding[:, 0] += found.share[:, j]
                damage[:, 0] += found.outcomes[0].use[:, j]
                lives[:, int(model.is_sudden(j))] += np.stack([outcome.use[:, j] for outcome in found.outcomes[1:3]], 1)
        rates = np.maximum(
            _hats(model, rows) @ (weight * np.hstack([flooding, damage, (lives * times).reshape(-1, 4)])), 0
        )
        case.add(
            "grid_rates", mode_id=name, stage=rows.stage, flooding=rates[:, 0], damage=rates[:, 1], lives=rates[:, 2:]
        )


def _hats(model: CurveModel, rows: Rows) -> Array:
    return np.array([model.read(rows.stage, unit) for unit in np.eye(len(rows))])
