"""The outcome of every flood in one basin: its states, their elevations and their losses, summed."""

import itertools
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin import notice, openings, states
from leveerisk.engine.basin.branch_sums import branch_sums
from leveerisk.engine.basin.breaches import (
    SubbasinBreaches,
    SubbasinStates,
    breaches_into,
    count_higher_peaks,
    floodings,
    mean_losses,
)
from leveerisk.engine.basin.elevations import (
    ALL_CASES,
    AS_IT_IS,
    BASE_CASES,
    NO_PUMPING,
    NOTHING_FAILS,
    PUMP_CASES,
    PUMPS_WORKING,
    Elevations,
    elevations,
)
from leveerisk.engine.basin.failures import Failures
from leveerisk.engine.basin.linking import Basin
from leveerisk.engine.basin.loss_table import LossTable, rates_of_rows, read_losses
from leveerisk.engine.basin.notice import SubbasinNotice
from leveerisk.engine.basin.openings import EventLosses
from leveerisk.engine.basin.spreading import WaysIn, ways_in
from leveerisk.engine.basin.states import Plan, States
from leveerisk.engine.basin.total_loss import Resolution, StateLosses, total_losses
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk import distributions
from leveerisk.engine.risk.distributions import Distributions

BLOCK = 2**17  # states times subbasins that are held in memory at once
MANY_FLOODS = 2000  # so many smooth an elevation curve that each needs few bins
DEPTH_BINS_OF_MANY_FLOODS, FEWEST_DEPTH_BINS = 48, 256
ROUNDING = 1e-12


class Effort(NamedTuple):
    """How much is computed."""

    states: int  # the most for one basin over all floods; beyond it they are sampled
    detail: bool = True  # whether the branches, the elevations and the distribution of loss are wanted
    pump_cases: bool = False  # whether the elevations are also wanted for each of PUMP_CASES


class WaterLevels(NamedTuple):
    """Where a subbasin's water stands."""

    depths: Distributions  # above its floor, by flood
    row_rates: Array  # [notice, row]: the annual weight of each row of its loss table


class AddedLoss(NamedTuple):
    """What is added to a subbasin's non-breach loss."""

    by_breach: Array  # [flood, rank, measure]: if this is the highest breach to the peak
    by_events: Array  # [flood, measure]: by open closures and volume-limited breaches, if there is no such breach
    by_pumps: Array  # [flood, measure]: by failed pumps, on top of that


class SubbasinOutcome(NamedTuple):
    without_breach: Array  # [flood, NOTHING_FAILS to AS_IT_IS, measure]: the mean loss with no breach to the peak
    with_breach: Array  # [flood, rank, measure]: the mean loss if this breach is the highest to reach the subbasin
    added_by_short_notice: Array  # [flood, rank, measure]: that loss with short notice, less that with long
    short_notice: Array  # [flood, rank]: the chance of it
    reached: Array  # [flood, rank]: whether the breach's water gets here
    highest: Array  # [flood, rank]: the chance that it is the highest to do so
    no_breach: Array  # [flood]: the chance that none does
    branch_sums: Array  # as from `branch_sums`; empty without detail
    levels: list[WaterLevels]  # as it is, and then for each of PUMP_CASES where they are wanted

    @property
    def nonbreach(self) -> Array:
        return self.without_breach[:, NOTHING_FAILS]

    def added(self) -> AddedLoss:
        """A failure never lowers the loss, and a difference that is only rounding counts as none."""
        rounding = ROUNDING * self.nonbreach
        by_breach = self.with_breach - self.nonbreach[:, None]
        by_events = self.without_breach[:, PUMPS_WORKING] - self.nonbreach
        by_pumps = self.without_breach[:, AS_IT_IS] - self.without_breach[:, PUMPS_WORKING]
        return AddedLoss(
            by_breach * (by_breach > rounding[:, None]),
            by_events * (by_events > rounding),
            by_pumps * (by_pumps > rounding),
        )


class BasinOutcome(NamedTuple):
    basin: Basin
    subbasins: list[SubbasinOutcome]
    total_loss: Distributions | None  # a row for each risk, main measure and flood
    event_matters: Array  # [flood, event]: whether it could change the water, and so is part of the states
    sampled: bool  # whether the states of some flood were sampled
    ways: list[WaysIn]  # into each subbasin
    notices: list[SubbasinNotice | None]  # None where no loss depends on it
    event_losses: EventLosses


