"""Findings on depth grids that do not fit their stages, the structures' ground, or each other."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from leveerisk.contracts.findings import counted, listed
from leveerisk.engine.consequences import grid_checks
from leveerisk.engine.consequences.grid_checks import MappedDepths
from leveerisk.tasks.consequences.grid_surfaces import check_surfaces
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

MOST_NAMED = 3
UNKNOWN = "The losses that rest on them are unknown."
DECLARE_UNITS = "Give their `units` under [tables.inundation_grids] in study.toml, or convert them."


class Grid(NamedTuple):
    """One row of `grid_samples`."""

    mode_id: str | None
    stage: float
    wet: MappedDepths
    from_surface: bool


def check_depths(case: Case, rows: Rows, samples: Rows) -> set[str | None]:
    """Warn of doubtful grids, and return the mode_ids with a grid that plainly does not hold depths."""
    unusable = check_surfaces(case, rows, samples)
    every_grid = _read_grids(case, rows, samples)
    unusable |= _check_depth_grids(case, [grid for grid in every_grid if not grid.from_surface])
    if unusable:
        return unusable
    with_breach = [grid for grid in every_grid if grid.mode_id is not None]
    if with_breach and not any(len(grid.wet.depth) for grid in with_breach):
        held = "the water's level" if all(grid.from_surface for grid in with_breach) else "depths"
        _warn(case, f"no grid of a breach wets any structure, so a breach costs nothing. Check that they hold {held}.")
    _report_doubtful_depths(case, every_grid)
    _report_falling_depths(case, samples)
    return set()


def _check_depth_grids(case: Case, grids: list[Grid]) -> set[str | None]:
    surfaces = [grid for grid in grids if grid_checks.is_water_surface(grid.wet)]
    if surfaces:
        _report_surfaces(case, surfaces)
        return {grid.mode_id for grid in surfaces}

    # Without a breach the water need not come near the outside level, so those grids do not tell their units.
    with_breach = [grid for grid in grids if grid.mode_id is not None]
    units = grid_checks.mistaken_units([grid.wet for grid in with_breach])
    if units and grid_checks.UNIT_FACTORS[units] > 1:
        _report_units(case, units, UNKNOWN)
        return {grid.mode_id for grid in grids}

    too_deep = [grid for grid in grids if grid_checks.is_too_deep(grid.wet)]
    if too_deep:
        _report_too_deep(case, too_deep)
        return {grid.mode_id for grid in too_deep}

    if units:  # a breach may well fill the land only in part, so this is no proof
        _report_units(case, units, "They are used as given.")
    _report_water_above_outside(case, grids)
    return set()


def _read_grids(case: Case, rows: Rows, samples: Rows) -> list[Grid]:
    outside = grid_checks.highest_outside(samples.stage, case.rows("reaches").stage_offset, case.rows("profiles").stage)
    return [
        Grid(
            mode_id,
            stage,
            MappedDepths.where_wet(depth, rows.ground_elv, level / case.settings.foot),
            surface is not None,
        )
        for (mode_id, stage, depth, surface), level in zip(
            samples.records("mode_id", "stage", "depth", "water_surface"), outside
        )
    ]


def _warn(case: Case, message: str) -> None:
    case.find("warning", "inundation_grids", message)


def _mode_name(mode_id: str | None) -> str:
    return "no breach" if mode_id is None else f"mode {mode_id}"


def _named(grids: list[Grid]) -> str:
    names = (f"{_mode_name(grid.mode_id)} at stage {grid.stage:g}" for grid in grids)
    noun = "grid" if any(grid.from_surface for grid in grids) else "depth grid"
    return f"{counted(len(grids), noun)} ({listed(names, MOST_NAMED)})"


def _length(case: Case, feet: float) -> str:
    return f"{feet * case.settings.foot:,.1f} {'ft' if case.settings.units == 'us' else 'm'}"


def _deepest(case: Case, grids: list[Grid]) -> str:
    return _length(case, max(grid.wet.depth.max() for grid in grids))


def _report_surfaces(case: Case, grids: list[Grid]) -> None:
    _warn(
        case,
        f"the values of {_named(grids)}, up to {_deepest(case, grids)}, fit the stage as elevations of the water "
        f"surface, and not as depths. {UNKNOWN} Name such grids in the column water_surface, and not in depth.",
    )


def _report_units(case: Case, units: str, outcome: str) -> None:
    _warn(
        case,
        f"most depths in the grids of breaches are {grid_checks.UNIT_FACTORS[units]:.3g} times the height of the stage "
        f"above the ground, as if they were {units}. {outcome} {DECLARE_UNITS}",
    )


def _report_too_deep(case: Case, grids: list[Grid]) -> None:
    _warn(
        case,
        f"structures stand in up to {_deepest(case, grids)} of water in {_named(grids)}, which no flood behind a "
        f"levee reaches. {UNKNOWN} If that number marks no data, declare it as the GeoTIFF's no-data value. "
        "Otherwise check that the grids hold depths, in the table's units.",
    )


def _report_doubtful_depths(case: Case, grids: list[Grid]) -> None:
    counts = [int(grid_checks.doubtfully_deep(grid.wet).sum()) for grid in grids]
    if doubtful := [grid for grid, count in zip(grids, counts) if count]:
        _warn(
            case,
            f"the water is over {_length(case, grid_checks.DEPTH.doubtful)} deep at as many as "
            f"{counted(max(counts), 'structure')} in {_named(doubtful)}, and reaches {_deepest(case, doubtful)}. "
            "It is used as given. Check the grids' no-data value, and that no structure lies in a channel.",
        )


def _report_water_above_outside(case: Case, grids: list[Grid]) -> None:
    heights = np.array([grid_checks.typical_height_above_outside(grid.wet) for grid in grids])
    if too_high := [grid for grid, height in zip(grids, heights) if height > grid_checks.ABOVE_RIVER_FEET]:
        _warn(
            case,
            f"in {_named(too_high)}, ground_elv plus depth typically stands as much as "
            f"{_length(case, np.nanmax(heights))} above the water outside the levee. The depths are used as given. "
            "Check each grid's stage and units, the datum of ground_elv, and the reaches' stage_offset.",
        )
    if np.isnan(heights).all() and any(len(grid.wet.depth) for grid in grids):
        case.find(
            "note",
            "structures",
            "no wet structure has a ground_elv, so the grids' depths are not checked against their stages.",
        )


def _report_falling_depths(case: Case, samples: Rows) -> None:
    falls = []
    for mode_id, of_mode in samples.groups("mode_id"):
        for (low_stage, low), (high_stage, high) in pairwise(of_mode.records("stage", "depth")):
            if share := grid_checks.fall_in_depth(low, high):
                falls.append(f"by {share:.0%} from stage {low_stage:g} to {high_stage:g} for {_mode_name(mode_id)}")
    if falls:
        _warn(
            case,
            f"the structures' mean depth falls as the stage rises: {listed(falls, MOST_NAMED)}. "
            "The grids are used as given. Check that each row names the grid of its own stage.",
        )
