"""Fits of flows: no flood is lost for its code, or for lacking a flow."""

import pandas as pd
import pytest
from gauges import LARGEST_YEAR, NO_LEVEE, YEARS, one_percent, rating, record, said, stage_of

from support import assess, cli, close, write

LARGE = "one of the largest floods"
GREAT = {"flow": 41_000, "stage": stage_of(41_000)}
HISTORIC = GREAT | {"codes": "7"}
MARK = {"flow": None, "stage": stage_of(41_000)}

# Each record as it is published, the same record put right by hand, and what the warning must say.
CASES = {
    "code-7-among-gauged": ({LARGEST_YEAR: HISTORIC}, ({LARGEST_YEAR: GREAT}, ()), None),
    "code-7-ends-record": ({2021: HISTORIC}, ({2021: GREAT}, ()), None),
    "code-7-long-before": ({1964: HISTORIC}, ({}, ()), LARGE),
    "highest-since": ({1964: HISTORIC | {"highest_since": 1930}}, ({1964: HISTORIC}, ()), None),
    "gauged-highest-since": ({LARGEST_YEAR: GREAT | {"highest_since": 1930}}, ({LARGEST_YEAR: GREAT}, ()), None),
    "stage-only": ({LARGEST_YEAR: MARK}, ({LARGEST_YEAR: GREAT}, ()), "The rating gives 41000 in 2013"),
    "old-mark": ({1884: MARK}, ({}, ()), LARGE),
    "ice-jam-only": ({LARGEST_YEAR: MARK | {"stage_codes": "1"}}, ({}, [LARGEST_YEAR]), LARGE),
    "zero-for-unknown": ({LARGEST_YEAR: {"flow": 0}}, ({}, ()), "is taken to be unknown"),
    "marker": ({LARGEST_YEAR: {"flow": -9999}}, ({}, ()), "The rating gives 15800 in 2013"),
    "dam-failure": ({LARGEST_YEAR: {"codes": "Dam failure"}}, ({}, [LARGEST_YEAR]), LARGE),
    "small-dam-failure": ({2016: {"codes": "3"}}, ({}, [2016]), None),
    "mark-elsewhere": ({1913: MARK | {"stage_codes": "3"}}, ({}, ()), LARGE),
    "belied-since": ({2017: {"highest_since": 1900}}, ({}, ()), "that of 2013 was greater"),
    "code-d": ({LARGEST_YEAR: {"codes": "D"}}, ({}, ()), "If it is PeakFQ's D"),
    "historic-ice": ({2003: {"highest_stage": 45.0, "codes": "7"}}, ({}, ()), "fit the stages instead"),
    "daily-mean": ({2016: {"codes": "1"}}, ({}, ()), "daily means"),
    "ice-above-rating": ({2003: {"highest_stage": 45.0}}, ({}, ()), "fit the stages instead"),
}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    peaks = []
    for name, (published, (mended, without), _) in CASES.items():
        peaks += record(name, published) + record(f"{name}-by-hand", mended, without)
    names = sorted({peak["hazard_id"] for peak in peaks})
    return assess(
        tmp_path_factory.mktemp("flows"),
        systems=NO_LEVEE,
        peaks=peaks,
        ratings=pd.concat(rating(name, zero_flow_stage=2) for name in names),
        perception_thresholds=[
            {"hazard_id": f"{name}-by-hand", "start_year": 1930, "end_year": 2000, "flow": 41_000}
            for name in ("highest-since", "gauged-highest-since")
        ],
    )


@pytest.mark.parametrize("name", CASES)
def test_a_published_record_equals_the_one_put_right_by_hand(fitted, name):
    flow = one_percent(fitted).flow
    assert flow[name] == close(flow[f"{name}-by-hand"], 1e-5)
    warnings = [line for line in said(fitted, name).splitlines() if "short record" not in line and "spans" not in line]
    if expected := CASES[name][2]:
        assert any(expected in line for line in warnings)
    else:
        assert warnings == []


def test_peakfqs_rules_at_a_great_skew(tmp_path):
    """The values are those of PeakFQ 7.4's rules, worked apart from this code on two invented records."""
    skewed = [41, 49, 33, 98, 52, 29, 46, 144, 37, 59, 38, 63, 268, 44, 43, 30, 87, 35, 31, 71]
    short = [41, 39, 33, 48, 52, 27, 36, 610, 47, 59, 38, 43]
    results = assess(
        tmp_path,
        systems=NO_LEVEE,
        peaks=[
            {"hazard_id": name, "water_year": year, "flow": 100 * flow}
            for name, flows in (("skewed", skewed), ("short", short))
            for year, flow in zip(YEARS, flows)
        ],
        hazards="hazard_id,regional_skew,regional_skew_mse\nshort,-0.4,0.41",
        perception_thresholds="hazard_id,start_year,end_year,flow\nshort,1961,2000,61000",
    )
    flows = one_percent(results)
    assert (flows.flow_p05["skewed"], flows.flow_p95["skewed"]) == close((17_532, 226_248), 1e-3)
    assert (flows.flow["short"], flows.flow_p95["short"]) == close((28_141, 61_498), 1e-3)
    assert "has a flow of 61000 in 52 years, but the fitted curve gives it an AEP of only" in said(results, "short")


def test_run_prints_a_lost_flood_before_other_warnings(tmp_path):
    peaks = [peak for name in range(12) for peak in record(f"a{name}")] + record("z", {1964: HISTORIC})
    printed = cli("run", write(tmp_path, systems=NO_LEVEE, peaks=peaks), "--direct")
    assert "historic peaks of z in 1964 are left out" in " ".join(printed.stderr.split())
