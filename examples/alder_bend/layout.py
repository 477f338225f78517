"""Where things lie in Alder Bend, in feet east and north of its middle. The river flows east, south of the town."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from scipy.interpolate import CubicSpline

from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.examples.towns import Array

CRS = "EPSG:26915"  # UTM zone 15, in metres
MIDDLE_METRES = (560_000.0, 4_430_000.0)
DEGREE_DECIMALS = 7
VERTEX_FEET = 100.0

Feature = dict[str, Any]


def curve(*points: tuple[float, float]) -> shapely.LineString:
    """A smooth line through some points."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    return shapely.LineString(CubicSpline(along, points)(np.linspace(0, along[-1], round(along[-1] / VERTEX_FEET))))


RIVER = curve(
    *((-7000, -1700), (-6000, -900), (-5500, 300), (-4600, 700), (-3900, 0), (-3500, -1200), (-2400, -2150)),
    *((-900, -2300), (600, -1950), (2000, -1900), (3200, -1250), (3800, -100), (4600, 450), (5400, -200)),
    *((5700, -1400), (6800, -2200)),
)
LEVEE = curve(
    *((-3050, 2050), (-3130, 1100), (-3000, 0), (-2550, -1000), (-1600, -1600), (-500, -1700), (600, -1560)),
    *((1700, -1400), (2600, -750), (3000, 400), (3050, 1150), (2950, 1890)),
)
RAILWAY = curve((-350, 4600), (-100, 3200), (150, 1900), (520, 200), (850, -1540), (1300, -3000), (2500, -4600))
# Old courses of the river. The slough passes under the levee twice.
SLOUGH = curve((-3900, 100), (-2800, -450), (-1900, 250), (-900, -150), (-100, -750), (1300, -350), (3400, -900))
OXBOW = curve((2700, -2300), (2900, -3050), (3700, -3300), (4500, -2800), (4500, -2000), (4050, -1500))


def metres(points: Array) -> Array:
    """Points `[point, (east, north)]` in the coordinates of CRS."""
    return np.asarray(points) * METRES_PER_FOOT + MIDDLE_METRES


def degrees(points: Array) -> Array:
    """The same as longitude and latitude. A third column, of heights, stays as it is."""
    places = np.stack(_to_degrees().transform(*metres(points[:, :2]).T), 1).round(DEGREE_DECIMALS)
    return np.column_stack([places, points[:, 2:]])


@cache
def _to_degrees() -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)


def feature(shape: shapely.Geometry, **properties: object) -> Feature:
    """A GeoJSON feature of a shape that is given in feet."""
    in_degrees = shapely.transform(shape, degrees, include_z=shape.has_z)
    return {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(in_degrees)}


def write_features(path: Path, features: list[Feature]) -> None:
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
