"""Features that were parsed from XML or JSON, as raw rows of text with their geometry as WKT.

WKT can hold a ring that is not closed, so `geometry.shapes` mends and reports those of every format in the same way.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from leveerisk.contracts.findings import Finding
from leveerisk.readers.files.raw import GEOMETRY, Raw

UNREADABLE = "unreadable"  # stands for a geometry that is given and cannot be read; it is no WKT
UNKNOWN_Z = 0.0

Position = Sequence[Any]  # x, y and perhaps z, as numbers or as text
Positions = Sequence[Position]


class Parts(NamedTuple):
    """The pieces of one feature's geometry. A polygon is its outer ring, and then its holes."""

    points: Positions = ()
    lines: Sequence[Positions] = ()
    polygons: Sequence[Sequence[Positions]] = ()


def as_wkt(parts: Parts) -> str | None:
    """The polygons, or else the lines, or else the points: a point beside a polygon only places its label.

    Raises ValueError or TypeError if a coordinate is no number.
    """
    if parts.polygons:
        has_z = any(_has_z(ring) for rings in parts.polygons for ring in rings)
        pieces = [_bracketed([_path(ring, has_z) for ring in rings]) for rings in parts.polygons]
        return _single_or_multi("POLYGON", pieces, has_z)
    if parts.lines:
        has_z = any(_has_z(line) for line in parts.lines)
        return _single_or_multi("LINESTRING", [_path(line, has_z) for line in parts.lines], has_z)
    if parts.points:
        has_z = _has_z(parts.points)
        return _single_or_multi("POINT", [_path([point], has_z) for point in parts.points], has_z)
    return None


def from_features(
    file: str, features: Sequence[Mapping[str, Any]], crs: Any = None, findings: Sequence[Finding] = ()
) -> Raw:
    """One row for each feature, numbered from 1, with a column for each attribute that any of them has."""
    names = list(dict.fromkeys(name for feature in features for name in feature))
    columns = [pa.array([_text(feature.get(name)) for feature in features], pa.string()) for name in names]
    return Raw(file, names, columns, np.arange(len(features)) + 1, crs=crs, findings=list(findings))


def with_geometry(attributes: Mapping[str, Any], wkt: str | None) -> dict[str, Any]:
    """A feature for `from_features`."""
    return dict(attributes) if wkt is None else {**attributes, GEOMETRY: wkt}


def _text(value: Any) -> str | None:
    return None if value is None else str(value)


def _has_z(positions: Positions) -> bool:
    return any(len(position) > 2 for position in positions)


def _single_or_multi(kind: str, pieces: list[str], has_z: bool) -> str:
    dimensions = " Z " if has_z else " "
    if len(pieces) == 1:
        return f"{kind}{dimensions}{pieces[0]}"
    return f"MULTI{kind}{dimensions}{_bracketed(pieces)}"


def _bracketed(texts: list[str]) -> str:
    return f"({', '.join(texts)})"


def _path(positions: Positions, has_z: bool) -> str:
    return _bracketed([_position(position, has_z) for position in positions])


def _position(position: Position, has_z: bool) -> str:
    x, y = map(float, position[:2])
    if not math.isfinite(x + y):
        raise ValueError("a coordinate is not a number")
    if not has_z:
        return f"{x} {y}"
    z = float(position[2]) if len(position) > 2 and position[2] is not None else UNKNOWN_Z
    return f"{x} {y} {z if math.isfinite(z) else UNKNOWN_Z}"
