"""The levee's crest, and its parts by station. Stations run downstream, in feet."""

import numpy as np
import shapely

from leveerisk.examples.alder_bend import layout, river
from leveerisk.examples.towns import Array

LENGTH = layout.LEVEE.length
FREEBOARD = 3.0  # over the 1% flood, as built
# The crest has settled where the levee crosses the slough.
LOW_SPOT_STATION = 2570.0
LOW_SPOT_FEET = 1.7
LOW_SPOT_HALF_LENGTH = 300.0
SURVEY_RIPPLE_FEET = 0.12
SURVEY_RIPPLE_LENGTH = 170.0
FLOODWALL = (5600.0, 7200.0)
CLOSURE_STATION = layout.LEVEE.project(layout.LEVEE.intersection(layout.RAILWAY))
CLOSURE_WIDTH = 24.0


def place(station: Array | float) -> Array:
    """The points `[point, (east, north)]` at some stations."""
    return shapely.get_coordinates(shapely.line_interpolate_point(layout.LEVEE, station))


def crest(station: Array) -> Array:
    """In feet NAVD88."""
    as_built = river.level(river.BASE_FLOOD_AEP, place(station)[:, 0]) + FREEBOARD
    settlement = LOW_SPOT_FEET * np.exp(-(((station - LOW_SPOT_STATION) / LOW_SPOT_HALF_LENGTH) ** 4))
    ripple = SURVEY_RIPPLE_FEET * np.sin(station / SURVEY_RIPPLE_LENGTH) * ~is_wall(station)
    return np.round(as_built - settlement + ripple, 2)


def is_wall(station: Array) -> Array:
    return (station >= FLOODWALL[0]) & (station <= FLOODWALL[1])


def surveyed_line(begins: float, ends: float) -> shapely.LineString:
    """The line between two stations, with the crest as its Z."""
    station = np.linspace(begins, ends, 2 + int((ends - begins) / layout.VERTEX_FEET))
    return shapely.LineString(np.column_stack([place(station), crest(station)]))
