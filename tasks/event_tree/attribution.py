"""How much of a system's move between two runs came from its hazard, performance, consequences and the code."""

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.risk.attribution import shapley_values
from leveerisk.tasks.event_tree.assessed import assess
from leveerisk.tasks.event_tree.stage import STAGE
from leveerisk.tasks.stage import Case

MEASURES = ("aall_levee", "ead_levee")
CAUSES = ("hazard", "performance", "consequences")  # the inputs
PARTS = (*CAUSES, "code")
# The tables of two of the causes. Every other table is performance.
TABLES = {
    "hazard": (
        "hazard_curves",
        "hazard_functions",
        "hazard_fits",
        "profiles",
        "hydrograph_shapes",
        "storms",
        "hydrographs",
        "rainfall",
        "runup",
    ),
    "consequences": (
        "subbasins",
        "sills",
        "storage_functions",
        "stage_consequences",
        "loss_curves",
        "consequence_functions",
        "other_losses",
        "inundation_grids",
        "placed_structures",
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


def with_code(of_inputs: Array, move: Array, code_changed: bool) -> Array:
    """The parts `[part, measure]` that add up to a stored move, from the installed code's `shares` of it.

    If the code changed between the runs, what the inputs do not explain is its part. If one other code made both
    runs, the move is all the inputs', and the remainder is divided among them by the size of their shares.
    """
    remainder = move - of_inputs.sum(axis=0)
    if code_changed:
        return np.vstack([of_inputs, remainder])
    size = np.abs(of_inputs)
    weight = ratio(size, size.sum(axis=0), otherwise=np.nan)
    correction = np.where(remainder == 0, 0.0, weight * remainder)
    return np.vstack([of_inputs + correction, np.where(np.isnan(move), np.nan, 0.0)])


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
    of_hazard = run_of["hazard"].settings
    surge = {"surge_log_sd": of_hazard.basin.surge_log_sd, "still_water": of_hazard.basin.still_water}
    sections = {
        "risk": settings.risk.model_copy(update={"tail": of_hazard.risk.tail}),
        "basin": settings.basin.model_copy(update=surge),
        "consequences": run_of["consequences"].settings.consequences,
    }
    return before.aside(tables, settings.model_copy(update=sections))
