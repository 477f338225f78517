"""Coordinate systems and their horizontal datums. PROJ does the work, with its network turned off."""

import json
from functools import cache
from typing import Any

import numpy as np

from leveerisk.contracts.findings import Finding, refusal

WGS_84 = "OGC:CRS84"
DEGREES = (None, WGS_84, "EPSG:4326")  # the coordinate systems that need no look-up; None is undeclared
# WGS 84, NAD83 and the other datums of the satellite age have this radius, and lie within about 2 m of each other.
MODERN_EQUATOR_METRES = 6_378_137.0


def as_text(crs: Any) -> str:
    """A coordinate system that is given as text or as a PROJJSON dict."""
    return json.dumps(crs) if isinstance(crs, dict) else str(crs)


@cache
def _system(crs: str) -> Any:
    import pyproj

    return pyproj.CRS.from_user_input(crs)


def system_of(crs: Any, file: str) -> Any:
    """The coordinate system, or a StudyError if there is no such one for places on a map."""
    import pyproj

    try:
        system = _system(as_text(crs))
    except pyproj.exceptions.CRSError:
        system = None
    if system is None or system.geodetic_crs is None:
        raise refusal(file, f"'{as_text(crs)[:80]}' is no known coordinate system. Give one such as EPSG:4326.")
    return system


@cache
def transformer(source: str, target: str) -> Any:
    """It takes x before y, and shifts each point by the most accurate means that this machine has for its place."""
    import pyproj

    pyproj.network.set_network_enabled(False)
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def is_geographic(crs: Any, file: str) -> bool:
    """Whether its coordinates are longitude and latitude, on whatever datum."""
    return crs in DEGREES or bool(system_of(crs, file).is_geographic)


def is_older(crs: Any) -> bool:
    """Whether its datum is one of those, such as NAD27, that lie tens or hundreds of metres from WGS 84."""
    if crs in DEGREES:
        return False
    import pyproj

    try:
        ellipsoid = _system(as_text(crs)).ellipsoid
    except pyproj.exceptions.CRSError:  # whoever needs the coordinates refuses it
        return False
    return ellipsoid is not None and abs(ellipsoid.semi_major_metre - MODERN_EQUATOR_METRES) > 1


def shift_findings(
    crs: Any, longitude: np.ndarray, latitude: np.ndarray, table: str, file: str | None
) -> list[Finding]:
    """How well an older datum is shifted to WGS 84, at the first of these places. Other datums get no finding."""
    placed = np.flatnonzero(np.isfinite(longitude + latitude))
    if not len(placed) or not is_older(crs):
        return []
    datum = _system(as_text(crs)).geodetic_crs
    metres = _accuracy(transformer(WGS_84, datum.to_wkt()), longitude[placed[0]], latitude[placed[0]])
    if metres is None:
        message = (
            f"no shift from its datum, {datum.name}, to WGS 84 is known at this place, so it may lie 200 m or more "
            "from where it should. Check its coordinate system, or convert it to WGS 84."
        )
        return [Finding("warning", table, message, file=file)]
    message = (
        f"its coordinates are shifted from {datum.name} to WGS 84, to within about {metres:g} m. "
        "If that is too rough, convert it in a GIS that has the datum's grids. Levels are not changed."
    )
    return [Finding("note", table, message, file=file)]


def _accuracy(shift: Any, longitude: float, latitude: float) -> float | None:
    """In metres, or None where PROJ has only its 'ballpark' guess that the datums are the same."""
    import pyproj

    shift.transform(longitude, latitude)
    try:
        used = shift.get_last_used_operation()
    except pyproj.exceptions.ProjError:  # there is only one to choose from
        used = shift
    return float(used.accuracy) if used.accuracy >= 0 else None
