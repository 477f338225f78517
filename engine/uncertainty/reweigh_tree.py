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
from leveerisk.engine.basin.notice import short_notice_of_breaches
from leveerisk.engine.basin.outcomes import SubbasinOutcome
from leveerisk.engine.compiling import kernel
from leveerisk.engine.fragility.length import intensities
from leveerisk.engine.uncertainty.reweighing import Reweighed, Weights

DOES_NOT_REACH = -1


class _Subbasin(NamedTuple):
    """What each failure adds in one subbasin, by column."""

    breaches: Array  # [flood, rank]: the failure, or DOES_NOT_REACH
    by_breach: Array  # [flood, rank, column]
    by_short_notice: Array  # [flood, rank, column]: what it adds with short notice, less that with long
    events: Array  # the failures that are events of its basin
    given_any_event: Array  # [flood, column]
    by_pumps: Array  # [flood, column]


class _Chances(NamedTuple):
    """Of failure, in one flood."""

    of_each: Array  # [failure, draw]
    prior: Array  # [breach, draw]: by a mode prior to overtopping; 0 where no loss depends on the notice
    of_any: Array  # [draw]


class _Sums(NamedTuple):
    levee: Array  # [column, draw]
    drainage: Array


def reweigh(best: TreeAssessment, weights: Weights) -> Reweighed:
    """Sum the floods one at a time, so that memory does not grow with floods times failures times draws."""
    failures, draws = best.failures, len(weights.odds)
    by_basin = [
        (outcome.basin, [_subbasin(outcome.basin, one, failures.p, weights.columns) for one in outcome.subbasins])
        for outcome in best.basins
    ]
    sums = _Sums(*np.zeros((2, weights.columns.shape[1], draws)))
    p_failure = np.empty(weights.flood.shape)
    by_flood = zip(np.ascontiguousarray(weights.flood.T), _failures_by_flood(best, weights.odds))
    for flood, (weight, chances) in enumerate(by_flood):
        p_failure[:, flood] = chances.of_any
        for basin, subbasins in by_basin:
            more_sudden = _change_in_short_notice(best, basin, flood, chances)
            for subbasin in subbasins:
                _add_subbasin(sums, subbasin, flood, chances.of_each, more_sudden, weight)
    return Reweighed(p_failure, sums.levee.T, weights.flood @ (best.nonbreach @ weights.columns), sums.drainage.T)


def _subbasin(basin: Basin, outcome: SubbasinOutcome, failure_p: Array, columns: Array) -> _Subbasin:
    added, events = outcome.added(), basin.event_failures
    return _Subbasin(
        breaches=np.where(outcome.reached, basin.breaches.failure, DOES_NOT_REACH),
        by_breach=added.by_breach @ columns,
        by_short_notice=outcome.added_by_short_notice @ columns,
        events=events,
        given_any_event=ratio(added.by_events @ columns, union(failure_p[:, events])[:, None]),
        by_pumps=added.by_pumps @ columns,
    )


def _change_in_short_notice(best: TreeAssessment, basin: Basin, flood: int, chances: _Chances) -> Array:
    """By `[rank, draw]`: a breach's chance of short notice, less that of the best estimate. It may have no rows."""
    as_estimated = basin.breaches.short_notice[flood]
    if not best.sudden_entry or not ((as_estimated > 0) & (as_estimated < 1)).any():
        return np.empty((0, len(chances.of_any)))
    entry, ranked = best.sudden_entry.in_flood(flood), basin.breaches.failure[[flood]]
    drawn = short_notice_of_breaches(entry, chances.of_each.T, chances.prior.T, ranked)
    return np.ascontiguousarray((drawn - as_estimated).T)


def _failures_by_flood(best: TreeAssessment, odds_factor: Array) -> Iterator[_Chances]:
    """The chances of failure in each flood.

    A draw multiplies the odds of a section, so the length effect is applied to each draw anew.
    """
    failures, performance = best.failures, best.system.modes.performance
    breaches, section_odds = len(failures.reach), performance.section_odds()
    factor = np.ascontiguousarray(odds_factor.T[: section_odds.shape[1]])
    intensity = np.empty((failures.p.shape[1], len(odds_factor)))
    prior_intensity, is_prior = np.zeros((breaches, len(odds_factor))), ~best.system.modes.overtopping[:, None]
    same_as_before = np.append(False, (np.diff(np.hstack([performance.section_p, failures.p]), axis=0) == 0).all(1))
    for flood, odds in enumerate(section_odds):
        if not same_as_before[flood]:
            correlation = failures.correlation_factor[flood]
            of_modes = intensities(odds[:, None] * factor, performance.length_effect)
            _sum_by_failure(of_modes, failures.mode_start, correlation, intensity[:breaches])
            intensity[breaches:] = -log_survival(failures.p[flood, breaches:, None])  # closures are not drawn
            if best.sudden_entry:
                of_prior_modes = of_modes * is_prior
                _sum_by_failure(of_prior_modes, failures.mode_start, correlation, prior_intensity)
            prior = chance_of_failure(-prior_intensity) if best.sudden_entry else prior_intensity
            chances = _Chances(chance_of_failure(-intensity), prior, chance_of_failure(-intensity.sum(0)))
        yield chances


@kernel
def _sum_by_failure(of_modes: Array, mode_start: Array, correlation_factor: Array, of_failures: Array) -> None:
    for failure in range(len(of_failures)):
        of_failures[failure] = 0.0
        for mode in range(mode_start[failure], mode_start[failure + 1]):
            for draw in range(of_modes.shape[1]):
                of_failures[failure, draw] += of_modes[mode, draw] * correlation_factor[failure]


@kernel
def _add_subbasin(
    sums: _Sums, subbasin: _Subbasin, flood: int, p_of_each: Array, more_sudden: Array, weight: Array
) -> None:
    levee, drainage = sums
    columns, draws = levee.shape
    no_breach_yet = weight.copy()  # how often a year this flood comes and no higher breach happens
    for rank, failure in enumerate(subbasin.breaches[flood]):
        if failure != DOES_NOT_REACH:
            for column in range(columns):
                added = subbasin.by_breach[flood, rank, column]
                for draw in range(draws):
                    levee[column, draw] += no_breach_yet[draw] * p_of_each[failure, draw] * added
                if len(more_sudden):
                    added = subbasin.by_short_notice[flood, rank, column]
                    for draw in range(draws):
                        breaches = no_breach_yet[draw] * p_of_each[failure, draw]
                        levee[column, draw] += breaches * more_sudden[rank, draw] * added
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
