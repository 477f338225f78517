"""Parts of a hazard, a record of failures or a design."""

import numpy as np

from leveerisk.contracts.study.hazard import DISTRIBUTIONS
from tests.contracts.every_input.parts.shared import (
    BY_FLOW,
    FLOW_CHANGES,
    RATING,
    Part,
    east_mode,
)
from tests.contracts.every_input.systems import (
    hazard_curve,
    record,
    rows,
)

# The parts below act on a system only through its hazard's curve or a record's rates, so one method shows them all.
ONE_METHOD = ("curves",)

PARAMETERS = {
    **{"mean": 3.4, "sd": 0.25, "skew": 0.1, "location": 12, "scale": 1.5, "shape": 0.05, "record_years": 30},
    **{
        "regional_skew": -0.2,
        "regional_skew_mse": 0.3,
        "low_outlier_threshold": 1200,
        "gauge_datum": 1,
        "rating_sd": 0.5,
    },
    **{"base_flow": 2000, "prior_rate": 0.15, "prior_years": 20, "prior_excess": 1500, "prior_floods": 5},
    **{"source_a": "river", "source_b": "tide", "correlation": 0.3},
}
PARAMETER_CHANGES = {
    **{"mean": 3.6, "sd": 0.3, "skew": 0.4, "location": 13, "scale": 2, "shape": 0.1, "record_years": 60},
    **{"regional_skew": 0.4, "regional_skew_mse": 0.1, "low_outlier_threshold": 2500, "gauge_datum": 2, "rating_sd": 1},
    **{"base_flow": 2500, "prior_rate": 0.1, "prior_years": 40, "prior_excess": 2500, "prior_floods": 9},
    **{"source_a": "tide", "source_b": "river", "correlation": 0.7},
}
FITTED = {name: value for name, value in PARAMETERS.items() if name not in ("mean", "location")}
FLOWS = np.round(10 ** np.random.default_rng(3).normal(3.5, 0.2, 12))
PEAKS = [
    {"hazard_id": "gauge", "water_year": 2000 + year, "flow": flow, "stage": round(2 * np.log(flow) - 3, 2)}
    for year, flow in enumerate(FLOWS)
]
HISTORY = {"flow": 16_000, "highest_stage": 18, "highest_stage_codes": "1", "highest_since": 1950}
RATING_FORM = {"zero_flow_stage": 4, "stage_sd": 0.5}
PERCEPTION = {"perception_thresholds": [{"hazard_id": "gauge", "start_year": 1900, "end_year": 1999, "flow": 7000}]}
PARTIAL_PEAKS = {"partial_peaks": rows({"hazard_id": "gauge"}, "flood_id flow", ("1990", 3000), ("1996", 5000))}


def gauge(distribution, **cells):
    """The system is moved to a hazard with this distribution."""
    return {
        "systems": [{"hazard_id": "gauge"}],
        "hazards": [{"hazard_id": "gauge", "distribution": distribution} | cells],
        "hazard_curves": rows({"hazard_id": "tide"}, "aep stage", (0.9, 12), (1e-5, 24)),
        "ratings": [point | {"hazard_id": "gauge"} for point in RATING["ratings"]],
    }


def given(distribution):
    """A hazard of this distribution, with the parameters of every other too."""
    parameters, changes = PARAMETERS, PARAMETER_CHANGES
    if distribution in ("normal", "lognormal"):
        parameters, changes = parameters | {"mean": 12, "sd": 2.5}, changes | {"mean": 13, "sd": 3}
    tables = gauge(distribution, **parameters)
    if distribution == "poisson_exponential":
        tables |= PARTIAL_PEAKS
    return Part(
        f"given {distribution}", tables, {"hazards": changes, "ratings": {"flow": 20_000, "stage": 30}}, ONE_METHOD
    )


