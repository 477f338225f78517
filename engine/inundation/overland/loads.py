"""The stages at which floods are computed, after the Levee Screening Tool 2.0. All are stages of the hazard.

The tool breaches a levee at 50, 75 and 100% of its height, and overtops it by 1, 2 and 3 ft. Losses are linear between
loads, so more are added where the hazard needs them.
"""

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.water_surface import WaterSurface

SHARES_OF_HEIGHT = np.array([0, 0.25, 0.5, 0.75, 1])
OVERTOPPING_FEET = np.array([0, 0.5, 1, 2, 3])
DEEPER_OVERTOPPING_FEET = np.array([5.0, 8, 12, 18, 27])  # as many of them as it takes to pass the highest flood
HIGHEST_AEP = 1e-6  # of the highest flood
STEPS_OF_HAZARD = 8  # over that part of a levee's height which its floods reach
SAME_LOAD_FEET = 0.3
MOST_CREST_LOADS = 4  # of other reaches than the first to overtop


def no_breach_loads(surface: WaterSurface, crest: Array, highest: float, foot: float) -> Array:
    """From the stage at which the first of the crests `[reach]` overtops. Each later one bends the losses again.

    >>> no_breach_loads(WaterSurface(np.zeros(2), {}), crest=np.array([20.0, 21.5]), highest=24.0, foot=1.0)
    array([20. , 20.5, 21. , 21.5, 22. , 23. , 25. ])
    """
    at_crest = surface.at_each(crest)
    first = int(at_crest.argmin())
    loads = surface.at_hazard(first, crest[first] + OVERTOPPING_FEET * foot)
    for feet in DEEPER_OVERTOPPING_FEET:
        if loads[-1] < highest:
            loads = np.append(loads, surface.at_hazard(first, np.array([crest[first] + feet * foot])))
    return _with_more(loads, np.sort(at_crest[at_crest < min(highest, loads[-1])]), foot, MOST_CREST_LOADS)


def opening_loads(
    surface: WaterSurface, reach: int, bottom: float, crest: float, no_breach: Array, highest: float, foot: float
) -> Array:
    """Those of a breach or a closure, from its bottom up. They include the loads without one, so that the two compare.

    This levee's floods stay well below its crest:

    >>> opening_loads(WaterSurface(np.zeros(1), {}), 0, 10.0, 18.0, np.array([18.0, 19]), highest=11.0, foot=1.0)
    array([10.   , 10.625, 11.   , 12.   , 14.   , 16.   , 18.   , 19.   ])
    """
    by_height = surface.at_hazard(reach, bottom + SHARES_OF_HEIGHT * (crest - bottom))
    overtopping = surface.at_hazard(reach, crest + OVERTOPPING_FEET[OVERTOPPING_FEET >= 1] * foot)
    toe = by_height[0]
    loads = np.append(toe, no_breach[no_breach > toe])
    own = np.concatenate([by_height, overtopping])
    loads = _with_more(loads, own[own <= no_breach[-1]], foot)
    if toe < highest:
        loads = _with_more(loads, np.linspace(min(highest, by_height[-1]), toe, STEPS_OF_HAZARD + 1), foot)
    return loads


def _with_more(loads: Array, candidates: Array, foot: float, most: int | None = None) -> Array:
    """Add each candidate in turn that is not nearly one of the loads already."""
    added = 0
    for candidate in candidates:
        if added != most and np.abs(loads - candidate).min() > SAME_LOAD_FEET * foot:
            loads = np.sort(np.append(loads, candidate))
            added += 1
    return loads
