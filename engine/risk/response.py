"""A system's risk laid out by flood: by the hazard's stage, by storm, and at the ends of the hazard curve."""

from functools import cache
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.measures import MAIN_MEASURES, Loss, Reporting
from leveerisk.engine.risk.assessment import Assessment

RESPONSE_POINTS, RAREST_RESPONSE = 30, 1e-9


class Response(NamedTuple):
    """How a system answers some stages of its hazard (Guidelines, 6.1)."""

    stage: Array
    aep: Array
    p_failure: Array
    added_by_failure: Loss  # given that it fails
    nonbreach: Loss


class StormRisk(NamedTuple):
    """By `[storm]`."""

    p_failure: Array  # given the storm
    levee: Loss  # a year
    flood: Loss


def by_stage(assessed: Assessment, reporting: Reporting) -> Response:
    """The response in a few floods, spread evenly over all those that can come."""
    floods = assessed.floods
    (possible,) = ((floods.chance > 0) & (floods.passes_bottom > RAREST_RESPONSE)).nonzero()
    shown = possible[_evenly_among(len(possible))]
    p_failure = assessed.p_failure[shown]
    return Response(
        stage=floods.load[shown],
        aep=(floods.passes_top + floods.passes_bottom)[shown] / 2,
        p_failure=p_failure,
        added_by_failure=reporting.loss(ratio(assessed.levee[shown], p_failure[:, None])),
        nonbreach=reporting.loss(assessed.nonbreach[shown]),
    )


@cache
def _evenly_among(floods: int) -> Array:
    return np.unique(np.linspace(0, floods - 1, RESPONSE_POINTS).astype(np.int64))


def by_storm(assessed: Assessment, reporting: Reporting) -> StormRisk:
    """Each storm's part of the risk."""
    floods = assessed.floods
    first_flood = np.flatnonzero(np.diff(floods.storm, prepend=-1))
    return StormRisk(
        p_failure=np.add.reduceat(floods.chance * assessed.p_failure, first_flood),
        levee=reporting.loss(np.add.reduceat(floods.weight[:, None] * assessed.levee, first_flood)),
        flood=reporting.loss(np.add.reduceat(floods.weight[:, None] * assessed.flood_loss, first_flood)),
    )


def storm_stages(floods: Floods, peak: Array, rates: Array) -> Array:
    """The stages `[rate, reach]` that the peaks `[flood, reach]` pass at these annual rates, or NaN if none do."""
    highest_first = np.argsort(-peak, 0)
    higher_floods = (np.cumsum(floods.weight[highest_first], 0) < rates[:, None, None]).sum(1)
    stages = np.vstack([np.take_along_axis(peak, highest_first, 0), np.full(peak.shape[1], np.nan)])
    return np.take_along_axis(stages, higher_floods, 0)


def shares_beyond(assessed: Assessment, rarest: float, commonest: float) -> Array:
    """The share of the risk in the floods of a hazard curve rarer than one AEP, and in those commoner than another.

    Each is the greatest share of the apf, or of the levee or flood risk in any main measure.
    """
    floods = assessed.floods
    rarer = np.minimum(floods.passes_bottom, rarest) - floods.passes_top
    commoner = floods.passes_bottom - np.maximum(floods.passes_top, commonest)
    losses = assessed.levee[:, MAIN_MEASURES], assessed.flood_loss[:, MAIN_MEASURES]
    given_flood = np.concatenate([assessed.p_failure[:, None], *losses], 1)
    return ratio(np.maximum([rarer, commoner], 0) @ given_flood, floods.chance @ given_flood).max(1)
