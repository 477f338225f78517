"""The floods that a system's map offers, by the way in which the water gets in."""

from collections.abc import Callable
from typing import Any, NamedTuple

from leveerisk.engine.arrays import Array
from leveerisk.report.results import Results, Row
from leveerisk.report.text import one_in


class Flood(NamedTuple):
    """`water` gives what the page draws it from, for the structures that are chosen."""

    label: str
    stage: float
    remark: str
    water: Callable[[Array], dict[str, Any]]


class Way(NamedTuple):
    """A breach, an open closure, or neither, with its floods from the lowest up."""

    label: str
    reach_id: str | None
    floods: list[Flood]
    site: tuple[float, float] | None = None  # longitude and latitude


class Flooding(NamedTuple):
    """A system's ways, the riskiest first, and a few words on where they come from."""

    ways: list[Way]
    method: str
    other_sites: tuple[tuple[float, float], ...] = ()  # that were simulated too, and cost less


def flood_label(results: Results, stage: float, aep: float | None) -> str:
    level = f"Outside water at {stage:.1f} {results.unit('level')}"
    return level if not aep else f"{level}: {one_in(aep)} a year"


def by_risk(rows: list[Row]) -> list[Row]:
    """Rows of `reach_risk` or `mode_risk`, with the greatest risk first."""
    return sorted(rows, key=lambda row: [-(row[name] or 0) for name in ("aall_levee", "ead_levee", "apf")])
