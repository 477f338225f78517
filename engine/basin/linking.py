"""A system's subbasins, gathered into basins that can be solved apart from each other.

Subbasins belong to one basin if a sill lets water pass between them, or if one event lets water into both.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, offsets
from leveerisk.engine.basin.events import Event
from leveerisk.engine.basin.failures import Failures
from leveerisk.engine.basin.loss_table import LossTable
from leveerisk.engine.basin.system import LeveeSystem
from leveerisk.engine.inundation import pools
from leveerisk.engine.inundation.pools import Pools, Sill

ELSEWHERE = -1
# The shares of their capacity at which pumps are taken to work: that of the study, half, and all.
AS_COUNTED, HALF_CAPACITY, FULL_CAPACITY = range(3)


class Events(NamedTuple):
    """What can go wrong in a basin. Event e lets water through the openings `start[e]:start[e + 1]`."""

    kind: Array  # [event]
    start: Array
    subbasin: Array  # [opening]
    weir_cov: float

    @property
    def openings(self) -> Array:
        """How many each event has."""
        return self.start[1:] - self.start[:-1]


class Pumping(NamedTuple):
    """What a basin's pumps can do. Capacity is a volume a second."""

    capacity: Array  # [subbasin]: with every pump working
    lost: Array  # [event]: the capacity that it takes from the subbasin of its first opening
    design_rain: Array  # [subbasin]
    share: Array  # [AS_COUNTED to FULL_CAPACITY]


class Water(NamedTuple):
    """The water that may come into a basin in each flood."""

    event_chance: Array  # [flood, event]
    through_opening: Array  # [flood, opening]: the mean volume, if its event happens
    inflow: Array  # [flood, subbasin]: the mean volume of overtopping and wave runup
    inflow_variance: Array
    rain: Array
    rain_sd: Array
    rain_seconds: Array
    outside_peak: Array

    def in_floods(self, floods: slice) -> "Water":
        return Water(*(by_flood[floods] for by_flood in self))


class Breaches(NamedTuple):
    """The breaches that fill a subbasin to the outside peak, by `[flood, rank]`, with the highest peak first."""

    failure: Array  # its number among the system's failures
    peak: Array
    chance: Array
    subbasin: Array

    def in_floods(self, floods: slice) -> "Breaches":
        return Breaches(*(by_flood[floods] for by_flood in self))


@dataclass(frozen=True)
class Basin:
    """Linked subbasins, which are numbered from 0 within the basin."""

    subbasins: Array  # the system's number for each
    pools: Pools
    losses: list[LossTable]
    events: Events
    causes: list[Event]  # the same events, with the failures behind each
    pumping: Pumping
    water: Water
    breaches: Breaches

    @property
    def event_failures(self) -> Array:
        """The numbers of the system's failures that are behind its events."""
        return np.concatenate([np.empty(0, np.int64), *(event.failures for event in self.causes)])


def basins_of(system: LeveeSystem, failures: Failures, events: list[Event]) -> list[Basin]:
    """Divide a system into its basins."""
    label = list(range(len(system.subbasins.storage)))
    ties = [[sill.one_side, sill.other_side] for sill in system.subbasins.sills]
    ties += [event.subbasins.tolist() for event in events]
    for tied in ties:
        joined = {label[subbasin] for subbasin in tied}
        label = [min(joined) if own in joined else own for own in label]
    members = [[subbasin for subbasin, own in enumerate(label) if own == first] for first in sorted(set(label))]
    return [_basin(system, failures, events, np.array(of_basin)) for of_basin in members]


def _basin(system: LeveeSystem, failures: Failures, all_events: list[Event], members: Array) -> Basin:
    subbasins, pumps = system.subbasins, system.pumps
    within = np.full(len(subbasins.storage), ELSEWHERE)
    within[members] = np.arange(len(members))
    events = [event for event in all_events if within[event.subbasins[0]] != ELSEWHERE]
    sills = [Sill(within[a], within[b], level) for a, b, level in subbasins.sills if within[a] != ELSEWHERE]
    return Basin(
        subbasins=members,
        pools=pools.link([subbasins.storage[member] for member in members], sills),
        losses=[subbasins.losses[member] for member in members],
        events=Events(
            kind=np.array([event.kind for event in events], np.uint8),
            start=offsets(np.array([len(event.subbasins) for event in events], np.int64)),
            subbasin=within[np.concatenate([np.empty(0, np.int64), *(event.subbasins for event in events)])],
            weir_cov=float(system.weir_cov),
        ),
        causes=events,
        pumping=Pumping(
            capacity=np.bincount(pumps.subbasin, pumps.capacity, len(within)).astype(float)[members],
            lost=np.array([event.lost_capacity for event in events], float),
            design_rain=subbasins.design_rain[members],
            share=np.array([pumps.share_counted, 0.5, 1.0]),
        ),
        water=_water(system, events, members),
        breaches=_breaches_to_the_peak(system, failures, within),
    )


def _water(system: LeveeSystem, events: list[Event], members: Array) -> Water:
    weather, no_columns = system.weather, np.empty((len(system.loading.peak), 0))
    return Water(
        event_chance=np.concatenate([no_columns, *(event.chance[:, None] for event in events)], 1),
        through_opening=np.ascontiguousarray(np.concatenate([no_columns, *(event.volumes for event in events)], 1)),
        inflow=system.overtopping.mean.take(members, 1) + weather.runup.take(members, 1),
        inflow_variance=system.overtopping.variance.take(members, 1) + weather.runup_sd.take(members, 1) ** 2,
        rain=weather.rain.take(members, 1),
        rain_sd=weather.rain_sd.take(members, 1),
        outside_peak=system.outside_peak.take(members, 1),
        rain_seconds=weather.rain_seconds.take(members, 1),
    )


def _breaches_to_the_peak(system: LeveeSystem, failures: Failures, within: Array) -> Breaches:
    behind = within[system.reaches.subbasin[failures.reach]]
    (chosen,) = ((behind != ELSEWHERE) & ~failures.limited).nonzero()
    peak = system.loading.peak.take(failures.reach[chosen], 1)
    ranked, flood = chosen[(-peak).argsort(1, kind="stable")], np.arange(len(peak))[:, None]
    peak.sort(1)
    return Breaches(ranked, peak[:, ::-1].copy(), failures.p.take(flood * failures.p.shape[1] + ranked), behind[ranked])
