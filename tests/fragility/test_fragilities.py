import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import leveerisk
from leveerisk.engine.fragility import modes as fragility
from support import BASIN, assess, close, faults, run, write

AT_18 = {"hazard_curves": "hazard_id,aep,stage\nh,1,18"}  # every year's flood, so that apf is the fragility there


def one_mode_each(names, **columns):
    return AT_18 | {
        "systems": [{"system_id": name, "hazard_id": "h", "flood_duration_hours": 240} for name in names],
        "reaches": [
            {"system_id": name, "reach_id": "r", "crest_elevation": 18, "toe_elevation": 10, "length": 1500}
            for name in names
        ],
        "failure_modes": [
            {
                "system_id": name,
                "mode_id": "m",
                "reach_id": "r",
                "category": "internal_erosion",
                **columns.get(name, {}),
            }
            for name in names
        ],
    }


def test_each_source_of_fragility(tmp_path):
    capacity = {"capacity_mean": 21, "capacity_sd": 2}
    columns = {
        "normal": capacity,
        "lognormal": capacity | {"fragility": "lognormal"},
        "long": capacity | {"section_length": 300},
        "proven": capacity | {"survived_stage": 17},
        "quake": capacity,
        "rated": {"screening_mode": "foundation_piping"},
        "average": {"screening_mode": "slope_instability"},
        "nodes": {},
        "factor": {},
    }
    results = assess(
        tmp_path,
        **one_mode_each(columns, **columns),
        event_nodes="""system_id,mode_id,node_id,stage,probability,intervention
        nodes,m,start,14,Very unlikely,
        nodes,m,start,18,likely,
        nodes,m,fight,,Unlikely,yes
        nodes,m,breach,,0.4,no
        rated,m,start,,neutral,
        rated,m,fight,,unlikely,yes""",
        safety_factors="system_id,mode_id,stage,factor_of_safety,cov\nfactor,m,12,2,0.2\nfactor,m,18,1.3,0.2",
        earthquakes="system_id,mode_id,earthquake_id,rate,p_damage,repair_days\nquake,m,big,0.002,0.5,170\nquake,m,small,0.02,unlikely,0",
    )
    p, risk = stats.norm(21, 2).cdf, results.risk

    def lognormal(mean, cov):
        return stats.lognorm(np.sqrt(np.log(1 + cov**2)), scale=mean / np.sqrt(1 + cov**2))

    assert dict(risk.apf) == close(
        {
            "normal": p(18),
            "lognormal": lognormal(11, 2 / 11).cdf(8),
            "long": 1 - (1 - p(18)) ** 5,
            "proven": (p(18) - p(17)) / (1 - p(17)),
            "quake": p(18) * (0.001 * 180 + 0.002 * 10) / 365.25,
            "rated": 0.05,
            "average": 0.0088,
            "nodes": 0.9 * 0.1 * 0.4,
            "factor": lognormal(1.3, 0.2).cdf(1),
        },
        1e-3,
    )
    assert dict(risk.apf_unaided.dropna()) == close({"nodes": 0.36, "rated": 0.5})


def test_a_rating_keeps_the_screening_curves_variance():
    load = np.linspace(0, 4, 40_001)
    for p_full_load in (0.001, 0.3, 0.9):
        mass = np.diff(fragility.rated_screening_curve("foundation_piping", p_full_load, load))
        assert mass @ (load[1:] - mass @ load[1:]) ** 2 == close(
            stats.lognorm(0.2055, scale=np.exp(0.3536)).var(), 0.01
        )


