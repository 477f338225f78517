"""Levee risk and the chance of failure, credited to the modes alike, so that each mode is a point of an f-N chart.

Rivals are breaches that flood the same land in the same way: those to the peak that fill the same subbasins, or the
volume-limited ones of one subbasin. They are competing modes (Guidelines, 6.4.2), so the first to fail takes both the
failure and its loss. What short notice adds goes to the mode that gives it.

Failures that are no rivals each keep their own loss. A flood in which several of them happen is still one failure of
the system. Such floods count for the modes that cost the most for each failure.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, log_survival, ratio, union
from leveerisk.engine.basin.events import LIMITED_BREACH
from leveerisk.engine.basin.failures import Failures, first_to_fail
from leveerisk.engine.basin.outcomes import BasinOutcome, SubbasinOutcome
from leveerisk.engine.basin.spreading import WaysIn
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.measures import DAMAGE, DAY_AND_NIGHT
from leveerisk.engine.risk.assessment import ModeCredit

TIE_BREAK = 1e-9  # damage decides only where lives do not, and chance only where neither does
LEAST_CLAIM = 1e-100  # it keeps a loss from going to nobody where every claim on it is 0
BISECTIONS = 40


class Bounds(NamedTuple):
    """On each `[mode]`'s part of the system's annual rate of failure."""

    alone: Array  # how often it is the first of its rivals, and nothing else fails
    first: Array  # how often it is the first of its rivals


def to_modes(basins: list[BasinOutcome], failures: Failures, floods: Floods, measures: int) -> ModeCredit:
    """Each mode's part of the levee risk, and then the part of the rate of failure that goes with it."""
    by_mode = np.zeros((*failures.mode_p.shape, measures))
    for outcome in basins:
        _add_losses(by_mode, outcome, failures, floods.of_storms)
    mode_loss = np.einsum("f,fjm->jm", floods.weight, by_mode)
    return ModeCredit(_rates_of_failure(basins, failures, mode_loss, floods), mode_loss)


def _add_losses(by_mode: Array, outcome: BasinOutcome, failures: Failures, of_storms: bool) -> None:
    """Add a basin's levee risk to `by_mode[flood, mode, measure]`."""
    for ways, subbasin in zip(outcome.ways, outcome.subbasins):
        _add_breaches(by_mode, outcome.basin.breaches.failure, ways, subbasin, of_storms)
    if len(outcome.basin.event_failures):
        _add_events(by_mode, outcome, failures, of_storms)


def _rates_of_failure(basins: list[BasinOutcome], failures: Failures, mode_loss: Array, floods: Floods) -> Array:
    """Each `[mode]`'s part of the system's annual rate of failure, given the annual `mode_loss[mode, measure]`."""
    bounds = _bounds(basins, failures, floods)
    lives, damage, chance = _fractions(
        np.array([mode_loss[:, DAY_AND_NIGHT].sum(1), mode_loss[:, DAMAGE], bounds.first])
    )
    cost = lives + TIE_BREAK * damage + TIE_BREAK**2 * chance
    return costliest_first(bounds, cost, float(floods.weight @ union(failures.p)))


def costliest_first(bounds: Bounds, cost: Array, total: float) -> Array:
    """Parts `[mode]` of the `total` rate that follow each mode's annual `cost`, as far as their bounds allow.

    So the greatest loss for each failure is as small as it can be. A town floods 0.1 times a year, and independently a
    nearly empty field 0.9 times. The town keeps its 0.1, and the field has the floods in which it fails alone:

    >>> bounds = Bounds(alone=np.array([0.01, 0.81]), first=np.array([0.1, 0.9]))
    >>> costliest_first(bounds, cost=np.array([10.0, 0.01]), total=0.91).round(6)
    array([0.1 , 0.81])
    """
    together, takes_part = total - bounds.alone.sum(), (bounds.first > bounds.alone) & (cost > 0)
    if together <= 0 or not takes_part.any():
        return bounds.alone

    def beyond_alone(rate_per_cost: float) -> Array:
        return np.maximum(np.minimum(rate_per_cost * cost, bounds.first) - bounds.alone, 0.0)

    low, high = together / cost.sum(), 2 * (bounds.first[takes_part] / cost[takes_part]).max()
    for _ in range(BISECTIONS):
        middle = np.sqrt(low) * np.sqrt(high)
        low, high = (middle, high) if beyond_alone(middle).sum() < together else (low, middle)
    extra = beyond_alone(high)
    return bounds.alone + together * ratio(extra, extra.sum())


def _bounds(basins: list[BasinOutcome], failures: Failures, floods: Floods) -> Bounds:
    logs = log_survival(failures.p)
    bounds, of_system = Bounds(*np.zeros((2, failures.mode_p.shape[1]))), logs.sum(1)
    for rivals in _rivals(basins, failures):
        modes, first = first_to_fail(failures, rivals, floods.of_storms)
        nothing_else = np.exp(np.minimum(of_system - (logs * rivals).sum(1), 0.0))
        bounds.first[modes] += floods.weight @ first
        bounds.alone[modes] += (floods.weight * nothing_else) @ first
    closures = failures.mode_p[:, failures.closure_modes]
    nothing_else = np.exp(np.minimum(of_system[:, None] - log_survival(closures), 0.0))
    bounds.first[failures.closure_modes] = floods.weight @ closures
    bounds.alone[failures.closure_modes] = floods.weight @ (closures * nothing_else)
    return bounds


