"""Each source of fragility against its formula, and the input that is refused."""

import numpy as np
import pytest
from scipy import stats

from leveerisk.engine.fragility import screening
from support import assess, close, faults, write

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
        mass = np.diff(screening.rated_probability("foundation_piping", p_full_load, load))
        assert mass @ (load[1:] - mass @ load[1:]) ** 2 == close(
            stats.lognorm(0.2055, scale=np.exp(0.3536)).var(), 0.01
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
