"""How many sections fail when one flood loads them all: step 8 of Kool, Kanning and Jonkman (2022)."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.evidence.observed_rates import BOUND_PROBABILITIES


class FailureCount(NamedTuple):
    """The number of sections that fail under a load of each class, by `[class]`."""

    mean: Array
    sd: Array
    p05: Array
    p95: Array


def failures_in_flood(sections: float, conditional_rate: Array) -> FailureCount:
    """The binomial number of failures among independent sections that meet the same load (eqs. 8 to 10).

    The paper expects 40.6 failures, give or take 6.4, when all of Sachsen-Anhalt meets a 100-year flood:

    >>> count = failures_in_flood(6732, np.array([6.03e-3]))
    >>> count.mean.round(1), count.sd.round(1)
    (array([40.6]), array([6.4]))
    """
    from scipy.stats import binom  # It is slow to import, and few studies need it.

    mean = sections * conditional_rate
    sd = np.sqrt(mean * (1 - conditional_rate))
    whole_sections = max(round(sections), 1)
    bounds = binom.ppf(BOUND_PROBABILITIES[:, None], whole_sections, conditional_rate)
    p05, p95 = np.where(conditional_rate > 0, bounds, 0).astype(np.int64)
    return FailureCount(mean, sd, p05, p95)
