import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate
from scipy.stats import norm

import leveerisk
from leveerisk.contracts.study.consequences import OCCUPANCIES
from leveerisk.engine.consequences import depth_curves, structures, usace_curves
from support import BASIN, DRAWN, HOMES, Results, assess, close, faults, real, write

CAR = ([0, 0.5, 1, 2, 3, 4, 5, 6, 7, 8, 9], [0, 6.4, 24.2, 40.3, 54.9, 67.8, 79.2, 88.9, 95, 99, 100])


@pytest.fixture(scope="module")
def usace():
    types = json.loads(real("data/curves/usace_go_consequences_occtypes.json").read_text())["occupancytypes"]
    curves = {
        (name, part): types[name]["componentdamagefunctions"][part]["damagefunctions"]["depth"]["damagefunction"]
        for name in OCCUPANCIES
        for part in ("structure", "contents")
    }
    return {
        key: (curve["xvalues"], [next(iter(y["parameters"].values())) / 100 for y in curve["ydistributions"]])
        for key, curve in curves.items()
    }


def test_built_in_curves_are_usaces(usace):
    for key, (depths, ratios) in usace.items():
        assert np.array(usace_curves.built_in(*key)) == pytest.approx(np.array([depths, ratios]), abs=1e-6)


@pytest.fixture(scope="module")
def duwamish(tmp_path_factory):
    return Results(leveerisk.run(real("studies/duwamish"), tmp_path_factory.mktemp("duwamish"), direct=True).warehouse)


def test_duwamish_stage_damage_matches_a_sum_structure_by_structure(duwamish, usace):
    nsi = pd.read_parquet(real("data/nsi/nsi_duwamish_wa.parquet"))
    for name, (west, east, south, north) in {
        "north": (-122.343, -122.32, 47.57, 47.6),
        "south": (-122.343, -122.316, 47.544, 47.57),
    }.items():
        table = duwamish(f"FROM stage_consequences WHERE subbasin_id = '{name}' ORDER BY elevation")
        levels = np.concatenate([table.elevation[table.elevation.between(8, 60)], np.arange(16.1, 28, 0.7)])
        damage, lives = np.zeros((2, len(levels)))
        for s in nsi[nsi.x.between(west, east) & nsi.y.between(south, north)].itertuples():
            depth, house = levels - s.ground_elv, s.occtype.startswith("RES1")
            building = sum(
                value * np.interp(depth - s.found_ht, *usace[s.occtype, part], left=0)
                for part, value in (("structure", s.val_struct), ("contents", s.val_struct if house else s.val_cont))
            )
            damage += (depth > 1e-9) * (
                building * (1 if house else min(1, 3 / s.num_story)) + s.val_vehic * np.interp(depth, *CAR) / 100
            )
            people = 0.45 * (s.pop2pmu65 + s.pop2pmo65) + 0.55 * (s.pop2amu65 + s.pop2amo65)
            lives += 0.2 * people * norm.cdf((np.log(np.maximum(depth, 1e-99) * 0.3048) - 7.6) / 2.75)
        assert list(np.interp(levels, table.elevation, table.damage)) == close(list(damage), 0.005)
        assert list(np.interp(levels, table.elevation, table.life_loss)) == pytest.approx(
            list(lives), rel=0.005, abs=1e-4
        )
        assert table.damage[0] == 0
    assert duwamish.says("below the floor", "warning") and duwamish.says("outside every subbasin")


def test_duwamish_structures_add_up_to_their_system(duwamish):
    risk = duwamish.risk.iloc[0]
    for table in ("structure_risk", "tract_risk"):
        assert tuple(duwamish(f"SELECT sum(ead), sum(aall) FROM {table}").iloc[0]) == close(
            (risk.ead_flood, risk.aall_flood), 1e-6
        )
    assert duwamish.value("SELECT max(aep_flooded) FROM structure_risk") < 0.02  # not even one with a ground of 0


WITH_HOMES = BASIN | {"loss_curves": None, "structures": HOMES}


