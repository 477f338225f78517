"""The states that a basin can be in during each flood, and their chances.

A state says which closures are open, which volume-limited breaches have formed and which pumps are down. It also gives
a value to the uncertain volumes of weir flow and rain.

Every state is listed where there are few enough. Otherwise states are sampled from a fixed Sobol sequence, stratified
by the first thing that goes wrong, so that rare events keep their exact weight and results repeat.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from leveerisk.engine.arrays import Array, offsets
from leveerisk.engine.basin.events import LIMITED_BREACH, PUMP_DOWN
from leveerisk.engine.basin.linking import Events, Water
from leveerisk.engine.compiling import in_place, inlined
from leveerisk.engine.hazard.floods import Floods

# Each subbasin has two uncertain volumes. That of subbasin s is volume number 2 s plus one of these.
OUTSIDE_WATER, RAIN = range(2)
VOLUMES_PER_SUBBASIN = 2

FEWEST_STATES = 32  # for each flood, however many floods share the budget
NODES_UNDER_STORMS, NODES_UNDER_HAZARD_CURVE = 5, 4  # the values that an uncertain volume takes in listed states
FEWEST_NODES = 3  # under a hazard curve, where only so few let every state be listed
MOST_SHARING_UNDER_HAZARD_CURVE = 128  # floods beyond these are there for accuracy, and take no states from the others
NODES_IF_STEEP = 16  # under a hazard curve, where a loss table has a steep rise
HEAVY_RAIN = 0.01  # the chance of it
STATES_OF_HEAVY_RAIN = 0.5  # for each of the other states
ANY_SCORE, NOT_HEAVY = range(2)
DRAWS_FOR_EACH_COMBINATION = 128  # with so many states, each draw is repeated with every combination of failed pumps
ROUNDING = 1e-9
SOBOL_ROWS = 2**14
SOBOL_STRIDE = 10126  # SOBOL_ROWS over the golden ratio; each flood starts so much further on, and errs independently


class Plan(NamedTuple):
    """How the states of each flood are found."""

    matters: Array  # [flood, event]: whether the event could change the water
    uncertain: Array  # [flood, volume]
    listed: Array  # [flood]: whether its states are listed, and not sampled
    state_count: Array  # [flood]
    rain_apart: Array  # [flood]: whether heavy rain has strata of its own
    crossed: Array  # [flood, event]: whether each sampled state comes both with and without it
    nodes: int  # the values of each uncertain volume in listed states

    def in_floods(self, floods: slice) -> "Plan":
        return self._replace(**{name: getattr(self, name)[floods] for name in self._fields if name != "nodes"})


class States(NamedTuple):
    """The states of flood f are `start[f]:start[f + 1]`."""

    start: Array
    chance: Array  # [state]: given the flood
    happens: Array  # [state, event]
    score: Array  # [state, volume]: the standard normal score of each uncertain volume


class _Points(NamedTuple):
    """The fixed values from which states are made."""

    node_score: Array  # of the Gauss-Hermite rule, for listed states
    node_weight: Array
    uniform: Array  # [row, volume and then event], for sampled states
    normal: Array  # [ANY_SCORE or NOT_HEAVY, row, volume]
    heavy: Array  # the scores of heavy rain, by even steps of the square root of the chance of heavier


class _Strata(NamedTuple):
    """Of one flood: first one for heavy rain in each subbasin, then one for each event, and last that with neither."""

    chance: Array
    claim: Array  # on the spare states


def budget_per_flood(states_in_all: int, floods: Floods) -> int:
    """The most states that one flood may have."""
    sharing = len(floods) if floods.of_storms else min(len(floods), MOST_SHARING_UNDER_HAZARD_CURVE)
    return max(states_in_all // sharing, FEWEST_STATES)


def nodes_for(floods: Floods, is_steep: bool) -> int:
    """A few values of an uncertain volume suffice only where many floods smooth the result. 0 means: sample them."""
    if not floods.continuous:
        return 0
    if floods.of_storms:
        return NODES_UNDER_STORMS
    return NODES_IF_STEEP if is_steep else NODES_UNDER_HAZARD_CURVE


def plan(events: Events, water: Water, budget: int, nodes: int, further: Array) -> Plan:
    """List a flood's states if there are at most `budget` of them, counting `nodes` values of each uncertain volume.

    A flood that is sampled gets `further[flood]` states beyond the budget. Where there are any, uncertain rain is
    sampled in any case, since a few values of it would miss where the pumps give out.
    """
    matters = _could_change_water(events, water)
    uncertain = _uncertain_volumes(events, water, matters)
    choices, volumes = matters.sum(1), uncertain.sum(1)
    nodes = _nodes_that_fit(choices, volumes, nodes, budget)
    every_state = _every_state(choices, volumes, nodes)
    rain_apart = further > 0
    if np.count_nonzero(rain_apart):
        rain_apart &= uncertain[:, RAIN::VOLUMES_PER_SUBBASIN].any(1)
    must_sample = volumes > 0 if nodes == 0 else rain_apart
    listed = (every_state <= budget) & ~must_sample
    # Heavy rain's states come on top of the budget, and crossing may not leave fewer draws than that.
    draws = np.where(rain_apart, np.ceil((1 + STATES_OF_HEAVY_RAIN) * budget), budget)
    strata = choices + rain_apart * water.rain.shape[1] + 1  # each gets at least one
    pumps_in_rain = matters & (events.kind == PUMP_DOWN) & rain_apart[:, None]
    crossed, combinations = _crossed(pumps_in_rain, draws, further)
    sampled = combinations * (np.minimum((draws + further) // combinations, SOBOL_ROWS) + strata)
    return Plan(
        matters, uncertain, listed, np.where(listed, every_state, sampled).astype(np.int64), rain_apart, crossed, nodes
    )


def _nodes_that_fit(choices: Array, volumes: Array, nodes: int, budget: int) -> int:
    """Fewer values of each volume are better than sampling, if they let every state be listed."""
    if nodes != NODES_UNDER_HAZARD_CURVE or _every_state(choices, volumes, nodes).max() <= budget:
        return nodes
    return FEWEST_NODES if _every_state(choices, volumes, FEWEST_NODES).max() <= budget else nodes


def _crossed(pumps: Array, draws: Array, further: Array) -> tuple[Array, Array]:
    """Which of `pumps[flood, event]` come in every combination, and how many combinations each flood then has.

    Several pumps seldom fail together, but may matter most then. So they are not sampled if there is room.
    """
    if not np.count_nonzero(pumps):
        return pumps, np.ones(len(pumps))
    combinations = 2.0 ** np.minimum(pumps.sum(1), 60)
    has_room = (draws + further) / combinations >= draws.clip(DRAWS_FOR_EACH_COMBINATION, SOBOL_ROWS)
    return pumps & has_room[:, None], np.where(has_room, combinations, 1.0)


def _every_state(choices: Array, volumes: Array, nodes: int) -> Array:
    """How many there are. The exponents are capped far above any budget, so that the product stays finite."""
    return 2.0 ** np.minimum(choices, 60) * float(max(nodes, 1)) ** np.minimum(volumes, 30)


def _could_change_water(events: Events, water: Water) -> Array:
    """By `[flood, event]`: it can happen, and then lets water in, leaves rain inside or stops the pumps."""
    can_happen = water.event_chance > 0
    if not len(events.kind):
        return can_happen
    of_a_pump = (events.kind == PUMP_DOWN).repeat(events.openings)  # [opening]
    leaves_rain = (water.rain > 0)[:, events.subbasin] & of_a_pump  # [flood, opening]
    at_any_opening = np.logical_or.reduceat((water.through_opening > 0) | leaves_rain, events.start[:-1], 1)
    stops_the_pumps = events.kind == LIMITED_BREACH
    return can_happen & (at_any_opening | stops_the_pumps)


def _uncertain_volumes(events: Events, water: Water, matters: Array) -> Array:
    """By `[flood, volume]`: whether it has any spread."""
    floods, subbasins = water.rain.shape
    uncertain = np.empty((floods, subbasins, VOLUMES_PER_SUBBASIN), bool)
    uncertain[..., OUTSIDE_WATER] = water.inflow_variance > 0
    uncertain[..., RAIN] = water.rain_sd * water.rain > 0
    if len(events.kind) and events.weir_cov > 0:
        may_flow = (water.through_opening > 0) & matters.repeat(events.openings, 1)  # [flood, opening]
        leads_into = events.subbasin[:, None] == np.arange(subbasins)  # [opening, subbasin]
        uncertain[..., OUTSIDE_WATER] |= may_flow @ leads_into
    return uncertain.reshape(floods, -1)


def states(event_chance: Array, planned: Plan, first_flood: int) -> States:
    """The states of some consecutive floods, of which the first is number `first_flood` among all."""
    start = offsets(planned.state_count)
    events, volumes = event_chance.shape[1], planned.uncertain.shape[1]
    dimensions = 0 if planned.listed.all() else volumes + events
    points = _Points(
        *_gauss_hermite(planned.nodes), sobol(dimensions), _normal_scores(dimensions, volumes), _heavy_scores()
    )
    chosen = States(start, np.zeros(start[-1]), np.zeros((start[-1], events), bool), np.zeros((start[-1], volumes)))
    strata = _Strata(*np.empty((2, volumes // VOLUMES_PER_SUBBASIN + events + 1)))
    _choose(chosen, event_chance, planned, points, strata, first_flood)
    return chosen


@cache
def sobol(dimensions: int) -> Array:
    """Fixed points `[row, dimension]` in the unit cube. For no dimensions, a placeholder that spares the import."""
    if not dimensions:
        return np.full((1, 1), 0.5)
    from scipy.stats import qmc

    return np.clip(qmc.Sobol(dimensions, rng=np.random.default_rng(9)).random(SOBOL_ROWS), 1e-9, 1 - 1e-9)


@cache
def _normal_scores(dimensions: int, volumes: int) -> Array:
    uniform = sobol(dimensions)[:, :volumes]
    return ndtri(np.array([uniform, (1 - HEAVY_RAIN) * uniform]))


@cache
def _heavy_scores() -> Array:
    return -ndtri(HEAVY_RAIN * ((np.arange(SOBOL_ROWS) + 0.5) / SOBOL_ROWS) ** 2)


@cache
def _gauss_hermite(nodes: int) -> tuple[Array, Array]:
    score, weight = np.polynomial.hermite_e.hermegauss(max(nodes, 1))
    return score, weight / weight.sum()


@in_place
def _choose(
    chosen: States, event_chance: Array, planned: Plan, points: _Points, strata: _Strata, first_flood: int
) -> None:
    for flood in range(len(planned.listed)):
        if planned.listed[flood]:
            _list_states(chosen, flood, event_chance, planned, points)
        else:
            _stratify(strata, flood, event_chance, planned)
            _sample_states(chosen, flood, event_chance, planned, points, strata, first_flood + flood)


@inlined
def _list_states(chosen: States, flood: int, event_chance: Array, planned: Plan, points: _Points) -> None:
    """The digits of a state's number say which node each uncertain volume takes, and which events happen."""
    start, chance, happens, score = chosen
    matters, uncertain = planned.matters, planned.uncertain
    node_score, node_weight = points.node_score, points.node_weight
    for state in range(start[flood], start[flood + 1]):
        digits, product = state - start[flood], 1.0
        for volume in range(score.shape[1]):
            if uncertain[flood, volume]:
                digits, node = divmod(digits, len(node_score))
                score[state, volume] = node_score[node]
                product *= node_weight[node]
        for event in range(happens.shape[1]):
            if matters[flood, event]:
                happens[state, event] = digits & 1 == 1
                digits >>= 1
                product *= event_chance[flood, event] if happens[state, event] else 1 - event_chance[flood, event]
        chance[state] = product


