"""How often a year a loss is passed, from its distribution in each flood.

A flood stands for a cell of the range of a smooth load. So each of its losses is spread over those that the whole cell
would bring, which are read off the neighbouring floods.
"""

import math
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.compiling import in_place, inlined, kernel
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk.distributions import Distributions

STEEPER = 2.0  # a loss changes at most so many times as fast on one side as on the other, or else it jumps there
MOST_TILT = 2.0  # the density is then 0 at one end


class _Cell(NamedTuple):
    """The range of the load that a flood stands for. All are 0 if the flood lacks a neighbour on either side."""

    behind: float  # the share of the way to the flood before it at which its cell ends
    ahead: float  # the same towards the flood after it
    step_ratio: float  # the distance to the next flood, over that to the last
    within: float  # where the flood lies in its cell, from 0 to 1
    tilt: float  # how much denser the probability is at the cell's far end than at its near end, over the mean


BEHIND, AHEAD, STEP_RATIO, WITHIN, TILT = range(len(_Cell._fields))


class Occurrence(NamedTuple):
    """How some floods come."""

    weight: Array  # [flood]: how often a year
    cells: Array  # [flood, BEHIND to TILT]
    continuous: bool


def occurrence(floods: Floods) -> Occurrence:
    """How often each flood comes, and what range of the load it stands for."""
    cells = np.zeros((len(floods), len(_Cell._fields)))
    if floods.continuous:
        bottom, top = np.ascontiguousarray(floods.cell_bottom), np.ascontiguousarray(floods.cell_top)
        _describe_cells(cells, floods.load, bottom, top, floods.weight, floods.storm)
    return Occurrence(floods.weight, cells, floods.continuous)


def rates_of_passing(by_flood: Distributions, floods: Occurrence, points: Array) -> Array:
    """The annual rate of passing each of some rising points."""
    return np.minimum.accumulate(_rates(by_flood, floods.weight, floods.cells, points))


@in_place
def _describe_cells(cells: Array, load: Array, bottom: Array, top: Array, weight: Array, storm: Array) -> None:
    for flood in range(1, len(load) - 1):
        back, ahead = abs(load[flood] - load[flood - 1]), abs(load[flood + 1] - load[flood])
        below, above = abs(load[flood] - bottom[flood]), abs(top[flood] - load[flood])
        if storm[flood - 1] != storm[flood + 1] or not (back > 0 and ahead > 0 and below + above > 0):
            continue
        cells[flood, BEHIND], cells[flood, AHEAD] = below / back, above / ahead
        cells[flood, STEP_RATIO], cells[flood, WITHIN] = ahead / back, below / (below + above)

        density = weight[flood] / (below + above)
        growth_back = math.log(density / (weight[flood - 1] / abs(top[flood - 1] - bottom[flood - 1]))) / back
        growth_ahead = math.log(weight[flood + 1] / abs(top[flood + 1] - bottom[flood + 1]) / density) / ahead
        if growth_back * growth_ahead > 0:
            tilt = math.copysign(min(abs(growth_back), abs(growth_ahead)), growth_back) * (below + above)
            cells[flood, TILT] = max(min(tilt, MOST_TILT), -MOST_TILT)


@kernel
def _rates(by_flood: Distributions, weight: Array, cells: Array, points: Array) -> Array:
    """Losses move together as the load rises.

    So what a loss becomes in a neighbouring flood is taken as the one there that is nearest to it, once it is scaled as
    the mean of the losses is.
    """
    start, value, chance = by_flood
    floods = len(weight)
    typical = np.zeros(floods)
    for flood in range(floods):
        typical[flood] = _mean_given_a_loss(by_flood, flood)
    rate = np.zeros(len(points))
    wholly_past = np.zeros(len(points) + 1)  # the rate of the losses that pass just so many points
    passed = 0
    for flood in range(floods):
        if weight[flood] <= 0:
            continue
        cell = _cell_of(cells, flood)
        before, after = max(flood - 1, 0), min(flood + 1, floods - 1)
        scale_back, scale_ahead = typical[before] / typical[flood], typical[after] / typical[flood]
        in_previous, in_next = start[before], start[after]
        previous_loss = next_loss = 0.0
        for outcome in range(start[flood], start[flood + 1]):
            loss = first = last = value[outcome]
            if cell.step_ratio > 0:
                in_previous, previous_loss = _nearest(
                    value, in_previous, start[flood], previous_loss, loss * scale_back
                )
                in_next, next_loss = _nearest(value, in_next, start[after + 1], next_loss, loss * scale_ahead)
                first, last = _at_ends_of_cell(cell, previous_loss, loss, next_loss)
            low, high = min(first, last), max(first, last)
            while passed > 0 and points[passed - 1] >= low:
                passed -= 1
            while passed < len(points) and points[passed] < low:
                passed += 1
            wholly_past[passed] += weight[flood] * chance[outcome]
            point = passed
            while point < len(points) and points[point] < high:
                share = _share_above(cell, first, loss, last, points[point])
                rate[point] += weight[flood] * chance[outcome] * share
                point += 1
    total = 0.0
    for point in range(len(points) - 1, -1, -1):
        total += wholly_past[point + 1]
        rate[point] += total
    return rate


@inlined
def _cell_of(cells: Array, flood: int) -> _Cell:
    cell = cells[flood]
    return _Cell(cell[BEHIND], cell[AHEAD], cell[STEP_RATIO], cell[WITHIN], cell[TILT])


@inlined
def _mean_given_a_loss(by_flood: Distributions, flood: int) -> float:
    moment = any_loss = 0.0
    for outcome in range(by_flood.start[flood], by_flood.start[flood + 1]):
        moment += by_flood.chance[outcome] * by_flood.value[outcome]
        any_loss += by_flood.chance[outcome]
    return moment / any_loss if any_loss > 0 else 0.0


@inlined
def _nearest(value: Array, outcome: int, end: int, nearest: float, wanted: float) -> tuple[int, float]:
    """Go on through a flood's rising losses for as long as they come nearer. Return where that ends, and the last."""
    while outcome < end and abs(value[outcome] - wanted) <= abs(nearest - wanted):
        nearest = value[outcome]
        outcome += 1
    return outcome, nearest


@inlined
def _at_ends_of_cell(cell: _Cell, previous_loss: float, loss: float, next_loss: float) -> tuple[float, float]:
    """What a loss is at the two ends of its cell. Plateaus, peaks and jumps stay sharp."""
    back, ahead = loss - previous_loss, next_loss - loss
    if not back * ahead > 0:
        return loss, loss
    most_back, most_ahead = (
        abs(ahead) * (STEEPER / cell.step_ratio),
        STEEPER * abs(back) * cell.step_ratio,
    )
    back, ahead = max(min(back, most_back), -most_back), max(min(ahead, most_ahead), -most_ahead)
    return loss - back * cell.behind, loss + ahead * cell.ahead


@inlined
def _share_above(cell: _Cell, first: float, loss: float, last: float, point: float) -> float:
    """The share of a cell's probability in which a loss that goes from `first` to `last` is above a point between."""
    within = cell.within
    if (point - loss) * (first - loss) > 0:
        along = within * (point - first) / (loss - first)
    else:
        along = within + (1 - within) * (point - loss) / (last - loss) if last != loss else 1.0
    share_before = along + cell.tilt * along * (along - 1) / 2
    return 1 - share_before if last > first else share_before
