"""The floods that a system's map offers, by the way in which the water gets in."""

from collections.abc import Callable
from typing import Any, NamedTuple

from leveerisk.engine.arrays import Array
from leveerisk.report.results import Results, Row
from leveerisk.report.text import one_in


class Flood(NamedTuple):
    """`water` gives what the page draws it from, for the structures that are chosen."""

    label: str
    aep: float | None  # None where it is unknown
    overtops: bool  # whether the water is above the reach that breaches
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


def flood_label(results: Results, stage: float, aep: float | None, is_at_reach: bool) -> str:
    level = f"{stage:.1f} {results.unit('level')} {'at the reach' if is_at_reach else 'on the hazard curve'}"
    return f"{one_in(aep)} a year: {level}" if aep else level


def by_risk(rows: list[Row]) -> list[Row]:
    """Rows of `reach_risk` or `mode_risk`, with the greatest risk first."""
    return sorted(rows, key=lambda row: [-(row[name] or 0) for name in ("aall_levee", "ead_levee", "apf")])
