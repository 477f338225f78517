"""Findings on a hazard curve that stops short of the floods that matter."""

import numpy as np

from leveerisk.contracts.findings import listed, rounded
from leveerisk.engine.risk import coverage, response
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.coverage import MUCH
from leveerisk.tasks.event_tree.assessed import AssessedSystem, assess, loss_columns
from leveerisk.tasks.event_tree.model import Model, Variant
from leveerisk.tasks.stage import Case

COMPARED = ("apf", "aall_levee", "ead_levee", "aall_flood", "ead_flood", "aall_saved", "ead_saved")
EXTENDED = Variant(extended_tails=True)


def report(case: Case, system: AssessedSystem, model: Model, assessed: Assessment) -> None:
    """Say how much of the risk sits at the ends of the curve, and what the results would be if it went on."""
    floods, hazard = assessed.floods, model.river.hazard
    ends = {"rarest": (hazard.aep[-1], floods.load >= hazard.stage[-1])}
    if hazard.aep[0] < 1:
        ends["commonest"] = (hazard.aep[0], floods.load <= hazard.stage[0])
    said = []
    for name, (aep, beyond) in ends.items():
        share = response.share_of_risk(assessed, beyond)
        if share > MUCH:
            said.append(
                f"{share:.0%} of the risk lies beyond the hazard curve's {name} point, AEP {aep:.2g}, where the stage "
                "is held level."
            )
    if hidden := _what_holding_hides(case, system, model, assessed):
        said.append(
            f"The hazard curve runs only from AEP {hazard.aep[0]:.3g} to {hazard.aep[-1]:.2g}. If it went on along its "
            f'end segments, as with risk.tail = "extend", {hidden}.'
        )
    if said:
        message = " ".join(said)
        case.find("warning", "hazard_curves", f"{message[0].lower()}{message[1:]} Extend the curve.")
    above = model.reaches.reach_id[model.river.stage_at_crest > hazard.stage[-1]]
    if len(above):
        case.find(
            "note",
            "hazard_curves",
            f"the crest of reach {listed(above)} is above the hazard curve's highest stage, so its overtopping_aep is "
            f"unknown. It is below {hazard.aep[-1]:.2g}.",
        )


def _what_holding_hides(case: Case, system: AssessedSystem, model: Model, assessed: Assessment) -> str:
    if not _tails_could_matter(model, assessed):
        return ""
    held = _results(system)
    if not _differing(held, _results(assess(case, EXTENDED))):
        return ""
    # That comparison kept the shape of the floods. The values that are told are those that the setting would give.
    extend = case.settings.risk.model_copy(update={"tail": "extend"})
    extended = _results(assess(case.aside({}, case.settings.model_copy(update={"risk": extend})), EXTENDED))
    names = _differing(held, extended)
    return "; ".join(f"{name} would be {rounded(extended[name])} and not {rounded(held[name])}" for name in names)


def _tails_could_matter(model: Model, assessed: Assessment) -> bool:
    """The commonest floods cannot matter if nothing happens in the lowest that is known, even without a levee."""
    given, extended = model.todays_hazard, model.todays_hazard.with_tails()
    if extended.stage[-1] > given.stage[-1]:
        return True
    if extended.stage[0] == given.stage[0]:
        return False
    lowest = np.flatnonzero(assessed.floods.weight > 0)[0]
    without_levee = model.loss_without_levee(assessed)[lowest]
    return bool(assessed.p_failure[lowest] > 0 or assessed.nonbreach[lowest].any() or (without_levee > 0).any())


def _results(system: AssessedSystem) -> dict[str, float]:
    return system.columns() | loss_columns("saved", system.saved_by_levee)


def _differing(held: dict[str, float], extended: dict[str, float]) -> list[str]:
    return [name for name in COMPARED if name in held and coverage.differs_much(held[name], extended[name])]
