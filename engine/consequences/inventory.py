"""An inventory: structures, together with the rules for their damage and for the loss of their people."""

from dataclasses import dataclass
from functools import cached_property

from leveerisk.engine.consequences.damage import DamageCurves, PartAtRisk, parts_at_risk
from leveerisk.engine.consequences.life_loss import LifeLossMethod, Threat
from leveerisk.engine.consequences.structures import Structures


@dataclass(frozen=True)
class Inventory:
    """Everything that the loss in a flood depends on, apart from the water. Levels and depths are in feet."""

    structures: Structures
    damage_curves: DamageCurves
    life_loss: LifeLossMethod
    known_parts: list[PartAtRisk] | None = None  # `parts`, if they have been worked out already

    @cached_property
    def parts(self) -> list[PartAtRisk]:
        """The terms that add up to each structure's damage."""
        return self.known_parts or parts_at_risk(self.structures, self.damage_curves)

    @cached_property
    def threats(self) -> list[Threat]:
        """The terms that add up to the fatality rate in each structure."""
        return self.life_loss.threats(self.structures)
