"""Wood's model of levee resistance: the flow at which a levee fails is uncertain (Wood 1975, eqs. 16 and 21)."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array

# Expectations over the failure flow are taken by Gauss-Legendre quadrature, since several of the paper's closed forms
# are misprinted. The integrands are smooth, so that this many nodes are ample.
GAUSS_NODES, GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(48)

LEAST_CHANCE = 1e-300  # A levee that fails only by overtopping has a = 0, which cannot be divided by.


class FailureFlows(NamedTuple):
    """Flows at which a levee may fail, by `[node]`, with weights that add up to 1."""

    flow: Array
    weight: Array


class Resistance(NamedTuple):
    """The levee fails structurally below its design flow with chance a. Otherwise it fails there, by overtopping.

    The density of a structural failure is uniform (eq. 16) or quadratic (eq. 21). The flows are in any one unit, and
    may be measured from zero or from a base flow.
    """

    lowest: float  # Wood's z_m: the lowest flow at which it can fail
    design: float  # Wood's z_d
    a: float
    origin: float | None = None  # Wood's z_l, where the quadratic density is zero; None for the uniform

    def probability(self, flow: Array) -> Array:
        """The chance of a structural failure at or below each flow. Overtopping at the design flow is not counted.

        Halfway up, the uniform density has given half of a, and the quadratic an eighth:

        >>> Resistance(lowest=10.0, design=20.0, a=0.8).probability(np.array([15.0]))
        array([0.4])
        >>> Resistance(lowest=10.0, design=20.0, a=0.8, origin=10.0).probability(np.array([15.0]))
        array([0.1])
        """
        at_lowest = self._antiderivative(self.lowest)
        at_design = self._antiderivative(self.design)
        share_of_a = (self._antiderivative(flow) - at_lowest) / (at_design - at_lowest)
        return self.a * np.clip(share_of_a, 0, 1)

    def quantile(self, probability: Array) -> Array:
        """The flow at or below which the levee fails with each probability. From a up, it is the design flow."""
        at_lowest = self._antiderivative(self.lowest)
        at_design = self._antiderivative(self.design)
        share_of_a = np.minimum(probability / max(self.a, LEAST_CHANCE), 1)
        at_quantile = at_lowest + share_of_a * (at_design - at_lowest)
        if self.origin is None:
            return at_quantile
        return self.origin + np.cbrt(at_quantile)

    def failure_flows(self) -> FailureFlows:
        """Nodes for an expectation over the failure flow. The last is the design flow, with the weight 1 - a."""
        flow = self.lowest + (self.design - self.lowest) * (GAUSS_NODES + 1) / 2
        weight = GAUSS_WEIGHTS
        if self.origin is not None:
            weight = weight * (flow - self.origin) ** 2
        structural_weight = self.a * weight / weight.sum()
        return FailureFlows(np.append(flow, self.design), np.append(structural_weight, 1 - self.a))

    def measured_from(self, base_flow: float) -> "Resistance":
        """The same resistance with its flows as excesses over a base flow, which is Wood's z."""
        origin = None if self.origin is None else self.origin - base_flow
        return Resistance(self.lowest - base_flow, self.design - base_flow, self.a, origin)

    def _antiderivative(self, flow: Array | float) -> Array:
        """The integral of the density of structural failure, up to a constant term and a constant factor."""
        if self.origin is None:
            return np.asarray(flow)
        return (np.asarray(flow) - self.origin) ** 3
