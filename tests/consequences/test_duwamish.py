"""The built-in curves against USACE's, and a real inventory against a sum made structure by structure."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import leveerisk
from leveerisk.contracts.study.consequences import OCCUPANCIES
from leveerisk.engine.consequences import usace_curves
from support import Results, close, real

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
            structure, contents = (
                np.interp(depth - s.found_ht, *usace[s.occtype, part], left=0) for part in ("structure", "contents")
            )
            of_contents = np.minimum(s.val_struct * contents, s.val_cont) if house else s.val_cont * contents
            building = s.val_struct * structure + of_contents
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
