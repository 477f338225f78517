import numpy as np
import pandas as pd
import pyproj
import pytest

from leveerisk.engine.consequences import usace_curves
from support import BASIN, assess, close, faults, run, write

rasterio = pytest.importorskip("rasterio")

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
    night = 3 * (1 - 0.95 * (1 - (1 + hours / 1.5) * np.exp(-hours / 1.5))) * [0.708, 0.708, 1.25e-5]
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
