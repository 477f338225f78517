"""A system for each row that names none: by its segment, or else by its system's name, or else by its position."""

import re
from collections import Counter, defaultdict
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from leveerisk.contracts.findings import counted, listed
from leveerisk.readers.agencies.nld.fields import NLD_ID, Records
from leveerisk.readers.agencies.nld.rows import METRES_PER_DEGREE, Account, Row, is_total
from leveerisk.readers.sources import plain

OUTLINED = ("areas", "routes", "embankments", "floodwalls", "alignments")  # the layers that show where a system is
MAY_STAND_INSIDE = ("pumps", "closures")
SAMPLES = np.linspace(0.1, 0.9, 5)  # the shares of a line's length at which its distance is taken

# These distances are assumptions.
BESIDE = 150 / METRES_PER_DEGREE  # a leveed area is drawn about this roughly along its levee
UPON = 30 / METRES_PER_DEGREE  # for a row that gives an unknown name, and so may be of the levee across the river
CLEARLY_NEARER = 10 / METRES_PER_DEGREE
NAMESAKE = 5000 / METRES_PER_DEGREE  # farther from the system of its name, a row is of another with the same name


class Join(NamedTuple):
    """A system and how it was found, or no system and why."""

    system: str
    how: str


def joined(rows: list[Row], unused: list[Row], earlier: Records, account: Account) -> list[Row]:
    """The rows that have a system or can be given one. Those of `unused` layers only tell whose a segment is."""
    totals = {row for row in rows if is_total(row.record)}
    account.leave_out([row for row in rows if row in totals], "it is a row of totals")
    rows = [row for row in rows if row not in totals]
    _join_by_own_id(rows)
    systems = _Systems([row for row in rows + unused if row.system], earlier)
    joins: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for group in systems.groups([row for row in rows if not row.system]):
        system, how = systems.find(group)
        if not system:
            account.leave_out(group, f"it has no system id, and {how}")
            continue
        for row in group:
            row.record["system"] = system
            joins[row.file, how][system] += 1
    for (file, how), counts in joins.items():
        if how != "segment":  # the dictionary's own way to name a system
            rows_joined = counted(counts.total(), "row")
            account.notes.append(f"{file}: joined {rows_joined} without a system id to {listed(counts)}, by {how}.")
    return [row for row in rows if row.system]


def _join_by_own_id(rows: list[Row]) -> None:
    """One file may give a feature's system, and another only its id with its line or its attributes."""
    systems = defaultdict(set)
    for row in rows:
        if row.system and re.fullmatch(NLD_ID, row.record.get("id", "")):
            systems[row.layer, row.record["id"]].add(row.system)
    for row in rows:
        of_id = systems.get((row.layer, row.record.get("id", "")), set())
        if not row.system and len(of_id) == 1:
            row.record["system"] = min(of_id)


class _Systems:
    """What is known of the systems, from this download's rows and from the records of earlier ones."""

    def __init__(self, rows: list[Row], earlier: Records) -> None:
        self._rows = rows
        self._earlier = [
            Row(layer, "", 0, record | {"system": system})
            for layer, by_system in earlier.items()
            for system, records in by_system.items()
            for record in records
        ]
        self._by_segment = _systems_by("segment", self._earlier) | _systems_by("segment", rows)
        self._by_name = _systems_by("system_name", self._earlier + rows)

    def groups(self, rows: list[Row]) -> list[list[Row]]:
        """A segment's rows go to one system together, unless the segment is known to serve several."""
        groups: dict[Any, list[Row]] = defaultdict(list)
        for row in rows:
            segment = plain(row.record.get("segment", ""))
            goes_together = segment and len(self._by_segment.get(segment, ())) <= 1
            groups[segment if goes_together else row].append(row)
        return list(groups.values())

    def find(self, group: list[Row]) -> Join:
        """The system of a group of rows."""
        of_segment = self._by_segment.get(plain(group[0].record.get("segment", "")), set())
        if len(of_segment) == 1:
            return Join(min(of_segment), "segment")
        names = {plain(row.record["system_name"]) for row in group if "system_name" in row.record}
        of_name = {system for name in names for system in self._by_name.get(name, ())}
        candidates = (of_name & of_segment) or of_segment or of_name
        points = _sample_points(group)
        if len(candidates) == 1:
            if self._is_far(min(candidates), points):
                return Join("", "lies far from the system of its name")
            return Join(min(candidates), "system name")
        # A leveed area touches its neighbours' levees as well as its own.
        if not len(points) or (group[0].layer == "areas" and not candidates):
            return Join("", "several systems fit it" if candidates else "no known segment or system name")
        return self._by_position(group, points, candidates, UPON if names and not of_name else BESIDE)

    def _by_position(self, group: list[Row], points: np.ndarray, candidates: set[str], within: float) -> Join:
        near = {self._owners[index] for index in self._tree.query(points, "dwithin", within)[1]}
        distances = sorted(
            (self._distance(system, points), system) for system in (near & candidates if candidates else near)
        )
        fitting = [system for away, system in distances if away <= min(within, distances[0][0] + CLEARLY_NEARER)]
        if not fitting and all(row.layer in MAY_STAND_INSIDE for row in group):
            fitting = [system for away, system in distances if self._is_inside(system, points)]
        if len(fitting) == 1:
            return Join(fitting[0], "position")
        return Join("", "several systems fit it" if fitting else "lies along no system's levee or leveed area")

    def _distance(self, system: str, points: np.ndarray) -> float:
        """How far the points typically are from the system's lines and from the edge of its area."""
        shapes = self._shapes[system]
        outlines = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
        return float(np.median(np.nanmin(shapely.distance(points[:, None], outlines), axis=1)))

    def _is_inside(self, system: str, points: np.ndarray) -> bool:
        return bool(shapely.intersects(points[:, None], self._shapes[system]).any(axis=1).all())

    def _is_far(self, system: str, points: np.ndarray) -> bool:
        if not len(points) or system not in self._shapes:
            return False
        return bool(shapely.distance(points[:, None], self._shapes[system]).min() > NAMESAKE)

    @cached_property
    def _shapes(self) -> dict[str, np.ndarray]:
        shapes = defaultdict(list)
        for row in self._earlier + self._rows:
            if row.layer in OUTLINED and (row.shape is not None or "shape" in row.record):
                shapes[row.system].append(row.shape or shapely.from_wkb(row.record["shape"]))
        return {system: np.array(of_system, object) for system, of_system in shapes.items()}

    @cached_property
    def _owners(self) -> list[str]:
        """The system of each geometry in the tree."""
        return [system for system, shapes in self._shapes.items() for _ in shapes]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree([shape for shapes in self._shapes.values() for shape in shapes])


def _systems_by(key: str, rows: list[Row]) -> dict[str, set[str]]:
    pairs = {(row.record[key], row.system) for row in rows if key in row.record}
    systems = defaultdict(set)
    for value, system in pairs:
        systems[plain(value)].add(system)
    systems.pop("", None)
    return dict(systems)


def _sample_points(rows: list[Row]) -> np.ndarray:
    points = []
    for row in rows:
        if row.shape is None:
            continue
        if row.shape.geom_type in ("LineString", "MultiLineString"):
            points += list(shapely.line_interpolate_point(row.shape, SAMPLES, normalized=True))
        else:
            points.append(row.shape.representative_point())
    return np.array(points, object)
