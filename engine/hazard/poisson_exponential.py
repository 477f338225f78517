"""Wood's model of flood events (Wood 1975, "The Analysis of Flood Levee Reliability", eqs. 10 to 15).

Floods above a base flow arrive as a Poisson process. Their excess over the base flow, Wood's z, is exponential.
The parameters of both are uncertain, and have gamma distributions. Flows are in the study's units.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.quantiles import BOUND_PROBABILITIES, Bounds, Quantiles

# Wood takes a rate for an annual probability (eq. 11). At this many floods a year the rate is a tenth too high.
HIGHEST_RARE_RATE = 0.2
HIGHEST_AEP = 0.9999  # A rate may pass 1, but an AEP may not.

PARAMETER_SLICES = 60  # For the bounds, each parameter's distribution is cut into so many equally likely slices.
LEAST_RATE = 1e-300  # A rate that underflows to 0 would have no logarithm.


class PoissonExponential(NamedTuple):
    """The Bayesian distribution of floods, with the parameters of eq. 14."""

    rate: float  # Wood's nu: the mean number of floods a year above the base flow
    alpha: float  # the mean of the exponential's parameter, in 1 / flow
    v: float  # the number of floods that the knowledge of alpha is worth

    @classmethod
    def from_mean_excess(cls, rate: float, mean_excess: float, v: float) -> "PoissonExponential":
        """The model whose alpha is 1 / `mean_excess`, a flow."""
        return cls(rate, 1 / mean_excess, v)

    @property
    def mean_excess(self) -> float:
        return 1 / self.alpha

    @property
    def highest_aep(self) -> float:
        """The AEP of the base flow. The model says nothing of commoner floods."""
        return min(self.rate, HIGHEST_AEP)

    @property
    def overstates_common_floods(self) -> bool:
        return self.rate > HIGHEST_RARE_RATE

    def exceedance(self, excess: Array) -> Array:
        """How often a year each excess over the base flow is passed (eq. 15).

        As in the paper, this rate stands for the annual probability: it is meant for rare floods. In Wood's example,
        35,000 cfs over a base flow of 8,500 cfs has a return period of 188.3 years:

        >>> floods = PoissonExponential(rate=0.115, alpha=1.415e-4, v=7)
        >>> (1 / floods.exceedance(np.array([35_000.0 - 8_500.0]))).round(1)
        array([188.3])
        """
        return self.rate * (1 + self.alpha * excess / (self.v + 1)) ** -(self.v + 1)

    def excess(self, aep: Array) -> Array:
        """The excess over the base flow that is passed with each AEP: eq. 15 solved for z."""
        return (self.v + 1) / self.alpha * ((self.rate / aep) ** (1 / (self.v + 1)) - 1)

    def updated(self, prior_years: float, record_years: float, flows: Array, base_flow: float) -> "PoissonExponential":
        """The posterior after a record with these peak flows, from the gamma priors of eqs. 12 and 13.

        The prior rate is worth `prior_years` of record. A prior of 2 floods in 20 years and a record of 4 floods in
        30 years make 6 floods in 50 years:

        >>> prior = PoissonExponential(rate=0.1, alpha=1 / 500, v=4)
        >>> prior.updated(20, 30, np.array([1300.0, 2100.0, 1600.0, 1200.0]), base_flow=1000).rate
        0.12
        """
        rate = (self.rate * prior_years + len(flows)) / (prior_years + record_years)
        v = self.v + len(flows)
        total_excess = (self.v + 1) / self.alpha + float((flows - base_flow).sum())  # the l of eq. 13
        return PoissonExponential(rate, alpha=(v + 1) / total_excess, v=v)

    def flow_quantiles(self, aep: Array, base_flow: float, years: float) -> Quantiles:
        """The flow at each AEP, with credible bounds. The rate of floods rests on `years`; with 0 it is known."""
        bounds = self._excess_bounds(aep, years)
        return Quantiles(base_flow + self.excess(aep), base_flow + bounds.p05, base_flow + bounds.p95)

    def _excess_bounds(self, aep: Array, years: float) -> Bounds:
        """Solve eq. 11 for z at every pair of a slice of the rate and a slice of alpha, and take percentiles."""
        slice_middles = (np.arange(PARAMETER_SLICES) + 0.5) / PARAMETER_SLICES
        alphas = gammaincinv(self.v + 1, slice_middles) * self.alpha / (self.v + 1)
        rates = np.array([self.rate])
        if years > 0:
            rates = gammaincinv(self.rate * years, slice_middles) / years
        log_ratio = np.log(np.maximum(rates[:, None], LEAST_RATE) / aep)  # by [rate, aep]
        excess = np.maximum(log_ratio, 0)[:, None] / alphas[:, None]  # by [rate, alpha, aep]
        p05, p95 = np.quantile(excess.reshape(-1, len(aep)), BOUND_PROBABILITIES, axis=0, method="hazen")
        return Bounds(p05, p95)
