"""The distribution of a basin's total loss in each flood, from the joint outcomes of its subbasins.

A joint outcome is a state, and the highest of each subbasin's own breaches. They are all listed where that fits the
budget. Otherwise those with a breach are sampled, stratified by the first subbasin that has one.
"""

import math
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.basin.breaches import SubbasinBreaches
from leveerisk.engine.basin.elevations import AS_IT_IS, NO_PUMPING, NOTHING_FAILS, PUMPS_WORKING
from leveerisk.engine.basin.linking import Breaches
from leveerisk.engine.basin.states import SOBOL_STRIDE, States, sobol
from leveerisk.engine.compiling import in_place, inlined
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
    any_breach: Array  # [subbasin]: the chance


class _WorkSpace(NamedTuple):
    """The arrays that each flood fills anew."""

    own: _OwnBreaches
    joint: _JointOutcomes
    total: Array  # [risk and measure, outcome]: the basin's loss
    bins: Array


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
    if any(np.count_nonzero(one.short_notice) for one in into):
        together = _by_notice(together, into)
        in_states = in_states._replace(higher_peaks=NOTICE_COUNT * in_states.higher_peaks)
    states, (floods, ranks) = in_states.states, together.subbasin.shape
    state_counts = states.start[1:] - states.start[:-1]
    combinations = math.prod(1 + count for count in np.bincount(together.subbasin[0], minlength=subbasins).tolist())
    most_outcomes = combinations * int(state_counts.max())
    may_sample = subbasins > 1 and most_outcomes > LISTED_PER_STATE * resolution.budget
    if may_sample:  # no flood has more listed than that, or more sampled than this
        most_sampled = int(state_counts.max()) + max(resolution.budget, FEWEST_DRAWS * subbasins)
        most_outcomes = max(LISTED_PER_STATE * resolution.budget, most_sampled)

    room = floods * resolution.bins
    if subbasins == 1:
        room = np.minimum(state_counts * (ranks + 1), resolution.bins).sum()
    starts = np.zeros((DISTRIBUTIONS_PER_FLOOD, floods + 1), np.int64)
    results = Distributions(starts, *np.empty((2, DISTRIBUTIONS_PER_FLOOD, room)))
    uniform = sobol(subbasins + 1 if may_sample else 0)
    _distributions(results, in_states, together, resolution, uniform, _work_space(together, most_outcomes, resolution))
    return [Distributions(*of_one).trimmed() for of_one in zip(*results)]


def _work_space(breaches: _BasinBreaches, most_outcomes: int, resolution: Resolution) -> _WorkSpace:
    subbasins, _, ranks = breaches.reaches.shape
    return _WorkSpace(
        own=_OwnBreaches(
            np.empty((subbasins, ranks + 1), np.int64), np.empty(subbasins, np.int64), np.empty(subbasins)
        ),
        joint=_JointOutcomes(
            state=np.empty(most_outcomes, np.int64),
            breach=np.empty((most_outcomes, subbasins), np.int64),
            chance=np.empty(most_outcomes),
        ),
        total=np.empty((DISTRIBUTIONS_PER_FLOOD, most_outcomes)),
        bins=np.zeros((resolution.bins, 2)),
    )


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


