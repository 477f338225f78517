"""The ground of the valley, in feet NAVD88: a floodplain between bluffs, with what the river and people made of it."""

from functools import cache
from pathlib import Path

import numpy as np
import shapely
from scipy import ndimage, spatial

from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.examples.alder_bend import layout, levee, river
from leveerisk.examples.towns import Array
from leveerisk.readers.files.terrain import Pixels

PIXEL_FEET = 30.0
WEST_EDGE, EAST_EDGE, SOUTH_EDGE, NORTH_EDGE = -5700.0, 5700.0, -4200.0, 4200.0
EAST, NORTH = np.meshgrid(
    np.arange(WEST_EDGE, EAST_EDGE, PIXEL_FEET) + PIXEL_FEET / 2,
    np.arange(NORTH_EDGE, SOUTH_EDGE, -PIXEL_FEET) - PIXEL_FEET / 2,
)
BANKS = river.level(0.5, EAST)

NORTH_BLUFF, SOUTH_BLUFF = 1750.0, -3650.0  # the north of each one's foot
BLUFF_FEET, BLUFF_WIDTH = 95.0, 700.0
RAVINE_SPACING = 1000.0
TERRACE_FEET, TERRACE_WIDTH = 8.0, 1900.0  # the rise of the floodplain towards the north bluff
SWALE_FEET, SWALE_SPACING = 0.8, 430.0
CHANNEL_FEET, CHANNEL_WIDTH = 15.0, 380.0
OXBOW_FEET, OXBOW_WIDTH = 8.0, 260.0
SLOUGH_FEET, SLOUGH_WIDTH = 2.5, 300.0
RAILWAY_FEET = 7.0  # above the banks
TOP_HALF_WIDTH, SIDE_SLOPE = 18.0, 3.0  # of both embankments
HIGH_GROUND_FEET = 10.0  # above the crest, where the leveed area ends
LINE_STEP_FEET = 10.0


@cache
def ground() -> Array:
    """The terrain by `[row, column]`, with the levee's embankment and the railway's."""
    to_levee, station = nearest(layout.LEVEE)
    crest = levee.crest(station.ravel()).reshape(station.shape)
    embankment = np.where(levee.is_wall(station), -np.inf, _embankment(crest, to_levee))
    railway = _embankment(BANKS + RAILWAY_FEET, nearest(layout.RAILWAY)[0])
    railway[nearest(layout.RIVER)[0] < CHANNEL_WIDTH / 2] = -np.inf  # a terrain model leaves bridges out
    return np.maximum.reduce([_natural_ground(), embankment, railway])


def ground_at(points: Array) -> Array:
    """At some points `[point, (east, north)]`."""
    rows, columns = (NORTH[0, 0] - points[:, 1]) / PIXEL_FEET, (points[:, 0] - EAST[0, 0]) / PIXEL_FEET
    return ndimage.map_coordinates(ground(), [rows, columns], order=1)


@cache
def leveed_area() -> shapely.Polygon:
    """The land between the levee and the contour of the bluff that no flood passes."""
    line = shapely.get_coordinates(layout.LEVEE)
    is_low = _natural_ground() < river.level(river.BASE_FLOOD_AEP, EAST) + levee.FREEBOARD + HIGH_GROUND_FEET
    contour = np.column_stack([EAST[0], NORTH[is_low.argmax(axis=0), 0]])
    between = contour[(contour[:, 0] > line[0, 0] + PIXEL_FEET) & (contour[:, 0] < line[-1, 0] - PIXEL_FEET)]
    return shapely.Polygon([*line, *shapely.LineString(between[::-1]).simplify(PIXEL_FEET).coords])


def write_grid(path: Path, values: Array, unit: str = "") -> None:
    """Write values that lie on the terrain's pixels as a GeoTIFF."""
    (west, north), size = layout.metres(np.array([WEST_EDGE, NORTH_EDGE])), PIXEL_FEET * METRES_PER_FOOT
    Pixels(layout.CRS, (size, 0, west, 0, -size, north)).write(path, values.round(2), unit)


@cache
def nearest(line: shapely.LineString) -> tuple[Array, Array]:
    """Each pixel's distance from a line, and how far along the line its nearest point is."""
    along = np.arange(0, line.length, LINE_STEP_FEET)
    points = shapely.get_coordinates(shapely.line_interpolate_point(line, along))
    distance, number = spatial.KDTree(points, leafsize=64, compact_nodes=False).query(np.stack([EAST, NORTH], -1))
    return distance, along[number]


@cache
def _natural_ground() -> Array:
    north_of_foot = NORTH - NORTH_BLUFF + 110 * _noise(1, 450)
    south_of_foot = SOUTH_BLUFF - NORTH + 130 * _noise(2, 500)
    terrace = TERRACE_FEET * _smooth_step(1 + north_of_foot / TERRACE_WIDTH)
    plain = BANKS + terrace + _swales() + 0.35 * _noise(3, 250) + 0.06 * _noise(4, 40)
    plain -= _trough(layout.SLOUGH, SLOUGH_FEET, SLOUGH_WIDTH) + _trough(layout.OXBOW, OXBOW_FEET, OXBOW_WIDTH)
    land = plain + _bluffs(np.maximum(north_of_foot, south_of_foot))
    in_channel = _trough(layout.RIVER, 1.0, CHANNEL_WIDTH)
    return land + in_channel * (BANKS - CHANNEL_FEET - land)


def _swales() -> Array:
    """The ridges and hollows that a bend leaves behind as it moves. They fade with distance from the river."""
    distance = nearest(layout.RIVER)[0] + 70 * _noise(5, 500)
    return SWALE_FEET * np.cos(2 * np.pi * distance / SWALE_SPACING) * (1 - _smooth_step(distance / 3000))


def _bluffs(beyond_foot: Array) -> Array:
    """An upland that ravines cut into. The railway comes down the largest."""
    across = EAST + 130 * _noise(6, 280) + 22 * _noise(7, 90) + 260 * _noise(8, 900)
    ravines = (0.6 + 0.08 * _noise(9, 500)) * (1 - np.hypot(np.sin(np.pi * across / RAVINE_SPACING), 0.2)) ** 2
    railway_valley = 0.8 * np.exp(-((nearest(layout.RAILWAY)[0] / 380) ** 2)) * _smooth_step(beyond_foot / 500)
    upland = BLUFF_FEET * _smooth_step(beyond_foot / BLUFF_WIDTH) + 0.015 * np.maximum(beyond_foot, 0)
    upland *= 1 + 0.05 * _noise(10, 300) + 0.008 * _noise(11, 70)
    return upland * (1 - ravines) * (1 - railway_valley)


def _trough(line: shapely.LineString, depth: float, width: float) -> Array:
    return depth * np.exp(-((2 * nearest(line)[0] / width) ** 4))


def _embankment(top: Array, distance: Array) -> Array:
    return top - np.maximum(distance - TOP_HALF_WIDTH, 0) / SIDE_SLOPE


def _smooth_step(share: Array) -> Array:
    share = np.clip(share, 0, 1)
    return share**2 * (3 - 2 * share)


def _noise(seed: int, feet: float) -> Array:
    """Bumps of about this size, with a standard deviation of 1. RandomState is the same in every version of NumPy."""
    bumps = ndimage.gaussian_filter(np.random.RandomState(seed).normal(size=EAST.shape), feet / PIXEL_FEET)
    return (bumps - bumps.mean()) / bumps.std()