def test_a_fault_tree_counts_a_shared_event_once(tmp_path):
    results = assess(
        tmp_path,
        **BASIN,
        closures="system_id,closure_id,reach_id,width,sill_elevation,p_open,fault_tree\na,g,1,9,15,,t",
        pumps="system_id,pump_id,subbasin_id,capacity,fault_tree\na,p,s,10,t",
        fault_trees="""system_id,tree_id,event_id,parent_id,gate,probability
                     a,t,top,,and,
                     a,t,motor,top,or,
                     a,t,crew,top,or,
                     a,t,power,motor,,0.1
                     a,t,power,crew,,0.1
                     a,t,jam,motor,,0.2
                     a,t,late,crew,,neutral""",
    )
    assert list(results("FROM component_failures").probability) == close([0.1 + 0.9 * 0.2 * 0.5] * 2)
    assert results.value("SELECT sum(rate) FROM branches WHERE system_id = 'a' AND branch > 6") == close(0.19)


@given(
    st.lists(st.floats(0, 1), min_size=5, max_size=5),
    st.lists(st.sets(st.sampled_from("abcde"), min_size=1), min_size=3, max_size=3),
    st.lists(st.sampled_from(["and", "or"]), min_size=4, max_size=4),
)
def test_fault_trees_against_every_state(chances, members, kinds):
    gates, basic = dict(zip(("top", "x", "y", "z"), kinds)), dict(zip("abcde", chances))
    children = {
        "top": ["x", "y", "z"],
        "x": sorted(members[0]),
        "y": ["z", *sorted(members[1])],
        "z": sorted(members[2]),
    }

    def happens(event, state):
        return (
            state[event]
            if event in state
            else {"and": all, "or": any}[gates[event]](happens(c, state) for c in children[event])
        )

    expected = sum(
        np.where(state, chances, 1 - np.array(chances)).prod()
        for state in itertools.product((0, 1), repeat=5)
        if happens("top", dict(zip("abcde", state)))
    )
    assert fragility.fault_tree("top", gates, children, basic) == pytest.approx(expected, abs=1e-12)


def test_woods_example(tmp_path):
    results = run(leveerisk.init(tmp_path, "wood-1975"))
    assert dict(1 / results.risk.apf) == close(
        {"strong-27500": 88.29, "strong-35000": 188.28, "uniform-35000": 70.05, "quadratic-35000": 94.13}, 1e-3
    )
    designs = results("FROM design_results").set_index("design_id")
    assert tuple(designs.loc["uniform-35000-0.9", ["return_period", "apf_sd", "damage"]]) == close(
        (70.05, 8.402e-3, 124_481), 1e-4
    )
    assert (designs.return_period["quadratic-35000-0.9"], designs.damage["strong-35000"]) == close(
        (94.13, 61_176), 1e-4
    )
    best = designs[designs.best & (designs.system_id == "uniform-35000")]
    assert list(best.index) == ["uniform-40000-0.9"] and best.total.iloc[0] == close(192_430, 1e-5)
    assert results.value(
        "SELECT 1 / apf FROM design_distributions WHERE design_id = 'uniform-35000-0.9' AND quantile = 0.99"
    ) == close(188.28, 1e-4)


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


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"event_nodes": "system_id,mode_id,node_id,probability\na,m,n,quite likely"},
            "'quite likely' is neither a number nor one of: virtually certain",
        ),
        ({}, "'m' has no fragility"),
        (
            {
                "failure_records": "record_id,length,section_length,years\nr,1000,100,5",
                "failure_counts": "record_id,event_id,return_period,sections_loaded,sections_failed\nr,e,10,5,6",
            },
            "6 failures are more than the 5 sections",
        ),
        (
            {"safety_factors": "system_id,mode_id,stage,factor_of_safety,cov\na,m,1,1.2,0.2\na,m,2,1.5,0.2"},
            "Higher water cannot be safer",
        ),
        (
            {
                "fault_trees": (
                    "system_id,tree_id,event_id,parent_id,gate\na,t,top,,or\na,t,x,top,or\na,t,y,x,or\na,t,x,y,or"
                )
            },
            "has a loop",
        ),
    ],
)
def test_bad_fragility_input(tmp_path, tables, message):
    assert message in faults(write(tmp_path, **one_mode_each("a"), **tables))
