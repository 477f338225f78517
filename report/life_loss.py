"""Individual risk and the methods of life loss, as sentences and figures."""

from collections.abc import Iterator

from leveerisk.contracts.results.measures import GUIDELINE, INDIVIDUAL_GUIDELINE
from leveerisk.report import charts
from leveerisk.report.charts import BLUE, GREEN, GREY, VERMILION, Figure, column, safe
from leveerisk.report.results import Results, Row, grouped
from leveerisk.report.text import figure, one_in

MOST_SYSTEMS = 12
METHODS = {"simple": "By depth", "warning": "With warning", "jonkman": "Jonkman's zones"}
MARKERS = {
    "simple": {"color": BLUE, "symbol": "circle"},
    "warning": {"color": VERMILION, "symbol": "diamond"},
    "jonkman": {"color": GREEN, "symbol": "square"},
}
LANES = {"simple": -0.24, "warning": 0.0, "jonkman": 0.24}  # within a system's row, so that no marker hides another
DECADES = 10
FAR_APART = 3  # a gap between the methods that is worth a sentence


def sentences(results: Results, row: Row) -> Iterator[str]:
    """Of one system."""
    for structure in results.of(row["system_id"], "most_exposed_structures"):
        if risk := structure["individual_risk"]:
            where = f"structure {structure['fd_id']}" if structure["fd_id"] else "its most exposed structure"
            yield (
                f"An able adult who is always in {where} has an annual chance of {one_in(risk)} of dying in a flood. "
                f"That is {'above' if row['above_individual_guideline'] else 'within'} the common reference line of "
                f"{one_in(INDIVIDUAL_GUIDELINE)}."
            )
    methods = results.of(row["system_id"], "life_loss_methods")
    if len(methods) > 1 and row["aall_methods_high"]:
        values = "; ".join(f"{METHODS[one['method']].lower()}, {figure(one['aall_levee'])}" for one in methods)
        chosen = next(METHODS[one["method"]] for one in methods if one["chosen"])
        yield f"Lives a year from failures by each method: {values.replace('jonkman', 'Jonkman')}."
        yield f"The ranking uses \u201c{chosen}\u201d."
        if row["aall_methods_low"] <= GUIDELINE < row["aall_methods_high"]:
            yield "The methods disagree on whether it is above the societal guideline."


def captions(results: Results) -> dict[str, str]:
    """What each figure of the portfolio shows."""
    individual = (
        "It is the annual chance of death, from all flooding, of an able adult who is always in a "
        "structure until warned. It is known only for systems with structures. "
        f"{_which_are_shown(len(_with_individual_risk(results)), 'with the highest individual risk')}"
    )
    return {"individual_risk": individual.strip(), "life_loss_methods": " ".join(_of_methods(results))}


def _of_methods(results: Results) -> Iterator[str]:
    yield (
        "\u201cBy depth\u201d lets a fixed share leave, and the others die at a rate that rises gently with depth. "
        "\u201cWith warning\u201d asks who can leave in the notice that a failure gives, and whether the others keep a "
        "refuge above the water. \u201cJonkman's zones\u201d is like the first, with far higher rates in fast or "
        "rapidly rising water."
    )
    rows = _with_methods(results)
    shown = rows[:MOST_SYSTEMS]
    gaps = [row["aall_methods_high"] / row["aall_methods_low"] for row in shown if row["aall_methods_low"]]
    if max(gaps, default=0) >= FAR_APART:
        yield (
            f"Here they differ by a factor of up to {figure(max(gaps))}. \u201cWith warning\u201d tends to give far "
            "more deaths where a breach is sudden or water covers roofs, and far fewer in shallow water. The gap is "
            "doubt about the method, which no 5 to 95% range includes."
        )
    by_zones = set(
        column(results.rows("SELECT system_id FROM life_loss_methods WHERE method = 'jonkman'"), "system_id")
    )
    if without := sum(row["system_id"] not in by_zones for row in shown):
        yield f"Jonkman's zones need a rate of rise, which is not given for {without} of the {len(shown)} shown."
    if any(not row["aall_methods_low"] for row in shown):
        yield "A method that gives no deaths has no marker."
    if any(row["rank"] and row["aall_methods_high"] is None for row in results.systems.values()):
        yield "Systems whose life loss is given as curves or as estimates have no method, and are left out."
    if len(rows) > MOST_SYSTEMS:
        yield _which_are_shown(len(rows), "that rank first")


