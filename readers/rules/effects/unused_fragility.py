"""The rows and cells of failure modes, closures and pumps that have no effect."""

from leveerisk.readers.rules.effects.conditions import COUNTS_ON_FLOOD_FIGHT, HAS_FLOODS, HAS_PUMPS, HAS_RAIN
from leveerisk.readers.rules.effects.forms import Unused, UnusedCells, UnusedRows, each_of
from leveerisk.readers.rules.rule import has

HAS_WIDER_BOUNDS = has(
    "event_nodes",
    "system_id",
    "mode_id",
    "node_id",
    also="o.probability_high / o.probability_low > t.probability_high / t.probability_low",
)

FRAGILITY: list[Unused] = [
    UnusedCells(
        "warning",
        "failure_modes",
        each_of("capacity_mean", "capacity_sd", where="m.source NOT IN ('normal', 'lognormal')")
        | each_of("screening_mode", where="m.source <> 'screening'")
        | each_of(
            "design_flow", "lowest_failure_flow", "p_below_design", where="m.source NOT IN ('uniform', 'quadratic')"
        )
        | each_of("record_id", "condition", where="m.source <> 'observed'"),
        "the mode takes its fragility from another source. Name the right one in `fragility`, or empty these cells.",
    ),
    UnusedCells(
        "note", "failure_modes", {"origin_flow": "m.source <> 'quadratic'"}, "only a quadratic density has an origin."
    ),
    *(
        UnusedRows(
            "warning",
            (table,),
            f"m.source NOT IN {sources}",
            "the mode takes its fragility from another source. Name the right one in `fragility`, or remove the rows.",
        )
        for table, sources in (
            ("fragility_curves", ["curve"]),
            ("event_nodes", ["nodes", "screening"]),
            ("safety_factors", ["safety_factor"]),
        )
    ),
    UnusedCells(
        "warning",
        "event_nodes",
        each_of("probability_low", "probability_high", where="with_draws AND m.log_odds_sd IS NOT NULL"),
        "the mode's log_odds_sd takes the place of its nodes' bounds. Keep one of them.",
    ),
    UnusedCells(
        "note",
        "event_nodes",
        each_of(
            "probability_low", "probability_high", where=f"with_draws AND m.log_odds_sd IS NULL AND {HAS_WIDER_BOUNDS}"
        ),
        "a node takes its spread from the stage at which its bounds are widest apart, so those at its other stages "
        "do not count.",
    ),
    UnusedCells(
        "warning",
        "systems",
        {"no_flood_fight": f"t.no_flood_fight AND NOT ({COUNTS_ON_FLOOD_FIGHT})"},
        "it changes only the screening tool's curves and the event_nodes that are an intervention. Allow for it in "
        "your own curves and boxes.",
    ),
    *(
        UnusedCells(
            "note",
            table,
            each_of(*columns, where="NOT with_draws"),
            "a spread counts only in draws. Set uncertainty.realizations to get them.",
        )
        for table, columns in (
            ("failure_modes", ("log_odds_sd",)),
            ("event_nodes", ("probability_low", "probability_high")),
        )
    ),
    UnusedCells(
        "note",
        "failure_records",
        {"estimate": "NOT " + has("failure_modes", "record_id")},
        "it chooses the rate that modes take, and no mode names the record.",
    ),
]

CLOSURES_AND_PUMPS: list[Unused] = [
    UnusedRows(
        "warning",
        ("closures", "pumps", "fault_trees"),
        "NOT s.in_pools AND NOT s.over_terrain",
        "they count only where subbasins fill as pools or floods are simulated. With grids or consequence curves, "
        "describe each as a failure mode of the category malfunction.",
    ),
    UnusedRows(
        "warning",
        ("pumps",),
        "s.over_terrain",
        "a flood over terrain has neither rain nor pumps. Describe any backflow as a closure.",
    ),
    UnusedCells(
        "warning",
        "closures",
        {
            column: has("closures", also=f"o.closure_id = t.correlated_with AND o.{column} IS DISTINCT FROM t.{column}")
            for column in ("p_open", "fault_tree")
        },
        "the chance of the closure named in correlated_with applies, and it differs. Empty one of the cells.",
    ),
    UnusedRows(
        "warning",
        ("fault_trees",),
        f"""(s.in_pools OR s.over_terrain) AND NOT {has("closures", also="o.fault_tree = t.tree_id")}
            AND NOT (s.in_pools AND {has("pumps", also="o.fault_tree = t.tree_id")})""",
        "no closure or pump names the tree in its fault_tree. Name it there, or remove it.",
    ),
    UnusedCells(
        "warning",
        "pumps",
        {"capacity": f"s.in_pools AND NOT ({HAS_RAIN})"},
        "pumps remove only a storm's rain, and their subbasin has no rainfall. They take out no water from the river.",
        study_wide=True,
    ),
    UnusedCells(
        "note",
        "pumps",
        {"reach_id": "s.in_pools AND t.backflow_width IS NULL"},
        "a pump's reach counts only for backflow, which needs backflow_elevation and backflow_width.",
    ),
    UnusedCells(
        "note",
        "rainfall",
        {"duration_hours": f"s.under_storms AND NOT {HAS_PUMPS}"},
        "it is the time for pumping, and the subbasin has no pumps.",
    ),
    UnusedCells(
        "warning",
        "subbasins",
        {"design_rain": f"{HAS_FLOODS} AND NOT ({HAS_RAIN} AND {HAS_PUMPS})"},
        "it only limits what pumps remove of a storm's rain. Give the subbasin both pumps and rainfall.",
    ),
]

UNUSED = [*FRAGILITY, *CLOSURES_AND_PUMPS]
