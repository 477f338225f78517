"""All that a download says of one levee system, and a flat map of its neighbourhood."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.engine.arrays import Array
from leveerisk.readers.agencies.nld.fields import Record
from leveerisk.readers.files import geometry
from leveerisk.tasks.importing.log import SystemLog

SUMMARY = "systems"
OF_WHOLE_LEVEE = (SUMMARY, "routes", "areas")  # the layers whose heights are those of the system, not of one piece
DEGREE_STEP = 0.01


class FlatMap(NamedTuple):
    """Feet east and north of one place. Over the longest levee its scale is out by 2%, so it gives no lengths."""

    origin: Array
    feet_per_degree: Array

    @classmethod
    def around(cls, longitude: float, latitude: float) -> "FlatMap":
        origin = np.array([longitude, latitude])
        steps = [shapely.LineString([origin, origin + DEGREE_STEP * way]) for way in np.eye(2)]
        return cls(origin, np.array([geometry.metres(step) for step in steps]) / DEGREE_STEP / METRES_PER_FOOT)

    def feet(self, degrees: Array) -> Array:
        return (degrees - self.origin) * self.feet_per_degree

    def degrees(self, feet: Array) -> Array:
        return feet / self.feet_per_degree + self.origin

    def shape_in_feet(self, shape: Any) -> Any:
        return shapely.transform(shape, self.feet)


@dataclass(frozen=True)
class Levee:
    """One system's records by layer."""

    system_id: str
    records: dict[str, list[Record]]
    log: SystemLog
    own_aep: float | None = None  # the overtopping AEP that the user has put into the study

    def layer(self, name: str) -> list[Record]:
        return self.records.get(name, [])

    def values(self, key: str, *layers: str) -> list[Any]:
        """What these layers say of one field. By default that is every layer, with the summary first."""
        names = layers or (SUMMARY, *sorted(set(self.records) - {SUMMARY}))
        return [record[key] for name in names for record in self.layer(name) if key in record]

    def first(self, key: str, *layers: str) -> Any:
        return next(iter(self.values(key, *layers)), None)

    def total(self, key: str) -> float | None:
        """The summary's, or the leveed areas'. A system with several areas repeats its total on each."""
        values = set(self.values(key, SUMMARY)) or set(self.values(key, "areas"))
        return float(sum(sorted(values))) if values else None

    @property
    def database_aep(self) -> float | None:
        return max(self.values("aep"), default=None)

    @property
    def overtopping_aep(self) -> float | None:
        return self.own_aep or self.database_aep

    @property
    def height(self) -> float | None:
        """Its average height, where the database gives one."""
        return self.first("height", *OF_WHOLE_LEVEE)

    @cached_property
    def area(self) -> Any:
        """Its leveed areas as one polygon in degrees, or None."""
        shapes = geometry.valid_areas(shapely.from_wkb(self.values("shape", "areas")))
        drawn = [shape for shape in shapes if shape.area > 0]
        return shapely.union_all(drawn) if drawn else None

    @cached_property
    def map(self) -> FlatMap:
        """Only a levee with some geometry has one."""
        west, south, east, north = shapely.total_bounds(shapely.from_wkb(self.values("shape")))
        return FlatMap.around((west + east) / 2, (south + north) / 2)


def length_of(record: Record) -> float | None:
    """The length that a record states, or else that of its line."""
    if record.get("metres") or record.get("miles"):
        return record.get("metres", 0) / METRES_PER_FOOT or record["miles"] * 5280
    shape = shapely.from_wkb(record.get("shape"))
    return geometry.metres(shape) / METRES_PER_FOOT if shapely.get_dimensions(shape) == 1 else None
