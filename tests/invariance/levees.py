"""Ordinary levee systems for every method, invented from a seed. None describes a real place.

A system is its tables, in feet and without `system_id` or `hazard_id`, which `studies.assessed` adds. Its levees stand
about 10 ft high on ground at about 11 ft, and overtop about once in a few hundred years.
"""

import zlib

import numpy as np
import pandas as pd

STORMS = pd.DataFrame({"storm_id": ["small", "middling", "great"], "rate": [0.1, 0.01, 0.002]})
GRID_CELLS, CELL_DEGREES, WEST, NORTH = 4, 0.001, -90.0, 40.0
GROUND = np.linspace(11, 19, GRID_CELLS)  # from west to east


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


def joined(*parts):
    """One system with the rows of all these parts."""
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: pd.concat([part[name] for part in parts if name in part], ignore_index=True) for name in names}


def river(rng):
    stage = np.array([9, 15, 19, 23.5, 28]) + rng.uniform(-0.5, 0.5, 5)
    curve = {"aep": [0.9, 0.1, 0.01, 1e-3, 1e-5], "stage": stage, "stage_p05": stage - 1, "stage_p95": stage + 1.5}
    return {"systems": table("flood_duration_hours", [rng.uniform(24, 72)]), "hazard_curves": pd.DataFrame(curve)}


def reaches(rng, subbasins=(None, None, None)):
    """Two levees and a wall, on a river that slopes."""
    rows = {
        "reach_id": ["upper", "lower", "wall"],
        "reach_type": ["levee", "levee", "floodwall"],
        "material": ["clay", "hydraulic_fill", "wall"],
        "subbasin_id": subbasins,
        "crest_elevation": rng.uniform(20, 22, 3),
        "toe_elevation": rng.uniform(11, 12, 3),
        "length": rng.uniform(800, 6000, 3),
        "stage_offset": [rng.uniform(0.2, 0.8), 0, rng.uniform(-0.8, -0.2)],
    }
    return {"reaches": pd.DataFrame(rows)}


def own_modes(rng):
    """A mode from each source. Those of `upper` and `lower` say how they depend on length; those of `wall` do not."""
    weak, section = rng.uniform(0.01, 0.04), rng.uniform(1000, 3000)
    modes = table(
        "mode_id reach_id category fragility section_length capacity_mean capacity_sd screening_mode log_odds_sd",
        ["piping", "upper", "internal_erosion", "curve", section, None, None, None, None],
        ["scour", "upper", "external_erosion", "lognormal", section, rng.uniform(25, 27), 3, None, None],
        ["washout", "upper", "overtopping", "curve", section, None, None, None, None],
        ["seepage", "lower", "internal_erosion", "screening", None, None, None, "foundation_piping", 0.8],
        ["slumping", "lower", "instability", "screening", None, None, None, "slope_instability", None],
        ["cutting", "lower", "overtopping", "normal", section, rng.uniform(24, 25), 0.7, None, None],
        ["sliding", "wall", "instability", "safety_factor", None, None, None, None, 0.7],
        ["toppling", "wall", "overtopping", "nodes", None, None, None, None, None],
    )
    curves = table(
        "mode_id stage probability",
        *(["piping", 14, 0], ["piping", 20, weak], ["piping", 25, 10 * weak]),
        *(["washout", 22, 0], ["washout", 25, rng.uniform(0.4, 0.8)]),
    )
    nodes = table(
        "mode_id node_id stage probability",
        ["seepage", "rating", None, weak],
        *(["toppling", "scours", 22, 0], ["toppling", "scours", 26, 0.8], ["toppling", "falls", None, 0.5]),
    )
    factors = table("mode_id stage factor_of_safety cov", ["sliding", 13, 2.5, 0.2], ["sliding", 24, 1.3, 0.2])
    return {"failure_modes": modes, "fragility_curves": curves, "event_nodes": nodes, "safety_factors": factors}


def consequence_curves(rng):
    lives, damage = rng.uniform(20, 60), rng.uniform(2e7, 8e7)
    rows = table(
        "mode_id stage life_loss damage",
        *([None, 23, 0, 0], [None, 30, lives / 4, damage / 2]),
        *(["*", 11, 0, 0], ["*", 18, lives / 5, damage / 2], ["*", 30, lives, damage]),
        *(["upper", 11, 0, 0], ["upper", 30, 2 * lives, 1.5 * damage]),
    )
    return {"consequence_curves": rows}


def basin(rng, breach="peak"):
    """Two subbasins with a sill between them, two closures, a transition, and a pump that can flow back."""
    walls = reaches(rng, subbasins=["north", "south", "south"])
    ramp = table(
        "reach_id reach_type transition_type subbasin_id crest_elevation toe_elevation length stage_offset",
        ["ramp", "transition", "ramp", "north", rng.uniform(20, 22), 12, 60, 0],
    )
    storage = [
        [name, level, full * share]
        for name, full in zip(("north", "south"), rng.uniform(1e9, 4e9, 2))
        for level, share in ((10, 0), (16, 0.1), (45, 1))
    ]
    inside = {
        "reaches": ramp,
        "subbasins": table("subbasin_id breach", ["north", breach], ["south", breach]),
        "storage_curves": table("subbasin_id elevation volume", *storage),
        "sills": table("subbasin_id neighbour_id elevation", ["north", "south", rng.uniform(14, 17)]),
        "closures": table(
            "closure_id reach_id width sill_elevation p_open",
            ["road", "lower", 40, rng.uniform(15, 17), 0.02],
            ["rail", "wall", 25, rng.uniform(16, 18), 0.05],
        ),
        "pumps": table(
            "pump_id subbasin_id capacity p_working reach_id backflow_elevation backflow_width",
            ["station", "south", rng.uniform(300, 600), 0.9, "wall", 19, 8],
        ),
    }
    return joined(walls, inside)


