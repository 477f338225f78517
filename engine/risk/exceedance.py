"""Annual exceedance curves from the distributions of single floods, and what is read off them.

The sum is IPET's eq. 9-2 for a loss, and its eq. 9-14 for an elevation.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.compiling import kernel
from leveerisk.engine.risk import distributions
from leveerisk.engine.risk.assessment import TimeOfDay
from leveerisk.engine.risk.distributions import Distributions
from leveerisk.engine.risk.passing import Occurrence, rates_of_passing

HAIR = 1e-9  # a step is drawn by two points, this share below and above its value
NEGLIGIBLE = 1e-16  # a year; rarer losses do not stretch the curve
MOST_STEPS_OF_SMOOTH_LOAD, MOST_STEPS = 30, 4000  # with more distinct values, a curve is drawn at spaced points

# Where the points of a curve lie between its two ends.
_SPACING, _LOG_SPACING = np.linspace(0, 1, 66)[1:-1], np.linspace(0, 1, 22)[1:-1]
_FINE_SPACING = np.linspace(0, 1, 300)[1:-1]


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


def curve(by_flood: Distributions, floods: Occurrence, even: bool = False) -> Curve:
    """The exceedance curve of binned distributions, one for each flood.

    Where there are few distinct values, every step is drawn exactly. Otherwise the points crowd towards zero, as suits
    a loss, or are `even`, as suits an elevation.

    A storm that comes 0.02 times a year, and then loses 100 or 300 with equal chance:

    >>> storm = distributions.from_table(value=np.array([[100.0, 300.0]]), chance=np.array([[0.5, 0.5]]))
    >>> from leveerisk.engine.hazard.floods import storm_floods
    >>> from leveerisk.engine.risk.passing import occurrence
    >>> losses = curve(storm, occurrence(storm_floods(np.array([0.02]), log_sd=0.0, landmark_factors=np.empty(0))))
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
    return Curve(points, rates_of_passing(by_flood, floods, points), mean)


def curve_over_the_day(times: list[TimeOfDay], floods: list[Occurrence]) -> Curve:
    """The exceedance curve of losses that depend on the time of day. `floods` has an entry for each time."""
    if len(times) == 1 and times[0].chance == 1:
        return curve(times[0].losses, floods[0])
    together = Occurrence(
        np.concatenate([time.chance * coming.weight for time, coming in zip(times, floods)]),
        np.concatenate([coming.cells for coming in floods]),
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
    points = np.concatenate([*inner, ends])
    points.sort()
    return points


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
def _read_off(value: Array, rate: Array, mean: float, targets: Array) -> tuple[Array, Array]:
    reached, tail_mean = np.zeros(len(targets)), np.zeros(len(targets))
    if len(value) == 0:
        return reached, tail_mean
    area_beyond = np.zeros(len(value))
    for k in range(len(value) - 2, -1, -1):
        area_beyond[k] = area_beyond[k + 1] + (value[k + 1] - value[k]) * (rate[k] + rate[k + 1]) / 2
    whole_area = area_beyond[0] + value[0] * rate[0]  # it would equal the mean if the curve were drawn exactly
    for n in range(len(targets)):
        k, target = 0, targets[n]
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
