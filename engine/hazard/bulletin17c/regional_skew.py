"""How a regional skew is weighted against the station's: each in inverse proportion to its mean square error."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.hazard.bulletin17c.expected_moments import Moments, RegionalSkew
from leveerisk.engine.hazard.bulletin17c.quadrature import SKEW, grid_covariance
from leveerisk.engine.hazard.bulletin17c.record import Thresholds

MOST_YEARS_OF_FORMULA = 150  # PeakFQ takes Bulletin 17B's formula no further than this.


class SkewWeighting(NamedTuple):
    """A regional skew and its mean square error. PeakFQ weighs it otherwise if the test found low outliers."""

    skew: float
    mse: float
    has_tested_low_outliers: bool

    def against(self, thresholds: Thresholds, station: Moments) -> RegionalSkew:
        """The regional skew with its weight, against a station's moments from a record with these thresholds."""
        station_mse = station_skew_mse(thresholds, station, self.has_tested_low_outliers)
        return RegionalSkew(self.skew, self.mse, weight=station_mse / (station_mse + self.mse))


def station_skew_mse(thresholds: Thresholds, station: Moments, has_tested_low_outliers: bool) -> float:
    """The mean square error of a station's skew, by PeakFQ 7.4's rules.

    With low outliers it is that of a systematic record of all the years, censored and historical too. Otherwise that
    error is scaled by what the thresholds take away.
    """
    years = float(thresholds.years.sum())
    if has_tested_low_outliers:
        return systematic_skew_mse(years, station.skew)
    plain_years = min(years, MOST_YEARS_OF_FORMULA)
    variance = grid_covariance(thresholds, station)[SKEW, SKEW]
    plain_variance = grid_covariance(Thresholds.systematic(plain_years), station)[SKEW, SKEW]
    return systematic_skew_mse(plain_years, station.skew) * variance / plain_variance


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
