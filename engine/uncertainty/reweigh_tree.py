"""The risk of an event tree, for each draw of its floods' weights and its modes' odds.

Breaches to the outside peak are weighed exactly. What open closures and volume-limited breaches add is scaled as if the
costliest of them that happens set the loss. So a harmless gate that is often open does not hide the spread of a rare
breach. In the kernels the draw is the last axis, so that their inner loops are vectorised.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import LOG_OF_NEVER, Array, chance_of_failure, ratio
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.basin.notice import Ranked, SubbasinNotice, kinds_given_each_breach
from leveerisk.engine.basin.outcomes import BasinOutcome, SubbasinOutcome
from leveerisk.engine.basin.spreading import WaysIn
from leveerisk.engine.compiling import in_place, kernel
from leveerisk.engine.fragility.length import LengthEffect, Performance, intensities
from leveerisk.engine.measures import LONG_NOTICE, MAIN_MEASURES, NOTICE_COUNT, SHORT_NOTICE
from leveerisk.engine.risk.combination import first_in_order
from leveerisk.engine.uncertainty.reweighing import Reweighed, Weights

DOES_NOT_REACH = -1


class _Subbasin(NamedTuple):
    """What each failure adds in one subbasin, by column."""

    breaches: Array  # [flood, rank]: the failure, or DOES_NOT_REACH
    by_breach: Array  # [flood, rank, column]
    by_short_notice: Array  # [flood, rank, column]: what it adds with short notice, less that with long
    events: Array  # [flood, rank]: the failures that are events of its basin, the costliest first
    by_event: Array  # [flood, rank, column]: what it adds if it is the costliest that happens
    by_pumps: Array  # [flood, column]
    adds_anything: Array  # [flood]


class _Chances(NamedTuple):
    """Of failure, in one flood."""

    of_each: Array  # [failure, draw]
    by_notice: Array  # [notice, breach, draw]: the -ln(1 - p) of its modes; 0 where no loss depends on the notice
    of_any: Array  # [draw]


class _Sums(NamedTuple):
    levee: Array  # [column, draw]
    drainage: Array


def reweigh(best: TreeAssessment, weights: Weights) -> Reweighed:
    """Sum the floods one at a time, so that memory does not grow with floods times failures times draws."""
    failures, draws = best.failures, len(weights.odds)
    by_basin = [
        (outcome, [_subbasin(outcome, one, failures.p, weights.columns) for one in outcome.subbasins])
        for outcome in best.basins
    ]
    sums = _Sums(*np.zeros((2, weights.columns.shape[1], draws)))
    p_failure = np.empty(weights.flood.T.shape)
    by_flood = zip(np.ascontiguousarray(weights.flood.T), _failures_by_flood(best, weights.odds))
    for flood, (weight, chances) in enumerate(by_flood):
        p_failure[flood] = chances.of_any
        for outcome, subbasins in by_basin:
            for subbasin, ways, notice in zip(subbasins, outcome.ways, outcome.notices):
                if not subbasin.adds_anything[flood]:
                    continue
                more_sudden = _change_in_short_notice(notice, ways, outcome.basin.breaches.failure, flood, chances)
                _add_subbasin(sums, subbasin, flood, chances.of_each, more_sudden, weight)
    return Reweighed(p_failure.T, sums.levee.T, weights.flood @ (best.nonbreach @ weights.columns), sums.drainage.T)


def _subbasin(of_basin: BasinOutcome, outcome: SubbasinOutcome, failure_p: Array, columns: Array) -> _Subbasin:
    added = outcome.added
    by_breach = added.by_breach.any((1, 2)) | outcome.added_by_short_notice.any((1, 2))
    events, by_event = _events_by_cost(of_basin, failure_p, added.by_events)
    return _Subbasin(
        adds_anything=np.asarray(by_breach | added.by_events.any(1) | added.by_pumps.any(1)),
        breaches=np.where(outcome.reached, of_basin.basin.breaches.failure, DOES_NOT_REACH),
        by_breach=added.by_breach @ columns,
        by_short_notice=outcome.added_by_short_notice @ columns,
        events=events,
        by_event=by_event @ columns,
        by_pumps=added.by_pumps @ columns,
    )


def _events_by_cost(outcome: BasinOutcome, failure_p: Array, added: Array) -> tuple[Array, Array]:
    """The failures `[flood, rank]` behind a basin's events, and the loss `[flood, rank, measure]` of each.

    The losses are in proportion to what each one's water costs, and in the best estimate they add up to `added`.
    """
    basin = outcome.basin
    failures = basin.event_failures
    if not len(failures):
        return np.empty((len(added), 0), np.int64), np.empty((len(added), 0, added.shape[1]))
    event = np.repeat(np.arange(len(basin.causes)), [len(cause.failures) for cause in basin.causes])
    cost = ratio(outcome.event_losses.by_its_water, basin.water.event_chance[..., None])[:, event]
    cost = ratio(cost, cost.max(1, keepdims=True), 1.0)
    order = np.argsort(-cost[..., MAIN_MEASURES].sum(2), 1, kind="stable")
    ranked, cost = failures[order], np.take_along_axis(cost, order[..., None], 1)
    is_costliest = first_in_order(np.take_along_axis(failure_p, ranked, 1))
    return ranked, cost * ratio(added, np.einsum("fr,frm->fm", is_costliest, cost))[:, None]


def _change_in_short_notice(
    notice: SubbasinNotice | None, ways: WaysIn, ranked: Array, flood: int, chances: _Chances
) -> Array:
    """By `[rank, draw]`: a breach's chance of short notice, less that of the best estimate. It may have no rows.

    Where failures of both kinds happen, each kind comes first as often as in the best estimate.
    """
    if notice is None or not ((notice.short[flood] > 0) & (notice.short[flood] < 1)).any():
        return np.empty((0, len(chances.of_any)))
    drawn, breaches = chances.by_notice.T, len(ways.failures.reach)
    is_limited, is_closure = np.split(ways.by_volume[flood], [breaches])
    of_others = drawn[:, is_limited].sum(1) + ways.failures.intensity[flood, breaches:][is_closure].sum(0)
    of_breaches = drawn[:, ranked[flood]] * ways.to_the_peak[flood, ranked[flood], None]
    drawn_chances = Ranked(*(np.ascontiguousarray(chance_of_failure(-each)) for each in (of_breaches, of_others)))
    short = kinds_given_each_breach(drawn_chances).short_notice(notice.short_is_first[flood])
    return np.ascontiguousarray((short - notice.short[flood]).T)


def _failures_by_flood(best: TreeAssessment, odds_factor: Array) -> Iterator[_Chances]:
    """The chances of failure in each flood. Each overwrites the last."""
    failures, draws = best.failures, len(odds_factor)
    chance = np.empty((failures.p.shape[1] + 1, draws))  # of each failure, and last of any
    chances = _Chances(chance[:-1], np.zeros((NOTICE_COUNT, len(failures.reach), draws)), chance[-1])
    notice_matters = any(notice for outcome in best.basins for notice in outcome.notices)
    changes = np.append(True, (failures.p[1:] != failures.p[:-1]).any(1)).tolist()
    for flood, (of_modes, modes_change) in enumerate(_modes_by_flood(best.system.modes.performance, odds_factor)):
        if modes_change or changes[flood]:
            of_closures = failures.whole_intensity[flood, len(failures.reach) :]  # they are not drawn
            correlation = failures.correlation_factor[flood]
            _log_of_survival(chance, of_modes, failures.of_mode, correlation, of_closures)
            np.subtract(0.0, np.expm1(chance, out=chance), out=chance)
            if notice_matters:
                _sum_by_notice(chances.by_notice, of_modes, failures.of_mode, correlation, failures.overtopping)
        yield chances


def _modes_by_flood(performance: Performance, odds_factor: Array) -> Iterator[tuple[Array, bool]]:
    """The intensities `[mode, draw]` in each flood, and whether any differs from that in the last.

    A draw multiplies the odds of a section, so the length effect is applied to each draw anew. Most modes stay the same
    from one flood to the next, as they do below the toe and above the crest, and are then left as they are.
    """
    section_odds, effect = performance.section_odds(), performance.length_effect
    factor = np.ascontiguousarray(odds_factor.T[: section_odds.shape[1]])
    changes = section_odds != np.vstack([np.zeros(len(factor)), section_odds[:-1]])
    for modes in effect.segments:
        changes[:, modes] = changes[:, modes].any(1, keepdims=True)
    intensity, effect_on = np.zeros(factor.shape), dict[bytes, LengthEffect]()
    for odds, changed, any_changes in zip(section_odds, changes, changes.any(1).tolist()):
        if any_changes:
            if changed.tobytes() not in effect_on:
                effect_on[changed.tobytes()] = effect.of_modes(changed)
            drawn = factor[changed]
            drawn *= odds[changed, None]
            intensity[changed] = intensities(drawn, effect_on[changed.tobytes()])
        yield intensity, any_changes


@in_place
def _log_of_survival(logs: Array, of_modes: Array, failure_of: Array, correlation: Array, of_closures: Array) -> None:
    """Fill in ln(1 - p) by `[failure, draw]`, with a last row for all failures together."""
    failures, draws = len(logs) - 1, logs.shape[1]
    breaches = failures - len(of_closures)
    for failure in range(failures + 1):
        start = -of_closures[failure - breaches] if breaches <= failure < failures else 0.0
        for draw in range(draws):
            logs[failure, draw] = start
    for mode in range(len(of_modes)):
        failure, factor = failure_of[mode], correlation[failure_of[mode]]
        for draw in range(draws):
            logs[failure, draw] -= of_modes[mode, draw] * factor
    for failure in range(failures):
        for draw in range(draws):
            logs[failures, draw] += logs[failure, draw]


@in_place
def _sum_by_notice(
    by_notice: Array, of_modes: Array, failure_of: Array, correlation: Array, overtopping: Array
) -> None:
    by_notice.fill(0.0)
    for mode in range(len(of_modes)):
        failure, notice = failure_of[mode], LONG_NOTICE if overtopping[mode] else SHORT_NOTICE
        for draw in range(of_modes.shape[1]):
            by_notice[notice, failure, draw] += min(of_modes[mode, draw], -LOG_OF_NEVER) * correlation[failure]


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
    for column in range(columns):
        by_pumps = subbasin.by_pumps[flood, column]
        for draw in range(draws):
            drainage[column, draw] += no_breach_yet[draw] * by_pumps
    no_failure_yet = no_breach_yet  # from here on, nor any costlier event
    for rank, failure in enumerate(subbasin.events[flood]):
        for column in range(columns):
            added = subbasin.by_event[flood, rank, column]
            for draw in range(draws):
                levee[column, draw] += no_failure_yet[draw] * p_of_each[failure, draw] * added
        for draw in range(draws):
            no_failure_yet[draw] *= 1 - p_of_each[failure, draw]
