"""Wood's closed form for the expected damage, against his definition of it."""

import numpy as np
from scipy.integrate import quad

from leveerisk.engine.decisions.design import expected_damage
from leveerisk.engine.hazard.poisson_exponential import PoissonExponential
from support import close


def test_woods_damage_formula_against_quadrature():
    rate, alpha, v = 0.115, 1.415e-4, 7
    failure_excess, design_excess, damage_factor = 9000.0, 26500.0, 2e-4

    def damage_times_density(z):
        damage = damage_factor * design_excess**0.5 * (z - failure_excess) ** 2  # eq. 25
        density = rate * alpha * (1 + alpha * z / (v + 1)) ** -(v + 2)  # eq. 14
        return damage * density

    integral, _ = quad(damage_times_density, failure_excess, 5e6, limit=200)
    floods = PoissonExponential(rate, alpha, v)
    assert expected_damage(floods, np.array(failure_excess), design_excess, damage_factor) == close(integral, 1e-6)
