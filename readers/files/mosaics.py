"""Whether a VRT's tiles, each read by itself, give the terrain that the VRT shows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely.affinity import affine_transform

from leveerisk.contracts.findings import Finding, StudyError
from leveerisk.readers.files import datums, rasters
from leveerisk.readers.files.vrt import REMEDY, Mosaic, Rectangle, Tile

SLACK_CELLS = 1.5  # a VRT may round a tile's place to whole cells


def check_tiles(mosaic: Mosaic, crs: str | None) -> None:
    """Raise StudyError if the VRT moves, crops or rescales a tile, or gives it another no-data value."""
    faults = []
    for tile in mosaic.tiles:
        with rasters._opened(tile.path, f"{mosaic.label}, tile {tile.path.name}", crs) as (grid, _):
            differences = [*_differences_in_values(mosaic, tile, grid), *_differences_in_place(mosaic, tile, grid, crs)]
        for difference in differences:
            message = f"{difference}, but a tile is read as its own file has it. {REMEDY}"
            faults.append(Finding("error", "", message, file=mosaic.label, column=tile.written))
    if faults:
        raise StudyError(faults)


def _differences_in_values(mosaic: Mosaic, tile: Tile, grid: Any) -> Iterator[str]:
    no_data = tile.no_data
    if no_data is None and grid.nodata is None:
        no_data = mosaic.no_data
    if no_data is not None and rasters.is_ground(rasters._as_numbers(grid, np.array([no_data])))[0]:
        yield f"the VRT takes {no_data:g} for no data and the tile does not"
    for name, stated, own in (("scale", mosaic.scale, grid.scales[0]), ("offset", mosaic.offset, grid.offsets[0])):
        if stated is not None and not np.isclose(stated, own):
            yield f"the VRT has the {name} {stated:g} and the tile {own:g}"


def _differences_in_place(mosaic: Mosaic, tile: Tile, grid: Any, crs: str | None) -> Iterator[str]:
    from rasterio import Affine

    if mosaic.geotransform is None or tile.taken is None or tile.placed is None:
        return
    transform = Affine.from_gdal(*mosaic.geotransform)
    slack = SLACK_CELLS * max(*grid.res, abs(transform.a), abs(transform.e))
    placed = _outline(transform, tile.placed)
    whole = _outline(grid.transform, Rectangle(0, 0, grid.width, grid.height))
    if np.isfinite(mosaic.cells).all():
        whole = whole.intersection(_outline(transform, mosaic.cells))
    if placed.hausdorff_distance(_outline(grid.transform, tile.taken)) > slack:
        yield "the VRT puts the tile in another place than its own coordinates do"
    elif not placed.buffer(slack, join_style="mitre").covers(whole) and not whole.is_empty:
        yield "the VRT takes only a part of the tile"
    elif crs is None and mosaic.crs and _moves(placed.centroid, grid.crs.to_wkt(), mosaic.crs, slack):
        yield "the VRT has another coordinate system than the tile"


def _outline(transform: Any, cells: Rectangle) -> Any:
    box = shapely.box(cells.column, cells.row, cells.column + cells.width, cells.row + cells.height)
    return affine_transform(box, transform.to_shapely())


def _moves(point: Any, own_crs: str, stated_crs: str, slack: float) -> bool:
    """One system has many spellings, so two are compared by what they do to a point."""
    import pyproj

    try:
        moved = datums.transformer(own_crs, stated_crs).transform(point.x, point.y)
    except pyproj.exceptions.ProjError:
        return False
    return not np.hypot(moved[0] - point.x, moved[1] - point.y) <= slack
