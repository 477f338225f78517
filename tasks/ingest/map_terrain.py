"""A coarse copy of the terrain in and around each leveed area, which the report shades. No result depends on it."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from leveerisk.contracts.stages.ingest import MAP_TERRAIN
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.study import Study
from leveerisk.tasks.collected import Collected
from leveerisk.tasks.ingest.flood_terrain import grid_cells, in_feet

if TYPE_CHECKING:
    from leveerisk.readers.files.terrain import Tile

OUTLINES = "SELECT system_id, geometry FROM subbasins WHERE geometry IS NOT NULL ORDER BY ALL"
MARGIN = 0.15  # of the area's longer side
WIDTH_TO_HEIGHT = 2.0  # the least, in degrees, so that the terrain fills a map that is wider than it is high
MOST_PIXELS = 400_000  # of one system
PIXELS_IN_ALL, FEWEST_PIXELS = 50_000_000, 10_000  # so that a nation's maps take tens of megabytes
DECIMALS = 1


def surroundings(study: Study) -> dict[str, Any]:
    """The box that each drawn system's map shows, in longitude and latitude."""
    outlines = defaultdict(list)
    for row in study.query(OUTLINES).to_pylist():
        outlines[row["system_id"]].append(row["geometry"])
    boxes = {}
    for system_id, parts in outlines.items():
        west, south, east, north = shapely.total_bounds(shapely.from_wkb(parts))
        margin = MARGIN * max(east - west, north - south)
        south, north = south - margin, north + margin
        sideways = max(margin, (WIDTH_TO_HEIGHT * (north - south) - (east - west)) / 2)
        boxes[system_id] = shapely.box(west - sideways, south, east + sideways, north)
    return boxes


def pixels_for_each(systems: int) -> int:
    return min(max(PIXELS_IN_ALL // systems, FEWEST_PIXELS), MOST_PIXELS)


def read(study: Study, tiles: list["Tile"], boxes: dict[str, Any], most_pixels: int) -> Collected:
    """Return a row for each of these systems that the terrain model reaches."""
    from leveerisk.readers.files.terrain import overview

    rows = Collected(MAP_TERRAIN)
    for system_id in sorted(boxes):
        window = overview(boxes[system_id], tiles, study.settings.options(TERRAIN).crs, most_pixels)
        if window is not None and not np.isnan(window.ground).all():
            ground = in_feet(study, window.ground).round(DECIMALS)
            rows.add({"system_id": system_id, **grid_cells(window), "ground": [ground.ravel()]})
    return rows
