"""The states that linked subbasins can be in during each flood, and the water levels that follow.

A state says which closures are open, which volume-limited breaches have formed and which pumps are down, and gives
the uncertain weir coefficients and rain a value. Breaches that fill a subbasin to the outside peak are not part of
it: `tally` adds them exactly, by order statistics.

Every state is listed where there are few enough. Otherwise they are sampled from a fixed Sobol sequence, stratified
by the first thing that goes wrong, so that rare events keep their exact weight and results repeat.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from leveerisk.engine.arrays import Array, offsets
from leveerisk.engine.compiling import kernel
from leveerisk.engine.inundation.pools import Pools, admit, level_of, spill

CLOSURE, PUMP, BREACH = 1, 2, 4  # kinds of event, and the bits that they set for a subbasin in a state
# The levels of a state: with nothing wrong; with the pumps working; as it is; with no pumping, as after a breach;
# and as it is with half and with all of the pumps' capacity.
INTACT, PUMPED, ACTUAL, UNPUMPED, HALF, FULL = range(6)
SOBOL_ROWS = 2**14


class Events(NamedTuple):
    """What can go wrong in linked subbasins. Event e lets water through the openings `start[e]:start[e + 1]`."""

    kind: Array
    start: Array
    subbasin: Array  # [opening]
    weir_cov: float


class Water(NamedTuple):
    """Water by flood. The last five arrays are by `[flood, subbasin]`."""

    chance: Array  # [flood, event]
    opening: Array  # [flood, opening]: mean volume
    pumped: Array  # [flood, subbasin, 3]: the most that pumps remove, in the base case, at half and at full capacity
    inflow: Array  # mean volume of overtopping and wave runup
    inflow_variance: Array
    rain: Array
    rain_sd: Array
    peak: Array  # the highest outside level

    def part(self, floods: slice) -> "Water":
        return Water(*(array[floods] for array in self))


class States(NamedTuple):
    """The states of flood f are `start[f]:start[f + 1]`."""

    start: Array
    weight: Array
    flags: Array  # [subbasin, state]
    level: Array  # [subbasin, which level, state]


class Plan(NamedTuple):
    """For each flood: the events that matter, the uncertain volumes, and how its states are found."""

    active: Array  # [flood, event]
    uncertain: Array  # [flood, 2 * subbasin + (0 for outside water, 1 for rain)]
    listed: Array
    states: Array

    def part(self, floods: slice) -> "Plan":
        return Plan(*(array[floods] for array in self))


@cache
def sobol(dimensions: int) -> Array:
    """Fixed points in the unit cube; for none, a placeholder that spares the import."""
    if not dimensions:
        return np.full((1, 1), 0.5)
    from scipy.stats import qmc

    return np.clip(qmc.Sobol(dimensions, rng=np.random.default_rng(9)).random(SOBOL_ROWS), 1e-9, 1 - 1e-9)


@cache
def _normal_scores(dimensions: int, used: int) -> Array:
    return np.ascontiguousarray(ndtri(sobol(dimensions)[:, :used]))


@cache
def _gauss_hermite(nodes: int) -> Array:
    z, weight = np.polynomial.hermite_e.hermegauss(max(nodes, 1))
    return np.array([z, weight / weight.sum()])


def plan(events: Events, water: Water, budget: int, nodes: int) -> Plan:
    """List a flood's states if there are at most `budget`, counting `nodes` values for each uncertain volume.

    With no nodes, any uncertain volume is sampled: a few nodes suffice only where many floods smooth the result.
    """
    floods, subbasins = water.rain.shape
    uncertain = np.empty((floods, subbasins, 2), bool)
    uncertain[..., 0], uncertain[..., 1] = water.inflow_variance > 0, water.rain_sd * water.rain > 0
    active = water.chance > 0
    if len(events.kind):
        wet = water.opening > 0
        matters = wet | ((water.rain > 0)[:, events.subbasin] & np.repeat(events.kind == PUMP, np.diff(events.start)))
        active &= np.logical_or.reduceat(matters, events.start[:-1], 1) | (events.kind == BREACH)
        if events.weir_cov > 0:
            wet &= np.repeat(active, np.diff(events.start), 1)
            uncertain[..., 0] |= wet @ (events.subbasin[:, None] == np.arange(subbasins))
    choices, volumes = np.minimum(active.sum(1), 60), np.minimum(uncertain.sum((1, 2)), 30)
    size = 2.0**choices * float(nodes or budget + 1) ** volumes
    listed = size <= budget
    count = np.where(listed, size, min(budget, SOBOL_ROWS) + active.sum(1) + 1).astype(np.int64)
    return Plan(active, uncertain.reshape(floods, -1), listed, count)


@kernel
def _choose(
    chance: Array,
    active: Array,
    uncertain: Array,
    listed: Array,
    start: Array,
    first_flood: int,
    gauss: Array,
    uniform: Array,
    normal: Array,
) -> tuple[Array, Array, Array]:
    """Each state's weight, which events happen in it, and the normal scores of its uncertain volumes."""
    events, volumes = chance.shape[1], uncertain.shape[1]
    weight, happens = np.zeros(start[-1]), np.zeros((start[-1], events), np.bool_)
    score, strata = np.zeros((start[-1], volumes)), np.empty(events + 1)
    for f in range(len(listed)):
        if listed[f]:
            for n in range(start[f], start[f + 1]):
                code, w = n - start[f], 1.0
                for v in range(volumes):
                    if uncertain[f, v]:
                        code, node = divmod(code, gauss.shape[1])
                        score[n, v], w = gauss[0, node], w * gauss[1, node]
                for e in range(events):
                    if active[f, e]:
                        happens[n, e], code = code & 1 == 1, code >> 1
                        w *= chance[f, e] if happens[n, e] else 1 - chance[f, e]
                weight[n] = w
            continue
        left, spare, roots = 1.0, start[f + 1] - start[f] - 1, 0.0
        for e in range(events + 1):  # the stratum in which e is the first event to happen; last, that of none
            p = 1.0 if e == events else chance[f, e] if active[f, e] else 0.0
            strata[e], left = left * p, left * (1 - p)
            spare -= 1 if strata[e] > 0 and e < events else 0
            roots += np.sqrt(strata[e])
        n, row = start[f], (first_flood + f) * 10126  # a golden-ratio stride, so that floods err independently
        for e in range(events + 1):
            draws = 1 + int(spare * np.sqrt(strata[e]) / roots) if strata[e] > 0 else 0
            for _ in range(draws):
                row = (row + 1) % len(uniform)
                weight[n] = strata[e] / draws
                for v in range(volumes):
                    score[n, v] = normal[row, v]
                for later in range(e, events):
                    happens[n, later] = later == e or (
                        active[f, later] and uniform[row, volumes + later] < chance[f, later]
                    )
                n += 1
    return weight, happens, score


