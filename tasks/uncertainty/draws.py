"""A system's results for given scores of its uncertain inputs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.measures import Loss
from leveerisk.engine.risk.annual import Risk
from leveerisk.engine.risk.boxes import Boxes
from leveerisk.engine.uncertainty import consequences, hazard, realizations
from leveerisk.engine.uncertainty.realizations import DrawnFloods, DrawnInputs
from leveerisk.engine.uncertainty.sampling import box_factor, lognormal_factor
from leveerisk.tasks.event_tree.assessed import risk_columns
from leveerisk.tasks.uncertainty.inputs import UncertainSystem, box_input


@dataclass(frozen=True)
class Scores:
    """The scores `[draw]` of each input. One without a spread stays at its best estimate."""

    by_input: dict[str, Array]
    draws: int

    def of(self, name: str) -> Array:
        return self.by_input[name] if name in self.by_input else np.zeros(self.draws)

    def only(self, draws: slice) -> "Scores":
        return Scores({name: score[draws] for name, score in self.by_input.items()}, len(range(self.draws)[draws]))


@dataclass(frozen=True)
class Draws:
    scores: Scores
    boxes: Boxes  # by [box, draw]
    floods: DrawnFloods | None

    @classmethod
    def of(cls, system: UncertainSystem, score: Array) -> "Draws":
        """Evaluate a system at the scores `[input, draw]`."""
        scores = Scores(dict(zip(system.inputs, score)), score.shape[1])
        return cls(scores, _boxes(system, scores), _floods(system, scores))

    @cached_property
    def risk(self) -> Risk:
        return realizations.of_system(self.boxes, self.floods)

    @cached_property
    def columns(self) -> dict[str, Array]:
        """The risk by the names of the columns of `system_risk`."""
        return risk_columns(self.risk)

    def only(self, draws: slice) -> "Draws":
        boxes = Boxes(self.boxes.apf[:, draws], self.boxes.loss[:, draws])
        return Draws(self.scores.only(draws), boxes, self.floods.only(draws) if self.floods else None)


def _boxes(system: UncertainSystem, scores: Scores) -> Boxes:
    rows, best = system.case.rows("risk_boxes"), system.best.boxes

    def drawn(centres: Array, edge: str) -> Array:
        values = np.empty((len(rows), scores.draws))
        for box, (mode_id, low, high) in enumerate(rows.records("mode_id", f"{edge}_low", f"{edge}_high")):
            values[box] = centres[box] * box_factor(low, high, scores.of(box_input(mode_id, edge)))
        return values

    return Boxes(drawn(best.apf, "apf"), Loss(drawn(best.loss.damage, "damage"), drawn(best.loss.lives, "life_loss")))


def _floods(system: UncertainSystem, scores: Scores) -> DrawnFloods | None:
    model, best = system.best.model, system.best.floods
    if not model or not best:
        return None
    if system.hazard_is_drawn:
        weight = hazard.flood_weights(best.floods, model.river.hazard, system.hazard_stages(scores.of("hazard")))
    else:
        rate_factor = lognormal_factor(system.spreads.storm_rate_log_sd, scores.of("storm rates"))
        weight = rate_factor[:, None] * best.floods.weight
    odds = np.ones((scores.draws, best.mode_share.shape[1]))  # groups of closures come after the modes, and are held
    for mode, (name, log_odds_sd) in enumerate(system.mode_inputs):
        odds[:, mode] = lognormal_factor(log_odds_sd, scores.of(name))
    of_curves = _factors_on_curves(system, scores)
    of_losses = _factors_on_structures(system, scores) if system.from_structures else of_curves
    inputs = DrawnInputs(weight, odds, of_losses, of_curves, scores.of("floor heights"))
    return realizations.of_floods(best, model.measures, model.reporting, inputs)


def _factors_on_curves(system: UncertainSystem, scores: Scores) -> Loss:
    return Loss(
        damage=lognormal_factor(system.spreads.curve_damage_log_sd, scores.of("damage")),
        lives=lognormal_factor(system.spreads.curve_life_loss_log_sd, scores.of("life loss")),
    )


def _factors_on_structures(system: UncertainSystem, scores: Scores) -> Loss:
    spreads, exposure, still_staying = system.spreads, system.case.rows("exposure"), system.adjustment.people_staying
    odds_of_staying = lognormal_factor(spreads.evacuation_log_sd, scores.of("evacuation"))
    staying = consequences.staying_factor(still_staying * exposure.first("staying_share", 1.0), odds_of_staying)
    factors = Loss(
        damage=lognormal_factor(spreads.damage_log_sd, scores.of("damage curves")),
        lives=staying * lognormal_factor(spreads.fatality_log_sd, scores.of("fatality rates")),
    )
    most_lives = max(_greatest(system, "sudden_life_loss_day"), _greatest(system, "sudden_life_loss_night"))
    greatest = Loss(_greatest(system, "damage"), still_staying * most_lives)
    exposed = Loss(exposure.first("property_value", np.inf), exposure.first("people", np.inf))
    return consequences.within_exposure(factors, greatest, exposed)


def _greatest(system: UncertainSystem, column: str) -> float:
    """What the structures lose with every subbasin full, or in the worst grid."""
    by_subbasin = system.case.rows("stage_consequences").groups("subbasin_id")
    in_subbasins = np.nansum([rows[column][-1] for name, rows in by_subbasin if name not in system.with_loss_curve])
    return in_subbasins + system.case.rows("consequence_functions")[column].max(initial=0)