HAZARDS = [
    Part(
        "hazard curve",
        {
            "systems": [{"hazard_id": "creek"}],
            "hazard_curves": [
                point | {"stage_p05": point["stage"] - 1, "stage_p95": point["stage"] + 2}
                for point in hazard_curve("creek")
            ],
        },
        {"hazard_curves": {"aep": 1e-4, "stage": 28, "stage_p05": 24, "stage_p95": 32}},
        methods=("curves", "tree", "grids", "screening"),
        in_detail=True,
    ),
    *map(given, DISTRIBUTIONS),
    Part(
        "prior without floods",
        gauge("poisson_exponential", **PARAMETERS),
        {"hazards": {"record_years": 60, "prior_years": 40}},
        ONE_METHOD,
    ),
    Part(
        "prior with floods",
        gauge("poisson_exponential", **PARAMETERS) | PARTIAL_PEAKS,
        {"partial_peaks": {"flow": 9000}},
        ONE_METHOD,
    ),
    *(
        Part(
            f"fitted {distribution}",
            gauge(distribution, **FITTED) | {"peaks": PEAKS} | PERCEPTION,
            {
                "hazards": {name: PARAMETER_CHANGES[name] for name in FITTED} | {"distribution": "gumbel"},
                "peaks": {"flow": 9000, "stage": 17, "codes": "4", "stage_codes": "3"},
                "perception_thresholds": {"start_year": 1800, "end_year": 1950, "flow": 6000},
            },
            ONE_METHOD,
        )
        for distribution in ("log_pearson3", "gev")
    ),
    *(
        Part(
            f"history under {distribution}",
            gauge(distribution) | {"peaks": [*PEAKS[:-1], PEAKS[-1] | HISTORY]},
            {"peaks": {"highest_stage": 19, "highest_stage_codes": "3", "highest_since": 1900}},
            ONE_METHOD,
        )
        for distribution in ("log_pearson3", "gev")
    ),
    Part(
        "form of rating",
        gauge("log_pearson3", mean=3.4, sd=0.25, skew=0.1)
        | {"ratings": [point | {"hazard_id": "gauge"} | RATING_FORM for point in RATING["ratings"]]},
        {"ratings": {"interpolation": "linear", "zero_flow_stage": 6, "stage_sd": 2}},
        ONE_METHOD,
    ),
    *(
        Part(
            f"interval under {distribution}",
            gauge(distribution) | {"peaks": [*PEAKS[:-1], PEAKS[-1] | {"flow_low": 3000, "flow_high": 5000}]},
            {"peaks": {"flow": 4000, "flow_low": 1000, "flow_high": 9000}},
            ONE_METHOD,
        )
        for distribution in ("log_pearson3", "gev")
    ),
]

DESIGN = {"design_id": "high", "resistance": "quadratic", "height": 10, "base_width": 50} | BY_FLOW
COSTS = {"cost_factor": 10, "width_exponent": 1, "height_exponent": 1.5, "fixed_cost": 1e3, "damage_factor": 1e-3}

RECORDS_AND_DESIGNS = [
    Part(
        "record",
        record("oder"),
        {
            "failure_records": {"length": 2e6, "section_length": 500, "years": 50, "estimate": "observed"},
            "failure_counts": {"return_period": 50, "sections_loaded": 200, "sections_failed": 20},
            "conditions": {"share_failed": 0.9, "share_survived": 0.1},
        },
        ONE_METHOD,
    ),
    Part(
        "record of a mode",
        east_mode(record_id="oder") | record("oder", estimate="observed"),
        {"failure_records": {"estimate": "posterior"}},
        ONE_METHOD,
    ),
    Part(
        "design",
        gauge("poisson_exponential", **PARAMETERS)
        | {"designs": [DESIGN], "design_costs": [COSTS | {"unprotected_damage": 1e6}]},
        {
            "designs": FLOW_CHANGES | {"resistance": "uniform", "height": 12, "base_width": 60},
            "design_costs": {name: 2 * value for name, value in COSTS.items()} | {"unprotected_damage": 2e6},
        },
        ONE_METHOD,
    ),
    Part(
        "uniform design",
        gauge("poisson_exponential", **PARAMETERS)
        | {"designs": [DESIGN | {"resistance": "uniform"}], "design_costs": [COSTS]},
        {"designs": {"origin_flow": 100}},
        ONE_METHOD,
    ),
]
