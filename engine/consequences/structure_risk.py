"""The annual risk that each structure bears, and its totals over groups of structures such as census tracts."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.consequences.life_loss import Circumstances, Threat, Who, lives_at_stake
from leveerisk.engine.consequences.losses import Known
from leveerisk.engine.consequences.structures import Structures


class StructureRisk(NamedTuple):
    """Annual risk by structure. The floods are added to its arrays in place."""

    ead: Array  # expected annual damage
    aall_under65: Array  # average annual life loss
    aall_over65: Array
    individual: Array  # the annual chance of death of an able adult under 65 who is always there until warned

    @classmethod
    def zero(cls, structures: int) -> "StructureRisk":
        return cls(np.zeros(structures), np.zeros(structures), np.zeros(structures), np.zeros(structures))

    @property
    def aall(self) -> Array:
        return self.aall_under65 + self.aall_over65

    def add_damage(self, annual_damage: Array) -> None:
        self.ead[:] += annual_damage

    def add_lives(self, inventory: Inventory, threat: Threat, curve: Array, weight: float, when: Circumstances) -> None:
        """Add the lives that one threat takes. `weight` x `curve[structure]` is its curve's annual expectation."""
        method, structures = inventory.life_loss, inventory.structures
        expected = weight * curve
        self.aall_under65[:] += expected * lives_at_stake(method, threat, structures.under65, when)
        self.aall_over65[:] += expected * lives_at_stake(method, threat, structures.over65, when)
        if threat.who is not Who.DISABLED:
            staying = method.staying(when.notice, when.time, over65=False, disabled=False, arrival=when.arrival)
            self.individual[:] += curve * (weight * threat.rate * staying)

    def where_known(self, known: Known) -> "StructureRisk":
        """With NaN for the measures of which the study says nothing. Individual risk needs no count of people."""
        risk = self
        if not known.damage:
            risk = risk._replace(ead=np.full(len(self.ead), np.nan))
        if not known.lives:
            unknown = np.full(len(self.ead), np.nan)
            risk = risk._replace(aall_under65=unknown, aall_over65=unknown)
        return risk

    def as_reported(self, never_assessed: Array) -> "StructureRisk":
        """With NaN for the structures that are marked, and no chance of death above 1."""
        risk = self._replace(individual=np.minimum(self.individual, 1))
        if not never_assessed.any():
            return risk
        return StructureRisk._make(np.where(never_assessed, np.nan, measure) for measure in risk)


class GroupTotals(NamedTuple):
    """Sums over groups of structures, with an entry for each group."""

    structures: Array
    not_assessed: Array  # the structures whose risk is unknown, and which add nothing to the losses
    people_day: Array
    people_night: Array
    ead: Array
    aall_under65: Array
    aall_over65: Array

    @property
    def people(self) -> Array:
        """The people present by day or by night, whichever are more."""
        return np.maximum(self.people_day, self.people_night)

    @property
    def aall(self) -> Array:
        return self.aall_under65 + self.aall_over65

    def as_reported(self) -> "GroupTotals":
        """With NaN for the losses of a group in which no structure is assessed."""
        unknown = self.not_assessed == self.structures
        return self._replace(
            ead=np.where(unknown, np.nan, self.ead),
            aall_under65=np.where(unknown, np.nan, self.aall_under65),
            aall_over65=np.where(unknown, np.nan, self.aall_over65),
        )


def group_totals(structures: Structures, risk: StructureRisk, never_assessed: Array, group: Array) -> GroupTotals:
    """The totals of each group, where `group[structure]` numbers the groups from 0."""
    under65, over65 = structures.under65, structures.over65
    return GroupTotals(
        structures=np.bincount(group),
        not_assessed=np.bincount(group, never_assessed),
        people_day=np.bincount(group, under65.day + over65.day),
        people_night=np.bincount(group, under65.night + over65.night),
        ead=np.bincount(group, risk.ead),
        aall_under65=np.bincount(group, risk.aall_under65),
        aall_over65=np.bincount(group, risk.aall_over65),
    )


def merged_totals(parts: list[GroupTotals], group: Array) -> GroupTotals:
    """The totals of larger groups, where `group` numbers the entries of all the parts laid end to end."""
    return GroupTotals._make(np.bincount(group, np.concatenate(measure)) for measure in zip(*parts))
