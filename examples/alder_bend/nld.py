"""The levee as the National Levee Database's layers would hold it."""

from pathlib import Path

import numpy as np
import shapely

from leveerisk.examples.alder_bend import levee, river, usgs, valley
from leveerisk.examples.alder_bend.layout import Feature, feature, write_features

SYSTEM = {"SYSTEM_ID": 9905000101, "SYSTEM_NAME": "Alder Bend (invented)"}
SEGMENT = SYSTEM | {"SEGMENT_ID": 9904000101}
STATION_STEP_FEET = 500
SILL_ABOVE_TRACK = 0.3  # feet


def write(folder: Path) -> None:
    layers = {
        "leveed_areas": [_leveed_area()],
        "embankments": _embankments(),
        "floodwalls": [_floodwall()],
        "closures": [_closure()],
        "stations": _stations(),
    }
    for name, features in layers.items():
        write_features(folder / f"{name}.geojson", features)


def _leveed_area() -> Feature:
    ratings = {"OVERTOPPING_ACE": ".005", "FEMA_ACCREDITATION_RATING": "Provisionally Accredited"}
    return feature(valley.leveed_area(), LEVEED_ID=9906000101, **SYSTEM, FLOOD_SOURCES=river.NAME, **ratings)


def _embankments() -> list[Feature]:
    stretches = (0, levee.FLOODWALL[0]), (levee.FLOODWALL[1], levee.LENGTH)
    common = SEGMENT | {"PRIMARY_MATERIAL": "Clay", "GAGE_CODE": usgs.NUMBER}
    return [
        feature(levee.surveyed_line(*stretch), EMBANKMENT_ID=number, **common)
        for number, stretch in enumerate(stretches, 9901000101)
    ]


def _floodwall() -> Feature:
    return feature(levee.surveyed_line(*levee.FLOODWALL), FLOODWALL_ID=9902000101, **SEGMENT, WALLTYPE="T-Wall")


def _closure() -> Feature:
    """The railway's gap in the floodwall."""
    line = shapely.LineString(levee.place(levee.CLOSURE_STATION + levee.CLOSURE_WIDTH * np.array([-0.5, 0.5])))
    track = valley.ground_at(levee.place(levee.CLOSURE_STATION))[0]
    size = {"CLOSURE_WIDTH": levee.CLOSURE_WIDTH, "SILL_ELEVATION": round(track + SILL_ABOVE_TRACK, 1)}
    return feature(line, CLOSURE_ID=9903000101, **SEGMENT, CLOSURE_TYPE="Stoplog", **size)


def _stations() -> list[Feature]:
    stations = np.arange(0, int(levee.LENGTH), STATION_STEP_FEET)
    return [
        feature(
            shapely.Point(point),
            LEVEE_STATION_ID=number,
            **SEGMENT,
            LEVEE_STATION_CODE=f"{station // 100}+00",
            STATION_ELEVATION=crest,
        )
        for number, (station, point, crest) in enumerate(
            zip(stations, levee.place(stations), levee.crest(stations)), 9907000101
        )
    ]
