"""How water gets in: weir flow over a hydrograph, and the size of a breach (IPET, appendix 9)."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.compiling import kernel

# In ft^0.5/s (eq. 9-4). Table 9-1 gives transitions either value; the higher is taken.
WEIR = {"levee": 2.6, "floodwall": 3.0, "transition": 3.0, "closure": 2.0, "breach": 2.6}
TRIANGLE = (np.array([0.0, 0.5, 1.0]), np.array([0.0, 1.0, 0.0]))


class Hydrographs(NamedTuple):
    """Shapes, straight between their points. Shape n is `seconds[start[n]:start[n + 1]]` with its heights."""

    start: Array
    seconds: Array
    height: Array


class Loading(NamedTuple):
    """The stage at `[flood, reach]` over time: base + gain * the height of its shape."""

    shapes: Hydrographs
    shape: Array
    base: Array
    gain: Array
    peak: Array


@kernel
def _head_integrals(
    start: Array,
    seconds: Array,
    height: Array,
    shape: Array,
    base: Array,
    gain: Array,
    peak: Array,
    reach: Array,
    sill: Array,
) -> Array:
    out = np.zeros(sill.shape)
    for flood in range(sill.shape[0]):
        for weir in range(sill.shape[1]):
            r = reach[weir]
            if peak[flood, r] <= sill[flood, weir]:
                continue
            first, last = start[shape[flood, r]], start[shape[flood, r] + 1]
            lift, scale = base[flood, r] - sill[flood, weir], gain[flood, r]
            h0 = lift + scale * height[first]
            power0 = h0 * h0 * np.sqrt(h0) if h0 > 0 else 0.0
            total = 0.0
            for i in range(first + 1, last):
                h1 = lift + scale * height[i]
                power1 = 0.0
                if h1 > 0 or h0 > 0:
                    power1 = h1 * h1 * np.sqrt(h1) if h1 > 0 else 0.0
                    if abs(h1 - h0) > 1e-7 * h0:
                        total += (seconds[i] - seconds[i - 1]) * 0.4 * (power1 - power0) / (h1 - h0)
                    else:
                        total += (seconds[i] - seconds[i - 1]) * (power0 + power1) / (h0 + h1)
                h0, power0 = h1, power1
            out[flood, weir] = total
    return out


def weir_volumes(loading: Loading, reach: Array, sill: Array, conveyance: Array) -> Array:
    """Volume over each weir in each flood: Cw L times the exact integral of H^1.5 over time (eq. 9-5).

    `sill` and `conveyance`, which is Cw L, are by weir or by `[flood, weir]`.
    """
    sills = np.empty((len(loading.peak), len(reach)))
    sills[:] = sill
    return conveyance * _head_integrals(*loading.shapes, *loading[1:], reach, sills)
