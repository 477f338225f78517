"""The rows and cells of systems, reaches and their loads that have no effect under the system's method."""

from leveerisk.readers.rules.effects.conditions import (
    BREACH_BY_BUILD,
    FLOOD_RISES_FROM_TOE,
    HAS_FLOODS,
    IS_TRANSITION,
    MATERIAL_ERODES,
    MODES_ARE_COMBINED,
    MODES_ARE_CORRELATED,
    MODES_ARE_JOINT,
    SHAPED_BY_DURATION,
    SIZES_A_BREACH,
)
from leveerisk.readers.rules.effects.forms import Unused, UnusedCells, UnusedRows, each_of
from leveerisk.readers.rules.rule import has

BOXES: list[Unused] = [
    UnusedRows(
        "warning",
        (
            *("reaches", "profiles", "hydrograph_shapes", "failure_modes", "fragility_curves", "event_nodes"),
            *("safety_factors", "earthquakes", "subbasins", "storage_curves", "sills", "inundation_grids"),
            *("loss_curves", "consequence_curves", "other_losses"),
        ),
        "s.method = 'boxes'",
        "only the system's risk_boxes are assessed. Give it both a hazard and reaches to assess its floods too.",
    ),
    UnusedCells(
        "note",
        "systems",
        {"hazard_id": "s.method = 'boxes' AND NOT s.has_designs", "flood_group": "s.method = 'boxes'"},
        "a risk box is not tied to a flood level, so it counts as independent of every flood.",
    ),
]

SYSTEMS: list[Unused] = [
    UnusedCells(
        "warning",
        "systems",
        {
            "combination": f"t.combination <> 'competing' AND NOT ({MODES_ARE_COMBINED})",
            "joint_rule": f"NOT ({MODES_ARE_COMBINED} AND {MODES_ARE_JOINT})",
        },
        "modes are combined only where there are several under consequence_curves or grids, and their losses are "
        "merged only under `joint`. In an event tree every reach can breach. Leave the cell empty.",
    ),
    UnusedCells(
        "warning",
        "systems",
        {
            "mode_correlation": f"t.mode_correlation <> 0 AND NOT ({MODES_ARE_CORRELATED})",
        },
        "it ties neither boxes nor exclusive modes, and in an event tree only the modes of one reach. Leave it empty.",
    ),
    UnusedCells(
        "note",
        "systems",
        {"flood_duration_hours": f"NOT ({SHAPED_BY_DURATION}) AND NOT ({HAS_FLOODS} AND {has('earthquakes')})"},
        "it counts only for earthquakes, and in an event tree or over terrain without hydrographs or their shapes.",
    ),
    UnusedCells(
        "warning",
        "systems",
        {"flood_group": "s.under_storms"},
        "all systems with hydrographs meet the same storms. Leave the cell empty.",
    ),
    UnusedCells(
        "warning",
        "systems",
        {"hazard_id": f"s.under_storms AND NOT s.has_designs AND NOT {has('storms', 'hazard_id')}"},
        "the system is loaded by its hydrographs, and no storm names this hazard. Remove the id or the hydrographs.",
    ),
    UnusedCells(
        "note",
        "systems",
        each_of("overtopping_aep", "toe_aep", "base_flood_elevation", where="NOT s.hazard_is_drawn"),
        "a hazard curve is drawn only for a system that has reaches, and neither a hazard_id nor hydrographs. "
        "Elsewhere they at most narrow a range in data_priorities.",
    ),
    UnusedCells(
        "note",
        "systems",
        each_of("people", "property_value", where="NOT s.from_totals") | {"buildings": "s.has_structures"},
        "totals give losses only in subbasins that have ground levels and no loss curve, in a system without "
        "structures. Elsewhere they are at most shown beside the risk, or give a range in data_priorities.",
    ),
    UnusedCells(
        "note",
        "systems",
        {"length": "s.has_reach_lengths OR NOT s.has_record"},
        "a system's own length serves only to compare it with a record of failures, where its reaches give none.",
    ),
    UnusedCells(
        "warning",
        "systems",
        {"record_id": "NOT s.has_reach_lengths AND t.length IS NULL"},
        "a comparison with a record needs the levee's length. Give it for the reaches or the system.",
    ),
]

