"""How a regional skew is weighted against the station's: each in inverse proportion to its mean square error."""

import numpy as np

from leveerisk.engine.hazard.bulletin17c.covariance import covariance
from leveerisk.engine.hazard.bulletin17c.expected_moments import Moments, RegionalSkew
from leveerisk.engine.hazard.bulletin17c.record import Record, Thresholds

SKEW = Moments._fields.index("skew")  # its row and column in a covariance matrix


def weighted(record: Record, station: Moments, regional_skew: float, regional_mse: float) -> RegionalSkew:
    """A regional skew with its weight, against the moments that the station's record gives alone."""
    station_mse = station_skew_mse(record, station)
    return RegionalSkew(regional_skew, regional_mse, weight=station_mse / (station_mse + regional_mse))


def station_skew_mse(record: Record, station: Moments) -> float:
    """That of a systematic record as long as the exact peaks, scaled by what the intervals add or take away."""
    exact_years = len(record.exact)
    systematic_mse = systematic_skew_mse(exact_years, station.skew)
    if not record.has_intervals:
        return systematic_mse
    variance = covariance(record.thresholds, station)[SKEW, SKEW]
    systematic_variance = covariance(Thresholds.systematic(exact_years), station)[SKEW, SKEW]
    return systematic_mse * variance / systematic_variance


def systematic_skew_mse(years: float, skew: float) -> float:
    """The mean square error of the skew of a systematic record (Bulletin 17B, eq. 6).

    For 10 years without skew it is 10^-0.33:

    >>> round(systematic_skew_mse(years=10, skew=0.0), 3)
    0.468
    """
    size = abs(skew)
    a = -0.33 + 0.08 * size if size <= 0.9 else -0.52 + 0.30 * size
    b = 0.94 - 0.26 * size if size <= 1.5 else 0.55
    return float(10 ** (a - b * np.log10(years / 10)))
