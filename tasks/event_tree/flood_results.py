"""What is said of any system whose floods are assessed: its reaches, its response, and what its levee saves."""

from typing import Any

import numpy as np

from leveerisk.contracts.results.measures import RETURN_PERIODS
from leveerisk.engine.arrays import Array
from leveerisk.engine.measures import MEASURE_COUNT
from leveerisk.engine.risk import annual, exceedance, response
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.tasks.event_tree.assessed import AssessedSystem, loss_columns
from leveerisk.tasks.event_tree.model import Model, numbers
from leveerisk.tasks.stage import Case


def write(case: Case, system: AssessedSystem, model: Model, assessed: Assessment) -> dict[str, Any]:
    """Write the tables by reach, kind of damage and stage. Return the columns of `system_results` that they add."""
    results = loss_columns("saved", system.saved_by_levee)
    results["aep_flooded"] = annual.chance_of_flooding(assessed, model.overtopped, system.boxes)
    overtopping_aep = _overtopping_aep(model, assessed)
    if model.reaches:
        results["overtopping_aep"] = np.fmax.reduce(overtopping_aep)
        if (overtopping_aep > 0).any():
            results["first_overtopped"] = model.reaches.reach_id[np.nanargmax(overtopping_aep)]
        _write_reaches(case, system, model, assessed, overtopping_aep)
    _write_other_kinds(case, model, assessed)
    if not assessed.floods.of_storms:
        _write_response(case, model, assessed)
    return results


def _overtopping_aep(model: Model, assessed: Assessment) -> Array:
    """By reach. It is NaN for a crest above the end of a hazard curve."""
    if assessed.floods.of_storms:
        return exceedance.annual_chance(assessed.floods.weight @ model.overtopped, of_storms=True)
    return model.river.hazard.exceedance_if_known(model.river.stage_at_crest)


def _write_reaches(
    case: Case, system: AssessedSystem, model: Model, assessed: Assessment, overtopping_aep: Array
) -> None:
    reach_of_mode = numbers(model.reach_number, model.labels.reach_id)
    risk = annual.by_reach(system.of_flood_modes, reach_of_mode, len(model.reaches))
    rates = exceedance.rates_of(RETURN_PERIODS, assessed.floods.of_storms)
    if assessed.floods.of_storms:
        stages = response.storm_stages(assessed.floods, model.reach_stage, rates)
    else:
        stages = model.river.surface.at_reaches(model.river.hazard.stage_at(rates))
    case.add(
        "reach_risk",
        reach_id=model.reaches.reach_id,
        apf=risk.apf,
        overtopping_aep=overtopping_aep,
        **loss_columns("levee", risk.loss),
        **{f"stage_{years}": stage for years, stage in zip(RETURN_PERIODS, stages)},
    )


def _write_other_kinds(case: Case, model: Model, assessed: Assessment) -> None:
    weight = assessed.floods.weight
    for measure, kind in enumerate(model.other_kinds, MEASURE_COUNT):
        case.add(
            "other_risk",
            kind=kind,
            ead_levee=weight @ assessed.levee[:, measure],
            ead_nonbreach=weight @ assessed.nonbreach[:, measure],
            ead_flood=weight @ assessed.flood_loss[:, measure],
        )


def _write_response(case: Case, model: Model, assessed: Assessment) -> None:
    by_stage = response.by_stage(assessed, model.reporting)
    case.add(
        "system_response",
        stage=by_stage.stage,
        aep=by_stage.aep,
        p_failure=by_stage.p_failure,
        damage_levee=by_stage.added_by_failure.damage,
        life_loss_levee=by_stage.added_by_failure.lives,
        damage_nonbreach=by_stage.nonbreach.damage,
        life_loss_nonbreach=by_stage.nonbreach.lives,
    )
