"""Built-in depth-damage curves, in feet.

`depth_damage.csv` lists the mean percentages that USACE's go-consequences assigns to each occupancy of the National
Structure Inventory: the Economic Guidance Memoranda's for RES1, and HEC-FIA's for the others.
"""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from leveerisk.engine.arrays import Array

# The automobile curve of HEC-FDA's Muncie example, by depth above the ground.
VEHICLES = (
    np.array([0, 0.5, 1, 2, 3, 4, 5, 6, 7, 8, 9]),
    np.array([0, 6.4, 24.2, 40.3, 54.9, 67.8, 79.2, 88.9, 95, 99, 100]) / 100,
)


@cache
def _tabulated() -> dict[tuple[str, str], tuple[Array, Array]]:
    curves = {}
    with Path(__file__).with_name("depth_damage.csv").open(encoding="utf-8") as file:
        for occtype, part, first, percents in list(csv.reader(file))[1:]:
            ratios = np.array(percents.split(), float) / 100
            curves[occtype, part] = float(first) + np.arange(len(ratios)), ratios
    return curves


def built_in(occtype: str, part: str) -> tuple[Array, Array]:
    """Depths and damage ratios."""
    return VEHICLES if part == "vehicles" else _tabulated()[occtype, part]


def is_house(occtype: str) -> bool:
    """A house's curves describe the whole building, and its contents curve is a share of the *structure's* value."""
    return occtype.startswith("RES1")
