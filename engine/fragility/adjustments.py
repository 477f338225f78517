"""What turns a section's fragility into its reach's: a survived load, the reach's length, and earthquake damage."""

import numpy as np

from leveerisk.engine.arrays import Array, log_survival
from leveerisk.engine.fragility.forms import TINY

HOURS_A_DAY = 24
DAYS_A_YEAR = 365.25


def given_survival(p: Array, p_survived: Array) -> Array:
    """The chance of failure `p`, given that a load with the chance `p_survived` (below 1) was withstood.

    >>> given_survival(np.array([0.1, 0.6]), np.array(0.2)).round(6).tolist()
    [0.0, 0.5]
    """
    return np.maximum(p - p_survived, 0) / np.maximum(1 - p_survived, TINY)


def section_count(reach_length: float, section_length: float) -> float:
    """How many independent sections a reach has. A reach shorter than one section counts as one."""
    return max(reach_length / section_length, 1.0)


def with_length_effect(p: Array, sections: Array) -> Array:
    """1 - (1 - p)^sections: the chance that any of a reach's independent sections fails.

    The National Levee Safety Guidelines (chapter 4, section 6.4.1) know no standard length effect, so this applies
    only where the study gives a section length.

    >>> with_length_effect(np.array([0.1]), np.array([3.0])).round(6).tolist()
    [0.271]
    """
    return 0.0 - np.expm1(sections * log_survival(p))


def damaged_when_flood_comes(rate: Array, p_damage: Array, repair_days: Array, flood_hours: float) -> float:
    """The chance that a flood meets earthquake damage: an earthquake came during it, or too lately to repair.

    The arrays have an entry for each class of shaking, which comes as a Poisson process at `rate` a year.

    >>> round(damaged_when_flood_comes(np.array([0.01]), np.array([0.5]), np.array([363.25]), 48), 6)
    0.004988
    """
    exposed_days = repair_days + flood_hours / HOURS_A_DAY
    damaging_earthquakes = (rate * p_damage * exposed_days).sum() / DAYS_A_YEAR
    return float(-np.expm1(-damaging_earthquakes))
