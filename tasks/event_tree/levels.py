"""Whether a system's floods, levee, fragility and losses are on one datum and in the same units."""

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.contracts.study.consequences import NO_LEVEE
from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard import screening
from leveerisk.engine.risk import coverage, levels
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.coverage import MUCH
from leveerisk.engine.risk.levels import USUAL_AEP, FloodRange, Levels, Misfit
from leveerisk.readers.derive import SCREENING
from leveerisk.tasks.event_tree.assessed import AssessedSystem
from leveerisk.tasks.event_tree.curve_model import NO_BREACH, CurveModel
from leveerisk.tasks.event_tree.model import EVERY_LOSS, Model
from leveerisk.tasks.event_tree.tree_model import TreeModel
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

LACKS = "levels that belong together"
REMEDY = "Check their units and datum; a table can declare its own under [tables] in study.toml."
GAUGE_REMEDY = (
    "A fitted hazard is most likely on the gauge's own datum: give the elevation of the gauge's zero as "
    "hazards.gauge_datum, or check the one that is given. Otherwise check their units and datum."
)
OF_LOSS_CURVES = ("damage", "life_loss")


def cannot_belong_together(case: Case, system: AssessedSystem) -> bool:
    """Tell, with a warning, whether the system's levels miss each other so far that it must not be ranked.

    Boxes do not depend on levels, so a system that has some gets only the warning.
    """
    model, assessed = system.model, system.floods
    if not model or not assessed or not len(model.modes) or not model.known.any():
        return False
    of_floods, its_levels = system.of_flood_modes, _levels(case, model, assessed)
    loses_something = of_floods.loss.damage.sum() > 0 or of_floods.loss.lives.sum() > 0
    which = levels.misfit(its_levels, of_floods.apf.sum(), not loses_something, case.settings.foot)
    if which is None:
        return False
    table, reason = _reason(case, model, its_levels, which)
    if len(system.boxes.apf):
        case.find("warning", table, f"of its risk only the boxes can be trusted: {reason}")
        return False
    ranks_as_safe = not loses_something or which in ("floods_low", "fragility", "storage", "losses_high")
    verdict = "it would rank as safe for a wrong reason" if ranks_as_safe else "its risk would mean nothing"
    case.find("warning", table, f"not assessed, since {verdict}: {reason}")
    return True


def report(case: Case, model: Model, assessed: Assessment, overtopping_aep: float) -> None:
    """Warn of levels that give a risk, but hardly a believable one."""
    if not model.reaches:
        return
    _of_hazard(case, model, overtopping_aep)
    _of_stated_overtopping(case, overtopping_aep)
    _of_reaches(case, model)
    _of_failures(case, model, assessed)
    if isinstance(model, CurveModel):
        _of_losses_without_breach(case, model)
    elif isinstance(model, TreeModel):
        _of_losses_at_floors(case, model)


def _reason(case: Case, model: Model, its: Levels, which: Misfit) -> tuple[str, str]:
    """The table to look at, and what is wrong with its remedy."""
    levee, floods = _levee(model), its.floods
    if which == "floods_low":
        return _hazard_table(model), f"{_rare_flood(floods)}, but {levee}. {_hazard_remedy(case, model)}"
    if which == "floods_high":
        common = f"even its common floods reach {floods.usual.min():.5g}"
        return _hazard_table(model), f"{common}, but {levee}. {_hazard_remedy(case, model)}"
    if which == "fragility":
        return "failure_modes", f"no mode can fail below {its.failures_begin:.5g}, but {levee}. {REMEDY}"
    if which == "storage":
        table = "storage_curves" if its.floor_is_given else model.loss_source
        return table, f"the land behind it begins at {its.floor:.5g}, but {levee}. {REMEDY}"
    if which == "losses_low":
        return model.loss_source, f"its losses are given only up to {its.losses_end:.5g}, but {levee}. {REMEDY}"
    begin = f"its losses begin at {its.losses_begin:.5g}"
    return model.loss_source, f"{begin}, but {levee} and {_rare_flood(floods)}. {REMEDY}"


