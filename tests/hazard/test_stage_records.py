"""Fits of stages: every code is heeded, and a fit can reach its own record."""

import numpy as np
import pytest
from gauges import FLOWS, LARGEST_YEAR, NO_LEVEE, YEARS, one_percent, record, said, stage_of
from scipy import stats

from leveerisk.engine.hazard import gev
from support import assess, close

LARGE = "one of the largest floods"
OLD_YEARS = {year: {"stage": stage_of(flow) + 6} for year, flow in zip(YEARS[:5].tolist(), FLOWS)}
DATUM_CHANGE = {2005: OLD_YEARS[2005] | {"stage_codes": "6"}}
ICE_JAM = {"stage_codes": "2", "highest_stage": 21.4, "highest_stage_codes": "1"}

# Each record as it is published, the same record cleaned by hand, and what the warning must say.
CASES = {
    "ice-jam": ({2003: ICE_JAM}, ({2003: {"stage": 21.4}}, ()), None),
    "only-ice-jam": ({2003: ICE_JAM | {"stage": None}}, ({2003: {"stage": 21.4}}, ()), None),
    "not-highest": ({2003: {"stage_codes": "2"}}, ({}, ()), "not their years' highest"),
    "historic": ({1884: {"stage": 30.7, "codes": "7,Bm"}}, ({}, ()), LARGE),
    "historic-by-word": ({1884: {"stage": 30.7, "stage_codes": "HISTORIC"}}, ({}, ()), LARGE),
    "coded-historic": ({LARGEST_YEAR: {"codes": "7"}}, ({}, ()), None),
    "dam-failure": ({LARGEST_YEAR: {"codes": "3"}}, ({}, [LARGEST_YEAR]), LARGE),
    "opportunistic": ({1970: {"stage": 25.0, "codes": "o"}}, ({}, ()), LARGE),
    "old-site": ({2001: {"stage": 17.0, "stage_codes": "1,3"}}, ({}, [2001]), "site or datum"),
    "old-datum": (OLD_YEARS | DATUM_CHANGE, ({}, range(2001, 2006)), "site or datum"),
    "before-old-site": (OLD_YEARS | {2005: OLD_YEARS[2005] | {"stage_codes": "3"}}, ({}, range(2001, 2006)), "site"),
    "uncoded-step": (OLD_YEARS, (OLD_YEARS, ()), "lower than before"),
    "same-datum": ({2005: {"stage_codes": "6"}}, ({}, ()), None),
    "uncoded-datum": ({2001: {"stage": 592.1}}, ({}, [2001]), "far from the others"),
    "nines": ({2001: {"stage": 99.99}}, ({}, [2001]), "far from the others"),
    "zero": ({2001: {"stage": 0}}, ({}, [2001]), "far from the others"),
    "no-stage": ({LARGEST_YEAR: {"stage": None}}, ({}, [LARGEST_YEAR]), LARGE),
}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    peaks = record("too-few", {year: {"stage_codes": "3"} for year in range(2001, 2015)})
    for name, (published, (cleaned, without), _) in CASES.items():
        peaks += record(name, published) + record(f"{name}-by-hand", cleaned, without)
    hazards = [{"hazard_id": name, "distribution": "gev", "gauge_datum": 0} for name in {p["hazard_id"] for p in peaks}]
    return assess(tmp_path_factory.mktemp("stages"), systems=NO_LEVEE, peaks=peaks, hazards=hazards)


@pytest.mark.parametrize("name", CASES)
def test_a_coded_record_equals_the_one_cleaned_by_hand(fitted, name):
    stage = one_percent(fitted).stage
    assert stage[name] == close(stage[f"{name}-by-hand"])
    warnings = [line for line in said(fitted, name).splitlines() if "short record" not in line]
    if expected := CASES[name][2]:
        assert any(expected in line for line in warnings)
    else:
        assert warnings == []


def test_too_few_stages_on_one_datum_are_not_fitted(fitted):
    assert "too-few" not in one_percent(fitted).index
    assert "keeps only 6 stages" in said(fitted, "too-few")


def test_a_fit_that_would_end_below_its_record_is_bent_up_to_it(tmp_path):
    stages = [15.9, 16.4, 12.1, 16.8, 15.2, 16.1, 13.4, 16.6, 15.7, 10.8]
    stages += [16.3, 14.6, 16.9, 15.5, 16.0, 18.4, 14.1, 16.5, 11.9, 16.2]
    peaks = [{"hazard_id": "h", "water_year": year, "stage": stage} for year, stage in zip(YEARS, stages)]
    results = assess(tmp_path, systems=NO_LEVEE, peaks=peaks)

    fit = results("FROM hazard_fits").iloc[0]
    distribution = stats.genextreme(-fit["shape"], fit.location, fit.scale)
    assert distribution.cdf(18.4) ** 20 == close(0.5, 1e-6)
    assert distribution.mean() == close(np.mean(stages), 1e-6)
    assert "would end at 17.628" in said(results, "h")


def test_no_fit_ends_below_its_record_and_few_sound_ones_are_bent():
    rng = np.random.default_rng(0)
    bent = 0
    for _ in range(300):
        stages = stats.genextreme(rng.uniform(0, 0.3), 20, 3).rvs(50, random_state=rng)
        plain = gev.fit(stages, gumbel=False)
        bent += gev.reaching_record(plain, stages) is not plain

        # Dry years at the foot of a record are what bends a real gauge's fit.
        stages[:10] -= rng.uniform(0, 15, 10)
        fitted = gev.reaching_record(gev.fit(stages, gumbel=False), stages)
        assert stats.genextreme(-fitted.shape, fitted.location, fitted.scale).sf(stages.max()) > 1e-4
    assert bent < 0.1 * 300