def loss_curves(rng):
    rows = [
        [name, level, 1e-6 * worth * share**2, worth * share]
        for name, worth in zip(("north", "south"), rng.uniform(2e7, 8e7, 2))
        for level, share in ((10.5, 0), (17, 0.5), (32, 1))
    ]
    return {"loss_curves": table("subbasin_id elevation life_loss damage", *rows)}


def structures(rng, subbasins=("north", "south"), count=12):
    column = np.arange(count) % GRID_CELLS
    rows = {
        "fd_id": [f"house{n}" for n in range(count)],
        "subbasin_id": np.repeat(subbasins, count // len(subbasins)),
        "x": WEST + (column + 0.5) * CELL_DEGREES,
        "y": NORTH - rng.uniform(0.1, GRID_CELLS - 0.1, count) * CELL_DEGREES,
        "occtype": rng.choice(["RES1-1SNB", "RES1-2SWB", "COM1"], count),
        "bldgtype": "W",
        "ground_elv": GROUND[column] + rng.uniform(0, 0.5, count),
        "found_ht": rng.uniform(0.5, 3, count),
        "num_story": rng.integers(1, 3, count),
        "val_struct": rng.uniform(1e5, 9e5, count),
        "val_cont": rng.uniform(5e4, 4e5, count),
        "val_vehic": 2e4,
    }
    people = {name: rng.integers(1, 9, count) for name in ("pop2pmu65", "pop2pmo65", "pop2amu65", "pop2amo65")}
    return {"structures": pd.DataFrame(rows | people)}


def storms(rng, reach_ids=("upper", "lower", "wall", "ramp")):
    stages, rain = [], []
    for storm_id, height, volume in zip(STORMS.storm_id, (9, 14, 18), (2e7, 5e7, 9e7)):
        for reach_id in reach_ids:
            peak = 4 + height + rng.uniform(-0.5, 0.5)
            stages += [[reach_id, storm_id, hour, stage] for hour, stage in ((0, 4), (10, peak), (30, 5))]
        rain += [[name, storm_id, volume, volume / 4, 12] for name in ("north", "south")]
    return {
        "systems": table("name", ["Invented coast"]),
        "hydrographs": table("reach_id storm_id hour stage", *stages),
        "rainfall": table("subbasin_id storm_id volume volume_sd duration_hours", *rain),
    }


def coast(rng, breach="peak"):
    """A basin under storms, whose reaches have hydrographs of their own and so no offsets."""
    inside = basin(rng, breach)
    inside["reaches"] = inside["reaches"].drop(columns="stage_offset")
    return joined(storms(rng), inside)


def grids(rng):
    """`depth` holds the depths from west to east, which `studies.assessed` writes as a GeoTIFF."""
    rows = [["*", stage, tuple(stage - 1 - GROUND)] for stage in (11, 16, 21, 29)]
    rows += [[None, stage, tuple(level - GROUND)] for stage, level in ((23, 10), (29, 20))]
    return joined({"inundation_grids": table("mode_id stage depth", *rows)}, structures(rng, subbasins=[None]))


def boxes(rng):
    apf = rng.uniform(1e-4, 1e-3)
    rows = table(
        "mode_id category apf_low apf_high life_loss_low life_loss_high damage_low damage_high",
        ["culvert", "internal_erosion", apf, 10 * apf, 1, 10, 1e6, 1e7],
        ["burrows", "instability", apf / 10, apf, 10, 100, 1e7, 1e8],
    )
    return {"risk_boxes": rows}


def totals(rng):
    """What screening knows of a system."""
    row = [rng.uniform(0.002, 0.01), 0.3, rng.uniform(500, 5000), rng.uniform(1e8, 1e9)]
    return {"systems": table("overtopping_aep toe_aep people property_value", row)}


def screened(rng):
    ground = table("subbasin_id area ground_low ground_high", ["town", rng.uniform(2e7, 9e7), 11, 19])
    levees = reaches(rng, subbasins=["town"] * 3)["reaches"].drop(columns="stage_offset")
    return joined(totals(rng), {"reaches": levees, "subbasins": ground})


KINDS = {
    "curves": (river, reaches, consequence_curves),
    "curves_own_modes": (river, reaches, own_modes, consequence_curves),
    "tree": (river, basin, loss_curves),
    "tree_own_modes": (river, basin, own_modes, loss_curves),
    "tree_limited": (river, lambda rng: basin(rng, "volume_limited"), loss_curves),
    "tree_structures": (river, basin, structures),
    "storms": (coast, loss_curves),
    "storms_own_modes": (coast, own_modes, structures),
    "storms_limited": (lambda rng: coast(rng, "volume_limited"), loss_curves),
    "grids": (river, reaches, own_modes, grids),
    "boxes": (lambda rng: {"systems": table("name", ["Invented boxes"])}, boxes),
    "mixed": (river, reaches, consequence_curves, boxes),
    "screening": (screened,),
}


def invented(kind, seed=0):
    rng = np.random.default_rng([seed, zlib.crc32(kind.encode())])
    return joined(*(part(rng) for part in KINDS[kind]))
