"""The example `hec-ras`: a steady plan and flood maps of Alder Bend. Simple formulas stand in for the model."""

from pathlib import Path

import h5py
import numpy as np
import pyproj
import shapely

from leveerisk.examples.alder_bend import layout, levee, river, valley
from leveerisk.examples.towns import Array
from leveerisk.readers.agencies.hec_ras import PROFILES, SECTIONS

README = """Everything in this folder is invented, and HEC-RAS computed none of it. It goes with the example `download`.

AlderBend.p01.hdf  steady profiles, in those parts of a HEC-RAS 6 plan's file that leveerisk reads
breach_*.tif       depth (ft), velocity (ft/s) and arrival time (hours) after a breach at the levee's low spot
overtop_*.tif      depth (ft) where the levee is overtopped and holds

The number in a map's name is the river's peak at the low spot, in feet NAVD88.
"""
RETURN_PERIODS = (2, 10, 50, 100, 200, 500, 1000)
BREACH_STAGES = (511, 517, 523, 529)
OVERTOPPING_STAGES = (524, 526, 529)
FILLING_FEET = 2.5  # Overtopping by this much fills the town to the river's level.
BREACH_VELOCITY, JET_FEET = 7.0, 700.0  # ft/s at the breach, and the distance over which that halves
FRONT_FEET_AN_HOUR, RISE_FEET_AN_HOUR = 2500.0, 2.0


def write(folder: Path) -> None:
    _write_plan(folder / "AlderBend.p01.hdf")
    for stage in BREACH_STAGES:
        for name, values in _breach(stage).items():
            valley.write_grid(folder / f"breach_{stage}_{name}.tif", values)
    for stage in OVERTOPPING_STAGES:
        valley.write_grid(folder / f"overtop_{stage}_depth.tif", _depth(_level_without_breach(stage)))
    (folder / "README.txt").write_text(README, encoding="utf-8")


def _write_plan(path: Path) -> None:
    easts = np.array(river.SECTION_EASTS)
    names = [(river.NAME, "Alder Bend", f"{river.river_station(east):.0f}") for east in easts]
    ends = shapely.get_coordinates([river.section(east) for east in easts])
    with h5py.File(path, "w", locking=False) as plan:
        plan.attrs.update({"Projection": pyproj.CRS(layout.CRS).to_wkt("WKT1_ESRI"), "Units System": "US Customary"})
        plan[f"{SECTIONS}/Attributes"] = np.array(names, [("River", "S16"), ("Reach", "S16"), ("RS", "S8")])
        plan[f"{SECTIONS}/Polyline Info"] = [(first, 2) for first in range(0, len(ends), 2)]
        plan[f"{SECTIONS}/Polyline Points"] = layout.metres(ends)
        plan[f"{PROFILES}/Profile Names"] = np.array([f"{years} yr" for years in RETURN_PERIODS], "S16")
        plan[f"{PROFILES}/Cross Sections/Water Surface"] = [river.level(1 / years, easts) for years in RETURN_PERIODS]


def _breach(stage: float) -> dict[str, Array]:
    """The town fills to the river's peak. The water is fastest and earliest near the breach."""
    depth = _depth(stage)
    east, north = levee.place(levee.LOW_SPOT_STATION)[0]
    distance = np.hypot(valley.EAST - east, valley.NORTH - north)
    velocity = BREACH_VELOCITY * np.sqrt(depth / np.nanmax(_depth(max(BREACH_STAGES)))) / (1 + distance / JET_FEET)
    arrival = distance / FRONT_FEET_AN_HOUR + (np.nanmax(depth) - depth) / RISE_FEET_AN_HOUR
    return {"depth": depth, "velocity": velocity, "arrival": np.where(depth > 0, arrival, np.nan)}


def _level_without_breach(stage: float) -> float:
    crest = levee.crest(np.array([levee.LOW_SPOT_STATION]))[0]
    lowest = stage - np.nanmax(_depth(stage))
    return float(np.interp(stage, [crest, crest + FILLING_FEET], [lowest, stage]))


def _depth(level: float) -> Array:
    """Dry ground in the leveed area is 0, and there is no data outside it."""
    is_inside = shapely.contains_xy(valley.leveed_area(), valley.EAST, valley.NORTH)
    return np.where(is_inside, np.maximum(level - valley.ground(), 0), np.nan)
