"""The portfolio's map: each leveed area by its levee risk."""

from typing import Any

import shapely

from leveerisk.report.maps import scales
from leveerisk.report.maps.frame import Frame
from leveerisk.report.results import Results, grouped

GRAINS_ACROSS = 3000  # outlines are right to one of these
SMALLEST_OUTLINE = 8  # in grains; a smaller area is only a dot
SHAPES = """
    SELECT system_id, geometry FROM subbasins WHERE geometry IS NOT NULL
    UNION ALL
    SELECT system_id, geometry FROM reaches
    WHERE geometry IS NOT NULL AND system_id NOT IN (SELECT system_id FROM subbasins WHERE geometry IS NOT NULL)"""


def drawn(results: Results) -> dict[str, Any] | None:
    """None unless several systems are drawn. Each refers to its row of the ranking by number."""
    rows = results.rows(SHAPES)
    shapes = shapely.from_wkb([row["geometry"] for row in rows])
    by_system = grouped([row | {"shape": shape} for row, shape in zip(rows, shapes)], "system_id")
    if len(by_system) < 2:
        return None
    frame = Frame.around(shapely.total_bounds(shapes).reshape(2, 2))
    grain = max(frame.size) / GRAINS_ACROSS
    west, south, east, north = shapely.bounds(shapes).T
    is_large = (frame.place(east, north) - frame.place(west, south)).max(1) > SMALLEST_OUTLINE * grain
    outlined = {id(shape) for shape in shapes[is_large & (shapely.get_dimensions(shapes) == 2)]}
    measure = "aall_levee" if any(row["aall_levee"] for row in results.ranking) else "ead_levee"

    areas = []
    for number, system in enumerate(results.ranking):
        if own := [row["shape"] for row in by_system.get(system["system_id"], ())]:
            middle = max(own, key=shapely.area).representative_point()
            paths = [path for shape in own if id(shape) in outlined for path in frame.paths(shape, grain)]
            areas.append(
                {"row": number, "risk": system[measure], "at": frame.point(middle.x, middle.y), "paths": paths}
            )
    risks = [area["risk"] for area in areas]
    left_out = len(results.ranking) - len(areas)
    return {
        **frame._asdict(),
        "areas": areas[::-1],  # so that the riskiest lie on top
        "riskScale": scales.of_risk("Each system", measure, risks) if any(risks) else None,
        "notes": [f"The study gives no outline or line for {left_out:,} of the {len(results.ranking):,} systems."]
        * (left_out > 0),
    }
