import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from people import in_high_hazard

from leveerisk.engine.consequences import grid_checks, usace_curves
from leveerisk.engine.inundation import terrain
from leveerisk.readers.files import rasters
from support import BASIN, assess, close, faults, run, write

CRS, WEST, NORTH, CELL, SIZE = "EPSG:32615", 500_000.0, 4_400_000.0, 10.0, 60
GROUND = np.tile(np.linspace(11, 23, SIZE), (SIZE, 1))
TO_DEGREES = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)
ONE_LEVEE = {
    name: "\n".join(line for line in text.splitlines() if line[:2] not in ("b,", "c,"))
    for name, text in BASIN.items()
    if name not in ("loss_curves", "subbasins", "storage_curves")
}
ONE_LEVEE["reaches"] = "system_id,reach_id,crest_elevation,toe_elevation,length\na,1,20,11,4000"


def grid(path, values, crs=CRS):
    path.parent.mkdir(exist_ok=True)
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        width=SIZE,
        height=SIZE,
        count=1,
        dtype="float64",
        nodata=-9999,
        crs=crs,
        transform=rasterio.Affine(CELL, 0, WEST, 0, -CELL, NORTH),
        tiled=True,
        blockxsize=16,
        blockysize=16,
    ) as file:
        file.write(np.broadcast_to(values, (SIZE, SIZE)).astype(float), 1)
    return path.name


def homes(rows, columns):
    x, y = TO_DEGREES.transform(WEST + (columns + 0.5) * CELL, NORTH - (rows + 0.5) * CELL)
    return pd.DataFrame(
        {
            "system_id": "a",
            "fd_id": np.arange(len(rows)),
            "x": x,
            "y": y,
            "occtype": "RES1-1SNB",
            "bldgtype": "W",
            "ground_elv": GROUND[0, np.minimum(columns, SIZE - 1)],
            "found_ht": 1.0,
            "num_story": 1,
            "val_struct": 2e5,
            "val_cont": 1e5,
            "val_vehic": 0,
            "pop2amu65": 3,
            "pop2pmu65": 1,
        }
    )


def test_a_flat_surface_as_grids_matches_the_level_pool(tmp_path):
    rng = np.random.default_rng(0)
    town = homes(*rng.integers(0, SIZE, (2, 400)))
    high = ONE_LEVEE | {"reaches": "system_id,reach_id,crest_elevation,toe_elevation,length\na,1,30,11,100"}
    pool = assess(
        tmp_path / "pool",
        **high,
        structures=town,
        subbasins="system_id,subbasin_id\na,s",
        storage_curves="system_id,subbasin_id,elevation,volume\na,s,10,0\na,s,40,1e9",
    )
    grids = [
        {
            "system_id": "a",
            "mode_id": "*",
            "stage": stage,
            "depth": grid(tmp_path / "grids" / f"{n}.tif", stage - GROUND),
        }
        for n, stage in enumerate(np.arange(13, 27.1, 0.5))
    ]
    gridded = assess(tmp_path / "grids", **high, structures=town, inundation_grids=grids)
    for column in ("apf", "ead_levee", "aall_levee"):
        assert gridded.risk[column]["a"] == close(pool.risk[column]["a"], 0.01)
    assert tuple(gridded("SELECT sum(ead), sum(aall) FROM structure_risk").iloc[0]) == close(
        tuple(gridded.risk.loc["a", ["ead_flood", "aall_flood"]]), 1e-6
    )
    assert gridded.value("SELECT sum(aep_flooded) FROM structure_risk") == close(
        pool.value("SELECT sum(aep_flooded) FROM structure_risk"), 0.02
    )


