"""One system's figures."""

from statistics import NormalDist

from leveerisk.report import charts, event_tree
from leveerisk.report.charts import BLUE, COLOURS, DASHES, GREEN, INK, ORANGE, VERMILION, Figure, column, safe
from leveerisk.report.results import HAZARD, Results, Row, grouped
from leveerisk.report.text import figure as number
from leveerisk.report.text import mode_name, money

MOST_LINES, MOST_POINTS = 7, 3000
# Many structures are drawn by cells of a grid, each at its structures' centre.
STRUCTURES = f"""
    WITH own AS (SELECT x, y, aep_flooded, ead, count(*) OVER () AS n, row_number() OVER () AS k,
            greatest(max(x) OVER () - min(x) OVER (), max(y) OVER () - min(y) OVER (), 1e-9) / 60 AS cell
        FROM structure_risk WHERE system_id = ? AND x IS NOT NULL AND aep_flooded IS NOT NULL)
    SELECT avg(x) AS x, avg(y) AS y, avg(aep_flooded) AS aep_flooded, sum(ead) AS ead, count(*) AS structures FROM own
    GROUP BY CASE WHEN n <= {MOST_POINTS} THEN [k] ELSE [floor(x / cell)::BIGINT, floor(y / cell)::BIGINT] END
    ORDER BY ALL"""


def figures(results: Results, system: str) -> dict[str, Figure]:
    curves, bands = results.of(system, "loss_exceedance"), results.of(system, "loss_bands")
    structures = results.rows(STRUCTURES, system) if results.of(system, "placed_structures") else []
    found = {
        "hazard": _hazard(results, system),
        "profile": _profile(results, system),
        "fragility": _fragility(results, system),
        "elevation_exceedance": _elevations(results, system),
        "event_tree": event_tree.figure(results, system),
        "life_exceedance": charts.loss_curves("F-N curve", curves, bands, "life_loss", guided=True),
        "damage_exceedance": charts.loss_curves("Damage exceedance", curves, bands, "damage"),
        "risks": _risks(results.systems[system]),
        "map_flooding": _map(structures, "aep_flooded", "Structures by annual chance of flooding"),
        "map_damage": _map(structures, "ead", "Structures by expected damage a year"),
        "sensitivity": _sensitivity(results, system),
        "scenarios": _scenarios(results, system),
        "designs": _designs(results, system),
    }
    return {name: figure for name, figure in found.items() if figure}


def _z(aep: float) -> float:
    return -NormalDist().inv_cdf(min(max(aep, 1e-15), 0.9999))


def _probability_axis(low: float, high: float) -> dict:
    """Straight for a normal variate, as on probability paper."""
    aeps = (
        (0.99, 0.9, 0.5, 0.1, 0.01, 1e-3, 1e-4, 1e-6)
        if high - low > 1
        else (0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.004, 0.003, 0.002, 0.001)
    )
    return charts.axis(
        charts.CHANCE,
        tickangle=0,
        range=[low - 0.03 * (high - low), high + 0.03 * (high - low)],
        tickvals=[_z(aep) for aep in aeps],
        ticktext=[f"{aep:g}" if aep >= 1e-3 else f"10<sup>\u2212{f'{aep:e}'[-1]}</sup>" for aep in aeps],
    )


def _hazard(results: Results, system: str) -> Figure | None:
    rows = sorted(results.of(system, HAZARD.format("hazard_functions")), key=lambda row: -row["aep"])
    rows = [row for row in rows if 5e-6 < row["aep"] < 0.995] if len(rows) > 40 else rows
    if len(rows) < 2 or results.systems[system]["method"] == "storms":
        return None
    z, traces = [_z(row["aep"]) for row in rows], []
    if rows[0]["stage_p05"] is not None:
        traces.append(charts.band(z, column(rows, "stage_p05"), column(rows, "stage_p95"), "5 to 95%", BLUE))
    traces.append(
        charts.line(
            z,
            column(rows, "stage"),
            "Best estimate",
            BLUE,
            customdata=column(rows, "aep"),
            hovertemplate="%{y:.1f} at %{customdata:.2~g}",
        )
    )
    if peaks := [row for row in results.of(system, HAZARD.format("observed_peaks")) if row["stage"] is not None]:
        traces.append(
            charts.points(
                [_z(row["aep"]) for row in peaks],
                column(peaks, "stage"),
                "Observed peaks",
                {"color": INK, "size": 5, "symbol": "circle-open"},
                [str(row["water_year"]) for row in peaks],
            )
        )
    if (reaches := results.of(system, "reaches")) and not results.of(system, "profiles"):
        crest = min(row["crest_elevation"] - (row["stage_offset"] or 0) for row in reaches)
        traces.append(charts.line([z[0], z[-1]], [crest] * 2, "First overtopping", VERMILION, "dash"))
    return charts.figure(
        "Flood hazard",
        traces,
        _probability_axis(z[0], z[-1]),
        charts.axis(f"Stage ({safe(results.level_unit(system))})"),
    )


