"""How long people take to hear a warning and then to leave, and the share who have done both. Times are in hours."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array

SAME_DELAY = 1e-6  # two means that differ by less than this share are equal, where the general formula divides by zero
# The share gone is exact at these times, and linear between them. Each is 0.1% after the last, whatever the curves.
TIMES = np.append(0.0, np.geomspace(1e-3, 1e6, 20_000))


class ExponentialDelay(NamedTuple):
    mean: float
    eventually: float = 1.0  # the share who ever do it

    def done_by(self, hours: Array) -> Array:
        return self.eventually * -np.expm1(-np.maximum(hours, 0) / self.mean)

    def hours_waited(self, hours: Array) -> Array:
        """The integral up to these times of the share who will do it and have not yet."""
        return self.mean * self.done_by(hours) + self.eventually * np.minimum(hours, 0)

    def slower(self, factor: float) -> "ExponentialDelay":
        return self._replace(mean=self.mean * factor)


class DelayCurve(NamedTuple):
    """The share who have done it by some rising times. It is linear between them, and level after the last."""

    hours: tuple[float, ...]
    share: tuple[float, ...]

    @classmethod
    def through(cls, hours: Array, share: Array) -> "DelayCurve":
        """The curve through these points. Unless one is at 0 hours, it starts there from nobody."""
        if hours[0] > 0:
            hours, share = np.append(0.0, hours), np.append(0.0, share)
        return cls(tuple(hours.tolist()), tuple(share.tolist()))

    @property
    def eventually(self) -> float:
        return self.share[-1]

    def done_by(self, hours: Array) -> Array:
        return np.interp(hours, self.hours, self.share, left=0)

    def hours_waited(self, hours: Array) -> Array:
        """The integral up to these times of the share who will do it and have not yet."""
        times, waiting = np.array(self.hours), self.eventually - np.array(self.share)
        up_to_row = np.append(0.0, np.cumsum(np.diff(times) * (waiting[1:] + waiting[:-1]) / 2))
        since = np.maximum(hours, 0)
        row = np.searchsorted(times, since, "right") - 1
        past_row = (since - times[row]) * (waiting[row] + np.interp(since, times, waiting)) / 2
        return up_to_row[row] + past_row + self.eventually * np.minimum(hours, 0)

    def slower(self, factor: float) -> "DelayCurve":
        return self._replace(hours=tuple(factor * hours for hours in self.hours))


Delay = ExponentialDelay | DelayCurve


def share_gone(hours: Array, hearing: Delay, leaving: Delay) -> Array:
    """The share who have heard and then left, so many hours after the warning is issued. The delays are independent.

    >>> share_gone(np.array([0.0, 2.0]), ExponentialDelay(1), ExponentialDelay(2)).round(4).tolist()  # (1 - 1/e)^2
    [0.0, 0.3996]
    """
    if isinstance(hearing, DelayCurve):
        return np.interp(hours, *_convolved(hearing, leaving), left=0)
    if isinstance(leaving, DelayCurve):
        return np.interp(hours, *_convolved(leaving, hearing), left=0)
    too_late = _both_take_longer(np.maximum(hours, 0), hearing.mean, leaving.mean)
    return hearing.eventually * leaving.eventually * (1 - too_late)


def _both_take_longer(hours: Array, first: float, second: float) -> Array:
    """The chance that two exponential delays with these means add up to more than `hours`."""
    if abs(first - second) < SAME_DELAY * first:
        return (1 + hours / first) * np.exp(-hours / first)
    return (first * np.exp(-hours / first) - second * np.exp(-hours / second)) / (first - second)


@cache
def _convolved(curve: DelayCurve, other: Delay) -> tuple[Array, Array]:
    """Rising times, and the share who have done both by each. Between two rows of the curve, people do it evenly."""
    hours = np.union1d(TIMES, curve.hours + (other.hours if isinstance(other, DelayCurve) else ()))
    gone = curve.share[0] * other.done_by(hours)
    for (start, end), share in zip(pairwise(curve.hours), np.diff(curve.share)):
        if end > start:
            waiting = (other.hours_waited(hours - start) - other.hours_waited(hours - end)) / (end - start)
            gone += share * (other.eventually - waiting) * (hours > start)
        else:
            gone += share * other.done_by(hours - start)
    return hours, np.maximum.accumulate(np.clip(gone, 0.0, curve.eventually * other.eventually))
