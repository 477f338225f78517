"""Where things lie on a map: in Web Mercator's metres, as the USGS base map does, from the map's own corner."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from leveerisk.engine.arrays import Array

EARTH_RADIUS = 6_378_137.0
FARTHEST_LATITUDE = 85.0
LEAST_SIDE = 200.0  # so that a single structure has a map


def mercator(longitude: Array, latitude: Array) -> Array:
    """By `[point, (east, north)]`."""
    north = np.arcsinh(np.tan(np.radians(np.clip(latitude, -FARTHEST_LATITUDE, FARTHEST_LATITUDE))))
    return EARTH_RADIUS * np.stack([np.radians(longitude), north], -1)


class Frame(NamedTuple):
    """The box that a map shows at first."""

    corner: tuple[int, int]  # south-west
    size: tuple[float, float]

    @classmethod
    def around(cls, points: Array) -> "Frame":
        """`points` are by `[point, (longitude, latitude)]`."""
        places = mercator(*points.T)
        low, high = places.min(0), places.max(0)
        size = np.maximum(high - low, LEAST_SIDE)
        west, south = np.floor((low + high - size) / 2)
        return cls((int(west), int(south)), (float(size[0]), float(size[1])))

    def place(self, longitude: Array, latitude: Array) -> Array:
        return mercator(longitude, latitude) - self.corner

    def point(self, longitude: float, latitude: float) -> list[int]:
        return [int(metres) for metres in self.place(np.array(longitude), np.array(latitude)).round()]

    def paths(self, geometry: Any, grain: float) -> list[list[int]]:
        """The rings of polygons, or the parts of lines, each as x, y, x, y and so on, right to about `grain`."""
        shape = shapely.simplify(shapely.transform(geometry, lambda points: self.place(*points.T)), grain)
        parts = shapely.get_parts(shape)
        lines: Sequence[Any] = shapely.get_rings(parts) if shapely.get_dimensions(shape) == 2 else parts
        return [shapely.get_coordinates(line).round().astype(int).ravel().tolist() for line in lines]
