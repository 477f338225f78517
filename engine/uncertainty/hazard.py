"""Draws of a hazard curve between its bounds. One score moves the whole curve."""

import math
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Z95, Array
from leveerisk.engine.compiling import in_place
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.floods import Floods

FURTHEST_SCORE = 4.0  # a draw is followed to this many standard deviations
CUTS_BELOW, CUTS_ABOVE = 4, 16  # beyond the best estimate's two ends


class BoundedStages(NamedTuple):
    """The best estimate of the stage at each `[point]` of a hazard curve, and its 5 and 95% bounds."""

    best: Array
    low: Array
    high: Array

    @property
    def is_uncertain(self) -> bool:
        return bool((self.high > self.low).any())


def drawn_stages(stages: BoundedStages, score: Array) -> Array:
    """The curve `[draw, point]` at each score: normal on each side of the best estimate, and never falling.

    >>> one_point = BoundedStages(best=np.array([20.0]), low=np.array([19.0]), high=np.array([23.0]))
    >>> drawn_stages(one_point, np.array([-Z95, 0.0, Z95])).ravel().round(9)
    array([19., 20., 23.])
    """
    sd = np.where(score[:, None] > 0, stages.high - stages.best, stages.best - stages.low) / Z95
    return np.maximum.accumulate(stages.best + np.clip(score, -FURTHEST_SCORE, FURTHEST_SCORE)[:, None] * sd, 1)


def stages_beyond_best(stages: BoundedStages) -> Array:
    """Stages that span what a draw can reach below and above the best estimate's curve."""
    lowest, highest = drawn_stages(stages, FURTHEST_SCORE * np.array([-1, 1]))
    below = np.linspace(lowest[0], stages.best[0], CUTS_BELOW + 1)[:-1]
    above = np.linspace(stages.best[-1], highest[-1], CUTS_ABOVE + 1)[1:]
    return np.concatenate([below, above])


def flood_weights(floods: Floods, hazard: HazardCurve, drawn: Array) -> Array:
    """The probability `[draw, flood]` that each curve of `drawn[draw, point]` gives to each flood's cell."""
    weights = np.empty((len(floods), len(drawn)))
    _weigh_cells(weights, floods.cell_top.copy(), drawn, hazard.z)
    return weights.T


@in_place
def _weigh_cells(weights: Array, cell_top: Array, drawn: Array, z: Array) -> None:
    """Fill in `weights[flood, draw]`. The first and the last cell also take all that lies beyond them."""
    for draw in range(len(drawn)):
        point, passes_bottom = 0, 1.0
        for flood in range(len(cell_top)):
            while point < len(z) and drawn[draw, point] <= cell_top[flood]:
                point += 1
            if point == len(z) or flood == len(cell_top) - 1:
                passes_top = 0.0
            elif point == 0:
                passes_top = 1.0
            else:
                along = (cell_top[flood] - drawn[draw, point - 1]) / (drawn[draw, point] - drawn[draw, point - 1])
                variate = z[point - 1] + along * (z[point] - z[point - 1])
                passes_top = 0.5 * math.erfc(variate / math.sqrt(2.0))
            weights[flood, draw] = max(passes_bottom - passes_top, 0.0)
            passes_bottom = passes_top