def _which_are_shown(systems: int, chosen_by: str) -> str:
    return f"Of {systems:,} systems, the chart shows the {MOST_SYSTEMS} {chosen_by}." if systems > MOST_SYSTEMS else ""


def _with_individual_risk(results: Results) -> list[Row]:
    return sorted((row for row in results.systems.values() if row["individual_risk"]), key=_highest_individual_first)


def _with_methods(results: Results) -> list[Row]:
    return [row for row in results.systems.values() if row["rank"] and row["aall_methods_high"]]


def individual_risk(results: Results) -> Figure | None:
    """The systems with the highest individual risk, beside the reference line."""
    rows = _with_individual_risk(results)[:MOST_SYSTEMS]
    if not rows:
        return None
    risks = column(rows, "individual_risk")
    dots = charts.points(
        risks, range(len(rows)), "The most exposed structure", {"color": BLUE, "size": 10}, [*map(one_in, risks)]
    )
    return by_system(
        "Highest individual risk",
        [dots, reference(INDIVIDUAL_GUIDELINE, rows, f"Reference line, {one_in(INDIVIDUAL_GUIDELINE)}")],
        charts.log_axis("Annual chance of death", [*risks, INDIVIDUAL_GUIDELINE], DECADES),
        rows,
    )


def methods(results: Results) -> Figure | None:
    """The first systems' levee risk to life under each method."""
    rows = _with_methods(results)[:MOST_SYSTEMS]
    place_of = {row["system_id"]: place for place, row in enumerate(rows)}
    shown = [
        one for one in results.rows("FROM life_loss_methods") if one["system_id"] in place_of and one["aall_levee"]
    ]
    if not shown:
        return None
    traces = [reference(GUIDELINE, rows, "Societal guideline")]
    for method, own in grouped(shown, "method").items():
        lives, places = column(own, "aall_levee"), [place_of[one["system_id"]] + LANES[method] for one in own]
        name = METHODS[method] + " (used)" * own[0]["chosen"]
        traces.append(charts.points(lives, places, name, MARKERS[method] | {"size": 8}, [*map(figure, lives)]))
    axis = charts.log_axis("Lives a year from failures", [*column(shown, "aall_levee"), GUIDELINE], DECADES)
    return by_system("How far the methods of life loss disagree", traces, axis, rows)


def _highest_individual_first(row: Row) -> float:
    return -row["individual_risk"]


def _labels(rows: list[Row]) -> list[str]:
    return [f"{row['rank'] or row['priority']}. {safe(row['label'], 28)}" for row in rows]


def reference(value: float, rows: list[Row], name: str) -> dict:
    """An upright line across all the rows."""
    return charts.line([value] * 2, [-0.5, len(rows) - 0.5], name, GREY, "dash", hoverinfo="skip", hovertemplate=None)


def by_system(title: str, traces: list[dict], axis: dict, rows: list[Row]) -> Figure:
    """A row for each system, the first at the top, with lines between them."""
    systems = {
        "range": [len(rows) - 0.5, -0.5],
        "tickvals": list(range(len(rows))),
        "ticktext": [f"{label}  " for label in _labels(rows)],
        "minor": {"tickvals": [place + 0.5 for place in range(len(rows))], "showgrid": True, "gridcolor": charts.GRID},
        "showgrid": False,
        "zeroline": False,
        "automargin": True,
    }
    return charts.figure(title, traces, axis, systems, height=200 + 32 * len(rows))