def at_level(results, column, level):
    table = results("FROM stage_consequences WHERE system_id = 'a' ORDER BY elevation")
    return np.interp(level, table.elevation, table[column])


def test_basements_contents_towers_and_prices(tmp_path):
    results = assess(
        tmp_path,
        "[consequences]\nprice_index = 2",
        **WITH_HOMES,
        vulnerability="tract,index\n6001000100,0.9\n06001000200,0.1",
        other_losses="system_id,kind,subbasin_id,elevation,damage\na,crops,s,10.5,1000",
    )
    assert at_level(results, "damage", 12) == 0  # dry until water passes the ground, basement or not
    house = 1e5 * (0.194 + 0.132) + 1e4 * 0.242  # a foot under the first floor; contents are a share of the structure
    assert at_level(results, "damage", 13) == close(2 * house)
    tower = 3e7 * 3 / 30 * np.interp(1, *usace_curves.built_in("COM4", "structure"))
    assert at_level(results, "damage", 15) == close(2 * (1e5 * (0.32 + 0.189) + 1e4 * 0.549 + tower))
    assert list(results("FROM critical_facilities").fd_id) == ["clinic"]
    assert list(results("FROM vulnerability_risk").people) == [13, 103]
    levels = results("FROM elevation_exceedance WHERE system_id = 'a'")
    assert results.value("SELECT ead_flood FROM other_risk") == close(
        1000 * np.interp(10.5, levels.elevation, levels.aep), 0.02
    )
    home = results("FROM structure_risk WHERE fd_id = 'low'").iloc[0]
    assert home.depth_500 == close(results.value("SELECT elevation_500 FROM flood_levels WHERE system_id = 'a'") - 12)
    assert home.aep_flooded >= home.aep_depths[0] > home.aep_depths[2] > 0


def test_own_curves_apply_to_whole_values(tmp_path):
    results = assess(
        tmp_path,
        "[consequences]\nevacuated_share = 0.5",
        **WITH_HOMES,
        fatality_curve="depth,rate\n0,0\n10,0.1",
        damage_curves="occtype,part,depth,damage_ratio\n*,structure,0,0\n*,structure,10,1\nRES1-1SWB,contents,0.5,0.5\n*,vehicles,0,0",
    )
    assert at_level(results, "damage", 16) == close(1e5 * 0.2 + 5e4 * 0.5 + 3e7 * 0.2)
    assert at_level(results, "life_loss_night", 16) == close(0.5 * (5 * 0.04 + 5 * 0.02))


def test_the_seven_steps_against_sums_worked_apart(tmp_path):
    results = assess(
        tmp_path, '[consequences]\nlife_loss = "warning"\n[evacuation]\nnotice_overtopping_hours = 8', **WITH_HOMES
    )

    def staying(hours, warning, mobilisation):
        left = integrate.quad(
            lambda t: np.exp(-t / warning) / warning * (1 - np.exp(-(hours - t) / mobilisation)), 0, hours
        )[0]
        return 1 - 0.95 * left

    for level in (15, 20.5, 23.5):
        for column, hours, time, warning in (
            ("life_loss_day", 6.5, "pm", 0.75),
            ("sudden_life_loss_night", 1.5, "am", 1.5),
        ):
            lives = 0
            for s in HOMES[HOMES.ground_elv < level].itertuples():
                depth = level - s.ground_elv - s.found_ht
                for age, slower, disabled in (("u65", 1, 0.1), ("o65", 1.5, 0.4)):
                    lives += getattr(s, f"pop2{time}{age}") * (
                        (1 - disabled)
                        * staying(hours, warning, 2 * slower)
                        * (0.708 if depth >= 9 * (s.num_story - 1) + 8 else 1.25e-5)
                        + disabled * staying(hours, warning, 4 * slower) * (0.708 if depth >= 5 else 1.25e-5)
                    )
            assert at_level(results, column, level) == close(lives, 1e-6)
    assert results.value("SELECT sum(aall) FROM structure_risk") == close(results.risk.aall_flood["a"], 1e-6)
    assert results.says("assumed values", "default")


