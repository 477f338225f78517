"""How long people take to hear a warning and then to leave, and the share who have done both. Times are in hours."""

from functools import cache
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array

SAME_DELAY = 1e-6  # two means that differ by less than this share are equal, where the general formula divides by zero
MEANS_UNTIL_DONE = 14  # after so many mean delays, under one in a million is still to come
TIME_STEPS = 8192


class ExponentialDelay(NamedTuple):
    mean: float
    eventually: float = 1.0  # the share who ever do it

    @property
    def longest(self) -> float:
        return MEANS_UNTIL_DONE * self.mean

    def done_by(self, hours: Array) -> Array:
        return self.eventually * -np.expm1(-np.maximum(hours, 0) / self.mean)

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

    @property
    def longest(self) -> float:
        return self.hours[-1]

    def done_by(self, hours: Array) -> Array:
        return np.interp(hours, self.hours, self.share, left=0)

    def slower(self, factor: float) -> "DelayCurve":
        return self._replace(hours=tuple(factor * hours for hours in self.hours))


Delay = ExponentialDelay | DelayCurve


def share_gone(hours: Array, hearing: Delay, leaving: Delay) -> Array:
    """The share who have heard and then left, so many hours after the warning is issued. The delays are independent.

    >>> share_gone(np.array([0.0, 2.0]), ExponentialDelay(1), ExponentialDelay(2)).round(4).tolist()  # (1 - 1/e)^2
    [0.0, 0.3996]
    """
    if isinstance(hearing, ExponentialDelay) and isinstance(leaving, ExponentialDelay):
        too_late = _both_take_longer(np.maximum(hours, 0), hearing.mean, leaving.mean)
        return hearing.eventually * leaving.eventually * (1 - too_late)
    return np.interp(hours, *_convolved(hearing, leaving), left=0)


def _both_take_longer(hours: Array, first: float, second: float) -> Array:
    """The chance that two exponential delays with these means add up to more than `hours`."""
    if abs(first - second) < SAME_DELAY * first:
        return (1 + hours / first) * np.exp(-hours / first)
    return (first * np.exp(-hours / first) - second * np.exp(-hours / second)) / (first - second)


@cache
def _convolved(hearing: Delay, leaving: Delay) -> tuple[Array, Array]:
    """Even times, and the share gone by each. Those who hear within a step are taken to do so at its middle."""
    hours, step = np.linspace(0, max(hearing.longest + leaving.longest, 1.0) * 1.001, TIME_STEPS + 1, retstep=True)
    heard = hearing.done_by(hours)
    gone = heard[0] * leaving.done_by(hours)
    gone[1:] += np.convolve(np.diff(heard), leaving.done_by(hours[:-1] + step / 2))[:TIME_STEPS]
    return hours, np.maximum.accumulate(gone)
