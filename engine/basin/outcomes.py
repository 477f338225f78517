"""The outcome of every flood in one basin: its states, their elevations and their losses, summed."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin import blocks, drainage, notice, openings, states
from leveerisk.engine.basin.branch_sums import branch_sums
from leveerisk.engine.basin.breaches import (
    AddedLoss,
    MeanLosses,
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
from leveerisk.engine.basin.linking import AS_COUNTED, Basin
from leveerisk.engine.basin.loss_table import LossTable, rates_of_rows, read_losses
from leveerisk.engine.basin.notice import SubbasinNotice
from leveerisk.engine.basin.openings import EventLosses
from leveerisk.engine.basin.spreading import WaysIn, ways_in
from leveerisk.engine.basin.states import Plan, States
from leveerisk.engine.basin.total_loss import Resolution, StateLosses, total_losses
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk import distributions
from leveerisk.engine.risk.distributions import Distributions
from leveerisk.engine.threads import in_order

MANY_FLOODS = 2000  # so many smooth an elevation curve that each needs few bins
DEPTH_BINS_OF_MANY_FLOODS, FEWEST_DEPTH_BINS = 48, 256


class Effort(NamedTuple):
    """How much is computed."""

    states: int  # the most for one basin over all floods; beyond it they are sampled
    detail: bool = True  # whether the branches, the elevations and the distribution of loss are wanted
    pump_cases: bool = False  # whether the elevations are also wanted for each of PUMP_CASES
    is_steep: bool = False  # whether some loss table has a steep rise
    threads: int = 1  # the blocks of floods that are solved at once


class WaterLevels(NamedTuple):
    """Where a subbasin's water stands."""

    depths: Distributions  # above its floor, by flood
    row_rates: Array  # [notice, row]: the annual weight of each row of its loss table


class SubbasinOutcome(NamedTuple):
    means: MeanLosses
    added: AddedLoss
    added_by_short_notice: Array  # [flood, rank, measure]: the loss at its peak with short notice, less that with long
    short_notice: Array  # [flood, rank]: the chance of it
    reached: Array  # [flood, rank]: whether the breach's water gets here
    highest: Array  # [flood, rank]: the chance that it is the highest to do so
    no_breach: Array  # [flood]: the chance that none does
    branch_sums: Array  # as from `branch_sums`; empty without detail
    levels: list[WaterLevels]  # as it is, and then for each of PUMP_CASES where they are wanted


class BasinOutcome(NamedTuple):
    basin: Basin
    subbasins: list[SubbasinOutcome]
    total_loss: list[Distributions]  # by flood, for each risk and main measure; none without detail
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
    total_loss: list[Distributions]  # by flood, for each risk and main measure; none without detail


def solve(basin: Basin, failures: Failures, floods: Floods, effort: Effort) -> BasinOutcome:
    """Solve a basin in every flood, a block of floods at a time."""
    ways = [ways_in(basin, failures, subbasin) for subbasin in range(len(basin.subbasins))]
    notices = notice.in_subbasins(basin, failures, ways, floods.of_storms)
    budget = states.budget_per_flood(effort.states, floods)
    further = drainage.further_states(basin, floods, effort.states)
    plan = states.plan(basin.events, basin.water, budget, states.nodes_for(floods, effort.is_steep), further)
    by_block = blocks.of_size(plan.state_count * len(basin.subbasins))

    def solve_block(block: slice) -> _Block:
        return _solve_block(basin, notices, floods, block, plan, effort)

    if len(by_block) == 1:
        solved = solve_block(by_block[0])
    else:
        solved = _joined(zip(by_block, in_order(solve_block, by_block, effort.threads)), len(floods))
    return BasinOutcome(
        basin=basin,
        subbasins=solved.subbasins,
        total_loss=solved.total_loss,
        event_matters=plan.matters,
        sampled=not plan.listed.all(),
        ways=ways,
        notices=notices,
        event_losses=solved.event_losses,
    )


