"""How wide a breach is. An embankment's grows by Verheij and van der Knaap (2002), and a wall's opens at once."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.compiling import inlined
from leveerisk.engine.fragility.reaches import Reach
from leveerisk.engine.hazard.hydrographs import SECONDS_PER_HOUR
from leveerisk.engine.inundation.breach import REACH_BREACH, TRANSITION_BREACH_FEET

METRES_PER_FOOT = 0.3048

# Their formula is in metres and hours. These are its usual coefficients, which we have not confirmed in the paper.
F1, F2, GRAVITY_IN_METRES = 1.3, 0.04, 9.81

# The velocity in m/s at which each material erodes. That of an unknown soil is ours: after a day under 3 m of head it
# gives 440 ft, the mean of USACE's record of breaches by overtopping.
CRITICAL_VELOCITY = {"hydraulic_fill": 0.2, "clay": 0.5, "unknown": 0.25}
NEVER_GROWS = np.inf

WALL_BREACH_FEET = REACH_BREACH["wall"].deep_overtopping.width  # IPET's table 9-5


class BreachSize(NamedTuple):
    """A breach as it opens. Its bottom is -inf where it cuts down to the ground behind the levee."""

    width: float
    bottom: float
    critical_velocity: float


def breach_size(reach: Reach, given_toe: float, given_width: float) -> BreachSize:
    """The breach of a reach whose levels are in feet. The toe and the width are NaN where the study gives none."""
    toe = -np.inf if np.isnan(given_toe) else given_toe
    if not np.isnan(given_width):
        return BreachSize(given_width, toe, NEVER_GROWS)
    if reach.transition_type is not None:
        width, depth = TRANSITION_BREACH_FEET[reach.transition_type]
        return BreachSize(width, max(toe, reach.crest_elevation - depth), NEVER_GROWS)
    if reach.material == "wall" or reach.reach_type == "floodwall":
        return BreachSize(WALL_BREACH_FEET, toe, NEVER_GROWS)
    return BreachSize(0.0, toe, CRITICAL_VELOCITY[reach.material or "unknown"])


@inlined
def widening(head: float, critical_velocity: float, since: float, until: float) -> float:
    """The feet by which a breach widens between two times after it opens, while the outside stands `head` ft higher.

    It is the integral of dB/dt = f1 f2 (g dh)^1.5 / (uc^2 ln 10 (1 + f2 g t / uc)). Sand opens 178 m in a day at 3 m:

    >>> round(widening(3 / 0.3048, CRITICAL_VELOCITY["hydraulic_fill"], 0.0, 86_400.0) * 0.3048)
    178
    """
    dh = max(head, 0.0) * METRES_PER_FOOT
    rate = F2 * GRAVITY_IN_METRES / critical_velocity / SECONDS_PER_HOUR
    decades = np.log10((1 + rate * until) / (1 + rate * since))
    return F1 * np.sqrt(GRAVITY_IN_METRES * dh) * dh / critical_velocity * decades / METRES_PER_FOOT