@inlined
def _stratify(strata: _Strata, flood: int, event_chance: Array, planned: Plan) -> None:
    """Each stratum is that in which its thing is the first to happen. Its claim is the square root of its chance.

    Heavy rain is rare, but is what overwhelms the pumps, so its strata have a fixed claim instead.
    """
    chance, claim = strata
    events = event_chance.shape[1]
    subbasins = len(chance) - events - 1
    none_yet, rains, claims = 1.0, 0, 0.0
    for stratum in range(len(chance)):
        if stratum < subbasins:
            can_be_heavy = planned.rain_apart[flood] and planned.uncertain[flood, VOLUMES_PER_SUBBASIN * stratum + RAIN]
            p, rains = HEAVY_RAIN * can_be_heavy, rains + can_be_heavy
        elif stratum < subbasins + events:
            event = stratum - subbasins
            p = (
                event_chance[flood, event]
                if planned.matters[flood, event] and not planned.crossed[flood, event]
                else 0.0
            )
        else:
            p = 1.0
        chance[stratum] = none_yet * p
        none_yet *= 1 - p
        claim[stratum] = np.sqrt(chance[stratum]) if stratum >= subbasins else 0.0
        claims += claim[stratum]
    for stratum in range(subbasins):
        if chance[stratum] > 0:
            claim[stratum] = STATES_OF_HEAVY_RAIN * claims / rains


