"""Findings on the structures at which a grid has no value, or a velocity or arrival time that cannot be right."""

from typing import NamedTuple

import numpy as np

from leveerisk.contracts.stages.ingest import NO_DATA, OUTSIDE_GRID
from leveerisk.engine.consequences import grid_checks
from leveerisk.tasks.consequences.gaps import count_and_worth
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

PLACES_WITHOUT_DEPTH = {NO_DATA: "on no-data cells of", OUTSIDE_GRID: "outside"}


class Layer(NamedTuple):
    """A column of `grid_samples` besides the depth."""

    column: str
    bounds: grid_checks.Bounds
    unit: str
    effect_of_no_value: str
    remedy: str


VELOCITY = Layer(
    "velocity",
    grid_checks.VELOCITY,
    "ft/s",
    "no building collapses",
    "Check the grid's units, its no-data value and the flood model's stability.",
)
ARRIVAL = Layer(
    "arrival",
    grid_checks.ARRIVAL,
    "hours",
    "the water arrives at once",
    "Give hours since the breach, not minutes or seconds, and declare the grid's no-data value.",
)
RISE_RATE = Layer(
    "rise_rate",
    grid_checks.RISE_RATE,
    "ft an hour",
    "the system's rise_rate holds, or without one a slow rise",
    "Give the rise in an hour, in the table's units, and declare the grid's no-data value.",
)


def report_grid_gaps(case: Case, rows: Rows, grids: Rows) -> None:
    """`rows` are the system's structures, and `grids` its rows of `grid_samples`."""
    _report_structures_without_depth(case, rows, grids)
    method = case.settings.consequences.life_loss
    if method == "jonkman":
        effect = f"{VELOCITY.effect_of_no_value} and nobody is in the breach zone"
        _report_layer(case, rows, grids, VELOCITY._replace(effect_of_no_value=effect))
        _report_layer(case, rows, grids, RISE_RATE)
    else:
        _report_layer(case, rows, grids, VELOCITY)
    if method == "warning":  # the others take no account of time
        _report_layer(case, rows, grids, ARRIVAL)


def _report_structures_without_depth(case: Case, rows: Rows, grids: Rows) -> None:
    unplaced = np.isnan(rows.x) | np.isnan(rows.y)
    if unplaced.any():
        case.find("warning", "structures", f"{count_and_worth(rows, unplaced)} without x and y are dry in every grid.")
    for code, place in PLACES_WITHOUT_DEPTH.items():
        in_some_grid = np.zeros(len(rows), bool)
        for sampled_depth, surface in grids.records("depth", "water_surface"):
            lacks_only_ground = np.False_ if surface is None else ~np.isnan(surface)  # it has a finding of its own
            in_some_grid |= (sampled_depth == code) & ~unplaced & ~lacks_only_ground
        if in_some_grid.any():
            case.find(
                "warning",
                "inundation_grids",
                f"{count_and_worth(rows, in_some_grid)} stand {place} some grid, and count as dry in it. "
                "See grid_coverage.",
            )


def _report_layer(case: Case, rows: Rows, grids: Rows, layer: Layer) -> None:
    """Only wet structures count, since the others come to no harm whatever the layer says."""
    column, effect = layer.column, layer.effect_of_no_value
    if count := sum(samples is None for samples in grids[column]):
        case.find("default", "inundation_grids", f"{count} of the grids have no {column}, so {effect} in them.")

    missing, impossible, doubtful = np.zeros((3, len(rows)), bool)
    greatest = 0.0
    for depth, samples in grids.records("depth", column):
        if samples is not None:
            wet, discarded = depth > 0, grid_checks.impossible(samples, depth, layer.bounds)
            missing |= wet & (samples < 0)
            impossible |= discarded
            doubtful |= wet & ~discarded & (samples > layer.bounds.doubtful)
            greatest = max(greatest, samples[wet].max(initial=0))

    if missing.any():
        message = f"{count_and_worth(rows, missing)} are wet in some grid that has no {column} there, so {effect}."
        case.find("default", "inundation_grids", message)
    if impossible.any():
        case.find(
            "warning",
            "inundation_grids",
            f"{column} reaches {greatest:,.0f} {layer.unit}, which no flood has. It is not used at "
            f"{count_and_worth(rows, impossible)}, so {effect} there. {layer.remedy}",
        )
    if doubtful.any():
        case.find(
            "warning",
            "inundation_grids",
            f"{column} passes {layer.bounds.doubtful:g} {layer.unit} at {count_and_worth(rows, doubtful)}, "
            f"which few floods do. It is used as given. {layer.remedy}",
        )
