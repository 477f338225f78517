"""The size of a breach (IPET table 9-5)."""

from typing import Any, NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array


class Size(NamedTuple):
    """The width of an opening and its depth below the crest: two numbers, or two arrays by `[flood]`."""

    width: Any
    depth: Any


class _Tabulated(NamedTuple):
    """An entry of the table, in feet. Where it gives a range of widths, the upper end is taken."""

    depth: float
    width: float
    share_of_long_reach: float


class _ByCause(NamedTuple):
    prior_to_overtopping: _Tabulated
    shallow_overtopping: _Tabulated
    deep_overtopping: _Tabulated


NO_BREACH = _Tabulated(0, 0, 0.0)
REACH_BREACH = {
    "hydraulic_fill": _ByCause(_Tabulated(18, 500, 0.15), _Tabulated(9, 400, 0.4), _Tabulated(18, 430, 0.4)),
    "clay": _ByCause(_Tabulated(13, 500, 0.10), _Tabulated(3, 135, 0.1), _Tabulated(13, 135, 0.1)),
    "unknown": _ByCause(_Tabulated(17, 500, 0.125), _Tabulated(6, 290, 0.3), _Tabulated(17, 315, 0.3)),
    "wall": _ByCause(_Tabulated(17, 500, 0.075), NO_BREACH, _Tabulated(17, 315, 0.1)),
}
TRANSITION_BREACH_FEET = {
    "ramp": Size(25, 3),
    "floodwall_levee": Size(50, 3),
    "drainage": Size(65, 5.5),
    "pump_station": Size(100, 5),
    "gate": Size(25, 5),
}
SHALLOW_FEET, DEEP_FEET = 1, 3  # the depths of overtopping at which the table's two classes begin
LONG_REACH_FEET = 1000


def transition_breach(kind: str, length: float, foot: float) -> Size:
    """The breach of a transition, which is no wider than the transition is long."""
    feet = TRANSITION_BREACH_FEET[kind]
    return Size(min(feet.width * foot, length), feet.depth * foot)


def breach_prior_to_overtopping(material: str, length: float, foot: float) -> Size:
    """The breach of a reach that fails below its crest.

    >>> width, depth = breach_prior_to_overtopping("clay", length=8000.0, foot=1.0)
    >>> float(width), float(depth)
    (800.0, 13.0)
    """
    return _for_reach(REACH_BREACH[material].prior_to_overtopping, length, foot)


def overtopping_breach(material: str, length: float, overtopped_by: Array, foot: float) -> Size:
    """The breach of a reach that is overtopped by these depths `[flood]`. Less than a foot opens none."""
    by_cause = REACH_BREACH[material]
    classes = np.array([NO_BREACH, by_cause.shallow_overtopping, by_cause.deep_overtopping], float)
    reached = (overtopped_by >= SHALLOW_FEET * foot).astype(int) + (overtopped_by > DEEP_FEET * foot)
    return _for_reach(_Tabulated(*classes[reached].T), length, foot)


def _for_reach(feet: _Tabulated, length: float, foot: float) -> Size:
    if length > LONG_REACH_FEET * foot * (1 + 1e-9):
        width = np.maximum(feet.width * foot, feet.share_of_long_reach * length)
    else:
        width = np.minimum(feet.width * foot, length / 2)
    return Size(width, feet.depth * foot)
