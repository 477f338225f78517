"""The design stage: Wood's trade-off between a levee's height and its strength."""

from typing import Any

import numpy as np

from leveerisk.engine.decisions.design import mean_and_sd
from leveerisk.engine.fragility.resistance import Resistance
from leveerisk.engine.hazard import poisson_exponential as wood
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case, Stage

QUANTILES = np.array([0.01, *np.arange(1, 20) / 20, 0.99])


def compute(case: Case) -> None:
    designs = case.rows("designs")
    results = [_design(case, name, design) for name, design in designs.groups("design_id")]
    quadratic, total = designs.resistance == "quadratic", np.array([result["total"] for result in results])
    for result, kind in zip(results, quadratic):
        case.add("design_results", **result, best=bool(result["total"] == total[quadratic == kind].min()))


def _design(case: Case, name: str, design: Rows) -> dict[str, Any]:
    fit, costs = case.rows("hazard_fits"), case.rows("design_costs")
    floods, base = wood.PoissonExponential(fit.flood_rate[0], 1 / fit.mean_excess[0], fit.floods[0]), fit.base_flow[0]
    lowest = design.lowest_failure_flow[0]
    origin = design.first("origin_flow", lowest) - base if design.resistance[0] == "quadratic" else None
    resistance = Resistance(lowest - base, design.design_flow[0] - base, design.p_below_design[0], origin)
    cost = (
        costs.cost_factor * design.base_width**costs.width_exponent * design.height**costs.height_exponent
        + costs.fixed_cost
    )[0]

    def outcomes(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.minimum(floods.exceedance(z), 1), floods.damage(z, resistance.design, costs.damage_factor[0])

    z = resistance.quantile(QUANTILES)
    apf, damage = outcomes(z)
    case.add(
        "design_distributions",
        design_id=name,
        quantile=QUANTILES,
        failure_flow=base + z,
        apf=apf,
        damage=damage,
        net_benefit=costs.unprotected_damage[0] - cost - damage,
    )
    z, weights = resistance.nodes()
    (p, p_sd), (mean, sd) = (mean_and_sd(values, weights) for values in outcomes(z))
    return {
        "design_id": name,
        "apf": p,
        "apf_sd": p_sd,
        "return_period": 1 / p,
        "damage": mean,
        "damage_sd": sd,
        "cost": cost,
        "total": cost + mean,
        "net_benefit": costs.unprotected_damage[0] - cost - mean,
    }


STAGE = Stage(
    "design",
    "system_id",
    compute,
    reads=("designs", "design_costs", "hazard_fits"),
    writes=("design_results", "design_distributions"),
    when=("designs",),
)
