"""The risk of an event tree, for each draw of its floods' weights and its modes' odds.

Breaches to the outside peak are weighed exactly. What open closures and volume-limited breaches add is scaled by the
chance that any of them happens. In the kernels the draw is the last axis, so that their inner loops are vectorised.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio, union
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.basin.linking import Basin
from leveerisk.engine.basin.outcomes import SubbasinOutcome
from leveerisk.engine.compiling import kernel
from leveerisk.engine.uncertainty.reweighing import Reweighed, Weights

DOES_NOT_REACH = -1


class _Modes(NamedTuple):
    p: Array  # [flood, mode]
    start: Array  # of each failure's modes
    correlation_factor: Array  # [flood, failure]: its chance, over that if its modes were independent
    odds: Array  # [mode, draw]


class _Subbasin(NamedTuple):
    """What each failure adds in one subbasin, by column."""

    breaches: Array  # [flood, rank]: the failure, or DOES_NOT_REACH
    by_breach: Array  # [flood, rank, column]
    events: Array  # the failures that are events of its basin
    given_any_event: Array  # [flood, column]
    by_pumps: Array  # [flood, column]


class _Sums(NamedTuple):
    levee: Array  # [column, draw]
    drainage: Array


def reweigh(best: TreeAssessment, weights: Weights) -> Reweighed:
    """Sum the floods one at a time, so that memory does not grow with floods times failures times draws."""
    failures, draws = best.failures, len(weights.odds)
    modes = _Modes(
        np.ascontiguousarray(failures.mode_p),
        failures.mode_start,
        ratio(failures.p, failures.p_if_independent),
        np.ascontiguousarray(weights.odds.T),
    )
    subbasins = [
        _subbasin(outcome.basin, subbasin, failures.p, weights.columns)
        for outcome in best.basins
        for subbasin in outcome.subbasins
    ]
    sums = _Sums(*np.zeros((2, weights.columns.shape[1], draws)))
    p_failure, p_of_each = np.empty(weights.flood.shape), np.empty((failures.p.shape[1], draws))
    for flood, weight in enumerate(np.ascontiguousarray(weights.flood.T)):
        p_failure[:, flood] = _failures_in_flood(modes, flood, p_of_each)
        for subbasin in subbasins:
            _add_subbasin(sums, subbasin, flood, p_of_each, weight)
    return Reweighed(p_failure, sums.levee.T, weights.flood @ (best.nonbreach @ weights.columns), sums.drainage.T)


def _subbasin(basin: Basin, outcome: SubbasinOutcome, failure_p: Array, columns: Array) -> _Subbasin:
    added, events = outcome.added(), basin.event_failure[basin.failing_events]
    return _Subbasin(
        breaches=np.where(outcome.reached, basin.breaches.failure, DOES_NOT_REACH),
        by_breach=added.by_breach @ columns,
        events=events,
        given_any_event=ratio(added.by_events @ columns, union(failure_p[:, events])[:, None]),
        by_pumps=added.by_pumps @ columns,
    )


@kernel
def _failures_in_flood(modes: _Modes, flood: int, p_of_each: Array) -> Array:
    """Fill in `p_of_each[failure, draw]`, and return the chance `[draw]` that any failure happens."""
    start, odds = modes.start, modes.odds
    draws = odds.shape[1]
    any_failure = np.zeros(draws)
    for failure in range(len(start) - 1):
        p_of_each[failure] = 0.0
        for mode in range(start[failure], start[failure + 1]):
            p = modes.p[flood, mode]
            if p > 0:
                for draw in range(draws):
                    scaled = p * odds[mode, draw]
                    p_of_each[failure, draw] += (1 - p_of_each[failure, draw]) * scaled / (1 - p + scaled)
        factor = modes.correlation_factor[flood, failure]
        for draw in range(draws):
            p_of_each[failure, draw] = min(p_of_each[failure, draw] * factor, 1.0)
            any_failure[draw] += (1 - any_failure[draw]) * p_of_each[failure, draw]
    return any_failure


@kernel
def _add_subbasin(sums: _Sums, subbasin: _Subbasin, flood: int, p_of_each: Array, weight: Array) -> None:
    levee, drainage = sums
    columns, draws = levee.shape
    no_breach_yet = weight.copy()  # how often a year this flood comes and no higher breach happens
    for rank, failure in enumerate(subbasin.breaches[flood]):
        if failure != DOES_NOT_REACH:
            for column in range(columns):
                added = subbasin.by_breach[flood, rank, column]
                for draw in range(draws):
                    levee[column, draw] += no_breach_yet[draw] * p_of_each[failure, draw] * added
            for draw in range(draws):
                no_breach_yet[draw] *= 1 - p_of_each[failure, draw]
    any_event = np.zeros(draws)
    for failure in subbasin.events:
        for draw in range(draws):
            any_event[draw] += (1 - any_event[draw]) * p_of_each[failure, draw]
    for column in range(columns):
        by_events, by_pumps = subbasin.given_any_event[flood, column], subbasin.by_pumps[flood, column]
        for draw in range(draws):
            levee[column, draw] += no_breach_yet[draw] * any_event[draw] * by_events
            drainage[column, draw] += no_breach_yet[draw] * by_pumps
