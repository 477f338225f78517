"""Conditions that several declarations share."""

from leveerisk.readers.rules.rule import has

HAS_FLOODS = "s.method <> 'boxes'"  # the other rows of a system of boxes are reported whole
SHAPED_BY_DURATION = f"s.method IN ('event_tree', 'terrain') AND NOT {has('hydrograph_shapes')}"
MODES_ARE_COMBINED = "s.by_stage AND s.several_modes"
HAS_CLOSURE_MODES = "s.over_terrain AND s.has_closures"
MODES_ARE_JOINT = f"coalesce(t.combination = 'joint', {HAS_CLOSURE_MODES})"
MODES_ARE_CORRELATED = f"""({MODES_ARE_COMBINED} AND t.combination IS DISTINCT FROM 'exclusive')
    OR (s.in_pools AND s.several_modes_in_a_reach)"""
HAS_RAIN = f"s.under_storms AND {has('rainfall', 'system_id', 'subbasin_id')}"
HAS_PUMPS = has("pumps", "system_id", "subbasin_id")
STORAGE_IS_ESTIMATED = (
    f"NOT {has('storage_curves', 'system_id', 'subbasin_id')} AND NOT (has_terrain AND t.geometry IS NOT NULL)"
)
HAS_STRUCTURES = has("placed_structures", "system_id", "subbasin_id")
IS_TRANSITION = "t.reach_type IS NOT DISTINCT FROM 'transition'"
SIZES_A_BREACH = f"s.in_pools AND r.limited_breach AND NOT {IS_TRANSITION}"
BREACH_BY_BUILD = "s.over_terrain AND t.breach_width IS NULL"

# A river's flood rises from the toe only where that is below the hazard's lowest stage.
FLOOD_RISES_FROM_TOE = f"""s.method = 'event_tree' AND ({has("profiles", "system_id", "reach_id")} OR NOT EXISTS (
    FROM hazard_curves o
    WHERE o.hazard_id = s.loaded_by AND o.stage + coalesce(t.stage_offset, 0) <= t.toe_elevation))"""

# A default overtopping mode takes its chance from the wall, and only on an embankment from the material.
MATERIAL_ERODES = (
    "r.default_modes AND t.reach_type IS DISTINCT FROM 'floodwall' AND t.wall_type IS DISTINCT FROM 'i_wall'"
)

COUNTS_ON_FLOOD_FIGHT = f"""{HAS_FLOODS} AND (
    {has("reach_facts", also="o.average_curves")} OR {has("event_nodes", also="o.intervention")})"""
TAKES_TOTALS = f"s.from_totals AND NOT {has('loss_curves', 'system_id', 'subbasin_id')}"
