"""The portfolio's figures."""

import math

from leveerisk.contracts.results.measures import GUIDELINE
from leveerisk.report import charts, life_loss
from leveerisk.report.charts import BLUE, COLOURS, GREY, VERMILION, Figure, column, safe
from leveerisk.report.results import Results, Row, grouped
from leveerisk.report.text import figure as number
from leveerisk.report.text import money, one_in, percent

NAMED, CLOUD_DRAWS = 6, 200
MOST_POINTS, DOT = 1000, 0.04  # a dot is about so many decades wide
CAUSES = {
    "internal_erosion": "Internal erosion",
    "overtopping": "Overtopping with breach",
    "instability": "Instability",
    "external_erosion": "External erosion",
    "malfunction": "Open closure or malfunction",
    None: "Not stated",
}


def figures(results: Results) -> dict[str, Figure]:
    curves = results.rows("FROM loss_exceedance WHERE system_id IS NULL")
    found = {
        "f_n": _f_n(results),
        "life_exceedance": charts.loss_curves(
            "F-N curve: a year's life loss, all systems together",
            curves,
            [],
            "life_loss",
            lower_bound=bool(results.totals["aall_flood_is_lower_bound"]),
        ),
        "damage_exceedance": charts.loss_curves(
            "A year's damage, all systems together",
            curves,
            [],
            "damage",
            lower_bound=bool(results.totals["ead_flood_is_lower_bound"]),
        ),
        "drivers": _drivers(results),
        "individual_risk": life_loss.individual_risk(results),
        "life_loss_methods": life_loss.methods(results),
        "priorities": _priorities(results),
        "budget_lives": _budget(results, "lives"),
        "budget_money": _budget(results, "money"),
    }
    return {name: figure for name, figure in found.items() if figure}


def hover(row: Row) -> str:
    return (
        f"{safe(row['label'])}<br>rank {row['rank']}: fails {one_in(row['apf'])} a year<br>"
        f"{number(row['aall_levee'])} lives and {money(row['ead_levee'])} a year"
    )


def _apart(systems: list[Row]) -> list[Row]:
    """Of very many points, those that would lie on one of higher rank are left out, since they are slow to draw."""
    if len(systems) <= MOST_POINTS:
        return systems
    at_place: dict[tuple[int, ...], Row] = {}
    for row in systems:
        at_place.setdefault(tuple(round(math.log10(row[name]) / DOT) for name in ("apf", "mean_life_loss")), row)
    return list(at_place.values())


def _f_n(results: Results) -> Figure | None:
    """A point for each system, its boxes where it has them, and for the first few the cloud of their draws."""
    systems = [row for row in results.systems.values() if row["apf"] and row["mean_life_loss"]]
    if not systems:
        return None
    named, others, traces = systems[:NAMED], _apart(systems[NAMED:]), []
    boxes = results.rows("""FROM risk_boxes JOIN (SELECT system_id, rank FROM system_risk) USING (system_id)
                            WHERE life_loss_low > 0 ORDER BY rank LIMIT 60""")
    if boxes:
        corners = [
            corner
            for b in boxes
            for corner in (
                *(
                    (b[f"life_loss_{n}"], b[f"apf_{f}"])
                    for n, f in (("low", "low"), ("high", "low"), ("high", "high"), ("low", "high"), ("low", "low"))
                ),
                (None, None),
            )
        ]
        traces.append(
            charts.line(
                *charts.xy(corners),
                "Order-of-magnitude estimates",
                GREY,
                fill="toself",
                hoverinfo="skip",
                hovertemplate=None,
                fillcolor=charts.clear(GREY, 0.15),
                legendrank=2000,
            )
        )
    draws = grouped(
        results.rows(
            f"""SELECT system_id, apf, aall_levee / apf AS lives FROM realizations WHERE realization <
        {CLOUD_DRAWS} AND aall_levee > 0 AND system_id IN ({", ".join("?" * len(named))})""",
            *column(named, "system_id"),
        ),
        "system_id",
    )
    for row, colour in zip(named, COLOURS):
        if cloud := draws.get(row["system_id"]):
            traces.append(
                charts.points(
                    column(cloud, "lives"),
                    column(cloud, "apf"),
                    "",
                    {"color": charts.clear(colour, 0.22), "size": 4},
                    showlegend=False,
                    legendgroup=str(row["rank"]),
                )
            )
    if others:
        traces.append(
            charts.points(
                column(others, "mean_life_loss"),
                column(others, "apf"),
                "Other systems",
                {
                    "color": charts.clear("#5F6B76", 0.8 if len(others) < 200 else 0.3),
                    "size": 7 if len(others) < 200 else 4,
                },
                [hover(row) for row in others],
                legendrank=1500,
            )
        )
    for row, colour, symbol in zip(
        named, COLOURS, ("circle", "square", "diamond", "triangle-up", "triangle-down", "hexagon")
    ):
        traces.append(
            charts.points(
                [row["mean_life_loss"]],
                [row["apf"]],
                f"{row['rank']}. {safe(row['label'], 26)}",
                {"color": colour, "size": 13, "symbol": symbol, "line": {"color": "white", "width": 1.5}},
                [hover(row)],
                legendgroup=str(row["rank"]),
            )
        )
    x = charts.log_axis(
        "Mean lives lost in a failure, N",
        [
            *column(systems, "mean_life_loss"),
            0.5,
            5,
            *(b[f"life_loss_{end}"] for b in boxes for end in ("low", "high")),
        ],
        7,
    )
    y = charts.log_axis(
        "Annual probability of failure, f",
        [*column(systems, "apf"), 5e-4, *(b[f"apf_{end}"] for b in boxes for end in ("low", "high"))],
    )
    return charts.figure(
        "f-N chart: how likely a failure is, and what it costs in lives",
        [*traces, charts.guideline(x, "Guideline: 0.001 lives a year") | {"legendrank": 3000}],
        x,
        y,
        height=520,
        legend=charts.AT_THE_SIDE,
    )


