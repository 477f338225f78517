"""What ingest keeps for the systems whose floods are simulated: the ground of each, and its reaches' lines on it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from leveerisk.contracts import units
from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import Finding, StudyError
from leveerisk.contracts.schemas import arrow_schema
from leveerisk.contracts.stages.ingest import TERRAIN_CLOSURES, TERRAIN_GRIDS, TERRAIN_LINES, TERRAIN_SYSTEMS
from leveerisk.engine.inundation.overland import checks
from leveerisk.engine.inundation.overland.cells import Terrain, side_in_pixels
from leveerisk.readers.rules.rule import OVER_TERRAIN
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.study import Study
from leveerisk.readers.typed import datum_offset
from leveerisk.tasks.collected import Collected
from leveerisk.tasks.ingest.ground import findings_on_marks

if TYPE_CHECKING:
    from leveerisk.readers.files.terrain import Tile, Window

LINES = f"SELECT system_id, reach_id, geometry, _file, _row FROM reaches t WHERE {OVER_TERRAIN} ORDER BY ALL"
OUTLINES = f"SELECT system_id, geometry FROM subbasins t WHERE {OVER_TERRAIN} ORDER BY ALL"
SAME_LINE_DEGREES = 5e-5  # about 15 ft
MOSTLY_SHARED = 0.5
POINTS_ALONG_LINE = 41
MOST_OF_LINE = 0.9


class Drawing(NamedTuple):
    """One system's leveed area and its rows of `reaches`, in longitude and latitude."""

    system_id: str
    outline: Any
    reaches: list[dict[str, Any]]


def narrow_tables(study: Study) -> Iterator[tuple[Table, pa.Table]]:
    """Only those cells of `systems` and `closures` that shape a flood, so that an edit to another recomputes none."""
    for table, source in ((TERRAIN_SYSTEMS, "systems"), (TERRAIN_CLOSURES, "closures")):
        rows = study.query(f"SELECT {', '.join(table.names)} FROM {source} t WHERE {OVER_TERRAIN}")
        if len(rows):
            yield table, rows.cast(arrow_schema(table))


def drawings(study: Study) -> list[Drawing]:
    """The systems over terrain that have an outline and lines. The rules have refused the others."""
    polygons: dict[str, list] = {}
    for row in study.query(OUTLINES).to_pylist():
        polygons.setdefault(row["system_id"], []).append(shapely.from_wkb(row["geometry"]))
    reaches: dict[str, list] = {}
    for row in study.query(LINES).to_pylist():
        reaches.setdefault(row["system_id"], []).append(row)
    return [
        Drawing(system_id, shapely.union_all(parts), reaches[system_id])
        for system_id, parts in polygons.items()
        if None not in parts and system_id in reaches and all(row["geometry"] for row in reaches[system_id])
    ]


def tiles_of(study: Study) -> list["Tile"]:
    """The terrain model's files in their order of priority, each with its place."""
    from leveerisk.readers.files.terrain import locate

    return [locate(source, study.settings.options(TERRAIN).crs) for source in study.sources[TERRAIN]]


def read(study: Study, tiles: list["Tile"], systems: list[Drawing], findings: list[Finding]) -> list[Collected]:
    """Return these systems' rows of `terrain_grids` and `terrain_lines`, and add their faults to `findings`."""
    grids, lines = Collected(TERRAIN_GRIDS), Collected(TERRAIN_LINES)
    for drawing in systems:
        try:
            findings += _read_one(study, tiles, drawing, grids, lines)
        except StudyError as error:
            findings += [replace(fault, system_id=drawing.system_id, table_name=TERRAIN) for fault in error.findings]
    return [grids, lines]


def _read_one(study: Study, tiles: list["Tile"], drawing: Drawing, grids: Collected, lines: Collected) -> list[Finding]:
    from leveerisk.readers.files.terrain import window_under

    settings, options = study.settings, study.settings.options(TERRAIN)
    window = window_under(drawing.outline, tiles, options.crs)
    cells, feet = grid_cells(window), in_feet(study, window.ground)
    terrain = Terrain(feet, cells["pixel_width"], cells["pixel_height"])

    findings = list(_findings_on_ground(study, drawing, terrain, int(window.is_inside.sum()), window.thinned_by))
    findings += findings_on_marks(window.marks, window.ground, drawing.system_id)
    edge = window.pixels.shape_of(drawing.outline).boundary
    for reach in drawing.reaches:
        line = shapely.line_merge(window.pixels.shape_of(shapely.from_wkb(reach["geometry"])))
        findings += _findings_on_line(reach, line, edge, terrain, settings.foot)
        for number, part in enumerate(shapely.get_parts(line)):
            column, row = shapely.get_coordinates(part).T
            ids = {"system_id": drawing.system_id, "reach_id": reach["reach_id"], "part": number}
            lines.add(ids | {"columns": [column], "rows": [row]})
    findings += _findings_on_shared_lines(drawing)
    if not any(finding.severity == "error" for finding in findings):
        ground = checks.with_holes_filled(feet, window.is_inside)
        grids.add({"system_id": drawing.system_id, **cells, "ground": [ground.ravel()]})
    return findings


