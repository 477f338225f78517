"""An invented levee, 10 ft high, beside a river whose annual peak is normal. Its risks are plain sums over stages."""

import re

import numpy as np
import pandas as pd
from scipy.stats import norm

RIVER = norm(100, 4)
AEPS = (0.999, 0.5, 0.01, 1e-7)
PIPING = ("piping", "internal_erosion", [(103, 0), (110, 0.1)])
OVERTOPPING = ("overtopping", "overtopping", [(110, 0), (111, 0.6)])

_edges = np.linspace(RIVER.isf(AEPS[0]), RIVER.isf(AEPS[-1]), 200_001)
STAGE = (_edges[1:] + _edges[:-1]) / 2
CHANCE = np.diff(RIVER.cdf(np.concatenate([[-np.inf], _edges[1:-1], [np.inf]])))


def mean(by_stage):
    """The annual mean of something that is given at each STAGE."""
    return float(CHANCE @ by_stage)


def along(points, stage=STAGE):
    return np.interp(stage, *zip(*points), left=0)


def average_levee(stage=STAGE, height=10):
    """The chance of failure before overtopping, from table 5 of the Levee Screening Tool's guide."""
    load = np.log(np.clip((stage - 100) / height, 1e-9, 1))
    curves = [(0.3536, 0.2055), (0.3547, 0.2060), (0.5781, 0.2435), (3.2805, 1.3858)]
    return 1 - np.prod([norm.sf(load, mu, sigma) for mu, sigma in curves], axis=0)


def either(*chances):
    return 1 - np.prod([1 - p for p in chances], axis=0)


def hazard(hazard_id="river", aeps=AEPS):
    return {"hazard_curves": [{"hazard_id": hazard_id, "aep": aep, "stage": RIVER.isf(aep)} for aep in aeps]}


def levee(modes=(PIPING, OVERTOPPING), pieces=1, section_length=None, **reach):
    """Its reaches and their modes. Without modes it gets the default fragility."""
    reach = {"crest_elevation": 110, "toe_elevation": 100, "length": 5000, "reach_type": "levee"} | reach
    tables = {"reaches": [], "failure_modes": [], "fragility_curves": []}
    for piece in range(pieces):
        tables["reaches"].append(reach | {"reach_id": f"r{piece}", "length": reach["length"] / pieces})
        for name, category, points in modes:
            mode = {"mode_id": f"{name}{piece}"}
            tables["failure_modes"].append(
                mode | {"reach_id": f"r{piece}", "category": category, "section_length": section_length}
            )
            tables["fragility_curves"] += [mode | {"stage": stage, "probability": p} for stage, p in points]
    return tables


def pool(area=1e8, floor=100, breach=None, subbasin_id="town"):
    """A prism that loses a life and ten million for each foot of water, up to 20 ft."""
    own = {"subbasin_id": subbasin_id}
    return {
        "subbasins": [own | {"breach": breach}],
        "storage_curves": [own | {"elevation": floor + feet, "volume": area * feet} for feet in (0, 30)],
        "loss_curves": [own | {"elevation": floor + feet, "life_loss": feet, "damage": 1e7 * feet} for feet in (0, 20)],
    }


def curves(breach=((100, 0), (120, 20)), no_breach=((110, 0), (120, 15))):
    """Consequence curves from points of stage and lives, with ten million in damage for each life."""
    return {
        "consequence_curves": [
            {"mode_id": mode_id, "stage": stage, "life_loss": lives, "damage": 1e7 * lives}
            for mode_id, points in (("*", breach), (None, no_breach))
            for stage, lives in points
        ]
    }


def storms(datum=0):
    """Three storms of a day each, from still water at the datum."""
    peaks = {"low": 6, "middle": 9, "high": 12}
    return {
        "hydrographs": [
            {"reach_id": "r0", "storm_id": storm_id, "hour": hour, "stage": datum + height}
            for storm_id, peak in peaks.items()
            for hour, height in ((0, 0), (12, peak), (24, 0))
        ],
        "systems": [{"hazard_id": None}],
    }


STORM_RATES = {"storms": "storm_id,rate\nlow,0.05\nmiddle,0.01\nhigh,0.002"}


def moved(tables, table, column, by):
    return tables | {table: [row | {column: by(row[column])} for row in tables[table]]}


def study(**systems):
    """The tables of a study, from those of each system."""
    tables = hazard()
    for system_id, own in systems.items():
        for table, rows in ({"systems": [{"hazard_id": "river"}]} | own).items():
            named = rows if table == "hazard_curves" else [{"system_id": system_id} | row for row in rows]
            tables[table] = tables.get(table, []) + named
    return {table: pd.DataFrame(rows) for table, rows in tables.items()}


def warnings_of(results, system_id):
    said = results(f"SELECT message FROM findings WHERE system_id = '{system_id}' AND severity = 'warning'")
    return "\n".join(said.message)


def told(results, system_id, pattern):
    """The number that a warning gives at this place in its words."""
    return float(re.search(pattern.replace("#", r"([\d,.e-]*\d)"), warnings_of(results, system_id))[1].replace(",", ""))
