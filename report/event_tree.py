"""The event tree, drawn with its probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from leveerisk.report import charts
from leveerisk.report.charts import Figure, safe
from leveerisk.report.results import Results, Row, grouped
from leveerisk.report.text import figure as number

HOLDS, PUMPS_DOWN, BREACH = "Holds, pumps work", "Holds, pumps down", "Breach"
PATHS = [  # of IPET's twelve branches, in their order
    (closures, crest, end)
    for closures in ("Closures shut", "A closure open")
    for crest in ("Not overtopped", "Overtopped")
    for end in (HOLDS, PUMPS_DOWN, BREACH)
]
ROOT_WIDTH, LEAF_WIDTH = 0.9, 1.7  # the room for their labels, in widths of a fork
LEAF_PIXELS, LABEL_PIXELS = 44, 9


class Leaf(NamedTuple):
    path: tuple[str, ...]
    rate: float  # a year
    is_failure: bool
    branch: int | None = None


def figure(results: Results, system: str) -> Figure | None:
    """The tree of the system's riskiest subbasin, or a plain one for a system without subbasins."""
    row, subbasins = results.systems[system], grouped(results.of(system, "branches"), "subbasin_id")
    if subbasins:
        name = max(subbasins, key=lambda name: _flood_risk(subbasins[name]))
        title = f"Event tree of subbasin {safe(name, 30)}"
        if len(subbasins) > 1:
            title += f", the riskiest of {len(subbasins)}"
        root = "A storm" if row["method"] == "storms" else "The year's flood"
        return _drawn(title, root, _leaves_of_subbasin(subbasins[name]))
    if row["apf"] is None:
        return None
    leaves = [
        Leaf(("No failure",), 1 - row["apf"], is_failure=False),
        Leaf(("Failure", "Prior to overtopping"), row["apf_prior"], is_failure=True),
        Leaf(("Failure", "By overtopping"), row["apf_overtopping"], is_failure=True),
    ]
    return _drawn("Event tree", "A year", [leaf for leaf in leaves if leaf.rate > 0])


def _flood_risk(branches: list[Row]) -> list[float]:
    """Lives first, then damage."""
    return [sum(row[measure] or 0 for row in branches) for measure in ("aall_flood", "ead_flood")]


def _leaves_of_subbasin(branches: list[Row]) -> list[Leaf]:
    """The branches that can happen. Pumps are named only where they can be down."""
    possible = sorted((row["branch"], row["rate"]) for row in branches if row["rate"] > 0)
    pumps_can_fail = any(PUMPS_DOWN in PATHS[branch - 1] for branch, _ in possible)
    leaves = []
    for branch, rate in possible:
        closures, crest, end = PATHS[branch - 1]
        if end == HOLDS and not pumps_can_fail:
            end = "Holds"
        leaves.append(Leaf((closures, crest, end), rate, end == BREACH, branch))
    return leaves


def _chance(value: float) -> str:
    """With enough digits that a near certainty is not shown as 1."""
    if value <= 0.9:
        return number(value)
    return next((f"{value:.{digits}f}" for digits in range(2, 9) if round(value, digits) < 1), "1")


@dataclass
class _Drawing:
    """A tree's lines and labels. Its leaves are at the heights 0, 1, 2 and so on."""

    leaves: Sequence[Leaf]
    x: list[float | None] = field(default_factory=list)
    y: list[float | None] = field(default_factory=list)
    labels: list[dict[str, Any]] = field(default_factory=list)

    @property
    def depth(self) -> int:
        return max(len(leaf.path) for leaf in self.leaves)

    def line(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        self.x += [*x, None]
        self.y += [*y, None]

    def label(self, x: float, y: float, text: str, **style: object) -> None:
        self.labels.append({"x": x, "y": y, "text": text, "showarrow": False, "xanchor": "left", "xshift": 4, **style})

    def rate_of(self, members: list[int]) -> float:
        return sum(self.leaves[member].rate for member in members)

    def fork(self, members: list[int], level: int) -> float:
        """Draw all that leads from one fork to these leaves, and return the height of the fork."""
        heights: list[float] = []
        for step in dict.fromkeys(self.leaves[member].path[level] for member in members):
            own = [member for member in members if self.leaves[member].path[level] == step]
            is_last = len(self.leaves[own[0]].path) == level + 1
            height = own[0] if is_last else self.fork(own, level + 1)
            self.line((level, self.depth if is_last else level + 1), (height, height))
            self.label(level, height, step, yshift=LABEL_PIXELS)
            self.label(level, height, _chance(self.rate_of(own) / self.rate_of(members)), yshift=-LABEL_PIXELS)
            heights.append(height)
        self.line((level, level), (heights[0], heights[-1]))
        return (heights[0] + heights[-1]) / 2


def _drawn(title: str, root: str, leaves: Sequence[Leaf]) -> Figure:
    """Each fork is labelled with its chance given the forks before it, and each leaf with its annual rate."""
    tree = _Drawing(leaves)
    middle = tree.fork(list(range(len(leaves))), level=0)
    tree.line((-ROOT_WIDTH, 0), (middle, middle))
    tree.label(-ROOT_WIDTH, middle, root, yshift=LABEL_PIXELS)
    for height, leaf in enumerate(leaves):
        text = f"{_chance(leaf.rate) if leaf.rate <= 1 else number(leaf.rate)} a year"
        if leaf.branch:
            text += f" (branch {leaf.branch})"
        if leaf.is_failure:
            tree.label(tree.depth, height, f"<b>{text}</b>", font={"color": charts.VERMILION})
        else:
            tree.label(tree.depth, height, text)
    return charts.figure(
        title,
        [charts.line(tree.x, tree.y, "", charts.GREY, hoverinfo="skip", hovertemplate=None)],
        {"visible": False, "range": [-ROOT_WIDTH, tree.depth + LEAF_WIDTH], "fixedrange": True},
        {"visible": False, "range": [len(leaves) - 0.4, -0.6], "fixedrange": True},
        annotations=tree.labels,
        showlegend=False,
        height=70 + LEAF_PIXELS * len(leaves),
        margin={"l": 8, "r": 8, "t": 44, "b": 8},
    )
