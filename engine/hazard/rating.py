"""A rating curve, which turns a frequency curve of flow into one of stage.

Between two points, stage is linear in a power of flow. The USGS's ratings are straight in log flow against
log(stage - offset), which is such a power law. An exponent of 1 is linear in flow, and one of 0 is linear in log flow.
"""

from typing import NamedTuple

import numpy as np
import scipy  # which imports each of its parts only when that is used
from scipy.special import boxcox, ndtr

from leveerisk.engine.arrays import Z95, Array
from leveerisk.engine.hazard import tabulation
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.quantiles import HazardFunction, Quantiles

LOG_FLOW, LINEAR = 0.0, 1.0  # exponents
TYPICAL_EXPONENT = 0.5  # between a wide channel's 0.6, by Manning, and a V-shaped one's 0.375

# The trend at a rating's top is read from points this far apart in flow, since an expanded table's are rounded.
TREND_SPACING = 0.8
MOST_BENDS = 100  # A rating with more points than this is smooth, and a curve needs no point at each.

# A flow of zero has no logarithm. It is read from a rating at this share of the rating's first flow.
LEAST_SHARE_OF_FIRST_FLOW = 1e-9
LEAST_FLOW = 1e-300  # For the same reason, a frequency curve is held above this flow.

# A stage's flow is looked up among so many flows, from a tenth of the rating's first to ten times its last.
LOOKUP_FLOWS = 4000
LOOKUP_REACH = 10

# A rating should reach from a flood this common to one this rare, since those are the floods that load a levee.
COMMON_FLOOD_AEP = 0.1
RARE_FLOOD_AEP = 1e-4

Z_DECIMALS = 9  # Points whose normal variates agree to this many decimals are one point.


class Rating(NamedTuple):
    """Stage by rising flow at two or more `[point]`s, in the study's units.

    Each point's exponent holds up to the next point, and the last one's beyond the rating's end.
    """

    flow: Array
    stage: Array
    exponent: Array

    @property
    def bends(self) -> Array:
        """The flows at which a curve needs a point of its own if it is to follow the rating."""
        return self.flow if len(self.flow) <= MOST_BENDS else self.flow[[0, -1]]

    def stage_at(self, flow: Array) -> Array:
        """The stage of each flow, also beyond the rating's ends.

        >>> rating = Rating(flow=np.array([100.0, 400.0]), stage=np.array([10.0, 20.0]), exponent=np.full(2, 0.5))
        >>> rating.stage_at(np.array([225.0, 900.0])).round(6)
        array([15., 30.])
        """
        flow = np.maximum(flow, LEAST_SHARE_OF_FIRST_FLOW * self.flow[0])
        last = len(self.flow) - 1
        start = np.maximum(np.searchsorted(self.flow, flow, "right") - 1, 0)
        towards = np.where(start < last, start + 1, _trend_point_below(self.flow, last))
        exponent = self.exponent[start]
        along = boxcox(flow / self.flow[start], exponent) / boxcox(self.flow[towards] / self.flow[start], exponent)
        return self.stage[start] + along * (self.stage[towards] - self.stage[start])

    def flow_at(self, stage: Array) -> Array:
        """The flow of each stage, or NaN for a stage that is far outside the rating."""
        flows = np.geomspace(self.flow[0] / LOOKUP_REACH, self.flow[-1] * LOOKUP_REACH, LOOKUP_FLOWS)
        flows = np.union1d(flows, self.flow)
        return np.interp(stage, self.stage_at(flows), flows, left=np.nan, right=np.nan)


def _trend_point_below(flow: Array, point: int) -> int:
    """The nearest lower point that is far enough from this one to show the rating's trend, or else the first."""
    return max(int(np.searchsorted(flow, TREND_SPACING * flow[point], "right")) - 1, 0)


