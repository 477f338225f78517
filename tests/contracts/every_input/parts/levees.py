"""Parts of a levee: its reaches, modes, closures and pumps."""

from tests.contracts.every_input.parts.shared import (
    BUILD,
    BUILD_CHANGES,
    BY_CAPACITY,
    BY_FLOW,
    CURVE,
    FAULT_TREES,
    FLOW_CHANGES,
    GATE,
    LOSSES,
    NODE_CHANGES,
    NODES,
    PUMP,
    RAIN,
    RATING,
    SAFETY_FACTORS,
    STORAGE,
    Part,
    east_mode,
    meadow,
)
from tests.contracts.every_input.systems import (
    BOX,
    hydrograph,
    mode,
    reach,
    rows,
)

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
        "base flood",
        {"systems": [{"base_flood_elevation": 17}]},
        {"systems": {"base_flood_elevation": 18.5}},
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
        "breach of a given width",
        {"reaches": [reach("east", material="clay", breach_width=100)]},
        {"reaches": {"breach_width": 300, "material": "hydraulic_fill"}},
        methods=("curves", "tree"),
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
