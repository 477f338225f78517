"""The Sachsen-Anhalt example of Kool, Kanning and Jonkman (2022)."""

import pytest
from scipy import stats

import leveerisk
from support import close, run


def test_kools_example(tmp_path):
    results = run(leveerisk.init(tmp_path, "sachsen-anhalt"))
    rates, summary = results("FROM observed_rates ORDER BY return_period"), results("FROM observed_summary").iloc[0]
    assert list(rates.rate) == close([0, 2.31e-3, 6.03e-3], 1e-3) and list(rates.sections_loaded) == [2924, 6064, 4476]
    assert [*rates.failures[1:], *rates.failures_sd[1:]] == pytest.approx([15.5, 40.6, 3.9, 6.4], abs=0.05)
    assert list(summary[["sections", "annual_rate", "generic_rate", "system_rate"]]) == close(
        [6732, 8.34e-5, 2.65e-4, 8.70e-2], 1e-3
    )
    assert rates.rate_p95[0] == close(stats.beta(0.5, 2924.5).ppf(0.95))  # no failure seen is not no risk
    conditions = results("FROM condition_rates ORDER BY likelihood_ratio")
    assert list(conditions.likelihood_ratio) == pytest.approx([0.25, 1.03, 1.22, 1.31, 3.33], abs=0.005)
    assert list(conditions.annual_rate) == close([2.09e-5, 8.60e-5, 1.015e-4, 1.095e-4, 2.78e-4], 3e-3)
    assert list(conditions.evidence[[0, 1, 4]]) == ["negative", "barely worth mentioning", "substantial"]
    assert tuple(results("SELECT apf, observed_apf FROM rate_comparison WHERE system_id = 'section'").iloc[0]) == close(
        (8.34e-5, 8.34e-5), 1e-3
    )
