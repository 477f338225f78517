"""The event-tree stage: a system's risk from its floods, its failure modes, its consequences and its boxes."""

from typing import Any

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.engine.arrays import ratio
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.decisions.adjustment import Adjustment
from leveerisk.engine.risk import annual
from leveerisk.engine.risk.curves import CurveAssessment
from leveerisk.tasks.event_tree import coverage, curve_results, flood_results, levels, loss_curves, tails, tree_results
from leveerisk.tasks.event_tree.assessed import AssessedSystem, assess, loss_columns, risk_columns
from leveerisk.tasks.event_tree.curve_model import CurveModel
from leveerisk.tasks.event_tree.model import Variant
from leveerisk.tasks.event_tree.tree_model import TreeModel
from leveerisk.tasks.stage import Case, Stage


def compute(case: Case) -> None:
    """Assess one system, and write its row of `system_results` and the tables behind it."""
    system = assess(case, detail=True)
    if levels.cannot_belong_together(case, system):
        case.add("system_results", lacks=levels.LACKS)
        return
    results, model, floods = system.columns(), system.model, system.floods
    if system.risk:
        results |= _write_modes(case, system)
        results["method"] = model.method if model else "boxes"
        results["above_fn_guideline"] = loss_curves.write(case, system)
    if model and floods:
        results |= flood_results.write(case, system, model, floods)
        if isinstance(model, TreeModel) and isinstance(floods, TreeAssessment):
            tree_results.write(case, model, floods)
        elif isinstance(model, CurveModel) and isinstance(floods, CurveAssessment):
            curve_results.write(case, model, floods)
        results |= _without_flood_fight(case)
        levels.report(case, model, floods, results.get("overtopping_aep", np.nan))
        coverage.report(case, system, model, floods)
        if not floods.floods.of_storms:
            tails.report(case, system, model, floods)
    lacks = _say_what_it_lacks(case, system)
    case.add("system_results", **results, lacks=lacks or None)


def _write_modes(case: Case, system: AssessedSystem) -> dict[str, Any]:
    """Write `mode_risk`, and return the columns of `system_results` that are sums over modes."""
    modes = system.by_mode
    case.add(
        "mode_risk",
        **system.labels._asdict(),
        apf=modes.apf,
        **loss_columns("levee", modes.loss),
        mean_life_loss=ratio(modes.loss.lives, modes.apf, np.nan),
    )
    if modes.apf.sum() > 1 + 1e-9:
        case.find("warning", "risk_boxes", f"the probabilities add up to {modes.apf.sum():.3g}; apf is held at 1.")
    boxes = case.rows("risk_boxes").records("mode_id", "category")
    if uncategorised := [mode_id for mode_id, category in boxes if category is None]:
        case.find("default", "risk_boxes", f"{listed(uncategorised)}: no category, so counted prior to overtopping.")
    return {
        **loss_columns("prior", system.causes["prior"].loss),
        **loss_columns("overtopping", system.causes["overtopping"].loss),
        "default_performance": annual.share_of_apf(modes, system.labels.source == "default"),
    }


def _without_flood_fight(case: Case) -> dict[str, Any]:
    """The risk with no intervention, if some mode counts on one."""
    if np.isnan(case.rows("mode_curves").probability_unaided).all():
        return {}
    risk = assess(case, Variant(Adjustment(unaided=True))).risk
    assert risk is not None, "it has a risk with the flood fight"
    unaided = risk_columns(risk)
    return {f"{name}_unaided": unaided[name] for name in ("apf", "aall_levee", "ead_levee")}


def _say_what_it_lacks(case: Case, system: AssessedSystem) -> str:
    """Warn of results that are unknown, and return the text of the column `lacks`."""
    no_lives = system.risk is None or np.isnan(system.risk.levee.lives)
    no_damage = system.risk is None or np.isnan(system.risk.levee.damage)
    missing_inputs = "; ".join(system.model.lacks if system.model else system.lacks)
    unknown = " and ".join(name for name, is_unknown in (("life loss", no_lives), ("damage", no_damage)) if is_unknown)
    if no_lives and no_damage:
        case.find("warning", "systems", f"not assessed: it lacks {missing_inputs or unknown}.")
    elif no_lives:
        case.find("warning", "systems", "its life loss is unknown, so it ranks below every system with life risk.")
    elif missing_inputs and not system.model:
        case.find("warning", "systems", f"only its boxes are assessed: it lacks {missing_inputs}.")
    return missing_inputs or unknown


STAGE = Stage(
    "event_tree",
    "system_id",
    compute,
    reads=(
        "systems",
        "hazard_curves",
        "hazard_functions",
        "hazard_fits",
        "profiles",
        "hydrograph_shapes",
        "storms",
        "hydrographs",
        "rainfall",
        "runup",
        "reaches",
        "reach_properties",
        "modes",
        "mode_curves",
        "closures",
        "pumps",
        "component_failures",
        "risk_boxes",
        "assumptions",
        "subbasins",
        "sills",
        "storage_functions",
        "stage_consequences",
        "consequence_functions",
        "loss_curves",
        "other_losses",
        "inundation_grids",
        "placed_structures",
    ),
    writes=(
        "system_results",
        "mode_risk",
        "reach_risk",
        "system_response",
        "branches",
        "storm_branches",
        "storm_risk",
        "elevation_exceedance",
        "flood_levels",
        "pump_cases",
        "loss_exceedance",
        "loss_summary",
        "other_risk",
        "level_rates",
        "grid_rates",
        "flood_losses",
    ),
    settings=("risk", "basin", "consequences.day_weight", "consequences.structure_risk"),
    only_with={"storms": ("hydrographs",)},
)
