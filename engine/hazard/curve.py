"""A hazard curve: the year's highest stage by its annual exceedance probability (Guidelines, 5.1.1)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.arrays import Array, extended, log_survival

Z_CERTAIN = -3.719  # an AEP of 1 has no normal variate, and is placed at that of 0.9999
NEARLY_CERTAIN = 1 - 1e-9
TAIL_AEP = 1e-6  # an extended curve reaches this AEP, and 1 less it
LOW_WATER_AEP = 0.999  # the stage from which the floods of an extended curve rise
CLOSE_Z_STEP = 0.2  # with points this close, the risk of floods twice as frequent is right to about 0.03%


@dataclass(frozen=True)
class HazardCurve:
    """Stage is linear in the standard normal variate of the AEP. The probability beyond an end sits at that end.

    >>> river = HazardCurve(aep=np.array([0.5, 0.01]), stage=np.array([10.0, 20.0]))
    >>> river.stage_at(np.array([0.1])).round(2)  # 10 + 10 x 1.2816 / 2.3263
    array([15.51])
    """

    aep: Array  # [point], falling
    stage: Array  # [point], never falling

    @cached_property
    def z(self) -> Array:
        """The standard normal variate of each point."""
        z = -ndtri(self.aep)
        if self.aep[0] == 1:
            z[0] = min(Z_CERTAIN, z[1] - 0.5) if len(z) > 1 else Z_CERTAIN
        return z

    @cached_property
    def level_stages(self) -> Array:
        """The stages that hold probability of their own: its two ends, and any at which it is level."""
        repeated = self.stage[1:][self.stage[1:] == self.stage[:-1]]
        return np.unique(np.concatenate([self.stage[[0, -1]], repeated]))

    def exceedance(self, stage: Array) -> Array:
        """The annual chance of a stage above each of these."""
        z = np.interp(stage, self.stage, self.z, left=-np.inf)
        return np.where(stage >= self.stage[-1], 0.0, ndtr(-z))

    def stage_at(self, aep: Array) -> Array:
        """The stage that is passed with each of these annual chances."""
        return np.interp(-ndtri(aep), self.z, self.stage)

    def with_tails(self) -> "HazardCurve":
        """The curve with its end segments followed to an AEP of 1e-6, and of 1 less that. One point has no segment.

        >>> HazardCurve(aep=np.array([0.5, 0.01]), stage=np.array([10.0, 20.0])).with_tails().stage.round(2)
        array([-10.43,  10.  ,  20.  ,  30.43])
        """
        commoner = [1 - TAIL_AEP] if self.aep[0] < 1 - 1.001 * TAIL_AEP else []
        rarer = [TAIL_AEP] if self.aep[-1] > 1.001 * TAIL_AEP else []
        if len(self.aep) < 2 or not (commoner or rarer):
            return self
        below, above = (extended(-ndtri(np.array(aep)), self.z, self.stage) for aep in (commoner, rarer))
        return HazardCurve(np.concatenate([commoner, self.aep, rarer]), np.concatenate([below, self.stage, above]))

    def exceedance_if_known(self, stage: Array) -> Array:
        """As `exceedance`, but NaN above the curve's last stage, of which it says only that it is rarer."""
        return np.where(stage > self.stage[-1], np.nan, np.maximum(self.exceedance(stage), self.aep[-1]))

    def with_close_points(self) -> "HazardCurve":
        """The same curve, with further points at the multiples of a small step in the normal variate.

        >>> HazardCurve(aep=ndtr(-np.array([0.1, 0.5])), stage=np.array([11.0, 15.0])).with_close_points().stage
        array([11., 12., 14., 15.])
        """
        z = np.arange(np.ceil(self.z[0] / CLOSE_Z_STEP), self.z[-1] / CLOSE_Z_STEP) * CLOSE_Z_STEP
        z = z[np.abs(z[:, None] - self.z).min(1) > CLOSE_Z_STEP / 10]
        after = np.searchsorted(self.z, z)
        stage = np.interp(z, self.z, self.stage)
        return HazardCurve(np.insert(self.aep, after, ndtr(-z)), np.insert(self.stage, after, stage))

    def more_frequent(self, factor: float) -> "HazardCurve":
        """The curve when floods come `factor` times as often, so that each AEP becomes 1 - (1 - AEP)^factor.

        That bends a straight segment, so it holds between the points only if they are close: see `with_close_points`.
        """
        if factor == 1:
            return self
        aep = np.minimum(-np.expm1(factor * log_survival(self.aep)), NEARLY_CERTAIN)
        still_falling = np.diff(aep, append=0.0) < 0
        return HazardCurve(aep[still_falling], self.stage[still_falling])
