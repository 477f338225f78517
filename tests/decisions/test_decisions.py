import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leveerisk.engine.decisions.budget import Options, best_set
from support import BASIN, HOMES, assess, close, edit, faults, run, write

COLUMNS = ["apf", "aall_levee", "ead_flood"]
GATE = "system_id,closure_id,reach_id,width,sill_elevation,p_open\na,g,1,60,15,0.1"
ALTERNATIVES = "system_id,alternative_id,action,target,amount,below_elevation,cost,annual_cost\n"


def test_scenarios_equal_studies_edited_by_hand(tmp_path):
    study = write(tmp_path / "base", **BASIN)
    before = run(study).risk
    write(
        study,
        scenarios="""scenario_id,year,change,amount,system_id,hazard_id
        rise,2050,sea_level_rise,1,,river
        rise,2050,subsidence,0.5,,river
        grow,2040,growth,1.5,a,
        grow,2060,growth,2.5,a,
        grow,2050,flood_frequency,1,a,
        often,2050,flood_frequency,2,a,
        worse,2050,deterioration,3,a,""",
    )
    results = run(study)
    assert results.risk.equals(before) and results.value("SELECT systems_computed FROM runs ORDER BY run_id DESC") == 2
    found = results("FROM scenario_risk").set_index(["scenario_id", "system_id", "year"])
    risen = assess(
        tmp_path / "risen",
        **BASIN
        | {
            "reaches": BASIN["reaches"]
            .replace("reach_type", "reach_type,stage_offset")
            .replace("levee", "levee,1.5")
            .replace("wall", "wall,1.5")
        },
    ).risk
    for system in "ab":
        assert list(found.loc[("rise", system, 2050), COLUMNS]) == close(list(risen.loc[system, COLUMNS]))
    assert list(found.loc[("grow", "a", 2050), COLUMNS]) == close(list(before.loc["a", COLUMNS] * [1, 2, 2]))
    assert found.apf["often", "a", 2050] == close(0.042088, 1e-3)  # by a quadrature of 1 - (1 - AEP)^2
    assert 2 < found.apf["worse", "a", 2050] / before.apf["a"] < 3 and "c" not in found.index.levels[1]


EDITS = {
    "raise_crest,1,2,": ("reaches", "a,1,s,20,", "a,1,s,22,"),
    "fix_closure,g,0.01,": ("closures", "15,0.1", "15,0.01"),
    "remove_mode,piping,,": ("fragility_curves", "0.25\na,piping,23,0.9", "0"),
    "raise_structures,s,3,14.5": (
        "structures",
        "12.0,2.0,1,100000.0,50000.0,10000.0,1,2,3,2,0.1,0.4,060010001001000\na,s,tower,COM4,14.0,0.0",
        "12.0,5,1,100000.0,50000.0,10000.0,1,2,3,2,0.1,0.4,060010001001000\na,s,tower,COM4,14.0,3",
    ),
    "buy_out,,,16": (
        "structures",
        "100000.0,50000.0,10000.0,1,2,3,2,0.1,0.4,060010001001000\na,s,tower,COM4,14.0,0.0,30,30000000.0,0.0,0.0,100,0,5",
        "0,0,0,0,0,0,0,0.1,0.4,060010001001000\na,s,tower,COM4,14.0,0.0,30,0,0,0,0,0,0",
    ),
    "improve_warning,,0.5,": ("study", "0.8", "0.9"),
}


@pytest.mark.parametrize("action", EDITS)
@pytest.mark.exhaustive
def test_an_alternative_equals_the_study_edited_by_hand(tmp_path, action):
    study = write(
        tmp_path,
        "[consequences]\nevacuated_share = 0.8",
        **BASIN | {"loss_curves": None},
        closures=GATE,
        structures=HOMES,
        alternatives=f"{ALTERNATIVES}a,x,{action},1e6,",
    )
    found = run(study)("FROM alternative_risk").iloc[0]
    table, old, new = EDITS[action]
    edit(next(study.glob(f"{table}.*")), old, new)
    tolerance = 0.02 if "remove" in action else 1e-3  # without the curve's points, the integration's cells move
    assert list(found[COLUMNS]) == close(list(run(study).risk.loc["a", COLUMNS]), tolerance)
    assert found.changed and found.ead_reduced + found.aall_reduced > 0


def test_benefits_costs_and_the_budget(tmp_path):
    results = assess(
        tmp_path,
        """[economics]
        discount_rate = 0.07
        base_year = 2023
        scenario = "growth"
        [budget]
        amount = 3e5
        [uncertainty]
        realizations = 500""",
        systems="system_id\na\nb",
        scenarios="scenario_id,year,change,amount\ngrowth,2072,growth,1.4285714285714",
        risk_boxes="system_id,mode_id,apf_low,apf_high,life_loss_low,life_loss_high,damage_low,damage_high\n"
        "a,m,0.01,0.01,2,2,3.5e5,3.5e7\nb,m,0.001,0.001,50,50,1e6,1e6",
        alternatives=ALTERNATIVES
        + "a,all,remove_mode,m,,,2e5,1000\nb,all,remove_mode,,,,2.5e5,\nb,idle,strengthen_mode,m,1,,5,",
    )
    row, annual = results("FROM alternative_risk WHERE system_id = 'a'").iloc[0], 2e5 * 0.07 / (1 - 1.07**-50) + 1000
    lives = 0.02 * 38835.3 / 35000  # HEC-FDA's own answer for 35,000 growing to 50,000
    assert (row.benefit, row.annual_cost, row.lives_saved) == close((38835.3, annual, lives), 1e-6)
    assert (row.benefit_cost_ratio, row.cost_per_life, row.net_cost_per_life) == close(
        (38835.3 / annual, annual / lives, 0), 1e-6
    )
    assert row.net_benefit_p95 == close(38835.3 * 10**0.9 - annual, 1e-3)
    assert row.p_net_benefit == pytest.approx(0.5 - np.log10(annual / 38835.3) / 2, abs=0.003)
    assert results("SELECT objective, system_id FROM budget_choice ORDER BY ALL").values.tolist() == [
        ["lives", "b"],
        ["money", "a"],
    ]
    assert results.says("alternative idle changes", "warning")


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_the_budget_choice_matches_a_full_listing(seed):
    rng = np.random.default_rng(seed)
    cost, value, group = rng.integers(1, 99, 10) * 1e5, rng.normal(1, 1, 10) * 1e-5, rng.integers(0, 6, 10)
    budget = float(cost[rng.random(10) < 0.4].sum())
    best = max(
        value[list(own)].sum()
        for own in itertools.product((False, True), repeat=10)
        if cost[list(own)].sum() <= budget and np.bincount(group[list(own)], minlength=1).max() <= 1
    )
    chosen, proven = best_set(Options(cost, value, group), budget)
    assert proven and cost[chosen].sum() <= budget and value[chosen].sum() == close(best)


def test_an_unknown_reach_or_scenario_is_an_error(tmp_path):
    said = faults(
        write(
            tmp_path, '[economics]\nscenario = "none"', **BASIN, alternatives=ALTERNATIVES + "a,x,raise_crest,9,1,,5,"
        )
    )
    assert "alternatives.csv row 2, target: '9' is not in reaches" in said and "'none' is not in scenarios" in said
