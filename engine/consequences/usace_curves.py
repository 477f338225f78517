"""Built-in depth-damage curves, in feet.

`depth_damage.csv` lists the mean percentages that USACE's go-consequences assigns to each occupancy of the National
Structure Inventory: the Economic Guidance Memoranda's for RES1, and HEC-FIA's for the others.
"""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from leveerisk.engine.consequences.depth_curves import DepthCurve

# The automobile curve of HEC-FDA's Muncie example, by depth above the ground.
VEHICLES = DepthCurve(
    depth=np.array([0, 0.5, 1, 2, 3, 4, 5, 6, 7, 8, 9]),
    value=np.array([0, 6.4, 24.2, 40.3, 54.9, 67.8, 79.2, 88.9, 95, 99, 100]) / 100,
)


def built_in(occtype: str, part: str) -> DepthCurve:
    """The share of value lost by depth in feet: above the first floor, or above the ground for vehicles.

    `part` is `structure`, `contents` or `vehicles`.

    >>> curve = built_in("RES1-1SNB", "structure")
    >>> round(float(np.interp(0, curve.depth, curve.value)), 3)
    0.134
    """
    if part == "vehicles":
        return VEHICLES
    return _tabulated()[occtype, part]


def is_house(occtype: str) -> bool:
    """A house's curves describe the whole building, and its contents curve is a share of the *structure's* value."""
    return occtype.startswith("RES1")


@cache
def _tabulated() -> dict[tuple[str, str], DepthCurve]:
    """Each row of the file gives a first depth, and the percentages lost at every foot from there."""
    with Path(__file__).with_name("depth_damage.csv").open(encoding="utf-8") as file:
        _header, *rows = csv.reader(file)
    curves = {}
    for occtype, part, first_depth, percentages in rows:
        ratios = np.array(percentages.split(), float) / 100
        curves[occtype, part] = DepthCurve(float(first_depth) + np.arange(len(ratios)), ratios)
    return curves
