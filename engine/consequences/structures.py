"""Damage and life loss of structures, in feet (National Levee Safety Guidelines, chapter 4, section 5.3)."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences import depth_curves, usace_curves
from leveerisk.engine.consequences.depth_curves import CurveSet, Term, curve_set

# Means of the lethality curves, and limits of depth x velocity in ft2/s, in USACE's go-consequences.
HIGH_HAZARD_RATE, LOW_HAZARD_RATE = 0.708, 1.25e-5
COLLAPSE_UNANCHORED, COLLAPSE_ANCHORED = 32.3, 75.3
PARTS = ("structure", "contents", "vehicles")
_STEP = curve_set([(np.zeros(1), np.ones(1))])


def fatality_rate(depth_ft: Array) -> Array:
    """Phi((ln h - 7.60) / 2.75), h in metres: the remaining zone of Jonkman, Vrijling and Vrouwenvelder (2008)."""
    return ndtr((np.log(np.maximum(depth_ft, 1e-300) * 0.3048) - 7.60) / 2.75)


@cache
def default_fatality() -> CurveSet:
    """That rate tabulated, within 0.2% from half a foot to 100 ft."""
    depth = np.concatenate([[0, 0.03, 0.1], np.geomspace(0.2, 100, 22)])
    return curve_set([(depth, fatality_rate(depth))])


class DamageCurves(NamedTuple):
    """A curve for each of some occupancy types, by part."""

    curves: list[CurveSet]
    built_in: Array  # [part, type]
    house: Array  # [type]


def damage_curves(occtypes: list[str], own: dict[tuple[str, str], tuple[Array, Array]]) -> DamageCurves:
    """The study's `own` curves by (occupancy or '*', part), and built-in ones for the rest."""
    given = [[own.get((occtype, part), own.get(("*", part))) for occtype in occtypes] for part in PARTS]
    curves = [
        curve_set([curve or usace_curves.built_in(occtype, part) for occtype, curve in zip(occtypes, row)])
        for part, row in zip(PARTS, given)
    ]
    return DamageCurves(
        curves,
        np.array([[curve is None for curve in row] for row in given]),
        np.array([usace_curves.is_house(occtype) for occtype in occtypes]),
    )


@dataclass(frozen=True)
class Evacuation:
    """Steps 4 to 6: who hears a warning and leaves in time, and where the others can shelter. Times are in hours."""

    notice: tuple[float, float]  # with overtopping, and for a breach before it, less the delay in issuing a warning
    warning: tuple[float, float]  # mean wait by day and by night
    mobilisation: float
    over65_factor: float
    disabled_factor: float
    travel: float
    compliance: float
    storey: float
    submerged: float
    submerged_disabled: float

    def staying(self, sudden: int, night: int, old: int, disabled: int, arrival: Array | float = 0.0) -> Array:
        """The share still there when the water arrives. Both delays are exponential."""
        t = np.maximum(self.notice[sudden] + arrival - self.travel, 0.0)
        a = self.warning[night]
        b = self.mobilisation * self.over65_factor**old * self.disabled_factor**disabled
        late = (
            (1 + t / a) * np.exp(-t / a)
            if abs(a - b) < 1e-6 * a
            else ((a * np.exp(-t / a) - b * np.exp(-t / b)) / (a - b))
        )
        return 1 - self.compliance * (1 - late)


class Hazard(NamedTuple):
    """A way to die: its rate by depth, for the able or the disabled (None: for everyone)."""

    term: Term
    rate: float
    disabled: int | None
    high: bool = False  # certain where the building collapses


@dataclass(frozen=True)
class Inventory:
    """Structures, an entry each, with the rules for their damage and their people."""

    ground: Array
    floor: Array
    storeys: Array
    occupancy: Array  # index into `curves`
    value: Array  # [part, structure]
    people: Array  # [night, over 65, structure]
    disabled: Array  # [over 65, structure]: share
    collapse_limit: Array
    curves: DamageCurves
    curve_storeys: float
    fatality: CurveSet
    evacuation: Evacuation | float  # a number: the share that leaves, whatever the warning

    @cached_property
    def damage_terms(self) -> list[tuple[Term, Array]]:
        """Each part's curve, with the value to which it applies."""
        house, terms = self.curves.house[self.occupancy], []
        low_storeys = np.where(house, 1.0, np.minimum(1.0, self.curve_storeys / self.storeys))
        for part, (curves, value) in enumerate(zip(self.curves.curves, self.value)):
            if PARTS[part] != "vehicles":
                built_in = self.curves.built_in[part][self.occupancy]
                value = np.where(built_in, np.where(house, self.value[0], value) * low_storeys, value)
            datum = self.ground if PARTS[part] == "vehicles" else self.floor
            terms.append((Term(curves, self.occupancy, datum, self.ground), value))
        return terms

    @cached_property
    def hazards(self) -> list[Hazard]:
        one, ground, rules = np.zeros(len(self.ground), np.int64), self.ground, self.evacuation
        if not isinstance(rules, Evacuation):
            return [Hazard(Term(self.fatality, one, ground, ground), 1.0, None)]
        refuge = self.floor + (np.floor(self.storeys) - 1) * rules.storey + rules.submerged
        first_floor = np.minimum(self.floor + rules.submerged_disabled, refuge)
        return [
            hazard
            for disabled, limit in enumerate((refuge, first_floor))
            for hazard in (
                Hazard(Term(_STEP, one, ground, ground), LOW_HAZARD_RATE, disabled),
                Hazard(Term(_STEP, one, limit, ground), HIGH_HAZARD_RATE - LOW_HAZARD_RATE, disabled, True),
            )
        ]

    def staying(self, hazard: Hazard, sudden: int, night: int, old: int, arrival: Array | float = 0.0) -> Array | float:
        if isinstance(self.evacuation, Evacuation):
            return self.evacuation.staying(sudden, night, old, hazard.disabled or 0, arrival)
        return 1 - self.evacuation

    def exposed(self, hazard: Hazard, sudden: int, night: int, old: int, arrival: Array | float = 0.0) -> Array:
        """Lives lost in each structure for each unit of the hazard's curve."""
        people = self.people[night, old] * (hazard.rate * self.staying(hazard, sudden, night, old, arrival))
        if hazard.disabled is None:
            return people
        return people * (self.disabled[old] if hazard.disabled else 1 - self.disabled[old])

    @property
    def notices(self) -> int:
        """How many kinds of notice give different losses."""
        return 2 if isinstance(self.evacuation, Evacuation) else 1


