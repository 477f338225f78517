"""A system of reaches and subbasins as the event tree sees it, and its division into linked basins."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, log_survival, offsets
from leveerisk.engine.basin.floodings import Basin, LossTable, ordered_breaches
from leveerisk.engine.basin.states import BREACH, CLOSURE, PUMP, Events, Water
from leveerisk.engine.inundation import pools
from leveerisk.engine.inundation import weirs as hydraulics
from leveerisk.engine.inundation.breach import TRANSITION_BREACH, breach_size
from leveerisk.engine.inundation.weirs import WEIR, Loading
from leveerisk.engine.risk import copula


class Reaches(NamedTuple):
    subbasin: Array
    crest: Array
    toe: Array
    length: Array
    weir: Array
    material: Array
    transition: Array  # its type, or None
    limited: Array  # whether its breach passes weir flow instead of filling the subbasin to the peak


class Openings(NamedTuple):
    """Closures, or paths for backflow. `owner` is the closure's group, or the pump's subbasin."""

    reach: Array
    width: Array
    sill: Array
    owner: Array


class Subbasins(NamedTuple):
    storage: list[tuple[Array, Array]]
    losses: list[LossTable]
    sills: list[tuple[int, int, float]]
    p_pumps_down: Array
    capacity: Array
    design_rain: Array  # infinite where there is none


class Weather(NamedTuple):
    """By `[flood, subbasin]`."""

    rain: Array
    rain_sd: Array
    rain_seconds: Array
    runup: Array
    runup_sd: Array


class _Event(NamedTuple):
    kind: int
    unit: int  # -1 for pumps, which are no failure of the levee
    chance: Array
    subbasins: Array
    volumes: Array  # [flood, opening]


class Linked(NamedTuple):
    """A basin, with the system's numbers for its subbasins and for the failure behind each of its events."""

    basin: Basin
    subbasins: Array
    event_units: Array