@kernel
def _lognormal(mean: float, variance: float, z: float) -> float:
    if mean <= 0 or variance <= 0:
        return mean
    spread = np.log1p(variance / (mean * mean))
    return mean * np.exp(np.sqrt(spread) * z - spread / 2)


@kernel
def _fill(
    events: Events,
    water: Water,
    pools: Pools,
    order: Array,
    room: Array,
    start: Array,
    weight: Array,
    happens: Array,
    score: Array,
    levels: int,
) -> tuple[Array, Array]:
    kind, first_opening, subbasin, weir_cov = events
    _, opening, pumped, inflow, inflow_variance, mean_rain, rain_sd, _ = water
    knots, storage, floor, sills, sill_storage, _ = pools
    count = len(floor)
    flags, level = np.zeros((count, start[-1]), np.uint8), np.empty((count, levels, start[-1]))
    mean, variance, outside = np.empty((3, count)), np.empty((3, count)), np.empty((3, count))
    rain, held, before, pool = np.empty(count), np.empty(count), np.empty(count), np.empty(count, np.int64)
    for f in range(len(start) - 1):
        ranked, room_now = order[f], room[f]
        for n in range(start[f], start[f + 1]):
            mean[:] = variance[:] = 0.0
            for e in range(len(kind)):
                if happens[n, e]:
                    source = 2 if kind[e] == PUMP else 1
                    for o in range(first_opening[e], first_opening[e + 1]):
                        flags[subbasin[o], n] |= kind[e]
                        mean[source, subbasin[o]] += opening[f, o]
                        variance[source, subbasin[o]] += (weir_cov * opening[f, o]) ** 2
            for s in range(count):  # outside water: with nothing wrong, then with openings, then with backflow too
                m, v = inflow[f, s], inflow_variance[f, s]
                outside[0, s] = _lognormal(m, v, score[n, 2 * s])
                for source in (1, 2):
                    m, v = m + mean[source, s], v + variance[source, s]
                    outside[source, s] = (
                        outside[source - 1, s]
                        if mean[source, s] == 0
                        else max(_lognormal(m, v, score[n, 2 * s]), outside[source - 1, s])
                    )
                rain[s] = _lognormal(mean_rain[f, s], rain_sd[f, s] ** 2, score[n, 2 * s + 1])
            for which in range(levels):
                down = BREACH | PUMP if which > PUMPED else BREACH if which == PUMPED else 0
                for s in range(count):
                    stopped = which == UNPUMPED or flags[s, n] & down != 0
                    held[s] = rain[s] if stopped else max(rain[s] - pumped[f, s, max(which - UNPUMPED, 0)], 0.0)
                admit(ranked, room_now, outside[min(which, 2)], held)
                same = which > 0
                for s in range(count):
                    same, before[s] = same and held[s] == before[s], held[s]
                if same or weight[n] == 0:
                    for s in range(count):
                        level[s, which, n] = level[s, which - 1, n] if which else floor[s]
                    continue
                spill(sills, sill_storage, held, pool)
                for s in range(count):
                    if pool[s] == s:
                        level[s, which, n] = level_of(knots, storage, pool, s, held[s]) if held[s] > 0 else floor[s]
                for s in range(count):
                    level[s, which, n] = level[pool[s], which, n]
    return flags, level


def states(events: Events, water: Water, pools: Pools, how: Plan, nodes: int, first_flood: int, levels: int) -> States:
    """The states of some floods, with the first `levels` kinds of level."""
    start, volumes = offsets(how.states), how.uncertain.shape[1]
    dimensions = 0 if how.listed.all() else volumes + len(events.kind)
    weight, happens, score = _choose(
        water.chance,
        how.active,
        how.uncertain,
        how.listed,
        start,
        first_flood,
        _gauss_hermite(nodes),
        sobol(dimensions),
        _normal_scores(dimensions, volumes),
    )
    room = np.stack([pools.volume(s, water.peak) for s in range(len(pools.floor))], 2)
    room[pools.barrier >= water.peak[:, :, None]] = -1.0
    order = np.argsort(water.peak, 1, kind="stable")
    return States(start, weight, *_fill(events, water, pools, order, room, start, weight, happens, score, levels))
