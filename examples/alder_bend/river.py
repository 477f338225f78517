"""The floods of the Alder River: their flows, their levels along the valley, and the sections across it."""

import numpy as np
import shapely
from scipy.special import ndtri

from leveerisk.examples.towns import Array

NAME = "Alder River"
BASE_FLOOD_AEP = 0.01
SLOPE = 0.0004  # of the valley and of every flood
MEDIAN_FLOW = 24_000.0  # cfs
LOG10_FLOW_SD = 0.2
# The gauge stands at an east of 0. Its rating is a power law, and the median flood just fills the channel.
GAUGE_DATUM = 492.0
ZERO_FLOW_HEIGHT = 2.0
BANKFULL_DEPTH = 18.0
RATING_EXPONENT = 0.4
SECTION_EASTS = range(-4500, 4501, 1000)
SECTION_NORTHS = (2400, -3700)  # from the left bank to the right, looking downstream
RIVER_STATION_AT_GAUGE = 96_000.0  # feet above the mouth


def flow(aep: Array | float) -> Array:
    """The annual peak in cfs, which is lognormal."""
    return MEDIAN_FLOW * 10 ** (-LOG10_FLOW_SD * ndtri(aep))


def gauge_height(cfs: Array | float) -> Array:
    return ZERO_FLOW_HEIGHT + BANKFULL_DEPTH * np.power(cfs / MEDIAN_FLOW, RATING_EXPONENT)


def level(aep: float, east: Array | float) -> Array:
    """A flood's water surface, in feet NAVD88."""
    return GAUGE_DATUM + gauge_height(flow(aep)) - SLOPE * east


def section(east: float) -> shapely.LineString:
    return shapely.LineString([(east, north) for north in SECTION_NORTHS])


def river_station(east: float) -> float:
    return RIVER_STATION_AT_GAUGE - east
