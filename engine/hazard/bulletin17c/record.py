"""A gauge's record as the Expected Moments Algorithm takes it. Flows are log10 here, with -inf for a flow of zero."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard import plotting_positions
from leveerisk.engine.hazard.bulletin17c.peaks import Peaks, YearsWithoutPeak


class Intervals(NamedTuple):
    """Floods known only to lie between two log flows, by `[interval]`. Each interval stands for so many years."""

    low: Array
    high: Array
    years: Array


class Thresholds(NamedTuple):
    """The perception thresholds of all years, by `[threshold]`: so many years would have shown a flood above each."""

    log_flow: Array
    years: Array

    @classmethod
    def systematic(cls, years: float) -> "Thresholds":
        """Those of a record in which every year's peak was measured, however small."""
        return cls(log_flow=np.array([-np.inf]), years=np.array([float(years)]))


class Record(NamedTuple):
    """Every year is an exact peak or part of an interval, and every year has a threshold.

    The fit reads the peaks and the intervals. Its sampling error depends on the thresholds alone.
    """

    exact: Array
    intervals: Intervals
    thresholds: Thresholds

    @classmethod
    def systematic(cls, log_flows: Array) -> "Record":
        """The record of these exactly known peaks and nothing else."""
        no_intervals = Intervals(low=np.empty(0), high=np.empty(0), years=np.empty(0))
        return cls(log_flows, no_intervals, Thresholds.systematic(len(log_flows)))

    @property
    def has_intervals(self) -> bool:
        return len(self.intervals.years) > 0

    @property
    def years(self) -> float:
        """The length of the record, with its historical periods."""
        return self.thresholds.years.sum()


def record_of(peaks: Peaks, gaps: Sequence[YearsWithoutPeak], low_outlier_threshold: float) -> Record:
    """The record of these peaks and of the years without one. All three arguments are in flows, not logarithms.

    A low outlier becomes the interval from 0 to the low-outlier threshold, and a year without a peak the interval
    from 0 to its perception threshold. No year's perception threshold is below the low-outlier threshold.
    """
    is_exact = peaks.is_exact & ~peaks.is_low_outlier(low_outlier_threshold)
    return Record(
        exact=_log10(peaks.low[is_exact]),
        intervals=_intervals(peaks, gaps, low_outlier_threshold),
        thresholds=_thresholds(peaks, gaps, low_outlier_threshold),
    )


def _intervals(peaks: Peaks, gaps: Sequence[YearsWithoutPeak], low_outlier_threshold: float) -> Intervals:
    is_low_outlier = peaks.is_low_outlier(low_outlier_threshold)
    is_interval = ~peaks.is_exact & ~is_low_outlier
    intervals = []
    if is_low_outlier.any():
        intervals.append((0.0, low_outlier_threshold, is_low_outlier.sum()))
    for gap in gaps:
        intervals.append((0.0, max(gap.perception_threshold, low_outlier_threshold), gap.years))
    for peak_low, peak_high in zip(peaks.low[is_interval], peaks.high[is_interval]):
        intervals.append((peak_low, peak_high, 1))
    low, high, years = np.array(intervals, float).reshape(-1, 3).T
    return Intervals(_log10(low), _log10(high), years)


def _thresholds(peaks: Peaks, gaps: Sequence[YearsWithoutPeak], low_outlier_threshold: float) -> Thresholds:
    flows = np.concatenate([peaks.perception_threshold, [gap.perception_threshold for gap in gaps]])
    years = np.concatenate([np.ones(len(peaks.low)), [gap.years for gap in gaps]])
    different_flows, which_flow = np.unique(np.maximum(flows, low_outlier_threshold), return_inverse=True)
    return Thresholds(_log10(different_flows), np.bincount(which_flow, weights=years))


def plotted_aeps(peaks: Peaks, thresholds: Thresholds) -> Array:
    """The AEP at which each peak is plotted, by Hirsch and Stedinger's method."""
    return plotting_positions.hirsch_stedinger(_log10(peaks.plotted_flow), thresholds.log_flow, thresholds.years)


def _log10(flow: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log10(flow)