def _profile(results: Results, system: str) -> Figure | None:
    reaches = results.of(
        system,
        "(FROM reach_properties JOIN (SELECT system_id, reach_id, station FROM reaches) USING "
        "(system_id, reach_id) JOIN reach_risk USING (system_id, reach_id))",
    )
    if not reaches:
        return None
    reaches.sort(key=lambda row: (row["station"] or 0, len(row["reach_id"]), row["reach_id"]))
    x, start = [], 0.0
    for row in reaches:
        start = start if row["station"] is None else row["station"]
        x += [start, start := start + row["length"]]

    def along(name: str) -> list:
        return [row[name] for row in reaches for _ in range(2)]

    body = charts.band(x, along("toe_elevation"), along("crest_elevation"), "Levee, toe to crest", "#8B7355")
    traces = [body | {"line": {"color": "#8B7355", "width": 1.5}}]
    traces += [
        charts.line(
            x,
            along(f"stage_{years}"),
            f"{years}-year flood",
            colour,
            dash,
            text=list(map(safe, along("reach_id"))),
            hovertemplate="reach %{text}: %{y:.1f}",
        )
        for years, colour, dash in ((50, charts.SKY, "dot"), (100, BLUE, "solid"), (500, "#003A5C", "dash"))
        if any(level is not None for level in along(f"stage_{years}"))
    ]
    names = [
        {
            "x": (a + b) / 2,
            "y": row["toe_elevation"],
            "text": safe(row["reach_id"], 12),
            "showarrow": False,
            "yshift": 10,
        }
        for row, a, b in zip(reaches, x[::2], x[1::2])
        if b - a > (x[-1] - x[0]) * 0.022 * min(len(row["reach_id"]), 12)
    ]
    return charts.figure(
        "Levee profile against flood levels, by reach",
        traces,
        charts.axis(f"Distance along the reaches ({results.unit('length')})", tickformat=","),
        charts.axis(f"Elevation ({safe(results.level_unit(system))})"),
        annotations=names,
    )


def _fragility(results: Results, system: str) -> Figure | None:
    modes = results.of(system, "(FROM fragility_functions JOIN mode_risk USING (system_id, mode_id))")
    modes.sort(key=lambda row: (-row["apf"], row["mode_id"]))
    traces = [
        charts.line(row["stage"], row["probability"], safe(mode_name(row["mode_id"]), 34), COLOURS[n], DASHES[n % 4])
        for n, row in enumerate(modes[: MOST_LINES - 1])
    ]
    title = "Fragility by failure mode" + f": the {len(traces)} likeliest of {len(modes)}" * (len(modes) > len(traces))
    return (
        charts.figure(
            title,
            traces,
            charts.axis(f"Stage at the reach ({safe(results.level_unit(system))})"),
            charts.axis("Chance of failure", rangemode="tozero"),
        )
        if traces
        else None
    )


def _elevations(results: Results, system: str) -> Figure | None:
    rows = [row for row in results.of(system, "elevation_exceedance") if row["aep"] > 1e-6]
    subbasins = list(grouped(rows, "subbasin_id").items())[: 2 * MOST_LINES]
    traces = [
        charts.line(
            column(own, "elevation"), column(own, "aep"), safe(name, 24), COLOURS[n % MOST_LINES], DASHES[n % 4]
        )
        for n, (name, own) in enumerate(subbasins)
    ]
    return (
        charts.figure(
            "Water level inside, by subbasin",
            traces,
            charts.axis(f"Elevation ({safe(results.level_unit(system))})"),
            charts.log_axis(charts.CHANCE, column(rows, "aep"), 5),
        )
        if traces
        else None
    )


