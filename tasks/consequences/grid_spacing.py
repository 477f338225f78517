"""A finding on grids that lie too far apart for life loss to be linear between them."""

from itertools import pairwise

from leveerisk.contracts.findings import listed, rounded
from leveerisk.engine.consequences.grid_losses import Inundation
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.consequences.life_loss import SimpleMethod
from leveerisk.tasks.consequences.inventory import read_inundation
from leveerisk.tasks.stage import Case

CLOSE_FEET = 2.0  # grids whose depths differ by less need no check
FAR_OFF = 0.1  # of the lives lost in the higher of two grids
FEW_LIVES = 0.01
MOST_NAMED = 3


def report_wide_gaps(case: Case, inventory: Inventory) -> None:
    """Deaths rise in steep steps where refuges are lost, so check the line between two grids at its middle."""
    if isinstance(inventory.life_loss, SimpleMethod):
        return
    grids, gaps = case.rows("grid_samples"), []
    for low, high in pairwise(range(len(grids))):
        if grids.mode_id[low] != grids.mode_id[high]:
            continue
        lower, higher = read_inundation(inventory, grids, low), read_inundation(inventory, grids, high)
        if (higher.depth - lower.depth).max() <= CLOSE_FEET:
            continue
        at_lower, at_higher, between = (_lives(flood) for flood in (lower, higher, lower.halfway_to(higher)))
        on_line = (at_lower + at_higher) / 2
        if abs(on_line - between) > max(FAR_OFF * at_higher, FEW_LIVES):
            gaps.append(
                f"{rounded(on_line)} lives against {rounded(between)} between the stages {grids.stage[low]:g} and "
                f"{grids.stage[high]:g} ({grids.mode_id[low] or 'no breach'})"
            )
    if gaps:
        case.find(
            "warning",
            "inundation_grids",
            "losses are linear between grids, but halfway that line is far from what the mean of their depths gives: "
            f"{listed(gaps, MOST_NAMED)}. Add grids in between.",
        )


def _lives(flood: Inundation) -> float:
    lives = flood.losses().prior
    return float(max(lives.day[0], lives.night[0]))
