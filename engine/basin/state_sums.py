"""Sums over the states of each flood, with the breaches that fill a subbasin to the outside peak added exactly.

Those breaches are taken in falling order of their peaks: the first that happens sets the level, unless the state's
own level without pumping is higher.
"""

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin.states import ACTUAL, BREACH, CLOSURE, INTACT, PUMP, PUMPED, UNPUMPED
from leveerisk.engine.compiling import inlined, kernel
from leveerisk.engine.risk.distributions import bin_row

# The first three measures of every table of losses are damage, and lives by day and by night.
MOMENTS = 8  # chance; level and volume held, each with its square; and those three measures


@inlined
def _segment(grid: Array, level: float, near: int) -> int:
    """The segment of the grid that holds a level, trying `near` first."""
    if grid[near] <= level < grid[near + 1]:
        return near
    low, high = 0, len(grid) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if grid[middle] <= level else (low, middle)
    return low


@kernel
def losses_at(grid: Array, table: Array, level: Array, sudden: Array, out: Array) -> None:
    """Look up `table[sudden, row, measure]` into `out[n, measure]`: nothing at the first row, level after the last."""
    row = 0
    for n in range(len(level)):
        if level[n] <= grid[0]:
            for m in range(table.shape[2]):
                out[n, m] = 0.0
            continue
        row, notice = _segment(grid, level[n], row), 1 if sudden[n] else 0
        along = min((level[n] - grid[row]) / (grid[row + 1] - grid[row]), 1.0)
        for m in range(table.shape[2]):
            out[n, m] = table[notice, row, m] + along * (table[notice, row + 1, m] - table[notice, row, m])


@kernel
def rates_on_grid(grid: Array, start: Array, level: Array, chance: Array, sudden: Array, weight: Array) -> Array:
    """Annual rates `[sudden, row]` which, times any table of losses on this grid, give its expected value."""
    rates = np.zeros((2, len(grid)))
    row = 0
    for f in range(len(weight)):
        for n in range(start[f], start[f + 1]):
            if chance[n] > 0 and level[n] > grid[0]:
                row, notice = _segment(grid, level[n], row), 1 if sudden[n] else 0
                along = min((level[n] - grid[row]) / (grid[row + 1] - grid[row]), 1.0)
                rates[notice, row] += weight[f] * chance[n] * (1 - along)
                rates[notice, row + 1] += weight[f] * chance[n] * along
    return rates


@kernel
def higher_peaks(start: Array, unpumped: Array, peak: Array) -> Array:
    """For each state, how many of its flood's peaks are at least its level without pumping."""
    count = np.empty(len(unpumped), np.int64)
    for f in range(len(peak)):
        for n in range(start[f], start[f + 1]):
            k = peak.shape[1]
            while k > 0 and peak[f, k - 1] < unpumped[n]:
                k -= 1
            count[n] = k
    return count


@kernel
def expected_losses(start: Array, weight: Array, loss: Array, higher: Array, peak_loss: Array) -> tuple[Array, Array]:
    """Mean losses `[flood, INTACT to ACTUAL, measure]` without such a breach, and `[flood, breach, measure]` with."""
    floods, breaches, measures = peak_loss.shape
    held, breached = np.zeros((floods, 3, measures)), np.zeros(peak_loss.shape)
    by_rank = np.empty((breaches + 1, measures + 1))
    for f in range(floods):
        by_rank[:] = 0.0
        for n in range(start[f], start[f + 1]):
            by_rank[higher[n], measures] += weight[n]
            for m in range(measures):
                by_rank[higher[n], m] += weight[n] * loss[UNPUMPED, n, m]
                for which in (INTACT, PUMPED, ACTUAL):
                    held[f, which, m] += weight[n] * loss[which, n, m]
        for m in range(measures):
            overruled = own = 0.0
            for i in range(breaches):
                overruled, own = overruled + by_rank[i, measures], own + by_rank[i, m]
                breached[f, i, m] = own + max(1 - overruled, 0.0) * peak_loss[f, i, m]
    return held, breached