def test_a_sloping_flood_against_sums_worked_apart(tmp_path):
    town = homes(np.array([5, 25, 45, 55, 30, 30]), np.array([3, 3, 3, 3, 40, 90]))
    depth = np.tile(np.linspace(12, -2, SIZE)[:, None], (1, SIZE))
    depth[:, 30:] = -9999
    velocity = np.where(np.arange(SIZE)[:, None] // 10 == 2, 6.0, 0.5)
    study = write(
        tmp_path,
        '[consequences]\nlife_loss = "warning"\n[evacuation]\nnotice_prior_hours = 1.5\nmobilisation_hours = 1.5',
        **ONE_LEVEE | {"fragility_curves": "system_id,mode_id,stage,probability\na,piping,18.5,0.2"},
        structures=town,
        inundation_grids=[
            {
                "system_id": "a",
                "mode_id": "1",
                "stage": 18.5,
                "depth": grid(tmp_path / "d.tif", depth),
                "velocity": grid(tmp_path / "v.tif", velocity),
                "arrival": grid(tmp_path / "t.tif", np.arange(SIZE)[:, None] / 10),
            },
            {"system_id": "a", "mode_id": "no_levee", "stage": 18.5, "depth": "d.tif"},
        ],
    )
    results, wet = run(study), depth[[5, 25, 45], 3]
    standing = 2e5 * sum(
        np.interp(wet - 1, *usace_curves.built_in("RES1-1SNB", part)) for part in ("structure", "contents")
    )
    damage = np.where([False, True, False], 3e5, standing)  # the second collapses: 6 ft x 6 ft/s passes 32.3
    hours = np.array([0.5, 2.5, 4.5])
    high_hazard = [in_high_hazard(wet[0] - 1, storeys=1)[0], 1, 0]
    fatality = np.interp(high_hazard, [0, 1], [1.25e-5, 0.708])
    night = 3 * (1 - 0.8 * (1 - (1 + hours / 1.5) * np.exp(-hours / 1.5))) * fatality
    row = results("FROM consequence_functions WHERE mode_id = '1'").iloc[0]
    assert (row.damage, row.sudden_life_loss_night) == close((damage.sum(), night.sum()), 1e-6)
    assert tuple(
        results("SELECT wet, dry, no_data, outside, collapsed FROM grid_coverage WHERE mode_id = '1'").iloc[0]
    ) == (3, 1, 1, 1, 1)
    found = results("FROM structure_risk ORDER BY fd_id")
    assert list(found.ead) == close([*(0.002 * damage), 0, 0, 0], 1e-6) and list(found.aep_flooded) == close(
        [0.002] * 3 + [0] * 3, 1e-6
    )
    assert results.risk.ead_saved["a"] == close(0.01 * standing.sum() - 0.002 * damage.sum(), 1e-6)
    assert results.says("no-data cells", "warning") and results.says("stand outside", "warning")

    grid(tmp_path / "v.tif", 0.5)  # a changed raster is noticed, though no table has changed
    assert run(study).value("SELECT damage FROM consequence_functions WHERE mode_id = '1'") == close(
        standing.sum(), 1e-6
    )


def test_a_terrain_model_gives_storage_and_ground(tmp_path):
    x, y = TO_DEGREES.transform(
        WEST + CELL * SIZE * np.array([0, 1, 1, 0, 0]), NORTH - CELL * SIZE * np.array([0, 0, 1, 1, 0])
    )
    town = homes(np.array([7, 8]), np.array([0, 59]))
    results = assess(
        tmp_path,
        f'[tables.terrain]\npath = "{grid(tmp_path / "dem.tif", GROUND * 0.3048)}"\nunits = "si"',
        **ONE_LEVEE,
        structures=town.drop(columns="ground_elv"),
        subbasins=[
            {
                "system_id": "a",
                "subbasin_id": "s",
                "geometry": "POLYGON ((" + ", ".join(f"{a} {b}" for a, b in zip(x, y)) + "))",
            }
        ],
    )
    assert list(results("FROM structures ORDER BY fd_id").ground_elv) == close([11, 23])
    storage = results("FROM storage_functions ORDER BY elevation")
    for level in (15, 20, 30):
        assert np.interp(level, storage.elevation, storage.volume) == close(
            np.maximum(level - GROUND, 0).sum() * (CELL / 0.3048) ** 2, 0.01
        )


@pytest.mark.parametrize(
    ("crs", "name", "message"),
    [
        ("EPSG:32610", "d.tif", "none of the system's structures lies on any of its grids"),
        (None, "d.tif", "no coordinate system"),
        (CRS, "missing.tif", "no such file"),
        (CRS, "systems.csv", "not a readable GeoTIFF"),
    ],
)
def test_a_grid_that_cannot_be_right_is_never_read_as_dry(tmp_path, crs, name, message):
    grid(tmp_path / "d.tif", 3.0, crs)
    assert message in faults(
        write(
            tmp_path,
            **ONE_LEVEE,
            structures=homes(np.array([1]), np.array([1])),
            inundation_grids=f"system_id,mode_id,stage,depth\na,*,18,{name}",
        )
    )


STAGES = (14, 19, 24)
SOME = np.arange(SIZE) == 5  # the column of one structure in four
# For each system: the depth grid at a stage, and what the warning says. Its losses are unknown.
NOT_DEPTHS = {
    "surface": (lambda stage: np.where(stage > GROUND, stage, 0), "as elevations of the water surface"),
    "9999": (lambda stage: np.where(stage > GROUND, stage - GROUND, 9999), "up to 9,999.0 ft of water"),
    "255": (lambda stage: np.where(SOME, 255, stage - GROUND), "declare it as the GeoTIFF's no-data value"),
    "inches": (lambda stage: (stage - GROUND) * 12, "as if they were inches, read as feet"),
    "feet": (lambda stage: (stage - GROUND) / 0.3048, "as if they were feet, read as metres"),
    "deep": (lambda stage: 90.0, "up to 90.0 ft of water"),
}
# Likewise, but the grids are used.
DOUBTFUL = {
    "metres": (lambda stage: (stage - GROUND) * 0.3048, "as if they were metres, read as feet"),
    "-32768": (lambda stage: np.where(stage > GROUND, stage - GROUND, -32768), "no-data cells"),
    "channel": (lambda stage: np.where(SOME, 70, stage - GROUND), "over 60.0 ft deep at as many as 1 structure"),
    "above": (lambda stage: stage + 6 - GROUND, "as much as 6.0 ft above the water outside"),
    "reversed": (lambda stage: (38 - stage - GROUND) / 5, "mean depth falls as the stage rises"),
    "dry": (lambda stage: 0.0, "no grid of a breach wets any structure"),
}
SOUND = {
    "sound": lambda stage: stage - GROUND,
    "part-full": lambda stage: (stage + 11) / 2 - GROUND,
    "upstream": lambda stage: stage + 6 - GROUND,
}
# The velocity and arrival grids that go with sound depths, and what the warning says.
FLOWS = {
    "still": (0.1, 0.0, None),
    "fast": (40.0, 0.0, "velocity passes 30 ft/s at 4 structures"),
    "velocity-9999": (np.where(SOME, 9999, 0.1), 0.0, "velocity reaches 9,999 ft/s"),
    "seconds": (0.1, np.where(SOME, 600, 7200), "arrival reaches 7,200 hours"),
}


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checked")
    depths = {name: depth for name, (depth, _) in (NOT_DEPTHS | DOUBTFUL).items()} | SOUND
    depths |= dict.fromkeys(FLOWS, SOUND["sound"])
    grids = []
    for name, depth in depths.items():
        row = {"system_id": name, "mode_id": "*"}
        if name in FLOWS:
            row["velocity"] = grid(folder / f"{name}-v.tif", FLOWS[name][0])
            row["arrival"] = grid(folder / f"{name}-t.tif", FLOWS[name][1])
        grids += [row | {"stage": s, "depth": grid(folder / f"{name}-{s}.tif", depth(s))} for s in STAGES]
    ids = pd.DataFrame({"system_id": list(depths)})
    town = homes(np.full(4, 9), np.array([1, 5, 12, 30])).assign(bldgtype=["W", None, "M", "Yurt"])
    offset = np.where(ids.system_id == "upstream", 6, 0)
    return assess(
        folder,
        '[consequences]\nlife_loss = "warning"',
        systems=ids.assign(hazard_id="river"),
        hazard_curves=BASIN["hazard_curves"],
        reaches=ids.assign(reach_id=1, crest_elevation=20 + offset, toe_elevation=11 + offset, stage_offset=offset),
        structures=pd.concat(town.assign(system_id=name, fd_id=name + town.fd_id.astype(str)) for name in depths),
        inundation_grids=grids,
    )


def warnings_on_grids(results, system):
    found = results(f"FROM findings WHERE system_id = '{system}' AND severity = 'warning' AND stage = 'consequences'")
    return list(found.message[found.table_name == "inundation_grids"])


@pytest.mark.parametrize("system", NOT_DEPTHS)
def test_a_system_is_not_ranked_on_grids_that_are_not_depths(checked, system):
    (message,) = warnings_on_grids(checked, system)
    assert NOT_DEPTHS[system][1] in message and "unknown" in message
    assert checked.risk.loc[system, ["rank", "aall_levee", "ead_flood"]].isna().all()
    assert checked.risk.apf[system] == close(checked.risk.apf["sound"], 1e-3)


@pytest.mark.parametrize("system", DOUBTFUL)
def test_doubtful_depths_are_used_with_a_warning(checked, system):
    assert DOUBTFUL[system][1] in "".join(warnings_on_grids(checked, system))
    assert checked.risk.status[system] == "assessed"


@pytest.mark.parametrize("system", [*SOUND, "still"])
def test_sound_grids_bring_no_warning(checked, system):
    assert [text for text in warnings_on_grids(checked, system) if "Add grids in between" not in text] == []


@pytest.mark.parametrize("system", ["velocity-9999", "seconds"])
def test_a_velocity_or_an_arrival_that_no_flood_has_is_not_used(checked, system):
    assert FLOWS[system][2] in "".join(warnings_on_grids(checked, system))
    measures = ["aall_levee", "ead_levee"]
    assert list(checked.risk.loc[system, measures]) == close(list(checked.risk.loc["still", measures]))


def test_what_collapse_assumes_is_said_only_where_buildings_can_collapse(checked):
    assert FLOWS["fast"][2] in "".join(warnings_on_grids(checked, "fast"))
    for text in ("bldgtype is missing for 1 of 4 structures, so they collapse as wood does", "bldgtype Yurt"):
        assert set(checked(f"FROM findings WHERE contains(message, '{text}')").system_id) == set(FLOWS)


def test_a_water_surface_is_known_by_its_shape_where_the_land_is_below_the_datum():
    ground = np.array([-8.0, -5, -2, 1])
    assert grid_checks.is_water_surface(grid_checks.MappedDepths(np.full(4, 4.0), ground, outside=4))
    assert not grid_checks.is_water_surface(grid_checks.MappedDepths(4 - ground, ground, outside=4))


def test_storage_from_terrain_moves_with_the_datum(tmp_path):
    x, y = TO_DEGREES.transform([WEST, WEST + CELL * SIZE], [NORTH - CELL * SIZE, NORTH])
    outline, curves = shapely.box(x[0], y[0], x[1], y[1]), []
    for datum in (0, 100.11, -7.06):
        grid(tmp_path / "dem.tif", GROUND + datum)
        ground = rasters.ground_levels(tmp_path / "dem.tif", "dem.tif", None, outline, step=0.25)
        elevation, share = terrain.area_curve(ground.levels, ground.cells, step=0.25)
        curves.append([*(elevation - datum), *share])
    assert curves[1] == close(curves[0]) and curves[2] == close(curves[0])
