"""How well an order of systems agrees with USACE's Levee Safety Action Classification (LSAC)."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array

URGENCY = {"very_low": 1, "low": 2, "moderate": 3, "high": 4, "very_high": 5}  # the classes that are a verdict
SHORT_LIST = 50  # about as many systems as an agency can look into


class Agreement(NamedTuple):
    rated: int
    tau_b: float
    rated_high: int  # high or very high
    high_in_top: float  # of those, how many are among as many first systems
    high_in_top_50: float


def agreement(score: Array, classes: Array) -> Agreement:
    """Compare the order by falling score with the classes. Systems whose score is NaN tie for the last place.

    >>> found = agreement(np.array([9.0, 5, 1]), np.array(["moderate", "high", "low"]))
    >>> round(found.tau_b, 3), found.high_in_top  # two of the three pairs agree, and one does not
    (0.333, 0.0)
    """
    urgency = np.array([URGENCY[name] for name in classes])
    score = np.where(np.isnan(score), -np.inf, score)
    is_high = urgency >= URGENCY["high"]
    return Agreement(
        rated=len(score),
        tau_b=_tau_b(score, urgency),
        rated_high=int(is_high.sum()),
        high_in_top=float(_chance_in_top(score, int(is_high.sum()))[is_high].sum()),
        high_in_top_50=float(_chance_in_top(score, SHORT_LIST)[is_high].sum()),
    )


def _tau_b(score: Array, urgency: Array) -> float:
    """Kendall's tau-b, which is NaN where either side has no order."""
    from scipy.stats import kendalltau  # slow to import, and few studies need it

    if len(np.unique(score)) < 2 or len(np.unique(urgency)) < 2:
        return np.nan
    return float(np.clip(kendalltau(score, urgency).statistic, -1, 1))


def _chance_in_top(score: Array, places: int) -> Array:
    """1 for the systems in the first places. Those that tie for the last of the places share them."""
    falling = np.sort(-score)
    ahead = np.searchsorted(falling, -score, "left")
    tied = np.searchsorted(falling, -score, "right") - ahead
    return np.clip((places - ahead) / tied, 0, 1)
