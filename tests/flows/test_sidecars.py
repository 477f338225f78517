"""An edit that lies only in a file beside a table or a grid is seen by the next run."""

import sqlite3
import warnings
from contextlib import closing

import numpy as np
import pyogrio
import rasterio
import shapely
from maps import CRS, EAST, NORTH, houses, levees

from support import close, run, write

GRIDS = [{"system_id": "a", "mode_id": "*", "stage": stage, "depth": "depth.tif"} for stage in (12, 27)]


def test_a_grids_world_file_and_a_geopackages_open_log(tmp_path):
    study = write(tmp_path, '[tables.inundation_grids]\ncrs = "EPSG:32615"', **levees("a"), inundation_grids=GRIDS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it has no place of its own
        with rasterio.open(study / "depth.tif", "w", "GTiff", 2, 1, 1, crs=CRS, dtype="float32") as grid:
            grid.write(np.array([[0, 5]], "float32"), 1)

    def place_grid(west):
        (study / "depth.tfw").write_text("\n".join(map(str, (100, 0, 0, -100, EAST + west + 50, NORTH + 50))))

    house = houses([50], ground=11)
    point, cells = shapely.to_wkb(shapely.points(house.pop("x"), house.pop("y"))), [house[n].to_numpy() for n in house]
    layer = {"geometry_type": "Point", "crs": "EPSG:4326", "layer_options": {"SPATIAL_INDEX": "NO"}}
    pyogrio.raw.write(study / "structures.gpkg", point, cells, list(house), **layer)
    place_grid(0)
    assert run(study).risk.ead_levee["a"] == 0
    place_grid(-100)
    flooded = run(study).risk.ead_levee["a"]
    assert flooded > 0

    with closing(sqlite3.connect(study / "structures.gpkg", isolation_level=None)) as editor:
        editor.execute("PRAGMA journal_mode = WAL")
        run(study)
        editor.execute("UPDATE structures SET val_struct = 10 * val_struct, val_cont = 10 * val_cont")
        assert run(study).risk.ead_levee["a"] == close(10 * flooded)
