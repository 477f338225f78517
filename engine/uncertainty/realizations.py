"""A system's risk in each draw, from one assessment of it.

A draw changes the floods' weights, the modes' odds and the size of the losses, but not where the water stands once
something has failed. So the hydraulics are solved once, and each draw only weighs them anew.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, interpolation_weights
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.measures import DAMAGE, LIVES_BY_DAY, LIVES_BY_NIGHT, UNKNOWN_LOSS, Loss, Reporting
from leveerisk.engine.risk.annual import Risk
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.boxes import Boxes
from leveerisk.engine.risk.curves import CurveAssessment
from leveerisk.engine.risk.exceedance import annual_chance
from leveerisk.engine.uncertainty import reweigh_curves, reweigh_tree
from leveerisk.engine.uncertainty.consequences import FLOOR_SCORES
from leveerisk.engine.uncertainty.reweighing import Weights


class Measures(NamedTuple):
    """Where an assessment keeps the further measures that its draws need."""

    how_many: int
    by_floor: Array  # the structures' damage at each of FLOOR_SCORES; none if their floors are not drawn
    of_curves: Array  # the damage and the lives that loss curves give beside structures; none if it has not both


class DrawnInputs(NamedTuple):
    flood_weight: Array  # [draw, flood]
    odds: Array  # [draw, mode]: the factor on the odds of failure
    loss_factor: Loss  # [draw]
    curve_factor: Loss  # [draw]: that of the loss curves, in a system that has structures too
    floor_score: Array  # [draw]


class DrawnFloods(NamedTuple):
    """What the floods bring in each draw, without the boxes."""

    weight: Array  # [draw, flood]
    p_failure: Array  # [draw, flood]
    risk: Risk  # by [draw]

    def only(self, draws: slice) -> "DrawnFloods":
        risk = Risk(*(part[draws] for part in self.risk))
        return DrawnFloods(self.weight[draws], self.p_failure[draws], risk)


def of_floods(assessed: Assessment, measures: Measures, reporting: Reporting, inputs: DrawnInputs) -> DrawnFloods:
    """Weigh an assessment anew for each draw of its inputs."""
    columns = _columns(measures, reporting.day_weight, inputs)
    weights = Weights(inputs.flood_weight, inputs.odds, np.stack([column.measures for column in columns], 1))
    if isinstance(assessed, TreeAssessment):
        reweighed = reweigh_tree.reweigh(assessed, weights)
    else:
        assert isinstance(assessed, CurveAssessment)
        reweighed = reweigh_curves.reweigh(assessed, weights)

    def loss(by_column: Array) -> Loss:
        total = Loss(0.0, 0.0)
        for column, values in zip(columns, np.maximum(by_column, 0).T):
            total += column.factor.times(values)
        return reporting.where_known(total)

    rate = np.einsum("df,df->d", inputs.flood_weight, reweighed.p_failure)
    apf = annual_chance(rate, assessed.floods.of_storms)
    risk = Risk(apf, loss(reweighed.levee), loss(reweighed.nonbreach), loss(reweighed.drainage))
    return DrawnFloods(inputs.flood_weight, reweighed.p_failure, risk)


def of_system(boxes: Boxes, floods: DrawnFloods | None) -> Risk:
    """The risk `[draw]` from boxes by `[box, draw]`, and from the floods if the system has any."""
    apf, levee = boxes.apf.sum(0), boxes.annual_loss.sum()
    if floods is None:
        unknown = UNKNOWN_LOSS.times(np.ones(len(apf)))
        return Risk(np.minimum(apf, 1.0), levee, unknown, unknown)
    return floods.risk._replace(apf=np.minimum(apf + floods.risk.apf, 1.0), levee=levee + floods.risk.levee)


class _Column(NamedTuple):
    """A sum of measures that is reweighed, and the factors `[draw]` with which it counts as damage and as lives."""

    measures: Array
    factor: Loss


def _columns(measures: Measures, day_weight: float, inputs: DrawnInputs) -> list[_Column]:
    only, nothing = np.eye(measures.how_many), np.zeros(len(inputs.odds))
    damage, lives = only[DAMAGE], day_weight * only[LIVES_BY_DAY] + (1 - day_weight) * only[LIVES_BY_NIGHT]
    columns = []
    if len(measures.of_curves):
        curve_damage, curve_lives = only[measures.of_curves]
        damage, lives = damage - curve_damage, lives - curve_lives
        columns.append(_Column(curve_damage, Loss(inputs.curve_factor.damage, nothing)))
        columns.append(_Column(curve_lives, Loss(nothing, inputs.curve_factor.lives)))
    columns.append(_Column(lives, Loss(nothing, inputs.loss_factor.lives)))
    if not len(measures.by_floor):
        return [*columns, _Column(damage, Loss(inputs.loss_factor.damage, nothing))]
    for measure, weight in zip(measures.by_floor, interpolation_weights(inputs.floor_score, FLOOR_SCORES)):
        columns.append(_Column(only[measure], Loss(weight * inputs.loss_factor.damage, nothing)))
    return columns
