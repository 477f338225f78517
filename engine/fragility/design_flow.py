"""Fragility from a design flow and a uniform or quadratic resistance below it (Wood 1975, eqs. 16 and 21)."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.fragility.resistance import Resistance

EVEN_FLOWS = 121  # enough points for straight lines to follow the cubic that the quadratic density gives


class FlowCurve(NamedTuple):
    """Chance of failure by rising flow."""

    flow: Array
    probability: Array


def flow_curve(
    lowest: float, design: float, p_below_design: float, origin: float | None, rating_flows: Array
) -> FlowCurve:
    """The chance of failure from the lowest failure flow up to the design flow, where it steps to 1.

    `origin` is the flow at which the quadratic density is zero, or None for the uniform density. The curve has a
    point at each of `rating_flows` in its range, since it will bend there once its flows are turned into stages.
    All flows are in the same units.

    >>> curve = flow_curve(17_500, 35_000, 0.9, None, np.empty(0))
    >>> round(float(np.interp(26_250, curve.flow, curve.probability)), 6), curve.probability[-2:].tolist()
    (0.45, [0.9, 1.0])
    """
    flows = np.union1d(np.linspace(lowest, design, EVEN_FLOWS), np.clip(rating_flows, lowest, design))
    probability = Resistance(lowest, design, p_below_design, origin).probability(flows)
    return FlowCurve(np.append(flows, design), np.append(probability, 1.0))
