"""What the stand-in serves, and the messages that pass through it."""

import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely
from rasterio import Affine, MemoryFile

CELLS_PER_DEGREE = 10_800  # a third of a second
OVERLAP_CELLS = 6  # on each side of a tile
NO_DATA = -999999.0
NLD_NUMBERS = {
    "Levee Stations": 2,
    "Pump Stations": 4,
    "Closure Structures": 10,
    "Embankments": 11,
    "Floodwalls": 12,
    "System Routes": 15,
    "Leveed Areas": 16,
}


class Asked(NamedTuple):
    host: str
    path: str
    query: dict
    headers: dict
    body: Any


class Answer(NamedTuple):
    content: bytes
    status: int = 200
    headers: dict = {}  # noqa: RUF012
    length: int | None = None  # the Content-Length, if it is not the content's; -1 for none


def as_json(value, status=200):
    return Answer(json.dumps(value).encode(), status, {"Content-Type": "application/json"})


@dataclass
class World:
    layers: dict = field(default_factory=lambda: {name: [] for name in (*NLD_NUMBERS, "Cross-Sections")})
    nld_numbers: dict = field(default_factory=lambda: dict(NLD_NUMBERS))
    records: list = field(default_factory=list)  # of NLD's JSON API
    segments: dict = field(default_factory=dict)  # by system
    structures: list = field(default_factory=list)
    tiles: dict = field(default_factory=dict)  # GeoTIFFs by name
    sites: list = field(default_factory=list)
    peaks: list = field(default_factory=list)
    ratings: dict = field(default_factory=dict)  # RDB text by site; None is listed, but not there
    page_size: int = 2000


def feature(geometry, **properties):
    return {"type": "Feature", "geometry": json.loads(shapely.to_geojson(geometry)), "properties": properties}


def tile(west, south, box, metres_at):
    """The part of a 3DEP tile that lies in a box, on the whole tile's cells. `metres_at` takes degrees."""
    low = np.maximum(
        np.floor(np.multiply(box[:2], CELLS_PER_DEGREE)), np.multiply([west, south], CELLS_PER_DEGREE) - OVERLAP_CELLS
    )
    most = np.multiply([west + 1, south + 1], CELLS_PER_DEGREE) + OVERLAP_CELLS
    high = np.minimum(np.ceil(np.multiply(box[2:], CELLS_PER_DEGREE)), most)
    x, y = np.meshgrid(np.arange(low[0], high[0]) + 0.5, np.arange(high[1], low[1], -1) - 0.5)
    levels = np.nan_to_num(metres_at(x / CELLS_PER_DEGREE, y / CELLS_PER_DEGREE), nan=NO_DATA).astype("float32")
    place = Affine(*np.divide([1, 0, low[0], 0, -1, high[1]], CELLS_PER_DEGREE))
    form = {"driver": "GTiff", "count": 1, "dtype": "float32", "nodata": NO_DATA, "tiled": True}
    with MemoryFile() as memory:
        with memory.open(crs="EPSG:4269", transform=place, width=x.shape[1], height=x.shape[0], **form) as grid:
            grid.write(levels, 1)
        return memory.read()


def add_site(world, number, name, point, altitude=None):
    properties = {
        "id": f"USGS-{number}",
        "monitoring_location_number": number,
        "monitoring_location_name": name,
        "site_type_code": "ST",
        "altitude": altitude,
        "altitude_accuracy": 0.01,
        "altitude_method_name": "Level or other surveyed method",
        "vertical_datum": "NAVD88",
        "drainage_area": None,
    }
    world.sites.append(feature(point, **properties) | {"id": f"USGS-{number}"})


def add_gauge(world, number, peak_flows, rating):
    """Peaks from 1980 on, served out of order, and a rating of (gauge height, flow)."""
    heights, flows = np.transpose(rating)
    for year, flow in sorted(enumerate(peak_flows, 1980), key=lambda peak: peak[1]):
        for code, unit, value in (("00060", "ft^3/s", round(flow)), ("00065", "ft", np.interp(flow, flows, heights))):
            properties = {
                "monitoring_location_id": f"USGS-{number}",
                "parameter_code": code,
                "unit_of_measure": unit,
                "value": f"{round(value, 2):g}",
                "qualifier": None,
                "peak_since": None,
                "time": f"{year}-04-01",
                "water_year": year,
            }
            world.peaks.append({"type": "Feature", "geometry": None, "properties": properties})
    world.ratings[number] = (
        f'# //An invented rating\n# //STATION AGENCY="USGS " NUMBER="{number}       "\n'
        '# //RATING EXPANSION="logarithmic"\nINDEP\tSHIFT\tDEP\tSTOR\n16N\t16N\t16N\t1S\n'
    ) + "".join(f"{height:.2f}\t0.00\t{flow:.0f}\t*\n" for height, flow in rating)
