"""What either method, curves or the event tree, says about a system flood by flood."""

from dataclasses import dataclass

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk.distributions import Atoms


@dataclass(frozen=True)
class Assessment:
    """Losses are means given the flood, by measure: damage, lives by day, lives by night, then any further kinds."""

    floods: Floods
    share: Array  # [flood, mode]: adds up to the chance of failure
    mode_loss: Array  # [mode, measure]: a year
    levee: Array  # [flood, measure]
    nonbreach: Array
    drainage: Array
    totals: Atoms | None  # rows by (levee, flood) risk, the first three measures, and flood

    @property
    def p_failure(self) -> Array:
        return np.minimum(self.share.sum(1), 1.0)

    def distribution(self, risk: int, first: int, last: int) -> Atoms:
        """The rows of measures first to last (exclusive), for levee (0) or flood (1) risk."""
        assert self.totals is not None
        return self.totals.part((3 * risk + first) * len(self.floods), (3 * risk + last) * len(self.floods))