class _StateNotice(NamedTuple):
    """The chance `[state]` of short notice."""

    short: Array
    if_breached: Array  # if a breach to the peak happens too, and is lower than the state's water


class _Block(NamedTuple):
    subbasins: list[SubbasinOutcome]
    event_losses: EventLosses
    total_loss: list[Distributions]  # for each risk and main measure


def solve(basin: Basin, failures: Failures, floods: Floods, effort: Effort) -> BasinOutcome:
    """Solve a basin in every flood, a block of floods at a time."""
    ways = [ways_in(basin, failures, subbasin) for subbasin in range(len(basin.subbasins))]
    notices = notice.in_subbasins(basin, failures, ways, floods.of_storms)
    budget = states.budget_per_flood(effort.states, floods)
    plan = states.plan(basin.events, basin.water, budget, states.nodes_for(floods))
    block_of_flood = np.cumsum(plan.state_count) * len(basin.subbasins) // BLOCK
    edges = [0, *(np.flatnonzero(np.diff(block_of_flood)) + 1).tolist(), len(floods)]
    blocks = [_solve_block(basin, notices, floods, slice(*ends), plan, effort) for ends in itertools.pairwise(edges)]
    subbasins = [_joined(by_block) for by_block in zip(*(block.subbasins for block in blocks))]
    total_loss = None
    if effort.detail:
        by_risk_and_measure = zip(*(block.total_loss for block in blocks))
        total_loss = distributions.stack([part for by_block in by_risk_and_measure for part in by_block])
    event_losses = EventLosses(*map(np.concatenate, zip(*(block.event_losses for block in blocks))))
    return BasinOutcome(basin, subbasins, total_loss, plan.matters, not plan.listed.all(), ways, notices, event_losses)


def _solve_block(
    basin: Basin, notices: list[SubbasinNotice | None], floods: Floods, block: slice, plan: Plan, effort: Effort
) -> _Block:
    water, breaches = basin.water.in_floods(block), basin.breaches.in_floods(block)
    chosen = states.states(water.event_chance, plan.in_floods(block), states.nodes_for(floods), block.start)
    filled = elevations(basin, water, chosen, ALL_CASES if effort.pump_cases else BASE_CASES)
    loss = np.empty((len(basin.subbasins), BASE_CASES, len(chosen.chance), basin.losses[0].loss.shape[2]))
    event_losses = EventLosses(*np.zeros((2, *water.event_chance.shape, loss.shape[3])))
    level = np.ascontiguousarray(filled.elevation[:, AS_IT_IS])
    outcomes, into_each, higher_peaks = [], [], []
    for subbasin, (table, warned) in enumerate(zip(basin.losses, notices)):
        short_notice = warned.short[block] if warned else np.zeros(breaches.peak.shape)
        into = breaches_into(subbasin, breaches, basin.pools, table, short_notice)
        barrier = basin.pools.barrier[subbasin]
        lets_in = openings.water_let_in(basin.events, chosen, water.through_opening, level, barrier)
        higher = count_higher_peaks(chosen.start, filled.elevation[subbasin, NO_PUMPING], into.peak)
        in_state = _notice_in_states(warned, chosen, lets_in, higher < into.peak.shape[1], block, floods.of_storms)
        in_states = _subbasin_states(subbasin, chosen, filled, higher, table, in_state, loss[subbasin])
        if len(basin.event_failures):
            added = _added_by_events(in_states, into)
            openings.add_losses(event_losses, basin.events, chosen, water.through_opening, lets_in, added)
        sums, levels = np.empty(0), []
        if effort.detail:
            sums = branch_sums(subbasin, in_states, into, breaches, basin.pools)
            cases = [AS_IT_IS, *PUMP_CASES.values()] if effort.pump_cases else [AS_IT_IS]
            levels = [_water_levels(in_states, into, case, table, floods, block) for case in cases]
        without_breach, with_breach = mean_losses(in_states, into)
        outcomes.append(
            SubbasinOutcome(
                without_breach,
                with_breach,
                into.added_by_short_notice,
                into.short_notice,
                into.reaches_it,
                into.highest,
                into.none,
                sums,
                levels,
            )
        )
        into_each.append(into)
        higher_peaks.append(in_states.higher_peaks)
    if not effort.detail:
        return _Block(outcomes, event_losses, [])
    resolution = Resolution(
        budget=states.budget_per_flood(effort.states, floods),
        bins=distributions.bins_in_a_system(floods),
        first_flood=block.start,
    )
    return _Block(
        outcomes,
        event_losses,
        total_losses(StateLosses(chosen, loss, np.array(higher_peaks)), breaches, into_each, resolution),
    )


