"""Failure rates from observed failures (Kool, Kanning and Jonkman 2022), with credible intervals added."""

import numpy as np
from scipy import special

from leveerisk.engine.arrays import Array

# Jeffreys' classes of the likelihood ratio (their table 1), by lower end.
EVIDENCE = (
    (100, "decisive"),
    (30, "very strong"),
    (10, "strong"),
    (3, "substantial"),
    (1, "barely worth mentioning"),
    (0, "negative"),
)
BOUNDS = np.array([0.05, 0.95])


def class_probabilities(return_periods: Array) -> Array:
    """Annual chance of a load in each class, from the classes' rising lower ends."""
    return -np.diff(1 / return_periods, append=0.0)


def posterior_mean(failed: Array, loaded: Array) -> Array:
    """Under Jeffreys' prior, which leaves a positive rate where no failure was seen."""
    return (failed + 0.5) / (loaded + 1)


def posterior_quantile(failed: Array, loaded: Array, u: Array) -> Array:
    return special.betaincinv(failed + 0.5, loaded - failed + 0.5, u)


def annual_rate_bounds(failed: Array, loaded: Array, chance: Array) -> Array:
    """5 and 95% points of eq. 3's sum, from a fixed Latin hypercube over the classes' posteriors."""
    u = np.random.default_rng(0).permuted(np.tile((np.arange(20_000) + 0.5) / 20_000, (len(failed), 1)), axis=1)
    return np.quantile(chance @ posterior_quantile(failed[:, None], loaded[:, None], u), BOUNDS)


def poisson_bounds(events: int, years: float) -> Array:
    return special.gammaincinv(events + 0.5, BOUNDS) / years


def updated(rate: Array, likelihood_ratio: Array) -> Array:
    """The rate given a condition, by Bayes' rule (eq. 7)."""
    return rate * likelihood_ratio / np.maximum(rate * likelihood_ratio + 1 - rate, 1e-300)


def evidence(likelihood_ratio: float) -> str:
    return next(word for lowest, word in EVIDENCE if likelihood_ratio >= lowest)


def failures_in_flood(sections: float, rate: Array) -> tuple[Array, Array, Array]:
    """Mean, sd and 5 and 95% points of the binomial number of failures (eqs. 8 to 10)."""
    from scipy.stats import binom

    points = np.where(rate > 0, binom.ppf(BOUNDS[:, None], max(round(sections), 1), rate), 0)
    return sections * rate, np.sqrt(sections * rate * (1 - rate)), points.astype(np.int64)
