"""Annual exceedance curves from the distributions of single floods, and what is read off them.

The sum is IPET's eq. 9-2 for a loss, and its eq. 9-14 for an elevation.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.compiling import kernel
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk import distributions
from leveerisk.engine.risk.assessment import TimeOfDay
from leveerisk.engine.risk.distributions import Distributions

HAIR = 1e-9  # a step is drawn by two points, this share below and above its value
NEGLIGIBLE = 1e-16  # a year; rarer losses do not stretch the curve
MOST_STEPS_OF_SMOOTH_LOAD, MOST_STEPS = 30, 4000  # with more distinct values, a curve is drawn at spaced points

# Where the points of a curve lie between its two ends.
_SPACING, _LOG_SPACING = np.linspace(0, 1, 66)[1:-1], np.linspace(0, 1, 22)[1:-1]
_FINE_SPACING = np.linspace(0, 1, 300)[1:-1]

# A flood's place among its neighbours: one over the distance to the flood before it and to that after it, which is 0
# where there is none, and the distance to each end of its own cell.
PER_STEP_BACK, PER_STEP_AHEAD, CELL_BEHIND, CELL_AHEAD = range(4)


class Curve(NamedTuple):
    """How often a year each of some rising values is passed, and the mean annual total."""

    value: Array
    rate: Array
    mean: float


NO_LOSS = Curve(np.empty(0), np.empty(0), 0.0)


class Reading(NamedTuple):
    """What is read off a curve at some rates."""

    value: Array  # the value that is passed that often, or 0 if none is
    tail_mean: Array  # the mean of the values beyond it


class Occurrence(NamedTuple):
    """How some floods come."""

    weight: Array  # [flood]: how often a year
    neighbours: Array  # [flood, PER_STEP_BACK to CELL_AHEAD]
    continuous: bool


def occurrence(floods: Floods) -> Occurrence:
    """How often each flood comes, and what range of the load it stands for."""
    neighbours = np.zeros((len(floods), 4))
    if floods.continuous:
        step = np.abs(np.diff(floods.load)) * (np.diff(floods.storm) == 0)
        neighbours[1:, PER_STEP_BACK] = neighbours[:-1, PER_STEP_AHEAD] = ratio(1.0, step)
        neighbours[:, CELL_BEHIND] = np.abs(floods.load - floods.cell_bottom)
        neighbours[:, CELL_AHEAD] = np.abs(floods.cell_top - floods.load)
    return Occurrence(floods.weight, neighbours, floods.continuous)


def curve(by_flood: Distributions, floods: Occurrence, even: bool = False) -> Curve:
    """The exceedance curve of binned distributions, one for each flood.

    Where there are few distinct values, every step is drawn exactly. Otherwise the points crowd towards zero, as suits
    a loss, or are `even`, as suits an elevation.

    A storm that comes 0.02 times a year, and then loses 100 or 300 with equal chance:

    >>> storm = distributions.from_table(value=np.array([[100.0, 300.0]]), chance=np.array([[0.5, 0.5]]))
    >>> losses = curve(storm, Occurrence(np.array([0.02]), np.zeros((1, 4)), continuous=False))
    >>> losses.value.round(), losses.rate, losses.mean
    (array([100., 100., 300., 300.]), array([0.02, 0.01, 0.01, 0.  ]), 4.0)
    """
    most_steps = MOST_STEPS_OF_SMOOTH_LOAD if floods.continuous else MOST_STEPS
    mean, least, greatest, steps = _extent(by_flood, floods.weight, most_steps)
    if not len(steps):
        return NO_LOSS._replace(mean=mean)
    if len(steps) <= most_steps:
        points = np.sort(np.concatenate([steps * (1 - HAIR), steps * (1 + HAIR)]))
    else:
        points = spaced_points(least, greatest, even, fine=not floods.continuous)
    rate = _rates_of_passing(by_flood, floods.weight, floods.neighbours, points)
    return Curve(points, np.minimum.accumulate(rate), mean)


def curve_over_the_day(times: list[TimeOfDay], floods: list[Occurrence]) -> Curve:
    """The exceedance curve of losses that depend on the time of day. `floods` has an entry for each time."""
    together = Occurrence(
        np.concatenate([time.chance * coming.weight for time, coming in zip(times, floods)]),
        np.concatenate([coming.neighbours for coming in floods]),
        floods[0].continuous,
    )
    return curve(distributions.stack([time.losses for time in times]), together)


def spaced_points(least: float, greatest: float, even: bool, fine: bool) -> Array:
    """The values at which a curve with many steps is drawn. They span six orders of magnitude at most."""
    least = max(least, greatest * 1e-6)
    spacing, log_spacing = (_FINE_SPACING, _FINE_SPACING) if fine else (_SPACING, _LOG_SPACING)
    if even:
        inner = [least + (greatest - least) * spacing]
    else:
        inner = [least + (greatest - least) * spacing**2, least * (greatest / least) ** log_spacing]
    ends = [least * (1 - HAIR), greatest * (1 - HAIR), greatest * (1 + HAIR)]
    return np.sort(np.concatenate([*inner, ends]))


def read_off(losses: Curve, rates: Array) -> Reading:
    """The values that are passed at these annual rates, interpolated in the log of the rate, and the means beyond."""
    return Reading(*_read_off(losses.value, losses.rate, losses.mean, rates))


def to_distribution(losses: Curve) -> Distributions:
    """One distribution with the curve's mean. The rate that is lost between two points sits midway between them."""
    chance = losses.rate - np.append(losses.rate[1:], 0.0)
    value = (losses.value + np.append(losses.value[1:], losses.value[-1:])) / 2
    value, chance = value[chance > 0], chance[chance > 0]
    if len(value):
        value = value * (losses.mean / (value @ chance))
    return Distributions(np.array([0, len(value)]), value, chance)


