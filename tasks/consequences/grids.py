"""Losses by the hazard's stage, from inundation grids that were read at each structure."""

import numpy as np

from leveerisk.contracts.stages.ingest import NO_DATA
from leveerisk.contracts.study.consequences import NO_LEVEE
from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.grid_losses import Inundation
from leveerisk.engine.consequences.losses import Known
from leveerisk.tasks.consequences.columns import loss_columns
from leveerisk.tasks.consequences.exposure import Basis
from leveerisk.tasks.consequences.gaps import report_gaps_in_grids
from leveerisk.tasks.consequences.grid_depths import check_depths
from leveerisk.tasks.consequences.grid_gaps import report_grid_gaps
from leveerisk.tasks.consequences.inventory import inventory_of_structures, read_inundation, read_survey
from leveerisk.tasks.stage import Case

NOTHING_KNOWN = Known(damage=False, lives=False)


def write_grid_losses(case: Case) -> Basis:
    """Write a row of `consequence_functions` and of `grid_coverage` for each grid."""
    rows, grids = case.rows("structures"), case.rows("grid_samples")
    if not rows or not grids:
        return Basis(source=None)
    report_gaps_in_grids(case, rows)
    report_grid_gaps(case, rows, grids)
    without_depths = check_depths(case, rows, grids)
    if without_depths - {NO_LEVEE}:  # the system's risk needs all its other curves
        without_depths = set(grids.mode_id)

    inventory = inventory_of_structures(case, rows)
    known = read_survey(rows).known()
    for number, (mode_id, stage) in enumerate(grids.records("mode_id", "stage")):
        flood = read_inundation(inventory, grids, number)
        losses = flood.losses().where_known(NOTHING_KNOWN if mode_id in without_depths else known)
        case.add("consequence_functions", mode_id=mode_id, stage=stage, **loss_columns(case, losses))
        case.add("grid_coverage", mode_id=mode_id, stage=stage, **_coverage(grids.depth[number], flood))
    return Basis("structures")


def _coverage(sampled_depth: Array, flood: Inundation) -> dict[str, int]:
    return {
        "wet": int(np.count_nonzero(sampled_depth > 0)),
        "dry": int(np.count_nonzero(sampled_depth == 0)),
        "no_data": int(np.count_nonzero(sampled_depth == NO_DATA)),
        "outside": int(np.count_nonzero(sampled_depth < NO_DATA)),
        "collapsed": int(np.count_nonzero(flood.collapsed)),
    }
