"""Works on an ordinary levee, against sums by hand."""

import numpy as np
import pytest
from riverside import OVERTOPPING, PIPING, STAGE, along, average_levee, curves, either, levee, mean, pool, study

from support import assess, close

BREACH, PONDING = [(100, 0), (120, 20)], [(102, 0), (110, 2), (120, 15)]
SEA_LEVEL_ROWS = {"one_row": [2100], "row_at_the_end": [2075], "every_fifth_year": range(2030, 2105, 5)}
FEET_A_YEAR = 0.08


def works(action, amount, target=None, alternative_id="works"):
    return [{"alternative_id": alternative_id, "action": action, "target": target, "amount": amount, "cost": 1e6}]


def tied_gates():
    gate = {"reach_id": "r0", "width": 20, "sill_elevation": 102, "p_open": 0.01}
    closures = [gate | {"closure_id": f"g{n}", "correlated_with": "g0" if n else None} for n in range(10)]
    fixes = works("fix_closure", 0.005, alternative_id="all") + works("fix_closure", 0.005, "g0", "leader")
    return levee() | pool() | {"closures": closures, "alternatives": fixes}


def rising_sea(years):
    change = {"scenario_id": "sea", "change": "sea_level_rise"}
    return (
        levee((), crest_elevation=112)
        | curves(BREACH, no_breach=[(100, 0), (130, 0)])
        | {
            "scenarios": [change | {"year": year, "amount": FEET_A_YEAR * (year - 2025)} for year in years],
            "alternatives": works("raise_crest", 3),
        }
    )


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    systems = study(
        gates=tied_gates(),
        ponding=levee() | curves(BREACH, PONDING) | {"alternatives": works("raise_crest", 2)},
        **{name: rising_sea(years) for name, years in SEA_LEVEL_ROWS.items()},
    )
    settings = '[economics]\ndiscount_rate = 0.03\nbase_year = 2025\nscenario = "sea"'
    results = assess(tmp_path_factory.mktemp("works"), settings, **systems)
    return results("FROM alternative_risk").set_index(["system_id", "alternative_id"])


@pytest.mark.parametrize("alternative_id", ["all", "leader"])
def test_tied_closures_stay_tied_when_they_are_fixed(found, alternative_id):
    fails = either(along(PIPING[2]), along(OVERTOPPING[2]), 0.005 * (STAGE > 102))
    assert found.apf["gates", alternative_id] == close(mean(fails), 1e-3)


def test_a_raise_moves_the_spill_over_the_crest_but_not_the_ponding_below_it(found):
    def flood_damage(raised_by):
        fails = either(along(PIPING[2]), along(OVERTOPPING[2], STAGE - raised_by))
        holds = along([*PONDING[:2], (110 + raised_by, 2), (120 + raised_by, 15)])
        return 1e7 * mean(holds + fails * np.maximum(along(BREACH) - holds, 0))

    assert found.benefit["ponding", "works"] == close(flood_damage(0) - flood_damage(2), 2e-3)
    assert "consequence_curves.stage" in found.changed["ponding", "works"]


def test_a_raise_leaves_the_default_curves_before_overtopping_where_they_were(found):
    fails = either(average_levee(height=12), along(OVERTOPPING[2], STAGE - 5))
    assert found.apf["one_row", "works"] == close(mean(fails), 1e-3)


@pytest.mark.parametrize("system_id", SEA_LEVEL_ROWS)
def test_a_benefit_is_the_sum_year_by_year_however_few_rows_give_the_scenario(found, system_id):
    def saved(rise):
        stage = STAGE + rise
        spared = along(OVERTOPPING[2], stage - 2) - along(OVERTOPPING[2], stage - 5)
        return 1e7 * mean((1 - average_levee(stage, height=12)) * spared * along(BREACH, stage))

    years = np.arange(50)
    benefit = np.average([saved(FEET_A_YEAR * year) for year in years], weights=1.03**-years)
    assert found.benefit[system_id, "works"] == close(benefit, 3e-3)
