"""Maps as Plotly figures on axes of longitude and latitude, for notebooks. The report draws its own, in `maps`."""

import math

import shapely

from leveerisk.report import charts
from leveerisk.report.charts import GREY, Figure, column, safe
from leveerisk.report.portfolio_figures import hover
from leveerisk.report.results import Results, Row, grouped
from leveerisk.report.text import figure as number
from leveerisk.report.text import money

MOST_POINTS = 3000
# Many structures are drawn by cells of a grid, each at its structures' centre.
STRUCTURES = f"""
    WITH own AS (SELECT x, y, aep_flooded, ead, count(*) OVER () AS n, row_number() OVER () AS k,
            greatest(max(x) OVER () - min(x) OVER (), max(y) OVER () - min(y) OVER (), 1e-9) / 60 AS cell
        FROM structure_risk WHERE system_id = ? AND x IS NOT NULL AND aep_flooded IS NOT NULL)
    SELECT avg(x) AS x, avg(y) AS y, avg(aep_flooded) AS aep_flooded, sum(ead) AS ead, count(*) AS structures FROM own
    GROUP BY CASE WHEN n <= {MOST_POINTS} THEN [k] ELSE [floor(x / cell)::BIGINT, floor(y / cell)::BIGINT] END
    ORDER BY ALL"""


def of_portfolio(results: Results) -> dict[str, Figure]:
    found = _of_areas(results)
    return {"map": found} if found else {}


def of_system(results: Results, system: str) -> dict[str, Figure]:
    structures = results.rows(STRUCTURES, system) if results.of(system, "placed_structures") else []
    found = {
        "map_flooding": _of_structures(structures, "aep_flooded", "Structures by annual chance of flooding"),
        "map_damage": _of_structures(structures, "ead", "Structures by expected damage a year"),
    }
    return {name: figure for name, figure in found.items() if figure}


def _of_structures(rows: list[Row], measure: str, title: str) -> Figure | None:
    rows = [row for row in rows if row[measure] is not None]
    if not any(row[measure] for row in rows):
        return None
    shown = money if measure == "ead" else lambda value: number(value, 1)
    traces = [
        charts.points(
            [rows[k]["x"] for k in members],
            [rows[k]["y"] for k in members],
            label,
            {"color": colour, "size": 5 if len(rows) > 300 else 8},
        )
        for label, colour, members in charts.classes(column(rows, measure), shown)
    ]
    found = charts.figure(
        title + ", by cell" * any(row["structures"] > 1 for row in rows),
        traces,
        *charts.map_axes(column(rows, "y")),
        height=470,
    )
    found["layout"]["legend"] |= {"traceorder": "reversed", "itemsizing": "constant"}
    return found


def _of_areas(results: Results) -> Figure | None:
    rows = results.rows("SELECT system_id, geometry FROM subbasins WHERE geometry IS NOT NULL")
    if not rows:
        return None
    shapes = shapely.from_wkb(column(rows, "geometry"))
    west, south, east, north = shapely.total_bounds(shapes)
    grain = max(east - west, north - south) / 1200
    outlines = grouped(
        [row | {"shape": shape} for row, shape in zip(rows, shapely.simplify(shapes, grain))], "system_id"
    )
    measure = "aall_levee" if any(row["aall_levee"] for row in results.ranking) else "ead_levee"
    known = [system for system in outlines if results.systems[system][measure] is not None]
    groups = [("not assessed", GREY, sorted(set(outlines) - set(known)))]
    if known:
        groups += [
            (label, colour, [known[k] for k in members])
            for label, colour, members in charts.classes(
                [results.systems[system][measure] for system in known],
                (lambda v: number(v, 1)) if measure == "aall_levee" else money,
            )
        ]
    traces, marks = [], []
    for label, colour, members in (group for group in groups if group[2]):
        parts = [part for system in members for row in outlines[system] for part in shapely.get_parts(row["shape"])]
        # Where two outlines of one trace overlap, the fill cancels: so merge them.
        merged = shapely.union_all(shapely.make_valid(shapely.polygons(shapely.get_exterior_ring(parts))))
        ring = [
            point
            for part in shapely.get_parts(merged)
            if math.sqrt(part.area) > 3 * grain
            for point in (*part.exterior.coords, (None, None))
        ]
        if ring:
            traces.append(
                charts.line(
                    *charts.xy(ring),
                    label,
                    colour,
                    fill="toself",
                    fillcolor=charts.clear(colour, 0.75),
                    hoverinfo="skip",
                    hovertemplate=None,
                    showlegend=False,
                    legendgroup=label,
                )
                | {"line": {"color": colour, "width": 1}}
            )
        centres = [
            max(column(outlines[system], "shape"), key=shapely.area).representative_point() for system in members
        ]
        marks.append(
            charts.points(
                [p.x for p in centres],
                [p.y for p in centres],
                label,
                {
                    "color": colour,
                    "size": 8 if len(outlines) < 300 else 4,
                    "line": {"color": "white", "width": 0.6 * (len(outlines) < 300)},
                },
                [safe(results.systems[s]["label"]) if colour == GREY else hover(results.systems[s]) for s in members],
                legendgroup=label,
            )
        )
    return charts.figure(
        f"Leveed areas by levee risk, in {'lives' if measure == 'aall_levee' else 'damage'} a year",
        traces + marks,
        *charts.map_axes([south, north]),
        height=560,
        legend=charts.AT_THE_SIDE | {"traceorder": "reversed", "itemsizing": "constant"},
    )
