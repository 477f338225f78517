"""Parts that are added to a plain system under each method, and the cells of them that are then changed.

A new column needs a line here, or a reason in `exempt`.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.contracts.study.hazard import DISTRIBUTIONS
from tests.contracts.every_input.systems import (
    BOX,
    METHODS,
    consequence_curve,
    fragility_curve,
    grids,
    hazard_curve,
    hydrograph,
    loss_curve,
    mode,
    reach,
    record,
    rows,
    storage_curve,
    structure,
)


class Part(NamedTuple):
    """Each change is made alone, to the last of the table's rows. The cells of `systems` go to the system's row."""

    name: str
    rows: dict[str, list[dict]]
    changes: dict[str, dict[str, object]]  # by table and column, the new value
    methods: tuple[str, ...] = tuple(METHODS)
    in_detail: bool = False  # whether to try it with draws and the `warning` method of life loss too


def east_mode(**cells):
    """A second reach, whose one mode has these cells."""
    return {"reaches": [reach("east")], "failure_modes": [mode("seepage", "east", **cells)]}


def meadow(**cells):
    """A second subbasin, behind a reach of its own."""
    return {
        "reaches": [reach("east", subbasin_id="meadow")],
        "subbasins": [{"subbasin_id": "meadow", "area": 2e7, "ground_low": 10, "ground_high": 17} | cells],
    }


CURVE = {"fragility_curves": fragility_curve("seepage")}
STORAGE = {"storage_curves": storage_curve("meadow")}
LOSSES = {"loss_curves": loss_curve("meadow")}
RATING = {"ratings": rows({"hazard_id": "river"}, "flow stage", (300, 8), (3000, 16), (30_000, 27))}
RAIN = {"subbasin_id": "town", "storm_id": "big", "volume": 5e7, "volume_sd": 2e7}
PUMP = {"pump_id": "station", "subbasin_id": "town", "capacity": 300, "p_working": 0.9}
GATE = {"closure_id": "road", "reach_id": "east", "width": 30, "sill_elevation": 14}
FAULT_TREES = rows(
    {},
    "tree_id event_id parent_id gate probability",
    ("spare", "jammed", None, None, 0.3),
    ("crew", "late", "top", None, 0.1),
    ("crew", "lost", "top", None, 0.2),
    ("crew", "top", None, "or", None),
)
NODES = rows(
    {"mode_id": "seepage", "node_id": "fight", "intervention": True},
    "stage probability probability_low probability_high",
    (14, 0.01, 0.001, 0.05),
    (20, 0.2, 0.1, 0.5),
)
NODE_CHANGES = {"stage": 21, "probability": 0.3, "probability_low": 0.05, "probability_high": 0.9}
SAFETY_FACTORS = rows({"mode_id": "seepage", "cov": 0.2}, "stage factor_of_safety", (14, 2), (20, 1.2))
BY_CAPACITY = {"capacity_mean": 21, "capacity_sd": 2}
BY_FLOW = {"design_flow": 9000, "lowest_failure_flow": 2000, "p_below_design": 0.3, "origin_flow": 1000}
FLOW_CHANGES = {"design_flow": 12_000, "lowest_failure_flow": 3000, "p_below_design": 0.5, "origin_flow": 100}
BUILD = {"reach_type": "levee", "material": "clay", "wall_type": "other", "transition_type": "ramp"}
BUILD_CHANGES = {
    **{"crest_elevation": 19, "toe_elevation": 13, "length": 900, "reach_type": "floodwall"},
    **{"material": "hydraulic_fill", "wall_type": "i_wall", "transition_type": "drainage"},
}
SUBBASIN_CHANGES = {"area": 5e7, "ground_low": 12, "ground_high": 19}

SYSTEMS = [
    Part(
        "loading",
        {
            "systems": [{"flood_duration_hours": 30, "overtopping_aep": 0.01, "toe_aep": 0.4, "length": 5000}],
            "hazard_curves": rows({"hazard_id": "creek"}, "aep stage", (0.9, 9), (1e-5, 30)),
        },
        {
            "systems": {
                **{"flood_duration_hours": 90, "overtopping_aep": 0.02, "toe_aep": 0.2},
                **{"length": 9000, "hazard_id": "creek"},
            }
        },
    ),
    Part(
        "people",
        {"systems": [{"people": 500, "property_value": 1e8, "evacuated_share": 0.5, "extra_notice_hours": 1}]},
        {"systems": {"people": 900, "property_value": 2e8, "evacuated_share": 0.99, "extra_notice_hours": 3}},
        in_detail=True,
    ),
    Part("preparedness", {"systems": [{"preparedness": "high"}]}, {"systems": {"preparedness": "low"}}, in_detail=True),
    Part("rate of rise", {"systems": [{"rise_rate": 1}]}, {"systems": {"rise_rate": 3}}, in_detail=True),
    Part("flood fight", {"systems": [{"no_flood_fight": False}]}, {"systems": {"no_flood_fight": True}}),
    Part(
        "one mode",
        {"systems": [{"combination": "competing", "joint_rule": "max", "mode_correlation": 0.2}]},
        {"systems": {"combination": "common_cause", "joint_rule": "sum", "mode_correlation": 0.6}},
    ),
    *(
        Part(
            f"{combination} modes",
            {
                "systems": [{"combination": combination, "joint_rule": "min", "mode_correlation": 0.2}],
                "reaches": [reach("east")],
                "failure_modes": [mode("seepage", "east"), mode("slope", "east", **BY_CAPACITY)],
            }
            | CURVE,
            {"systems": {"combination": "common_cause", "mode_correlation": 0.6} | more},
        )
        for combination, more in (("joint", {"joint_rule": "sum"}), ("exclusive", {}))
    ),
    Part(
        "compared with a record",
        {"systems": [{"record_id": "elbe", "length": 5000}]},
        {"systems": {"record_id": "rhine", "length": 9000}},
    ),
    Part(
        "assumed",
        {
            "reaches": [reach("east")],
            "assumptions": [
                {"table_name": "reaches", "row_id": "east", "column_name": "length", "value": 3000, "affects": "hazard"}
            ],
        },
        {"assumptions": {"value": 3001, "affects": "performance"}},
    ),
]

REACHES = [
    Part(
        "reach with default modes",
        {"reaches": [reach("east", **BUILD, weir_coefficient=2, stage_offset=0.5, segment_id="upper")]},
        {"reaches": BUILD_CHANGES | {"weir_coefficient": 3, "stage_offset": 1, "hydrograph_of": "north"}},
    ),
    Part(
        "reach with its own mode",
        east_mode() | CURVE | {"reaches": [reach("east", **BUILD, segment_id="upper")]},
        {"reaches": BUILD_CHANGES | {"segment_id": "lower"}},
    ),
    Part(
        "segment",
        {"reaches": [reach("west", segment_id="upper"), reach("east", segment_id="upper", crest_elevation=19)]},
        {"reaches": {"segment_id": "lower", "length": 900}},
    ),
    Part(
        "transition",
        {"reaches": [reach("east", reach_type="transition", transition_type="ramp", length=200)]},
        {"reaches": {"transition_type": "drainage"}},
    ),
    Part(
        "limited breach",
        meadow(breach="volume_limited")
        | {
            "reaches": [reach("east", subbasin_id="meadow", material="clay", length=9000)],
            "failure_modes": [mode("seepage", "east")],
        }
        | {"storage_curves": rows({"subbasin_id": "meadow"}, "elevation volume", (10, 0), (40, 9e10))}
        | CURVE
        | LOSSES,
        {"reaches": {"material": "hydraulic_fill", "toe_elevation": 13}, "subbasins": {"breach": "peak"}},
    ),
    Part(
        "profile",
        {"reaches": [reach("east")], "profiles": rows({"reach_id": "east"}, "aep stage", (0.5, 12), (0.01, 19))},
        {"profiles": {"aep": 0.02, "stage": 20}},
    ),
    Part(
        "shape",
        {
            "systems": [{"flood_duration_hours": 30}],
            "hydrograph_shapes": rows({}, "hour share", (0, 0), (10, 1), (40, 0.2)),
        },
        {"hydrograph_shapes": {"hour": 90, "share": 0.8}, "systems": {"flood_duration_hours": 90}},
    ),
    Part(
        "hydrograph",
        {"reaches": [reach("east")], "hydrographs": hydrograph("east")},
        {"hydrographs": {"hour": 60, "stage": 19}},
        methods=("storms",),  # hydrographs make that the method
    ),
    Part(
        "borrowed hydrograph",
        {"reaches": [reach("east", hydrograph_of="north", stage_offset=1)], "hydrographs": hydrograph("east")},
        {"hydrographs": {"stage": 19}, "reaches": {"stage_offset": 2}},
        methods=("storms",),
    ),
]

FRAGILITY = [
    Part(
        "curve",
        east_mode(section_length=500, survived_stage=16) | CURVE,
        {
            "failure_modes": {"category": "overtopping", "section_length": 1000, "survived_stage": 18},
            "fragility_curves": {"stage": 22, "probability": 0.9},
        },
    ),
    Part(
        "capacity",
        east_mode(fragility="lognormal", **BY_CAPACITY),
        {
            "failure_modes": {"fragility": "normal", "capacity_mean": 20, "capacity_sd": 1},
            "reaches": {"toe_elevation": 13},
        },
    ),
    Part("spread", east_mode(log_odds_sd=0.5, **BY_CAPACITY), {"failure_modes": {"log_odds_sd": 1}}, in_detail=True),
    Part(
        "screening mode",
        east_mode(screening_mode="foundation_piping"),
        {"failure_modes": {"screening_mode": "slope_instability"}},
    ),
    Part("nodes", east_mode() | {"event_nodes": NODES}, {"event_nodes": NODE_CHANGES}, in_detail=True),
    Part(
        "node at its widest",
        east_mode() | {"event_nodes": NODES[:1]},
        {"event_nodes": {"probability_low": 1e-4, "probability_high": 0.5}},
        methods=("curves",),
        in_detail=True,
    ),
    Part(
        "nodes under a spread",
        east_mode(log_odds_sd=0.5) | {"event_nodes": NODES},
        {"event_nodes": {"probability_high": 0.9}},
        methods=("curves",),
        in_detail=True,
    ),
    Part(
        "intervention",
        east_mode() | {"event_nodes": [NODES[-1] | {"node_id": "boil", "intervention": False}, NODES[-1]]},
        {"event_nodes": {"intervention": False}},
    ),
    Part(
        "safety factors",
        east_mode() | {"safety_factors": SAFETY_FACTORS},
        {"safety_factors": {"stage": 21, "factor_of_safety": 1.1, "cov": 0.3}},
    ),
    Part("quadratic", east_mode(fragility="quadratic", **BY_FLOW) | RATING, {"failure_modes": FLOW_CHANGES}),
    Part(
        "uniform",
        east_mode(fragility="uniform", **BY_FLOW) | RATING,
        {"failure_modes": {"origin_flow": 100}, "ratings": {"stage": 30}},
    ),
    Part(
        "observed",
        east_mode(record_id="elbe", condition="trees"),
        {"failure_modes": {"condition": "burrows", "record_id": "rhine"}},
    ),
    Part(
        "sources not chosen",
        east_mode(fragility="screening", screening_mode="slope_instability", record_id="elbe", **BY_CAPACITY, **BY_FLOW)
        | {"safety_factors": SAFETY_FACTORS}
        | CURVE
        | RATING,
        {
            "failure_modes": FLOW_CHANGES | {"capacity_mean": 20, "capacity_sd": 1, "condition": "trees"},
            "fragility_curves": {"probability": 0.9},
            "safety_factors": {"cov": 0.3},
        },
        methods=("curves",),
    ),
    Part(
        "nodes not chosen",
        east_mode(fragility="normal", **BY_CAPACITY) | {"event_nodes": NODES},
        {
            "event_nodes": {"probability": 0.3},
        },
        methods=("curves",),
    ),
    Part(
        "earthquake",
        east_mode(**BY_CAPACITY)
        | {
            "systems": [{"flood_duration_hours": 30}],
            "earthquakes": [
                {"mode_id": "seepage", "earthquake_id": "m7", "rate": 0.01, "p_damage": 0.5, "repair_days": 9}
            ],
        },
        {"earthquakes": {"rate": 0.02, "p_damage": 0.9, "repair_days": 90}, "systems": {"flood_duration_hours": 90}},
    ),
    Part(
        "box",
        {"risk_boxes": [BOX | {"mode_id": "culvert", "category": "overtopping"}]},
        {
            "risk_boxes": {
                **{"category": "malfunction", "apf_low": 1e-4, "apf_high": 0.1},
                **{"life_loss_low": 2, "life_loss_high": 100, "damage_low": 1e5, "damage_high": 1e8},
            }
        },
    ),
]

CLOSURES_AND_PUMPS = [
    Part(
        "closure",
        {
            "reaches": [reach("east")],
            "closures": [GATE | {"closure_id": "rail", "p_open": 0.3}, GATE | {"p_open": 0.1}],
        },
        {"closures": {"width": 60, "sill_elevation": 16, "p_open": 0.2, "correlated_with": "rail"}},
    ),
    Part(
        "closure that follows another",
        {
            "reaches": [reach("east")],
            "closures": [
                GATE | {"closure_id": "rail", "p_open": 0.3},
                GATE | {"p_open": 0.1, "correlated_with": "rail"},
            ],
        },
        {"closures": {"p_open": 0.2, "correlated_with": "road"}},
    ),
    Part(
        "gate of a fault tree",
        {"reaches": [reach("east")], "closures": [GATE | {"fault_tree": "crew"}], "fault_trees": FAULT_TREES},
        {"closures": {"fault_tree": "spare"}, "fault_trees": {"gate": "and"}},
    ),
    *(
        Part(
            f"closure with the tree {tree}",
            {"reaches": [reach("east")], "closures": [GATE | {"fault_tree": tree}], "fault_trees": FAULT_TREES[::-1]},
            {"fault_trees": {"probability": 0.5}},
        )
        for tree in ("crew", "spare")
    ),
    Part(
        "pump in the rain",
        {"pumps": [PUMP], "rainfall": [RAIN | {"duration_hours": 24}]},
        {
            "pumps": {"capacity": 100, "p_working": 0.5},
            "rainfall": {"volume": 9e7, "volume_sd": 4e7, "duration_hours": 12},
        },
    ),
    Part(
        "pump with a fault tree",
        {
            "pumps": [PUMP | {"p_working": None, "fault_tree": "crew"}],
            "rainfall": [RAIN | {"duration_hours": 24}],
            "fault_trees": FAULT_TREES,
        },
        {"pumps": {"fault_tree": "spare"}},
    ),
    Part("pump without rain", {"pumps": [PUMP]}, {"pumps": {"capacity": 100, "p_working": 0.5}}),
    Part("rain without pumps", {"rainfall": [RAIN | {"duration_hours": 24}]}, {"rainfall": {"duration_hours": 12}}),
    Part(
        "backflow",
        {
            "reaches": [reach("east")],
            "pumps": [PUMP | {"reach_id": "east", "backflow_elevation": 14, "backflow_width": 20}],
        },
        {"pumps": {"p_working": 0.5, "backflow_elevation": 16, "backflow_width": 40}},
    ),
    Part(
        "design rain",
        meadow(design_rain=1e7)
        | {
            "pumps": [PUMP | {"subbasin_id": "meadow"}],
            "rainfall": [RAIN | {"subbasin_id": "meadow", "duration_hours": 24}],
        }
        | STORAGE
        | LOSSES,
        {"subbasins": {"design_rain": 2e7}},
    ),
    Part("runup", {"runup": [RAIN]}, {"runup": {"volume": 9e7, "volume_sd": 4e7}}),
]

CONSEQUENCES = [
    Part(
        "subbasin with curves",
        meadow(breach="peak", design_rain=1e7)
        | {"sills": [{"subbasin_id": "town", "neighbour_id": "meadow", "elevation": 14}]}
        | STORAGE
        | LOSSES,
        {
            "subbasins": SUBBASIN_CHANGES | {"design_rain": 2e7},
            "storage_curves": {"elevation": 35, "volume": 2e9},
            "loss_curves": {"elevation": 25, "life_loss": 30, "damage": 3e7},
            "sills": {"elevation": 16},
        },
    ),
    Part("subbasin without storage", meadow() | LOSSES, {"subbasins": SUBBASIN_CHANGES}),
    Part("subbasin without losses", meadow() | STORAGE, {"subbasins": SUBBASIN_CHANGES}),
    Part(
        "consequence curve",
        east_mode(**BY_CAPACITY) | {"consequence_curves": consequence_curve("seepage", scale=2)},
        {"consequence_curves": {"stage": 25, "life_loss": 90, "damage": 9e7}},
    ),
    Part(
        "consequence curve that no mode reads",
        east_mode(**BY_CAPACITY) | {"consequence_curves": consequence_curve("seepage") + consequence_curve("east")},
        {"consequence_curves": {"damage": 9e7}},
    ),
    Part(
        "grid",
        east_mode(**BY_CAPACITY) | {"inundation_grids": grids("seepage")},
        {"inundation_grids": {"stage": 34}},
        methods=("grids", "boxes"),  # under a hazard curve, grids make that the method
    ),
    *(
        Part(
            f"other losses by {name}",
            {"other_losses": rows({"kind": "crops"} | place, "elevation damage", (11, 0), (20, 1e6))},
            {"other_losses": {"damage": 2e6} | more},
        )
        for name, place, more in (
            ("subbasin", {"subbasin_id": "town"}, {"elevation": 24}),
            ("mode", {"mode_id": "*"}, {"elevation": 24}),
            ("no levee", {"mode_id": "no_levee"}, {}),
        )
    ),
    Part(
        "structure",
        {"structures": [structure("shop", 1, num_story=2, occtype="COM4", critical=True)]},
        {
            "structures": {
                **{"cbfips": "060010002001000", "occtype": "COM1", "bldgtype": "C", "critical": False},
                **{"ground_elv": 14, "found_ht": 3, "num_story": 6},
                **{"val_struct": 3e5, "val_cont": 2e4, "val_vehic": 3e4},
                **{
                    "pop2pmu65": 9,
                    "pop2pmo65": 9,
                    "pop2amu65": 9,
                    "pop2amo65": 9,
                    "u65disable": 0.5,
                    "o65disable": 0.9,
                },
            }
        },
        in_detail=True,
    ),
]

DECISIONS = [
    *(
        Part(
            f"scenario of {change}",
            {"scenarios": [{"scenario_id": "future", "year": 2075, "change": change, "amount": 2}]},
            {"scenarios": {"amount": 3} | more},
        )
        for change, more in (("sea_level_rise", {}), ("growth", {"year": 2100, "change": "deterioration"}))
    ),
    Part(
        "repair",
        {
            "alternatives": [
                {"alternative_id": "berm", "action": "strengthen_mode", "amount": 0.5, "below_elevation": 15}
                | {"cost": 1e6, "annual_cost": 1e4}
            ]
        },
        {
            "alternatives": {
                "action": "remove_mode",
                "amount": 0.1,
                "below_elevation": 12,
                "cost": 2e6,
                "annual_cost": 2e4,
            }
        },
    ),
    Part(
        "buy-out",
        {
            "alternatives": [
                {"alternative_id": "retreat", "action": "buy_out", "amount": 1, "below_elevation": 12, "cost": 1e6}
            ]
        },
        {"alternatives": {"amount": 2, "below_elevation": 15}},
    ),
    Part(
        "new gate",
        {
            "reaches": [reach("east")],
            "closures": [GATE | {"p_open": 0.3}],
            "alternatives": [{"alternative_id": "gate", "action": "fix_closure", "amount": 0.1, "cost": 1e6}],
        },
        {"alternatives": {"amount": 0.2}},
        methods=("tree",),
    ),
]

# The parts below act on a system only through its hazard's curve or a record's rates, so one method shows them all.
ONE_METHOD = ("curves",)

PARAMETERS = {
    **{"mean": 3.4, "sd": 0.25, "skew": 0.1, "location": 12, "scale": 1.5, "shape": 0.05, "record_years": 30},
    **{"regional_skew": -0.2, "regional_skew_mse": 0.3, "low_outlier_threshold": 1200, "gauge_datum": 1},
    **{"base_flow": 2000, "prior_rate": 0.15, "prior_years": 20, "prior_excess": 1500, "prior_floods": 5},
    **{"source_a": "river", "source_b": "tide", "correlation": 0.3},
}
PARAMETER_CHANGES = {
    **{"mean": 3.6, "sd": 0.3, "skew": 0.4, "location": 13, "scale": 2, "shape": 0.1, "record_years": 60},
    **{"regional_skew": 0.4, "regional_skew_mse": 0.1, "low_outlier_threshold": 2500, "gauge_datum": 2},
    **{"base_flow": 2500, "prior_rate": 0.1, "prior_years": 40, "prior_excess": 2500, "prior_floods": 9},
    **{"source_a": "tide", "source_b": "river", "correlation": 0.7},
}
FITTED = {name: value for name, value in PARAMETERS.items() if name not in ("mean", "location")}
FLOWS = np.round(10 ** np.random.default_rng(3).normal(3.5, 0.2, 12))
PEAKS = [
    {"hazard_id": "gauge", "water_year": 2000 + year, "flow": flow, "stage": round(2 * np.log(flow) - 3, 2)}
    for year, flow in enumerate(FLOWS)
]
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
                "peaks": {"flow": 9000, "stage": 17, "codes": "4", "stage_codes": "6"},
                "perception_thresholds": {"start_year": 1800, "end_year": 1950, "flow": 6000},
            },
            ONE_METHOD,
        )
        for distribution in ("log_pearson3", "gev")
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

PARTS = [*SYSTEMS, *REACHES, *FRAGILITY, *CLOSURES_AND_PUMPS, *CONSEQUENCES, *DECISIONS, *HAZARDS, *RECORDS_AND_DESIGNS]
