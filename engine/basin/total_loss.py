"""The distribution of a basin's total loss in each flood, from the joint outcomes of its subbasins.

A joint outcome is a state, and the highest of each subbasin's own breaches. They are all listed where that fits the
budget. Otherwise those with a breach are sampled, stratified by the first subbasin that has one.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.basin.breaches import SubbasinBreaches
from leveerisk.engine.basin.elevations import AS_IT_IS, NO_PUMPING, NOTHING_FAILS, PUMPS_WORKING
from leveerisk.engine.basin.linking import Breaches
from leveerisk.engine.basin.states import SOBOL_STRIDE, States, sobol
from leveerisk.engine.compiling import inlined, kernel
from leveerisk.engine.measures import FLOOD_RISK, LEVEE_RISK, MEASURE_COUNT, NOTICE_COUNT
from leveerisk.engine.risk.assessment import DISTRIBUTIONS_PER_FLOOD
from leveerisk.engine.risk.combination import first_in_order
from leveerisk.engine.risk.distributions import Distributions, bin_into

LISTED_PER_STATE = 8  # a joint outcome costs far less than a state, so this many times the budget are listed
FEWEST_DRAWS = 4  # in each stratum
NO_BREACH = -1
ROUNDING = 1e-12


class Resolution(NamedTuple):
    """How finely a block of floods is solved."""

    budget: int  # of states for each flood
    bins: int  # of each flood's distribution
    first_flood: int  # the number among all floods of the block's first


class StateLosses(NamedTuple):
    """The states of some floods, and what they cost before any breach to the peak."""

    states: States
    loss: Array  # [subbasin, case, state, measure]
    higher_peaks: Array  # [subbasin, state]: how many breaches would bring at least its elevation without pumping


class _BasinBreaches(NamedTuple):
    subbasin: Array  # [flood, rank]: that behind the breach
    highest_own: Array  # [flood, rank]: the chance that it is the highest of that subbasin's own breaches
    reaches: Array  # [subbasin, flood, rank]: whether its water gets there
    loss: Array  # [subbasin, flood, rank, measure]: what it costs there


class _JointOutcomes(NamedTuple):
    state: Array  # [outcome]
    breach: Array  # [outcome, subbasin]: a rank, or NO_BREACH
    chance: Array  # [outcome]


class _OwnBreaches(NamedTuple):
    """What may happen to each subbasin in one flood. Its option 0 is NO_BREACH."""

    options: Array  # [subbasin, option]: a rank
    option_count: Array  # [subbasin]
    chance: Array  # [rank]
    any_breach: Array  # [subbasin]: the chance


def total_losses(
    in_states: StateLosses, breaches: Breaches, into: list[SubbasinBreaches], resolution: Resolution
) -> list[Distributions]:
    """The distributions by flood for each risk and main measure."""
    subbasins = len(into)
    if subbasins == 1:
        highest_own = into[0].highest
    else:
        highest_own = np.sum([first_in_order(breaches.chance * (breaches.subbasin == s)) for s in range(subbasins)], 0)
    together = _BasinBreaches(
        breaches.subbasin, highest_own, np.array([one.reaches_it for one in into]), np.array([one.loss for one in into])
    )
    if any(one.short_notice.any() for one in into):
        together = _by_notice(together, into)
        in_states = in_states._replace(higher_peaks=NOTICE_COUNT * in_states.higher_peaks)
    combinations = np.prod([1.0 + (together.subbasin[0] == s).sum() for s in range(subbasins)])
    most_outcomes = combinations * np.diff(in_states.states.start).max()
    may_sample = subbasins > 1 and most_outcomes > LISTED_PER_STATE * resolution.budget
    starts, values, chances = _distributions(in_states, together, resolution, sobol(subbasins + 1 if may_sample else 0))
    return [Distributions(start, value, chance).trimmed() for start, value, chance in zip(starts, values, chances)]


def _by_notice(breaches: _BasinBreaches, into: list[SubbasinBreaches]) -> _BasinBreaches:
    """Make each breach two, with short notice and with long, since a loss curve must show both and not their mean.

    They take the chances of the subbasin where notice matters most. The others follow it as far as their own allow.
    """
    in_each = np.array([one.short_notice for one in into])  # [subbasin, flood, rank]
    added = np.array([one.added_by_short_notice for one in into])
    matters_most = np.argmax(added.sum(3) * breaches.reaches, 0)
    short_notice = np.take_along_axis(in_each, matters_most[None], 0)[0]
    both = _BasinBreaches(
        subbasin=np.repeat(breaches.subbasin, NOTICE_COUNT, 1),
        highest_own=np.repeat(breaches.highest_own, NOTICE_COUNT, 1),
        reaches=np.repeat(breaches.reaches, NOTICE_COUNT, 2),
        loss=np.repeat(breaches.loss - in_each[..., None] * added, NOTICE_COUNT, 2),
    )
    with_short, with_long = slice(0, None, NOTICE_COUNT), slice(1, None, NOTICE_COUNT)
    both.highest_own[:, with_short] *= short_notice
    both.highest_own[:, with_long] *= np.maximum(1 - short_notice, 0)
    both.loss[:, :, with_short] += ratio(np.minimum(in_each, short_notice), short_notice)[..., None] * added
    both.loss[:, :, with_long] += ratio(np.maximum(in_each - short_notice, 0), 1 - short_notice)[..., None] * added
    return both


@kernel
def _distributions(
    in_states: StateLosses, breaches: _BasinBreaches, resolution: Resolution, uniform: Array
) -> tuple[Array, Array, Array]:
    """For each flood: find the joint outcomes, total each one's losses over the subbasins, and bin the totals."""
    states, start = in_states.states, in_states.states.start
    subbasins, floods, ranks = breaches.reaches.shape
    room = 0
    for flood in range(floods):
        outcomes_if_alone = (start[flood + 1] - start[flood]) * (ranks + 1)
        room += resolution.bins if subbasins > 1 else min(resolution.bins, outcomes_if_alone)
    starts = np.zeros((DISTRIBUTIONS_PER_FLOOD, floods + 1), np.int64)
    values, chances = np.empty((DISTRIBUTIONS_PER_FLOOD, room)), np.empty((DISTRIBUTIONS_PER_FLOOD, room))
    bins = np.zeros((resolution.bins, 2))
    for flood in range(floods):
        own = _own_breaches(breaches.subbasin[flood], breaches.highest_own[flood], subbasins)
        row = (resolution.first_flood + flood) * SOBOL_STRIDE
        state_chance = states.chance[start[flood] : start[flood + 1]]
        joint = _joint_outcomes(state_chance, own, resolution.budget, uniform, row)
        total = _totals(joint, in_states, start[flood], breaches, flood)
        for n in range(DISTRIBUTIONS_PER_FLOOD):
            bin_into(Distributions(starts[n], values[n], chances[n]), flood, total[n], joint.chance, bins)
    return starts, values, chances


