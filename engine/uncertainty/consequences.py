"""Draws of the losses: factors on damage and on lives, and an error in the heights of the floors."""

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.fragility.modes import shift_odds
from leveerisk.engine.measures import Loss

FLOOR_SCORES = np.array([-3.0, -1.5, 0.0, 1.5, 3.0])  # damage is tabulated at these errors of the floor heights


def damage_with_floors_higher(elevation: Array, damage: Array, error: float) -> Array:
    """A subbasin's damage at each elevation if all its floors stood higher by `error`."""
    return np.interp(elevation - error, elevation, damage)


def staying_factor(share_staying: float, odds_factor: Array) -> Array:
    """The factor on life loss when the odds of staying are multiplied, so that never more than everyone stays."""
    return ratio(shift_odds(np.array(share_staying), odds_factor), share_staying, 1.0)


def within_exposure(factors: Loss, greatest_loss: Loss, exposed: Loss) -> Loss:
    """Limit the factors so that no draw loses more than the value and the people that are there."""
    damage = np.minimum(factors.damage, np.maximum(ratio(exposed.damage, greatest_loss.damage, np.inf), 1.0))
    lives = np.minimum(factors.lives, np.maximum(ratio(exposed.lives, greatest_loss.lives, np.inf), 1.0))
    return Loss(damage, lives)