@kernel
def level_atoms(
    start: Array,
    weight: Array,
    level: Array,
    unpumped: Array,
    hurried: Array,
    higher: Array,
    peak: Array,
    first: Array,
    none: Array,
    sudden: Array,
) -> tuple[Array, Array, Array, Array]:
    """Every level that each flood can bring: offsets, levels, chances, and whether it came by a sudden breach."""
    floods, breaches = peak.shape
    ends = 2 * start + breaches * np.arange(floods + 1)
    value, chance, short = np.empty(ends[-1]), np.empty(ends[-1]), np.empty(ends[-1], np.bool_)
    lower, by_rank = np.zeros(breaches + 1), np.empty(breaches + 1)
    for f in range(floods):
        by_rank[:] = 0.0
        for i in range(breaches - 1, -1, -1):
            lower[i] = lower[i + 1] + first[f, i]
        at = ends[f]
        for n in range(start[f], start[f + 1]):
            by_rank[higher[n]] += weight[n]
            value[at], chance[at], short[at] = level[n], weight[n] * none[f], hurried[n]
            value[at + 1], chance[at + 1], short[at + 1] = unpumped[n], weight[n] * lower[higher[n]], sudden[f]
            at += 2
        below = 0.0
        for i in range(breaches - 1, -1, -1):
            below += by_rank[i + 1]
            value[at], chance[at], short[at] = peak[f, i], first[f, i] * below, sudden[f]
            at += 1
    return ends, value, chance, short


@inlined
def _moments(level: float, volume: float, loss: Array, n: int, out: Array) -> None:
    out[0], out[1], out[2], out[3], out[4] = 1.0, level, level * level, volume, volume * volume
    for m in range(3):
        out[5 + m] = loss[n, m]


@kernel
def branch_sums(
    start: Array,
    weight: Array,
    flags: Array,
    level: Array,
    loss: Array,
    higher: Array,
    peak: Array,
    peak_loss: Array,
    first: Array,
    from_outside: Array,
    none: Array,
    knots: Array,
    storage: Array,
) -> Array:
    """Weighted MOMENTS by `[flood, a closure open, (pumps work, pumps down, breach)]` for one subbasin.

    `first` is the chance that each breach is the highest; `from_outside` its part in which the subbasin's own reaches
    all hold. Levels are counted from the first knot.
    """
    floods, breaches = peak.shape
    sums = np.zeros((floods, 2, 3, MOMENTS))
    above, below = np.zeros((2, breaches + 1, MOMENTS)), np.zeros((2, breaches + 1))
    moments, unpumped, row = np.empty(MOMENTS), np.empty(MOMENTS), 0
    actual_loss, unpumped_loss = loss[ACTUAL], loss[UNPUMPED]
    for f in range(floods):
        losses = peak_loss[f]
        for i in range(breaches):
            row = _segment(knots, peak[f, i], row)
            _moments(peak[f, i] - knots[0], _held(knots, storage, row, peak[f, i]), losses, i, moments)
            for q in range(MOMENTS):
                above[0, i + 1, q] = above[0, i, q] + from_outside[f, i] * moments[q]
                above[1, i + 1, q] = above[1, i, q] + max(first[f, i] - from_outside[f, i], 0.0) * moments[q]
        for i in range(breaches - 1, -1, -1):
            below[0, i] = below[0, i + 1] + from_outside[f, i]
            below[1, i] = below[1, i + 1] + max(first[f, i] - from_outside[f, i], 0.0)
        for n in range(start[f], start[f + 1]):
            now, without, k = level[ACTUAL, n], level[UNPUMPED, n], higher[n]
            row = _segment(knots, now, row)
            _moments(now - knots[0], _held(knots, storage, row, now), actual_loss, n, moments)
            row = _segment(knots, without, row)
            _moments(without - knots[0], _held(knots, storage, row, without), unpumped_loss, n, unpumped)
            gate = 1 if flags[n] & CLOSURE else 0
            kind = 2 if flags[n] & BREACH else 1 if flags[n] & PUMP else 0
            for q in range(MOMENTS):
                sums[f, gate, kind, q] += weight[n] * (
                    none[f] * moments[q] + above[0, k, q] + below[0, k] * unpumped[q]
                )
                sums[f, gate, 2, q] += weight[n] * (above[1, k, q] + below[1, k] * unpumped[q])
    return sums


@inlined
def _held(knots: Array, storage: Array, row: int, level: float) -> float:
    slope = (storage[row + 1] - storage[row]) / (knots[row + 1] - knots[row])
    return max(storage[row] + slope * (level - knots[row]), 0.0)


