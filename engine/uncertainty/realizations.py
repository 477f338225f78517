"""A system's risk in each draw, from one assessment of it.

A draw changes the floods' weights, the modes' odds and the size of the losses, but not where the water stands once
something has failed. So the hydraulics are solved once, and each draw only weighs them anew.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, interpolation_weights
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.measures import DAMAGE, DAY_AND_NIGHT, UNKNOWN_LOSS, Loss, Reporting
from leveerisk.engine.risk.annual import Risk
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.boxes import Boxes
from leveerisk.engine.risk.curves import CurveAssessment
from leveerisk.engine.risk.exceedance import annual_chance
from leveerisk.engine.uncertainty import reweigh_curves, reweigh_tree
from leveerisk.engine.uncertainty.consequences import FLOOR_SCORES
from leveerisk.engine.uncertainty.reweighing import Weights

# The columns that are reweighed: lives over the whole day, and then damage, once or at each of FLOOR_SCORES.
LIVES, DAMAGES = 0, slice(1, None)


class DrawnInputs(NamedTuple):
    flood_weight: Array  # [draw, flood]
    odds: Array  # [draw, mode]: the factor on the odds of failure
    loss_factor: Loss  # [draw]
    floor_score: Array | None  # [draw]; if given, the assessment's last measures are the damage at FLOOR_SCORES


class DrawnFloods(NamedTuple):
    """What the floods bring in each draw, without the boxes."""

    weight: Array  # [draw, flood]
    p_failure: Array  # [draw, flood]
    risk: Risk  # by [draw]

    def only(self, draws: slice) -> "DrawnFloods":
        risk = Risk(*(part[draws] for part in self.risk))
        return DrawnFloods(self.weight[draws], self.p_failure[draws], risk)


def of_floods(assessed: Assessment, reporting: Reporting, inputs: DrawnInputs) -> DrawnFloods:
    """Weigh an assessment anew for each draw of its inputs."""
    columns = _columns(assessed.levee.shape[1], reporting.day_weight, by_floor=inputs.floor_score is not None)
    weights = Weights(inputs.flood_weight, inputs.odds, columns)
    if isinstance(assessed, TreeAssessment):
        reweighed = reweigh_tree.reweigh(assessed, weights)
    else:
        assert isinstance(assessed, CurveAssessment)
        reweighed = reweigh_curves.reweigh(assessed, weights)
    floor_weights = 1.0 if inputs.floor_score is None else interpolation_weights(inputs.floor_score, FLOOR_SCORES).T
    factor = reporting.where_known(inputs.loss_factor)

    def loss(by_column: Array) -> Loss:
        return Loss((by_column[:, DAMAGES] * floor_weights).sum(1) * factor.damage, by_column[:, LIVES] * factor.lives)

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


def _columns(measures: int, day_weight: float, by_floor: bool) -> Array:
    """The weight `[measure, column]` of each of an assessment's measures in each column."""
    damages = np.arange(measures - len(FLOOR_SCORES), measures) if by_floor else np.array([DAMAGE])
    columns = np.zeros((measures, 1 + len(damages)))
    columns[DAY_AND_NIGHT, LIVES] = day_weight, 1 - day_weight
    columns[damages, DAMAGES] = np.eye(len(damages))
    return columns
