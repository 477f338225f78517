"""What a deviating condition, such as trees on a levee, says of failure: steps 4 to 7 of Kool et al. (2022)."""

import numpy as np

from leveerisk.engine.arrays import Array

# Jeffreys' classes of the strength of evidence (the paper's table 1), each with its lowest likelihood ratio.
STRENGTHS_OF_EVIDENCE = (
    (100, "decisive"),
    (30, "very strong"),
    (10, "strong"),
    (3, "substantial"),
    (1, "barely worth mentioning"),
)
NEGATIVE_EVIDENCE = "negative"

LEAST_CHANCE = 1e-300  # A certain failure with a likelihood ratio of 0 would give 0 / 0.


def likelihood_ratio(share_failed: Array, share_survived: Array) -> Array:
    """Step 6: the share of failed sections with a condition, over that of surviving sections (eq. 6).

    In Sachsen-Anhalt, 70% of the failures and 21% of the survivors had a geological deviation:

    >>> likelihood_ratio(np.array([0.70]), np.array([0.21])).round(1)
    array([3.3])
    """
    return share_failed / share_survived


def strength_of_evidence(likelihood_ratio: float) -> str:
    """Jeffreys' word for a likelihood ratio (table 1).

    >>> strength_of_evidence(3.3)
    'substantial'
    """
    for lowest_ratio, strength in STRENGTHS_OF_EVIDENCE:
        if likelihood_ratio >= lowest_ratio:
            return strength
    return NEGATIVE_EVIDENCE


def rate_given_condition(rate: Array | float, likelihood_ratio: Array) -> Array:
    """Step 7: the chance that a section with a condition fails, from that of any section, by Bayes' rule (eq. 7).

    The two arguments broadcast against each other. A ratio of 3 turns odds of 1 to 9 into odds of 3 to 9:

    >>> rate_given_condition(0.1, np.array([3.0])).round(6)
    array([0.25])
    """
    # Both terms are relative to the chance that a surviving section has the condition.
    fails_with_condition = rate * likelihood_ratio
    has_condition = fails_with_condition + 1 - rate
    return fails_with_condition / np.maximum(has_condition, LEAST_CHANCE)
