"""What must hold across the rows of scenarios, alternatives and designs."""

from leveerisk.readers.rules.rule import has, ordered, where

TARGETS = (
    ("('raise_crest')", "reaches", "reach_id"),
    ("('fix_closure')", "closures", "closure_id"),
    ("('raise_structures', 'buy_out')", "subbasins", "subbasin_id"),
)
DECISIONS = [
    *(
        where(
            "alternatives",
            "target",
            f"action IN {actions} AND target IS NOT NULL AND NOT " + has(table, also=f"o.{key} = t.target"),
            f"'{{target}}' is not in {table}. Correct it, or leave it empty for all of them.",
        )
        for actions, table, key in TARGETS
    ),
    where(
        "alternatives",
        "target",
        "action IN ('strengthen_mode', 'remove_mode') AND NOT starts_with(target, 'default:') "
        "AND NOT "
        + " AND NOT ".join(
            has(table, also=f"o.{key} = t.target")
            for table, key in (("failure_modes", "mode_id"), ("risk_boxes", "mode_id"), ("reaches", "reach_id"))
        ),
        "'{target}' is no mode or reach of the system. Correct it, or leave it empty for all modes.",
    ),
    where(
        "alternatives",
        "amount",
        "amount IS NULL AND action NOT IN ('remove_mode', 'fix_closure', 'buy_out')",
        "is empty, but needed for {action}.",
    ),
    where(
        "alternatives",
        "amount",
        "amount > 1 AND action IN ('fix_closure', 'improve_warning', 'strengthen_mode')",
        "{amount:g} must be between 0 and 1 for {action}.",
    ),
    where(
        "scenarios",
        "amount",
        "change NOT IN ('sea_level_rise', 'subsidence') AND (amount < 0 OR amount > 1000 OR "
        "(amount = 0 AND change = 'flood_frequency'))",
        "{amount:g} is no factor for {change}; 1 means no change.",
    ),
    ordered("designs", "lowest_failure_flow", "design_flow", True),
    ordered("designs", "origin_flow", "lowest_failure_flow"),
    where(
        "designs",
        "lowest_failure_flow",
        """NOT EXISTS (FROM systems s JOIN hazards h USING (hazard_id) WHERE
          s.system_id = t.system_id AND h.distribution = 'poisson_exponential' AND h.base_flow <= t.lowest_failure_flow
          AND h.prior_floods + (SELECT count(*) FROM partial_peaks p WHERE p.hazard_id = h.hazard_id) > 1)""",
        "designs need a poisson_exponential hazard whose base_flow is at most this, and a v above 1.",
    ),
]
