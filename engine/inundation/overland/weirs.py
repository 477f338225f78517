"""One time step of flow over the crests and through the openings, into the leveed area or out of it."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.compiling import inlined, subroutine
from leveerisk.engine.inundation.overland.flow import Water, set_level
from leveerisk.engine.inundation.overland.growth import widening
from leveerisk.engine.inundation.overland.mesh import Storage

OPENING_COEFFICIENT = 2.0  # of a breach or a closure
LEAST_DROP = 1e-4  # Two levels are taken as at least this far apart, where a weir's flow is divided by their gap.


class Weirs(NamedTuple):
    """By `[weir]`, in the order of their cells. Outside each, the stage is `base + rise x` the hydrograph's share."""

    cell: Array
    sill: Array
    coefficient: Array
    length: Array  # changes as a breach takes the place of the crest
    base: Array
    rise: Array
    conductance: Array  # its flow for each foot between the outside and the inside, in this step
    volume_in: Array  # so far
    volume_out: Array


class Breach(NamedTuple):
    """A breach, by `[piece]` of its reach's line. Each piece has one weir for its crest and one for its opening."""

    crest_weir: Array
    opening_weir: Array
    start: Array  # station
    end: Array
    station: float  # of the breach's middle
    middle_weir: int
    opens_at: float  # infinite in a flood without a breach
    critical_velocity: float
    width: Array  # [1]


@subroutine
def set_conductances(weirs: Weirs, level: Array, share: float) -> None:
    """Q = C L H^1.5, times (1 - (tail / head)^1.5)^0.385 when it is submerged (Villemonte 1947)."""
    for weir in range(len(weirs.cell)):
        outside, inside = _outside(weirs, weir, share), level[weirs.cell[weir]]
        head = max(outside, inside) - weirs.sill[weir]
        weirs.conductance[weir] = 0.0
        if head > 0 and weirs.length[weir] > 0:
            drop = max(abs(outside - inside), LEAST_DROP)
            discharge = weirs.coefficient[weir] * weirs.length[weir] * head * np.sqrt(head)
            if drop < head:
                submergence = 1 - drop / head
                discharge *= (1 - submergence * np.sqrt(submergence)) ** 0.385
            weirs.conductance[weir] = discharge / drop


@subroutine
def pass_over(weirs: Weirs, storage: Storage, water: Water, share: float, seconds: float) -> None:
    """Each cell's weirs see the level that it has at the end of the step, so they never fill it above the outside."""
    first = 0
    while first < len(weirs.cell):
        cell, stop = weirs.cell[first], first
        conductance, pull = 0.0, 0.0
        while stop < len(weirs.cell) and weirs.cell[stop] == cell:
            conductance += weirs.conductance[stop]
            pull += weirs.conductance[stop] * (_outside(weirs, stop, share) - water.level[cell])
            stop += 1
        if conductance > 0:
            end_level = water.level[cell] + pull / (conductance + water.surface[cell] / seconds)
            for weir in range(first, stop):
                outside = _outside(weirs, weir, share)
                gap = outside - end_level if outside > weirs.sill[weir] else min(outside - end_level, 0.0)
                _pass(weirs, weir, water, weirs.conductance[weir] * gap * seconds)
            set_level(storage, water, cell)
        first = stop


@inlined
def _outside(weirs: Weirs, weir: int, share: float) -> float:
    """The river's stage, or the sill if that is higher, since a weir can drain its cell no lower."""
    return max(weirs.base[weir] + weirs.rise[weir] * share, weirs.sill[weir])


@inlined
def _pass(weirs: Weirs, weir: int, water: Water, volume: float) -> None:
    cell = weirs.cell[weir]
    if volume >= 0:
        weirs.volume_in[weir] += volume
    else:
        volume = max(volume, -water.volume[cell])
        weirs.volume_out[weir] -= volume
    water.volume[cell] += volume


@subroutine
def widen(breach: Breach, weirs: Weirs, level: Array, share: float, since: float, until: float) -> None:
    """Grow the breach between two times after it opened. It spreads both ways, and stays within its reach."""
    middle = breach.middle_weir
    inside = max(level[weirs.cell[middle]], weirs.sill[middle])
    head = weirs.base[middle] + weirs.rise[middle] * share - inside
    reach_length = breach.end[-1]
    width = min(breach.width[0] + widening(head, breach.critical_velocity, since, until), reach_length)
    breach.width[0] = width
    for piece in range(len(breach.start)):
        opened = length_opened(breach.start[piece], breach.end[piece], breach.station, width, reach_length)
        weirs.length[breach.opening_weir[piece]] = opened
        weirs.length[breach.crest_weir[piece]] = breach.end[piece] - breach.start[piece] - opened


@inlined
def length_opened(start: float, end: float, station: float, width: float, reach_length: float) -> float:
    """How much of the piece between two stations lies in an opening about another, moved to fit within the reach."""
    left = max(min(station - width / 2, reach_length - width), 0.0)
    return max(min(end, left + width) - max(start, left), 0.0)
