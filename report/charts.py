"""What all figures share. A figure is a plain dictionary in Plotly's format."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import Any

from leveerisk.report.results import Row

Figure = dict[str, Any]

# Okabe and Ito's colours, which stay apart for the colour-blind; and viridis, light to dark, for ordered classes.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, "#333333")
ORDERED = ("#FDE725", "#7AD151", "#22A884", "#2A788E", "#414487", "#440154")
GREY, INK, GRID = "#9AA0A6", "#1F2933", "#E6E9ED"
DASHES = ("solid", "dash", "dot", "dashdot")
CHANCE = "Annual chance of exceedance"
AT_THE_SIDE = {"x": 1.02, "y": 1, "traceorder": "normal"}  # the legend of a wide figure


def safe(text: object, most: int = 60) -> str:
    """Plotly reads a little HTML and TeX in its labels, so users' text is escaped."""
    plain = str(text)
    return html.escape(plain if len(plain) <= most else plain[: most - 1] + "\u2026", quote=False).replace("$", "&#36;")


def column(rows: Iterable[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def clear(colour: str, opacity: float) -> str:
    return f"rgba({', '.join(str(int(colour[n : n + 2], 16)) for n in (1, 3, 5))}, {opacity})"


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 8},
        "gridcolor": GRID,
        "linecolor": GREY,
        "showline": True,
        "zeroline": False,
        "automargin": True,
        "ticks": "outside",
        "tickcolor": GREY,
        "exponentformat": "none",  # or Plotly writes 0.0002 as 200 with the sign for micro
        **more,
    }


def log_axis(title: str, values: Iterable[float | None], decades: int = 8, money: bool = False) -> dict[str, Any]:
    """Whole decades around the values, but no more than `decades` down from the top."""
    logs = [math.log10(value) for value in values if value and value > 0] or [0.0]
    high = math.ceil(max(logs) + 0.02)
    high = min(high, 0) if max(logs) < 1e-9 else high  # an axis of chances ends at 1
    low = min(max(math.floor(min(logs) - 0.02), high - decades), high - 1)
    powers = range(low, high + 1)
    return axis(
        title,
        type="log",
        range=[low, max(high, max(logs) + 0.05)],
        tickvals=[10.0**n for n in powers],
        ticktext=[_decade(n, money) for n in powers],
    )


def _decade(power: int, money: bool) -> str:
    if money and 0 <= power < 15:
        return f"${10 ** (power % 3)}{('', 'k', 'M', 'B', 'T')[power // 3]}"
    return f"{10.0**power:,.{max(-power, 0)}f}" if -3 <= power <= 5 else f"10<sup>{power}</sup>".replace("-", "\u2212")


def line(
    x: Sequence[Any], y: Sequence[Any], name: str, colour: str, dash: str = "solid", **more: Any
) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": list(x),
        "y": list(y),
        "name": name,
        "line": {"color": colour, "width": 2, "dash": dash},
        "hovertemplate": "%{x:.3~g}, %{y:.3~g}",
        **more,
    }


def xy(points: Sequence[Sequence[Any]]) -> tuple[list[Any], list[Any]]:
    return [point[0] for point in points], [point[1] for point in points]


def band(x: Sequence[Any], low: Sequence[Any], high: Sequence[Any], name: str, colour: str) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": [*x, *x[::-1]],
        "y": [*low, *high[::-1]],
        "name": name,
        "fill": "toself",
        "fillcolor": clear(colour, 0.16),
        "line": {"width": 0},
        "hoverinfo": "skip",
    }


def points(
    x: Sequence[Any],
    y: Sequence[Any],
    name: str,
    marker: dict[str, Any],
    text: Sequence[str] | None = None,
    **more: Any,
) -> dict[str, Any]:
    hover = {"hovertext": list(text), "hoverinfo": "text"} if text else {"hoverinfo": "skip"}
    return {
        "type": "scatter",
        "mode": "markers",
        "x": list(x),
        "y": list(y),
        "name": name,
        "marker": marker,
        **hover,
        **more,
    }


def bars(labels: Sequence[str], values: Sequence[Any], name: str, colour: str, **more: Any) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "y": list(labels),
        "x": list(values),
        "name": name,
        "marker": {"color": colour},
        "hovertemplate": "%{x:.2~g}",
        **more,
    }


def categories() -> dict[str, Any]:
    """A vertical axis of names, the first at the top."""
    return {"type": "category", "autorange": "reversed", "automargin": True, "ticksuffix": "  "}