@inlined
def _sample_states(
    chosen: States, flood: int, event_chance: Array, planned: Plan, points: _Points, strata: _Strata, number: int
) -> None:
    """Every stratum that can happen gets one state, and the spare ones are shared by their claims.

    The flood's `number` among all says where in the sequence it starts. It also shifts the events' values, so that all
    floods together meet more of the rare combinations than one sequence holds.
    """
    start, chance, happens, score = chosen
    matters, uniform, normal = planned.matters, points.uniform, points.normal
    events, volumes = happens.shape[1], score.shape[1]
    subbasins = volumes // VOLUMES_PER_SUBBASIN
    combinations = 1
    for event in range(events):
        combinations <<= planned.crossed[flood, event]
    spare, claims = (start[flood + 1] - start[flood]) // combinations - 1, 0.0
    for stratum in range(len(strata.chance)):
        spare -= strata.chance[stratum] > 0 and stratum < subbasins + events
        claims += strata.claim[stratum]

    state, row, shift = start[flood], number * SOBOL_STRIDE, uniform[number % len(uniform)]
    for stratum in range(len(strata.chance)):
        draws = 1 + int(spare * strata.claim[stratum] / claims + ROUNDING) if strata.chance[stratum] > 0 else 0
        first_event = stratum - subbasins  # negative in a stratum of heavy rain, where any may happen
        for draw in range(draws):
            row = (row + 1) % len(uniform)
            chance[state] = strata.chance[stratum] / draws
            for volume in range(volumes):
                score[state, volume] = normal[ANY_SCORE, row, volume]
            for s in range(min(stratum, subbasins)):
                if strata.chance[s] > 0:
                    volume = VOLUMES_PER_SUBBASIN * s + RAIN
                    score[state, volume] = normal[NOT_HEAVY, row, volume]
            if stratum < subbasins:  # each draw stands for a slice of the heavy rain, and the heaviest are thinnest
                volume, thickness = VOLUMES_PER_SUBBASIN * stratum + RAIN, 2 * draw + 1
                heavier = (draw**2 + thickness * uniform[row, volume]) / draws**2
                score[state, volume] = points.heavy[int(np.sqrt(heavier) * (SOBOL_ROWS - 1e-6))]
                chance[state] *= thickness / draws
            if 0 <= first_event < events:
                happens[state, first_event] = True
            for later in range(max(first_event + 1, 0), events):
                value = uniform[row, volumes + later] + shift[volumes + later]
                happens[state, later] = matters[flood, later] & (value - np.floor(value) < event_chance[flood, later])
            if combinations > 1:
                _cross(chosen, state, combinations, planned.crossed[flood], event_chance[flood])
            state += combinations


@inlined
def _cross(chosen: States, state: int, combinations: int, crossed: Array, event_chance: Array) -> None:
    """Repeat a state after itself, with each combination of the events that are crossed."""
    _, chance, happens, score = chosen
    for combination in range(combinations - 1, -1, -1):  # the state itself is changed last
        copy, digits = state + combination, combination
        chance[copy] = chance[state]
        for volume in range(score.shape[1]):
            score[copy, volume] = score[state, volume]
        for event in range(len(crossed)):
            happens[copy, event] = happens[state, event]
            if crossed[event]:
                happens[copy, event] = digits & 1 == 1
                digits >>= 1
                chance[copy] *= event_chance[event] if happens[copy, event] else 1 - event_chance[event]
