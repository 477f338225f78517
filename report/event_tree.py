"""The event tree, drawn with its probabilities."""

from collections.abc import Sequence

from leveerisk.report import charts
from leveerisk.report.charts import Figure, safe
from leveerisk.report.results import Results, grouped
from leveerisk.report.text import figure as number

Leaf = tuple[tuple[str, ...], float, str, bool]  # its path, rate, remark, and whether it is a failure

PATHS = [
    (gate, top, end)
    for gate in ("Closures shut", "A closure open")
    for top in ("Not overtopped", "Overtopped")
    for end in ("Holds, pumps work", "Holds, pumps down", "Breach")
]


def figure(results: Results, system: str) -> Figure | None:
    row, subbasins = results.systems[system], grouped(results.of(system, "branches"), "subbasin_id")
    if subbasins:
        name, rows = max(
            subbasins.items(), key=lambda item: [sum(r[k] or 0 for r in item[1]) for k in ("aall_flood", "ead_flood")]
        )
        pumped = any(r["rate"] for r in rows if r["branch"] % 3 == 2)
        leaves = [
            (
                tuple(step if pumped else step.split(",")[0] for step in PATHS[r["branch"] - 1]),
                r["rate"],
                f"branch {r['branch']}",
                r["branch"] % 3 == 0,
            )
            for r in sorted(rows, key=lambda r: r["branch"])
            if r["rate"] > 0
        ]
        title = f"Event tree of subbasin {safe(name, 30)}" + f", the riskiest of {len(subbasins)}" * (
            len(subbasins) > 1
        )
        return _drawn(title, "A storm" if row["method"] == "storms" else "The year's flood", leaves)
    if row["apf"] is None:
        return None
    return _drawn(
        "Event tree",
        "A year",
        [
            leaf
            for leaf in (
                (("No failure",), 1 - row["apf"], "", False),
                (("Failure", "Prior to overtopping"), row["apf_prior"], "", True),
                (("Failure", "By overtopping"), row["apf_overtopping"], "", True),
            )
            if leaf[1] > 0
        ],
    )


def _chance(value: float) -> str:
    """With enough digits that a near certainty is not shown as 1."""
    return (
        "1"
        if value > 1 - 1e-9
        else next((f"{value:.{n}f}" for n in range(2, 9) if round(value, n) < 1), "1")
        if value > 0.9
        else number(value)
    )


def _drawn(title: str, root: str, leaves: Sequence[Leaf]) -> Figure:
    """Each fork is labelled with its chance given the forks before it, and each leaf with its annual rate."""
    depth, x, y, notes = max(len(leaf[0]) for leaf in leaves), [], [], []

    def note(at: float, height: float, text: str, **more: object) -> None:
        notes.append({"x": at, "y": height, "text": text, "showarrow": False, "xanchor": "left", **more})

    def fork(members: list[int], level: int) -> float:
        total, heights = sum(leaves[k][1] for k in members), []
        for step in dict.fromkeys(leaves[k][0][level] for k in members):
            own = [k for k in members if leaves[k][0][level] == step]
            last = len(leaves[own[0]][0]) == level + 1
            heights.append(own[0] if last else fork(own, level + 1))
            x.extend([level, depth if last else level + 1, None])
            y.extend([heights[-1], heights[-1], None])
            note(level, heights[-1], f"{step}: {_chance(sum(leaves[k][1] for k in own) / total)}", yshift=9, xshift=4)
        x.extend([level, level, None])
        y.extend([heights[0], heights[-1], None])
        return (heights[0] + heights[-1]) / 2

    middle = fork(list(range(len(leaves))), 0)
    note(-0.62, middle, root, yshift=9)
    for k, (_, rate, remark, failure) in enumerate(leaves):
        text = f"{_chance(rate) if rate <= 1 else number(rate)} a year" + f" ({remark})" * bool(remark)
        note(
            depth,
            k,
            f"<b>{text}</b>" if failure else text,
            xshift=6,
            font={"color": charts.VERMILION if failure else charts.INK},
        )
    trace = charts.line([*x, -0.62, 0], [*y, middle, middle], "", charts.GREY, hoverinfo="skip", hovertemplate=None)
    return charts.figure(
        title,
        [trace],
        {"visible": False, "range": [-0.65, depth + 1.45], "fixedrange": True},
        {"visible": False, "range": [len(leaves) - 0.5, -0.8], "fixedrange": True},
        annotations=notes,
        showlegend=False,
        height=70 + 36 * len(leaves),
        margin={"l": 8, "r": 8, "t": 44, "b": 8},
    )
