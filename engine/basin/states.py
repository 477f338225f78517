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
from leveerisk.engine.compiling import inlined, kernel
from leveerisk.engine.hazard.floods import Floods

# Each subbasin has two uncertain volumes. That of subbasin s is volume number 2 s plus one of these.
OUTSIDE_WATER, RAIN = range(2)
VOLUMES_PER_SUBBASIN = 2

FEWEST_STATES = 32  # for each flood, however many floods share the budget
NODES_UNDER_STORMS, NODES_UNDER_HAZARD_CURVE = 5, 3  # the values that an uncertain volume takes in listed states
SOBOL_ROWS = 2**14
SOBOL_STRIDE = 10126  # SOBOL_ROWS over the golden ratio; each flood starts so much further on, and errs independently


class Plan(NamedTuple):
    """How the states of each flood are found."""

    matters: Array  # [flood, event]: whether the event could change the water
    uncertain: Array  # [flood, volume]
    listed: Array  # [flood]: whether its states are listed, and not sampled
    state_count: Array  # [flood]

    def in_floods(self, floods: slice) -> "Plan":
        return Plan(*(by_flood[floods] for by_flood in self))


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
    normal: Array  # [row, volume]


def budget_per_flood(states_in_all: int, floods: Floods) -> int:
    """The most states that one flood may have."""
    return max(states_in_all // len(floods), FEWEST_STATES)


def nodes_for(floods: Floods) -> int:
    """A few values of an uncertain volume suffice only where many floods smooth the result. 0 means: sample them."""
    if not floods.continuous:
        return 0
    return NODES_UNDER_STORMS if floods.of_storms else NODES_UNDER_HAZARD_CURVE


def plan(events: Events, water: Water, budget: int, nodes: int) -> Plan:
    """List a flood's states if there are at most `budget` of them, counting `nodes` values of each uncertain volume."""
    matters = _could_change_water(events, water)
    uncertain = _uncertain_volumes(events, water, matters)
    choices, volumes = matters.sum(1), uncertain.sum(1)
    # The exponents are capped far above any budget, so that the product stays finite.
    every_state = 2.0 ** np.minimum(choices, 60) * float(max(nodes, 1)) ** np.minimum(volumes, 30)
    must_sample = (nodes == 0) & (volumes > 0)
    listed = (every_state <= budget) & ~must_sample
    sampled = min(budget, SOBOL_ROWS) + choices + 1  # each stratum gets at least one
    return Plan(matters, uncertain, listed, np.where(listed, every_state, sampled).astype(np.int64))


def _could_change_water(events: Events, water: Water) -> Array:
    """By `[flood, event]`: it can happen, and then lets water in, leaves rain inside or stops the pumps."""
    can_happen = water.event_chance > 0
    if not len(events.kind):
        return can_happen
    of_a_pump = np.repeat(events.kind == PUMP_DOWN, np.diff(events.start))  # [opening]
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
        may_flow = (water.through_opening > 0) & np.repeat(matters, np.diff(events.start), 1)  # [flood, opening]
        leads_into = events.subbasin[:, None] == np.arange(subbasins)  # [opening, subbasin]
        uncertain[..., OUTSIDE_WATER] |= may_flow @ leads_into
    return uncertain.reshape(floods, -1)


def states(event_chance: Array, planned: Plan, nodes: int, first_flood: int) -> States:
    """The states of some consecutive floods, of which the first is number `first_flood` among all."""
    start = offsets(planned.state_count)
    events, volumes = event_chance.shape[1], planned.uncertain.shape[1]
    dimensions = 0 if planned.listed.all() else volumes + events
    points = _Points(*_gauss_hermite(nodes), sobol(dimensions), _normal_scores(dimensions, volumes))
    chosen = States(start, np.zeros(start[-1]), np.zeros((start[-1], events), bool), np.zeros((start[-1], volumes)))
    _choose(chosen, event_chance, planned, points, first_flood)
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
    return np.ascontiguousarray(ndtri(sobol(dimensions)[:, :volumes]))


@cache
def _gauss_hermite(nodes: int) -> tuple[Array, Array]:
    score, weight = np.polynomial.hermite_e.hermegauss(max(nodes, 1))
    return score, weight / weight.sum()


@kernel
def _choose(chosen: States, event_chance: Array, planned: Plan, points: _Points, first_flood: int) -> None:
    for flood in range(len(planned.listed)):
        if planned.listed[flood]:
            _list_states(chosen, flood, event_chance, planned, points)
        else:
            _sample_states(chosen, flood, event_chance, planned, points, (first_flood + flood) * SOBOL_STRIDE)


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
def _sample_states(chosen: States, flood: int, event_chance: Array, planned: Plan, points: _Points, row: int) -> None:
    """Each event has the stratum in which it is the first to happen, and the last stratum is that in which none does.

    Every stratum gets one state, and the spare ones are shared by the square roots of the strata's chances.
    """
    start, chance, happens, score = chosen
    matters, uniform, normal = planned.matters, points.uniform, points.normal
    events, volumes = happens.shape[1], score.shape[1]
    stratum = np.zeros(events + 1)
    none_yet, spare, roots = 1.0, start[flood + 1] - start[flood] - 1, 0.0
    for event in range(events):
        if matters[flood, event]:
            stratum[event] = none_yet * event_chance[flood, event]
            none_yet *= 1 - event_chance[flood, event]
        if stratum[event] > 0:
            spare -= 1
        roots += np.sqrt(stratum[event])
    stratum[events] = none_yet
    roots += np.sqrt(none_yet)

    state = start[flood]
    for first in range(events + 1):
        draws = 1 + int(spare * np.sqrt(stratum[first]) / roots) if stratum[first] > 0 else 0
        for _ in range(draws):
            row = (row + 1) % len(uniform)
            chance[state] = stratum[first] / draws
            for volume in range(volumes):
                score[state, volume] = normal[row, volume]
            if first < events:
                happens[state, first] = True
            for later in range(first + 1, events):
                if matters[flood, later]:
                    happens[state, later] = uniform[row, volumes + later] < event_chance[flood, later]
            state += 1
