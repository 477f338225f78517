"""A flood's size at some annual exceedance probabilities (AEPs), with its bounds. Every distribution gives these."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array

BOUND_PROBABILITIES = np.array([0.05, 0.95])
FEWEST_YEARS_FOR_BOUNDS = 3  # Three years are the fewest that have an L-skewness.


class Bounds(NamedTuple):
    """The 5% and 95% bounds on a flow or a stage, by `[aep]`."""

    p05: Array
    p95: Array


class Quantiles(NamedTuple):
    """A flow or a stage by `[aep]`: the best estimate, and its 5% and 95% bounds, which are NaN where unknown."""

    best: Array
    p05: Array
    p95: Array

    @classmethod
    def without_bounds(cls, best: Array) -> "Quantiles":
        """A best estimate whose bounds are unknown."""
        unknown = np.full(len(best), np.nan)
        return cls(best, unknown, unknown)

    def take(self, which: slice) -> "Quantiles":
        """The quantiles at some of the AEPs."""
        return Quantiles(self.best[which], self.p05[which], self.p95[which])


class HazardFunction(NamedTuple):
    """Annual maximum stage by `[point]`, with the AEP falling. The bounds are NaN where unknown."""

    aep: Array
    stage: Array
    stage_p05: Array
    stage_p95: Array

    @property
    def has_bounds(self) -> bool:
        return not np.isnan(self.stage_p05).all()
