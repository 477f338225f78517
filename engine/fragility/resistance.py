"""Uncertain floods and uncertain strength (Wood 1975). z is flow above the base flow.

Moments are found by quadrature of the paper's definitions, since several of its closed forms are misprinted.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


class Resistance(NamedTuple):
    """The levee fails below `design` with chance a, spread from `lowest` up; otherwise at `design` (eqs. 16, 21)."""

    lowest: float
    design: float
    a: float
    origin: float | None = None  # where the quadratic density is zero; None for the uniform

    def _mass(self, z: Array | float) -> Array:
        return np.asarray(z) if self.origin is None else (np.asarray(z) - self.origin) ** 3

    def probability(self, z: Array) -> Array:
        """Chance of failing at z or below, for z under the design flow."""
        low, high = self._mass(self.lowest), self._mass(self.design)
        return self.a * np.clip((self._mass(z) - low) / (high - low), 0, 1)

    def quantile(self, u: Array) -> Array:
        low, high = self._mass(self.lowest), self._mass(self.design)
        mass = low + np.minimum(u / max(self.a, 1e-300), 1) * (high - low)
        return mass if self.origin is None else self.origin + np.cbrt(mass)

    def nodes(self) -> tuple[Array, Array]:
        """Failure flows and their weights, for expectations."""
        z = self.lowest + (self.design - self.lowest) * (_NODES + 1) / 2
        weight = _WEIGHTS * (1.0 if self.origin is None else (z - self.origin) ** 2)
        return np.append(z, self.design), np.append(self.a * weight / weight.sum(), 1 - self.a)
