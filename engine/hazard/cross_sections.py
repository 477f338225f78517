"""A reach's water from the steady profiles at a river model's cross-sections. Levels and distances are in feet.

One stage stands for a whole reach. It is that at the middle of its line, which on an even slope is the mean along it.
The bounds are assumptions.
"""

import numpy as np

from leveerisk.engine.arrays import Array

# Cross-sections often stop at a levee, or a little short of it. A profile says nothing of the river past its ends.
NEAR_FEET = 200.0
FARTHEST_BESIDE_FEET = 1000.0
FARTHEST_PAST_END_FEET = 200.0

MUCH_FALL_FEET = 2.0  # along one reach, whose ends then stand a foot from its stage
RIVERS_DIFFER_FEET = 1.0
SLIGHT_CROSSING_FEET = 0.1  # profiles that cross by less differ only by the model's tolerance


def share_downstream(to_upstream: Array, to_downstream: Array) -> Array:
    """How far points lie from one cross-section towards the next, from their distances to the two cut lines.

    >>> share_downstream(np.array([100.0, 0.0]), np.array([300.0, 0.0])).tolist()
    [0.25, 0.0]
    """
    apart = to_upstream + to_downstream
    return np.divide(to_upstream, apart, out=np.zeros(len(apart)), where=apart > 0)


def stage_between(upstream: Array, downstream: Array, share: Array) -> Array:
    """The water surface `[profile, point]`, which is straight between two cross-sections.

    >>> stage_between(np.array([[20.0]]), np.array([[16.0]]), np.array([0.25])).tolist()
    [[19.0]]
    """
    return upstream + share * (downstream - upstream)


def is_covered(outside: Array, past_end: Array) -> Array:
    """Marks the points for which a model speaks, by how far they lie outside the ground between its cross-sections."""
    return outside <= np.where(past_end, FARTHEST_PAST_END_FEET, FARTHEST_BESIDE_FEET)


def fall_along_reach(stage: Array, toe: float) -> Array:
    """How far each profile falls along a reach, from its stages `[profile, point]` with the rarest flood last.

    A commoner flood that stays below the toe does not load the reach, and counts 0. An unknown toe is NaN.

    >>> fall_along_reach(np.array([[9.0, 4.0], [15.0, 14.0]]), toe=10.0).tolist()
    [0.0, 1.0]
    """
    below_toe = stage.max(axis=1) < toe
    below_toe[-1] = False
    return np.where(below_toe, 0.0, np.ptp(stage, axis=1))


def never_falling(stage: Array) -> Array:
    """The stages of ever rarer floods, each raised to that of any commoner flood which stands higher.

    >>> never_falling(np.array([10.0, 12.05, 12.0])).tolist()
    [10.0, 12.05, 12.05]
    """
    return np.maximum.accumulate(stage)
