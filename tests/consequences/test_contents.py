"""A house's contents loss is a share of its structure's value, but never more than its contents are worth."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leveerisk.engine.consequences import damage, life_loss, mortality, structures, usace_curves
from leveerisk.engine.consequences.grid_losses import Inundation, Samples
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.consequences.losses import Notice
from leveerisk.engine.consequences.pool_losses import pool_losses, pool_risk
from support import assess, close

OCCTYPES = ["RES1-1SNB", "RES1-1SWB", "RES1-SLWB", "COM1"]


def inventory_of(occupancy, ground, foundation, structure, contents, price_index=1.0):
    zero = np.zeros(len(ground))
    nobody = structures.AgeGroup(False, zero, zero, zero)
    survey = structures.Survey(
        ground, foundation, zero + 1, structures.Values(structure, contents, zero), nobody, nobody
    )
    return Inventory(
        structures.from_survey(survey, occupancy, zero + 32.3, price_index),
        damage.damage_curves(OCCTYPES, {}, curve_storeys=3),
        life_loss.SimpleMethod(0.8, mortality.remaining_curve()),
    )


@given(st.integers(0, 10**6))
def test_pools_grids_and_structure_risk_against_houses_worked_one_by_one(seed):
    rng = np.random.default_rng(seed)
    occupancy, ground, foundation = rng.integers(0, 4, 30), rng.uniform(0, 8, 30), rng.uniform(0, 10, 30)
    structure = rng.choice([0, 1e5, 3e5], 30)
    contents = rng.choice([0, 50, 900, 8e3, 4e4, 1e5, 1e6, np.nan], 30)
    levels, rates = np.sort(rng.uniform(0, 35, 25)), rng.random(25)

    expected = np.zeros((30, 25))
    for n, occtype in enumerate(np.array(OCCTYPES)[occupancy]):
        depth = levels - ground[n] - foundation[n]
        share = {p: np.interp(depth, *usace_curves.built_in(occtype, p), left=0) for p in ("structure", "contents")}
        if occtype == "COM1":
            of_contents = np.nan_to_num(contents[n]) * share["contents"]
        else:
            of_contents = np.fmin(structure[n] * share["contents"], contents[n])
        expected[n] = 1.5 * (structure[n] * share["structure"] + of_contents) * (levels > ground[n])

    town = inventory_of(occupancy, ground, foundation, structure, contents, price_index=1.5)
    assert pool_losses(town, levels).damage == pytest.approx(expected.sum(0), rel=1e-9, abs=1e-4)
    risk = pool_risk(town, levels, {Notice.LONG: rates, Notice.SHORT: 0 * rates}, day_weight=0.45)
    assert risk.ead == pytest.approx(expected @ rates, rel=1e-9, abs=1e-4)
    for level, each in list(zip(levels, expected.T))[::6]:
        assert Inundation.from_samples(town, Samples(level - ground)).damage() == pytest.approx(each, abs=1e-3)


def test_a_house_that_collapses_loses_its_contents_and_no_more():
    contents = np.array([0, 1e4, 1e6, np.nan])
    town = inventory_of(np.zeros(4, int), np.zeros(4), np.zeros(4), np.full(4, 2e5), contents)
    flood = Inundation.from_samples(town, Samples(depth=np.full(4, 20.0), velocity=np.full(4, 5.0)))
    assert list(flood.damage()) == close([2e5, 2.1e5, 1.2e6, 2e5 + 0.4 * 2e5])


def test_val_cont_limits_a_houses_loss_in_a_study(tmp_path):
    contents = {"none": 0, "little": 21_400, "empty": None, "much": 1e6}
    ids = pd.DataFrame({"system_id": list(contents), "subbasin_id": "b"})
    house = {"occtype": "RES1-1SNB", "ground_elv": 100, "found_ht": 1, "val_struct": 2e5, "pop2amu65": 2}
    results = assess(
        tmp_path,
        systems=ids[["system_id"]].assign(hazard_id="h"),
        hazard_curves="hazard_id,aep,stage\nh,0.5,100\nh,0.01,109.3\nh,1e-7,120.8",
        reaches=ids.assign(reach_id="r", crest_elevation=110, toe_elevation=100, length=5000),
        subbasins=ids,
        storage_curves=pd.concat([ids.assign(elevation=100, volume=0), ids.assign(elevation=130, volume=3e9)]),
        structures=ids.assign(**house, val_cont=list(contents.values())),
        alternatives="system_id,alternative_id,action,amount,cost\nnone,up,raise_structures,2,1\n"
        "little,up,raise_structures,2,1\nempty,out,buy_out,,1",
    )
    worst = results("SELECT system_id, max(damage) FROM stage_consequences GROUP BY ALL")
    assert dict(worst.values) == close({"none": 161_400, "little": 182_800, "empty": 241_400, "much": 241_400})
    # The contents curve reaches 10.7% at half a foot over the floor, where the structure's is at 18.35%.
    table = results("FROM stage_consequences WHERE system_id = 'little' ORDER BY elevation")
    assert np.interp(101.5, table.elevation, table.damage) == close(36_700 + 21_400, 1e-6)
    assert dict(results("SELECT system_id, ead FROM structure_risk").values) == close(
        dict(results.risk.ead_flood), 1e-6
    )

    after = results("FROM alternative_risk WHERE alternative_id IN ('up', 'out')").set_index("system_id")
    assert 0 < after.ead_flood["little"] - after.ead_flood["none"] < 21_400 * results.risk.apf["none"] * 1.5
    assert after.ead_flood["empty"] == 0
    said = results("SELECT system_id, message FROM findings WHERE message LIKE 'val_cont%'")
    assert list(said.system_id) == ["empty"] and "built-in share of val_struct, with no limit" in said.message[0]
