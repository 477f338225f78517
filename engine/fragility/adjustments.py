"""What a study may add to any mode's fragility: a survived load, and earthquake damage."""

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.fragility.forms import TINY

HOURS_A_DAY = 24
DAYS_A_YEAR = 365.25


def given_survival(p: Array, p_survived: Array) -> Array:
    """The chance of failure `p`, given that a load with the chance `p_survived` (below 1) was withstood.

    >>> given_survival(np.array([0.1, 0.6]), np.array(0.2)).round(6).tolist()
    [0.0, 0.5]
    """
    return np.maximum(p - p_survived, 0) / np.maximum(1 - p_survived, TINY)


def damaged_when_flood_comes(rate: Array, p_damage: Array, repair_days: Array, flood_hours: float) -> float:
    """The chance that a flood meets earthquake damage: an earthquake came during it, or too lately to repair.

    The arrays have an entry for each class of shaking, which comes as a Poisson process at `rate` a year.

    >>> round(damaged_when_flood_comes(np.array([0.01]), np.array([0.5]), np.array([363.25]), 48), 6)
    0.004988
    """
    exposed_days = repair_days + flood_hours / HOURS_A_DAY
    damaging_earthquakes = (rate * p_damage * exposed_days).sum() / DAYS_A_YEAR
    return float(-np.expm1(-damaging_earthquakes))
