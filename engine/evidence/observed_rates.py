"""Failure rates from observed failures: steps 1 to 3 of Kool, Kanning and Jonkman (2022).

The paper gives bare ratios. The posterior means and the credible intervals, under Jeffreys' prior, are added here.
The examples are the paper's, for the levees of Sachsen-Anhalt.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from leveerisk.engine.arrays import Array

BOUND_PROBABILITIES = np.array([0.05, 0.95])
JEFFREYS_PRIOR = 0.5  # It is worth half a failure and half a survival, so that no failure seen is not no risk.

# The bounds on the annual rate come from a Latin hypercube of this size. Its seed is fixed so that they never vary.
HYPERCUBE_SIZE = 20_000
HYPERCUBE_SEED = 0


class LoadClasses(NamedTuple):
    """The sections that were loaded, and those that failed, in all floods together. Each field is by `[class]`."""

    return_period: Array  # years; the lower end of the class of load, rising
    loaded: Array  # the paper's N_exp
    failed: Array  # the paper's N_fail


class ConditionalRates(NamedTuple):
    """The chance that a section fails under a load of each class, by `[class]`."""

    observed: Array
    mean: Array
    p05: Array
    p95: Array


class AnnualRate(NamedTuple):
    """The chance that a section fails in a year."""

    observed: float
    mean: float
    p05: float
    p95: float


class SystemRate(NamedTuple):
    """Floods a year in which any section of the system fails."""

    observed: float
    p05: float
    p95: float


def independent_sections(length: float, section_length: float) -> float:
    """Step 1: how many sections of independent strength a system has (eq. 1). Both lengths are in one unit.

    >>> independent_sections(673_200, section_length=100)
    6732.0
    """
    return length / section_length


def load_classes(return_period: Array, loaded: Array, failed: Array) -> LoadClasses:
    """Add up, over the floods, counts that are given for each flood and class of load."""
    class_return_period, which_class = np.unique(return_period, return_inverse=True)
    return LoadClasses(
        class_return_period,
        loaded=np.bincount(which_class, weights=loaded),
        failed=np.bincount(which_class, weights=failed),
    )


def conditional_rates(classes: LoadClasses) -> ConditionalRates:
    """Step 2: the share of the loaded sections that failed (eq. 2), with its posterior mean and bounds.

    >>> classes = LoadClasses(np.array([50, 100]), loaded=np.array([6064, 4476]), failed=np.array([14, 27]))
    >>> conditional_rates(classes).observed.round(5)
    array([0.00231, 0.00603])
    """
    p05, p95 = _posterior_quantile(classes.failed, classes.loaded, BOUND_PROBABILITIES[:, None])
    posterior_mean = (classes.failed + JEFFREYS_PRIOR) / (classes.loaded + 2 * JEFFREYS_PRIOR)
    return ConditionalRates(observed=classes.failed / classes.loaded, mean=posterior_mean, p05=p05, p95=p95)


def _posterior_quantile(failed: Array, loaded: Array, probability: Array) -> Array:
    survived = loaded - failed
    return special.betaincinv(failed + JEFFREYS_PRIOR, survived + JEFFREYS_PRIOR, probability)


def class_probabilities(return_periods: Array) -> Array:
    """The annual chance of a load in each class, P(h_T) of eq. 3, from the classes' rising lower ends in years.

    >>> class_probabilities(np.array([1.0, 50.0, 100.0]))
    array([0.98, 0.01, 0.01])
    """
    aep_of_lower_end = 1 / return_periods
    aep_of_upper_end = np.append(aep_of_lower_end[1:], 0.0)
    return aep_of_lower_end - aep_of_upper_end


def annual_rate(classes: LoadClasses, rates: ConditionalRates) -> AnnualRate:
    """Step 3: a section's conditional rates, weighted by the annual chance of each class of load (eq. 3).

    >>> classes = LoadClasses(np.array([50, 100]), loaded=np.array([6064, 4476]), failed=np.array([14, 27]))
    >>> print(f"{annual_rate(classes, conditional_rates(classes)).observed:.2e}")
    8.34e-05
    """
    chance = class_probabilities(classes.return_period)
    p05, p95 = np.quantile(chance @ _sampled_rates(classes), BOUND_PROBABILITIES)
    return AnnualRate(observed=chance @ rates.observed, mean=chance @ rates.mean, p05=p05, p95=p95)


def _sampled_rates(classes: LoadClasses) -> Array:
    """A Latin hypercube over the classes' independent posteriors, by `[class, sample]`."""
    stratum_middles = (np.arange(HYPERCUBE_SIZE) + 0.5) / HYPERCUBE_SIZE
    in_order = np.tile(stratum_middles, (len(classes.failed), 1))
    shuffled = np.random.default_rng(HYPERCUBE_SEED).permuted(in_order, axis=1)
    return _posterior_quantile(classes.failed[:, None], classes.loaded[:, None], shuffled)


def generic_rate(failures: float, sections: float, years: float) -> float:
    """Failures for each section and year of the record, whatever loads it happened to hold (eq. 5).

    >>> print(f"{generic_rate(failures=41, sections=6732, years=23):.2e}")
    2.65e-04
    """
    return failures / (years * sections)


def system_rate(flood: Array, failed: Array, years: float) -> SystemRate:
    """Floods with a failure for each year of the record (eq. 13), with the bounds of a Poisson rate.

    `flood` names the flood in which each count of failed sections was made.

    >>> round(system_rate(np.array(["2002", "2013"]), np.array([29, 12]), years=23).observed, 4)
    0.087
    """
    floods_with_failure = len(set(flood[failed > 0]))
    p05, p95 = special.gammaincinv(floods_with_failure + JEFFREYS_PRIOR, BOUND_PROBABILITIES) / years
    return SystemRate(observed=floods_with_failure / years, p05=p05, p95=p95)
