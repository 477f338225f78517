"""What may go wrong and let in a limited volume of water (IPET, "Water Inflow Volume Models")."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, log_survival, ratio, union
from leveerisk.engine.basin.failures import Failures
from leveerisk.engine.basin.system import Backflow, Closures, LeveeSystem
from leveerisk.engine.inundation import breach
from leveerisk.engine.inundation.weirs import weir_coefficient, weir_volumes
from leveerisk.engine.measures import SHORT_NOTICE

# The kinds of event. Each is a bit, so that one number can say all that has happened to a subbasin.
CLOSURE_OPEN, PUMP_DOWN, LIMITED_BREACH = 1, 2, 4


class Event(NamedTuple):
    """One thing that happens or does not, and then lets water through some openings."""

    kind: int
    chance: Array  # [flood]
    subbasins: Array  # [opening]: where the water goes
    volumes: Array  # [flood, opening]: the mean
    failures: Array  # the numbers of those behind it; none for a pump, which apf does not count
    lost_capacity: float = 0.0  # of a pump


def events_of(system: LeveeSystem, failures: Failures) -> list[Event]:
    """The system's volume-limited breaches, then its groups of closures, then its pumps."""
    breaches = [_limited_breach(system, failures, members) for members in _stretches(system, failures)]
    return [*breaches, *_open_closures(system, first_failure=len(failures.reach)), *_failed_pumps(system)]


def _stretches(system: LeveeSystem, failures: Failures) -> list[Array]:
    """The volume-limited failures, gathered into those that breach as one.

    Where the chance of failure follows from length, it does not matter where reaches end. So those of one subbasin,
    segment and cause are one stretch, which has one breach. A reach with a fragility of its own is a stretch by itself.
    """
    reaches, modes, stretches = system.reaches, system.modes, defaultdict(list)
    for failure in np.flatnonzero(failures.limited).tolist():
        reach, first, end = failures.reach[failure], *failures.mode_start[failure : failure + 2]
        if modes.by_length[first:end].any() and not system.is_transition[reach]:
            stretches[reaches.subbasin[reach], reaches.segment[reach], modes.overtopping[first]].append(failure)
        else:
            stretches[failure, None, None].append(failure)
    return [np.array(members) for members in stretches.values()]


def _limited_breach(system: LeveeSystem, failures: Failures, members: Array) -> Event:
    """The breach is as wide as table 9-5 has it for the length that is loaded, and lies where failure is likely."""
    p, reaches = failures.p[:, members], failures.reach[members]
    loaded_length = (p > 0) @ system.reaches.length[reaches]
    intensity = -log_survival(p)
    credit = ratio(intensity, intensity.sum(1, keepdims=True))
    prior_share = ratio(failures.intensity[:, members, SHORT_NOTICE], failures.intensity[:, members].sum(2))
    volume = np.zeros(len(p))
    for failure, reach, share, of_prior in zip(members, reaches, credit.T, prior_share.T):
        if system.is_transition[reach]:
            volume += share * _through_transition(system, reach, of_prior)
        else:
            by_overtopping = system.modes.overtopping[failures.mode_start[failure]]
            volume += share * _through_breach(system, reach, loaded_length, by_overtopping)
    subbasin = system.reaches.subbasin[reaches[:1]]
    return Event(LIMITED_BREACH, union(p), subbasin, volume[:, None], members)


def _through_breach(system: LeveeSystem, reach: int, loaded_length: Array, by_overtopping: bool) -> Array:
    reaches, foot = system.reaches, system.foot
    material = reaches.material[reach]
    if by_overtopping:
        crest = reaches.crest[reach]
        size = breach.overtopping_breach(material, loaded_length, system.loading.peak[:, reach] - crest, foot)
    else:
        crest = system.crest_before_raise[reach]
        size = breach.breach_prior_to_overtopping(material, loaded_length, foot)
    return _over_invert(system, reach, size.width, np.maximum(crest - size.depth, reaches.toe[reach]))


def _through_transition(system: LeveeSystem, reach: int, prior_share: Array) -> Array:
    """Its breach has one size, of which `prior_share[flood]` come prior to overtopping."""
    reaches = system.reaches
    size = breach.transition_breach(reaches.transition_type[reach], reaches.length[reach], system.foot)
    by_overtopping = _over_invert(system, reach, size.width, reaches.crest[reach] - size.depth)
    if system.crest_before_raise[reach] == reaches.crest[reach]:
        return by_overtopping
    prior = _over_invert(system, reach, size.width, system.crest_before_raise[reach] - size.depth)
    return prior_share * prior + (1 - prior_share) * by_overtopping


def _over_invert(system: LeveeSystem, reach: int, width: Array | float, invert: Array | float) -> Array:
    conveyance = weir_coefficient("breach", system.foot) * np.reshape(width, (-1, 1))
    return weir_volumes(system.loading, np.array([reach]), np.reshape(invert, (-1, 1)), conveyance)[:, 0]


def _open_closures(system: LeveeSystem, first_failure: int) -> list[Event]:
    closures, events = system.closures, []
    if not len(closures.p_open):
        return []
    volumes = _through(system, closures)
    for group, p_open in enumerate(closures.p_open):
        members = closures.group == group
        events.append(
            Event(
                kind=CLOSURE_OPEN,
                chance=np.full(len(volumes), p_open),
                subbasins=system.reaches.subbasin[closures.reach[members]],
                volumes=volumes[:, members],
                failures=np.array([first_failure + group]),
            )
        )
    return events


def _failed_pumps(system: LeveeSystem) -> list[Event]:
    """A pump without backflow gets an opening that passes nothing, since an event finds its subbasin by openings."""
    pumps = system.pumps
    if not pumps.p_down.any():
        return []
    floods = len(system.loading.peak)
    backflow = np.zeros((floods, len(pumps.p_down)))
    backflow[:, pumps.backflow.pump] = _through(system, pumps.backflow)
    return [
        Event(
            kind=PUMP_DOWN,
            chance=np.full(floods, pumps.p_down[pump]),
            subbasins=pumps.subbasin[[pump]],
            volumes=backflow[:, [pump]],
            failures=np.empty(0, np.int64),
            lost_capacity=pumps.capacity[pump],
        )
        for pump in np.flatnonzero(pumps.p_down)
    ]


def _through(system: LeveeSystem, openings: Closures | Backflow) -> Array:
    conveyance = weir_coefficient("closure", system.foot) * openings.width
    return weir_volumes(system.loading, openings.reach, openings.sill, conveyance)
