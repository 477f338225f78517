"""A fitted curve against the floods that its gauge has seen."""

import numpy as np

from leveerisk.engine.arrays import Array, log_survival

# A fit is at odds with its record if so many years would bring their largest flood with less than this chance.
LEAST_CHANCE_OF_RECORD = 0.02

# The largest floods of a record are this share of them, and at least so many.
LARGEST_SHARE = 0.1
FEWEST_LARGEST = 3


def is_at_odds(aep_of_largest: float, years: float) -> bool:
    """Whether a curve that gives this AEP to the largest flood of so many years makes that flood incredible.

    >>> is_at_odds(0.002, years=50), is_at_odds(0.0002, years=50)
    (False, True)
    """
    return bool(-np.expm1(years * log_survival(np.array(aep_of_largest))) < LEAST_CHANCE_OF_RECORD)


def median_aep_of_largest(years: float) -> float:
    """The AEP that so many years are as likely to reach as not. It is about 0.69 / years."""
    return 1 - 0.5 ** (1 / years)


def is_among_largest(size: Array, is_fitted: Array) -> Array:
    """Which floods are as large as the largest few of those that are fitted. A size that is not known is NaN.

    >>> is_among_largest(np.array([5.0, 9, 7, 8, 6, 7.5, 3]), is_fitted=np.arange(7) < 5)[5:]
    array([ True, False])
    """
    fitted = np.sort(size[is_fitted & ~np.isnan(size)])[::-1]
    if len(fitted) == 0:
        return np.zeros(len(size), bool)
    largest = fitted[: max(round(LARGEST_SHARE * len(fitted)), FEWEST_LARGEST)]
    return size >= largest[-1]
