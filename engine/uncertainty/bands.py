"""Uncertainty bands on a system's F-N and damage exceedance curves.

In each draw, the best estimate's losses in a flood come as often as that draw has the levee fail in it, and are then
scaled to that draw's mean.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.measures import LEVEE_RISK, Reporting
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.boxes import Boxes
from leveerisk.engine.risk.exceedance import annual_chance
from leveerisk.engine.uncertainty.realizations import DrawnFloods
from leveerisk.engine.uncertainty.summary import PERCENTILES

BAND_POINTS, CURVE_POINTS = 40, 192


class DrawnCurves(NamedTuple):
    """The exceedance curve of the floods' levee risk in each draw."""

    loss: Array  # [point], evenly spaced in its logarithm
    rate: Array  # [draw, point]
    loss_factor: Array  # [draw]


class Bands(NamedTuple):
    loss: Array  # [point]
    aep_p05: Array
    aep_p50: Array
    aep_p95: Array


def drawn_curves(best: Assessment, drawn: DrawnFloods, reporting: Reporting, measure: int) -> DrawnCurves | None:
    """The curves of DAMAGE, or else of lives. None if no failure loses any."""
    times = best.times_of_day(LEVEE_RISK, measure, reporting.day_weight)
    values = np.concatenate([time.losses.value for time in times])
    if not len(values):
        return None
    loss = np.geomspace(max(values.min(), 1e-4 * values.max()) * 0.9, values.max() * 1.001, CURVE_POINTS)
    between_points = np.zeros(len(best.floods) * (len(loss) + 1))
    for time in times:
        place = time.losses.row_of_outcome() * (len(loss) + 1) + loss.searchsorted(time.losses.value)
        between_points += np.bincount(place, time.chance * time.losses.chance, len(between_points))
    by_flood = between_points.reshape(len(best.floods), -1)
    passing = np.cumsum(by_flood[:, ::-1], 1)[:, -2::-1]
    p_failure = np.where(by_flood.any(1), best.p_failure, 0.0)  # in many floods a failure adds nothing
    failures = drawn.weight * drawn.p_failure  # [draw, flood]: how often a year
    mean_loss = failures @ ratio(reporting.loss(best.levee).of(measure), p_failure)
    loss_factor = ratio(drawn.risk.levee.of(measure), mean_loss)
    return DrawnCurves(loss, failures @ ratio(passing, p_failure[:, None]), loss_factor)


def bands(boxes: Boxes, floods: DrawnCurves | None, measure: int, of_storms: bool) -> Bands | None:
    """The percentiles of the annual chance of passing each loss, from boxes by `[box, draw]` and the floods' curves."""
    box_loss = boxes.loss.of(measure)
    ends = box_loss[box_loss > 0]
    if floods:
        ends = np.append(ends, np.quantile(floods.loss_factor, [0.05, 0.95]) * floods.loss[[0, -1]])
    if not (ends > 0).any():
        return None
    points = np.geomspace(ends[ends > 0].min() * 0.9, ends.max() * 1.2, BAND_POINTS)
    rate = np.einsum("bd,bdp->pd", boxes.apf, box_loss[..., None] > points, order="C")
    if floods:
        place = np.log(points / floods.loss[0])[:, None] - np.log(np.maximum(floods.loss_factor, 1e-300))
        place /= np.log(floods.loss[1] / floods.loss[0])
        nearest = place.clip(0, len(floods.loss) - 1).round().astype(np.int64)
        rate += floods.rate.take(nearest + len(floods.loss) * np.arange(len(floods.rate)))
    rate.sort()
    last = rate.shape[1] - 1
    place = np.array(PERCENTILES) * last
    below = place.astype(np.int64)
    percentiles = rate[:, below] + (place - below) * (rate[:, np.minimum(below + 1, last)] - rate[:, below])
    return Bands(points, *annual_chance(percentiles.T, of_storms))
