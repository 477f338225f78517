"""Losses in a mapped flood, where each structure has its own depth, velocity and time of arrival."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.depth_curves import at_depths
from leveerisk.engine.consequences.grid_checks import ARRIVAL, RISE_RATE, VELOCITY, Bounds, impossible
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.consequences.life_loss import Flow, Threat, after_evacuation, at_stake_by_cohort
from leveerisk.engine.consequences.losses import Lives, Losses, Notice, Time
from leveerisk.engine.consequences.structure_risk import Circumstances, StructureRisk


class Samples(NamedTuple):
    """One flood's grids, read at each structure. A negative sample is a place without a value, and None is no grid."""

    depth: Array
    velocity: Array | None = None
    arrival: Array | None = None
    rise_rate: Array | None = None


class FloodRates(NamedTuple):
    """How many times a year one flood counts."""

    damage: float
    lives: dict[tuple[Notice, Time], float]  # each includes the chance of its time of day


@dataclass(frozen=True)
class Inundation:
    """One flood's water at each structure (National Levee Safety Guidelines, chapter 4, section 5.3.1.3)."""

    inventory: Inventory
    depth: Array  # ft above the ground
    velocity: Array  # ft/s; where it is 0 no building collapses
    arrival: Array | float  # hours after the water's entry
    rise_rate: Array  # ft an hour; NaN where it is not known

    @classmethod
    def from_samples(cls, inventory: Inventory, samples: Samples) -> "Inundation":
        """Where there is no depth the structure is dry, and where there is no arrival time the water is there at once.

        A velocity, an arrival time or a rate of rise that no flood has counts as no value.
        """

        def usable(layer: Array | None, bounds: Bounds, otherwise: float) -> Array:
            if layer is None:
                return np.full(len(samples.depth), otherwise)
            return np.where((layer < 0) | impossible(layer, samples.depth, bounds), otherwise, layer)

        return cls(
            inventory,
            depth=np.maximum(samples.depth, 0),
            velocity=usable(samples.velocity, VELOCITY, otherwise=0.0),
            arrival=0.0 if samples.arrival is None else usable(samples.arrival, ARRIVAL, otherwise=0.0),
            rise_rate=usable(samples.rise_rate, RISE_RATE, otherwise=np.nan),
        )

    def halfway_to(self, other: "Inundation") -> "Inundation":
        """The flood that is the mean of these two at every structure, and rises as fast as the faster."""
        return Inundation(
            self.inventory,
            depth=(self.depth + other.depth) / 2,
            velocity=(self.velocity + other.velocity) / 2,
            arrival=(self.arrival + other.arrival) / 2,
            rise_rate=np.fmax(self.rise_rate, other.rise_rate),
        )

    @cached_property
    def collapsed(self) -> Array:
        """Whether depth x velocity destroys each structure."""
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
        # Evacuation is slow to compute, so it is followed only where somebody is threatened.
        threatened = np.flatnonzero(np.any([curve != 0 for _, curve in self._threats_at_depth], 0))
        if_all_stay = [
            (cohort, Lives((curve * lives.day)[threatened], (curve * lives.night)[threatened]))
            for threat, curve in self._threats_at_depth
            for cohort, lives in at_stake_by_cohort(threat, self.inventory.structures).items()
        ]
        arrival = self.arrival[threatened] if isinstance(self.arrival, np.ndarray) else self.arrival
        by_structure = after_evacuation(self.inventory.life_loss, self.damage(), if_all_stay, arrival)
        return by_structure.each(lambda loss: loss.sum(keepdims=True))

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
        flow = Flow(self.depth, self.velocity, self.rise_rate, self.collapsed)
        return [(threat, self.inventory.life_loss.in_flow(threat, flow)) for threat in self.inventory.threats]
