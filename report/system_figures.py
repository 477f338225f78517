"""One system's figures."""

from leveerisk.report import charts, event_tree, hazard_figures, profile, words
from leveerisk.report.charts import BLUE, COLOURS, DASHES, GREEN, ORANGE, VERMILION, Figure, column, safe
from leveerisk.report.results import Results, Row, grouped
from leveerisk.report.text import figure as number
from leveerisk.report.text import mode_name, money, reach_name

MOST_LINES = 7


def figures(results: Results, system: str) -> dict[str, Figure]:
    curves, bands = results.of(system, "loss_exceedance"), results.of(system, "loss_bands")
    found = {
        "profile": profile.figure(results, system),
        "hazard": hazard_figures.hazard(results, system),
        "gauge_fit": hazard_figures.gauge_fit(results, system),
        "gauge_record": hazard_figures.gauge_record(results, system),
        "fragility": _fragility(results, system),
        "elevation_exceedance": _elevations(results, system),
        "event_tree": event_tree.figure(results, system),
        "life_exceedance": charts.loss_curves(
            "F-N curve: the chance of losing N lives or more", curves, bands, "life_loss", guided=True
        ),
        "damage_exceedance": charts.loss_curves("The chance of at least this much damage", curves, bands, "damage"),
        "risks": _risks(results.systems[system]),
        "sensitivity": _sensitivity(results, system),
        "scenarios": _scenarios(results, system),
        "designs": _designs(results, system),
    }
    return {name: figure for name, figure in found.items() if figure}


def _fragility(results: Results, system: str) -> Figure | None:
    modes = results.of(system, "(FROM fragility_functions JOIN mode_risk USING (system_id, mode_id))")
    modes.sort(key=lambda row: (-row["apf"], row["mode_id"]))
    traces = [
        charts.line(
            row["stage"], row["probability"], safe(mode_name(row["mode_id"], reach_name), 34), COLOURS[n], DASHES[n % 4]
        )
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
    rows = sorted(rows, key=lambda own: (-(own["variance_share"] or 0), -abs(own["high"] - own["low"])))[:8]
    if not rows:
        return None
    labels = [
        safe(words.uncertain_input(own["input"]), 38)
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
        "Which uncertain input matters most",
        traces,
        charts.axis(f"{unit}<br>In brackets: its share of the variance", rangemode="tozero"),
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