def _priorities(results: Results) -> Figure | None:
    """The range of risk to life that the first of the systems without a rank might carry."""
    rows = [row for row in results.systems.values() if row["priority"] and row["aall_high"]][: life_loss.MOST_SYSTEMS]
    if not rows:
        return None
    ends = [*column(rows, "aall_low"), *column(rows, "aall_high"), GUIDELINE]
    axis = charts.log_axis("Possible lives a year", ends, life_loss.DECADES)
    points: list[tuple] = []
    for place, row in enumerate(rows):
        points += [(max(row["aall_low"], 10.0 ** axis["range"][0]), place), (row["aall_high"], place), (None, None)]
    ranges = charts.line(*charts.xy(points), "Its range", GREY, hovertemplate="%{x:.2~g}")
    ranges["line"]["width"] = 10
    traces = [ranges, life_loss.reference(GUIDELINE, rows, "Societal guideline")]
    return life_loss.by_system("Whose data to get first", traces, axis, rows)


def _drivers(results: Results) -> Figure | None:
    """The shares of the portfolio's totals, in which a system counts only if all its modes know the loss."""
    rows = results.rows("""
        WITH by_cause AS (
            SELECT category,
                sum(mode.aall_levee) FILTER (system.aall_levee IS NOT NULL) AS lives,
                sum(mode.ead_levee) FILTER (system.ead_levee IS NOT NULL) AS damage
            FROM mode_risk mode JOIN system_risk system USING (system_id) WHERE rank IS NOT NULL GROUP BY category)
        SELECT category, 100 * lives / sum(lives) OVER () AS lives, 100 * damage / sum(damage) OVER () AS damage
        FROM by_cause ORDER BY lives DESC NULLS LAST, damage DESC, category""")
    traces = [
        charts.bars(
            [CAUSES[row["category"]] for row in rows],
            column(rows, name),
            label,
            colour,
            text=[percent(row[name] and row[name] / 100) for row in rows],
            textposition="outside",
            cliponaxis=False,
        )
        for name, label, colour in (("lives", "Life loss", VERMILION), ("damage", "Damage", BLUE))
        if any(row[name] and row[name] > 0 for row in rows)
    ]
    return (
        charts.figure(
            "Levee risk by cause of failure",
            traces,
            charts.axis("Share of levee risk (%)"),
            charts.categories(),
            height=170 + 46 * len(rows),
        )
        if traces
        else None
    )


def _budget(results: Results, objective: str) -> Figure | None:
    rows = results.rows("FROM budget_curve WHERE objective = ? ORDER BY budget", objective)
    name, title, unit = (
        ("aall_flood", "Life risk left, choosing for lives", "Flood risk (lives a year)")
        if objective == "lives"
        else ("ead_flood", "Damage left, choosing for net benefit", "Flood risk (million dollars a year)")
    )
    if results.totals[f"{name}_is_lower_bound"]:
        title += " (lower bound)"
    if results.run.settings["economics"]["scenario"]:  # the choice is made on the whole period, not on today's risk
        name, title, unit = (
            ("lives_saved", "Lives saved, choosing for lives", "Lives a year")
            if objective == "lives"
            else ("net_benefit", "Net benefit, choosing for it", "Million dollars a year")
        )
    if len(rows) < 2 or any(row[name] is None for row in rows):
        return None
    colour, scale = (VERMILION, 1) if objective == "lives" else (BLUE, 1e6)
    trace = charts.line(
        [row["budget"] / 1e6 for row in rows],
        [row[name] / scale for row in rows],
        "Best set",
        colour,
        mode="lines+markers",
    )
    trace["line"]["shape"] = "hv"
    return charts.figure(
        title,
        [trace],
        charts.axis("Budget (million dollars)"),
        charts.axis(unit, rangemode="tozero"),
        showlegend=False,
        height=320,
    )
