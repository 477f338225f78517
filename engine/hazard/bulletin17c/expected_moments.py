"""The Expected Moments Algorithm (Bulletin 17C), which fits log-Pearson III to exact peaks and to intervals.

It alternates two steps until they agree. Given the moments, each interval has an expected contribution to the sums
of powers. Given those contributions and the exact peaks, the moments follow as for a complete sample.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.bulletin17c import pearson3
from leveerisk.engine.hazard.bulletin17c.record import Intervals, Record

LEAST_SKEW = -1.41  # This is Bulletin 17C's bound on the skew while intervals are filled in.

TOLERANCE = 1e-10  # The fit has settled when a step moves no moment by this much.
MOST_ROUNDS = 2000

# Heavy censoring makes the plain iteration crawl, so it leaps ahead along its own path (the SQUAREM method).
# A leap is refused if it changes the skew or the standard deviation too much to be trusted.
LAST_ROUND_WITH_LEAPS = 100
LONGEST_LEAP = 50.0  # in steps
GREATEST_SKEW_CHANGE = 0.3
LEAST_SD_RATIO = 0.7
GREATEST_SD_RATIO = 1.4
LEAST_BEND = 1e-300  # A straight path has no bend to divide by.


class Moments(NamedTuple):
    """The mean, standard deviation and skew of log10 flow."""

    mean: float
    sd: float
    skew: float


class RegionalSkew(NamedTuple):
    """A regional skew, its mean square error, and its weight from 0 to 1 against the station's skew."""

    skew: float
    mse: float
    weight: float


NO_REGIONAL_SKEW = RegionalSkew(skew=0.0, mse=0.0, weight=0.0)


class _ExactPeaks(NamedTuple):
    """The exactly known peaks: their number, their mean, and their sums of squares and cubes about that mean."""

    years: int
    mean: float
    squares: float
    cubes: float

    def squares_about(self, mean: float) -> float:
        """Their sum of squares about another mean, times the factor that corrects a sample variance for bias."""
        n = self.years
        shift = self.mean - mean
        return n / (n - 1) * (self.squares + n * shift * shift)

    def cubes_about(self, mean: float) -> float:
        """Their sum of cubes about another mean, times the factor that corrects a sample skew for bias."""
        n = self.years
        shift = self.mean - mean
        return n * n / ((n - 1) * (n - 2)) * (self.cubes + 3 * shift * self.squares + n * shift**3)


class _CensoredYears(NamedTuple):
    """The years known only as intervals, under an estimate of the moments.

    `k1`, `k2` and `k3` are their expected sums of k, k^2 and k^3, where k = (log flow - mean) / sd.
    """

    years: float
    mean: float
    sd: float
    k1: float
    k2: float
    k3: float


def fit(record: Record, regional: RegionalSkew = NO_REGIONAL_SKEW) -> Moments:
    """The moments of log10 flow. Raises ArithmeticError if the algorithm does not settle.

    Without intervals they are the sample's own mean, standard deviation and skew:

    >>> moments = fit(Record.systematic(np.array([2.0, 3.0, 3.0, 3.0, 4.0, 6.0])))
    >>> round(moments.mean, 4), round(moments.sd, 4), round(moments.skew, 4)
    (3.5, 1.3784, 1.3746)
    """
    exact = _summed_peaks(record.exact)

    def step(estimate: Array) -> Array:
        censored = _expected_sums(record.intervals, estimate)
        return _moments_from(exact, censored, regional)

    first_estimate = np.array([exact.mean, np.sqrt(exact.squares / (exact.years - 1)), 0.0])
    mean, sd, skew = _fixed_point(step, first_estimate)
    return Moments(float(mean), float(sd), float(skew))


def _summed_peaks(log_flows: Array) -> _ExactPeaks:
    mean = log_flows.mean()
    deviations = log_flows - mean
    return _ExactPeaks(len(log_flows), mean, squares=(deviations**2).sum(), cubes=(deviations**3).sum())


def _expected_sums(intervals: Intervals, estimate: Array) -> _CensoredYears:
    """The first step: what the intervals are expected to hold, if this estimate of (mean, sd, skew) is right."""
    mean, sd, skew = estimate
    if len(intervals.years) == 0:
        return _CensoredYears(0.0, mean, sd, k1=0.0, k2=0.0, k3=0.0)
    expected_powers = pearson3.interval_moments((intervals.low - mean) / sd, (intervals.high - mean) / sd, skew)
    k1, k2, k3 = expected_powers @ intervals.years
    return _CensoredYears(intervals.years.sum(), mean, sd, k1, k2, k3)


def _moments_from(exact: _ExactPeaks, censored: _CensoredYears, regional: RegionalSkew) -> Array:
    """The second step: a new estimate of (mean, sd, skew).

    The bias factors count only the exactly known peaks and multiply only their sums. The totals are over all years.
    """
    censored_years, old_mean, old_sd, k1, k2, k3 = censored
    years = exact.years + censored_years
    mean = (exact.years * exact.mean + censored_years * old_mean + old_sd * k1) / years

    # A censored year lies old_sd k + shift from the new mean. Its powers are expanded binomially.
    shift = old_mean - mean
    squares = exact.squares_about(mean) + old_sd**2 * k2 + 2 * shift * old_sd * k1 + censored_years * shift * shift
    censored_cubes = old_sd**3 * k3 + 3 * shift * old_sd**2 * k2 + 3 * shift * shift * old_sd * k1
    censored_cubes += censored_years * shift**3
    variance = squares / years

    station_skew = (exact.cubes_about(mean) + censored_cubes) / years / variance**1.5
    if censored_years > 0:
        station_skew = max(station_skew, LEAST_SKEW)
    weighted_skew = station_skew + regional.weight * (regional.skew - station_skew)
    return np.array([mean, np.sqrt(variance), weighted_skew])


def _fixed_point(step: Callable[[Array], Array], estimate: Array) -> Array:
    """The estimate of (mean, sd, skew) that `step` leaves unchanged."""
    for round_number in range(MOST_ROUNDS):
        after_one = step(estimate)
        after_two = step(after_one)
        if np.abs(after_two - after_one).max() < TOLERANCE:
            return after_two
        if round_number > LAST_ROUND_WITH_LEAPS:
            # An iteration that takes so long may be circling its fixed point, which averaging stops.
            estimate = (after_one + after_two) / 2
            continue
        leap = _leap(estimate, after_one, after_two)
        estimate = step(leap) if _is_modest(leap, after_two) else after_two
    raise ArithmeticError("the Expected Moments Algorithm does not settle")


def _leap(start: Array, after_one: Array, after_two: Array) -> Array:
    """Extrapolate along the path of two steps: the less it bends, the farther."""
    direction = after_one - start
    bend = after_two - 2 * after_one + start
    length = np.sqrt((direction @ direction) / (bend @ bend + LEAST_BEND))
    length = min(max(length, 1.0), LONGEST_LEAP)
    return start + 2 * length * direction + length**2 * bend


def _is_modest(leap: Array, plain: Array) -> bool:
    """Whether a leap stays near the estimate that plain steps have reached."""
    _, leap_sd, leap_skew = leap
    _, plain_sd, plain_skew = plain
    if abs(leap_skew - plain_skew) < GREATEST_SKEW_CHANGE:
        return LEAST_SD_RATIO < leap_sd / plain_sd < GREATEST_SD_RATIO
    return False
