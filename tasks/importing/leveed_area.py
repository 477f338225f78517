"""A system's subbasin, and whether its floods can be simulated over the terrain."""

import numpy as np
import shapely

from leveerisk.contracts.findings import listed
from leveerisk.engine.inundation.overland import checks
from leveerisk.engine.survey import assumed
from leveerisk.readers.files.terrain import Window
from leveerisk.tasks.importing.levee import Levee
from leveerisk.tasks.importing.reaches import Reach
from leveerisk.tasks.importing.rows import Assumed, SystemRows
from leveerisk.tasks.importing.structures import SUBBASIN, Sample
from leveerisk.tasks.ingest.flood_terrain import MOST_OF_LINE, POINTS_ALONG_LINE

SQUARE_FEET_IN_SQUARE_MILE = 5280.0**2
MARGIN = 0.95  # on the run's own limits, which it measures on the terrain's pixels
EVEN_RISE = "the land rises evenly from the toe to the crest"


def ground_within(levee: Levee, window: Window) -> np.ndarray:
    """The terrain's levels in the leveed area, with NaN in its holes."""
    row, column = np.indices(window.ground.shape) + 0.5
    return window.ground[shapely.contains_xy(window.pixels.shape_of(levee.area), column, row)]


def ground_range(ground: np.ndarray) -> tuple[float, float] | None:
    """The usual range of those levels, if enough of them are known."""
    if not len(ground) or np.isnan(ground).mean() > 1 - assumed.LEAST_COVER:
        return None
    low, high = np.nanquantile(ground, assumed.GROUND_SHARES).tolist()
    return low, high


def why_not_over_terrain(levee: Levee, reaches: list[Reach], ground: np.ndarray, structures: Sample | None) -> str:
    """What a run would refuse in a system that has a terrain, or '' if nothing."""
    if not len(ground) or np.isnan(ground).mean() > checks.MOST_HOLES * MARGIN:
        return f"the terrain has no data for {np.isnan(ground).mean() if len(ground) else 1:.0%} of its leveed area"
    if structures is None:
        return "it has no structures"
    if not structures.stand_on_terrain:
        return f"its structures' ground is typically {structures.above_terrain:+.1f} ft from the terrain"
    if undrawn := [reach.reach_id for reach in reaches if reach.line is None]:
        return f"reach {listed(undrawn)} has no line"
    edge = levee.map.shape_in_feet(levee.area).boundary
    if astray := [
        reach.reach_id for reach in reaches if _feet_from(edge, levee, reach) > checks.IMPOSSIBLE_LINE_FEET * MARGIN
    ]:
        return f"reach {listed(astray)} runs over {checks.IMPOSSIBLE_LINE_FEET:g} ft from the edge of the leveed area"
    return ""


def _feet_from(edge: shapely.Geometry, levee: Levee, reach: Reach) -> float:
    shares = np.linspace(0, 1, POINTS_ALONG_LINE)
    points = shapely.line_interpolate_point(levee.map.shape_in_feet(reach.line), shares, normalized=True)
    return float(np.quantile(shapely.distance(points, edge), MOST_OF_LINE))


def add_subbasin(
    rows: SystemRows, levee: Levee, reaches: list[Reach], length: float, ground: tuple[float, float] | None, needs: str
) -> None:
    """`needs` is what the losses rest on: 'terrain' for simulated floods, 'structures' or 'totals' for a pool."""
    cells: dict = {"subbasin_id": SUBBASIN, "geometry": None if levee.area is None else shapely.to_wkt(levee.area, 7)}
    toe, crest = min(reach.toe for reach in reaches), max(reach.crest for reach in reaches)
    if needs != "terrain" and assumed.falls_too_far_for_one_level(toe, crest, max(r.crest - r.toe for r in reaches)):
        cells["breach"] = "volume_limited"
        levee.log.warn(
            f"its levels span {crest - toe:.0f} ft, so a breach lets in only what a flood of {assumed.FLOOD_HOURS:g} "
            "hours can bring, and that gathers at the low end. A large river's floods last far longer, and its losses "
            "are then much too low. Give its flood_duration_hours."
        )
    if needs == "totals":
        low, high = ground if ground and ground[1] > ground[0] else (toe, crest)
        reason = "people and property are spread evenly over the terrain's levels" if ground else EVEN_RISE
        cells |= {
            "ground_low": Assumed(low, "consequences", reason),
            "ground_high": Assumed(high, "consequences", reason),
        }
    if levee.area is None and (square_miles := levee.total("square_miles")):
        cells["area"] = square_miles * SQUARE_FEET_IN_SQUARE_MILE
    elif levee.area is None and length:
        reason = "the levee is a half circle against high ground"
        cells["area"] = Assumed(assumed.half_circle_area(length), "consequences", reason)
    rows.add("subbasins", **cells)
