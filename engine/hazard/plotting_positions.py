"""The AEPs at which observed peaks are plotted beside a fitted frequency curve."""

import numpy as np

from leveerisk.engine.arrays import Array


def weibull(peaks: Array) -> Array:
    """The AEP of each peak of a record in which every year was measured: its rank over the years plus one.

    >>> weibull(np.array([12.0, 15.0, 9.0]))
    array([0.5 , 0.25, 0.75])
    """
    return hirsch_stedinger(peaks, threshold=np.array([-np.inf]), threshold_years=np.array([float(len(peaks))]))


def hirsch_stedinger(peaks: Array, threshold: Array, threshold_years: Array) -> Array:
    """The AEP of each peak of a record with perception thresholds, by Hirsch and Stedinger's method.

    For `threshold_years[i]` years, any peak of `threshold[i]` or more would have been seen; -inf stands for years in
    which every peak was. The thresholds, in the units of the peaks, cut the peaks into bands. Each band gets its share
    of probability from the years that could have shown it, and its peaks are spread evenly over that share.

    One flood passed 50 in 100 years, so the threshold has an AEP of 0.01, and that flood plots at half of it:

    >>> hirsch_stedinger(np.array([80.0, 20.0]), np.array([-np.inf, 50.0]), np.array([1.0, 99.0]))
    array([0.005, 0.505])
    """
    aep = np.empty(len(peaks))
    band_top = np.inf
    aep_of_top = 0.0
    for band_bottom in np.unique(np.append(threshold, -np.inf))[::-1]:
        in_band = np.flatnonzero((peaks >= band_bottom) & (peaks < band_top))
        if band_bottom == -np.inf:
            chance_if_under_top = 1.0
        else:
            years_at_risk = threshold_years[threshold <= band_bottom].sum() - (peaks >= band_top).sum()
            chance_if_under_top = len(in_band) / max(years_at_risk, len(in_band), 1)
        chance_of_band = (1 - aep_of_top) * chance_if_under_top

        largest_first = in_band[np.argsort(-peaks[in_band], kind="stable")]
        rank = np.arange(1, len(in_band) + 1)
        aep[largest_first] = aep_of_top + chance_of_band * rank / (len(in_band) + 1)

        band_top = band_bottom
        aep_of_top += chance_of_band
    return aep
