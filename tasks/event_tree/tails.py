"""Findings on a hazard curve that stops short of the floods that matter."""

import numpy as np

from leveerisk.contracts.findings import listed, rounded
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.risk import coverage, response
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.coverage import MUCH
from leveerisk.tasks.event_tree.assessed import AssessedSystem, assess, loss_columns
from leveerisk.tasks.event_tree.gap import Gap
from leveerisk.tasks.event_tree.model import Model
from leveerisk.tasks.stage import Case

COMPARED = ("apf", "aall_levee", "ead_levee", "aall_flood", "ead_flood", "aall_saved", "ead_saved")
ROUNDING = 1e-9


def report(case: Case, system: AssessedSystem, model: Model, assessed: Assessment) -> None:
    """Say how much of the risk lies beyond the ends of the curve, and which crests it does not reach."""
    for gap in gaps(case, system, model, assessed):
        case.find("warning", gap.table, gap.message)
    _report_crests_above(case, model)


def gaps(case: Case, system: AssessedSystem, model: Model, assessed: Assessment) -> list[Gap]:
    """The gap, if there is one, that the ends of the hazard curve leave. Storms have none."""
    if assessed.floods.of_storms:
        return []
    given, used = _as_given(case, model), model.todays_hazard
    aep = given.more_frequent(model.adjustment.flood_frequency).aep
    rarer, commoner = response.shares_beyond(assessed, rarest=aep[-1], commonest=aep[0])
    ends = {"rarest": (-1, rarer)}
    if given.aep[0] < 1:
        ends["commonest"] = (0, commoner)
    said = {}
    for name, (end, share) in ends.items():
        if share > MUCH:
            beyond = "the stage is held level"
            if not np.isclose(used.stage[end], given.stage[end], rtol=ROUNDING):
                span = f"from {given.stage[end]:.5g} to {used.stage[end]:.5g}"
                beyond = f"the curve is only extended along its end segment, {span}"
            said[name] = (
                f"{share:.0%} of the risk lies beyond the hazard curve's {name} point, AEP {given.aep[end]:.2g}, where "
                f"{beyond}."
            )
    if hidden := _what_holding_hides(case, system, model, assessed):
        said["held"] = (
            f"The hazard curve runs only from AEP {given.aep[0]:.3g} to {given.aep[-1]:.2g}. If it went on along its "
            f'end segments, as with risk.tail = "extend", {hidden}.'
        )
    if not said:
        return []
    message = " ".join(said.values())
    remedy = "Give the curve those floods." if case.settings.risk.tail == "extend" else "Extend the curve."
    return [Gap(set(said), "hazard_curves", f"{message[0].lower()}{message[1:]} {remedy}")]


def _as_given(case: Case, model: Model) -> HazardCurve:
    """The hazard without what `risk.tail` adds. The rows of `hazard_curves` come by rising AEP."""
    points = case.rows("hazard_curves")
    return HazardCurve(points.aep[::-1], points.stage[::-1]) if points else model.todays_hazard


def _report_crests_above(case: Case, model: Model) -> None:
    hazard, given, fit = model.todays_hazard, _as_given(case, model), case.rows("hazard_fits")
    above = model.reaches.reach_id[model.river.stage_at_crest > hazard.stage[-1]]
    if not len(above):
        return
    if fit.first("shape", 0.0) < 0 or fit.first("skew", 0.0) < 0:
        case.find(
            "warning",
            "hazards",
            f"the fitted {fit.first('distribution')} has an upper bound, and its stages end at {hazard.stage[-1]:.5g}, "
            f"under the crest of reach {listed(above)}. So overtopping can never happen there in the model, and its "
            "overtopping_aep is unknown. A record seldom fixes such a bound: try a distribution without one, such as "
            "gumbel or a skew of 0, and check hazards.gauge_datum.",
        )
        return
    rarest = hazard if hazard.stage[-1] > given.stage[-1] else given  # a level extension says nothing more
    case.find(
        "note",
        "hazard_curves",
        f"the crest of reach {listed(above)} is above the hazard curve's highest stage, so its overtopping_aep is "
        f"unknown. It is below {rarest.aep[-1]:.2g}.",
    )


def _what_holding_hides(case: Case, system: AssessedSystem, model: Model, assessed: Assessment) -> str:
    if not _tails_could_matter(system, model, assessed):
        return ""
    held, with_tails = _results(system), model.variant._replace(extended_tails=True)
    if not _differing(held, _results(assess(case, with_tails))):
        return ""
    # That comparison kept the shape of the floods. The values that are told are those that the setting would give.
    extend = case.settings.risk.model_copy(update={"tail": "extend"})
    extended = _results(assess(case.aside({}, case.settings.model_copy(update={"risk": extend})), with_tails))
    names = _differing(held, extended)
    return "; ".join(f"{name} would be {rounded(extended[name])} and not {rounded(held[name])}" for name in names)


def _tails_could_matter(system: AssessedSystem, model: Model, assessed: Assessment) -> bool:
    """The commonest floods cannot matter if nothing happens in the lowest that is known, even without a levee."""
    given, extended = model.todays_hazard, model.todays_hazard.with_tails()
    if extended.stage[-1] > given.stage[-1]:
        return True
    if extended.stage[0] == given.stage[0]:
        return False
    lowest = (assessed.floods.weight > 0).argmax()
    without_levee = system.loss_without_levee[lowest]
    return bool(assessed.p_failure[lowest] > 0 or assessed.nonbreach[lowest].any() or (without_levee > 0).any())


def _results(system: AssessedSystem) -> dict[str, float]:
    return system.columns() | loss_columns("saved", system.saved_by_levee)


def _differing(held: dict[str, float], extended: dict[str, float]) -> list[str]:
    return [name for name in COMPARED if name in held and coverage.differs_much(held[name], extended[name])]
