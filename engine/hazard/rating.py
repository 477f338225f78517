"""A rating curve, which turns a frequency curve of flow into one of stage."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from leveerisk.engine.arrays import Array, extended
from leveerisk.engine.hazard import tabulation
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.quantiles import HazardFunction, Quantiles

# A flow of zero has no logarithm. It is read from a rating at this share of the rating's first flow.
LEAST_SHARE_OF_FIRST_FLOW = 1e-9
LEAST_FLOW = 1e-300  # For the same reason, a frequency curve is held above this flow.

# A rating should reach from a flood this common to one this rare, since those are the floods that load a levee.
COMMON_FLOOD_AEP = 0.1
RARE_FLOOD_AEP = 1e-4

Z_DECIMALS = 9  # Points whose normal variates agree to this many decimals are one point.


class Rating(NamedTuple):
    """Stage by rising flow, at two or more points, in the study's units."""

    flow: Array
    stage: Array

    def stage_at(self, flow: Array) -> Array:
        """The stage of each flow: linear in log flow between the points, and along the end segments beyond them.

        >>> rating = Rating(flow=np.array([100.0, 10_000.0]), stage=np.array([5.0, 15.0]))
        >>> rating.stage_at(np.array([1_000.0, 100_000.0])).round(6)
        array([10., 20.])
        """
        positive_flow = np.maximum(flow, LEAST_SHARE_OF_FIRST_FLOW * self.flow[0])
        return extended(np.log(positive_flow), np.log(self.flow), self.stage)

    def stage_quantiles(self, flows: Quantiles) -> Quantiles:
        """The stages of a best estimate of flow and of its bounds. The rating itself is taken as certain."""
        return Quantiles(self.stage_at(flows.best), self.stage_at(flows.p05), self.stage_at(flows.p95))


class RatedSpan(NamedTuple):
    """The AEPs of a rating's first and last flows. Beyond them the rating is extrapolated."""

    first_aep: float
    last_aep: float

    @property
    def misses_floods_that_matter(self) -> bool:
        return self.last_aep > RARE_FLOOD_AEP or self.first_aep < COMMON_FLOOD_AEP


def rated_span(rating: Rating, aep: Array, flow: Array) -> RatedSpan:
    """The part of a frequency curve that a rating covers. `aep` and `flow` are by `[point]`, with the AEP falling."""
    log_flow_curve = HazardCurve(aep, _log_flow(flow))
    first_aep, last_aep = log_flow_curve.exceedance(np.log(rating.flow[[0, -1]]))
    return RatedSpan(first_aep, last_aep)


def rated_hazard_function(rating: Rating, aep: Array, flows: Quantiles) -> HazardFunction:
    """The hazard function of flows given by falling AEP. It gains a point wherever the rating bends."""
    best_log_flow = _log_flow(flows.best)
    tabulated_z = HazardCurve(aep, best_log_flow).z
    z_of_bends = np.interp(np.log(rating.flow), best_log_flow, tabulated_z)
    z = np.unique(np.round(np.concatenate([tabulated_z, z_of_bends]), Z_DECIMALS))

    def at_every_point(flow: Array) -> Array:
        return np.exp(np.interp(z, tabulated_z, _log_flow(flow)))

    refined_flows = Quantiles(at_every_point(flows.best), at_every_point(flows.p05), at_every_point(flows.p95))
    return tabulation.hazard_function(ndtr(-z), rating.stage_quantiles(refined_flows))


def _log_flow(flow: Array) -> Array:
    return np.log(np.maximum(flow, LEAST_FLOW))
