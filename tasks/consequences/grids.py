"""Losses by the hazard's stage, from inundation grids that were read at each structure."""

import numpy as np

from leveerisk.contracts.stages.ingest import NO_DATA, OUTSIDE_GRID
from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.grid_losses import Inundation
from leveerisk.engine.consequences.life_loss import WarningMethod
from leveerisk.tasks.consequences.columns import loss_columns
from leveerisk.tasks.consequences.exposure import Basis
from leveerisk.tasks.consequences.gaps import count_and_worth
from leveerisk.tasks.consequences.inventory import inventory_of_structures, read_inundation, read_survey
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

PLACES_WITHOUT_DEPTH = {NO_DATA: "on no-data cells of", OUTSIDE_GRID: "outside"}
EFFECT_OF_MISSING_GRID = {"velocity": "no building collapses", "arrival": "the water arrives at once"}


def write_grid_losses(case: Case) -> Basis:
    """Write a row of `consequence_functions` and of `grid_coverage` for each grid."""
    rows, grids = case.rows("structures"), case.rows("grid_samples")
    if not rows or not grids:
        return Basis(source=None)
    inventory = inventory_of_structures(case, rows)
    known = read_survey(rows).known()
    for number, (mode_id, stage) in enumerate(grids.records("mode_id", "stage")):
        flood = read_inundation(inventory, grids, number)
        losses = flood.losses().where_known(known)
        case.add("consequence_functions", mode_id=mode_id, stage=stage, **loss_columns(case, losses))
        case.add("grid_coverage", mode_id=mode_id, stage=stage, **_coverage(grids.depth[number], flood))

    _report_structures_without_depth(case, rows, grids)
    if isinstance(inventory.life_loss, WarningMethod):
        _report_missing_grids(case, grids)
    return Basis("structures")


def _coverage(sampled_depth: Array, flood: Inundation) -> dict[str, int]:
    return {
        "wet": int(np.count_nonzero(sampled_depth > 0)),
        "dry": int(np.count_nonzero(sampled_depth == 0)),
        "no_data": int(np.count_nonzero(sampled_depth == NO_DATA)),
        "outside": int(np.count_nonzero(sampled_depth < NO_DATA)),
        "collapsed": int(np.count_nonzero(flood.collapsed)),
    }


def _report_structures_without_depth(case: Case, rows: Rows, grids: Rows) -> None:
    for code, place in PLACES_WITHOUT_DEPTH.items():
        in_some_grid = np.zeros(len(rows), bool)
        for sampled_depth in grids.depth:
            in_some_grid |= sampled_depth == code
        if in_some_grid.any():
            case.find(
                "warning",
                "inundation_grids",
                f"{count_and_worth(rows, in_some_grid)} stand {place} some grid, and count as dry in it. "
                "See grid_coverage.",
            )


def _report_missing_grids(case: Case, grids: Rows) -> None:
    for column, effect in EFFECT_OF_MISSING_GRID.items():
        if count := sum(samples is None for samples in grids[column]):
            case.find("default", "inundation_grids", f"{count} of the grids have no {column}, so {effect} in them.")
