"""How often the water in a subbasin passes each elevation (IPET eq. 9-18 and figure 9-11)."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin.loss_table import LossTable
from leveerisk.engine.basin.outcomes import WaterLevels
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk import exceedance
from leveerisk.engine.risk.coverage import Exposure
from leveerisk.engine.risk.exceedance import Curve
from leveerisk.engine.risk.passing import Occurrence

# Water above a storage curve matters if it comes in this share of all floodings, and at least at this annual rate.
SHARE_THAT_MATTERS, RATE_THAT_MATTERS = 1e-3, 1e-9


class ElevationCurve(NamedTuple):
    floor: float
    depths: Curve

    @property
    def elevation(self) -> Array:
        return self.floor + self.depths.value

    def at_rates(self, rates: Array) -> Array:
        """The elevations that are passed at these annual rates, or the floor where the subbasin stays dry."""
        return self.floor + exceedance.read_off(self.depths, rates).value

    def rate_that_matters_above(self, elevation: float) -> float:
        """How often a year this elevation is passed, or 0 if that is negligible."""
        if not len(self.depths.value):
            return 0.0
        rate = float(np.interp(elevation - self.floor, self.depths.value, self.depths.rate))
        return rate if rate > max(SHARE_THAT_MATTERS * self.depths.rate.max(), RATE_THAT_MATTERS) else 0.0


def elevation_curve(levels: WaterLevels, table: LossTable, floods: Occurrence) -> ElevationCurve:
    """A subbasin's elevation exceedance curve."""
    return ElevationCurve(table.elevation[0], exceedance.curve(levels.depths, floods, even=True))


def exposure(levels: WaterLevels, table: LossTable, floods: Floods) -> Exposure:
    """Every elevation above its floor that a subbasin's water reaches, and how often a year."""
    depths = levels.depths
    return Exposure(table.elevation[0] + depths.value, floods.weight[depths.row_of_outcome()] * depths.chance)


def annual_loss(levels: WaterLevels, table: LossTable) -> Array:
    """A subbasin's flood risk `[measure]` at these water levels."""
    return np.einsum("nr,nrm->m", levels.row_rates, table.loss)
