"""Findings on water-surface grids that do not fit their stages or the structures' ground."""

from typing import NamedTuple

import numpy as np

from leveerisk.contracts import units
from leveerisk.contracts.findings import counted, listed
from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences import grid_checks, water_surfaces
from leveerisk.engine.consequences.water_surfaces import MappedSurface
from leveerisk.tasks.consequences.gaps import count_and_worth
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

MOST_NAMED = 3
UNKNOWN = "The losses that rest on them are unknown."
DECLARE = "under [tables.inundation_grids] in study.toml"
CHECK_LEVELS = f"Check each grid's stage, the datum of ground_elv, and the grids' `units` and `offset` {DECLARE}."
MISFITS = {
    "depths": ("fit as depths, and not as levels of the water", "Name such grids in the column depth."),
    "metres": ("fit the stage as metres read as feet", f"Give their `units` {DECLARE}."),
    "feet": ("fit the stage as feet read as metres", f"Give their `units` {DECLARE}."),
    "too_low": ("lie far below both the stage and the ground", f"Depths go in the column depth. {CHECK_LEVELS}"),
    "too_high": ("give depths that no flood behind a levee has", f"Declare any no-data value. {CHECK_LEVELS}"),
}


class Surface(NamedTuple):
    """A row of `grid_samples` that has a water surface."""

    mode_id: str | None
    stage: float
    values: Array  # at every structure
    mapped: MappedSurface


def check_surfaces(case: Case, rows: Rows, samples: Rows) -> set[str | None]:
    """Warn of doubtful water surfaces, and return the mode_ids with one that gives no believable depths."""
    grids = _read_surfaces(case, rows, samples)
    if not grids:
        return set()
    if unusable := _report_missing_ground(case, rows, grids):
        return unusable
    with_values = [grid for grid in grids if len(grid.mapped.surface)]
    if unusable := _report_misfits(case, with_values):
        return unusable
    _report_doubtful_levels(case, with_values)
    _report_zeros(case, rows, grids)
    _report_low_and_dry(case, rows, grids)
    return set()


def _read_surfaces(case: Case, rows: Rows, samples: Rows) -> list[Surface]:
    outside = (samples.stage, case.rows("reaches").stage_offset, case.rows("profiles").stage)
    lowest = water_surfaces.lowest_outside(*outside) / case.settings.foot
    highest = grid_checks.highest_outside(*outside) / case.settings.foot
    grids = []
    for (mode_id, stage, values), low, high in zip(
        samples.records("mode_id", "stage", "water_surface"), lowest, highest
    ):
        if values is not None:
            telling = ~np.isnan(values + rows.ground_elv) & ~_is_zero(case, values)
            grids.append(
                Surface(mode_id, stage, values, MappedSurface(values[telling], rows.ground_elv[telling], low, high))
            )
    return grids


def _is_zero(case: Case, values: Array) -> Array:
    """Marks the cells that hold 0 in their file, which some programs write where it is dry."""
    offset = case.settings.options("inundation_grids").offset or 0.0  # an edit to it changes the samples too
    return values == offset / case.settings.foot


def _warn(case: Case, message: str) -> None:
    case.find("warning", "inundation_grids", message)


def _named(grids: list[Surface]) -> str:
    names = (f"{f'mode {grid.mode_id}' if grid.mode_id else 'no breach'} at stage {grid.stage:g}" for grid in grids)
    return f"{counted(len(grids), 'water_surface grid')} ({listed(names, MOST_NAMED)})"


def _length(case: Case, feet: float) -> str:
    return f"{feet * case.settings.foot:,.1f} {units.label('length', case.settings.units)}"


def _report_missing_ground(case: Case, rows: Rows, grids: list[Surface]) -> set[str | None]:
    under_water = np.logical_or.reduce([~np.isnan(grid.values) for grid in grids])
    without = under_water & np.isnan(rows.ground_elv)
    if not without.any():
        return set()
    are_most = 2 * without.sum() > under_water.sum()
    outcome = "They are most of those in the water, so the losses are unknown." if are_most else "They count as dry."
    case.find(
        "warning",
        "structures",
        f"{count_and_worth(rows, without)} lie under a water_surface but have no ground_elv, and so no depth. "
        f"{outcome} Give their ground_elv, or a terrain that covers them.",
    )
    return {grid.mode_id for grid in grids} if are_most else set()


def _report_misfits(case: Case, grids: list[Surface]) -> set[str | None]:
    misfits = [water_surfaces.misfit(grid.mapped) for grid in grids]
    for kind, (what, remedy) in MISFITS.items():
        if alike := [grid for grid, misfit in zip(grids, misfits) if misfit == kind]:
            first = alike[0].mapped
            _warn(
                case,
                f"the values of {_named(alike)} {what}: typically {_length(case, float(np.median(first.surface)))} and "
                f"at most {_length(case, first.surface.max())}, over ground at "
                f"{_length(case, float(np.median(first.ground)))}. {UNKNOWN} {remedy}",
            )
    return {grid.mode_id for grid, misfit in zip(grids, misfits) if misfit}


def _report_doubtful_levels(case: Case, grids: list[Surface]) -> None:
    def report(gaps: list[float], bound: float, where: str) -> None:
        if far := [grid for grid, gap in zip(grids, gaps) if gap > bound]:
            message = f"in {_named(far)}, the water typically stands as much as {_length(case, max(gaps))} {where}."
            _warn(case, f"{message} It is used as given. {CHECK_LEVELS}")

    above = [grid.mapped.above_outside for grid in grids]
    report(above, grid_checks.ABOVE_RIVER_FEET, "above the water outside the levee")
    # Without a breach the water need not come near the outside level.
    below = [grid.mapped.below_outside if grid.mode_id else 0.0 for grid in grids]
    report(below, water_surfaces.FAR_FROM_RIVER_FEET, "below the water outside the levee")
    under = [grid.mapped.under_ground for grid in grids]
    report(under, water_surfaces.GROUND_ERROR_FEET, "below the ground of the structures that it is mapped at")


def _report_zeros(case: Case, rows: Rows, grids: list[Surface]) -> None:
    zero = np.logical_or.reduce([_is_zero(case, grid.values) & (grid.values > rows.ground_elv) for grid in grids])
    if zero.any():
        _warn(
            case,
            f"{count_and_worth(rows, zero)} are wet under a water_surface of exactly 0. If that marks dry land, "
            "declare it as the GeoTIFF's no-data value.",
        )


def _report_low_and_dry(case: Case, rows: Rows, grids: list[Surface]) -> None:
    given = case.rows("inundation_grids")
    if all(nodata for nodata, file in given.records("nodata", "water_surface") if file):
        return
    is_on_grids = np.logical_and.reduce([depth == 0 for depth in case.rows("grid_samples").depth])
    low = is_on_grids & water_surfaces.dry_below_water([grid.values for grid in grids], rows.ground_elv)
    if low.any():
        _warn(
            case,
            f"{count_and_worth(rows, low)} have no data in any water_surface grid and count as dry, though they lie "
            "well below the water nearby. Check their ground_elv, and that the flood model reaches them. "
            "If it does, give nodata = dry.",
        )
