"""How a scenario or an alternative differs from the base case, beyond the rows that it edits (Guidelines, 4.3)."""

from dataclasses import dataclass, field, replace

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.fragility.modes import shift_odds
from leveerisk.engine.measures import DAY_AND_NIGHT, Loss
from leveerisk.engine.risk.boxes import Boxes


@dataclass(frozen=True)
class Adjustment:
    """But for the rise and the raises, each number is a factor."""

    water_rise: float = 0.0  # against the levee and the land, by sea level or by subsidence
    flood_frequency: float = 1.0
    failure_odds: float = 1.0  # of every mode
    mode_odds: dict[str, float] = field(default_factory=dict)  # of single modes, by their ids
    growth: float = 1.0  # of all losses
    people_staying: float = 1.0
    pump_capacity: float = 1.0
    unaided: bool = False  # whether there is no flood fight
    crest_raised_by: dict[str, float] = field(default_factory=dict)  # by reach; its rows hold the raised crest

    def odds_of(self, mode_ids: Array) -> Array:
        """The factor on the odds of failure of each mode."""
        return self.failure_odds * np.array([self.mode_odds.get(mode, 1.0) for mode in mode_ids])

    def on_modes(self, p: Array, mode_ids: Array) -> Array:
        """The sections' chances of failure `p[flood, mode]` after the adjustment."""
        if self.failure_odds == 1 and not self.mode_odds:
            return p
        return shift_odds(p, self.odds_of(mode_ids))

    def on_losses(self, measures: int) -> Array:
        """The factor on each of so many measures of loss."""
        factors = np.ones(measures)
        factors[DAY_AND_NIGHT] = self.people_staying
        return self.growth * factors

    def on_boxes(self, boxes: Boxes, mode_ids: Array) -> Boxes:
        """A box names no flood, so more frequent floods can only raise its odds."""
        apf = shift_odds(boxes.apf, self.flood_frequency * self.odds_of(mode_ids))
        return Boxes(apf, Loss(boxes.loss.damage * self.growth, boxes.loss.lives * (self.growth * self.people_staying)))

    def strengthened(self, mode_ids: list[str], factor: float) -> "Adjustment":
        """With the odds of these modes multiplied by a factor. A factor of 0 removes them."""
        odds = dict(self.mode_odds)
        for mode in mode_ids:
            odds[mode] = odds.get(mode, 1.0) * factor
        return replace(self, mode_odds=odds)

    def raised(self, reach_ids: Array, height: float) -> "Adjustment":
        """With the record that the crests of these reaches stand so much higher than they did."""
        raised_by = dict(self.crest_raised_by)
        for reach in reach_ids:
            raised_by[reach] = raised_by.get(reach, 0.0) + height
        return replace(self, crest_raised_by=raised_by)

    def better_warned(self, share_saved: float) -> "Adjustment":
        """With this share of the people who would have stayed leaving too."""
        return replace(self, people_staying=self.people_staying * (1 - share_saved))


UNCHANGED = Adjustment()