@given(st.floats(0, 30), st.floats(0, 30), st.floats(0.1, 5), st.floats(0.1, 5), st.floats(0, 1))
def test_more_warning_never_costs_lives(notice, more, warning, mobilisation, compliance):
    def lives(hours):
        rules = structures.Evacuation(
            (hours, hours / 4), (warning, 2 * warning), mobilisation, 1.5, 2, 0.5, compliance, 9, 8, 5
        )
        one = np.ones(2)
        inventory = structures.Inventory(
            one,
            np.array([1.0, 4.0]),
            one,
            np.zeros(2, np.int64),
            np.ones((3, 2)),
            np.ones((2, 2, 2)),
            np.full((2, 2), 0.2),
            one,
            structures.damage_curves(["RES2"], {}),
            3,
            structures.default_fatality(),
            rules,
        )
        return structures.pool_losses(inventory, np.arange(20.0))

    assert (lives(notice + more) <= lives(notice) * (1 + 1e-9)).all()
    assert (lives(notice)[:, 1:3] <= lives(notice)[:, 3:] * (1 + 1e-9)).all()


@given(st.integers(0, 10**6))
def test_ramps_equal_curves_read_one_by_one(seed):
    rng = np.random.default_rng(seed)
    curves = [(np.sort(rng.uniform(-4, 9, 4)), np.sort(rng.random(4))) for _ in range(3)]
    term = depth_curves.Term(
        depth_curves.curve_set(curves), rng.integers(0, 3, 20), rng.uniform(0, 12, 20), rng.uniform(-3, 10, 20)
    )
    levels, weight, rates = np.sort(rng.uniform(0, 16, 15)), rng.random(20), rng.random(15)
    each = np.array(
        [np.interp(levels - datum, *curves[c], left=0) * (levels > ground) for c, datum, ground in zip(*term[1:])]
    )
    grid = depth_curves.indexed(levels)
    assert depth_curves.total_at_levels(term, grid, weight)[:, 0] == pytest.approx(weight @ each, abs=1e-8)
    assert depth_curves.expected_by_structure(term, grid, rates) == pytest.approx(each @ rates, abs=1e-8)


POINTS = "fd_id,x,y,occtype,ground_elv,found_ht,val_struct\n"


def test_structures_outside_in_two_areas_or_given_twice_are_all_accounted_for(tmp_path):
    results = assess(
        tmp_path,
        **DRAWN | {"storage_curves": None},
        structures=POINTS
        + """1,-89.985,40.015,RES2,12,1,100
        1,-89.985,40.015,RES2,12,1,100
        2,-89.995,40.005,RES2,12,1,20
        2,-89.996,40.005,RES2,14,1,3
        3,-80,40,RES2,12,1,4000""",
    )
    risk = results.risk
    assert (risk.property_value["a"], risk.property_value["b"], risk.status["c"]) == (100, 23, "not_assessed")
    assert np.isnan(risk.aall_levee["a"])  # no column tells of people
    for said in (
        "given twice",
        "with other values",
        "worth 23, also lie in the smaller",
        "1 of 5 structures, worth 4,000",
        "estimated from its area",
    ):
        assert results.says(said), said
    assert results.value("SELECT area FROM subbasins WHERE system_id = 'b'") == close(853.9 * 1110.3 / 0.3048**2, 1e-3)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,-80,40,RES2,12,1,1", "none of the 1 structures lies in a subbasin"),
        ("1,40.005,-99.995,RES2,12,1,1", "swapped"),
        ("1,500000,4400000,RES2,12,1,1", "declares no projection"),
        ("1,-89.995,40.005,RES1-1SNX,12,1,1", "row 2, occtype: 'RES1-1SNX' has no damage curves. Did you mean"),
        ("1,-89.995,40.005,RES2,412,1,1", "far from the ground of the system's structures"),
        ("1,,,RES2,12,1,1", "has no place"),
    ],
)
def test_structures_that_cannot_be_right(tmp_path, rows, message):
    assert message in faults(write(tmp_path, **DRAWN, structures=POINTS + rows))
