"""How much of a system's move between two runs came from its hazard, its performance and its consequences."""

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.risk.attribution import shapley_values
from leveerisk.tasks.event_tree.assessed import assess
from leveerisk.tasks.event_tree.stage import STAGE
from leveerisk.tasks.stage import Case

MEASURES = ("aall_levee", "ead_levee")
CAUSES = ("hazard", "performance", "consequences")
# The tables of two of the causes. Every other table is performance.
TABLES = {
    "hazard": ("hazard_functions", "profiles", "hydrograph_shapes", "storms", "hydrographs", "rainfall", "runup"),
    "consequences": (
        "subbasins",
        "sills",
        "storage_functions",
        "stage_consequences",
        "consequence_functions",
        "other_losses",
        "inundation_grids",
    ),
}
# Columns that belong to another cause than the rest of their table, which is performance.
COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "hazard": {"systems": ("flood_duration_hours", "hazard_id"), "reach_properties": ("stage_offset",)},
    "consequences": {"risk_boxes": ("life_loss_low", "life_loss_high", "damage_low", "damage_high")},
}


def shares(before: Case, after: Case) -> Array:
    """Each cause's part `[cause, measure]` of the move.

    It is NaN where the two runs cannot be mixed, as when reaches have moved to new subbasins.
    """

    def risk_with(changed: frozenset[str]) -> Array:
        try:
            results = assess(_mixed(before, after, changed)).columns()
        except KeyError:
            results = {}
        return np.array([results.get(name, np.nan) for name in MEASURES])

    return shapley_values(CAUSES, risk_with)


def _mixed(before: Case, after: Case, changed: frozenset[str]) -> Case:
    """The system with the changed causes as they are after, and the others as they were before."""
    run_of = {cause: after if cause in changed else before for cause in CAUSES}
    cause_of = {table: cause for cause, tables in TABLES.items() for table in tables}
    tables = {table: run_of[cause_of.get(table, "performance")].rows(table) for table in STAGE.reads}
    for cause, columns in COLUMNS.items():
        for table, names in columns.items():
            rows = run_of[cause].rows(table)
            if len(rows) == len(tables[table]):
                tables[table] = tables[table].replace(**{name: rows[name] for name in names})
    settings = run_of["performance"].settings
    basin = settings.basin.model_copy(update={"surge_log_sd": run_of["hazard"].settings.basin.surge_log_sd})
    consequences = run_of["consequences"].settings.consequences
    return before.aside(tables, settings.model_copy(update={"basin": basin, "consequences": consequences}))