@kernel
def _scenarios(
    weight: Array,
    first: int,
    last: int,
    own_first: Array,
    home: Array,
    count: int,
    budget: int,
    uniform: Array,
    row: int,
) -> tuple[Array, Array, Array]:
    """Joint outcomes of one flood: a state, each subbasin's highest own breach (-1 for none), and their chance."""
    options, choices, any_breach = np.full((count, len(home) + 1), -1), np.ones(count, np.int64), np.zeros(count)
    for i in range(len(home)):
        if own_first[i] > 0:
            options[home[i], choices[home[i]]] = i
            choices[home[i]] += 1
            any_breach[home[i]] += own_first[i]
    size, states = 1.0, last - first
    for s in range(count):
        size *= choices[s]
    listed = count == 1 or size * states <= budget
    draws = 0 if listed else max(min(budget // 8, len(uniform)) // count, 4)
    combinations = int(size) if listed else 1
    total = states * combinations + draws * count
    state, breach, chance = np.empty(total, np.int64), np.full((total, count), -1), np.empty(total)
    for code in range(combinations):
        rest, p, at = code, 1.0, code * states
        for s in range(count):
            rest, option = divmod(rest, choices[s])
            p *= own_first[options[s, option]] if option else max(1 - any_breach[s], 0.0)
            for n in range(states):
                breach[at + n, s] = options[s, option]
        for n in range(states):
            state[at + n], chance[at + n] = first + n, weight[first + n] * p
    at, left = states * combinations, 1.0
    for lead in range(count if draws else 0):  # the stratum in which `lead` is the first subbasin with a breach
        n, passed = first, weight[first]
        for draw in range(draws):
            row = (row + 1) % len(uniform)
            while passed < (draw + uniform[row, count]) / draws and n < last - 1:
                n, passed = n + 1, passed + weight[n + 1]
            state[at], chance[at] = n, left * any_breach[lead] / draws
            for s in range(lead, count):
                u = uniform[row, s] * (any_breach[s] if s == lead else 1.0)
                for option in range(1, choices[s]):
                    u -= own_first[options[s, option]]
                    if u < 0:
                        breach[at, s] = options[s, option]
                        break
            at += 1
        left *= max(1 - any_breach[lead], 0.0)
    return state, breach, chance


@kernel
def total_losses(
    start: Array,
    weight: Array,
    loss: Array,
    own_first: Array,
    home: Array,
    reaches: Array,
    peak_loss: Array,
    budget: int,
    uniform: Array,
    first_flood: int,
    bins: int,
) -> tuple[Array, Array]:
    """The distribution of linked subbasins' total loss in each flood, for (levee, flood) risk times three measures.

    `loss` is by `[subbasin, level, state, measure]`; `reaches[subbasin, flood, breach]` says whether a breach gets to
    the subbasin, and `peak_loss` what it does there. Returns offsets and atoms, each by channel.
    """
    count, floods = len(loss), len(start) - 1
    room = 0
    for f in range(floods):
        room += bins if count > 1 else min(bins, (start[f + 1] - start[f]) * (home.shape[1] + 1))
    ends, out, scratch = np.zeros((6, floods + 1), np.int64), np.empty((6, 2, room)), np.zeros((bins, 2))
    for f in range(floods):
        state, breach, chance = _scenarios(
            weight, start[f], start[f + 1], own_first[f], home[f], count, budget, uniform, (first_flood + f) * 10126
        )
        value = np.zeros((6, len(state)))
        for k, n in enumerate(state):
            for s in range(count):
                highest = home.shape[1]
                for source in range(count):
                    if 0 <= breach[k, source] < highest and reaches[s, f, breach[k, source]]:
                        highest = breach[k, source]
                for m in range(3):
                    pumped, actual = loss[s, PUMPED, n, m], loss[s, ACTUAL, n, m]
                    if highest < home.shape[1]:
                        pumped = actual = max(peak_loss[s, f, highest, m], loss[s, UNPUMPED, n, m])
                    if pumped > loss[s, INTACT, n, m] * (1 + 1e-12):
                        value[m, k] += pumped - loss[s, INTACT, n, m]
                    value[3 + m, k] += actual
        for channel in range(6):
            ends[channel, f + 1] = bin_row(
                value[channel], chance, 0, len(state), scratch, out[channel], ends[channel, f]
            )
    return ends, out
