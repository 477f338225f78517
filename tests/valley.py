"""An invented leveed area on invented terrain: a rectangle in UTM zone 15, with its levee along the west side."""

import numpy as np
import pyproj
import rasterio

from support import write

CRS, WEST, NORTH = "EPSG:32615", 500_000.0, 4_400_000.0
PIXEL, COLUMNS, ROWS = 30.0, 24, 16  # in metres
FOOT = 0.3048
AREA = COLUMNS * ROWS * (PIXEL / 0.9996 / FOOT) ** 2  # square feet; UTM shrinks its central meridian
TO_DEGREES = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)
FLAT = np.full((ROWS, COLUMNS), 100.0)


def degrees(column, row):
    return TO_DEGREES.transform(WEST + column * PIXEL, NORTH - row * PIXEL)


def points(*pixels):
    return ", ".join("{:.9f} {:.9f}".format(*degrees(*pixel)) for pixel in pixels)


def line(*pixels):
    return f"LINESTRING ({points(*pixels)})"


OUTLINE = f"POLYGON (({points((0, 0), (COLUMNS, 0), (COLUMNS, ROWS), (0, ROWS), (0, 0))}))"
WEST_SIDE, EAST_SIDE = line((0, 0), (0, ROWS)), line((COLUMNS, 0), (COLUMNS, ROWS))


def write_terrain(path, ground):
    path.parent.mkdir(parents=True, exist_ok=True)
    place = {"crs": CRS, "transform": rasterio.Affine(PIXEL, 0, WEST, 0, -PIXEL, NORTH), "nodata": -9999}
    rows, columns = ground.shape
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, dtype="float64", **place) as file:
        file.write(ground, 1)


def house(number, column, row, ground=100.0, **cells):
    x, y = degrees(column + 0.5, row + 0.5)
    build = {"occtype": "RES1-1SNB", "bldgtype": "M", "num_story": 1, "ground_elv": ground, "found_ht": 1}
    worth = {"val_struct": 2e5, "val_cont": 1e5, "val_vehic": 1e4}
    people = {"pop2pmu65": 1, "pop2pmo65": 0, "pop2amu65": 3, "pop2amo65": 0}
    return {"fd_id": f"house {number}", "x": x, "y": y} | build | worth | people | cells


def reach(reach_id="west", geometry=WEST_SIDE, **cells):
    return {"reach_id": reach_id, "crest_elevation": 110, "toe_elevation": 100, "geometry": geometry} | cells


def system(system_id, reaches=None, houses=None, **cells):
    """One system's tables. Every reach has one mode, whose chance rises to 0.2 at the crest."""
    reaches = reaches or [reach()]
    modes = [{"mode_id": f"piping {r['reach_id']}", "reach_id": r["reach_id"]} for r in reaches]
    tables = {
        "systems": [{"hazard_id": "river", "inundation": "terrain", "flood_duration_hours": 12} | cells],
        "subbasins": [{"subbasin_id": "town", "geometry": OUTLINE}],
        "reaches": reaches,
        "failure_modes": [mode | {"category": "internal_erosion"} for mode in modes],
        "fragility_curves": [
            {"mode_id": mode["mode_id"], "stage": stage, "probability": p}
            for mode in modes
            for stage, p in ((102, 0), (110, 0.2))
        ],
        "structures": [
            row | {"subbasin_id": "town", "fd_id": f"{system_id} {row['fd_id']}"}
            for row in houses or [house(n, 3 + 4 * n, 2 + 2 * n) for n in range(5)]
        ],
    }
    return owned(system_id, tables)


def owned(system_id, tables):
    return {table: [{"system_id": system_id} | row for row in rows] for table, rows in tables.items()}


def study(folder, *parts, ground=FLAT, settings="", cell_size=400, units="us", river=(98, 107, 109.5)):
    """A study of these systems' tables, under a river that by default stays just below their crests."""
    write_terrain(folder / "terrain.tif", ground)
    tables = {}
    for part in parts:
        for table, rows in part.items():
            tables[table] = tables.get(table, []) + rows
    hazard = [{"hazard_id": "river", "aep": aep, "stage": stage} for aep, stage in zip((0.9, 0.01, 1e-4), river)]
    settings = f'[tables.terrain]\npath = "terrain.tif"\n[inundation]\ncell_size = {cell_size}\n{settings}'
    return write(folder, settings, units, hazard_curves=hazard, **tables)