@in_place
def _distributions(
    results: Distributions,
    in_states: StateLosses,
    breaches: _BasinBreaches,
    resolution: Resolution,
    uniform: Array,
    work: _WorkSpace,
) -> None:
    """For each flood: find the joint outcomes, total each one's losses over the subbasins, and bin the totals.

    Each array of `results` has a first axis for the risk and measure.
    """
    start, (own, joint, total, bins) = in_states.states.start, work
    for flood in range(len(start) - 1):
        state_chance, breach_chance = (
            in_states.states.chance[start[flood] : start[flood + 1]],
            breaches.highest_own[flood],
        )
        combinations = _find_own_breaches(own, breaches.subbasin[flood], breach_chance)
        subbasins = len(own.any_breach)
        if subbasins == 1 or combinations * len(state_chance) <= LISTED_PER_STATE * resolution.budget:
            listed, draws = int(combinations), 0
        else:  # only the first combination, without any breach, is listed
            listed, draws = 1, max(min(resolution.budget, len(uniform)) // subbasins, FEWEST_DRAWS)
        _list_outcomes(joint, state_chance, own, breach_chance, listed)
        if draws:
            row = (resolution.first_flood + flood) * SOBOL_STRIDE
            _sample_outcomes(joint, state_chance, own, breach_chance, draws, uniform, row)
        outcomes = len(state_chance) * listed + draws * subbasins
        _add_up(total, joint, outcomes, in_states, breaches, flood)
        for n in range(DISTRIBUTIONS_PER_FLOOD):
            result = Distributions(results.start[n], results.value[n], results.chance[n])
            bin_into(result, flood, total[n, :outcomes], joint.chance[:outcomes], bins)


@inlined
def _add_up(
    total: Array, joint: _JointOutcomes, outcomes: int, in_states: StateLosses, breaches: _BasinBreaches, flood: int
) -> None:
    """Fill in the basin's loss `total[risk and measure, outcome]` in one flood."""
    state_of, breach_of, reaches, at_peak = joint.state, joint.breach, breaches.reaches, breaches.loss
    loss, higher_peaks = in_states.loss, in_states.higher_peaks
    of_levee_risk, of_flood_risk = LEVEE_RISK * MEASURE_COUNT, FLOOD_RISK * MEASURE_COUNT  # their first rows
    for outcome in range(outcomes):
        state = in_states.states.start[flood] + state_of[outcome]
        for n in range(DISTRIBUTIONS_PER_FLOOD):
            total[n, outcome] = 0.0
        for s in range(len(reaches)):
            highest = _highest_that_reaches(s, breach_of, outcome, reaches, flood)
            for measure in range(MEASURE_COUNT):
                nonbreach = loss[s, NOTHING_FAILS, state, measure]
                if highest == NO_BREACH:
                    with_failures, as_it_is = loss[s, PUMPS_WORKING, state, measure], loss[s, AS_IT_IS, state, measure]
                elif highest < higher_peaks[s, state]:  # it sets the level
                    with_failures = as_it_is = at_peak[s, flood, highest, measure]
                else:
                    with_failures = as_it_is = loss[s, NO_PUMPING, state, measure]
                if with_failures > nonbreach * (1 + ROUNDING):
                    total[of_levee_risk + measure, outcome] += with_failures - nonbreach
                total[of_flood_risk + measure, outcome] += as_it_is


@inlined
def _highest_that_reaches(subbasin: int, breach_of: Array, outcome: int, reaches: Array, flood: int) -> int:
    """The rank of the outcome's highest breach whose water gets to this subbasin, or NO_BREACH. Rank 0 is highest."""
    highest = NO_BREACH
    for source in range(len(reaches)):
        rank = breach_of[outcome, source]
        if rank != NO_BREACH and reaches[subbasin, flood, rank] and (highest == NO_BREACH or rank < highest):
            highest = rank
    return highest


@inlined
def _find_own_breaches(own: _OwnBreaches, subbasin_behind: Array, chance: Array) -> float:
    """Fill in `own` from one flood's breaches by `[rank]`. Return the number of combinations of the options."""
    options, option_count, any_breach = own
    for s in range(len(any_breach)):
        options[s, 0], option_count[s], any_breach[s] = NO_BREACH, 1, 0.0
    for rank in range(len(chance)):
        if chance[rank] > 0:
            s = subbasin_behind[rank]
            options[s, option_count[s]] = rank
            option_count[s] += 1
            any_breach[s] += chance[rank]
    combinations = 1.0
    for s in range(len(any_breach)):
        combinations *= option_count[s]
    return combinations


@inlined
def _list_outcomes(
    joint: _JointOutcomes, state_chance: Array, own: _OwnBreaches, breach_chance: Array, combinations: int
) -> None:
    """The digits of a combination's number are the subbasins' options. Each combination meets each state."""
    state_of, breach_of, chance = joint
    options, option_count, any_breach = own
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


@inlined
def _sample_outcomes(
    joint: _JointOutcomes,
    state_chance: Array,
    own: _OwnBreaches,
    breach_chance: Array,
    draws: int,
    uniform: Array,
    row: int,
) -> None:
    """Each subbasin has the stratum in which it is the first with a breach. States are drawn evenly by their chance."""
    state_of, breach_of, chance = joint
    options, option_count, any_breach = own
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
            for s in range(subbasins):
                breach_of[outcome, s] = NO_BREACH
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