def with_events(losses: Curve, value: Array, rate: Array) -> Curve:
    """The curve with further events added, each of one loss `value[event]` that comes `rate[event]` times a year."""
    value, rate = value[value > 0], rate[value > 0]
    if not len(value):
        return losses
    points = np.unique(np.concatenate([losses.value, value * (1 - HAIR), value * (1 + HAIR)]))
    before = np.interp(points, losses.value, losses.rate) if len(losses.value) else 0.0
    return Curve(points, before + (value > points[:, None]) @ rate, losses.mean + float(value @ rate))


def annual_chance(rate: Array, of_storms: bool) -> Array:
    """The chance of at least one event in a year: 1 - exp(-rate) for storms, and otherwise the rate itself."""
    return 0.0 - np.expm1(-rate) if of_storms else np.minimum(rate, 1.0)


def rates_of(return_periods: tuple[int, ...], of_storms: bool) -> Array:
    """The annual rates at which events with these return periods, in years, come."""
    aep = 1 / np.array(return_periods, float)
    return -np.log1p(-aep) if of_storms else aep


def passes_guideline(lives: Curve, of_storms: bool, guideline: float) -> bool:
    """Whether an F-N curve rises above the line F = guideline / N anywhere from one life up."""
    f_times_n = annual_chance(lives.rate, of_storms) * lives.value
    return bool((f_times_n > guideline)[lives.value > 0.999].any())


@kernel
def _extent(by_flood: Distributions, weight: Array, most: int) -> tuple[float, float, float, Array]:
    """The mean; the least and greatest value that is not negligible; and the distinct ones, up to one past `most`."""
    start, value, chance = by_flood
    mean, least, greatest = 0.0, np.inf, 0.0
    distinct, count = np.empty(most + 1), 0
    for flood in range(len(start) - 1):
        for outcome in range(start[flood], start[flood + 1]):
            rate, loss = weight[flood] * chance[outcome], value[outcome]
            mean += rate * loss
            if rate > NEGLIGIBLE:
                least, greatest = min(least, loss), max(greatest, loss)
                known = 0
                while known < count <= most and abs(distinct[known] - loss) > HAIR / 4 * loss:
                    known += 1
                if known == count <= most:
                    distinct[count] = loss
                    count += 1
    return mean, least, greatest, distinct[:count]


