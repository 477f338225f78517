"""What may go wrong and let in a limited volume of water (IPET, "Water Inflow Volume Models")."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin.failures import Failures
from leveerisk.engine.basin.system import Backflow, Closures, LeveeSystem
from leveerisk.engine.inundation import breach
from leveerisk.engine.inundation.weirs import weir_coefficient, weir_volumes

# The kinds of event. Each is a bit, so that one number can say all that has happened to a subbasin.
CLOSURE_OPEN, PUMPS_DOWN, LIMITED_BREACH = 1, 2, 4
NO_FAILURE = -1  # pumps that are down are no failure of the levee (Guidelines, 6.1.1)


class Event(NamedTuple):
    """One thing that happens or does not, and then lets water through some openings."""

    kind: int
    failure: int  # its number among the system's failures
    chance: Array  # [flood]
    subbasins: Array  # [opening]: where the water goes
    volumes: Array  # [flood, opening]: the mean


def events_of(system: LeveeSystem, failures: Failures) -> list[Event]:
    """The system's volume-limited breaches, then its groups of closures, then each subbasin's pumps."""
    breaches = [_limited_breach(system, failures, int(failure)) for failure in np.flatnonzero(failures.limited)]
    return [*breaches, *_open_closures(system, first_failure=len(failures.reach)), *_failed_pumps(system)]


def _limited_breach(system: LeveeSystem, failures: Failures, failure: int) -> Event:
    reaches, reach, foot = system.reaches, failures.reach[failure], system.foot
    crest, length, material = reaches.crest[reach], reaches.length[reach], reaches.material[reach]
    if system.is_transition[reach]:
        size = breach.transition_breach(reaches.transition_type[reach], length, foot)
        invert = crest - size.depth
    else:
        if system.modes.overtopping[failures.mode_start[failure]]:
            size = breach.overtopping_breach(material, length, system.loading.peak[:, reach] - crest, foot)
        else:
            size = breach.breach_prior_to_overtopping(material, length, foot)
        invert = np.maximum(crest - size.depth, reaches.toe[reach])
    conveyance = weir_coefficient("breach", foot) * np.reshape(size.width, (-1, 1))
    volumes = weir_volumes(system.loading, np.array([reach]), np.reshape(invert, (-1, 1)), conveyance)
    return Event(LIMITED_BREACH, failure, failures.p[:, failure], reaches.subbasin[[reach]], volumes)


def _open_closures(system: LeveeSystem, first_failure: int) -> list[Event]:
    closures, events = system.closures, []
    if not len(closures.p_open):
        return []
    volumes = _through(system, closures)
    for group, p_open in enumerate(closures.p_open):
        members = closures.group == group
        subbasins = system.reaches.subbasin[closures.reach[members]]
        chance = np.full(len(volumes), p_open)
        events.append(Event(CLOSURE_OPEN, first_failure + group, chance, subbasins, volumes[:, members]))
    return events


def _failed_pumps(system: LeveeSystem) -> list[Event]:
    pumps, events = system.pumps, []
    if not pumps.p_down.any():
        return []
    volumes = _through(system, pumps.backflow)
    for subbasin in np.flatnonzero(pumps.p_down):
        backflow = volumes[:, pumps.backflow.subbasin == subbasin]
        if not backflow.shape[1]:  # an event finds its subbasin by its openings, so it gets one that passes nothing
            backflow = np.zeros((len(volumes), 1))
        chance = np.full(len(volumes), pumps.p_down[subbasin])
        events.append(Event(PUMPS_DOWN, NO_FAILURE, chance, np.full(backflow.shape[1], subbasin), backflow))
    return events


def _through(system: LeveeSystem, openings: Closures | Backflow) -> Array:
    conveyance = weir_coefficient("closure", system.foot) * openings.width
    return weir_volumes(system.loading, openings.reach, openings.sill, conveyance)