def _rivals(basins: list[BasinOutcome], failures: Failures) -> Iterator[Array]:
    """Each set of rivals, marked by `[flood, failure]`. Subbasins that the same breaches fill are one in that flood."""
    for outcome in basins:
        breaches, filled_by = outcome.basin.breaches, [ways.to_the_peak for ways in outcome.ways]
        pool = np.empty((len(failures.p), len(filled_by)), np.int64)
        for subbasin, own in enumerate(filled_by):
            pool[:, subbasin] = np.argmax([(own == other).all(1) for other in filled_by[: subbasin + 1]], 0)
        pool_of_breach = np.take_along_axis(pool, breaches.subbasin, 1)
        for number in np.unique(pool_of_breach):
            rivals = np.zeros(failures.p.shape, bool)
            np.put_along_axis(rivals, breaches.failure, pool_of_breach == number, 1)
            yield rivals
        for events in _limited_breaches_by_subbasin(outcome):
            yield _failures_behind(events, outcome, failures)


def _limited_breaches_by_subbasin(outcome: BasinOutcome) -> list[Array]:
    """The numbers of the events that are volume-limited breaches, for each subbasin that has any."""
    events = outcome.basin.events
    is_breach, behind = events.kind == LIMITED_BREACH, events.subbasin[events.start[:-1]]
    return [np.flatnonzero(is_breach & (behind == subbasin)) for subbasin in np.unique(behind[is_breach])]


def _failures_behind(events: Array, outcome: BasinOutcome, failures: Failures) -> Array:
    marked = np.zeros(failures.p.shape, bool)
    for event in events:
        marked[:, outcome.basin.causes[event].failures] = True
    return marked


def _add_breaches(by_mode: Array, ranked: Array, ways: WaysIn, subbasin: SubbasinOutcome, of_storms: bool) -> None:
    """Credit what breaches to the peak add in one subbasin."""
    by_breach, failures = subbasin.added().by_breach, ways.failures
    if not by_breach.any():
        return
    of_notice = np.clip(subbasin.short_notice[..., None] * subbasin.added_by_short_notice, 0.0, by_breach)
    with_long_notice = by_breach - of_notice

    def in_all(loss: Array) -> Array:
        return np.einsum("fr,frm->fm", subbasin.highest, loss)

    def given_each_failure(loss: Array) -> Array:
        """The mean `[flood, failure, measure]` if it happens, and any higher breach may happen too."""
        highest = subbasin.highest[..., None]
        from_higher = np.cumsum(highest * loss, 1) - highest * loss
        none_higher = np.maximum(1 - np.cumsum(highest, 1) + highest, 0.0)
        given_any = ratio(in_all(loss), highest.sum(1))
        given = np.repeat(given_any[:, None], failures.p.shape[1], 1)
        given[np.arange(len(ranked))[:, None], ranked] = from_higher + none_higher * loss
        return given

    modes, first = first_to_fail(failures, ways.to_the_peak, of_storms)
    if_first = given_each_failure(with_long_notice)[:, failures.of_mode[modes]]
    by_mode[:, modes] += _divided(in_all(with_long_notice), first, if_first)
    if of_notice.any():
        if ways.by_volume.any():
            modes, first = _first_where_a_breach_comes(ways, subbasin.no_breach, of_storms)
        is_short = ~failures.overtopping[modes]
        if_first = given_each_failure(np.maximum(subbasin.added_by_short_notice, 0.0))[:, failures.of_mode[modes]]
        by_mode[:, modes] += _divided(in_all(of_notice), first * is_short + LEAST_CLAIM * first, if_first)


def _first_where_a_breach_comes(ways: WaysIn, no_breach: Array, of_storms: bool) -> tuple[Array, Array]:
    """The modes, and the chance `[flood, mode]` that each is the first of all and that a breach to the peak happens."""
    modes, first = first_to_fail(ways.failures, ways.to_the_peak | ways.by_volume, of_storms)
    others, first_of_others = first_to_fail(ways.failures, ways.by_volume, of_storms)
    first[:, np.searchsorted(modes, others)] -= no_breach[:, None] * first_of_others
    return modes, np.maximum(first, 0.0)


def _add_events(by_mode: Array, outcome: BasinOutcome, failures: Failures, of_storms: bool) -> None:
    """Credit what open closures and volume-limited breaches add by their water, and among rivals to the first."""
    basin, losses = outcome.basin, outcome.event_losses
    added = np.sum([one.no_breach[:, None] * one.added().by_events for one in outcome.subbasins], 0)
    of_event = added[:, None] * _fractions(losses.by_its_water)
    event_of = np.zeros(failures.p.shape[1], np.int64)
    for number, event in enumerate(basin.causes):
        event_of[event.failures] = number
        if event.kind != LIMITED_BREACH:
            by_mode[:, failures.mode_start[event.failures]] += of_event[:, [number]]
    given_event = ratio(losses.with_it, basin.water.event_chance[..., None])
    for events in _limited_breaches_by_subbasin(outcome):
        modes, first = first_to_fail(failures, _failures_behind(events, outcome, failures), of_storms)
        if_first = given_event[:, event_of[failures.of_mode[modes]]]
        by_mode[:, modes] += _divided(of_event[:, events].sum(1), first, if_first)


def _divided(loss: Array, first: Array, if_first: Array) -> Array:
    """Divide `loss[flood, measure]` by each mode's chance of being `first`, times the mean loss `if_first`."""
    return loss[:, None] * _fractions(first[..., None] * (if_first + LEAST_CLAIM))


def _fractions(claims: Array) -> Array:
    """Each entry over the sum along the second axis."""
    return ratio(claims, claims.sum(1, keepdims=True))