@kernel
def _totals(
    joint: _JointOutcomes, in_states: StateLosses, first_state: int, breaches: _BasinBreaches, flood: int
) -> Array:
    """The basin's loss `[risk and measure, outcome]` in one flood."""
    state_of, breach_of, reaches, at_peak = joint.state, joint.breach, breaches.reaches, breaches.loss
    loss, higher_peaks = in_states.loss, in_states.higher_peaks
    total = np.zeros((DISTRIBUTIONS_PER_FLOOD, len(state_of)))
    of_levee_risk, of_flood_risk = LEVEE_RISK * MEASURE_COUNT, FLOOD_RISK * MEASURE_COUNT  # their first rows
    for outcome in range(len(state_of)):
        state = first_state + state_of[outcome]
        for s in range(len(reaches)):
            highest = _highest_that_reaches(s, breach_of, outcome, reaches, flood)
            for measure in range(MEASURE_COUNT):
                nonbreach = loss[s, NOTHING_FAILS, state, measure]
                with_failures, as_it_is = loss[s, PUMPS_WORKING, state, measure], loss[s, AS_IT_IS, state, measure]
                if highest != NO_BREACH:
                    sets_the_level = highest < higher_peaks[s, state]
                    unpumped = loss[s, NO_PUMPING, state, measure]
                    as_it_is = at_peak[s, flood, highest, measure] if sets_the_level else unpumped
                    with_failures = as_it_is
                if with_failures > nonbreach * (1 + ROUNDING):
                    total[of_levee_risk + measure, outcome] += with_failures - nonbreach
                total[of_flood_risk + measure, outcome] += as_it_is
    return total