ERODES_AS_IT_BREACHES = f"{BREACH_BY_BUILD} AND coalesce(t.reach_type, 'levee') = 'levee'"

REACHES: list[Unused] = [
    UnusedCells(
        "warning",
        "reaches",
        {"breach_width": "NOT s.over_terrain"},
        "it sizes only a breach that is simulated. Set the system's inundation to terrain, or leave the cell empty.",
    ),
    UnusedCells(
        "note",
        "reaches",
        {
            "length": "s.by_stage AND NOT (s.has_record OR r.in_sections OR (r.screening_curves AND r.shares_segment))",
            "toe_elevation": f"""{HAS_FLOODS} AND NOT (
                r.screening_curves OR r.lognormal OR (s.hazard_is_drawn AND r.is_lowest)
                OR {SIZES_A_BREACH} OR {FLOOD_RISES_FROM_TOE} OR s.over_terrain)""",
            "reach_type": f"""{HAS_FLOODS} AND NOT r.default_modes AND NOT s.over_terrain AND (
                s.by_stage OR (t.weir_coefficient IS NOT NULL AND NOT r.limited_breach AND NOT {IS_TRANSITION}))""",
            "material": f"{HAS_FLOODS} AND NOT ({MATERIAL_ERODES} OR {SIZES_A_BREACH} OR {ERODES_AS_IT_BREACHES})",
            "wall_type": f"{HAS_FLOODS} AND NOT r.default_modes",
            "segment_id": f"{HAS_FLOODS} AND NOT (r.screening_curves OR {SIZES_A_BREACH})",
            "transition_type": f"{HAS_FLOODS} AND NOT ((s.in_pools OR {BREACH_BY_BUILD}) AND {IS_TRANSITION})",
            "weir_coefficient": "s.by_stage AND NOT s.over_terrain",
        },
        "a reach's build counts only where it shapes a fragility, a weir's flow or the size of a breach. "
        "Your own fragility and loss curves are taken as they are.",
    ),
    UnusedCells(
        "warning",
        "reaches",
        {"stage_offset": "t.stage_offset <> 0 AND s.under_storms AND t.hydrograph_of IS NULL"},
        "the reach has hydrographs of its own. Add the offset to their stages.",
    ),
]

LOADING: list[Unused] = [
    UnusedCells(
        "warning",
        "reaches",
        {"hydrograph_of": "s.on_river"},
        "the system has no hydrographs. Under a hazard curve, give stage_offset or profiles.",
    ),
    UnusedRows(
        "warning",
        ("profiles", "hydrograph_shapes"),
        "s.under_storms",
        "they describe the floods of a hazard curve, and the system is loaded by its hydrographs. Remove either.",
    ),
    UnusedRows(
        "warning",
        ("hydrograph_shapes",),
        "s.by_stage AND NOT s.over_terrain",
        "consequence_curves and grids are read at the flood's peak, whatever its shape. Remove them.",
    ),
    UnusedRows(
        "warning",
        ("rainfall", "runup"),
        "NOT s.under_storms",
        "they count only with storms. Give the system hydrographs.",
    ),
    UnusedRows(
        "warning",
        ("hydrographs", "rainfall", "runup"),
        f"s.under_storms AND {has('storms', 'storm_id', also='o.hazard_id <> s.hazard_id')}",
        "their storm belongs to another hazard than the system's. Check hazard_id in storms and in systems.",
    ),
    UnusedRows(
        "warning",
        ("hydrographs",),
        "NOT " + has("reaches", also="coalesce(o.hydrograph_of, o.reach_id) = t.reach_id"),
        "the reach borrows those of another. Empty its hydrograph_of to use its own.",
    ),
]

UNUSED = [*BOXES, *SYSTEMS, *REACHES, *LOADING]
