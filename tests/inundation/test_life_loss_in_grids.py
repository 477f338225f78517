"""Life loss in mapped floods, against the event tree on the same level flood."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
from riverside import OVERTOPPING, levee, pool, study, warnings_of

from support import assess, close, run, write

CRS, WEST, NORTH, CELL = "EPSG:32615", 500_000.0, 4_400_000.0, 10.0
GROUND = np.linspace(100, 106, 12)
PIPING = ("piping", "internal_erosion", [(103, 0), (115, 0.5)])
DRAWS = "\n[uncertainty]\nrealizations = 30"


def grid(folder, name, values):
    profile = {"driver": "GTiff", "width": len(GROUND), "height": 1, "count": 1, "dtype": "float64", "crs": CRS}
    with rasterio.open(
        folder / name, "w", transform=rasterio.Affine(CELL, 0, WEST, 0, -CELL, NORTH), **profile
    ) as file:
        file.write(np.broadcast_to(values, (1, len(GROUND))).astype(float), 1)
    return name


def homes():
    to_degrees = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)
    x, y = to_degrees.transform(WEST + (np.arange(len(GROUND)) + 0.5) * CELL, np.full(len(GROUND), NORTH - CELL / 2))
    return pd.DataFrame(
        {"fd_id": np.arange(len(GROUND)), "x": x, "y": y, "occtype": "RES1-1SNB", "bldgtype": "W", "ground_elv": GROUND}
        | {"found_ht": 1.0, "num_story": np.resize([1, 1, 2], len(GROUND)), "val_struct": 2e5}
        | {"pop2amu65": 30, "pop2amo65": 8, "pop2pmu65": 10, "pop2pmo65": 8, "u65disable": 0.05, "o65disable": 0.3}
    ).to_dict("records")


def mapped(folder, stages, **layers):
    rows = [
        {"mode_id": "*", "stage": stage, "depth": grid(folder, f"{stage}.tif", np.maximum(stage - GROUND, 0))} | layers
        for stage in stages
    ]
    return levee([PIPING, OVERTOPPING]) | {"inundation_grids": rows, "structures": homes()}


@pytest.mark.parametrize("method", ["simple", "warning", "jonkman"])
def test_the_tree_and_grids_agree_on_the_same_flood(tmp_path, method):
    """The pool is so wide that water over the crest stays a film, as the grids have it."""
    basin = pool(area=1e14, floor=99)
    del basin["loss_curves"]
    tree = levee([PIPING, OVERTOPPING]) | basin | {"structures": [row | {"subbasin_id": "town"} for row in homes()]}
    tree["systems"] = [{"hazard_id": "river", "rise_rate": 2}]
    grids = mapped(tmp_path, np.arange(100, 121.1, 0.25), rise_rate=grid(tmp_path, "rise.tif", 2))

    results = assess(tmp_path, f'[consequences]\nlife_loss = "{method}"' + DRAWS, **study(tree=tree, grids=grids))

    for query in (
        "SELECT individual_risk FROM system_risk WHERE {}",
        "SELECT aall_levee FROM mode_risk WHERE {} ORDER BY mode_id",
        "SELECT aall_levee FROM life_loss_methods WHERE {} ORDER BY method",
        "SELECT low, high FROM sensitivity WHERE {} AND measure = 'aall_levee' AND input <> 'floor heights' "
        "ORDER BY input",
    ):
        of_tree, of_grids = (
            results(query.format(f"system_id = '{name}'")).values.ravel() for name in ("tree", "grids")
        )
        assert len(of_tree) and list(of_grids) == close(list(of_tree), 0.01), query
    assert "linear between grids" not in warnings_of(results, "grids")


def test_grids_too_far_apart_for_the_steps_of_life_loss_get_a_warning(tmp_path):
    write(tmp_path, '[consequences]\nlife_loss = "warning"', **study(far=mapped(tmp_path, [100, 121])))
    assert "between the stages 100 and 121" in warnings_of(run(tmp_path), "far")


def test_a_manufactured_home_collapses_however_it_is_written(tmp_path):
    """4 to 10 ft of water at 7 ft/s is under the 75.3 ft2/s of anchored wood, and mostly over a mobile home's 32.3."""
    flood = mapped(tmp_path, [110], velocity=grid(tmp_path, "velocity.tif", 7))
    kinds = {
        "letter": {"bldgtype": "H"},
        "words": {"bldgtype": "Mobile home"},
        "untyped": {"bldgtype": None, "occtype": "RES2"},
        "wood": {},
        "odd": {"bldgtype": "Hut"},
    }
    systems = {name: flood | {"structures": [row | kind for row in homes()]} for name, kind in kinds.items()}
    results = assess(tmp_path, '[consequences]\nlife_loss = "warning"\nwood_anchored = true', **study(**systems))
    lives = results.risk.aall_levee
    assert [lives.words, lives.untyped, lives.odd] == close([lives.letter, lives.letter, lives.wood])
    assert lives.letter > 5 * lives.wood
    assert "not understood" in warnings_of(results, "odd") and "not understood" not in warnings_of(results, "words")
