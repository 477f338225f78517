"""The terrain files of a download: their units, their ground, and the part of them that the study keeps."""

import hashlib
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from leveerisk.contracts import units
from leveerisk.contracts.findings import StudyError
from leveerisk.contracts.settings import Settings
from leveerisk.engine.arrays import Array
from leveerisk.engine.survey import levels
from leveerisk.readers.files import terrain, vrt
from leveerisk.readers.files.raster_labels import labels_of
from leveerisk.readers.files.terrain import Tile, Window
from leveerisk.readers.sources import TERRAIN, Source
from leveerisk.readers.typed import datum_offset
from leveerisk.tasks.importing.log import Log

FOLDER = "terrain"  # in the study
PATTERN = f"{FOLDER}/*.tif"
THINNED = "thinned-"
MARGIN_DEGREES = 0.007  # about 2,000 ft, kept around a leveed area and its levee so that a map shows the river
NAMED_AS_FLOOD = re.compile(r"(?i)(?<![a-z])(wse|wsel|ws|water ?_?surface|depth|velocity|arrival|duration)(?![a-z])")


class Marks(NamedTuple):
    """Places whose level in feet is known, and is near that of the ground."""

    place: Array  # [mark, (longitude, latitude)]
    feet: Array


@dataclass(frozen=True)
class TerrainModel:
    """Tiles in their order of priority, each with the scale that brings it to feet."""

    tiles: list[Tile]
    crs: str | None = None
    offset: float = 0.0
    is_the_users: bool = False  # Then study.toml names it already, and the study needs no copy.

    @cached_property
    def _footprints(self) -> shapely.STRtree:
        return shapely.STRtree([tile.footprint for tile in self.tiles])

    def _touching(self, shape: Any) -> list[Tile]:
        return [self.tiles[number] for number in sorted(self._footprints.query(shape))]

    def feet_at(self, place: Array) -> Array:
        """The ground at places `[..., (longitude, latitude)]`, and NaN where there is no data."""
        flat = place.reshape(-1, 2)
        tiles = self._touching(shapely.box(*flat.min(0), *flat.max(0))) if len(flat) else []
        return terrain.levels_at(flat[:, 0], flat[:, 1], tiles, self.crs).reshape(place.shape[:-1]) + self.offset

    def under(self, outline: Any) -> Window | None:
        """The ground within an outline, or None if no tile reaches it. Raise StudyError if it is too large."""
        tiles = [tile for tile in self._touching(outline) if tile.footprint.intersects(outline)]
        if not tiles:
            return None
        window = terrain.window_under(outline, tiles, self.crs)
        return window._replace(ground=window.ground + self.offset)


def of_the_user(settings: Settings, sources: list[Source], given: list[Source], log: Log) -> TerrainModel:
    """The terrain that study.toml names, which an import never replaces."""
    for source in given:
        log.pass_over(source.label, "study.toml names a terrain of your own")
    options = settings.options(TERRAIN)
    scale = 1 / units.foot(options.units or settings.units)
    tiles = [terrain.locate(source, options.crs)._replace(scale=scale) for source in sources]
    return TerrainModel(tiles, options.crs, datum_offset(settings, TERRAIN), is_the_users=True)


def tiles_given(given: list[Source], marks: list[Marks], log: Log) -> list[Tile]:
    """The tiles that are terrain, the finest first. A VRT's own order stands."""
    sources: dict[Path, Source] = {}
    for source in sorted(given, key=lambda source: source.suffix != vrt.SUFFIX):
        if NAMED_AS_FLOOD.search(source.path.stem):
            log.pass_over(source.label, "by its name it is a flood's grid, and no terrain")
        elif source.suffix == vrt.SUFFIX:
            mosaic = vrt.read_mosaic(source.path, source.label)
            sources |= {tile.path.resolve(): Source(tile.path, tile.path.name) for tile in mosaic.tiles}
        else:
            sources.setdefault(source.path.resolve(), source)
    tiles = [terrain.locate(source, None) for source in sources.values()]
    if not any(source.suffix == vrt.SUFFIX for source in given):
        tiles.sort(key=lambda tile: round(tile.pixels.size_in_feet(0, 0)[1]))
    tiles = _without_floods(_in_feet(tiles, marks, log), marks, log)
    log.layers += [
        (tile.source.label, f"terrain, in {'feet' if tile.scale == 1 else 'metres'}", None) for tile in tiles
    ]
    return tiles


