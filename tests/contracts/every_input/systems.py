"""A plain levee system under each method. Levels are in feet: the toe is at 11 and the crest at 20."""

import numpy as np
import pyproj
import rasterio

STORMS = [{"storm_id": "big", "rate": 0.01}]
GRID_CRS, GRID_WEST, GRID_NORTH, GRID_CELL = "EPSG:32615", 500_000.0, 4_400_000.0, 10.0
TO_DEGREES = pyproj.Transformer.from_crs(GRID_CRS, "EPSG:4326", always_xy=True)
TERRAIN_CELL = 700.0
NO_DATA = -9999.0
GRIDS = {
    "shallow.tif": [5.0, 4.0, NO_DATA],
    "deep.tif": [8.0, 19.0, NO_DATA],
    "velocity.tif": [1.0, 3.0, 3.0],
    "arrival.tif": [0.5, 1.0, 2.0],
}


def rows(shared, *names_and_values):
    """Rows that share some cells, from a line of column names and then a tuple for each row."""
    names, *values = names_and_values
    return [shared | dict(zip(names.split(), row, strict=True)) for row in values]


def reach(reach_id, **cells):
    return {"reach_id": reach_id, "crest_elevation": 20, "toe_elevation": 11, "length": 3000} | cells


def mode(mode_id, reach_id, **cells):
    return {"mode_id": mode_id, "reach_id": reach_id, "category": "internal_erosion"} | cells


def fragility_curve(mode_id):
    return rows({"mode_id": mode_id}, "stage probability", (14, 0), (20, 0.1), (23, 0.4))


def storage_curve(subbasin_id):
    return rows({"subbasin_id": subbasin_id}, "elevation volume", (10, 0), (40, 9e8))


def loss_curve(subbasin_id):
    return rows({"subbasin_id": subbasin_id}, "elevation life_loss damage", (10, 0, 0), (15, 2, 2e6), (28, 12, 1e7))


def consequence_curve(mode_id, scale=1):
    points = [(11, 0, 0), (18, 9 * scale, 8e6 * scale), (28, 12 * scale, 1e7 * scale)]
    return rows({"mode_id": mode_id}, "stage life_loss damage", *points)


def grids(mode_id):
    layers = (17, "shallow.tif", None, None), (31, "deep.tif", "velocity.tif", "arrival.tif")
    return rows({"mode_id": mode_id}, "stage depth velocity arrival", *layers)


def hydrograph(reach_id):
    return rows({"reach_id": reach_id, "storm_id": "big"}, "hour stage", (0, 9), (12, 21), (24, 10))


def hazard_curve(hazard_id, **cells):
    return rows({"hazard_id": hazard_id} | cells, "aep stage", (0.9, 10), (0.01, 18.5), (1e-5, 27))


def record(record_id, **cells):
    ids = {"record_id": record_id}
    counts = "return_period sections_loaded sections_failed", (1, 500, 1), (100, 300, 9)
    return {
        "failure_records": [ids | {"length": 1e6, "section_length": 1000, "years": 100} | cells],
        "failure_counts": rows(ids | {"event_id": "2002"}, *counts),
        "conditions": rows(ids, "condition share_failed share_survived", ("burrows", 0.2, 0.1), ("trees", 0.6, 0.2)),
    }


def structure(fd_id, cell, **cells):
    """A house with every column filled, on this cell of the grids."""
    x, y = TO_DEGREES.transform(GRID_WEST + (cell + 0.5) * GRID_CELL, GRID_NORTH - GRID_CELL / 2)
    place = {"fd_id": fd_id, "x": x, "y": y, "cbfips": "060010001001000", "ground_elv": 12, "found_ht": 1}
    build = {"occtype": "RES1-1SNB", "bldgtype": "W", "num_story": 1, "critical": False}
    worth = {"val_struct": 2e5, "val_cont": 4e4, "val_vehic": 1e4}
    people = {"pop2pmu65": 1, "pop2pmo65": 2, "pop2amu65": 3, "pop2amo65": 2, "u65disable": 0.1, "o65disable": 0.4}
    return place | build | worth | people | cells


def write_grids(folder):
    for name, cells in GRIDS.items():
        _write_grid(folder / name, np.array([cells]), GRID_CELL)
    _write_grid(folder / "terrain.tif", np.array([[10.5, 10, 9]]), TERRAIN_CELL)


def _write_grid(path, cells, size):
    corner = rasterio.Affine(size, 0, GRID_WEST, 0, -size, GRID_NORTH)
    shape = {"width": cells.shape[1], "height": 1, "count": 1, "dtype": "float64"}
    with rasterio.open(path, "w", "GTiff", **shape, nodata=NO_DATA, crs=GRID_CRS, transform=corner) as file:
        file.write(cells, 1)


