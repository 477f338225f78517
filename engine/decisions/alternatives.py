"""The rules by which an alternative's works change a system."""

import numpy as np

from leveerisk.engine.arrays import Array

HIGHER_THAN_ANY_FLOOD_FEET = 1e9
SAME_STAGE = 1e-9


def no_breach_curve_after_raise(stage: Array, losses: Array, crest: float, raised_crest: float) -> tuple[Array, Array]:
    """The stages and `losses[point, measure]` without a breach, after the first overtopping moves up.

    What is lost below the crest is ponding, which a raise does not change. What comes over the crest starts higher.

    >>> stage, losses = no_breach_curve_after_raise(np.array([102.0, 118]), np.array([[0.0], [160]]), 110, 112)
    >>> stage.tolist(), losses.ravel().tolist()
    ([102.0, 110.0, 112.0, 120.0], [0.0, 80.0, 80.0, 160.0])
    """
    below = int(np.count_nonzero(stage < crest - SAME_STAGE))
    moved = np.maximum(stage[below:] + (raised_crest - crest), raised_crest)
    if below in (0, len(stage)):
        return np.append(stage[:below], moved), losses
    along = (crest - stage[below - 1]) / (stage[below] - stage[below - 1])
    ponding = losses[below - 1] + min(along, 1.0) * (losses[below] - losses[below - 1])
    stages = np.concatenate([stage[:below], [crest, raised_crest], moved])
    return stages, np.vstack([losses[:below], ponding, ponding, losses[below:]])


def floors_below(ground_feet: Array, foundation_feet: Array, elevation: float, foot: float) -> Array:
    """Whether each structure's first floor is below an elevation. One without a ground level is never below a limit."""
    floor_feet = np.nan_to_num(ground_feet + np.nan_to_num(foundation_feet), nan=HIGHER_THAN_ANY_FLOOD_FEET)
    return floor_feet * foot < elevation - SAME_STAGE