def _notice_in_states(
    warned: SubbasinNotice | None, chosen: States, lets_in: Array, above_a_peak: Array, block: slice, of_storms: bool
) -> _StateNotice:
    """The first of the openings that let water in sets the notice, unless a breach to the peak comes before it."""
    if warned is None:
        return _StateNotice(*np.zeros((2, len(lets_in))))
    short = notice.short_in_states(chosen.start, lets_in, warned.of_openings, block.start, of_storms)
    with_breaches = np.hstack([warned.of_openings, warned.of_breaches])
    lets_in = np.column_stack([lets_in & above_a_peak[:, None], above_a_peak])
    return _StateNotice(short, notice.short_in_states(chosen.start, lets_in, with_breaches, block.start, of_storms))


def _added_by_events(in_states: SubbasinStates, into: SubbasinBreaches) -> Array:
    """What the failures of each state add `[state, measure]`, times the chance of it with no breach to the peak."""
    chance = in_states.chance * np.repeat(into.none, np.diff(in_states.start))
    return chance[:, None] * np.maximum(in_states.loss[PUMPS_WORKING] - in_states.loss[NOTHING_FAILS], 0.0)


def _subbasin_states(
    subbasin: int,
    chosen: States,
    filled: Elevations,
    higher_peaks: Array,
    table: LossTable,
    in_state: _StateNotice,
    loss: Array,
) -> SubbasinStates:
    """Read one subbasin's losses into `loss[case, state, measure]`."""
    elevation, happened = filled.elevation[subbasin], filled.happened[subbasin]
    short_notice, if_breached = in_state
    read_losses(table, elevation[NOTHING_FAILS], np.zeros(len(happened)), loss[NOTHING_FAILS])
    read_losses(table, elevation[PUMPS_WORKING], short_notice, loss[PUMPS_WORKING])
    if np.array_equal(elevation[AS_IT_IS], elevation[PUMPS_WORKING]):
        loss[AS_IT_IS] = loss[PUMPS_WORKING]
    else:
        read_losses(table, elevation[AS_IT_IS], short_notice, loss[AS_IT_IS])
    read_losses(table, elevation[NO_PUMPING], if_breached, loss[NO_PUMPING])
    return SubbasinStates(
        chosen.start, chosen.chance, happened, short_notice, if_breached, elevation, loss, higher_peaks
    )


def _water_levels(
    in_states: SubbasinStates, into: SubbasinBreaches, case: int, table: LossTable, floods: Floods, block: slice
) -> WaterLevels:
    possible = floodings(in_states, into, case)
    if floods.continuous and len(floods) > MANY_FLOODS:
        bins = DEPTH_BINS_OF_MANY_FLOODS
    else:
        bins = max(distributions.bins_for(len(floods), floods.continuous), FEWEST_DEPTH_BINS)
    depths = Distributions(possible.start, possible.elevation - table.elevation[0], possible.chance)
    return WaterLevels(
        distributions.binned(depths, bins), rates_of_rows(table.elevation, possible, floods.weight[block])
    )


def _joined(by_block: tuple[SubbasinOutcome, ...]) -> SubbasinOutcome:
    if len(by_block) == 1:
        return by_block[0]
    by_flood = [name for name in SubbasinOutcome._fields if name != "levels"]
    levels = [
        WaterLevels(distributions.stack([part.depths for part in case]), np.sum([part.row_rates for part in case], 0))
        for case in zip(*(block.levels for block in by_block))
    ]
    joined = {name: np.concatenate([getattr(block, name) for block in by_block]) for name in by_flood}
    return SubbasinOutcome(**joined, levels=levels)
