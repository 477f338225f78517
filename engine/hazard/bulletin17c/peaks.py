"""What is known of each year's flood: Bulletin 17C's flow intervals and perception thresholds.

Flows here are in the study's units, not in logarithms.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard import peak_codes
from leveerisk.engine.hazard.bulletin17c import low_outliers
from leveerisk.engine.hazard.gauged_years import PerceptionPeriod, is_while_gauge_ran
from leveerisk.engine.hazard.peak_codes import has_code

FEWEST_PEAKS_TO_TEST = 10  # The low-outlier test needs a systematic record of the Bulletin's least length.

# A fit starts from the exactly known peaks, which must be enough to give a skew.
FEWEST_EXACT_PEAKS = 5
FEWEST_DIFFERENT_PEAKS = 3


class ReportedPeaks(NamedTuple):
    """Annual peaks as they are published, by `[peak]`. Each has a flow, or the two ends of an interval, or NaN."""

    water_year: Array
    flow: Array
    flow_low: Array
    flow_high: Array
    codes: Array  # the USGS qualifiers, as text or None

    @property
    def has_flow(self) -> Array:
        return ~np.isnan(self.flow) | ~np.isnan(self.flow_high)

    @property
    def is_historic(self) -> Array:
        """A peak that is coded as historic, but came while the gauge was running, is one of its ordinary years."""
        is_coded = has_code(self.codes, peak_codes.HISTORIC)
        return is_coded & ~is_while_gauge_ran(self.water_year, self.water_year[~is_coded])


class YearsWithoutPeak(NamedTuple):
    """So many years of a perception period have no recorded peak, so their floods stayed below its threshold."""

    perception_threshold: float
    years: int


class Peaks(NamedTuple):
    """Annual peaks by `[peak]`. Each lies between `low` and `high`, which are equal where it is known exactly."""

    water_year: Array
    low: Array
    high: Array
    is_historic: Array  # recorded because it was large, and not because a gauge was running
    perception_threshold: Array  # the least flow that would have been recorded that year; 0 in a gauged year
    is_tested: Array  # for low outliers; PeakFQ tests only exact peaks that are neither historic nor coded so

    @property
    def is_exact(self) -> Array:
        return self.low == self.high

    @property
    def lacks_perception_period(self) -> Array:
        """A historic peak cannot be fitted unless it is known in how many years it was among the largest."""
        return self.is_historic & (self.perception_threshold == 0)

    @property
    def plotted_flow(self) -> Array:
        """One flow for each peak: the middle of its interval, or the lower end of one that has no upper end."""
        return np.where(self.is_exact | np.isinf(self.high), self.low, (self.low + self.high) / 2)

    def is_low_outlier(self, low_outlier_threshold: float) -> Array:
        """Which peaks are certainly below this flow."""
        return self.high < low_outlier_threshold

    def take(self, which: Array) -> "Peaks":
        """The peaks that a mask selects."""
        return Peaks._make(column[which] for column in self)


def interpret(reported: ReportedPeaks, periods: Sequence[PerceptionPeriod]) -> Peaks:
    """Give each usable peak its flow interval and its perception threshold.

    A peak is historic if it is coded so, or if it lies in a period whose peaks all reach the period's threshold.
    A period in which a smaller flood was recorded must have been gauged, so its other peaks are systematic.

    >>> flows, no_interval = np.array([9000.0, 40.0, 700.0]), np.full(3, np.nan)
    >>> codes = np.array([None, peak_codes.LESS_THAN, None], object)
    >>> reported = ReportedPeaks(np.array([1913, 1950, 1951]), flows, no_interval, no_interval, codes)
    >>> peaks = interpret(reported, [PerceptionPeriod(1900, 1949, flow=5000.0)])
    >>> peaks.low.tolist(), peaks.high.tolist(), peaks.perception_threshold.tolist()
    ([9000.0, 0.0, 700.0], [9000.0, 40.0, 700.0], [5000.0, 0.0, 0.0])
    """
    low = _lower_ends(reported)
    is_historic = reported.is_historic
    perception_threshold = np.zeros(len(low))
    for period in periods:
        in_period = period.holds(reported.water_year)
        if period.flow > 0 and (low[in_period] >= period.flow).all():
            is_historic |= in_period
        perception_threshold[in_period & is_historic] = period.flow
    high = _upper_ends(reported)
    is_tested = (low == high) & ~is_historic & ~has_code(reported.codes, peak_codes.HISTORIC)
    return Peaks(reported.water_year, low, high, is_historic, perception_threshold, is_tested)


def _lower_ends(reported: ReportedPeaks) -> Array:
    """A given interval stands. Otherwise a peak coded as less than its flow may have been as low as 0."""
    by_code = np.where(has_code(reported.codes, peak_codes.LESS_THAN), 0.0, reported.flow)
    return np.where(np.isnan(reported.flow_high), by_code, reported.flow_low)


def _upper_ends(reported: ReportedPeaks) -> Array:
    """A given interval stands. Otherwise a peak coded as greater than its flow has no upper end."""
    by_code = np.where(has_code(reported.codes, peak_codes.GREATER_THAN), np.inf, reported.flow)
    return np.where(np.isnan(reported.flow_high), by_code, reported.flow_high)


def years_without_peak(water_year: Array, periods: Sequence[PerceptionPeriod]) -> list[YearsWithoutPeak]:
    """The years of each period that are not among the peaks' water years. A threshold of 0 says nothing of them."""
    gaps = []
    for period in periods:
        missing_years = int(period.years - period.holds(water_year).sum())
        if period.flow > 0 and missing_years > 0:
            gaps.append(YearsWithoutPeak(period.flow, missing_years))
    return gaps


def low_outlier_threshold(peaks: Peaks, chosen: float | None) -> float:
    """The flow below which a peak counts only as being below it: the analyst's choice, or else the test's.

    A flow of zero has no logarithm, so a record with one has a threshold no lower than its smallest other peak.
    """
    threshold = _tested_threshold(peaks) if chosen is None else chosen
    if (peaks.high == 0).any():
        smallest_positive_peak = peaks.high[peaks.high > 0].min()
        threshold = max(threshold, smallest_positive_peak)
    return threshold


def _tested_threshold(peaks: Peaks) -> float:
    if peaks.is_tested.sum() < FEWEST_PEAKS_TO_TEST:
        return 0.0
    return low_outliers.threshold(peaks.low[peaks.is_tested])


def are_enough_to_fit(peaks: Peaks, low_outlier_threshold: float) -> bool:
    """Whether enough exactly known peaks remain once the low outliers are set aside."""
    flows = peaks.low[peaks.is_exact & ~peaks.is_low_outlier(low_outlier_threshold)]
    return len(flows) >= FEWEST_EXACT_PEAKS and len(np.unique(flows)) >= FEWEST_DIFFERENT_PEAKS