@inlined
def _highest_that_reaches(subbasin: int, breach_of: Array, outcome: int, reaches: Array, flood: int) -> int:
    """The rank of the outcome's highest breach whose water gets to this subbasin, or NO_BREACH. Rank 0 is highest."""
    highest = NO_BREACH
    for source in range(len(reaches)):
        rank = breach_of[outcome, source]
        if rank != NO_BREACH and reaches[subbasin, flood, rank] and (highest == NO_BREACH or rank < highest):
            highest = rank
    return highest


@kernel
def _own_breaches(subbasin_behind: Array, chance: Array, subbasins: int) -> _OwnBreaches:
    options = np.full((subbasins, len(chance) + 1), NO_BREACH)
    option_count, any_breach = np.ones(subbasins, np.int64), np.zeros(subbasins)
    for rank in range(len(chance)):
        if chance[rank] > 0:
            s = subbasin_behind[rank]
            options[s, option_count[s]] = rank
            option_count[s] += 1
            any_breach[s] += chance[rank]
    return _OwnBreaches(options, option_count, chance, any_breach)


@kernel
def _joint_outcomes(state_chance: Array, own: _OwnBreaches, budget: int, uniform: Array, row: int) -> _JointOutcomes:
    subbasins, states = len(own.any_breach), len(state_chance)
    combinations = 1.0
    for s in range(subbasins):
        combinations *= own.option_count[s]
    if subbasins == 1 or combinations * states <= LISTED_PER_STATE * budget:
        listed, draws = int(combinations), 0
    else:  # only the first combination, without any breach, is listed
        listed, draws = 1, max(min(budget, len(uniform)) // subbasins, FEWEST_DRAWS)
    count = states * listed + draws * subbasins
    joint = _JointOutcomes(np.empty(count, np.int64), np.full((count, subbasins), NO_BREACH), np.empty(count))
    _list_outcomes(joint, state_chance, own, listed)
    if draws:
        _sample_outcomes(joint, state_chance, own, draws, uniform, row)
    return joint


@kernel
def _list_outcomes(joint: _JointOutcomes, state_chance: Array, own: _OwnBreaches, combinations: int) -> None:
    """The digits of a combination's number are the subbasins' options. Each combination meets each state."""
    state_of, breach_of, chance = joint
    options, option_count, breach_chance, any_breach = own
    states = len(state_chance)
    for combination in range(combinations):
        digits, product, first = combination, 1.0, combination * states
        for s in range(len(any_breach)):
            digits, option = divmod(digits, option_count[s])
            product *= breach_chance[options[s, option]] if option else max(1 - any_breach[s], 0.0)
            for state in range(states):
                breach_of[first + state, s] = options[s, option]
        for state in range(states):
            state_of[first + state] = state
            chance[first + state] = state_chance[state] * product


@kernel
def _sample_outcomes(
    joint: _JointOutcomes, state_chance: Array, own: _OwnBreaches, draws: int, uniform: Array, row: int
) -> None:
    """Each subbasin has the stratum in which it is the first with a breach. States are drawn evenly by their chance."""
    state_of, breach_of, chance = joint
    options, option_count, breach_chance, any_breach = own
    subbasins = len(any_breach)
    outcome, none_yet = len(state_chance), 1.0
    for first in range(subbasins):
        state, chance_so_far = 0, state_chance[0]
        for draw in range(draws):
            row = (row + 1) % len(uniform)
            while chance_so_far < (draw + uniform[row, subbasins]) / draws and state < len(state_chance) - 1:
                state += 1
                chance_so_far += state_chance[state]
            state_of[outcome] = state
            chance[outcome] = none_yet * any_breach[first] / draws
            for s in range(first, subbasins):
                # Those before the first hold, the first has one of its breaches, and the later ones may or may not.
                left = uniform[row, s] * (any_breach[s] if s == first else 1.0)
                for option in range(1, option_count[s]):
                    left -= breach_chance[options[s, option]]
                    if left < 0:
                        breach_of[outcome, s] = options[s, option]
                        break
            outcome += 1
        none_yet *= max(1 - any_breach[first], 0.0)