def _solve_block(
    basin: Basin, notices: list[SubbasinNotice | None], floods: Floods, block: slice, plan: Plan, effort: Effort
) -> _Block:
    water, breaches = basin.water.in_floods(block), basin.breaches.in_floods(block)
    chosen = states.states(water.event_chance, plan.in_floods(block), block.start)
    filled = elevations(basin, water, chosen, ALL_CASES if effort.pump_cases else BASE_CASES)
    loss = np.empty((len(basin.subbasins), BASE_CASES, len(chosen.chance), basin.losses[0].loss.shape[2]))
    event_losses = EventLosses(*np.zeros((2, *water.event_chance.shape, loss.shape[3])))
    level = np.ascontiguousarray(filled.elevation[:, AS_IT_IS])
    has_openings = len(basin.event_failures) > 0
    outcomes, into_each, higher_peaks = [], [], []
    for subbasin, (table, warned) in enumerate(zip(basin.losses, notices)):
        short_notice = warned.short[block] if warned else np.zeros(breaches.peak.shape)
        into = breaches_into(subbasin, breaches, basin.pools, table, short_notice)
        lets_in = np.zeros((len(chosen.chance), len(basin.events.subbasin)), bool)
        if has_openings:
            barrier = basin.pools.barrier[subbasin]
            openings.mark_water_let_in(lets_in, basin.events, chosen, water.through_opening, level, barrier)
        higher = count_higher_peaks(chosen.start, filled.elevation[subbasin, NO_PUMPING], into.peak)
        in_state = _notice_in_states(warned, chosen, lets_in, higher < into.peak.shape[1], block, floods.of_storms)
        in_states = _subbasin_states(subbasin, chosen, filled, higher, table, in_state, loss[subbasin])
        if has_openings:
            added = _added_by_events(in_states, into)
            openings.add_losses(event_losses, basin.events, chosen, water.through_opening, lets_in, added)
        sums, levels = np.empty(0), []
        if effort.detail:
            sums = branch_sums(subbasin, in_states, into, breaches, basin.pools)
            levels = [_water_levels(in_states, into, AS_IT_IS, table, floods, block)]
        if effort.pump_cases:
            counted = basin.pumping.share[AS_COUNTED]
            levels += [
                levels[0] if 0 < share == counted else _water_levels(in_states, into, case, table, floods, block)
                for share, case in PUMP_CASES.items()
            ]
        outcomes.append(
            SubbasinOutcome(
                *mean_losses(in_states, into),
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
    with_breaches = np.concatenate([warned.of_openings, warned.of_breaches], 1)
    lets_in = np.concatenate([lets_in & above_a_peak[:, None], above_a_peak[:, None]], 1)
    return _StateNotice(short, notice.short_in_states(chosen.start, lets_in, with_breaches, block.start, of_storms))


def _added_by_events(in_states: SubbasinStates, into: SubbasinBreaches) -> Array:
    """What the failures of each state add `[state, measure]`, times the chance of it with no breach to the peak."""
    chance = in_states.chance * into.none.repeat(in_states.start[1:] - in_states.start[:-1])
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
    if not np.count_nonzero(elevation[AS_IT_IS] != elevation[PUMPS_WORKING]):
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
    return WaterLevels(distributions.binned(depths, bins), rates_of_rows(table, possible, floods.weight[block]))


def _joined(solved: Iterable[tuple[slice, _Block]], floods: int) -> _Block:
    subbasins: list[SubbasinOutcome] = []
    total_loss = []
    for block, of_block in solved:
        if not subbasins:
            subbasins = [blocks.with_room(outcome, floods) for outcome in of_block.subbasins]
            event_losses = blocks.with_room(of_block.event_losses, floods)
        blocks.put((*subbasins, event_losses), block, (*of_block.subbasins, of_block.event_losses))
        total_loss.append(of_block.total_loss)
    for outcome in subbasins:
        outcome.levels[:] = _joined_levels(outcome.levels)
    return _Block(subbasins, event_losses, [distributions.stack(list(by_block)) for by_block in zip(*total_loss)])


def _joined_levels(by_block: Sequence[Sequence]) -> list[WaterLevels]:
    """From each block's levels in every case to every case's levels in all the floods."""
    levels: list[WaterLevels] = []
    for case in zip(*by_block):
        if levels and case[0] is by_block[0][0]:  # the pumps' case is the water as it is
            levels.append(levels[0])
        else:
            depths = distributions.stack([part.depths for part in case])
            levels.append(WaterLevels(depths, np.sum([part.row_rates for part in case], 0)))
    return levels
