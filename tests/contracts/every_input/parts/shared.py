"""What a part is, and the rows that several parts use."""

from typing import NamedTuple

from tests.contracts.every_input.systems import (
    METHODS,
    fragility_curve,
    loss_curve,
    mode,
    reach,
    rows,
    storage_curve,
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