def _of_stated_overtopping(case: Case, computed: float) -> None:
    stated = case.rows("systems").first("overtopping_aep")
    if stated and screening.disagree(stated, computed):
        case.find(
            "warning",
            "systems",
            f"its flood levels overtop it with an AEP of {computed:.2g}, but its overtopping_aep is {stated:g}. The "
            "flood levels are used. Check both, and the datum of the crests.",
        )


def _of_hazard(case: Case, model: Model, overtopping_aep: float) -> None:
    system = case.rows("systems")
    if system.first("hazard_id", "").startswith(SCREENING) and system.first("base_flood_elevation") is None:
        return  # it is drawn through the levee
    reaches, floods = model.reaches, model.flood_range
    if overtopping_aep >= USUAL_AEP and not _was_checked_on_reading(case, model):
        message = (
            f"the levee overtops with an AEP of {overtopping_aep:.2g}, so a crest is under even the common floods."
        )
        case.find("warning", "reaches", f"{message} {_hazard_remedy(case, model)}")
    elif levels.is_hardly_loaded(floods, reaches.toe_elevation, reaches.crest_elevation, case.settings.foot):
        message = f"{_rare_flood(floods)}, but {_levee(model)}, so it is hardly ever loaded and ranks as very safe."
        case.find("warning", _hazard_table(model), f"{message} {_hazard_remedy(case, model)}")


def _was_checked_on_reading(case: Case, model: Model) -> bool:
    """The readers set a given curve against the lowest crest, which on a sloping river need not overtop first."""
    if _hazard_table(model) != "hazard_curves" or case.rows("profiles"):
        return False
    return bool(np.argmin(model.river.stage_at_crest) == np.argmin(model.reaches.crest_elevation))


def _of_reaches(case: Case, model: Model) -> None:
    reaches, floods = model.reaches, model.flood_range
    apart = levels.reaches_apart(floods, reaches.toe_elevation, reaches.crest_elevation, case.settings.foot)
    if not apart.any():
        return
    above = reaches.toe_elevation - floods.rare
    named = listed(f"{name} (by {height:.3g})" for name, height in zip(reaches.reach_id[apart], above[apart]))
    lowest = np.argmin(reaches.crest_elevation - floods.rare)
    share = reaches.length[apart].sum() / reaches.length.sum()
    case.find(
        "warning",
        "reaches",
        f"the toe of reach {named} is above the flood of AEP {floods.rare_aep:.2g}, so {share:.0%} of the levee's "
        "length adds next to no risk. "
        f"That flood stands at {floods.rare[lowest]:.5g} at reach {reaches.reach_id[lowest]}, whose crest is at "
        f"{reaches.crest_elevation[lowest]:.5g}. Check that the reaches share units and datum, and that a reach "
        "upstream has its stage_offset or profile.",
    )


def _of_failures(case: Case, model: Model, assessed: Assessment) -> None:
    if not len(model.modes):
        return
    floods = assessed.floods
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


def _of_losses_without_breach(case: Case, model: CurveModel) -> None:
    """Ponding may cost something behind a levee that holds, but it does not begin before water is at the levee."""
    curve, river = model.curves.get(NO_BREACH), model.river
    if not curve or model.flood_range.usual_aep < USUAL_AEP:
        return
    losses, (usual,) = _losses(curve, EVERY_LOSS), river.hazard.stage_at(np.array([USUAL_AEP]))
    toe, crest = river.surface.at_each(model.reaches.toe_elevation).min(), river.stage_at_crest.min()
    begins = coverage.where_loss_begins(curve.stage, losses)
    if not begins < toe or usual > crest:
        return
    deep = crest + (crest - toe)
    share = levels.share_lost_at(usual, curve.stage, losses, of_level=deep)
    if share > MUCH:
        case.find(
            "warning",
            model.loss_source,
            f"its losses without a breach begin at {begins:.5g}, before water reaches the levee's toe at {toe:.5g} or "
            f"its crest at {crest:.5g}. The flood of every other year, at {usual:.5g}, loses {share:.0%} of what "
            f"one at {deep:.5g} does. {REMEDY}",
        )