@kernel
def _rates_of_passing(by_flood: Distributions, weight: Array, neighbours: Array, points: Array) -> Array:
    """The annual rate of passing each point.

    A flood stands for a range of loads, so each of its losses is spread over the range that the nearest losses of the
    neighbouring floods imply. The smaller of the two slopes is used, which leaves plateaus and jumps sharp.
    """
    start, value, chance = by_flood
    rate = np.zeros(len(points))
    wholly_past = np.zeros(len(points) + 1)  # the rate of the losses that pass just so many points
    for flood in range(len(start) - 1):
        if weight[flood] <= 0:
            continue
        spread = neighbours[flood, PER_STEP_BACK] > 0 and neighbours[flood, PER_STEP_AHEAD] > 0
        behind, ahead = neighbours[flood, CELL_BEHIND], neighbours[flood, CELL_AHEAD]
        in_previous, in_next = start[max(flood - 1, 0)], start[flood + 1]
        previous_loss = next_loss = 0.0
        passed = 0
        for outcome in range(start[flood], start[flood + 1]):
            loss = low = high = value[outcome]
            if spread:
                while in_previous < start[flood] and abs(value[in_previous] - loss) <= abs(previous_loss - loss):
                    previous_loss = value[in_previous]
                    in_previous += 1
                while in_next < start[flood + 2] and abs(value[in_next] - loss) <= abs(next_loss - loss):
                    next_loss = value[in_next]
                    in_next += 1
                slope_back = (loss - previous_loss) * neighbours[flood, PER_STEP_BACK]
                slope_ahead = (next_loss - loss) * neighbours[flood, PER_STEP_AHEAD]
                if slope_back > 0 and slope_ahead > 0:
                    slope = min(slope_back, slope_ahead)
                    low, high = loss - slope * behind, loss + slope * ahead
                elif slope_back < 0 and slope_ahead < 0:
                    slope = max(slope_back, slope_ahead)
                    low, high = loss + slope * ahead, loss - slope * behind
            while passed > 0 and points[passed - 1] >= low:
                passed -= 1
            while passed < len(points) and points[passed] < low:
                passed += 1
            wholly_past[passed] += weight[flood] * chance[outcome]
            for point in range(passed, len(points)):
                if points[point] >= high:
                    break
                rate[point] += weight[flood] * chance[outcome] * (high - points[point]) / (high - low)
    total = 0.0
    for point in range(len(points) - 1, -1, -1):
        total += wholly_past[point + 1]
        rate[point] += total
    return rate


@kernel
def _read_off(value: Array, rate: Array, mean: float, targets: Array) -> tuple[Array, Array]:
    reached, tail_mean = np.zeros(len(targets)), np.zeros(len(targets))
    if len(value) == 0:
        return reached, tail_mean
    area_beyond = np.zeros(len(value))
    for k in range(len(value) - 2, -1, -1):
        area_beyond[k] = area_beyond[k + 1] + (value[k + 1] - value[k]) * (rate[k] + rate[k + 1]) / 2
    whole_area = area_beyond[0] + value[0] * rate[0]  # it would equal the mean if the curve were drawn exactly
    for n, target in enumerate(targets):
        k = 0
        while k < len(value) and rate[k] > target:
            k += 1
        if k == 0:
            tail_mean[n] = mean / target
        elif k == len(value):
            reached[n] = tail_mean[n] = value[-1]
        else:
            along = np.log(rate[k - 1] / target) / np.log(rate[k - 1] / rate[k]) if rate[k] > 0 else 0.5
            reached[n] = value[k - 1] + along * (value[k] - value[k - 1])
            area = area_beyond[k] + (value[k] - reached[n]) * (target + rate[k]) / 2
            tail_mean[n] = reached[n] + area * mean / whole_area / target
    return reached, tail_mean
