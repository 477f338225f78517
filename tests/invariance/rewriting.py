"""Other ways to write down the same system. Each function takes a system's tables and returns new ones.

The levels and dimensions are listed here, and not read from the contracts, so that a wrong declaration shows.
"""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from invariance.levees import joined, table

FOOT = 0.3048
LEVELS = [
    *("stage", "stage_p05", "stage_p95", "elevation", "crest_elevation", "toe_elevation", "capacity_mean"),
    *("sill_elevation", "backflow_elevation", "ground_low", "ground_high", "below_elevation"),
]
LENGTHS = ["length", "stage_offset", "section_length", "capacity_sd", "width", "backflow_width"]
POWER_OF_LENGTH = dict.fromkeys(LEVELS + LENGTHS, 1) | {"area": 2, "volume": 3, "volume_sd": 3, "capacity": 3}
AMOUNTS_OF_LENGTH = ["sea_level_rise", "subsidence", "raise_crest", "raise_structures"]

# For each table of straight lines: the columns that name a line, and those that lie along it.
LINES = {
    "fragility_curves": (["mode_id"], ["stage", "probability"]),
    "consequence_curves": (["mode_id"], ["stage", "life_loss", "damage"]),
    "storage_curves": (["subbasin_id"], ["elevation", "volume"]),
    "loss_curves": (["subbasin_id"], ["elevation", "life_loss", "damage"]),
    "hydrographs": (["reach_id", "storm_id"], ["hour", "stage"]),
    "hazard_curves": ([], ["aep", "stage", "stage_p05", "stage_p95"]),
    "profiles": (["reach_id"], ["aep", "stage"]),
}
OF_A_MODE = ("failure_modes", "fragility_curves", "event_nodes")


def copied(system):
    return {name: rows.copy() for name, rows in system.items()}


def on_datum(system, shift):
    system = copied(system)
    for rows in system.values():
        for column in rows.columns.intersection([*LEVELS, "ground_elv"]):
            rows[column] = rows[column].astype(float) + shift
    return system


def in_metres(system):
    """Structures stay in feet, as the National Structure Inventory has them."""
    system = copied(system)
    for name, rows in system.items():
        for column in rows.columns.intersection(list(POWER_OF_LENGTH)):
            rows[column] = rows[column].astype(float) * FOOT ** POWER_OF_LENGTH[column]
        if name in ("scenarios", "alternatives"):
            is_length = rows["change" if name == "scenarios" else "action"].isin(AMOUNTS_OF_LENGTH)
            rows["amount"] = rows.amount * np.where(is_length, FOOT, 1)
        if name == "inundation_grids":
            rows["depth"] = [tuple(FOOT * np.array(depths)) for depths in rows.depth]
    return system


def shuffled(system):
    return {name: rows.sample(frac=1, random_state=1).iloc[:, ::-1] for name, rows in system.items()}


def cut(system, reach_id, shares):
    """With one reach in pieces that hold these shares of its length. The first keeps its ids and its closures."""
    if "reaches" not in system:
        return system
    modes = system.get("failure_modes", table("mode_id reach_id"))
    mode_ids = list(modes.mode_id[modes.reach_id == reach_id])
    pieces = [_piece(system, reach_id, mode_ids, f"_{n}", share) for n, share in enumerate(shares[1:], 2)]
    system = copied(system)
    system["reaches"].loc[system["reaches"].reach_id == reach_id, "length"] *= shares[0]
    return joined(system, *pieces)


def _piece(system, reach_id, mode_ids, suffix, share):
    naming_it = dict.fromkeys(("reaches", "hydrographs"), "reach_id") | {"alternatives": "target"}
    naming_it |= dict.fromkeys((*OF_A_MODE, "consequence_curves"), "mode_id")
    new_ids = {name: name + suffix for name in (reach_id, *mode_ids)}
    piece = {
        name: system[name][system[name][column].isin(new_ids)].replace(new_ids)
        for name, column in naming_it.items()
        if name in system
    }
    piece["reaches"]["length"] *= share
    if "alternatives" in piece:
        piece["alternatives"]["cost"] = 0.0
    return piece


def with_more_rows(system, shares=(0.3, 0.55)):
    """With further points on every straight line, at these shares of the way from each row to the next."""
    more = {}
    for name in system.keys() & LINES.keys():
        keys, along = LINES[name]
        lines = [rows for _, rows in system[name].groupby(keys, dropna=False)] if keys else [system[name]]
        pairs = [pair for line in lines for pair in pairwise(line.to_dict("records"))]
        more[name] = pd.DataFrame([_between(*pair, along, share) for pair in pairs for share in shares])
    return joined(system, more)


def _between(one, other, columns, share):
    """Stage is straight in the normal variate of the AEP."""
    point = one | {column: one[column] + share * (other[column] - one[column]) for column in columns}
    if "aep" in columns:
        point["aep"] = ndtr((1 - share) * ndtri(one["aep"]) + share * ndtri(other["aep"]))
    return point


def with_profiles(system):
    """With each reach's offset written as a profile that runs parallel to the hazard curve."""
    if "hazard_curves" not in system:
        return system
    hazard, reaches = system["hazard_curves"], system["reaches"]
    profiles = [
        pd.DataFrame({"reach_id": reach_id, "aep": hazard.aep, "stage": hazard.stage + offset})
        for reach_id, offset in zip(reaches.reach_id, reaches.stage_offset)
    ]
    return system | {"reaches": reaches.drop(columns="stage_offset"), "profiles": pd.concat(profiles)}


def with_unconnected_parts(system):
    """With a reach that no flood touches, and where there are subbasins, one that no water can enter."""
    if "hazard_curves" not in system and "hydrographs" not in system:
        return system
    bluff = table(
        "reach_id segment_id crest_elevation toe_elevation length subbasin_id hydrograph_of",
        ["bluff", "apart", 210, 200, 5000, None, "lower" if "hydrographs" in system else None],
    )
    if "subbasins" not in system:
        return joined(system, {"reaches": bluff})
    upland = {
        "reaches": bluff.assign(subbasin_id="north"),
        "subbasins": table("subbasin_id", ["hollow"]),
        "storage_curves": table("subbasin_id elevation volume", ["hollow", 2, 0], ["hollow", 45, 1e8]),
        "pumps": table("pump_id subbasin_id capacity p_working", ["idle", "hollow", 100, 0.5]),
    }
    if "loss_curves" in system:
        upland["loss_curves"] = table(
            "subbasin_id elevation life_loss damage", ["hollow", 3, 0, 0], ["hollow", 9, 9, 9e9]
        )
    return joined(system, upland)
