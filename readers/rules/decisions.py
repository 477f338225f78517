"""What must hold across the rows of alternatives and scenarios."""

from leveerisk.readers.rules.rule import IN_EVENT_TREE, Rule, forbid_rows, has

LARGEST_FACTOR = 1000  # a larger one is more likely a year or an amount of money in the wrong column

# The names of the modes that a reach of each type gets when the study lists none for it.
DEFAULT_MODES = {
    "levee": ("foundation_piping", "embankment_piping", "slope_instability", "riverine_erosion", "overtopping"),
    "floodwall": ("floodwall_instability", "floodwall_piping", "overtopping"),
    "transition": ("overtopping",),
}
_TYPES_AND_MODES = ", ".join(f"('{kind}', '{name}')" for kind, names in DEFAULT_MODES.items() for name in names)
IS_DEFAULT_MODE = f"""EXISTS (
    FROM reaches r ANTI JOIN failure_modes USING (system_id, reach_id)
    JOIN (VALUES {_TYPES_AND_MODES}) d (reach_type, name) ON d.reach_type = coalesce(r.reach_type, 'levee')
    WHERE r.system_id = t.system_id AND t.target = 'default:' || r.reach_id || ':' || d.name)"""


def _is_target(table: str, id_column: str) -> str:
    return has(table, also=f"o.{id_column} = t.target")


def _target_must_be_in(table: str, id_column: str, actions: str) -> Rule:
    condition = f"action IN {actions} AND target IS NOT NULL AND NOT {_is_target(table, id_column)}"
    message = f"'{{target}}' is not in {table}. Correct it, or leave it empty for all of them."
    return forbid_rows("alternatives", "target", condition, message)


ALTERNATIVES = [
    _target_must_be_in("reaches", "reach_id", actions="('raise_crest')"),
    _target_must_be_in("closures", "closure_id", actions="('fix_closure')"),
    _target_must_be_in("subbasins", "subbasin_id", actions="('raise_structures', 'buy_out')"),
    forbid_rows(
        "alternatives",
        "target",
        "action IN ('strengthen_mode', 'remove_mode') AND target IS NOT NULL "
        f"AND NOT ({IS_DEFAULT_MODE}) "
        f"AND NOT {_is_target('failure_modes', 'mode_id')} "
        f"AND NOT {_is_target('risk_boxes', 'mode_id')} "
        f"AND NOT {_is_target('reaches', 'reach_id')}",
        "'{target}' is no mode or reach of the system. Correct it, or leave it empty for all modes.",
    ),
    forbid_rows(
        "alternatives",
        "target",
        "action IN ('improve_warning', 'add_notice') AND target IS NOT NULL "
        f"AND NOT ({IN_EVENT_TREE} AND {_is_target('subbasins', 'subbasin_id')})",
        "'{target}' is no subbasin of an event tree. Correct it, or leave it empty for the whole system.",
    ),
    forbid_rows(
        "alternatives",
        "amount",
        "amount IS NOT NULL AND action IN ('remove_mode', 'buy_out')",
        "has no effect on {action}. For a factor on the odds, use strengthen_mode; for a height, below_elevation.",
        severity="warning",
    ),
    forbid_rows(
        "alternatives",
        "below_elevation",
        "below_elevation IS NOT NULL AND action NOT IN ('raise_structures', 'buy_out')",
        "has no effect on {action}. It chooses structures, for raise_structures and buy_out.",
        severity="warning",
    ),
    forbid_rows(
        "alternatives",
        "amount",
        "amount IS NULL AND action NOT IN ('remove_mode', 'fix_closure', 'buy_out')",
        "is empty, but needed for {action}.",
    ),
    forbid_rows(
        "alternatives",
        "amount",
        "amount > 1 AND action IN ('fix_closure', 'improve_warning', 'strengthen_mode')",
        "{amount:g} must be between 0 and 1 for {action}.",
    ),
]

SCENARIOS = [
    forbid_rows(
        "scenarios",
        "amount",
        f"change NOT IN ('sea_level_rise', 'subsidence') AND (amount < 0 OR amount > {LARGEST_FACTOR} OR "
        "(amount = 0 AND change = 'flood_frequency'))",
        "{amount:g} is no factor for {change}; 1 means no change.",
    ),
]