def pool_losses(inventory: Inventory, levels: Array) -> Array:
    """Losses under level water, by `[level, (damage, day, night, sudden day, sudden night)]`."""
    grid, out = depth_curves.indexed(levels), np.zeros((len(levels), 5))
    for term, value in inventory.damage_terms:
        out[:, :1] += depth_curves.total_at_levels(term, grid, value)
    for hazard, sudden in product(inventory.hazards, range(inventory.notices)):
        day, night = (
            inventory.exposed(hazard, sudden, time, 0) + inventory.exposed(hazard, sudden, time, 1) for time in (0, 1)
        )
        out[:, 1 + 2 * sudden : 3 + 2 * sudden] += depth_curves.total_at_levels(hazard.term, grid, day, night)
    return out if inventory.notices == 2 else out[:, [0, 1, 2, 1, 2]]


class Borne(NamedTuple):
    """Annual risk by structure."""

    damage: Array
    lives: Array  # [over 65, structure]
    individual: Array


def _add_lives(
    borne: Borne,
    inventory: Inventory,
    hazard: Hazard,
    response: Array,
    weights: Array,
    sudden: int,
    arrival: Array | float = 0.0,
) -> None:
    """Add a hazard's curve, taken with `weights` by day and by night."""
    for night, weight in enumerate(weights):
        for old in (0, 1):
            borne.lives[old] += weight * response * inventory.exposed(hazard, sudden, night, old, arrival)
        if not hazard.disabled:
            borne.individual[:] += response * (
                weight * hazard.rate * inventory.staying(hazard, sudden, night, 0, arrival)
            )


def nothing_borne(count: int) -> Borne:
    return Borne(np.zeros(count), np.zeros((2, count)), np.zeros(count))


def pool_risk(inventory: Inventory, levels: Array, rates: Array, day_weight: float) -> Borne:
    """Each structure's risk where the levels come at `rates[sudden, level]`."""
    borne, times = nothing_borne(len(inventory.ground)), np.array([day_weight, 1 - day_weight])
    grid = depth_curves.indexed(levels)
    for term, value in inventory.damage_terms:
        borne.damage[:] += value * depth_curves.expected_by_structure(term, grid, rates.sum(0))
    for hazard in inventory.hazards:
        for sudden, own in enumerate(rates if inventory.notices == 2 else rates.sum(0)[None]):
            _add_lives(
                borne, inventory, hazard, depth_curves.expected_by_structure(hazard.term, grid, own), times, sudden
            )
    return borne


@dataclass(frozen=True)
class Inundation:
    """One flood's water at each structure of an inventory."""

    inventory: Inventory
    depth: Array
    velocity: Array | None = None
    arrival: Array | float = 0.0

    @cached_property
    def collapsed(self) -> Array:
        if self.velocity is None:
            return np.zeros(len(self.depth), bool)
        return self.depth * self.velocity >= self.inventory.collapse_limit

    def damage(self) -> Array:
        standing = sum(value * depth_curves.at_depths(term, self.depth) for term, value in self.inventory.damage_terms)
        return np.where(self.collapsed, np.maximum(self.inventory.value.sum(0), standing), standing)

    def _response(self, hazard: Hazard) -> Array:
        response = depth_curves.at_depths(hazard.term, self.depth)
        return np.maximum(response, self.collapsed) if hazard.high else response

    def losses(self) -> Array:
        """Totals in the order of `pool_losses`."""
        lives = np.zeros((self.inventory.notices, 2))
        for hazard in self.inventory.hazards:
            response = self._response(hazard)
            for sudden, night, old in np.ndindex(self.inventory.notices, 2, 2):
                lives[sudden, night] += (
                    response * self.inventory.exposed(hazard, sudden, night, old, self.arrival)
                ).sum()
        return np.concatenate([[self.damage().sum()], np.tile(lives.ravel(), 2 // self.inventory.notices)])

    def add_to(self, borne: Borne, damage_rate: float, life_rates: Array) -> None:
        """Add this flood's part of each structure's risk. `life_rates[sudden, night]` include the time's weight."""
        borne.damage[:] += damage_rate * self.damage()
        for hazard in self.inventory.hazards:
            response = self._response(hazard)
            for sudden, weights in enumerate(life_rates):
                if weights.any():
                    _add_lives(borne, self.inventory, hazard, response, weights, sudden, self.arrival)