def _of_losses_at_floors(case: Case, model: TreeModel) -> None:
    """A loss curve that has risen far before its subbasin's floor gives that loss to the least water."""
    too_low = []
    for subbasin_id, curve in case.rows("loss_curves").groups("subbasin_id"):
        subbasin = model.subbasin_number[subbasin_id]
        floor, losses = model.storage[subbasin].floor, _losses(curve, OF_LOSS_CURVES)
        if model.has_storage[subbasin] and curve.elevation[0] < floor:
            share = levels.share_lost_at(floor, curve.elevation, losses - losses[0], of_level=curve.elevation[-1])
            if share > MUCH:
                too_low.append(f"{subbasin_id} ({share:.0%} below {floor:.5g})")
    if too_low:
        case.find(
            "warning",
            "loss_curves",
            f"much of the loss curve of subbasin {listed(too_low)} rises under the floor of its storage, so the least "
            f"water loses all of that. {REMEDY}",
        )


def _levee(model: Model) -> str:
    return f"its levee stands from {model.reaches.toe_elevation.min():.5g} to {model.reaches.crest_elevation.max():.5g}"


def _rare_flood(floods: FloodRange) -> str:
    return f"its flood of AEP {floods.rare_aep:.2g} reaches only {floods.rare.max():.5g}"


def _hazard_table(model: Model) -> str:
    if model.method == "storms":
        return "hydrographs"
    return "hazards" if model.case.rows("hazard_fits") else "hazard_curves"


def _hazard_remedy(case: Case, model: Model) -> str:
    remedy = GAUGE_REMEDY if _hazard_table(model) == "hazards" else REMEDY
    floods, crest = model.flood_range, model.reaches.crest_elevation
    if levels.fits_if_scaled(floods, crest, 1 / METRES_PER_FOOT):
        return f"They would fit if the floods were in metres and the levee in feet. {remedy}"
    if levels.fits_if_scaled(floods, crest, METRES_PER_FOOT):
        return f"They would fit if the floods were in feet and the levee in metres. {remedy}"
    return remedy


def _losses(curve: Rows, columns: tuple[str, ...]) -> Array:
    return np.stack([curve[column] for column in columns], 1)


def _levels(case: Case, model: Model, assessed: Assessment) -> Levels:
    begins, ends, losses, floors = [np.nan], [np.nan], [], [np.nan]
    if isinstance(model, TreeModel):
        begins += [table.loss_begins for table in model.loss_tables]
        floors += [curve.floor for curve, is_known in zip(model.storage, model.has_storage) if is_known]
        given = dict(case.rows("loss_curves").groups("subbasin_id"))
        for subbasin_id, table, can_flood in zip(model.subbasin_number, model.loss_tables, model.can_flood):
            curve = given.get(subbasin_id)
            if can_flood and curve:
                ends.append(curve.elevation[-1])
                losses.append(_losses(curve, OF_LOSS_CURVES))
            elif can_flood:
                ends.append(table.elevation[-1])
    elif isinstance(model, CurveModel):
        for mode_id, rows in model.curves.items():
            if mode_id != NO_LEVEE:
                at_reaches = model.river.surface.at_reaches(rows.stage)
                losses.append(_losses(rows, EVERY_LOSS))
                begins.append(coverage.where_loss_begins(at_reaches.min(1), losses[-1]))
                ends.append(at_reaches.max())
    return Levels(
        floods=model.flood_range,
        highest_flood=model.reach_stage[assessed.floods.weight > 0].max(),
        toe=model.reaches.toe_elevation,
        toe_is_given=~np.isnan(case.rows("reaches").toe_elevation),
        crest=model.reaches.crest_elevation,
        failures_begin=model.fragility.first_failure(),
        fails_alike=levels.fails_alike(assessed.floods, assessed.p_failure),
        floor=np.fmin.reduce(floors),
        floor_is_given="estimate" not in case.rows("storage_functions").source,
        losses_begin=np.fmin.reduce(begins),
        losses_end=np.fmax.reduce(ends),
        losses_rise=any((np.diff(of_curve, axis=0) > 0).any() for of_curve in losses),
    )
