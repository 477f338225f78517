"""Log-Pearson III by the Expected Moments Algorithm (Bulletin 17C). Flows are log10 here, with -inf for none."""

from typing import NamedTuple

import numpy as np
from scipy import special

from leveerisk.engine.arrays import Array

NEARLY_NORMAL = 1e-3  # below this skew the gamma functions lose their digits
LEAPS = 100
LEAST_SKEW = -1.41  # Bulletin 17C's bound on the skew while intervals are filled in


class Record(NamedTuple):
    """Exactly known peaks; intervals, each for `years` years; and the perception thresholds of all the years."""

    exact: Array
    low: Array
    high: Array
    years: Array
    threshold: Array
    threshold_years: Array


class Moments(NamedTuple):
    mean: float
    sd: float
    skew: float


def frequency_factor(aep: Array, skew: float) -> Array:
    """The standardised Pearson III quantile."""
    if abs(skew) < NEARLY_NORMAL:
        z = -special.ndtri(aep)
        return z + (z * z - 1) * skew / 6
    shape = 4 / skew**2
    return ((special.gammainccinv if skew > 0 else special.gammaincinv)(shape, aep) - shape) * skew / 2


def exceedance(k: Array, skew: float) -> Array:
    """Chance that a standardised Pearson III variate passes k."""
    if abs(skew) < NEARLY_NORMAL:
        return special.ndtr(-k) + skew / 6 * _density_terms(k, 2) - skew / 6 * _density_terms(k, 0)
    shape = 4 / skew**2
    return (special.gammaincc if skew > 0 else special.gammainc)(shape, np.maximum(shape + 2 * k / skew, 0))


def _density_terms(k: Array, power: int) -> Array:
    k = np.clip(k, -38, 38)
    return k**power * np.exp(-k * k / 2) / np.sqrt(2 * np.pi)


def _partial_moments(k: Array, skew: float, order: int) -> Array:
    """E[X^j; X < k] for j up to `order`, by the recurrence that the Pearson density's differential equation gives."""
    k = np.clip(k, -60, 60)
    if abs(skew) < NEARLY_NORMAL:
        edge = _density_terms(k, 0) + skew / 6 * _density_terms(k, 3)
    else:
        shape = 4 / skew**2
        y = np.maximum(shape + 2 * k / skew, 1e-300)
        edge = np.exp(shape * np.log(y) - y - special.gammaln(shape)) * abs(skew) / 2  # (1 + k skew / 2) f(k)
    moments = [exceedance(-k, -skew), -edge]
    for j in range(1, order):
        moments.append(j * moments[j - 1] + j * skew / 2 * moments[j] - k**j * edge)
    return np.array(moments)


def _interval_moments(low: Array, high: Array, skew: float) -> Array:
    """E[X^j | low < X < high] for j = 1, 2, 3, taken from the nearer tail."""
    partial = _partial_moments(np.concatenate([low, high]), skew, 3)
    between = partial[:, len(low) :] - partial[:, : len(low)]
    if (upper := low > 1).any():
        partial = _partial_moments(-np.concatenate([high, low]), -skew, 3) * np.array([[1], [-1], [1], [-1]])
        between = np.where(upper, partial[:, len(low) :] - partial[:, : len(low)], between)
    nearest = np.clip(0.0, low, high)  # an interval that the distribution cannot reach counts at its nearer end
    return np.where(between[0] > 1e-200, between[1:] / np.maximum(between[0], 1e-200), nearest ** np.c_[1:4])


def skew_mse(years: float, skew: float) -> float:
    """Mean square error of a station's skew (Bulletin 17B, eq. 6)."""
    g = abs(skew)
    a, b = (-0.33 + 0.08 * g if g <= 0.9 else -0.52 + 0.30 * g), (0.94 - 0.26 * g if g <= 1.5 else 0.55)
    return float(10 ** (a - b * np.log10(years / 10)))


def fit(record: Record, regional_skew: float = 0.0, regional_weight: float = 0.0) -> Moments:
    """Iterate moments and the intervals' expected moments to their fixed point.

    The bias factors count only the exactly known peaks and multiply only their sums; totals are over all years.
    """
    x, n = record.exact, len(record.exact)
    total = n + record.years.sum()
    second, third = n / (n - 1), n * n / ((n - 1) * (n - 2))
    centre = x.mean()
    s2, s3 = ((x - centre) ** 2).sum(), ((x - centre) ** 3).sum()

    def step(now: Array) -> Array:
        mean, sd, skew = now
        e1 = e2 = e3 = 0.0
        if len(record.years):
            e1, e2, e3 = _interval_moments((record.low - mean) / sd, (record.high - mean) / sd, skew) @ record.years
        count = total - n
        new_mean = (n * centre + count * mean + sd * e1) / total
        d, c = mean - new_mean, centre - new_mean
        variance = (second * (s2 + n * c * c) + sd**2 * e2 + 2 * d * sd * e1 + count * d * d) / total
        cubes = sd**3 * e3 + 3 * d * sd**2 * e2 + 3 * d * d * sd * e1 + count * d**3
        station = (third * (s3 + 3 * c * s2 + n * c**3) + cubes) / total / variance**1.5
        station = max(station, LEAST_SKEW) if count else station
        return np.array([new_mean, np.sqrt(variance), station + regional_weight * (regional_skew - station)])

    now = np.array([centre, np.sqrt(s2 / (n - 1)), 0.0])
    for turn in range(2000):
        once = step(now)
        twice = step(once)
        if np.abs(twice - once).max() < 1e-10:
            return Moments(*map(float, twice))
        if turn > LEAPS:  # they can circle the fixed point
            now = (once + twice) / 2
            continue
        # Heavy censoring makes the plain iteration crawl, so extrapolate along it (SQUAREM).
        r, v = once - now, twice - 2 * once + now
        length = min(max(np.sqrt((r @ r) / (v @ v + 1e-300)), 1.0), 50.0)
        leap = now + 2 * length * r + length**2 * v
        now = step(leap) if abs(leap[2] - twice[2]) < 0.3 and 0.7 < leap[1] / twice[1] < 1.4 else twice
    raise ArithmeticError("the Expected Moments Algorithm does not settle")


