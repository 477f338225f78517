"""Findings on the ground: marks for no data, and structures that stand far from the terrain or from the others."""

from collections.abc import Collection, Iterator

import numpy as np

from leveerisk.contracts import units
from leveerisk.contracts.findings import Finding, counted, listed
from leveerisk.contracts.settings import Settings
from leveerisk.engine.consequences.water_surfaces import GROUND_ERROR_FEET
from leveerisk.readers.sources import TERRAIN

# These mark no data in some files, and are true levels in others. A mark lies far from all the other ground.
DOUBTFUL_MARKS = (0, -1, -99, 99, 255, 999)
MARK_TOLERANCE = 0.01  # since the levels of a storage curve are rounded
FAR_FROM_OTHER_GROUND = 50.0  # in the terrain model's unit

# A few structures on a slope or a bank always differ from the terrain, and get only a note.
FEW_SHARE = 0.05
SLOPE_FEET = 2 * GROUND_ERROR_FEET

HIGHEST_FOUNDATION_FEET = 40.0  # houses on piles stand about half as high


def findings_on_marks(left_out: Collection[float], levels: np.ndarray, system: str) -> Iterator[Finding]:
    """Warn of the marks that were `left_out` as no data, and of those that may be among the `levels` that are used."""
    if left_out:
        marks = listed(f"{mark:g}" for mark in sorted(left_out))
        message = f"the terrain model has {marks}, which is no level of the ground and is read as no data."
        yield Finding("warning", TERRAIN, f"{message} Declare it as the GeoTIFF's no-data value.", system)
    levels = levels[~np.isnan(levels)]
    for mark in DOUBTFUL_MARKS:
        distance = np.abs(levels - mark)
        is_mark = distance < MARK_TOLERANCE
        if is_mark.any() and not is_mark.all() and distance[~is_mark].min() > FAR_FROM_OTHER_GROUND:
            message = (
                f"the terrain model has levels of exactly {mark}, far from all the other ground here, and they are "
                "used as given. If they mark no data, declare that as the GeoTIFF's no-data value."
            )
            yield Finding("warning", TERRAIN, message, system)


def findings_on_heights(ground: np.ndarray, found_ht: np.ndarray, settings: Settings, system: str) -> Iterator[Finding]:
    """Warn of a system's structures whose levels, in feet, may be marks for no data, such as 0, 99 or 999."""
    unit = units.label("length", settings.units)
    lowest, highest = np.fmin.reduce(ground), np.fmax.reduce(ground)
    for level in (lowest, highest) if highest - lowest > FAR_FROM_OTHER_GROUND else ():
        count = int(np.count_nonzero(ground == level))
        if np.count_nonzero(np.abs(ground - level) <= FAR_FROM_OTHER_GROUND) == count:
            message = (
                f"ground_elv is {level * settings.foot:g} {unit} at {counted(count, 'structure')}, far from that of "
                "every other. It is used as given. If it marks no data, empty it."
            )
            yield Finding("warning", "structures", message, system)
    if count := int(np.count_nonzero(found_ht > HIGHEST_FOUNDATION_FEET)):
        message = (
            f"found_ht is over {HIGHEST_FOUNDATION_FEET:g} ft at {counted(count, 'structure')}, and is used as given. "
            "It is the floor's height above the ground. If it is an elevation or marks no data, correct it."
        )
        yield Finding("warning", "structures", message, system)


def findings_on_structures(above_terrain: np.ndarray, settings: Settings, system: str) -> Iterator[Finding]:
    """Compare a system's own ground levels with the terrain. `above_terrain` is in feet, and NaN where it has none."""
    compared = above_terrain[~np.isnan(above_terrain)]
    if unchecked := len(above_terrain) - len(compared):
        message = f"the terrain model has no ground at {counted(unchecked, 'structure')} to check ground_elv against."
        yield Finding("note", "structures", message, system)
    far = np.count_nonzero(np.abs(compared) > GROUND_ERROR_FEET)
    if not far:
        return
    are_few_and_near = far < FEW_SHARE * len(compared) and np.abs(compared).max() <= SLOPE_FEET
    lowest, typical, highest = np.quantile(compared, [0, 0.5, 1]) * settings.foot
    unit = units.label("length", settings.units)
    message = (
        f"ground_elv is over {GROUND_ERROR_FEET * settings.foot:.2g} {unit} from the terrain model at {far:,} of the "
        f"{counted(len(compared), 'structure')} on it: from {lowest:+.1f} to {highest:+.1f} {unit}, and typically "
        f"{typical:+.1f}. It is used as given. Check the datum and units of both, or empty ground_elv to take the "
        "terrain's."
    )
    yield Finding("note" if are_few_and_near else "warning", "structures", message, system)
