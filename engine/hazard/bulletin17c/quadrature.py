"""PeakFQ's quadrature over the sampling error of the moments (Bulletin 17C, appendix 7).

A grid is 2 x 2 x 2 weighted points in (variance, mean, skew) that have a given covariance. The variance is taken as
gamma, so that it stays positive. What it leaves unexplained of the mean and of the skew is taken as normal.
"""

from typing import NamedTuple

import numpy as np
import scipy  # which imports each of its parts only when that is used

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.bulletin17c.covariance import covariance
from leveerisk.engine.hazard.bulletin17c.expected_moments import Moments
from leveerisk.engine.hazard.bulletin17c.record import Thresholds

VARIANCE, MEAN, SKEW = range(3)  # the order of a grid's covariance matrix

# PeakFQ takes the sampling error at a skew whose size lies between these.
LEAST_SKEW_SIZE = 0.0632
GREATEST_SKEW_SIZE = 1.41
GREATEST_MATCHED_SKEW = 1.5  # Its grid is then matched at the skew itself, up to this size.

# The side of the centre on which each of the eight points lies.
SIDE_OF_VARIANCE, SIDE_OF_MEAN, SIDE_OF_SKEW = 2.0 * np.indices((2, 2, 2)).reshape(3, -1) - 1

LEAST_VARIANCE = 1e-12  # A very short record can leave a part of a variance below 0.


class Grid(NamedTuple):
    """Moments of log10 flow by `[point]`, with weights that add up to 1."""

    mean: Array
    sd: Array
    skew: Array
    weight: Array

    def points(self) -> list[Moments]:
        return [Moments(*point) for point in zip(self.mean.tolist(), self.sd.tolist(), self.skew.tolist())]


def grid_at(centre: Moments, moment_covariance: Array) -> Grid:
    """The grid with this centre, and this 3 x 3 covariance of (variance, mean, skew).

    >>> grid = grid_at(Moments(mean=3.0, sd=1.0, skew=0.0), np.diag([0.02, 0.01, 0.06]))
    >>> round(float(grid.weight @ grid.sd**2), 9), round(float(grid.weight @ grid.skew**2), 9)
    (1.0, 0.06)
    """
    factor = np.linalg.cholesky(moment_covariance)
    gamma_node, weight = _gamma_nodes(factor[VARIANCE, VARIANCE] / centre.sd**2)
    shift = factor @ np.array([gamma_node, SIDE_OF_MEAN, SIDE_OF_SKEW])
    return Grid(centre.mean + shift[MEAN], np.sqrt(centre.sd**2 + shift[VARIANCE]), centre.skew + shift[SKEW], weight)


def _gamma_nodes(variation: float) -> tuple[Array, Array]:
    """Gauss's two nodes for a gamma variate with this coefficient of variation, in standard deviations by `[point]`.

    The weights are those of the eight points.
    """
    half_distance = np.sqrt(1 + variation**2)
    node = variation + SIDE_OF_VARIANCE * half_distance
    weight = (1 - SIDE_OF_VARIANCE * variation / half_distance) / 8
    return node, weight


def grid_covariance(thresholds: Thresholds, moments: Moments) -> Array:
    """The covariance of (variance, mean, skew) whose grid reproduces that of the fitted raw moments.

    In a long record it is the asymptotic one: 2 sd^4 / n, sd^2 / n, and about 6 / n.

    >>> long_record = Thresholds.systematic(1_000_000)
    >>> (grid_covariance(long_record, Moments(mean=3.0, sd=1.0, skew=0.0)).diagonal() * 1e6).round()
    array([2., 1., 6.])
    """
    skew = float(np.copysign(np.clip(abs(moments.skew), LEAST_SKEW_SIZE, GREATEST_SKEW_SIZE), moments.skew))
    # The matching is done for a mean of 0 and an sd of 1, since raw moments move linearly with both.
    standardised = thresholds._replace(log_flow=(thresholds.log_flow - moments.mean) / moments.sd)
    raw_by_moment = np.array([[1, 0, 0], [0, 2, 0], [3, 3 * skew, 1]])  # the derivatives by (mean, sd, skew)
    raw = raw_by_moment @ covariance(standardised, Moments(0.0, 1.0, skew)) @ raw_by_moment.T

    factor = np.zeros((3, 3))  # Cholesky's, of the covariance that is sought
    factor[:SKEW, :SKEW] = _factor_of_variance_and_mean(raw)
    factor[SKEW] = _factor_of_skew(raw, factor, np.clip(moments.skew, -GREATEST_MATCHED_SKEW, GREATEST_MATCHED_SKEW))
    factor *= np.array([[moments.sd**2], [moments.sd], [1]])
    return factor @ factor.T


def _factor_of_variance_and_mean(raw: Array) -> Array:
    """Match the first two raw moments, m1 = mean and m2 = variance + mean^2.

    On the grid, variance = 1 + a g and mean = b g + c n, for the gamma node g and a normal node n. Then
    Var m1 = b^2 + c^2, Cov(m1, m2) = A b and Var m2 = A^2 + 4 b^2 c^2, where A = a (1 + 2 b^2).
    """
    variance_of_m1, m1_with_m2, variance_of_m2 = float(raw[0, 0]), float(raw[0, 1]), float(raw[1, 1])

    def capital_a(b: float) -> float:
        return max(variance_of_m2 - 4 * b * b * (variance_of_m1 - b * b), LEAST_VARIANCE) ** 0.5

    greatest_b = variance_of_m1**0.5
    b = scipy.optimize.brentq(lambda b: capital_a(b) * b - m1_with_m2, -greatest_b, greatest_b)
    c = max(variance_of_m1 - b * b, LEAST_VARIANCE) ** 0.5
    return np.array([[capital_a(b) / (1 + 2 * b * b), 0.0], [b, c]])


def _factor_of_skew(raw: Array, factor: Array, skew: float) -> Array:
    """Match the third raw moment, m3 = skew variance^1.5 + 3 mean variance + mean^3, which is linear in the skew."""
    gamma_node, weight = _gamma_nodes(factor[VARIANCE, VARIANCE])
    shared_nodes = np.array([gamma_node, SIDE_OF_MEAN])
    variance = 1 + factor[VARIANCE, VARIANCE] * gamma_node
    mean = factor[MEAN, :SKEW] @ shared_nodes
    m1_and_m2 = np.array([mean, variance + mean**2])
    covariance_with = (m1_and_m2 - (m1_and_m2 @ weight)[:, None]) * weight  # times a function on the grid

    # The part of the skew that goes with the variance and the mean gives m3 its covariance with m1 and m2.
    m3_at_central_skew = skew * variance**1.5 + 3 * mean * variance + mean**3
    m3_by_node = shared_nodes * variance**1.5
    shared = np.linalg.solve(covariance_with @ m3_by_node.T, raw[:2, 2] - covariance_with @ m3_at_central_skew)

    # The skew's own part supplies the rest of the variance of m3.
    m3 = m3_at_central_skew + shared @ m3_by_node
    rest = raw[2, 2] - weight @ (m3 - weight @ m3) ** 2
    return np.append(shared, np.sqrt(max(rest, LEAST_VARIANCE) / (weight @ variance**3)))