def on_terrain(*corners):
    """The points of a geometry, from columns and rows of the terrain."""
    points = (TO_DEGREES.transform(GRID_WEST + x * TERRAIN_CELL, GRID_NORTH - y * TERRAIN_CELL) for x, y in corners)
    return ", ".join(f"{x} {y}" for x, y in points)


OUTLINE = f"POLYGON (({on_terrain((0, 0), (3, 0), (3, 1), (0, 1), (0, 0))}))"
LINES = {
    "north": f"LINESTRING ({on_terrain((0, 0), (1, 0))})",
    "west": f"LINESTRING ({on_terrain((0, 0), (0, 1))})",
    "east": f"LINESTRING ({on_terrain((3, 0), (3, 1))})",
}


ON_RIVER = {"systems": [{"hazard_id": "river"}], "hazard_curves": hazard_curve("river")}
OWN_MODE = {
    "reaches": [reach("north")],
    "failure_modes": [mode("piping", "north")],
    "fragility_curves": fragility_curve("piping"),
}
POOL = {"subbasins": [{"subbasin_id": "town"}], "storage_curves": storage_curve("town")}
HOUSES = {
    "structures": [
        structure("house", 0),
        structure("flats", 1, occtype="RES3A", num_story=2),
        structure("tower", 1, occtype="COM4", bldgtype="C", num_story=8),
        structure("school", 1, occtype="EDU1", bldgtype="M", num_story=3),
        structure("cottage", 1),
        structure("shed", 2),
    ]
}
BOX = {
    "mode_id": "slide",
    "category": "instability",
    **{"apf_low": 1e-3, "apf_high": 1e-2, "life_loss_low": 1, "life_loss_high": 10},
    **{"damage_low": 1e6, "damage_high": 1e7},
}

METHODS = {
    "curves": ON_RIVER | OWN_MODE | {"consequence_curves": consequence_curve("*")},
    "tree": ON_RIVER | OWN_MODE | POOL | HOUSES,
    "storms": {"systems": [{}]}
    | OWN_MODE
    | POOL
    | {"loss_curves": loss_curve("town"), "hydrographs": hydrograph("north")},
    "grids": ON_RIVER | OWN_MODE | HOUSES | {"inundation_grids": grids("*")},
    "boxes": {"systems": [{}], "risk_boxes": [BOX]},
    "screening": {
        "systems": [{"overtopping_aep": 0.01, "people": 500, "property_value": 1e8}],
        "reaches": [reach("north")],
        "subbasins": [{"subbasin_id": "town", "area": 3e7, "ground_low": 10, "ground_high": 18}],
    },
}

# Simulating floods is slow, so only the parts that can bear on them are tried under this method.
OVER_TERRAIN = (
    ON_RIVER
    | OWN_MODE
    | HOUSES
    | {
        "systems": [{"hazard_id": "river", "inundation": "terrain", "flood_duration_hours": 6}],
        "subbasins": [{"subbasin_id": "town"}],
    }
)
SYSTEM_UNDER = METHODS | {"terrain": OVER_TERRAIN}
TERRAIN_FILE = '[tables.terrain]\npath = "terrain.tif"\n'


def with_parts(system, *parts):
    """The system with the parts' rows after its own, and with whatever those need under its method."""
    tables = {table: [dict(row) for row in of_table] for table, of_table in system.items()}
    for part in parts:
        for table, of_table in part.items():
            if table == "systems":
                tables[table][0] |= of_table[0]
            else:
                tables.setdefault(table, []).extend(dict(row) for row in of_table)

    subbasins = {row["subbasin_id"] for row in tables.get("subbasins", ())}
    if "town" not in subbasins and any(row.get("subbasin_id") == "town" for of in tables.values() for row in of):
        tables.setdefault("subbasins", []).insert(0, {"subbasin_id": "town"})
        subbasins.add("town")
    if "town" in subbasins:
        for row in (*tables.get("reaches", ()), *tables.get("structures", ())):
            row.setdefault("subbasin_id", "town")
    if system.get("systems", [{}])[0].get("inundation") == "terrain":
        for row in tables["subbasins"]:
            row["geometry"] = OUTLINE
        for row in tables["reaches"]:
            row["geometry"] = LINES[row["reach_id"]]
    if "hydrographs" in system:
        loaded = {row["reach_id"] for row in tables["hydrographs"]}
        for row in tables["reaches"]:
            if row["reach_id"] not in loaded:
                tables["hydrographs"][:0] = hydrograph(row["reach_id"])
    return tables
