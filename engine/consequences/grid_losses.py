"""Losses in a mapped flood, where each structure has its own depth, velocity and time of arrival."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.depth_curves import at_depths
from leveerisk.engine.consequences.grid_checks import ARRIVAL, VELOCITY, impossible
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.consequences.life_loss import Circumstances, Threat, depends_on_notice, lives_at_stake
from leveerisk.engine.consequences.losses import Lives, Losses, Notice, Time
from leveerisk.engine.consequences.structure_risk import StructureRisk


class FloodRates(NamedTuple):
    """How many times a year one flood counts."""

    damage: float
    lives: dict[tuple[Notice, Time], float]  # each includes the chance of its time of day


@dataclass(frozen=True)
class Inundation:
    """One flood's water at each structure (National Levee Safety Guidelines, chapter 4, section 5.3.1.3)."""

    inventory: Inventory
    depth: Array  # ft above the ground
    velocity: Array | None = None  # ft/s; without it no building collapses
    arrival: Array | float = 0.0  # hours after the water's entry

    @classmethod
    def from_samples(
        cls, inventory: Inventory, depth: Array, velocity: Array | None, arrival: Array | None
    ) -> "Inundation":
        """From grids read at each structure, in which a negative sample is a place without a value.

        Where there is no depth the structure is dry, and where there is no arrival time the water is there at once.
        A velocity or an arrival time that no flood has counts as no value.
        """
        if velocity is not None:
            velocity = np.where(impossible(velocity, depth, VELOCITY), 0.0, np.maximum(velocity, 0))
        if arrival is not None:
            arrival = np.where(impossible(arrival, depth, ARRIVAL), 0.0, np.maximum(arrival, 0))
        return cls(inventory, np.maximum(depth, 0), velocity, 0.0 if arrival is None else arrival)

    @cached_property
    def collapsed(self) -> Array:
        """Whether depth x velocity destroys each structure."""
        if self.velocity is None:
            return np.zeros(len(self.depth), bool)
        return self.depth * self.velocity >= self.inventory.structures.collapse_limit

    def damage(self) -> Array:
        """The damage to each structure. One that collapses loses at least the whole value of each of its parts."""
        damage = np.zeros(len(self.depth))
        for part, whole_value in zip(self.inventory.parts, self.inventory.structures.value):
            by_depth = part.value * at_depths(part.curves, self.depth)
            damage += np.maximum(by_depth, whole_value * self.collapsed)
        return damage

    def losses(self) -> Losses:
        """The totals over all structures, as arrays with one entry for this one flood."""
        damage = self.damage().sum(keepdims=True)
        overtopping = self._lives(Notice.LONG)
        if not depends_on_notice(self.inventory.life_loss):
            return Losses(damage, overtopping, prior=overtopping)
        return Losses(damage, overtopping, prior=self._lives(Notice.SHORT))

    def add_to(self, risk: StructureRisk, rates: FloodRates) -> None:
        """Add this flood's part of each structure's annual risk."""
        risk.add_damage(rates.damage * self.damage())
        for threat, curve in self._threats_at_depth:
            for (notice, time), rate in rates.lives.items():
                if rate != 0:
                    risk.add_lives(self.inventory, threat, curve, rate, Circumstances(notice, time, self.arrival))

    @cached_property
    def _threats_at_depth(self) -> list[tuple[Threat, Array]]:
        """Each threat, with the value of its curve at each structure."""
        threats = []
        for threat in self.inventory.threats:
            curve = at_depths(threat.curves, self.depth)
            if threat.high_hazard:
                curve = np.maximum(curve, self.collapsed)
            threats.append((threat, curve))
        return threats

    def _lives(self, notice: Notice) -> Lives:
        return Lives(
            day=self._lives_lost(Circumstances(notice, Time.DAY, self.arrival)),
            night=self._lives_lost(Circumstances(notice, Time.NIGHT, self.arrival)),
        )

    def _lives_lost(self, when: Circumstances) -> Array:
        structures, total = self.inventory.structures, np.zeros(1)
        for threat, curve in self._threats_at_depth:
            for group in (structures.under65, structures.over65):
                total += (curve * lives_at_stake(self.inventory.life_loss, threat, group, when)).sum()
        return total
