"""A levee system as the event tree sees it (IPET, "Definition of Basins, Sub-basins, Reaches and Features")."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, membership
from leveerisk.engine.basin.loss_table import LossTable
from leveerisk.engine.fragility.length import Performance
from leveerisk.engine.hazard.hydrographs import Loading
from leveerisk.engine.inundation.pools import Sill
from leveerisk.engine.inundation.rain import MeanAndVariance
from leveerisk.engine.inundation.storage import StorageCurve
from leveerisk.engine.inundation.weirs import weir_volumes


class Reaches(NamedTuple):
    """Each array is by `[reach]` (IPET table 9-1)."""

    subbasin: Array  # the number of that behind it
    crest: Array
    toe: Array
    length: Array
    weir_coefficient: Array
    material: Array
    transition_type: Array  # None for a reach that is no transition
    volume_limited: Array  # whether its breach passes weir flow, instead of filling the subbasin to the outside peak
    segment: Array  # its number


class FailureModes(NamedTuple):
    """The modes are sorted by reach, and within a reach those of overtopping come last."""

    performance: Performance
    reach: Array  # [mode]
    overtopping: Array  # [mode]
    by_length: Array  # [mode]: whether its chance follows from the length of its reach
    correlation: float  # between the modes of one reach


class Closures(NamedTuple):
    """The closures of a group are open or shut together (IPET table 9-2)."""

    reach: Array  # [closure]
    width: Array
    sill: Array
    group: Array
    p_open: Array  # [group]


_NO_NUMBERS = np.empty(0, np.int64)
NO_CLOSURES = Closures(reach=_NO_NUMBERS, width=np.empty(0), sill=np.empty(0), group=_NO_NUMBERS, p_open=np.empty(0))


class Backflow(NamedTuple):
    """The openings through which outside water runs back when a pump is down."""

    reach: Array  # [opening]
    width: Array
    sill: Array
    pump: Array


class Pumps(NamedTuple):
    """Pumps fail independently, and each that works counts."""

    subbasin: Array  # [pump]
    capacity: Array  # [pump]: a volume a second
    p_down: Array  # [pump]
    backflow: Backflow
    share_counted: float = 1.0  # of the capacity, in the base case


NO_PUMPS = Pumps(_NO_NUMBERS, np.empty(0), np.empty(0), Backflow(_NO_NUMBERS, np.empty(0), np.empty(0), _NO_NUMBERS))


class Subbasins(NamedTuple):
    storage: list[StorageCurve]
    losses: list[LossTable]
    sills: list[Sill]
    design_rain: Array  # [subbasin]: the most that its pumps remove; infinite where there is no such limit


class Weather(NamedTuple):
    """Water that comes whatever the levee does: lognormal volumes by `[flood, subbasin]`."""

    rain: Array
    rain_sd: Array
    rain_seconds: Array
    runup: Array
    runup_sd: Array


@dataclass(frozen=True)
class LeveeSystem:
    loading: Loading
    weather: Weather
    reaches: Reaches
    modes: FailureModes
    closures: Closures
    pumps: Pumps
    subbasins: Subbasins
    foot: float
    weir_cov: float  # the coefficient of variation of each weir coefficient (IPET eq. 9-10)
    weirs_err_by_reach: bool = False  # as in IPET, where a levee cut into more reaches has a more certain volume
    crest_raised_by: Array | float = 0.0  # [reach]: by an alternative, whose works leave the levee's body as it was

    @cached_property
    def crest_before_raise(self) -> Array:
        """The level `[reach]` from which the depth of a breach prior to overtopping is counted."""
        return self.reaches.crest - self.crest_raised_by

    @cached_property
    def overtopped(self) -> Array:
        """Whether the peak passes the crest, by `[flood, reach]`."""
        return self.loading.peak > self.reaches.crest

    @cached_property
    def is_transition(self) -> Array:
        return np.array([kind is not None for kind in self.reaches.transition_type])

    @cached_property
    def overtopping(self) -> MeanAndVariance:
        """The volume `[flood, subbasin]` that passes over the crests (IPET eqs. 9-5 and 9-10).

        What is uncertain is the coefficient of a kind of crest.
        So a subbasin's reaches that have one coefficient err together.
        """
        reaches, each = self.reaches, np.arange(len(self.reaches.crest))
        volume = weir_volumes(self.loading, each, reaches.crest, reaches.weir_coefficient * reaches.length)
        kind = each if self.weirs_err_by_reach else reaches.weir_coefficient
        groups: dict[tuple[int, float], int] = {}
        group = [groups.setdefault(key, len(groups)) for key in zip(reaches.subbasin.tolist(), kind.tolist())]
        of_groups = volume @ membership(group, len(groups))
        behind = membership([subbasin for subbasin, _ in groups], len(self.subbasins.storage))
        return MeanAndVariance(of_groups @ behind, (self.weir_cov * of_groups) ** 2 @ behind)

    @cached_property
    def outside_peak(self) -> Array:
        """The highest stage `[flood, subbasin]` at a subbasin's reaches, and at least its floor."""
        peak = np.empty(self.weather.rain.shape)
        for subbasin, curve in enumerate(self.subbasins.storage):
            at_its_reaches = self.loading.peak.T[self.reaches.subbasin == subbasin].copy()
            peak[:, subbasin] = at_its_reaches.max(0, initial=curve.floor)
        return peak


def dry_weather(floods: int, subbasins: int) -> Weather:
    """No rain and no wave runup, as under a hazard curve."""
    return Weather(*np.zeros((len(Weather._fields), floods, subbasins)))


def reachable_by_water(has_inflow: Array, sills: list[Sill]) -> Array:
    """Whether any water can get into each subbasin: its own, where `has_inflow[subbasin]`, or over sills."""
    reachable = has_inflow.copy()
    for _ in sills:
        for a, b, _ in sills:
            reachable[a] = reachable[b] = reachable[a] or reachable[b]
    return reachable


def bottomless_storage(lowest_toe: float) -> StorageCurve:
    """A stand-in for a subbasin whose storage is unknown. Its branches can still be told, but no elevation or loss."""
    return StorageCurve(lowest_toe + np.array([0.0, 1.0]), np.array([0.0, 1e15]))
