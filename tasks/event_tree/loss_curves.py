"""A system's F-N and damage exceedance curves, and its losses flood by flood for the portfolio."""

from typing import Any

import numpy as np

from leveerisk.contracts.results.measures import GUIDELINE, RETURN_PERIODS
from leveerisk.engine.hazard.floods import stretches
from leveerisk.engine.risk import exceedance, totals
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.distributions import Atoms
from leveerisk.engine.risk.exceedance import Curve
from leveerisk.tasks.event_tree.model import Boxes, Model
from leveerisk.tasks.stage import Case

RISKS, MEASURES = ("levee", "flood"), ("damage", "life_loss")
PERIODS = (*RETURN_PERIODS, 1000)
_TARGETS = {poisson: exceedance.rates_of(PERIODS, poisson) for poisson in (False, True)}


def write_curve(case: Case, curve: Curve, poisson: bool, **labels: Any) -> None:
    case.add("loss_exceedance", loss=curve.value, rate=curve.rate, aep=exceedance.annual(curve.rate, poisson), **labels)
    losses, tails = exceedance.read_off(*curve, _TARGETS[poisson]).tolist()
    case.add(
        "loss_summary",
        mean=curve.mean,
        tail_mean_100=tails[1],
        tail_mean_500=tails[2],
        **labels,
        **{f"loss_{years}": loss for years, loss in zip(PERIODS, losses)},
    )


def times_of_day(case: Case, found: Assessment, risk: int, measure: int) -> list[tuple[str, float, Atoms]]:
    """The distributions that make up one curve, each with its name and chance."""
    day, weight = found.distribution(risk, measure, measure + 1), case.settings.consequences.day_weight
    night = found.distribution(risk, 2, 3) if measure else day
    if night is day or (np.array_equal(day.value, night.value) and np.array_equal(day.chance, night.chance)):
        return [("all", 1.0, day)]
    return [("day", weight, day), ("night", 1 - weight, night)]


def write(case: Case, model: Model | None, found: Assessment | None, boxes: Boxes) -> bool | None:
    """Returns whether the F-N curve of levee risk passes the societal guideline, if that can be told."""
    above, poisson = None, model is not None and model.storms
    spread = stretches(found.floods) if found else np.empty(0)
    for m, measure in enumerate(MEASURES):
        if np.isnan(boxes.loss[:, m]).any() or (model and not model.known[m]):
            continue
        for r, risk in enumerate(RISKS):
            labels, curve = {"measure": measure, "risk": risk}, exceedance.NO_LOSS
            if model and found:
                curve = _of_floods(case, model, found, spread, r, m, labels)
            if boxes.rows:
                curve = exceedance.with_events(curve, boxes.loss[:, m], boxes.apf)
                case.add("flood_losses", **labels, part="boxes", loss=[boxes.loss[:, m]], probability=[boxes.apf])
            case.add(
                "flood_losses", **labels, part="annual", loss=[curve.value], probability=[curve.rate], mean=curve.mean
            )
            if model or risk == "levee":  # boxes alone say nothing of flooding without a failure
                write_curve(case, curve, poisson, **labels)
            if (measure, risk) == ("life_loss", "levee"):
                above = bool(
                    (exceedance.annual(curve.rate, poisson) * curve.value > GUIDELINE)[curve.value > 0.999].any()
                )
    return above


def _of_floods(
    case: Case, model: Any, found: Assessment, spread: np.ndarray, r: int, m: int, labels: dict[str, str]
) -> Curve:
    floods, times = found.floods, times_of_day(case, found, r, m)
    for name, _, atoms in times:
        losses = totals.conditional(floods, atoms, model.storm_index if model.storms else np.zeros(1, np.int64))
        low, high, kept = losses if model.storms or not floods.continuous else totals.thinned(losses)
        case.add(
            "flood_losses",
            **labels,
            part=name,
            low=[low],
            high=[high],
            atoms=[np.diff(kept.start)],
            loss=[kept.value],
            probability=[kept.chance],
        )
    return exceedance.curve(
        found.distribution(r, m, m + len(times)),
        np.concatenate([chance * floods.weight for _, chance, _ in times]),
        np.concatenate([spread] * len(times)),
        floods.continuous,
    )
