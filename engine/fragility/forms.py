"""The fragility of one failure mode, in the form that every source of fragility returns."""

from typing import Literal, NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array

# Stands in for zero under a logarithm or a fraction bar.
TINY = 1e-300


# The length of levee whose chance of failure a fragility gives. See `length`.
AppliesTo = Literal["reach", "section", "segment", "overtopped_segment"]


class Curve(NamedTuple):
    """Chance of failure by rising stage: zero below the first point, linear between points, level above the last.

    A stage that is given twice is a step.
    """

    stage: Array
    probability: Array
    unaided: Array | None = None  # the probability without a flood fight, where the source tells it apart


class Fragility(NamedTuple):
    """One mode's chance of failure by the stage at its reach. Stages are in the study's units, and NaN means none.

    `curve` reads the points of `curve`. `normal` is Phi((stage - mu) / sigma), and `lognormal` is
    Phi((ln(stage - origin) - mu) / sigma). Both formulas are level above `cap`.
    """

    form: Literal["curve", "normal", "lognormal"]
    curve: Curve | None = None
    origin: float = np.nan
    mu: float = np.nan
    sigma: float = np.nan
    cap: float = np.nan
    applies_to: AppliesTo = "reach"
    sections: float = 1.0  # how many times the reach holds the length that it applies to
    survived_stage: float = np.nan  # the highest stage that the reach has withstood
    scale: float = 1.0  # the chance that the mode is present when the flood comes
    log_odds_sd: float = np.nan  # the uncertainty of the whole curve
    is_default: bool = False  # whether it describes the average levee and not this one
