"""A year's total loss over parts of a portfolio that flood independently of each other."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.risk import distributions, exceedance
from leveerisk.engine.risk.distributions import Distributions
from leveerisk.engine.risk.exceedance import HAIR, NO_LOSS, Curve

Item = TypeVar("Item")

MOST_STEPS = 200  # a total with more outcomes is drawn at spaced points
LARGE_STEP = 0.05  # an outcome that takes a larger share off the curve gets points of its own among those
NEGLIGIBLE = 1e-14  # a year
HALVINGS_PAST_ONE_STORM = 14  # a span that expects 2^-14 storms all but never holds two


class Part(NamedTuple):
    losses: Curve
    of_storms: bool  # whether a year may hold several of its losses


def annual_total(parts: list[Part]) -> Curve:
    """The chance that the sum of all the parts' losses in one year passes each value.

    >>> levee = Part(exceedance.with_events(NO_LOSS, value=np.array([10.0]), rate=np.array([0.1])), of_storms=False)
    >>> annual_total([levee, levee]).rate.round(9)  # just below and above 10, then 20
    array([0.19, 0.01, 0.01, 0.  ])
    """
    years = []
    for part in parts:
        losses = exceedance.to_distribution(part.losses)
        if len(losses.value):
            years.append(_year_of_storms(losses) if part.of_storms else losses)
    if not years:
        return NO_LOSS
    return _curve_of(merge_in_pairs(years, _added))


def merge_in_pairs(items: list[Item], merge: Callable[[Item, Item, int], Item]) -> Item:
    """Merge as a balanced tree, so that binning errors pass through few steps.

    `merge` is also told how many merges there are in its round.
    """
    while len(items) > 1:
        merged = [merge(a, b, len(items) // 2) for a, b in zip(items[::2], items[1::2])]
        items = merged + items[2 * len(merged) :]
    return items[0]


def _added(a: Distributions, b: Distributions, merges: int) -> Distributions:
    """The last rounds decide the curve's shape and are few, so they get the most bins."""
    return distributions.add(a, b, bins=max(2**16 // merges**2, 256), most_pairs=max(2**22 // merges**2, 2**11))


def _year_of_storms(storms: Distributions) -> Distributions:
    """A year's total from Poisson storms, by doubling a span that is too short to hold two of them."""
    doublings = max(int(np.log2(storms.chance.sum() + 1e-300)) + HALVINGS_PAST_ONE_STORM, 0)
    total = storms._replace(chance=storms.chance / 2**doublings)
    for _ in range(doublings):
        total = distributions.add(total, total, bins=2048, most_pairs=2**20)
    return total


def _curve_of(year: Distributions) -> Curve:
    mean = float(year.value @ year.chance)
    at_least = np.cumsum(year.chance[::-1])[::-1]
    value, at_least = year.value[at_least > NEGLIGIBLE], at_least[at_least > NEGLIGIBLE]
    if len(value) <= MOST_STEPS:
        points = np.stack([value * (1 - HAIR), value * (1 + HAIR)], 1).ravel()
        return Curve(points, np.stack([at_least, np.append(at_least[1:], 0.0)], 1).ravel(), mean)
    return Curve(*_at_spaced_points(value, at_least), mean)


def _at_spaced_points(value: Array, at_least: Array) -> tuple[Array, Array]:
    """The points and rates of a curve with many steps, of which the large ones keep their place.

    An outcome stands for the losses on both sides of it, as far as halfway to its nearer neighbour. Spreading it
    towards the farther one would smear a lone loss, such as a storm's or a box's, over the gap beside it.
    """
    gaps = np.diff(value)
    nearer_gap = np.minimum(np.append(value[0], gaps), np.append(gaps, 0.0))
    half_width = np.maximum(nearer_gap / 2, value * HAIR)
    more = np.append(at_least[1:], 0.0)
    edges = np.maximum.accumulate(np.stack([value - half_width, value + half_width], 1).ravel())
    rates = np.stack([at_least, more], 1).ravel()
    is_large = more < (1 - LARGE_STEP) * at_least
    spaced = exceedance.spaced_points(value[0], value[-1], even=False, fine=True)
    points = np.union1d(spaced, edges[np.repeat(is_large, 2)])
    return points, np.interp(points, edges, rates)