def _at_marks(tile: Tile, marks: Marks) -> Array:
    """The tile's levels at those of the marks that lie on it."""
    on_tile = shapely.contains_xy(tile.footprint, marks.place)
    level = np.full(len(on_tile), np.nan)
    level[on_tile] = terrain.levels_at(marks.place[on_tile, 0], marks.place[on_tile, 1], [tile], None)
    return level


def _in_feet(tiles: list[Tile], marks: list[Marks], log: Log) -> list[Tile]:
    """A tile's unit is the one that it states, or else the one that fits the marks, or else that of the other tiles."""
    scales = [_scale(tile, marks) for tile in tiles]
    told = set(scales) - {None}
    converted = []
    for tile, scale in zip(tiles, scales):
        if scale is None and len(told) == 1:
            (scale,) = told
        if scale is None:
            scale = 1.0 if terrain.is_mapped_in_feet(tile) else levels.FEET_PER_METRE
            log.notes.append(
                f"{tile.source.label}: nothing tells the unit of its levels, so they are taken as "
                f"{'feet' if scale == 1 else 'metres'}. If that is wrong, set the unit of its band, as "
                "`gdal_edit -units` does, and import again."
            )
        elif scale == 1 and not terrain.is_mapped_in_feet(tile) and not labels_of(tile.source, None).units:
            log.notes.append(
                f"{tile.source.label}: it states no unit, and is taken as feet since it fits the other levels. If "
                "they are all in metres, set the unit of its band, as `gdal_edit -units m` does, and import again."
            )
        converted.append(tile._replace(scale=scale))
    return converted


def _scale(tile: Tile, marks: list[Marks]) -> float | None:
    """Marks that are themselves in metres would pass a tile in metres for feet, so any sign of metres counts."""
    if stated := labels_of(tile.source, None).units:
        return 1 / units.foot(stated)
    factors = [levels.terrain_factor(_at_marks(tile, some), some.feet) for some in marks]
    return max((factor for factor in factors if factor), default=None)


def _without_floods(tiles: list[Tile], marks: list[Marks], log: Log) -> list[Tile]:
    if len(tiles) < 2 or not marks:
        return tiles
    everywhere = Marks(*map(np.concatenate, zip(*marks)))
    level = [_at_marks(tile, everywhere) for tile in tiles]
    footprints, kept = shapely.STRtree([tile.footprint for tile in tiles]), []
    for number, tile in enumerate(tiles):
        others = [other for other in footprints.query(tile.footprint) if other != number]
        if any(levels.is_water_over(level[number], level[other]) for other in others):
            log.pass_over(tile.source.label, "it stands above another terrain everywhere, as a water surface does")
        else:
            kept.append(tile)
    return kept


def copy_for(system_id: str, model: TerrainModel, shapes: list[Any], folder: Path) -> Window | str:
    """Write the ground around a system's shapes to a folder, in feet. Return it, or in words why there is none."""
    try:
        window = model.under(shapely.union_all(shapely.buffer(shapes, MARGIN_DEGREES, quad_segs=2)))
    except StudyError:
        return "its leveed area is too large for floods over terrain"
    if window is None or np.isnan(window.ground).all():
        return "no terrain covers it"
    if not model.is_the_users:
        # Where copies overlap the first by name counts, and that should not be a thinned one.
        name = THINNED * (window.thinned_by > 1) + _file_stem(system_id)
        window.pixels.write(folder / f"{name}.tif", window.ground, "ft")
    return window


def _file_stem(system_id: str) -> str:
    return system_id if re.fullmatch(r"[0-9]{1,40}", system_id) else hashlib.sha256(system_id.encode()).hexdigest()[:16]
