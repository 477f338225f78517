"""What is said further of a system with consequence curves or grids."""

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.engine.risk import curves
from leveerisk.engine.risk.curves import CurveAssessment
from leveerisk.tasks.event_tree.curve_model import NO_BREACH, CurveModel
from leveerisk.tasks.stage import Case

SIMULATION_ERROR = 0.05  # two simulated floods that fill an area alike can differ in their losses by this share


def write(case: Case, model: CurveModel, assessed: CurveAssessment) -> None:
    """Write the findings on the curves, and the weights of any grids."""
    if model.assumes_dry:
        case.find(
            "default",
            "consequence_curves",
            "no loss is given without a breach, so it is taken as 0: all loss counts as levee risk. "
            "Add rows with an empty mode_id.",
        )
    _report_breaches_that_lower_the_loss(case, model, assessed)
    if curves.exclusive_modes_pass_one(assessed):
        case.find(
            "warning",
            "systems",
            "the exclusive modes' probabilities add up to more than 1 at some stages, and are scaled down there. "
            "Consider another combination.",
        )
    if model.method != "curves" and case.settings.consequences.structure_risk:
        _write_grid_rates(case, model, assessed)


def _write_grid_rates(case: Case, model: CurveModel, assessed: CurveAssessment) -> None:
    """Losses are linear between grids, so each grid has an annual weight that gives them structure by structure."""
    for mode_id, grids in model.curves.items():
        point_weights = np.array([model.read(grids.stage, only_this) for only_this in np.eye(len(grids))])
        users = [mode for mode in range(len(model.modes)) if model.curve_of(mode, model.curves) is grids]
        notices = None if mode_id is NO_BREACH else {mode: model.notice_of(mode) for mode in users}
        rates = curves.curve_rates(assessed, point_weights, notices, model.reporting.day_weight)
        case.add(
            "grid_rates",
            mode_id=mode_id,
            stage=grids.stage,
            flooding=rates.flooding,
            damage=rates.damage,
            lives=rates.lives.reshape(len(grids), -1),
        )


def _report_breaches_that_lower_the_loss(case: Case, model: CurveModel, assessed: CurveAssessment) -> None:
    """In given curves that is a doubt. Over terrain it is real, since a breach can let out what came over a crest."""
    is_simulated = model.method == "terrain"
    lowering = curves.modes_that_lower_the_loss(
        assessed, model.known, SIMULATION_ERROR if is_simulated else curves.ROUNDING
    )
    if lowering.any() and is_simulated:
        reaches = listed(dict.fromkeys(filter(None, model.modes.reach_id[lowering])))
        message = f"in some floods a breach of reach {reaches} lets water out, and so loses less than no breach would."
        case.find("note", "reaches", f"{message} It counts as adding nothing there.")
    elif lowering.any():
        case.find(
            "warning",
            "consequence_curves",
            f"mode {listed(model.modes.mode_id[lowering])} loses less with a breach than without one at some stages; "
            "the breach adds nothing there.",
        )