@dataclass(frozen=True)
class Layout:
    """Modes are sorted by reach, overtopping last. A *unit* is what fails as one: a reach, each of the two kinds of
    breach of a volume-limited reach, or a group of closures. Closure groups follow the modes as modes of their own."""

    loading: Loading
    reaches: Reaches
    subbasins: Subbasins
    mode_p: Array  # [flood, mode]
    mode_reach: Array
    mode_overtopping: Array
    correlation: float
    closures: Openings
    p_open: Array  # [group]
    backflow: Openings
    weather: Weather
    weir_cov: float
    pump_share: float
    foot: float

    @cached_property
    def overtopped(self) -> Array:
        return self.loading.peak > self.reaches.crest

    @cached_property
    def is_transition(self) -> Array:
        return np.array([kind is not None for kind in self.reaches.transition])

    @cached_property
    def p(self) -> Array:
        """`[flood, mode]`. A transition breaches only if overtopped; an open closure counts once water passes it."""
        modes = self.mode_p
        if self.is_transition.any():
            modes = modes * (self.overtopped | ~self.is_transition)[:, self.mode_reach]
        wet = self.loading.peak[:, self.closures.reach] > self.closures.sill
        return np.hstack([modes, (wet @ (self.closures.owner[:, None] == np.arange(len(self.p_open)))) * self.p_open])

    @cached_property
    def unit_start(self) -> Array:
        split = self.mode_overtopping & (self.reaches.limited & ~self.is_transition)[self.mode_reach]
        first = np.flatnonzero(np.diff(2 * self.mode_reach + split, prepend=-1))
        return np.concatenate([first, len(self.mode_reach) + np.arange(len(self.p_open) + 1)])

    @cached_property
    def unit_reach(self) -> Array:
        """For the units that are breaches; closure groups come after them."""
        return self.mode_reach[self.unit_start[: len(self.unit_start) - 1 - len(self.p_open)]]

    @cached_property
    def independent_unit_p(self) -> Array:
        return 0.0 - np.expm1(np.add.reduceat(log_survival(self.p), self.unit_start[:-1], 1))

    @cached_property
    def unit_p(self) -> Array:
        if not self.correlation:
            return self.independent_unit_p
        spans = zip(self.unit_start, self.unit_start[1:])
        return np.stack([copula.any_of(self.p[:, first:last], self.correlation) for first, last in spans], 1)

    @cached_property
    def overtopping_volume(self) -> Array:
        reaches = self.reaches
        return hydraulics.weir_volumes(
            self.loading, np.arange(len(reaches.crest)), reaches.crest, reaches.weir * reaches.length
        )

    def _through(self, openings: Openings) -> Array:
        return hydraulics.weir_volumes(
            self.loading, openings.reach, openings.sill, WEIR["closure"] * np.sqrt(self.foot) * openings.width
        )

    def _breach_volume(self, unit: int) -> Array:
        r, reaches = self.unit_reach[unit], self.reaches
        if reaches.transition[r] is not None:
            width, depth = np.multiply(TRANSITION_BREACH[reaches.transition[r]], self.foot)
            width, invert = min(width, reaches.length[r]), reaches.crest[r] - depth
        else:
            over = self.loading.peak[:, r] - reaches.crest[r] if self.mode_overtopping[self.unit_start[unit]] else None
            width, depth = breach_size(reaches.material[r], reaches.length[r], over, self.foot)
            invert = np.maximum(reaches.crest[r] - depth, reaches.toe[r])
        return hydraulics.weir_volumes(
            self.loading,
            np.array([r]),
            np.reshape(invert, (-1, 1)),
            WEIR["breach"] * np.sqrt(self.foot) * np.reshape(width, (-1, 1)),
        )

    @cached_property
    def events(self) -> list[_Event]:
        home, floods, found = self.reaches.subbasin, len(self.mode_p), []
        for unit in np.flatnonzero((self.reaches.limited | self.is_transition)[self.unit_reach]):
            found.append(
                _Event(
                    BREACH,
                    int(unit),
                    self.unit_p[:, unit],
                    home[self.unit_reach[unit : unit + 1]],
                    self._breach_volume(int(unit)),
                )
            )
        if len(self.p_open):
            volumes = self._through(self.closures)
            for group, p_open in enumerate(self.p_open):
                members = self.closures.owner == group
                found.append(
                    _Event(
                        CLOSURE,
                        len(self.unit_reach) + group,
                        np.full(floods, p_open),
                        home[self.closures.reach[members]],
                        volumes[:, members],
                    )
                )
        if self.subbasins.p_pumps_down.any():
            volumes = self._through(self.backflow)
            for s in np.flatnonzero(self.subbasins.p_pumps_down):
                back = volumes[:, self.backflow.owner == s]
                back = back if back.shape[1] else np.zeros((floods, 1))
                found.append(
                    _Event(PUMP, -1, np.full(floods, self.subbasins.p_pumps_down[s]), np.full(back.shape[1], s), back)
                )
        return found

    @cached_property
    def peak(self) -> Array:
        """`[flood, subbasin]`: the highest outside level at its reaches; its floor if it has none."""
        peak = np.empty(self.weather.rain.shape)
        for s, (elevation, _) in enumerate(self.subbasins.storage):
            peak[:, s] = self.loading.peak[:, self.reaches.subbasin == s].max(1, initial=elevation[0])
        return peak

    @cached_property
    def linked(self) -> list[Linked]:
        """The groups of subbasins that sills or shared closures tie together."""
        label = np.arange(len(self.subbasins.storage))
        ties = [np.array([a, b]) for a, b, _ in self.subbasins.sills] + [event.subbasins for event in self.events]
        for tied in ties:
            if len(tied) > 1:
                label[np.isin(label, label[tied])] = label[tied].min()
        return [self._basin(np.flatnonzero(label == first)) for first in sorted(set(label))]

    def _basin(self, members: Array) -> Linked:
        subbasins, floods = self.subbasins, len(self.mode_p)
        local = np.full(len(subbasins.storage), -1)
        local[members] = np.arange(len(members))
        events = [event for event in self.events if local[event.subbasins[0]] >= 0]
        linked = pools.link(
            [subbasins.storage[s] for s in members],
            [(local[a], local[b], level) for a, b, level in subbasins.sills if local[a] >= 0],
        )
        openings = np.concatenate([np.empty(0, np.int64), *(event.subbasins for event in events)])
        kinds = Events(
            np.array([event.kind for event in events], np.uint8),
            offsets(np.array([len(event.subbasins) for event in events], np.int64)),
            local[openings],
            float(self.weir_cov),
        )
        chance = np.hstack([np.empty((floods, 0)), *(event.chance[:, None] for event in events)])
        volumes = np.hstack([np.empty((floods, 0)), *(event.volumes for event in events)])
        water = Water(*map(np.ascontiguousarray, (chance, volumes, *self._water(members))))
        home = local[self.reaches.subbasin[self.unit_reach]]
        units = np.flatnonzero((home >= 0) & ~(self.reaches.limited | self.is_transition)[self.unit_reach])
        breaches = ordered_breaches(
            units, self.loading.peak[:, self.unit_reach[units]], self.unit_p[:, units], home[units]
        )
        basin = Basin(
            linked, [subbasins.losses[s] for s in members], kinds, water, breaches, ~np.asarray(self.overtopped.any(1))
        )
        return Linked(basin, members, np.array([event.unit for event in events], np.int64))

    def _water(self, members: Array) -> tuple[Array, ...]:
        rain, rain_sd, seconds, runup, runup_sd = (array[:, members] for array in self.weather)
        pumped = (seconds * self.subbasins.capacity[members])[..., None] * np.array([self.pump_share, 0.5, 1.0])
        belongs = (self.reaches.subbasin[:, None] == members).astype(float)
        over = self.overtopping_volume
        return (
            np.minimum(pumped, self.subbasins.design_rain[members, None]),
            over @ belongs + runup,
            (self.weir_cov * over) ** 2 @ belongs + runup_sd**2,
            rain,
            rain_sd,
            self.peak[:, members],
        )
