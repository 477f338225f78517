"""The design stage: Wood's trade-off between a levee's height and its strength."""

import numpy as np

from leveerisk.engine.decisions.design import (
    REPORTED_QUANTILES,
    CostFunction,
    Design,
    Site,
    appraise,
    is_best,
    outcome_quantiles,
)
from leveerisk.engine.fragility.resistance import Resistance
from leveerisk.engine.hazard.poisson_exponential import PoissonExponential
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case, Stage


def compute(case: Case) -> None:
    """Appraise each design of one system, and mark the best."""
    site = _site(case)
    design_rows = case.rows("designs")
    appraisals = []
    for design_id, row in design_rows.groups("design_id"):
        design = _design(row)
        outcomes = outcome_quantiles(site, design)
        case.add("design_distributions", design_id=design_id, quantile=REPORTED_QUANTILES, **outcomes._asdict())
        appraisals.append(appraise(site, design))

    totals = np.array([appraisal.total for appraisal in appraisals])
    best = is_best(totals, is_quadratic=design_rows.resistance == "quadratic")
    for design_id, appraisal, design_is_best in zip(design_rows.design_id, appraisals, best):
        case.add("design_results", design_id=design_id, best=bool(design_is_best), **appraisal._asdict())


def _site(case: Case) -> Site:
    fit = case.rows("hazard_fits")
    costs = case.rows("design_costs")
    return Site(
        floods=PoissonExponential.from_mean_excess(fit.flood_rate[0], fit.mean_excess[0], v=fit.floods[0]),
        base_flow=fit.base_flow[0],
        cost_function=CostFunction(
            factor=costs.first("cost_factor"),
            width_exponent=costs.first("width_exponent"),
            height_exponent=costs.first("height_exponent"),
            fixed_cost=costs.first("fixed_cost"),
        ),
        damage_factor=costs.first("damage_factor"),
        unprotected_damage=costs.first("unprotected_damage", np.nan),
    )


def _design(row: Rows) -> Design:
    lowest = row.first("lowest_failure_flow")
    origin = None
    if row.first("resistance") == "quadratic":
        origin = row.first("origin_flow", lowest)
    resistance = Resistance(lowest, row.first("design_flow"), row.first("p_below_design"), origin)
    return Design(resistance, height=row.first("height"), base_width=row.first("base_width"))


STAGE = Stage(
    "design",
    "system_id",
    compute,
    reads=("designs", "design_costs", "hazard_fits"),
    writes=("design_results", "design_distributions"),
    when=("designs",),
)
