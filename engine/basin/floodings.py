"""The outcome of every flood in one group of linked subbasins."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin import state_sums as tally
from leveerisk.engine.basin import states
from leveerisk.engine.basin.states import ACTUAL, BREACH, FULL, HALF, PUMPED, UNPUMPED, Events, Plan, States, Water
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.inundation.pools import Pools
from leveerisk.engine.risk import distributions as atoms
from leveerisk.engine.risk.combination import first_in_order
from leveerisk.engine.risk.distributions import Atoms

BLOCK = 2**17  # states times subbasins held in memory at once
MANY_FLOODS = 2000  # so many smooth an elevation curve that each needs few bins
PUMP_CASES = {0.0: UNPUMPED, 0.5: HALF, 1.0: FULL}


class LossTable(NamedTuple):
    """A subbasin's losses `[sudden, row, measure]` at the levels of `grid`, which starts at its floor."""

    grid: Array
    table: Array

    def at(self, level: Array, sudden: Array) -> Array:
        out = np.empty((level.size, self.table.shape[2]))
        tally.losses_at(self.grid, self.table, level.ravel(), sudden.ravel(), out)
        return out.reshape(*level.shape, self.table.shape[2])


class Breaches(NamedTuple):
    """Breaches that fill a subbasin to the outside peak, by `[flood, rank]`, the highest peak first."""

    unit: Array  # the caller's number for each
    peak: Array
    chance: Array
    home: Array  # its subbasin


@dataclass(frozen=True)
class Basin:
    """Subbasins that spill into each other or share closures, loaded by some floods."""

    pools: Pools
    losses: list[LossTable]
    events: Events
    water: Water
    breaches: Breaches
    sudden: Array  # [flood]: nothing overtops, so that a breach comes with short notice


class Levels(NamedTuple):
    """Where a subbasin's water stands: depths above its floor by flood, and annual rates on its grid."""

    depths: Atoms
    rates: Array


class SubbasinOutcome(NamedTuple):
    held: Array  # [flood, INTACT to ACTUAL, measure]: mean loss without a breach to the peak
    breached: Array  # [flood, rank, measure]: mean loss given that this breach is the highest
    reached: Array  # [flood, rank]: whether the breach gets to this subbasin
    first: Array  # [flood, rank]: chance that it is the highest to do so
    none: Array  # [flood]: chance that none does
    sums: Array  # as from `tally.branch_sums`; empty without detail
    levels: list[Levels]  # as it is, then for each of PUMP_CASES where asked for


class BasinOutcome(NamedTuple):
    subbasins: list[SubbasinOutcome]
    totals: Atoms | None  # rows by (levee, flood), measure and flood
    active: Array  # [flood, event]: whether it could change the water
    sampled: bool


def ordered_breaches(index: Array, peak: Array, chance: Array, home: Array) -> Breaches:
    order = np.argsort(-peak, 1, kind="stable")
    rows = np.arange(len(peak))[:, None]
    return Breaches(index[order], peak[rows, order], chance[rows, order], home[order])


