"""Uncertain floods and uncertain strength (Wood 1975). z is flow above the base flow.

Moments are found by quadrature of the paper's definitions, since several of its closed forms are misprinted.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array


class PoissonExponential(NamedTuple):
    """Floods come `rate` times a year with exponential excess; its parameter is gamma, with mean alpha and weight v."""

    rate: float
    alpha: float
    v: float

    def exceedance(self, z: Array) -> Array:
        """Eq. 15. As in the paper, this rate stands for the annual probability: it is meant for rare floods."""
        return self.rate * (1 + self.alpha * z / (self.v + 1)) ** -(self.v + 1)

    def excess(self, rate: Array) -> Array:
        return (self.v + 1) / self.alpha * ((self.rate / rate) ** (1 / (self.v + 1)) - 1)

    def updated(self, prior_years: float, years: float, excesses: Array) -> "PoissonExponential":
        """The posterior after `years` with these floods, from the gamma priors of eqs. 12 and 13."""
        v = self.v + len(excesses)
        return PoissonExponential(
            (self.rate * prior_years + len(excesses)) / (prior_years + years),
            (v + 1) / ((self.v + 1) / self.alpha + float(excesses.sum())),
            v,
        )

    def excess_bounds(self, rate: Array, years: float) -> Array:
        """5 and 95% credible bounds on the excess passed at each rate. Without `years`, the floods' rate is known."""
        from scipy.special import gammaincinv

        u = (np.arange(60) + 0.5) / 60
        alpha = gammaincinv(self.v + 1, u) * self.alpha / (self.v + 1)
        rates = gammaincinv(self.rate * years, u) / years if years > 0 else np.array([self.rate])
        draws = np.maximum(np.log(np.maximum(rates[:, None], 1e-300) / rate), 0)[:, None] / alpha[:, None]
        return np.quantile(draws.reshape(-1, len(rate)), [0.05, 0.95], 0, method="hazen")

    def damage(self, z0: Array, z_design: float, c: float) -> Array:
        """Expected annual damage c z_d^0.5 (z - z0)^2 of a levee that fails at z0 (eqs. 25 and 26). Needs v > 1."""
        beta = self.alpha / (self.v + 1)
        return (
            2 * c * np.sqrt(z_design) * self.rate / (beta**2 * self.v * (self.v - 1)) * (1 + beta * z0) ** -(self.v - 1)
        )
