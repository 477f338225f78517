"""A levee system as the event tree sees it (IPET, "Definition of Basins, Sub-basins, Reaches and Features")."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, chance_of_failure, log_survival
from leveerisk.engine.basin.loss_table import LossTable
from leveerisk.engine.hazard.hydrographs import Loading
from leveerisk.engine.inundation.pools import Sill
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


class FailureModes(NamedTuple):
    """The modes are sorted by reach, and within a reach those of overtopping come last."""

    p: Array  # [flood, mode]
    reach: Array  # [mode]
    overtopping: Array  # [mode]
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
    """The openings through which outside water runs back when a subbasin's pumps are down."""

    reach: Array  # [opening]
    width: Array
    sill: Array
    subbasin: Array


class Pumps(NamedTuple):
    """Each subbasin's pumps, taken together."""

    p_down: Array  # [subbasin]
    capacity: Array  # [subbasin]: a volume a second
    design_rain: Array  # [subbasin]: the most that they remove; infinite where there is no such limit
    share_counted: float  # of the capacity, in the base case
    backflow: Backflow


class Subbasins(NamedTuple):
    storage: list[StorageCurve]
    losses: list[LossTable]
    sills: list[Sill]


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
    weir_cov: float  # the coefficient of variation of each weir coefficient (IPET eq. 9-10)
    foot: float

    @cached_property
    def overtopped(self) -> Array:
        """Whether the peak passes the crest, by `[flood, reach]`."""
        return self.loading.peak > self.reaches.crest

    @cached_property
    def is_transition(self) -> Array:
        return np.array([kind is not None for kind in self.reaches.transition_type])

    @cached_property
    def overtopping_volume(self) -> Array:
        """The mean volume `[flood, reach]` that passes over the crest (IPET eq. 9-5)."""
        reaches = self.reaches
        conveyance = reaches.weir_coefficient * reaches.length
        return weir_volumes(self.loading, np.arange(len(reaches.crest)), reaches.crest, conveyance)

    @cached_property
    def outside_peak(self) -> Array:
        """The highest stage `[flood, subbasin]` at a subbasin's reaches, and at least its floor."""
        peak = np.empty(self.weather.rain.shape)
        for subbasin, curve in enumerate(self.subbasins.storage):
            at_its_reaches = self.loading.peak[:, self.reaches.subbasin == subbasin]
            peak[:, subbasin] = at_its_reaches.max(1, initial=curve.floor)
        return peak


def dry_weather(floods: int, subbasins: int) -> Weather:
    """No rain and no wave runup, as under a hazard curve."""
    return Weather(*np.zeros((len(Weather._fields), floods, subbasins)))


def without_pumps(subbasins: int) -> Pumps:
    """The pumps of a system that has none."""
    backflow = Backflow(reach=_NO_NUMBERS, width=np.empty(0), sill=np.empty(0), subbasin=_NO_NUMBERS)
    return Pumps(np.zeros(subbasins), np.zeros(subbasins), np.full(subbasins, np.inf), 1.0, backflow)


def pumps_by_subbasin(subbasin: Array, capacity: Array, p_down: Array, subbasins: int) -> tuple[Array, Array]:
    """Each subbasin's capacity, and the chance that its pumping is lost, from those of each `[pump]`.

    Pumping is lost when any pump is down. A pump whose capacity is NaN removes nothing.
    """
    all_work = np.bincount(subbasin, log_survival(p_down), subbasins)
    return np.bincount(subbasin, np.fmax(capacity, 0), subbasins), chance_of_failure(all_work)


def bottomless_storage(lowest_toe: float) -> StorageCurve:
    """A stand-in for a subbasin whose storage is unknown. Its branches can still be told, but no elevation or loss."""
    return StorageCurve(lowest_toe + np.array([0.0, 1.0]), np.array([0.0, 1e15]))
