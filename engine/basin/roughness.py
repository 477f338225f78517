"""Where an assessment's floods have proved too far apart.

Cells end at every step that can be foreseen. But water that comes over a crest or through an opening meets a step of
the loss table at a stage that only solving the tree tells. It shows as a jump in the losses between two floods.
"""

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin.loss_table import LossTable
from leveerisk.engine.compiling import kernel
from leveerisk.engine.hazard.floods import Stretch
from leveerisk.engine.measures import DAMAGE, LIVES_BY_NIGHT, MAIN_MEASURES, SHORT_NOTICE
from leveerisk.engine.risk.assessment import Assessment

MOST_DOUBT = 0.004  # of an annual loss, for one jump; the error that it brings is at most half of that
MOST_DOUBT_IF_STEEP = 0.0003  # each value of the uncertain volumes then has a jump of its own, and they add up
PARTS_OF_A_JUMP = 8
MOST_JUMPS = 40  # that are followed, the most doubtful first
STEEP_SHARE = 0.25
NEGLIGIBLE = 1e-9  # of the flood risk


def has_steep_rise(table: LossTable, foot: float) -> bool:
    """Whether much of a loss comes within a foot. A few values of an uncertain volume would then misplace it."""
    for measure in (DAMAGE, LIVES_BY_NIGHT):
        loss = table.loss[SHORT_NOTICE, :, measure]
        if (np.interp(table.elevation + foot, table.elevation, loss) - loss).max() > STEEP_SHARE * loss[-1]:
            return True
    return False


def stretches_to_refine(assessed: Assessment, is_steep: bool) -> list[Stretch]:
    """The gaps between floods of a hazard curve in which a loss jumps by enough to matter."""
    floods = assessed.floods
    losses = np.concatenate([assessed.levee[:, MAIN_MEASURES], assessed.nonbreach[:, MAIN_MEASURES]], 1)
    levee, nonbreach = (floods.weight @ losses).reshape(2, -1)
    least = NEGLIGIBLE * (levee + nonbreach)
    doubt = _doubt(floods.load, floods.weight, losses, np.concatenate([levee + least, nonbreach + least]))
    (gaps,) = (doubt > (MOST_DOUBT_IF_STEEP if is_steep else MOST_DOUBT)).nonzero()
    gaps = gaps[np.argsort(-doubt[gaps], kind="stable")[:MOST_JUMPS]]
    ends = zip(floods.load[gaps].tolist(), floods.load[gaps + 1].tolist())
    return [Stretch(low, high, widest=(high - low) / PARTS_OF_A_JUMP) for low, high in ends]


@kernel
def _doubt(load: Array, weight: Array, losses: Array, annual: Array) -> Array:
    """For the gap after each flood, the greatest share of an `annual[column]` loss that hangs on where it jumps.

    A jump is the part of a change in `losses[flood, column]` that neither neighbouring gap's slope explains.
    """
    doubt = np.zeros(len(load))
    for flood in range(1, len(load) - 2):
        before, gap, after = (
            load[flood] - load[flood - 1],
            load[flood + 1] - load[flood],
            load[flood + 2] - load[flood + 1],
        )
        if not (before > 0 and gap > 0 and after > 0):
            continue
        for column in range(losses.shape[1]):
            change = losses[flood + 1, column] - losses[flood, column]
            as_before = (losses[flood, column] - losses[flood - 1, column]) * gap / before
            as_after = (losses[flood + 2, column] - losses[flood + 1, column]) * gap / after
            jump = max(change - max(as_before, as_after), min(as_before, as_after) - change)
            if jump > 0 and annual[column] > 0:
                doubt[flood] = max(doubt[flood], jump * min(weight[flood], weight[flood + 1]) / annual[column])
    return doubt