def solve(basin: Basin, floods: Floods, total_states: int, detail: bool, pump_cases: bool) -> BasinOutcome:
    """Mean losses for each flood; with `detail` also the branches, water levels and distribution of loss."""
    budget = max(total_states // len(floods), 32)
    nodes = 0 if not floods.continuous else 5 if floods.storm[-1] > 0 or floods.rate[0] != 1 else 3
    plan = states.plan(basin.events, basin.water, budget, nodes)
    block = np.cumsum(plan.states) * len(basin.losses) // BLOCK
    edges = [0, *(np.flatnonzero(np.diff(block)) + 1), len(floods)]
    job = _Job(basin, floods, plan, budget, nodes, detail, pump_cases)
    blocks = [job.block(slice(first, last)) for first, last in itertools.pairwise(edges)]
    subbasins = [_joined([outcomes[s] for outcomes, _ in blocks]) for s in range(len(basin.losses))]
    totals = atoms.stack([channels[c] for c in range(6) for _, channels in blocks]) if detail else None
    return BasinOutcome(subbasins, totals, plan.active, not plan.listed.all())


def _joined(parts: list[SubbasinOutcome]) -> SubbasinOutcome:
    if len(parts) == 1:
        return parts[0]
    held, breached, reached, first, none, sums = (np.concatenate(arrays) for arrays in list(zip(*parts))[:-1])
    levels = [
        Levels(atoms.stack([block.depths for block in case]), np.sum([block.rates for block in case], 0))
        for case in zip(*(part.levels for part in parts))
    ]
    return SubbasinOutcome(held, breached, reached, first, none, sums, levels)


@dataclass(frozen=True)
class _Job:
    basin: Basin
    floods: Floods
    plan: Plan
    budget: int
    nodes: int
    detail: bool
    pump_cases: bool

    @property
    def bins(self) -> int:
        return atoms.resolution(len(self.floods), self.floods.continuous)

    def block(self, part: slice) -> tuple[list[SubbasinOutcome], list[Atoms]]:
        basin, count = self.basin, len(self.basin.losses)
        found = states.states(
            basin.events,
            basin.water.part(part),
            basin.pools,
            self.plan.part(part),
            self.nodes,
            int(part.start),
            6 if self.pump_cases else 4,
        )
        breaches = Breaches(*(array[part] for array in basin.breaches))
        sudden = np.repeat(basin.sudden[part], np.diff(found.start))
        loss = np.empty((count, 4, len(found.weight), basin.losses[0].table.shape[2]))
        at_peaks = np.repeat(basin.sudden[part], breaches.peak.shape[1])
        peak_loss = np.array([table.at(breaches.peak, at_peaks) for table in basin.losses])
        outcomes = [self._subbasin(s, part, found, breaches, sudden, loss[s], peak_loss[s]) for s in range(count)]
        if not self.detail:
            return outcomes, []
        own_first = (
            outcomes[0].first
            if count == 1
            else np.sum([first_in_order(breaches.chance * (breaches.home == s)) for s in range(count)], 0)
        )
        sizes = np.prod([1.0 + (breaches.home[0] == s).sum() for s in range(count)]) * np.diff(found.start).max()
        ends, out = tally.total_losses(
            found.start,
            found.weight,
            loss,
            own_first,
            breaches.home,
            np.array([o.reached for o in outcomes]),
            peak_loss,
            8 * self.budget,
            states.sobol(count + 1 if count > 1 and sizes > 8 * self.budget else 0),
            int(part.start),
            self.bins,
        )
        return outcomes, [atoms.packed(*channel) for channel in zip(ends, out)]

    def _subbasin(
        self, s: int, part: slice, found: States, breaches: Breaches, sudden: Array, loss: Array, peak_loss: Array
    ) -> SubbasinOutcome:
        pools, (grid, table), level = self.basin.pools, self.basin.losses[s], found.level[s]
        hurried = sudden & (found.flags[s] & BREACH != 0)
        for which, short in enumerate((np.zeros(len(sudden), bool), hurried, hurried, sudden)):
            if which > PUMPED and short is hurried and np.array_equal(level[which], level[which - 1]):
                loss[which] = loss[which - 1]
            else:
                tally.losses_at(grid, table, level[which], short, loss[which])
        reached = breaches.peak > pools.barrier[breaches.home, s]
        chance = breaches.chance * reached
        first, none = first_in_order(chance), (1 - chance).prod(1)
        higher = tally.higher_peaks(found.start, level[UNPUMPED], breaches.peak)
        held, breached = tally.expected_losses(found.start, found.weight, loss, higher, peak_loss)
        if not self.detail:
            return SubbasinOutcome(held, breached, reached, first, none, np.empty(0), [])
        own = breaches.home == s
        from_outside = first_in_order(chance * ~own) * (1 - chance * own).prod(1, keepdims=True)
        sums = tally.branch_sums(
            found.start,
            found.weight,
            found.flags[s],
            level,
            loss,
            higher,
            breaches.peak,
            peak_loss,
            first,
            from_outside,
            none,
            pools.knots,
            pools.storage[s],
        )
        levels, bins = [], 48 if self.floods.continuous and len(self.floods) > MANY_FLOODS else max(self.bins, 256)
        for which in (ACTUAL, *(PUMP_CASES.values() if self.pump_cases else ())):
            start, value, mass, short = tally.level_atoms(
                found.start,
                found.weight,
                level[which],
                level[UNPUMPED],
                hurried,
                higher,
                breaches.peak,
                first,
                none,
                self.basin.sudden[part],
            )
            rates = tally.rates_on_grid(grid, start, value, mass, short, self.floods.weight[part])
            levels.append(Levels(atoms.binned(Atoms(start, value - grid[0], mass), bins), rates))
        return SubbasinOutcome(held, breached, reached, first, none, sums, levels)