def _risks(row: Row) -> Figure | None:
    measures = [
        (name, label, shown)
        for name, label, shown in (("aall", "Lives a year", number), ("ead", "Damage a year", money))
        if row[f"{name}_flood"]
    ]
    parts = (
        ("prior", "Levee: prior to overtopping", VERMILION),
        ("overtopping", "Levee: overtopping with breach", ORANGE),
        ("nonbreach", "Non-breach", BLUE),
        ("drainage", "Failed pumps", GREEN),
    )
    traces = [
        charts.bars(
            [f"{label}: {shown(row[f'{name}_flood'])}" for name, label, shown in measures],
            [100 * row[f"{name}_{part}"] / row[f"{name}_flood"] for name, _, _ in measures],
            title,
            colour,
            text=[shown(row[f"{name}_{part}"]) for name, _, shown in measures],
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            hovertemplate="%{text}, %{x:.0f}%",
        )
        for part, title, colour in parts
        if any(row[f"{name}_{part}"] for name, _, _ in measures)
    ]
    return (
        charts.figure(
            "What flood risk is made of",
            traces,
            charts.axis("Share of flood risk (%)", range=[0, 100]),
            charts.categories(),
            barmode="stack",
            height=170 + 40 * len(measures),
            uniformtext={"mode": "hide", "minsize": 11},
        )
        if traces
        else None
    )


def _map(rows: list[Row], measure: str, title: str) -> Figure | None:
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


def _sensitivity(results: Results, system: str) -> Figure | None:
    row = results.systems[system]
    measure, unit = next(
        (
            (name, unit)
            for name, unit in (
                ("aall_levee", "Levee risk (lives a year)"),
                ("ead_levee", "Levee risk (dollars a year)"),
                ("apf", "Annual probability of failure"),
            )
            if row[name]
        ),
        ("apf", ""),
    )
    rows = [own for own in results.of(system, "sensitivity") if own["measure"] == measure and own["low"] != own["high"]]
    rows = sorted(rows, key=lambda own: -abs(own["high"] - own["low"]))[:8]
    if not rows:
        return None
    labels = [
        safe(own["input"].replace("_", " "), 38)
        + ("" if own["variance_share"] is None else f" ({own['variance_share']:.0%})")
        for own in rows
    ]
    traces = [
        charts.bars(
            labels,
            [own[end] - row[measure] for own in rows],
            name,
            colour,
            base=row[measure],
            customdata=column(rows, end),
            hovertemplate="%{customdata:.2~g}",
        )
        for end, name, colour in (("low", "At its 5% point", BLUE), ("high", "At its 95% point", VERMILION))
    ]
    return charts.figure(
        "One input at a time (with its share of the variance)",
        traces,
        charts.axis(unit, rangemode="tozero"),
        charts.categories(),
        barmode="overlay",
    )


def _scenarios(results: Results, system: str) -> Figure | None:
    row, rows = results.systems[system], results.of(system, "scenario_risk")
    measure, unit = next(
        (
            (name, unit)
            for name, unit in (
                ("aall_flood", "Flood risk (lives a year)"),
                ("ead_flood", "Flood risk (dollars a year)"),
                ("aall_levee", "Levee risk (lives a year)"),
            )
            if row[name]
        ),
        ("apf", "Annual probability of failure"),
    )
    if not rows:
        return None
    base = results.run.settings["economics"]["base_year"]
    years = [min(base or 9999, *column(rows, "year")), max(column(rows, "year"))]
    traces = [charts.line([years[0] - 1, years[1] + 1], [row[measure]] * 2, "Base case", charts.GREY, "dash")]
    for n, (name, own) in enumerate(grouped(rows, "scenario_id").items()):
        path = [(base, row[measure])] * bool(base and base < own[0]["year"]) + [(r["year"], r[measure]) for r in own]
        traces.append(
            charts.line(
                *charts.xy(path),
                safe(name, 30),
                COLOURS[n % MOST_LINES],
                mode="lines+markers",
                hovertemplate="%{x}: %{y:.2~g}",
            )
        )
    return charts.figure(
        "Scenarios", traces, charts.axis("Year", tickformat="d"), charts.axis(unit, rangemode="tozero")
    )


def _designs(results: Results, system: str) -> Figure | None:
    rows = results.of(system, "(FROM design_results JOIN designs USING (system_id, design_id))")
    rows.sort(key=lambda row: (row["p_below_design"], row["design_flow"]))
    traces = [
        charts.line(
            column(own, "design_flow"),
            [row["total"] / 1e3 for row in own],
            f"a = {a:g}",
            COLOURS[n % MOST_LINES],
            DASHES[n % 4],
            mode="lines+markers",
        )
        for n, (a, own) in enumerate(grouped(rows, "p_below_design").items())
    ]
    return (
        charts.figure(
            "Height against strength: a is the chance of failing below the design flow",
            traces,
            charts.axis(f"Design flow ({results.unit('flow')})", tickformat=","),
            charts.axis("Cost plus damage (thousand dollars a year)"),
        )
        if len(rows) > 1
        else None
    )
