"""Which failures get their water to each subbasin of a basin, in each flood.

A breach to the peak gets there if its peak passes the sills on the way. An open closure or a volume-limited breach
must also pass enough water to fill what lies before those sills.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin.events import CLOSURE_OPEN
from leveerisk.engine.basin.failures import Failures
from leveerisk.engine.basin.linking import Basin
from leveerisk.engine.inundation.pools import Pools


class WaysIn(NamedTuple):
    """The system's failures as one subbasin meets them."""

    failures: Failures  # in which a group of closures fails once water passes a sill that leads here
    to_the_peak: Array  # [flood, failure]: whether it is a breach to the peak whose water gets here
    by_volume: Array  # [flood, failure]: whether it is another failure whose water gets here


def ways_in(basin: Basin, failures: Failures, subbasin: int) -> WaysIn:
    """The ways into one of a basin's subbasins."""
    breaches = basin.breaches
    to_the_peak, by_volume = np.zeros((2, *failures.p.shape), bool)
    passes_sills = breaches.peak > basin.pools.barrier[breaches.subbasin, subbasin]
    to_the_peak[np.arange(len(passes_sills))[:, None], breaches.failure] = passes_sills
    if not basin.causes:
        return WaysIn(failures, to_the_peak, by_volume)

    gets_here = _openings_that_get_here(basin, subbasin)
    for event, first, end in zip(basin.causes, basin.events.start, basin.events.start[1:]):
        by_volume[:, event.failures] = gets_here[:, first:end].any(1, keepdims=True)
        leads_here = gets_here[:, first:end].any(0)
        if event.kind == CLOSURE_OPEN and leads_here.any() and not leads_here.all():
            is_wet = (event.volumes[:, leads_here] > 0).any(1)
            failures = failures.with_closures(event.failures[0], event.chance * is_wet)
    return WaysIn(failures, to_the_peak, by_volume)


def _openings_that_get_here(basin: Basin, subbasin: int) -> Array:
    """By `[flood, opening]`, with its mean volume and that which passes over the crests beside it."""
    water, source = basin.water, basin.events.subbasin
    passes_sills = water.outside_peak[:, source] > basin.pools.barrier[source, subbasin]
    fills_the_way = water.through_opening + water.inflow[:, source] >= _held_on_the_way(basin.pools, subbasin)[source]
    return (water.through_opening > 0) & passes_sills & fills_the_way


def _held_on_the_way(pools: Pools, subbasin: int) -> Array:
    """The volume that must enter each `[source]` before any spills into this subbasin."""
    barrier = pools.barrier[:, subbasin]
    held = np.zeros(len(barrier))
    for source in np.flatnonzero(np.isfinite(barrier)):
        filled_first = np.flatnonzero(pools.barrier[source] < barrier[source]).tolist()
        held[source] = sum(pools.volume(other, barrier[[source]])[0] for other in filled_first)
    return held
