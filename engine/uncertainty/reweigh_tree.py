"""The risk of an event tree, for each draw of its floods' weights and its modes' odds.

Breaches to the outside peak are weighed exactly. What open closures and volume-limited breaches add is scaled by the
chance that any of them happens. In the kernels the draw is the last axis, so that their inner loops are vectorised.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, chance_of_failure, log_survival, ratio, union
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.basin.linking import Basin
from leveerisk.engine.basin.outcomes import SubbasinOutcome
from leveerisk.engine.compiling import kernel
from leveerisk.engine.fragility.length import intensities
from leveerisk.engine.uncertainty.reweighing import Reweighed, Weights

DOES_NOT_REACH = -1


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
    subbasins = [
        _subbasin(outcome.basin, subbasin, failures.p, weights.columns)
        for outcome in best.basins
        for subbasin in outcome.subbasins
    ]
    sums = _Sums(*np.zeros((2, weights.columns.shape[1], draws)))
    p_failure = np.empty(weights.flood.shape)
    by_flood = zip(np.ascontiguousarray(weights.flood.T), _failures_by_flood(best, weights.odds))
    for flood, (weight, (p_of_each, p_of_any)) in enumerate(by_flood):
        p_failure[:, flood] = p_of_any
        for subbasin in subbasins:
            _add_subbasin(sums, subbasin, flood, p_of_each, weight)
    return Reweighed(p_failure, sums.levee.T, weights.flood @ (best.nonbreach @ weights.columns), sums.drainage.T)


def _subbasin(basin: Basin, outcome: SubbasinOutcome, failure_p: Array, columns: Array) -> _Subbasin:
    added, events = outcome.added(), basin.event_failures
    return _Subbasin(
        breaches=np.where(outcome.reached, basin.breaches.failure, DOES_NOT_REACH),
        by_breach=added.by_breach @ columns,
        events=events,
        given_any_event=ratio(added.by_events @ columns, union(failure_p[:, events])[:, None]),
        by_pumps=added.by_pumps @ columns,
    )


def _failures_by_flood(best: TreeAssessment, odds_factor: Array) -> Iterator[tuple[Array, Array]]:
    """For each flood: the chance `[failure, draw]` of each failure, and the chance `[draw]` of any.

    A draw multiplies the odds of a section, so the length effect is applied to each draw anew.
    """
    failures, performance = best.failures, best.system.modes.performance
    breaches, section_odds = len(failures.reach), performance.section_odds()
    factor = np.ascontiguousarray(odds_factor.T[: section_odds.shape[1]])
    intensity = np.empty((failures.p.shape[1], len(odds_factor)))
    same_as_before = np.append(False, (np.diff(np.hstack([performance.section_p, failures.p]), axis=0) == 0).all(1))
    for flood, odds in enumerate(section_odds):
        if not same_as_before[flood]:
            of_modes = intensities(odds[:, None] * factor, performance.length_effect)
            _sum_by_failure(of_modes, failures.mode_start, failures.correlation_factor[flood], intensity[:breaches])
            intensity[breaches:] = -log_survival(failures.p[flood, breaches:, None])  # closures are not drawn
            chances = chance_of_failure(-intensity), chance_of_failure(-intensity.sum(0))
        yield chances


@kernel
def _sum_by_failure(of_modes: Array, mode_start: Array, correlation_factor: Array, of_failures: Array) -> None:
    for failure in range(len(of_failures)):
        of_failures[failure] = 0.0
        for mode in range(mode_start[failure], mode_start[failure + 1]):
            for draw in range(of_modes.shape[1]):
                of_failures[failure, draw] += of_modes[mode, draw] * correlation_factor[failure]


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