def rating_through(flow: Array, stage: Array, interpolation: Array, zero_flow_stage: Array) -> Rating:
    """The rating of these `[point]`s. `interpolation` holds log_flow, power_law, linear or None, and the offsets NaN.

    A plain table, with neither, is linear in log flow between its points. A real channel's stage rises faster than
    that, so beyond its end it follows the power law through its top three points:

    >>> plain = np.full(3, None), np.full(3, np.nan)
    >>> rating = rating_through(np.array([100.0, 400, 900]), np.array([12.0, 22, 32]), *plain)
    >>> rating.stage_at(np.array([200.0, 1600.0])).round(6)
    array([17., 42.])
    """
    last = len(flow) - 1
    towards = np.append(np.arange(1, last + 1), _trend_point_below(flow, last))
    with np.errstate(invalid="ignore", divide="ignore"):
        depth_ratio = (stage[towards] - zero_flow_stage) / (stage - zero_flow_stage)
        power_law = np.log(depth_ratio) / np.log(flow[towards] / flow)
    exponent = np.where(np.isfinite(power_law), power_law, LOG_FLOW)
    if not np.isfinite(power_law[last]):
        exponent[last] = _exponent_below(flow, stage, last, otherwise=LOG_FLOW)
    exponent[interpolation == "log_flow"] = LOG_FLOW
    exponent[interpolation == "linear"] = LINEAR
    return Rating(flow, stage, exponent)


def as_power_laws(rating: Rating, is_plain: Array) -> Rating:
    """The rating with each plain `[point]`'s segment bent as its neighbours suggest, to show what its gaps may hide."""
    exponent = rating.exponent.copy()
    last = len(exponent) - 1
    for point in np.flatnonzero(is_plain).tolist():
        top = min(max(point + 1, 2), last)
        exponent[point] = _exponent_below(rating.flow, rating.stage, top, otherwise=TYPICAL_EXPONENT)
    return rating._replace(exponent=exponent)


def _exponent_below(flow: Array, stage: Array, top: int, otherwise: float) -> float:
    """That of the power law through this point and two below it, held between log flow and linear."""
    middle = _trend_point_below(flow, top)
    bottom = _trend_point_below(flow, middle)
    if not stage[bottom] < stage[middle] < stage[top]:
        return otherwise
    rise_ratio = (stage[top] - stage[middle]) / (stage[middle] - stage[bottom])

    def excess(exponent: float) -> float:
        below, above = boxcox(flow[[bottom, top]] / flow[middle], exponent)
        return above / -below - rise_ratio

    if excess(LOG_FLOW) >= 0:
        return LOG_FLOW
    if excess(LINEAR) <= 0:
        return LINEAR
    return scipy.optimize.brentq(excess, LOG_FLOW, LINEAR)


class RatingError(NamedTuple):
    """The standard deviation of a rating's stage at some rising flows. Beyond them it is held level."""

    flow: Array
    stage_sd: Array


def stage_quantiles(rating: Rating, flows: Quantiles, error: RatingError | None) -> Quantiles:
    """The stages of a best estimate of flow and of its bounds.

    The rating's error is independent of the flow's, so on each side their squares add (EM 1110-2-1619, chapter 5).
    """
    best, low, high = (rating.stage_at(flow) for flow in flows)
    if error is None:
        return Quantiles(best, low, high)
    of_rating = Z95 * np.interp(flows.best, error.flow, error.stage_sd)
    return Quantiles(
        best,
        p05=best - np.hypot(np.nan_to_num(best - low), of_rating),
        p95=best + np.hypot(np.nan_to_num(high - best), of_rating),
    )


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


def rated_hazard_function(rating: Rating, aep: Array, flows: Quantiles, error: RatingError | None) -> HazardFunction:
    """The hazard function of flows given by falling AEP. It gains a point wherever the rating bends."""
    best_log_flow = _log_flow(flows.best)
    tabulated_z = HazardCurve(aep, best_log_flow).z
    z_of_bends = np.interp(np.log(rating.bends), best_log_flow, tabulated_z)
    z = np.unique(np.round(np.concatenate([tabulated_z, z_of_bends]), Z_DECIMALS))

    def at_every_point(flow: Array) -> Array:
        return np.exp(np.interp(z, tabulated_z, _log_flow(flow)))

    refined_flows = Quantiles(at_every_point(flows.best), at_every_point(flows.p05), at_every_point(flows.p95))
    return tabulation.hazard_function(ndtr(-z), stage_quantiles(rating, refined_flows, error))


def _log_flow(flow: Array) -> Array:
    return np.log(np.maximum(flow, LEAST_FLOW))
