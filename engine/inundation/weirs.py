"""Water that passes a crest, an open closure or a breach as weir flow (IPET eqs. 9-3 to 9-5)."""

import math

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.compiling import inlined, kernel
from leveerisk.engine.hazard.hydrographs import Loading

# Cw in ft^0.5/s (IPET eq. 9-4). Table 9-1 gives transitions either value, and the higher is taken.
WEIR = {"levee": 2.6, "floodwall": 3.0, "transition": 3.0, "closure": 2.0, "breach": 2.6}
LEVEL_SEGMENT = 1e-7  # below this relative change of head, the exact integral would lose its digits


def weir_coefficient(kind: str, foot: float) -> float:
    """Cw of a kind of weir, in the units in which a foot is `foot` long."""
    return WEIR[kind] * math.sqrt(foot)


def weir_volumes(loading: Loading, reach: Array, sill: Array, conveyance: Array) -> Array:
    """The volume `[flood, weir]` that passes each weir: Cw L times the integral of H^1.5 over time (IPET eq. 9-5).

    `reach[weir]` says whose hydrograph loads it. The level `sill`, and `conveyance`, which is Cw L, are by `[weir]` or
    by `[flood, weir]`. The integral is exact on each straight segment of the hydrograph.

    An hour's triangular flood, 4 ft over 100 ft of levee at its peak, passes 2.6 x 100 x 0.4 x 4^1.5 x 3,600 ft3:

    >>> from leveerisk.engine.hazard.hydrographs import river_loading, triangle
    >>> flood = river_loading(triangle(1.0), np.array([[24.0]]), toe=np.array([20.0]), lowest_stage=np.array([20.0]))
    >>> weir_volumes(flood, reach=np.array([0]), sill=np.array([20.0]), conveyance=np.array([2.6 * 100])).round()
    array([[2995200.]])
    """
    sills = np.empty((len(loading.peak), len(reach)))
    sills[:] = sill
    return conveyance * _head_integrals(loading, reach, sills)


@kernel
def _head_integrals(loading: Loading, reach: Array, sill: Array) -> Array:
    start, seconds, height = loading.shapes
    shape, base, gain, peak = loading.shape, loading.base, loading.gain, loading.peak
    integrals = np.zeros(sill.shape)
    for flood in range(sill.shape[0]):
        for weir in range(sill.shape[1]):
            r = reach[weir]
            if peak[flood, r] <= sill[flood, weir]:
                continue
            first, last = start[shape[flood, r]], start[shape[flood, r] + 1]
            base_head, scale = base[flood, r] - sill[flood, weir], gain[flood, r]
            head_before = base_head + scale * height[first]
            power_before = _power(head_before)
            total = 0.0
            for point in range(first + 1, last):
                head = base_head + scale * height[point]
                power = 0.0
                if head > 0 or head_before > 0:
                    power = _power(head)
                    duration = seconds[point] - seconds[point - 1]
                    if abs(head - head_before) > LEVEL_SEGMENT * head_before:
                        total += duration * 0.4 * (power - power_before) / (head - head_before)
                    else:
                        total += duration * (power_before + power) / (head_before + head)
                head_before, power_before = head, power
            integrals[flood, weir] = total
    return integrals


@inlined
def _power(head: float) -> float:
    """H^2.5, of which 0.4 is the antiderivative of H^1.5."""
    return head * head * np.sqrt(head) if head > 0 else 0.0
