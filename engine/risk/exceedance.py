"""Annual exceedance curves from the distributions of single floods, and what is read off them."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.compiling import kernel
from leveerisk.engine.risk.distributions import Atoms

HAIR = 1e-9  # a step is drawn by two points, this share below and above its value
NEGLIGIBLE = 1e-16  # a year; rarer losses do not stretch the curve
MOST_STEPS = {True: 30, False: 4000}  # for a continuous load and for separate floods
_RISE, _DECADES = np.linspace(0, 1, 66)[1:-1], np.linspace(0, 1, 22)[1:-1]
_FINE = np.linspace(0, 1, 300)[1:-1]


class Curve(NamedTuple):
    """How often a year each value is passed, and the mean annual total."""

    value: Array
    rate: Array
    mean: float


NO_LOSS = Curve(np.empty(0), np.empty(0), 0.0)


@kernel
def _passing(start: Array, value: Array, chance: Array, weight: Array, stretch: Array, points: Array) -> Array:
    """The rate of passing each point.

    A flood stands for a range of loads, so each of its losses is spread over the range that its neighbours imply.
    The smaller of the two slopes is used, which leaves plateaus and jumps sharp.
    """
    whole, rate = np.zeros(len(points) + 1), np.zeros(len(points))
    for row in range(len(start) - 1):
        k, spread = 0, stretch[row, 0] > 0 and stretch[row, 1] > 0
        p, n, before, after = start[max(row - 1, 0)], start[row + 1], 0.0, 0.0
        for i in range(start[row], start[row + 1] if weight[row] > 0 else 0):
            low = high = value[i]
            if spread:  # the nearest loss in each neighbour, which may be none
                while p < start[row] and abs(value[p] - low) <= abs(before - low):
                    before, p = value[p], p + 1
                while n < start[row + 2] and abs(value[n] - low) <= abs(after - low):
                    after, n = value[n], n + 1
                back, ahead = (low - before) * stretch[row, 0], (after - low) * stretch[row, 1]
                if back > 0 and ahead > 0:
                    low, high = low - min(back, ahead) * stretch[row, 2], high + min(back, ahead) * stretch[row, 3]
                elif back < 0 and ahead < 0:
                    low, high = low + max(back, ahead) * stretch[row, 3], high - max(back, ahead) * stretch[row, 2]
            while k > 0 and points[k - 1] >= low:
                k -= 1
            while k < len(points) and points[k] < low:
                k += 1
            whole[k] += weight[row] * chance[i]
            for m in range(k, len(points)):
                if points[m] >= high:
                    break
                rate[m] += weight[row] * chance[i] * (high - points[m]) / (high - low)
    total = 0.0
    for k in range(len(points) - 1, -1, -1):
        total += whole[k + 1]
        rate[k] += total
    return rate


@kernel
def _extent(start: Array, value: Array, chance: Array, weight: Array, most: int) -> tuple[float, float, float, Array]:
    """The mean; the least and greatest value that is not negligible; and the distinct ones, up to one past `most`."""
    mean, least, top, distinct, count = 0.0, np.inf, 0.0, np.empty(most + 1), 0
    for row in range(len(start) - 1):
        for i in range(start[row], start[row + 1]):
            mean += weight[row] * chance[i] * value[i]
            if weight[row] * chance[i] > NEGLIGIBLE:
                least, top, k = min(least, value[i]), max(top, value[i]), 0
                while k < count <= most and abs(distinct[k] - value[i]) > HAIR / 4 * value[i]:
                    k += 1
                if k == count <= most:
                    distinct[count], count = value[i], count + 1
    return mean, least, top, distinct[:count]


def curve(atoms: Atoms, weight: Array, stretch: Array, continuous: bool, even: bool = False) -> Curve:
    """The exceedance curve of binned atoms whose rows come `weight` times a year.

    Few distinct values give every step exactly. Otherwise the points crowd towards zero, or are `even`.
    """
    mean, least, top, steps = _extent(*atoms, weight, MOST_STEPS[continuous])
    if not len(steps):
        return NO_LOSS._replace(mean=mean)
    if len(steps) <= MOST_STEPS[continuous]:
        points = np.sort(np.concatenate([steps * (1 - HAIR), steps * (1 + HAIR)]))
    else:
        points = spaced(least, top, even, not continuous)
    return Curve(points, np.minimum.accumulate(_passing(*atoms, weight, stretch, points)), mean)


def spaced(least: float, top: float, even: bool, fine: bool) -> Array:
    least = max(least, top * 1e-6)
    rise, decades = (_FINE, _FINE) if fine else (_RISE, _DECADES)
    inner = (
        [least + (top - least) * rise] if even else [least + (top - least) * rise**2, least * (top / least) ** decades]
    )
    return np.sort(np.concatenate([*inner, [least * (1 - HAIR), top * (1 - HAIR), top * (1 + HAIR)]]))


@kernel
def read_off(value: Array, rate: Array, mean: float, rates: Array) -> Array:
    """For each of `rates`: the value passed that often (0 if none is), and the mean of the values beyond it."""
    out = np.zeros((2, len(rates)))
    if len(value) == 0:
        return out
    beyond = np.zeros(len(value))
    for k in range(len(value) - 2, -1, -1):
        beyond[k] = beyond[k + 1] + (value[k + 1] - value[k]) * (rate[k] + rate[k + 1]) / 2
    whole = beyond[0] + value[0] * rate[0]
    for n, target in enumerate(rates):
        k = 0
        while k < len(value) and rate[k] > target:
            k += 1
        if k == 0:
            out[1, n] = mean / target
        elif k == len(value):
            out[0, n] = out[1, n] = value[-1]
        else:
            along = np.log(rate[k - 1] / target) / np.log(rate[k - 1] / rate[k]) if rate[k] > 0 else 0.5
            out[0, n] = value[k - 1] + along * (value[k] - value[k - 1])
            area = beyond[k] + (value[k] - out[0, n]) * (target + rate[k]) / 2
            out[1, n] = out[0, n] + area * mean / whole / target
    return out


def to_atoms(losses: Curve) -> Atoms:
    """One row of atoms with the curve's mean: the rate lost between two points sits midway between them."""
    chance = losses.rate - np.append(losses.rate[1:], 0.0)
    value = (losses.value + np.append(losses.value[1:], losses.value[-1:])) / 2
    value, chance = value[chance > 0], chance[chance > 0]
    return Atoms(np.array([0, len(value)]), value * (losses.mean / (value @ chance)) if len(value) else value, chance)


def with_events(losses: Curve, value: Array, rate: Array) -> Curve:
    """The curve with further events added, each of one loss and rate."""
    value, rate = value[value > 0], rate[value > 0]
    if not len(value):
        return losses
    points = np.unique(np.concatenate([losses.value, value * (1 - HAIR), value * (1 + HAIR)]))
    before = np.interp(points, losses.value, losses.rate) if len(losses.value) else 0.0
    return Curve(points, before + (value > points[:, None]) @ rate, losses.mean + float(value @ rate))


def annual(rate: Array, poisson: bool) -> Array:
    """The chance of at least one event in a year. Under a hazard curve the rate is that chance already."""
    return 0.0 - np.expm1(-rate) if poisson else np.minimum(rate, 1.0)


def rates_of(return_periods: tuple[int, ...], poisson: bool) -> Array:
    aep = 1 / np.array(return_periods, float)
    return -np.log1p(-aep) if poisson else aep
