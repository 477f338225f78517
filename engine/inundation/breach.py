"""How water gets in: weir flow over a hydrograph, and the size of a breach (IPET, appendix 9)."""

import numpy as np

from leveerisk.engine.arrays import Array

# Table 9-5, in feet. Transitions: (width, depth).
TRANSITION_BREACH = {
    "ramp": (25, 3),
    "floodwall_levee": (50, 3),
    "drainage": (65, 5.5),
    "pump_station": (100, 5),
    "gate": (25, 5),
}
# Reaches: (depth, limiting width, share of a reach longer than 1,000 ft) without overtopping, at 1 to 3 ft of it,
# and at more. Less than a foot of overtopping opens no breach.
REACH_BREACH = {
    "hydraulic_fill": ((18, 500, 0.15), (9, 400, 0.4), (18, 430, 0.4)),
    "clay": ((13, 500, 0.10), (3, 135, 0.1), (13, 135, 0.1)),
    "unknown": ((17, 500, 0.125), (6, 290, 0.3), (17, 315, 0.3)),
    "wall": ((17, 500, 0.075), (0, 0, 0.0), (17, 315, 0.1)),
}


def breach_size(material: str, length: float, overtopped_by: Array | None, foot: float) -> tuple[Array, Array]:
    """Width and depth of a reach's breach by table 9-5; by overtopping where its depth is given, else prior to it.

    Where the table gives a range of widths for a long reach, the upper end is taken.
    """
    sizes = np.array([(0, 0, 0), *REACH_BREACH[material]], float)
    case = (
        np.array(1)
        if overtopped_by is None
        else np.select([overtopped_by > 3 * foot, overtopped_by >= foot], [3, 2], 0)
    )
    depth, width, share = sizes[case].T
    long = length > 1000 * foot * (1 + 1e-9)
    return np.maximum(width * foot, share * length) if long else np.minimum(width * foot, length / 2), depth * foot
