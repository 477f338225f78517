"""Whether a system's floods, levee, fragility and losses are on one datum and in the same units."""

import numpy as np

from leveerisk.contracts.study.consequences import NO_LEVEE
from leveerisk.engine.risk import coverage
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.coverage import MUCH, Levels
from leveerisk.tasks.event_tree.assessed import AssessedSystem
from leveerisk.tasks.event_tree.curve_model import CurveModel
from leveerisk.tasks.event_tree.model import EVERY_LOSS, Model
from leveerisk.tasks.event_tree.tree_model import TreeModel
from leveerisk.tasks.stage import Case

LACKS = "levels that belong together"
REMEDY = "Check their units and datum; a table can declare its own under [tables] in study.toml."
IMPLAUSIBLE_OVERTOPPING_AEP = 0.5


def cannot_belong_together(case: Case, system: AssessedSystem) -> bool:
    """Tell, with a warning, whether the system looks safe only because its levels miss each other."""
    model, assessed, risk = system.model, system.floods, system.risk
    if not model or not assessed or not risk or not len(model.modes) or len(system.boxes.apf):
        return False
    loses_something = risk.levee.damage > 0 or risk.levee.lives > 0
    looks_safe = not loses_something or risk.apf < coverage.NO_FAILURE
    if not model.known.any() or not (looks_safe or _losses_rise_far_below_levee(model)):
        return False
    levels = _levels(model, assessed)
    levee = f"its levee stands from {levels.lowest_toe:.5g} to {levels.highest_crest:.5g}"
    floods = f"its highest flood reaches {levels.highest_flood:.5g}"
    which = coverage.misfit(levels, risk.apf, case.settings.foot)
    if which == "hazard":
        table, reason = "hazard_curves", f"{floods}, but {levee}"
    elif which == "fragility":
        table, reason = "failure_modes", f"no mode can fail below {levels.failures_begin:.5g}, but {levee}"
    elif which == "losses" and levels.losses_end < levels.lowest_toe:
        table, reason = model.loss_source, f"its losses are given only up to {levels.losses_end:.5g}, but {levee}"
    elif which == "losses":
        table, reason = model.loss_source, f"its losses begin at {levels.losses_begin:.5g}, but {levee} and {floods}"
    else:
        return False
    case.find("warning", table, f"not assessed, since it would rank as safe for a wrong reason: {reason}. {REMEDY}")
    return True


def report(case: Case, model: Model, assessed: Assessment, overtopping_aep: float) -> None:
    """Warn of levels that give a risk, but hardly a believable one."""
    floods = assessed.floods
    if overtopping_aep >= IMPLAUSIBLE_OVERTOPPING_AEP and case.rows("hazard_fits"):
        case.find(
            "warning",
            "reaches",
            f"the levee overtops with an AEP of {overtopping_aep:.2g}. Check that its crest and its hazard share units "
            "and datum.",
        )
    if not len(model.modes):
        return
    failing = floods.weight * assessed.p_failure
    if not failing.any():
        case.find(
            "warning",
            "failure_modes",
            f"no flood of the hazard, up to a stage of {model.reach_stage[floods.weight > 0].max():.4g}, reaches any "
            "fragility curve, so apf is 0. Extend the hazard curve, and check their units.",
        )
        return
    under_every_toe = (model.reach_stage < case.rows("reaches").toe_elevation).all(1)
    share = failing[under_every_toe].sum() / failing.sum()
    if share > MUCH:
        message = f"{share:.0%} of its failures come in floods that stay below the toe of every reach."
        case.find("warning", "failure_modes", f"{message} {REMEDY}")


def _losses_rise_far_below_levee(model: Model) -> bool:
    """Every flood then gets the last losses, with a breach and without, so that their difference means nothing."""
    if not isinstance(model, CurveModel):
        return False
    toe, crest = model.reaches.toe_elevation.min(), model.reaches.crest_elevation.min()
    curves = [curve for mode_id, curve in model.curves.items() if mode_id != NO_LEVEE]
    rises = any((np.diff(curve[column]) > 0).any() for curve in curves for column in EVERY_LOSS)
    return rises and all(model.river.surface.at_reaches(curve.stage).max() < toe - (crest - toe) for curve in curves)


def _levels(model: Model, assessed: Assessment) -> Levels:
    reaches, begins, ends = model.reaches, [np.nan], [np.nan]
    if isinstance(model, TreeModel):
        begins += [coverage.where_loss_begins(table.elevation, table.loss.max(0)) for table in model.loss_tables]
    elif isinstance(model, CurveModel):
        for mode_id, curve in model.curves.items():
            if mode_id != NO_LEVEE:
                at_reaches = model.river.surface.at_reaches(curve.stage)
                losses = np.stack([curve[column] for column in EVERY_LOSS], 1)
                begins.append(coverage.where_loss_begins(at_reaches.min(1), losses))
                ends.append(at_reaches.max())
    return Levels(
        highest_flood=model.reach_stage[assessed.floods.weight > 0].max(),
        lowest_toe=reaches.toe_elevation.min(),
        lowest_crest=reaches.crest_elevation.min(),
        highest_crest=reaches.crest_elevation.max(),
        failures_begin=np.fmin.reduce([model.fragility.first_failure(mode) for mode in range(len(model.modes))]),
        losses_begin=np.fmin.reduce(begins),
        losses_end=np.fmax.reduce(ends),
    )