def figure(title: str, traces: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    return {
        "data": traces,
        "layout": {
            "title": {
                "text": title,
                "x": 0,
                "xref": "container",
                "xanchor": "left",
                "pad": {"l": 8},
                "font": {"size": 15, "weight": 600},
            },
            "xaxis": x,
            "yaxis": y,
            "height": 400,
            "margin": {"l": 60, "r": 24, "t": 44, "b": 50},
            "hovermode": "closest",
            "font": {
                "family": "system-ui, -apple-system, Segoe UI, Helvetica, Arial, sans-serif",
                "size": 12,
                "color": INK,
            },
            "plot_bgcolor": "white",
            "paper_bgcolor": "white",
            "showlegend": True,
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 0,
                "yref": "container",
                "yanchor": "bottom",
                "traceorder": "normal",
            },
            **layout,
        },
    }


def map_axes(latitudes: Sequence[float]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Degrees, scaled so that shapes are true."""
    stretch = 1 / math.cos(math.radians((min(latitudes) + max(latitudes)) / 2))
    return axis("Longitude (degrees)", nticks=6), axis(
        "Latitude (degrees)", scaleanchor="x", scaleratio=stretch, nticks=6
    )


def classes(values: Sequence[float], names: Any) -> list[tuple[str, str, list[int]]]:
    """Up to six classes a decade wide, the lowest open below: each one's label, colour and members. Lowest first."""
    top = math.floor(math.log10(max(max(values), 1e-300)))
    index = [min(top - math.floor(math.log10(value)), 5) if value > 0 else 5 for value in values]
    used, steps = sorted(set(index)), {1: (4,), 2: (5, 2), 3: (5, 3, 1), 4: (5, 3, 2, 0), 5: (5, 3, 2, 1, 0)}
    colours = [ORDERED[step] for step in steps.get(len(used), range(5, -1, -1))]
    ends = [
        names(10.0 ** (top + 1 - n)).replace(".0k", "k").replace(".0M", "M").replace("$", "&#36;") for n in range(6)
    ]
    return [
        (
            f"under {ends[5]}" if n == 5 else f"{ends[n + 1]} to {ends[n]}",
            colour,
            [k for k, own in enumerate(index) if own == n],
        )
        for n, colour in zip(used, colours)
    ][::-1]


def guideline(x_axis: dict[str, Any], name: str) -> dict[str, Any]:
    """The societal guideline, 0.001 / N, across the axis."""
    ends = [10.0**power for power in x_axis["range"]]
    return line(ends, [1e-3 / n for n in ends], name, INK, "dash", hoverinfo="skip", hovertemplate=None) | {
        "line": {"color": INK, "width": 1.2, "dash": "dash"}
    }


def loss_curves(
    title: str, curves: list[Row], bands: list[Row], measure: str, guided: bool = False, lower_bound: bool = False
) -> Figure | None:
    """Levee and flood risk of one measure from rows of `loss_exceedance` and `loss_bands`.

    `lower_bound` says that the curve of flood risk leaves some flooding out.
    """
    lives = measure == "life_loss"
    rows = [row for row in curves if row["measure"] == measure and row["aep"] > 0]
    bands = [row for row in bands if row["measure"] == measure and row["aep_p95"] > 0]
    seen = [row for row in rows if row["aep"] > 1e-4 * max(column(rows, "aep"), default=0) or row["aep"] > 1e-7]
    if not seen:
        return None
    x = log_axis("Lives lost, N" if lives else "Damage (dollars)", column(seen, "loss"), 4, not lives)
    shown = [
        row["aep"]
        for row in (*seen, *({"aep": b["aep_p95"], "loss": b["loss"]} for b in bands))
        if row["loss"] >= 10 ** x["range"][0] / 2
    ]
    traces = (
        [
            band(
                column(bands, "loss"),
                [max(row["aep_p05"], 1e-30) for row in bands],
                column(bands, "aep_p95"),
                "Levee risk, 5 to 95%",
                VERMILION,
            )
        ]
        if bands
        else []
    )
    flood_name = "Flood risk (lower bound)" if lower_bound else "Flood risk"
    for risk, name, colour in (("flood", flood_name, BLUE), ("levee", "Levee risk", VERMILION)):
        if own := sorted((row["loss"], row["aep"]) for row in rows if row["risk"] == risk):
            start = [(min(10.0 ** x["range"][0], own[0][0]), own[0][1])]
            traces.append(
                line(*xy([*start, *own, (own[-1][0], 1e-30)]), name, colour, "dot" if risk == "flood" else "solid")
            )
    return figure(
        title,
        traces + [guideline(x, "Societal guideline")] * guided,
        x,
        log_axis(CHANCE, [*shown, min(shown or [1]) / 10 if len(shown) < 20 else None], 6),
    )
