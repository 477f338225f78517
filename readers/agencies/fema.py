"""The cross-sections of FEMA's National Flood Hazard Layer, with the level of the 1% flood at each."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from leveerisk.contracts.columns import real
from leveerisk.contracts.findings import Finding, StudyError
from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.readers.files import cells, datums, formats, geometry, limits
from leveerisk.readers.files.raw import GEOMETRY, Raw, heading
from leveerisk.readers.sources import Source, plain

HEADINGS = {"wselreg", "wtrnm", "streamstn", "lenunit", "vdatum", "dfirmid", "startid"}
LOWEST_LEVEL = -300.0  # -8888 and -9999 mean that there is none
NO_LEVEL = (0, 9999)  # and so do these
IN_METRES = ("meters", "metres", "meter", "metre", "m")  # LEN_UNIT may also say Miles, beside a level in feet


class CrossSection(NamedTuple):
    """One cut line in longitude and latitude, with its level in feet."""

    river: str
    model: str  # within which `station` runs upstream
    station: float | None
    line: shapely.Geometry
    level: float
    datum: str  # as the file names it


def read_cross_sections(source: Source) -> tuple[list[CrossSection], Counter[str]]:
    """The file's cross-sections, and by reason the count of those that cannot be used."""
    sections, left_out = [], Counter[str]()
    for raw in formats.read_raw(source, HEADINGS, source.sheet or ""):
        texts = (_texts(raw, name) for name in ("wtrnm", "dfirmid", "startid", "lenunit", "vdatum"))
        columns = _lines(raw), _numbers(raw, "wselreg"), _numbers(raw, "streamstn"), *texts
        for line, level, station, river, study, start, unit, datum in zip(*columns):
            if level is None or level < LOWEST_LEVEL or level in NO_LEVEL:
                left_out["they give no flood level"] += 1
            elif line is None:
                left_out["they have no line"] += 1
            else:
                feet = level / METRES_PER_FOOT if plain(unit) in IN_METRES else level
                station = station if station is not None and station > LOWEST_LEVEL else None
                sections.append(CrossSection(river, f"{study} {start}", station, line, feet, datum))
    return sections, left_out


def shift_findings(raw: Raw) -> list[Finding]:
    """How well the lines are shifted from their horizontal datum, if that is an older one."""
    return geometry.shift_findings(_lines(raw), raw.crs, "", raw.file) if datums.is_older(raw.crs) else []


def _cells(raw: Raw, *names: str, numeric: bool = False) -> pa.Array:
    for name, column in zip(raw.names, raw.columns):
        if heading(name) in names:
            return cells.as_array(column, numeric)
    return pa.nulls(len(raw), pa.string())


def _texts(raw: Raw, name: str) -> list[str]:
    return [(text or "").strip() for text in _cells(raw, name).cast(pa.string()).to_pylist()]


def _numbers(raw: Raw, name: str) -> list[float | None]:
    array = _cells(raw, name, numeric=True)
    values, faults = cells.numbers(array, real(name, "", ""), cells.decimal_mark([array], raw.separator) or ".")
    errors = [
        Finding("error", "cross-sections", message, file=raw.file, row=int(raw.rows[row]), column=column)
        for column in raw.names
        if heading(column) == name
        for rows, message in faults
        for row in rows[: limits.FAULTS_SHOWN]
    ]
    if errors:
        raise StudyError(errors)
    return values.to_pylist()


def _lines(raw: Raw) -> np.ndarray:
    shapes = geometry.shapes(_cells(raw, GEOMETRY, "wkt"))
    shapes[(shapely.get_dimensions(shapes) != 1) | shapely.is_empty(shapes)] = None
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    shapes[owners[~np.isfinite(points).all(axis=1)]] = None
    return shapely.force_2d(geometry.in_degrees(shapes, raw.crs, raw.file))
