"""Who and what is behind several leveed areas, with each structure counted once."""

from typing import NamedTuple

import numpy as np
import scipy  # which imports each of its parts only when that is used

from leveerisk.engine.arrays import Array


class Census(NamedTuple):
    """What stands in each of some areas. NaN is not known."""

    buildings: Array
    value: Array
    people_day: Array
    people_night: Array


class Overlaps(NamedTuple):
    """The groups of structures that several areas hold. A link says that one area holds one group."""

    census: Census  # [group]
    group: Array  # [link]
    area: Array  # [link]


class Exposure(NamedTuple):
    """Totals over the areas for which each is known, and NaN if there is none."""

    buildings: float
    value: float
    people: float


def counted_once(areas: Census, overlaps: Overlaps) -> Exposure:
    """The totals of the areas, less what more than one of them has counted.

    An area's people are those present by day or by night, whichever are more. Areas that overlap are taken as one.

    A town of 100 houses, of which 30 also stand behind a ring levee:

    >>> both = Census(np.array([100, 30]), np.array([1e7, 3e6]), np.array([150, 60]), np.array([250, 40]))
    >>> ring = Census(np.array([30]), np.array([3e6]), np.array([60]), np.array([40]))
    >>> counted_once(both, Overlaps(ring, group=np.array([0, 0]), area=np.array([0, 1])))
    Exposure(buildings=100.0, value=10000000.0, people=250.0)
    """
    cluster = _clusters(len(areas.buildings), overlaps)
    is_repeat = np.ones(len(overlaps.group), bool)
    is_repeat[np.unique(overlaps.group, return_index=True)[1]] = False
    repeated_group, repeating_area = overlaps.group[is_repeat], overlaps.area[is_repeat]

    def by_cluster(of_areas: Array, of_groups: Array) -> Array:
        counted = np.bincount(cluster, np.nan_to_num(of_areas), len(cluster))
        repeated = np.bincount(cluster[repeating_area], np.nan_to_num(of_groups[repeated_group]), len(cluster))
        return np.maximum(counted - repeated, 0)

    once = Census._make(by_cluster(*measure) for measure in zip(areas, overlaps.census))
    return Exposure(
        buildings=_total(once.buildings, areas.buildings),
        value=_total(once.value, areas.value),
        people=_total(np.maximum(once.people_day, once.people_night), np.fmax(areas.people_day, areas.people_night)),
    )


def shared(groups: Census) -> Exposure:
    """The totals of the structures that several areas hold, and zero where there are none."""
    if not len(groups.buildings):
        return Exposure(buildings=0.0, value=0.0, people=0.0)
    day, night = _total(groups.people_day, groups.people_day), _total(groups.people_night, groups.people_night)
    return Exposure(float(groups.buildings.sum()), _total(groups.value, groups.value), float(np.fmax(day, night)))


def _clusters(area_count: int, overlaps: Overlaps) -> Array:
    """A number `[area]` that areas have in common if a chain of overlaps joins them."""
    if not len(overlaps.group):
        return np.arange(area_count)
    holds = scipy.sparse.csr_array(
        (np.ones(len(overlaps.group)), (overlaps.area, overlaps.group)),
        shape=(area_count, len(overlaps.census.buildings)),
    )
    return scipy.sparse.csgraph.connected_components(holds @ holds.T, directed=False)[1]


def _total(amounts: Array, as_given: Array) -> float:
    return np.nan if np.isnan(as_given).all() else float(np.nansum(amounts))
