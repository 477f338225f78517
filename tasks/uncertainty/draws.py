"""A system's results for given scores of its uncertain inputs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.life_loss import HIGH_HAZARD_RATE
from leveerisk.engine.measures import Loss
from leveerisk.engine.risk.annual import Risk
from leveerisk.engine.risk.boxes import Boxes
from leveerisk.engine.uncertainty import consequences, hazard, realizations
from leveerisk.engine.uncertainty.consequences import DrawnEvacuation
from leveerisk.engine.uncertainty.realizations import DrawnFloods, DrawnInputs
from leveerisk.engine.uncertainty.sampling import box_factor, lognormal_factor
from leveerisk.tasks.event_tree.assessed import risk_columns
from leveerisk.tasks.event_tree.tree_model import TreeModel
from leveerisk.tasks.rows import Rows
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
    odds = np.ones((scores.draws, best.mode_count))  # groups of closures come after the modes, and are held
    for mode, (name, log_odds_sd) in enumerate(system.mode_inputs):
        odds[:, mode] = lognormal_factor(log_odds_sd, scores.of(name))
    of_curves = _factors_on_curves(system, scores)
    of_losses = _factors_on_structures(system, scores) if system.from_structures else of_curves
    inputs = DrawnInputs(weight, odds, of_losses, of_curves, scores.of("floor heights"), _evacuation(system, scores))
    return realizations.of_floods(best, model.measures, model.reporting, inputs)


def _factors_on_curves(system: UncertainSystem, scores: Scores) -> Loss:
    return Loss(
        damage=lognormal_factor(system.spreads.curve_damage_log_sd, scores.of("damage")),
        lives=lognormal_factor(system.spreads.curve_life_loss_log_sd, scores.of("life loss")),
    )


def _odds_of_staying(system: UncertainSystem, scores: Scores) -> Array:
    return lognormal_factor(system.spreads.evacuation_log_sd, scores.of("evacuation"))


def _evacuation(system: UncertainSystem, scores: Scores) -> DrawnEvacuation:
    """It counts only under a method that follows the evacuation."""
    leaving = consequences.factor_on_share(system.compliance or 0.0, 1 / _odds_of_staying(system, scores))
    return DrawnEvacuation(leaving, scores.of("notice"))


def _factors_on_structures(system: UncertainSystem, scores: Scores) -> Loss:
    spreads, exposure, still_staying = system.spreads, system.case.rows("exposure"), system.adjustment.people_staying
    on_rates = lognormal_factor(spreads.fatality_log_sd, scores.of("fatality rates"))
    if system.compliance is None:
        share_staying = still_staying * exposure.first("staying_share", 1.0)
        lives = on_rates * consequences.factor_on_share(share_staying, _odds_of_staying(system, scores))
    else:  # nearly all deaths are in high hazard
        lives = consequences.factor_on_share(HIGH_HAZARD_RATE, on_rates)
    factors = Loss(damage=lognormal_factor(spreads.damage_log_sd, scores.of("damage curves")), lives=lives)
    return consequences.within_exposure(factors, _greatest_loss(system), _exposed(system))


def _that_can_flood(system: UncertainSystem, table: str) -> Rows:
    """A table's rows for the subbasins that water can reach, and whose losses come from structures or totals."""
    model, rows = system.best.model, system.case.rows(table)
    assert isinstance(model, TreeModel)
    reached = {name for name, can_flood in zip(model.subbasin_number, model.can_flood) if can_flood}
    return rows.take(np.isin(rows.subbasin_id, list(reached - system.with_loss_curve)))


def _greatest_loss(system: UncertainSystem) -> Loss:
    """What the structures lose with every subbasin full, or in the worst grid."""

    def greatest(column: str) -> float:
        if not isinstance(system.best.model, TreeModel):
            return system.case.rows("consequence_functions")[column].max(initial=0)
        by_subbasin = _that_can_flood(system, "stage_consequences").groups("subbasin_id")
        return np.nansum([rows[column][-1] for _, rows in by_subbasin])

    lives = max(greatest("sudden_life_loss_day"), greatest("sudden_life_loss_night"))
    return Loss(greatest("damage"), system.adjustment.people_staying * lives)


def _exposed(system: UncertainSystem) -> Loss:
    if isinstance(system.best.model, TreeModel):
        rows = _that_can_flood(system, "subbasin_exposure")
        return Loss(rows.property_value.sum(), rows.people.sum())
    exposure = system.case.rows("exposure")
    return Loss(exposure.first("property_value", np.inf), exposure.first("people", np.inf))
