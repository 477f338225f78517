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


# Whatever counts as a breach has an opening. The table has none below a foot of overtopping, or for a wall below 3 ft,
# so there it is that of the first class that has one.
REACH_BREACH = {
    "hydraulic_fill": _ByCause(_Tabulated(18, 500, 0.15), _Tabulated(9, 400, 0.4), _Tabulated(18, 430, 0.4)),
    "clay": _ByCause(_Tabulated(13, 500, 0.10), _Tabulated(3, 135, 0.1), _Tabulated(13, 135, 0.1)),
    "unknown": _ByCause(_Tabulated(17, 500, 0.125), _Tabulated(6, 290, 0.3), _Tabulated(17, 315, 0.3)),
    "wall": _ByCause(_Tabulated(17, 500, 0.075), _Tabulated(17, 315, 0.1), _Tabulated(17, 315, 0.1)),
}
TRANSITION_BREACH_FEET = {
    "ramp": Size(25, 3),
    "floodwall_levee": Size(50, 3),
    "drainage": Size(65, 5.5),
    "pump_station": Size(100, 5),
    "gate": Size(25, 5),
}
DEEP_FEET = 3  # the depth of overtopping at which the table's second class begins
LONG_REACH_FEET = 1000


def transition_breach(kind: str, length: float, foot: float) -> Size:
    """The breach of a transition, which is no wider than the transition is long."""
    feet = TRANSITION_BREACH_FEET[kind]
    return Size(min(feet.width * foot, length), feet.depth * foot)


def breach_prior_to_overtopping(material: str, length: Array | float, foot: float) -> Size:
    """The breach of a reach that fails below its crest, where this length of it is loaded.

    >>> width, depth = breach_prior_to_overtopping("clay", length=8000.0, foot=1.0)
    >>> float(width), float(depth)
    (800.0, 13.0)
    """
    return _for_reach(REACH_BREACH[material].prior_to_overtopping, length, foot)


def overtopping_breach(material: str, length: Array | float, overtopped_by: Array, foot: float) -> Size:
    """The breach of a reach where this length of it is overtopped by these depths `[flood]`."""
    by_cause = REACH_BREACH[material]
    classes = np.array([by_cause.shallow_overtopping, by_cause.deep_overtopping], float)
    is_deep = overtopped_by > DEEP_FEET * foot
    return _for_reach(_Tabulated(*classes[is_deep.astype(int)].T), length, foot)


def _for_reach(feet: _Tabulated, length: Array | float, foot: float) -> Size:
    if_long = np.maximum(feet.width * foot, feet.share_of_long_reach * length)
    if_short = np.minimum(feet.width * foot, length / 2)
    return Size(np.where(length > LONG_REACH_FEET * foot * (1 + 1e-9), if_long, if_short), feet.depth * foot)
