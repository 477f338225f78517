"""How much of a system's move between two runs came from its hazard, its performance and its consequences."""

from itertools import combinations
from math import factorial

import numpy as np

from leveerisk.contracts.settings import Settings
from leveerisk.engine.arrays import Array
from leveerisk.tasks.event_tree.stage import STAGE, Evaluated, model_of
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

MEASURES = ("aall_levee", "ead_levee")
CAUSES = ("hazard", "performance", "consequences")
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


def _mixed(before: Case, after: Case, moved: tuple[str, ...]) -> Case:
    """The case with these causes as they are after, and the others as before."""
    source = {cause: after if cause in moved else before for cause in CAUSES}
    cause_of = {table: cause for cause, tables in TABLES.items() for table in tables}
    tables: dict[str, Rows] = {table: source[cause_of.get(table, "performance")].rows(table) for table in STAGE.reads}
    for cause, columns in COLUMNS.items():
        for table, names in columns.items():
            if len(rows := source[cause].rows(table)) == len(tables[table]):
                tables[table] = tables[table].replace(**{name: rows[name] for name in names})
    own = source["performance"].settings
    basin = own.basin.model_copy(update={"surge_log_sd": source["hazard"].settings.basin.surge_log_sd})
    settings: Settings = own.model_copy(
        update={"basin": basin, "consequences": source["consequences"].settings.consequences}
    )
    return before.aside(tables, settings)


def shares(before: Case, after: Case) -> Array:
    """`[cause, measure]`: Shapley's values, the mean effect of each cause over all orders of changing them.

    NaN where the two cannot be mixed, as when reaches have moved to new subbasins.
    """
    risk = {}
    for size in range(len(CAUSES) + 1):
        for moved in combinations(CAUSES, size):
            case = _mixed(before, after, moved)
            try:
                results = Evaluated.of(case, model_of(case)[0]).risks()
            except KeyError:
                results = {}
            risk[frozenset(moved)] = np.array([results.get(name, np.nan) for name in MEASURES])
    return np.array(
        [
            sum(
                factorial(len(moved)) * factorial(2 - len(moved)) / 6 * (risk[moved | {cause}] - risk[moved])
                for moved in risk
                if cause not in moved
            )
            for cause in CAUSES
        ]
    )
