"""An invented terrain for an invented town, with the lines of its levee along the low side of its outline."""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from leveerisk.examples.towns import FEET_PER_DEGREE, Array

PIXEL_DEGREES = 0.00015
ROAD_FEET = 5.0  # above the ground
HIGH_GROUND = 0.85  # of the radius, east of the centre; no levee is needed there


class Raster(NamedTuple):
    """Levels `[row, column]` on square pixels of longitude and latitude, from a north-west corner."""

    west: float
    north: float
    ground: Array

    def write(self, path: Path) -> None:
        from leveerisk.readers.files.terrain import Pixels

        Pixels("EPSG:4326", (PIXEL_DEGREES, 0, self.west, 0, -PIXEL_DEGREES, self.north)).write(path, self.ground)


def terrain(x: float, y: float, radius: float, toe: float, relief: float, border: float = 1.4) -> Raster:
    """Ground that rises eastwards as that of `towns.structures` does, with swales, and a road across its south.

    It reaches `border` radii from the centre.
    """
    steps = np.arange(-border * radius, border * radius, PIXEL_DEGREES) / radius
    east, north = steps[None, :], -steps[:, None]
    swales = 0.8 * np.sin(9 * east + 3 * np.sin(4 * north)) * np.cos(7 * north)
    ground = toe + np.maximum(relief * (0.5 + east / 1.4), 0) + 0.8 + swales
    ground += 4 * relief * np.clip(east - 0.7, 0, 0.7)
    ground += relief * np.clip(east - 1.4, 0, 0.5) * np.sin(7 * north + 2 * np.sin(5 * east))  # hills
    on_road = (np.abs(north + 0.75 - 0.1 * east) < 1.5 * PIXEL_DEGREES / radius) & (np.abs(east) <= 1.4)
    return Raster(x - border * radius, y + border * radius, np.round(ground + ROAD_FEET * on_road, 1))


def with_river(raster: Raster, longitude: float, width: float, depth: float) -> Raster:
    """With a channel that winds from north to south about this longitude. Its width is in degrees."""
    rows, columns = raster.ground.shape
    row, column = np.arange(rows)[:, None], np.arange(columns)
    middle = longitude + 1.5 * width * np.sin((raster.north - row * PIXEL_DEGREES) / (4 * width))
    across = (raster.west + column * PIXEL_DEGREES - middle) / width
    return raster._replace(ground=raster.ground - depth * np.exp(-(across**4)))


def mosaic(rasters: list[Raster]) -> Raster:
    """Several terrains as one, with no data between them. Where two overlap, each fades out towards its edge."""
    west, north = min(one.west for one in rasters), max(one.north for one in rasters)
    corners = np.round([[north - one.north, one.west - west] for one in rasters] / np.array(PIXEL_DEGREES)).astype(int)
    shape = (corners + [one.ground.shape for one in rasters]).max(0)
    weighted, weights = np.zeros(shape), np.zeros(shape)
    for (top, left), one in zip(corners, rasters):
        rows, columns = one.ground.shape
        weight = np.outer(np.hanning(rows + 2)[1:-1], np.hanning(columns + 2)[1:-1]) ** 2
        weighted[top : top + rows, left : left + columns] += weight * one.ground
        weights[top : top + rows, left : left + columns] += weight
    return Raster(west, north, np.divide(weighted, weights, out=np.full(shape, np.nan), where=weights > 0).round(1))


def levee_lines(ring: Array, x: float, radius: float, count: int, high: float = HIGH_GROUND) -> list[Array]:
    """So many lines that follow one another around a ring which begins in the east."""
    low = np.flatnonzero(ring[:, 0] < x + high * radius)
    ends = np.linspace(low[0] - 1, low[-1] + 1, count + 1).round().astype(int)
    return [ring[np.arange(first, last + 1) % len(ring)] for first, last in pairwise(ends)]


def wkt(line: Array) -> str:
    return "LINESTRING (" + ", ".join(f"{x} {y}" for x, y in line) + ")"


def feet(line: Array) -> float:
    """A line's length, to the nearest hundred feet."""
    east, north = np.diff(line, axis=0).T
    return float(np.round(np.hypot(east * np.cos(np.radians(line[0, 1])), north).sum() * FEET_PER_DEGREE, -2))
