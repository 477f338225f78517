"""The total loss of several systems: flood by flood where they share floods, and independently where they do not."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.special import ndtri

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.hazard.floods import Floods, stretches
from leveerisk.engine.risk import distributions
from leveerisk.engine.risk.distributions import Atoms
from leveerisk.engine.risk.exceedance import HAIR, MOST_STEPS, NO_LOSS, Curve, curve, spaced, to_atoms

MOST_ATOMS, THIN_CELLS, THIN_BINS = 800, 40, 16
Item = TypeVar("Item")


class Conditional(NamedTuple):
    """Losses given the flood. Cells lie in rising order on one line: a storm's index plus its exceedance probability.

    Systems that share floods are at the same point of that line at the same time.
    """

    low: Array
    high: Array
    atoms: Atoms


def conditional(floods: Floods, atoms: Atoms, storm_index: Array) -> Conditional:
    """A system's losses on the common line, without the floods that have no probability."""
    low, high = storm_index[floods.storm] + floods.low, storm_index[floods.storm] + floods.high
    order = np.argsort(low, kind="stable")
    order = order[high[order] > low[order]]
    counts = np.diff(atoms.start)[order]
    start = distributions.offsets(counts)
    taken = np.repeat(atoms.start[order] - start[:-1], counts) + np.arange(start[-1])
    return Conditional(low[order], high[order], Atoms(start, atoms.value[taken], atoms.chance[taken]))


def thinned(losses: Conditional, cells: int = THIN_CELLS, bins: int = THIN_BINS) -> Conditional:
    """Under a hazard curve, merge neighbouring floods with like losses. Jumps stay, and so does the mean."""
    low, high, atoms = losses
    weight, row = high - low, atoms.row_of_atom()
    mean, chance = atoms.means(), np.bincount(row, atoms.chance, atoms.rows)
    change = np.zeros(len(low))
    for measure in (mean, chance):
        change[1:] += np.abs(np.diff(np.log(measure + 0.1 * (measure @ weight) + 1e-300)))
    travelled = np.cumsum(change)
    small = len(atoms.value) <= MOST_ATOMS * cells / THIN_CELLS
    new = change > 1e-12 if small else np.diff(np.floor(travelled / (travelled[-1] / cells + 1e-300)), prepend=0) > 0
    new[0] = True
    first = np.flatnonzero(new)
    part = ratio(weight, np.add.reduceat(weight, first)[np.cumsum(new) - 1])
    merged = Atoms(atoms.start[np.append(first, len(low))], atoms.value, atoms.chance * part[row])
    return Conditional(
        low[first], np.append(low[first[1:]], high[-1]), distributions.binned(merged, 256 if small else bins)
    )


def _in_pairs(items: list[Item], merge: Callable[[Item, Item, int], Item]) -> Item:
    """Merge as a balanced tree, so that binning errors pass through few steps. `merge` is told the level's size."""
    while len(items) > 1:
        merged = [merge(a, b, len(items) // 2) for a, b in zip(items[::2], items[1::2])]
        items = merged + items[2 * len(merged) :]
    return items[0]


def _together(a: Conditional, b: Conditional, continuous: bool) -> Conditional:
    edges = np.unique(np.concatenate([a.low, a.high, b.low, b.high]))
    middle = (edges[:-1] + edges[1:]) / 2
    padded, rows = [], []
    for low, high, atoms in (a, b):
        row = np.maximum(np.searchsorted(low, middle, "right") - 1, 0)
        rows.append(np.where((low[row] <= middle) & (middle <= high[row]), row, atoms.rows))
        padded.append(atoms._replace(start=np.append(atoms.start, atoms.start[-1])))  # an empty row for "not loaded"
    bins = distributions.resolution(len(middle), continuous)
    pairs = 400 * len(middle) if continuous else 2**25
    return Conditional(edges[:-1], edges[1:], distributions.add(padded[0], padded[1], bins, (rows[0], rows[1]), pairs))


def shared_total(members: list[Conditional], storms: bool, continuous: bool) -> Conditional:
    """The total of systems that meet the same floods and, given the flood, fail independently."""

    def merge(a: Conditional, b: Conditional, _: int) -> Conditional:
        total = _together(a, b, continuous)
        return thinned(total, 150, 48) if len(total.low) > 1500 and not storms else total

    return _in_pairs(members, merge)


def shared_curve(times: list[tuple[float, Conditional]], storm_rates: Array, continuous: bool) -> Curve:
    """The exceedance curve of conditional losses, mixed over times of day with the given chances."""
    weights, spreads = [], []
    for chance, (low, high, _) in times:
        storm = ((low + high) / 2).astype(np.int64)
        left, at, right = (ndtri(np.clip(edge - storm, 1e-16, 1 - 1e-9)) for edge in (low, (low + high) / 2, high))
        floods = Floods(at, left, right, low, high, storm, storm_rates[storm], continuous)
        weights.append(chance * floods.weight)
        spreads.append(stretches(floods))
    atoms = distributions.stack([losses.atoms for _, losses in times])
    return curve(atoms, np.concatenate(weights), np.concatenate(spreads), continuous)


def _year_of_storms(storms: Atoms) -> Atoms:
    """A year's total from Poisson storms, by doubling a span too short to hold two of them."""
    doublings = max(int(np.log2(storms.chance.sum() + 1e-300)) + 14, 0)
    total = storms._replace(chance=storms.chance / 2**doublings)
    for _ in range(doublings):
        total = distributions.add(total, total, 2048, pairs=2**20)
    return total


def independent_total(parts: list[tuple[Curve, bool]]) -> Curve:
    """The distribution of a year's total loss over independent parts, each marked if its floods are storms."""
    years = []
    for losses, poisson in parts:
        atoms = to_atoms(losses)
        if len(atoms.value):
            years.append(_year_of_storms(atoms) if poisson else atoms)
    if not years:
        return NO_LOSS

    def merge(a: Atoms, b: Atoms, size: int) -> Atoms:
        return distributions.add(a, b, max(2**16 // size**2, 256), pairs=max(2**22 // size**2, 2**11))

    _, value, chance = _in_pairs(years, merge)
    mean, rate = float(value @ chance), np.cumsum(chance[::-1])[::-1]
    value, rate = value[rate > 1e-14], rate[rate > 1e-14]
    if len(value) <= MOST_STEPS[False] // 20:
        points = np.stack([value * (1 - HAIR), value * (1 + HAIR)], 1).ravel()
        return Curve(points, np.stack([rate, np.append(rate[1:], 0.0)], 1).ravel(), mean)
    points = spaced(value[0], value[-1], False, True)
    middles = np.concatenate([value[:1], (value[:-1] + value[1:]) / 2, value[-1:] * (1 + HAIR)])
    return Curve(points, np.interp(points, middles, np.append(rate, 0.0)), mean)
