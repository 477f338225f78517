"""The trade-off between a levee's height and its strength (Wood 1975, "The Analysis of Flood Levee Reliability").

The flow at which a levee fails is uncertain, and so its failure probability, damage and net benefit are too. Their
moments are found by quadrature of the paper's definitions, since several of its closed forms are misprinted.
Flows, lengths and money are in the study's units. Costs, damages and benefits are for one year.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.fragility.resistance import Resistance
from leveerisk.engine.hazard.poisson_exponential import PoissonExponential

# A design's distributions are reported at every twentieth of the failure flow's distribution, and near its two ends.
REPORTED_QUANTILES = np.concatenate([[0.01], np.arange(1, 20) / 20, [0.99]])


class CostFunction(NamedTuple):
    """The annual cost of a levee, K1 W^b1 H^b2 + K2 (eq. 38)."""

    factor: float  # K1
    width_exponent: float  # b1
    height_exponent: float  # b2
    fixed_cost: float  # K2

    def annual_cost(self, base_width: float, height: float) -> float:
        """The cost of a levee of this base width W and height H.

        >>> CostFunction(factor=10.0, width_exponent=1.0, height_exponent=2.0, fixed_cost=500.0).annual_cost(30, 10)
        30500.0
        """
        return self.factor * base_width**self.width_exponent * height**self.height_exponent + self.fixed_cost


class Site(NamedTuple):
    """What all the designs for one place have in common."""

    floods: PoissonExponential
    base_flow: float
    cost_function: CostFunction
    damage_factor: float  # the c of eq. 25
    unprotected_damage: float  # the D0 of eq. 42: the expected annual damage without a levee; NaN if unknown


class Design(NamedTuple):
    """One levee that could be built. The flows of its resistance are measured from zero."""

    resistance: Resistance
    height: float
    base_width: float


class Outcomes(NamedTuple):
    """What follows if the levee fails at each of some flows, by `[failure flow]`."""

    failure_flow: Array
    apf: Array  # the annual probability of failure, Wood's p_f
    damage: Array
    net_benefit: Array


class Appraisal(NamedTuple):
    """A design's expected outcomes, and their standard deviations over the flow at which it fails."""

    apf: float
    apf_sd: float
    return_period: float  # years; 1 / the expected apf
    damage: float
    damage_sd: float
    cost: float
    total: float  # the cost plus the expected damage
    net_benefit: float


def expected_damage(
    floods: PoissonExponential, failure_excess: Array, design_excess: float, damage_factor: float
) -> Array:
    """The expected annual damage behind a levee that fails at each excess z0 over the base flow (eq. 26).

    A flood of excess z does the damage c zd^0.5 (z - z0)^2, where zd is the design flow's excess (eq. 25). The
    expectation is finite only if the floods' v is above 1.
    """
    rate, alpha, v = floods
    beta = alpha / (v + 1)
    damage_without_resistance = 2 * damage_factor * np.sqrt(design_excess) * rate / (beta**2 * v * (v - 1))
    return damage_without_resistance * (1 + beta * failure_excess) ** -(v - 1)


def outcome_quantiles(site: Site, design: Design) -> Outcomes:
    """A design's outcomes at the `REPORTED_QUANTILES` of its failure flow. They trace eqs. 18, 22, 29 and 33."""
    resistance = design.resistance.measured_from(site.base_flow)
    return _outcomes(site, design, resistance.quantile(REPORTED_QUANTILES))


def appraise(site: Site, design: Design) -> Appraisal:
    """The mean and standard deviation of a design's failure probability (eqs. 7 to 9) and damage (eqs. 30 to 35).

    Wood's levee for 35,000 cfs, with a 90% chance of failing before it overtops, has a return period of 70 years:

    >>> floods = PoissonExponential(rate=0.115, alpha=1.415e-4, v=7)
    >>> site = Site(floods, 8_500.0, CostFunction(1.0, 1.0, 1.0, 0.0), damage_factor=1.0, unprotected_damage=0.0)
    >>> weak_levee = Design(Resistance(lowest=17_500.0, design=35_000.0, a=0.9), height=12.5, base_width=12.5)
    >>> round(appraise(site, weak_levee).return_period)
    70
    """
    nodes = design.resistance.measured_from(site.base_flow).failure_flows()
    outcomes = _outcomes(site, design, nodes.flow)
    apf, apf_sd = _mean_and_sd(outcomes.apf, nodes.weight)
    damage, damage_sd = _mean_and_sd(outcomes.damage, nodes.weight)
    cost = site.cost_function.annual_cost(design.base_width, design.height)
    return Appraisal(
        apf=apf,
        apf_sd=apf_sd,
        return_period=1 / apf,
        damage=damage,
        damage_sd=damage_sd,
        cost=cost,
        total=cost + damage,
        net_benefit=site.unprotected_damage - cost - damage,
    )


def _outcomes(site: Site, design: Design, failure_excess: Array) -> Outcomes:
    """The net benefit is the damage averted (eq. 42) less the cost."""
    design_excess = design.resistance.design - site.base_flow
    damage = expected_damage(site.floods, failure_excess, design_excess, site.damage_factor)
    cost = site.cost_function.annual_cost(design.base_width, design.height)
    return Outcomes(
        failure_flow=site.base_flow + failure_excess,
        apf=np.minimum(site.floods.exceedance(failure_excess), 1),
        damage=damage,
        net_benefit=site.unprotected_damage - cost - damage,
    )


def _mean_and_sd(values: Array, weights: Array) -> tuple[float, float]:
    mean = values @ weights
    variance = (values - mean) ** 2 @ weights
    return float(mean), float(np.sqrt(variance))


def is_best(total: Array, is_quadratic: Array) -> Array:
    """Which designs have the least cost plus damage among those with their kind of resistance, by `[design]`.

    Uniform and quadratic resistance are two beliefs about a levee, not two things to build, so they do not compete.

    >>> is_best(np.array([5.0, 3.0, 4.0]), is_quadratic=np.array([False, False, True]))
    array([False,  True,  True])
    """
    least_uniform = total[~is_quadratic].min(initial=np.inf)
    least_quadratic = total[is_quadratic].min(initial=np.inf)
    return total == np.where(is_quadratic, least_quadratic, least_uniform)
