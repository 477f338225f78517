"""Draws of the losses: factors on damage and on lives, the evacuation, and an error in the heights of the floors."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.fragility.modes import shift_odds
from leveerisk.engine.measures import Loss

FLOOR_SCORES = np.array([-3.0, -1.5, 0.0, 1.5, 3.0])  # damage is tabulated at these errors of the floor heights


class DrawnEvacuation(NamedTuple):
    """By `[draw]`."""

    leaving_factor: Array  # on the share who leave if there is time
    notice_score: Array  # one percentile moves both notices, which are uniform within their ranges

    def weights(self) -> tuple[Array, Array, Array, Array]:
        """The weights of the life loss as estimated, if all stay, with the least notice, and with the most.

        Life loss is linear in the share who leave. It is taken as linear in notice too, on each side of the estimate.
        """
        along = 2 * ndtr(self.notice_score) - 1
        least, most = np.maximum(-along, 0), np.maximum(along, 0)
        leaving = self.leaving_factor
        return leaving * (1 - least - most), 1 - leaving, leaving * least, leaving * most


def damage_with_floors_higher(elevation: Array, damage: Array, error: float) -> Array:
    """A subbasin's damage at each elevation if all its floors stood higher by `error`."""
    return np.interp(elevation - error, elevation, damage)


def factor_on_share(share: float, odds_factor: Array) -> Array:
    """The factor on a share, such as of those who stay, when its odds are multiplied. So it never passes 1."""
    return ratio(shift_odds(np.array(share), odds_factor), share, 1.0)


def within_exposure(factors: Loss, greatest_loss: Loss, exposed: Loss) -> Loss:
    """Limit the factors so that no draw loses more than the value and the people that are there."""
    damage = np.minimum(factors.damage, np.maximum(ratio(exposed.damage, greatest_loss.damage, np.inf), 1.0))
    lives = np.minimum(factors.lives, np.maximum(ratio(exposed.lives, greatest_loss.lives, np.inf), 1.0))
    return Loss(damage, lives)
