"""The floods over which risk is summed: quadrature nodes of a hazard curve, or storms times their surge factor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.arrays import Array

Z_CERTAIN = -3.719  # an AEP of 1 has no normal variate, and is placed at that of 0.9999


@dataclass(frozen=True)
class HazardCurve:
    """Annual maximum stage, linear in the standard normal variate. Probability beyond an end sits at that end."""

    aep: Array  # falling
    stage: Array

    @cached_property
    def z(self) -> Array:
        z = -ndtri(self.aep)
        if self.aep[0] == 1:
            z[0] = min(Z_CERTAIN, z[1] - 0.5) if len(z) > 1 else Z_CERTAIN
        return z

    def exceedance(self, stage: Array) -> Array:
        """Annual chance of a stage above this."""
        return exceedance(stage, self.stage, self.z)

    def stage_at(self, aep: Array) -> Array:
        return np.interp(-ndtri(aep), self.z, self.stage)


def exceedance(stage: Array, stages: Array, z: Array) -> Array:
    return np.where(stage >= stages[-1], 0.0, ndtr(-np.interp(stage, stages, z, left=-np.inf)))
