"""Whose water is in a subbasin in each state, and what loss each open closure and volume-limited breach brings."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin.breaches import SAME_LEVEL
from leveerisk.engine.basin.events import LIMITED_BREACH, PUMP_DOWN
from leveerisk.engine.basin.linking import Events
from leveerisk.engine.basin.states import States
from leveerisk.engine.compiling import in_place, kernel

TRACE = 1e-9  # the volume for which a breach counts that passes nothing, since it still stops the pumps


class EventLosses(NamedTuple):
    """What a basin's events add where no breach to the peak comes, by `[flood, event, measure]`."""

    by_its_water: Array  # its part, where each state's loss is divided by the water that each event lets in
    with_it: Array  # the whole loss of the states in which it happens, times their chances


@in_place
def mark_water_let_in(
    lets_in: Array, events: Events, states: States, through_opening: Array, level: Array, barrier: Array
) -> None:
    """Mark in `lets_in[state, opening]` whether water comes to one subbasin.

    `level[source, state]` must reach `barrier[source]`, which parts each subbasin from this one.
    """
    start, happens = states.start, states.happens
    kind, first_opening, behind, _ = events
    for flood in range(len(start) - 1):
        for state in range(start[flood], start[flood + 1]):
            for event in range(len(kind)):
                if happens[state, event] and kind[event] != PUMP_DOWN:
                    for opening in range(first_opening[event], first_opening[event + 1]):
                        spills_here = level[behind[opening], state] + SAME_LEVEL >= barrier[behind[opening]]
                        lets_in[state, opening] = spills_here and through_opening[flood, opening] > 0


@kernel
def add_losses(
    losses: EventLosses, events: Events, states: States, through_opening: Array, lets_in: Array, added: Array
) -> None:
    """Add one subbasin's `added[state, measure]`, which is already weighed by its chance, to the events behind it."""
    start, happens = states.start, states.happens
    kind, first_opening = events.kind, events.start
    by_its_water, with_it = losses
    volume = np.empty(len(kind))
    for flood in range(len(start) - 1):
        for state in range(start[flood], start[flood + 1]):
            adds_something, total = False, 0.0
            for measure in range(added.shape[1]):
                adds_something = adds_something or added[state, measure] > 0
            if not adds_something:
                continue
            for event in range(len(kind)):
                volume[event] = 0.0
                if happens[state, event] and kind[event] != PUMP_DOWN:
                    volume[event] = TRACE if kind[event] == LIMITED_BREACH else TRACE**2
                    for opening in range(first_opening[event], first_opening[event + 1]):
                        volume[event] += lets_in[state, opening] * through_opening[flood, opening]
                total += volume[event]
            for event in range(len(kind)):
                if volume[event] > 0:
                    for measure in range(added.shape[1]):
                        by_its_water[flood, event, measure] += added[state, measure] * volume[event] / total
                        with_it[flood, event, measure] += added[state, measure]
