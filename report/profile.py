"""The crest against the flood profiles, along the levee."""

import math
from itertools import accumulate, pairwise
from typing import Any

from leveerisk.report import charts
from leveerisk.report.charts import BLUE, SKY, VERMILION, Figure, safe
from leveerisk.report.results import Results, Row
from leveerisk.report.text import reach_name

EARTH = "#7A5C36"
FLOODS = ((50, SKY, "dot"), (100, BLUE, "solid"), (500, "#003A5C", "dash"))
REACHES = """(FROM reach_properties JOIN (SELECT system_id, reach_id, station FROM reaches) USING (system_id, reach_id)
    JOIN reach_risk USING (system_id, reach_id))"""
NEARLY = 0.02  # of a reach's length: stations are rounded, so reaches that meet can seem to part
MOST_OVERLAP = 0.15  # of the levee's length; a reach that is in several pieces seems to overlap those between them
MOST_TICKS = 8
WIDTH_OF_A_LETTER = 0.008  # of the axis


def figure(results: Results, system: str) -> Figure | None:
    """Each reach is level, since it has one crest and one stage in each flood."""
    reaches = sorted(
        results.of(system, REACHES), key=lambda row: (row["station"] or 0, len(row["reach_id"]), row["reach_id"])
    )
    if not reaches:
        return None
    has_stations = _have_stations(reaches)
    if not has_stations:
        reaches.sort(key=lambda row: (row["segment_id"] or "") if row["station"] is not None else "")
        starts = accumulate((row["length"] for row in reaches), initial=0.0)
        reaches = [row | {"station": start} for row, start in zip(reaches, starts)]
    ends = [*(row["station"] for row in reaches[1:]), math.inf]
    reaches = [row | {"end": min(row["station"] + row["length"], end)} for row, end in zip(reaches, ends)]

    traces = [_body(reaches), _along(reaches, "crest_elevation", "Crest", EARTH, "solid")]
    for years, colour, dash in FLOODS:
        if any(row[f"stage_{years}"] is not None for row in reaches):
            traces.append(_along(reaches, f"stage_{years}", f"{years}-year flood", colour, dash))
    traces += _sills(reaches, results.of(system, "closures"))
    return charts.figure(
        "The crest against the flood profiles",
        traces,
        _axis(results, reaches, has_stations),
        charts.axis(f"Elevation ({safe(results.level_unit(system))})"),
        annotations=_names(reaches, results.systems[system]["first_overtopped"]),
    )


def _have_stations(reaches: list[Row]) -> bool:
    """They do not if some lack one, or if the stations start again, as on a second line."""
    if any(row["station"] is None for row in reaches):
        return False
    overlaps = (max(one["station"] + one["length"] - after["station"], 0) for one, after in pairwise(reaches))
    return sum(overlaps) <= MOST_OVERLAP * sum(row["length"] for row in reaches)


def _body(reaches: list[Row]) -> dict[str, Any]:
    corners: list[tuple] = []
    for row in reaches:
        start, end, toe, crest = row["station"], row["end"], row["toe_elevation"], row["crest_elevation"]
        corners += [(start, toe), (start, crest), (end, crest), (end, toe), (None, None)]
    fill = {"fill": "toself", "fillcolor": charts.clear(EARTH, 0.2), "line": {"color": "white", "width": 1}}
    return charts.line(*charts.xy(corners), "Levee, toe to crest", EARTH, hoverinfo="skip", hovertemplate=None) | fill


def _along(reaches: list[Row], column: str, name: str, colour: str, dash: str) -> dict[str, Any]:
    """The line is broken where there is no levee."""
    points: list[tuple] = []
    for row in reaches:
        if points and row["station"] - points[-1][0] > NEARLY * row["length"]:
            points.append((None, None, ""))
        points += [(station, row[column], safe(row["reach_id"])) for station in (row["station"], row["end"])]
    names = [point[2] for point in points]
    return charts.line(*charts.xy(points), name, colour, dash, text=names, hovertemplate="reach %{text}: %{y:.1f}")


def _sills(reaches: list[Row], closures: list[Row]) -> list[dict[str, Any]]:
    middle = {row["reach_id"]: (row["station"] + row["end"]) / 2 for row in reaches}
    points = [(middle[row["reach_id"]], row["sill_elevation"]) for row in closures if row["reach_id"] in middle]
    marker = {"color": VERMILION, "symbol": "square-open", "size": 8, "line": {"width": 2}}
    return [charts.points(*charts.xy(points), "Sill of a closure in the reach", marker)] if points else []


def _names(reaches: list[Row], first_overtopped: str | None) -> list[dict[str, Any]]:
    notes, extent = [], reaches[-1]["end"] - reaches[0]["station"]
    for row in reaches:
        middle = (row["station"] + row["end"]) / 2
        if row["length"] > extent * WIDTH_OF_A_LETTER * min(len(reach_name(row["reach_id"])), 12):
            name = safe(reach_name(row["reach_id"]), 12)
            notes.append({"x": middle, "y": row["toe_elevation"], "text": name, "showarrow": False, "yshift": 10})
        if row["reach_id"] == first_overtopped and len(reaches) > 1:
            arrow = {"ax": 0, "ay": -26, "arrowhead": 2, "arrowwidth": 1, "bgcolor": "rgba(255, 255, 255, 0.8)"}
            notes.append({"x": middle, "y": row["crest_elevation"], "text": "Overtops first", **arrow})
    return notes


def _axis(results: Results, reaches: list[Row], has_stations: bool) -> dict[str, Any]:
    unit = results.unit("length")
    if not has_stations:
        return charts.axis(f"Reaches laid end to end, for want of stations ({unit})", tickformat=",")
    start, end = reaches[0]["station"], reaches[-1]["end"]
    decade = 10 ** max(math.floor(math.log10((end - start) / MOST_TICKS)), 0)
    step = next(step * decade for step in (1, 2, 5, 10) if step * decade * MOST_TICKS >= end - start)
    ticks = list(range(math.ceil(start / step) * step, math.floor(end) + 1, step))
    digits = 2 if unit == "ft" else 3
    texts = [f"{'-' * (tick < 0)}{abs(tick) // 10**digits}+{abs(tick) % 10**digits:0{digits}d}" for tick in ticks]
    return charts.axis(f"Station (1+{'0' * digits} is {10**digits:,} {unit})", tickvals=ticks, ticktext=texts)
