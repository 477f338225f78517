"""Bounds, covariances and p-values against plain simulations."""

import numpy as np
import pytest
from scipy import stats

from leveerisk.engine.hazard import gev
from leveerisk.engine.hazard.bulletin17c import confidence, expected_moments, low_outliers
from leveerisk.engine.hazard.bulletin17c.covariance import covariance
from leveerisk.engine.hazard.bulletin17c.expected_moments import Moments
from leveerisk.engine.hazard.bulletin17c.record import Intervals, Record, Thresholds
from support import close

AEP = np.array([0.01])


def pearson_bounds(sample):
    record = Record.systematic(sample)
    return confidence.log_flow_bounds(AEP, expected_moments.fit(record), record.thresholds)


def gev_bounds(sample, gumbel, rng):
    return gev.bounds(AEP, gev.fit(sample, gumbel), len(sample), gumbel, rng)


def test_bounds_cover_the_true_flood_about_nine_times_in_ten():
    rng = np.random.default_rng(0)
    records, years = 300, 60
    methods = [
        (stats.pearson3(0.2), pearson_bounds),
        (stats.genextreme(-0.05), lambda sample: gev_bounds(sample, gumbel=False, rng=rng)),
        (stats.gumbel_r(), lambda sample: gev_bounds(sample, gumbel=True, rng=rng)),
    ]
    misses = np.zeros((len(methods), 2))  # by method, and by the bound that misses
    for _ in range(records):
        for method, (parent, bounds_of) in enumerate(methods):
            bounds = bounds_of(parent.rvs(years, random_state=rng))
            true_flood = parent.isf(0.01)
            misses[method] += [bounds.p05[0] > true_flood, bounds.p95[0] < true_flood]
    share_missed = misses / records
    assert ((share_missed > 0.015) & (share_missed < 0.11)).all(), share_missed


def test_the_covariance_with_historical_years_against_a_simulation():
    rng = np.random.default_rng(1)
    threshold = 1.8
    thresholds = Thresholds(log_flow=np.array([-np.inf, threshold]), years=np.array([300.0, 600.0]))
    fits = []
    for _ in range(500):
        gauged, historical = np.split(stats.pearson3(0.3).rvs(900, random_state=rng), [300])
        exact = np.concatenate([gauged, historical[historical > threshold]])
        unseen = Intervals(low=np.array([-np.inf]), high=np.array([threshold]), years=np.array([900.0 - len(exact)]))
        fits.append(expected_moments.fit(Record(exact, unseen, thresholds)))
    standard_errors = np.sqrt(np.diag(covariance(thresholds, Moments(mean=0, sd=1, skew=0.3))))
    assert list(np.std(fits, axis=0)) == close(list(standard_errors), 0.1)


def test_low_outlier_p_values_against_a_simulation():
    logs = np.sort(np.random.default_rng(4).normal(size=(100_001, 40)))
    sample, logs = logs[0] - np.linspace(0.8, 0, 40) ** 4 * 2, logs[1:]

    def statistic(x, r):
        return (x[..., r] - x[..., r + 1 :].mean(-1)) / x[..., r + 1 :].std(-1, ddof=1)

    assert low_outliers.p_values(sample) == pytest.approx(
        [(statistic(logs, r) < statistic(sample, r)).mean() for r in range(20)], abs=0.012
    )
