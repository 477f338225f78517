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
DECADES = 10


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


def individual_risk(results: Results) -> Figure | None:
    """The systems with the highest individual risk, beside the reference line."""
    rows = sorted((row for row in results.systems.values() if row["individual_risk"]), key=_highest_individual_first)
    rows = rows[:MOST_SYSTEMS]
    if not rows:
        return None
    risks = column(rows, "individual_risk")
    dots = charts.points(
        risks, _labels(rows), "The most exposed structure", {"color": BLUE, "size": 10}, [*map(one_in, risks)]
    )
    return _by_system(
        "Highest individual risk",
        [dots, _reference(INDIVIDUAL_GUIDELINE, rows, f"Reference line, {one_in(INDIVIDUAL_GUIDELINE)}")],
        charts.log_axis("Annual chance of death", [*risks, INDIVIDUAL_GUIDELINE], DECADES),
        len(rows),
    )


def methods(results: Results) -> Figure | None:
    """The first systems' levee risk to life under each method."""
    rows = [row for row in results.systems.values() if row["rank"] and row["aall_methods_high"]][:MOST_SYSTEMS]
    label_of = dict(zip(column(rows, "system_id"), _labels(rows)))
    shown = [
        one for one in results.rows("FROM life_loss_methods") if one["system_id"] in label_of and one["aall_levee"]
    ]
    if not shown:
        return None
    traces = [_reference(GUIDELINE, rows, "Societal guideline")]
    for method, own in grouped(shown, "method").items():
        lives, labels = column(own, "aall_levee"), [label_of[one["system_id"]] for one in own]
        name = METHODS[method] + " (used)" * own[0]["chosen"]
        traces.append(charts.points(lives, labels, name, MARKERS[method] | {"size": 9}, [*map(figure, lives)]))
    axis = charts.log_axis("Lives a year from failures", [*column(shown, "aall_levee"), GUIDELINE], DECADES)
    return _by_system("How far the methods of life loss disagree", traces, axis, len(rows))


def _highest_individual_first(row: Row) -> float:
    return -row["individual_risk"]


def _labels(rows: list[Row]) -> list[str]:
    """The rank keeps two systems of one name apart."""
    return [f"{row['rank']}. {safe(row['label'], 28)}" for row in rows]


def _reference(value: float, rows: list[Row], name: str) -> dict:
    """An upright line. It names every system, so that it also sets their order."""
    return charts.line([value] * len(rows), _labels(rows), name, GREY, "dash", hoverinfo="skip", hovertemplate=None) | (
        {"mode": "markers", "marker": {"color": GREY, "symbol": "line-ns-open", "size": 24}} if len(rows) == 1 else {}
    )


def _by_system(title: str, traces: list[dict], axis: dict, systems: int) -> Figure:
    return charts.figure(title, traces, axis, charts.categories(), height=200 + 26 * systems)
