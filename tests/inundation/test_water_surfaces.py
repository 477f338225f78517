import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
from maps import houses, levees, muncie, tiff

from support import assess, close, faults, real, run, write

EAST = [5, 15, 25, 35]
GROUND = np.array([11.0, 13.0, 15.0, 17.0])
DRY = -9999
ALL_WET = [19.0] * 4

# By system: the surface at a stage of 19, the houses' ground, what a warning says, and whether the losses are known.
CASES = {
    "sound": ([19, 18.5, 18, DRY], GROUND, None, True),
    "zero-for-dry": ([14, 14, 0, 0], GROUND, None, True),
    "one-without-ground": (ALL_WET, [11, 13, 15, np.nan], "1 structure worth 300,000 lie under a water_surface", True),
    "most-without-ground": (ALL_WET, [11, np.nan, np.nan, np.nan], "so the losses are unknown", False),
    "depths": (19 - GROUND, GROUND, "Name such grids in the column depth", False),
    "depths-on-flat-land": ([4.0] * 4, [12.0] * 4, "Name such grids in the column depth", False),
    "metres": ([19 * 0.3048] * 4, GROUND, "metres read as feet", False),
    "feet": ([19 / 0.3048] * 4, GROUND, "feet read as metres", False),
    "9999": ([19, 19, 19, 9999], GROUND, "depths that no flood behind a levee has", False),
    "datum": ([-200.0] * 4, GROUND, "far below both the stage and the ground", False),
    "high": ([25.0] * 4, GROUND, "6.0 ft above the water outside", True),
    "low": ([7.0] * 4, GROUND - 10, "12.0 ft below the water outside", True),
    "buried": ([17.0] * 4, GROUND + 8, "5.0 ft below the ground", True),
    "unmodelled": ([DRY, 19, 19, 19], GROUND, "1 structure worth 300,000 have no data in any", True),
    "wet-under-zero": ([0, 19, 19, 19], [-2, 13, 15, 17], "water_surface of exactly 0", True),
}


def row(system, **grid):
    return {"system_id": system, "mode_id": "*", "stage": 19, **grid}


def depths(results, system="a"):
    return list(results.value(f"SELECT depth FROM grid_samples WHERE system_id = '{system}'"))


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("surfaces")
    grids = [row(name, water_surface=tiff(folder / f"{name}.tif", [case[0]] * 10)) for name, case in CASES.items()]
    grids += [row("as-depth", depth=tiff(folder / "d.tif", [[8, 5.5, 3, 0]] * 10)), row("mistaken", depth="sound.tif")]
    grounds = {name: case[1] for name, case in CASES.items()} | {"as-depth": GROUND, "mistaken": GROUND}
    town = pd.concat([houses(EAST, ground, name) for name, ground in grounds.items()])
    return assess(folder, **levees(*grounds), structures=town, inundation_grids=grids)


def warnings(results, system):
    found = results(f"FROM findings WHERE system_id = '{system}' AND severity = 'warning'")
    return " ".join(message for message in found.message if "water_surface" in message or "no-data" in message)


def test_a_surface_gives_the_risk_of_its_depths(checked):
    assert depths(checked, "sound") == [8, 5.5, 3, 0]
    assert checked.risk.ead_levee["sound"] == close(checked.risk.ead_levee["as-depth"])
    assert checked.risk.ead_levee["sound"] > 0
    assert "column water_surface" in warnings(checked, "mistaken")


@pytest.mark.parametrize("name", CASES)
def test_a_surface_that_may_not_be_right(checked, name):
    *_, message, is_known = CASES[name]
    assert message in warnings(checked, name) if message else not warnings(checked, name)
    assert "stand on no-data cells" not in warnings(checked, name)
    assert checked(f"FROM consequence_functions WHERE system_id = '{name}'").damage.notna().all() == is_known


def test_units_offset_and_the_terrains_ground(tmp_path):
    tiff(tmp_path / "dem.tif", [[11, 12, 10, 17]] * 10)
    settings = '[tables]\nterrain = "dem.tif"\n[tables.inundation_grids]\nunits = "si"\noffset = -1\n'
    grid = row("a", water_surface=tiff(tmp_path / "w.tif", [[6.096, 6.096, 6.096, DRY]] * 10), nodata="unknown")
    town = houses(EAST, [11, np.nan, 15, 17])
    results = assess(tmp_path, settings, **levees("a"), structures=town, inundation_grids=[grid | {"stage": 6.096}])
    assert depths(results) == close([8, 7, 4, -1])  # 6.096 m is 20 ft
    assert results.says("at 1 of the 3 structures on it: from +0.0 to +5.0 ft", "warning")
    assert results.says("stand on no-data cells", "warning")

    tiff(tmp_path / "w.tif", [[5.7912] * 4] * 10)
    assert depths(run(tmp_path)) == close([7, 6, 3, 1])


def test_a_study_in_metres(tmp_path):
    grid = row("a", water_surface=tiff(tmp_path / "w.tif", [[18.0] * 4] * 10))
    settings = '[tables.structures]\nunits = "si"\n[tables.inundation_grids]\noffset = 0.5\n'
    results = assess(tmp_path, settings, "si", **levees("a"), structures=houses(EAST, GROUND), inundation_grids=[grid])
    assert depths(results) == close(list((18.5 - GROUND) / 0.3048))
    assert not warnings(results, "a")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({}, "row 2, depth: is empty, and so is water_surface"),
        ({"depth": "w.tif", "water_surface": "w.tif"}, "row 2, water_surface: is given, and so is depth"),
    ],
)
def test_a_row_names_one_kind_of_grid(tmp_path, cells, message):
    tiff(tmp_path / "w.tif", [ALL_WET] * 10)
    study = write(tmp_path, **levees("a"), structures=houses(EAST, GROUND), inundation_grids=[row("a", **cells)])
    assert message in faults(study)


def test_muncies_flood_against_rasterios_own_sampling(tmp_path):
    surface = real("data/muncie/wse_max.tif")
    study = muncie(tmp_path, real)
    (study / "inundation_grids.csv").write_text(f"system_id,mode_id,stage,water_surface\nmuncie,*,947.3,{surface}")
    results = run(study)
    town = results("FROM structures")
    x, y = pyproj.Transformer.from_crs(4326, 2965, always_xy=True).transform(town.x, town.y)
    with rasterio.open(surface) as grid:
        expected = np.maximum(np.concatenate(list(grid.sample(zip(x, y)))) - town.ground_elv, 0)
    assert sorted(depths(results, "muncie")) == pytest.approx(sorted(expected), abs=1e-3)
    assert results.says("from the terrain model at", "warning") and results.risk.ead_levee["muncie"] > 0
