"""Order-of-magnitude estimates of risk: the boxes of a risk matrix (Guidelines, 6.1.1)."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.measures import Loss


class Boxes(NamedTuple):
    """The best estimate `[box]` of each box's annual probability of failure, and of what that failure adds."""

    apf: Array
    loss: Loss

    @property
    def annual_loss(self) -> Loss:
        return self.loss.times(self.apf)


NO_BOXES = Boxes(np.empty(0), Loss(np.empty(0), np.empty(0)))


def centre(low: Array, high: Array) -> Array:
    """A box counts at the geometric mean of its edges.

    >>> centre(np.array([1.0]), np.array([100.0]))
    array([10.])
    """
    return np.sqrt(low * high)
