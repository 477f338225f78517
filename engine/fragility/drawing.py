"""The stages at which fragility curves are tabulated for charts. No risk is computed from these."""

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.fragility.modes import Modes
from leveerisk.engine.hazard.floods import Landmarks

# A default curve is drawn at these shares of its reach's height, and at these depths over its crest.
SHARES_OF_HEIGHT = np.array([0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1.0])
FEET_OVER_CREST = np.array([1, 2])

# A study's own curve can have any shape, so it gets more points, of which at least some are evenly spaced.
DETAILED_POINTS = 61
LEAST_EVEN_POINTS = 20
BEFORE_JUMP = 1e-6  # a point this far below a jump makes it look upright


def stages_to_draw(modes: Modes, toe: Array, crest: Array, is_default: Array, foot: float) -> Array:
    """Rising stages by `[point, mode]`, from each mode's toe and crest. `foot` is a foot in their units."""
    on_slope = toe + SHARES_OF_HEIGHT[:, np.newaxis] * (crest - toe)
    over_crest = crest + foot * FEET_OVER_CREST[:, np.newaxis]
    stages = np.vstack([on_slope, over_crest])
    if is_default.all():
        return stages

    # All modes have the same number of points, so the default ones repeat their last.
    highest = stages[-1]
    stages = np.vstack([stages, np.tile(highest, (DETAILED_POINTS - len(stages), 1))])
    for mode in np.flatnonzero(~is_default).tolist():
        stages[:, mode] = _detailed_stages(modes.landmarks(mode), highest[mode])
    return stages


def _detailed_stages(shape: Landmarks, highest: float) -> Array:
    bends, jumps = shape
    by_importance = np.concatenate([[bends.max()], jumps - BEFORE_JUMP, jumps, bends])
    chosen = by_importance[: DETAILED_POINTS - LEAST_EVEN_POINTS]
    even = np.linspace(bends.min(), max(highest, bends.max()), DETAILED_POINTS - len(chosen))
    return np.sort(np.append(chosen, even))
