"""A system's risk a year, from its floods and its boxes (Guidelines, 6.1 to 6.3)."""

from typing import Any, NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.measures import MAIN_MEASURES, UNKNOWN_LOSS, Loss, Reporting
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.boxes import Boxes
from leveerisk.engine.risk.exceedance import annual_chance


class Risk(NamedTuple):
    """The annual probability of failure, and the mean annual losses. Each is a number, or an array by draw."""

    apf: Any
    levee: Loss
    nonbreach: Loss = UNKNOWN_LOSS
    drainage: Loss = UNKNOWN_LOSS

    @property
    def flood(self) -> Loss:
        return self.levee + self.nonbreach + self.drainage

    @property
    def mean_life_loss(self) -> Any:
        """The lives that a failure costs on average, which is the N of an f-N chart."""
        return ratio(self.levee.lives, self.apf, np.nan)[()]


class ModeRisk(NamedTuple):
    """The part of the apf and of the levee risk that falls to each `[mode]`, or to each `[reach]`."""

    apf: Array
    loss: Loss


class ByCause(NamedTuple):
    """The part of the apf and of the levee risk that falls to some modes together."""

    apf: float
    loss: Loss


def of_boxes(boxes: Boxes) -> ModeRisk:
    """Each box counts as a mode."""
    return ModeRisk(boxes.apf, boxes.annual_loss)


def of_modes(assessed: Assessment, reporting: Reporting) -> ModeRisk:
    """With storms, the modes' rates of failure are scaled so that they add up to an annual probability."""
    rates, loss = assessed.credit_to_modes()
    total = rates.sum(keepdims=True)
    apf = rates * ratio(annual_chance(total, assessed.floods.of_storms), total)
    return ModeRisk(apf, reporting.loss(loss))


def joined(first: ModeRisk, second: ModeRisk) -> ModeRisk:
    """The modes of one, and then those of the other."""
    damage = np.concatenate([first.loss.damage, second.loss.damage])
    lives = np.concatenate([first.loss.lives, second.loss.lives])
    return ModeRisk(np.concatenate([first.apf, second.apf]), Loss(damage, lives))


def of_system(boxes: Boxes, assessed: Assessment | None, reporting: Reporting) -> Risk:
    """Add up the boxes and the floods. Boxes alone say nothing of flooding without a failure, so it is then unknown.

    >>> box = Boxes(apf=np.array([0.001]), loss=Loss(damage=np.array([5e6]), lives=np.array([30.0])))
    >>> risk = of_system(box, None, Reporting(0.45, known=np.ones(3, bool)))
    >>> float(risk.levee.lives), float(risk.flood.lives)
    (0.03, nan)
    """
    apf, levee = boxes.apf.sum(), boxes.annual_loss.sum()
    if assessed is None:
        return Risk(min(apf, 1.0), levee)
    weight = assessed.floods.weight
    if assessed.mode_count:
        apf += annual_chance(weight @ assessed.p_failure, assessed.floods.of_storms)
        levee += reporting.loss(weight @ assessed.levee)
    nonbreach, drainage = reporting.loss(weight @ assessed.nonbreach), reporting.loss(weight @ assessed.drainage)
    return Risk(min(apf, 1.0), levee, nonbreach, drainage)


def of_cause(modes: ModeRisk, chosen: Array) -> ByCause:
    """The part of the `chosen[mode]`. Where the modes' probabilities add up to more than 1, it is scaled with them."""
    return ByCause(modes.apf[chosen].sum() / max(modes.apf.sum(), 1.0), modes.loss.times(chosen).sum())


def by_reach(modes: ModeRisk, reach: Array, reaches: int) -> ModeRisk:
    """Add up the modes of each reach, given `reach[mode]`."""
    damage, lives = np.bincount(reach, modes.loss.damage, reaches), np.bincount(reach, modes.loss.lives, reaches)
    return ModeRisk(np.bincount(reach, modes.apf, reaches), Loss(damage, lives))


def share_of_apf(modes: ModeRisk, chosen: Array) -> float:
    """The share of the apf that falls to the `chosen[mode]`, or their share of the modes where nothing fails."""
    if not modes.apf.any():
        return float(chosen.mean())
    return modes.apf[chosen].sum() / modes.apf.sum()


def chance_of_flooding(assessed: Assessment, overtopped: Array, boxes: Boxes) -> float:
    """The annual chance that water gets in, by failure or over a crest, given `overtopped[flood, reach]`."""
    rate = assessed.floods.weight @ np.where(overtopped.any(1), 1.0, assessed.p_failure)
    return min(float(annual_chance(rate, assessed.floods.of_storms)) + boxes.apf.sum(), 1.0)


def saved_by_levee(assessed: Assessment, without_levee: Array, boxes: Boxes, reporting: Reporting) -> Loss:
    """What the levee saves a year, against the loss `without_levee[flood, main measure]`."""
    saved = assessed.floods.weight @ (without_levee - assessed.flood_loss[:, MAIN_MEASURES])
    return reporting.loss(saved) - boxes.annual_loss.sum()