def covariance(record: Record, moments: Moments) -> Array:
    """Asymptotic covariance of the estimated mean, sd and skew under the record's thresholds (Cohn et al. 2001)."""
    mean, sd, skew = moments
    k, years = (record.threshold - mean) / sd, record.threshold_years
    whole, below = np.split(_partial_moments(np.append(np.inf, k), skew, 6), [1], 1)
    chance, powers = below[0], np.add.outer(np.arange(1, 4), np.arange(1, 4))
    given = below[1:4] / np.maximum(chance, 1e-200)
    spread = (whole - below)[powers] @ years + (given * chance * years) @ given.T
    spread -= years.sum() * np.outer(whole[1:4], whole[1:4])
    # How the filled-in moments of the censored years follow the parameters, against how the true moments do.
    slope = years.sum() * np.array([[1, 0, 0], [0, 2, 0], [3, 3 * skew, 1]])
    if (seen := chance > 1e-9).any():
        low, h = np.full(seen.sum(), -np.inf), 1e-4

        def filled(m: float, s: float, g: float) -> Array:
            e1, e2, e3 = _interval_moments(low, (k[seen] - m) / s, g)
            raw = [
                m + s * e1,
                m * m + 2 * m * s * e1 + s * s * e2,
                m**3 + 3 * m * m * s * e1 + 3 * m * s * s * e2 + s**3 * e3,
            ]
            return np.array(raw) @ (chance * years)[seen]

        base = filled(0, 1, skew)
        slope -= (
            np.array(
                [filled(h, 1, skew) - base, filled(0, 1 + h, skew) - base, (filled(0, 1, skew + 30 * h) - base) / 30]
            ).T
            / h
        )
    inverse = np.linalg.inv(slope) * np.array([[sd], [sd], [1]])
    return inverse @ spread @ inverse.T


def station_skew_mse(record: Record, station: Moments) -> float:
    """That of a plain record of the exact peaks' length, scaled by what the intervals add or take away."""
    n = float(len(record.exact))
    if not len(record.years):
        return skew_mse(n, station.skew)
    plain = record._replace(threshold=np.array([-np.inf]), threshold_years=np.array([n]))
    return skew_mse(n, station.skew) * covariance(record, station)[2, 2] / covariance(plain, station)[2, 2]


def bounds(
    record: Record,
    moments: Moments,
    aep: Array,
    regional_weight: float = 0.0,
    regional_mse: float = 0.0,
    confidence: float = 0.95,
) -> tuple[Array, Array]:
    """One-sided bounds on the log quantiles.

    Cohn's adjusted interval, which allows for a quantile's standard error rising and falling with the quantile.
    """

    def parameter_covariance(at: Moments) -> Array:
        full = covariance(record, at)
        keep = np.array([1, 1, 1 - regional_weight])
        full = full * np.outer(keep, keep)
        full[2, 2] += regional_weight**2 * regional_mse
        return full

    def gradient(at: Moments) -> Array:
        k = frequency_factor(aep, at.skew)
        return np.array([np.ones(len(aep)), k, at.sd * (frequency_factor(aep, at.skew + 0.01) - k) / 0.01])

    def error(slopes: Array, cov: Array) -> Array:
        return np.sqrt(np.einsum("in,ij,jn->n", slopes, cov, slopes))

    cov, slopes = parameter_covariance(moments), gradient(moments)
    se, (mean, sd, skew) = error(slopes, cov), moments
    moved = Moments(mean, sd, skew + 0.02)
    se_slopes = np.array(
        [np.zeros(len(aep)), se / sd, (error(gradient(moved), parameter_covariance(moved)) - se) / 0.02]
    )
    with_quantile = np.einsum("in,ij,jn->n", slopes, cov, se_slopes)
    beta = with_quantile / se**2
    freedom = np.clip(se**2 / 2 / np.maximum(error(se_slopes, cov) ** 2 - beta * with_quantile, 1e-12), 5, 1e4)
    t, quantile = special.stdtrit(freedom, confidence), mean + sd * slopes[1]
    return quantile - se * t / np.maximum(1 + beta * t, 0.5), quantile + se * t / np.maximum(1 - beta * t, 0.5)


def plotting_positions(peaks: Array, threshold: Array, threshold_years: Array) -> Array:
    """AEPs of the peaks by Hirsch and Stedinger's method, which is Weibull's i / (n + 1) for a plain record."""
    aep, above, upper = np.empty(len(peaks)), 0.0, np.inf
    for limit in np.unique(np.append(threshold, -np.inf))[::-1]:
        band = np.flatnonzero((peaks >= limit) & (peaks < upper))
        could_see = threshold_years[threshold <= limit].sum() - (peaks >= upper).sum()
        part = 1.0 if limit == -np.inf else len(band) / max(could_see, len(band), 1)
        order = band[np.argsort(-peaks[band], kind="stable")]
        aep[order] = above + (1 - above) * part * np.arange(1, len(band) + 1) / (len(band) + 1)
        above, upper = above + (1 - above) * part, limit
    return aep
