"""A system's F-N and damage exceedance curves, and its losses flood by flood for the portfolio to add up."""

import numpy as np

from leveerisk.contracts.results.measures import GUIDELINE, RETURN_PERIODS
from leveerisk.engine.measures import DAMAGE, FLOOD_RISK, LEVEE_RISK, LIVES_BY_DAY
from leveerisk.engine.risk import exceedance, shared_floods
from leveerisk.engine.risk.exceedance import NO_LOSS, Curve
from leveerisk.engine.risk.shared_floods import SharedLine
from leveerisk.tasks.event_tree.assessed import AssessedSystem
from leveerisk.tasks.event_tree.storm_model import StormModel
from leveerisk.tasks.stage import Case

# The values of the columns `risk` and `measure`, and the engine's names for them.
RISKS = {"levee": LEVEE_RISK, "flood": FLOOD_RISK}
MEASURES = {"damage": DAMAGE, "life_loss": LIVES_BY_DAY}

SUMMARY_PERIODS = (*RETURN_PERIODS, 1000)
SUMMARY_RATES = {of_storms: exceedance.rates_of(SUMMARY_PERIODS, of_storms) for of_storms in (False, True)}


def write(case: Case, system: AssessedSystem) -> bool | None:
    """Write each curve that is known. Return whether the F-N curve of levee risk passes the societal guideline."""
    above_guideline = None
    line = _shared_line(system)
    for measure, column in MEASURES.items():
        box_loss = system.boxes.loss.of(column)
        if np.isnan(box_loss).any() or not system.reporting.known[column]:
            continue
        for risk in RISKS:
            labels = {"measure": measure, "risk": risk}
            curve = _of_floods(case, system, line, measure, risk) if line else NO_LOSS
            if len(box_loss):
                curve = exceedance.with_events(curve, box_loss, system.boxes.apf)
                case.add("flood_losses", **labels, part="boxes", loss=[box_loss], probability=[system.boxes.apf])
            case.add(
                "flood_losses", **labels, part="annual", loss=[curve.value], probability=[curve.rate], mean=curve.mean
            )
            if system.model or risk == "levee":  # boxes alone say nothing of flooding without a failure
                write_curve(case, curve, system.of_storms, measure, risk)
            if measure == "life_loss" and risk == "levee":
                above_guideline = exceedance.passes_guideline(curve, system.of_storms, GUIDELINE)
    return above_guideline


def write_curve(case: Case, curve: Curve, of_storms: bool, measure: str, risk: str) -> None:
    """Write one curve of a system or of the portfolio, and what is read off it."""
    aep = exceedance.annual_chance(curve.rate, of_storms)
    case.add("loss_exceedance", measure=measure, risk=risk, loss=curve.value, rate=curve.rate, aep=aep)
    reading = exceedance.read_off(curve, SUMMARY_RATES[of_storms])
    tail_mean = dict(zip(SUMMARY_PERIODS, reading.tail_mean.tolist()))
    case.add(
        "loss_summary",
        measure=measure,
        risk=risk,
        mean=curve.mean,
        tail_mean_100=tail_mean[100],
        tail_mean_500=tail_mean[500],
        **{f"loss_{years}": loss for years, loss in zip(SUMMARY_PERIODS, reading.value.tolist())},
    )


def _shared_line(system: AssessedSystem) -> SharedLine | None:
    if not system.floods:
        return None
    storm_numbers = system.model.storm_numbers if isinstance(system.model, StormModel) else np.zeros(1, np.int64)
    return shared_floods.shared_line(system.floods.floods, storm_numbers)


def _of_floods(case: Case, system: AssessedSystem, line: SharedLine, measure: str, risk: str) -> Curve:
    assert system.floods is not None
    floods = system.floods.floods
    times = system.floods.times_of_day(RISKS[risk], MEASURES[measure], system.reporting.day_weight)
    for time in times:
        if floods.continuous and not floods.of_storms:
            given = shared_floods.thinned(line, time.losses)
        else:
            given = shared_floods.in_full(line, time.losses)
        case.add(
            "flood_losses",
            measure=measure,
            risk=risk,
            part=time.name,
            low=[given.low],
            high=[given.high],
            atoms=[given.losses.counts],
            loss=[given.losses.value],
            probability=[given.losses.chance],
        )
    return exceedance.curve_over_the_day(times, [system.floods.occurrence] * len(times))