def in_feet(study: Study, ground: np.ndarray) -> np.ndarray:
    """The terrain model's levels in feet on the study's datum."""
    settings = study.settings
    foot_of_terrain = units.foot(settings.options(TERRAIN).units or settings.units)
    return ground / foot_of_terrain + datum_offset(settings, TERRAIN) / settings.foot


def grid_cells(window: "Window") -> dict[str, Any]:
    """The cells of `terrain_grids` or `map_terrain` that say where its pixels lie."""
    rows, columns = window.ground.shape
    pixel_width, pixel_height = window.pixels.size_in_feet(columns / 2, rows / 2)
    return {
        "crs": window.pixels.crs,
        "transform": [np.array(window.pixels.transform)],
        "columns": columns,
        "pixel_width": pixel_width,
        "pixel_height": pixel_height,
    }


def _findings_on_ground(
    study: Study, drawing: Drawing, terrain: Terrain, pixels_in_area: int, thinned_by: int
) -> Iterator[Finding]:
    def finding(severity: str, message: str) -> Finding:
        return Finding(severity, TERRAIN, message, drawing.system_id, file=_label(study))

    foot, cell_size = study.settings.foot, study.settings.inundation.cell_size
    if pixels_in_area == 0:
        yield finding("error", "the leveed area is smaller than one cell of the terrain model. Give a finer one.")
        return
    holes = 1 - terrain.pixels_inside / pixels_in_area
    if holes > checks.MOST_HOLES:
        remedy = f"Up to {checks.MOST_HOLES:.0%} can be filled in. Add the missing tiles, or fill the holes."
        yield finding("error", f"the terrain model has no data for {holes:.0%} of the leveed area. {remedy}")
    elif holes > 0:
        missing = pixels_in_area - terrain.pixels_inside
        message = f"the terrain model has holes in the leveed area: {missing:,} cells, or {holes:.2%} of it."
        yield finding("warning", f"{message} Each takes the level of the nearest ground.")
    if thinned_by > 1:
        message = f"the terrain model is too fine to keep whole, and is read every {terrain.pixel_size * foot:.3g}."
        yield finding("warning", f"{message} An embankment that is narrower than that may not hold water back.")
    cells = pixels_in_area / side_in_pixels(terrain, cell_size and cell_size / foot) ** 2
    if cells > checks.MOST_CELLS:
        message = f"inundation.cell_size gives {cells:,.0f} cells, and the limit is {checks.MOST_CELLS:,}."
        yield finding("error", f"{message} Give a larger size, or none.")


def _label(study: Study) -> str | None:
    """The terrain model's file, if it is only one."""
    first, *others = study.sources[TERRAIN]
    return None if others else first.label


def _findings_on_line(reach: dict[str, Any], line: Any, edge: Any, terrain: Terrain, foot: float) -> Iterator[Finding]:
    def finding(severity: str, message: str) -> Finding:
        return Finding(
            severity, "reaches", message, reach["system_id"], None, reach["_file"], reach["_row"], "geometry"
        )

    if not 0 < line.length < np.inf:
        yield finding("error", "the line has no length, or cannot be placed on the terrain. Draw it along the crest.")
        return
    points = shapely.line_interpolate_point(line, np.linspace(0, 1, POINTS_ALONG_LINE), normalized=True)
    feet = np.quantile(shapely.distance(points, edge), MOST_OF_LINE) * terrain.pixel_size
    message = f"the line runs as far as {feet * foot:,.0f} from the edge of the leveed area."
    if feet > checks.IMPOSSIBLE_LINE_FEET:
        yield finding("error", f"{message} Draw it along that edge, and check the coordinate systems of both.")
    elif feet > checks.DOUBTFUL_LINE_FEET:
        yield finding("warning", f"{message} Its water is let in at the nearest ground of the area.")


def _findings_on_shared_lines(drawing: Drawing) -> Iterator[Finding]:
    """Each line is a weir of its own, so two on one stretch of crest would let in twice the water."""
    lines = shapely.from_wkb([reach["geometry"] for reach in drawing.reaches])
    bands = shapely.buffer(lines, SAME_LINE_DEGREES, cap_style="flat")
    for one, other in shapely.STRtree(bands).query(lines, "intersects").T:
        if one != other and lines[one].intersection(bands[other]).length > MOSTLY_SHARED * lines[one].length:
            message = (
                f"the line of reach {drawing.reaches[one]['reach_id']} runs along that of "
                f"{drawing.reaches[other]['reach_id']}, so water comes over that stretch twice. Draw each on its own."
            )
            yield Finding("warning", "reaches", message, drawing.system_id, column="geometry")
            return
