"""Levee risk and the chance of failure, credited to the modes alike, so that each mode is a point of an f-N chart.

Rivals are breaches that flood the same land in the same way: those to the peak that fill the same subbasins, or the
volume-limited ones of one subbasin. They are competing modes (Guidelines, 6.4.2), so the first to fail takes both the
failure and its loss. What short notice adds goes to the mode that gives it.

Failures that are no rivals each keep their own loss. A flood in which several of them happen is still one failure of
the system. Such floods count for the modes that cost the most for each failure.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.basin.competing import First, first_to_fail
from leveerisk.engine.basin.events import LIMITED_BREACH
from leveerisk.engine.basin.failures import Failures
from leveerisk.engine.basin.outcomes import BasinOutcome, SubbasinOutcome
from leveerisk.engine.basin.spreading import WaysIn
from leveerisk.engine.compiling import kernel
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.measures import DAMAGE, DAY_AND_NIGHT
from leveerisk.engine.risk.assessment import ModeCredit

TIE_BREAK = 1e-9  # damage decides only where lives do not, and chance only where neither does
LEAST_CLAIM = 1e-100  # it keeps a loss from going to nobody where every claim on it is 0


class Bounds(NamedTuple):
    """On each `[mode]`'s part of the system's annual rate of failure."""

    alone: Array  # how often it is the first of its rivals, and nothing else fails
    first: Array  # how often it is the first of its rivals


def to_modes(basins: list[BasinOutcome], failures: Failures, floods: Floods, measures: int) -> ModeCredit:
    """Each mode's part of the levee risk, and then the part of the rate of failure that goes with it."""
    mode_loss = np.zeros((len(failures.of_mode), measures))
    for outcome in basins:
        for ways, subbasin in zip(outcome.ways, outcome.subbasins):
            _add_breaches(mode_loss, outcome.basin.breaches.failure, ways, subbasin, floods)
        if len(outcome.basin.event_failures):
            _add_events(mode_loss, outcome, failures, floods)
    return ModeCredit(_rates_of_failure(basins, failures, mode_loss, floods), mode_loss)


def _rates_of_failure(basins: list[BasinOutcome], failures: Failures, mode_loss: Array, floods: Floods) -> Array:
    """Each `[mode]`'s part of the system's annual rate of failure, given the annual `mode_loss[mode, measure]`."""
    bounds = _bounds(basins, failures, floods)
    lives, damage, chance = _fractions(
        np.array([mode_loss[:, DAY_AND_NIGHT].sum(1), mode_loss[:, DAMAGE], bounds.first])
    )
    cost = lives + TIE_BREAK * damage + TIE_BREAK**2 * chance
    return costliest_first(bounds, cost, float(floods.weight @ failures.p_any))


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

    # A mode's part is a factor times its cost, within its bounds. So their sum is linear between those factors.
    alone, first, own_cost = bounds.alone[takes_part], bounds.first[takes_part], cost[takes_part]
    factors = np.concatenate([alone / own_cost, first / own_cost])
    factors.sort()

    def beyond_alone(factor: float) -> Array:
        return np.maximum(np.minimum(factor * own_cost, first) - alone, 0.0)

    above = min(bisect_left(factors, together, lo=1, key=lambda factor: beyond_alone(factor).sum()), len(factors) - 1)
    least, most = beyond_alone(factors[above - 1]), beyond_alone(factors[above])
    extra = least + (most - least) * ratio(together - least.sum(), (most - least).sum()).clip(0, 1)
    parts = bounds.alone.copy()
    parts[takes_part] += together * ratio(extra, extra.sum())
    return parts


def _bounds(basins: list[BasinOutcome], failures: Failures, floods: Floods) -> Bounds:
    intensity = failures.whole_intensity
    bounds = Bounds(np.zeros(len(failures.of_mode)), np.zeros(len(failures.of_mode)))
    for rivals in _rivals(basins, failures):
        modes, _, first = first_to_fail(failures, rivals, floods.of_storms)
        nothing_else = np.exp(-np.einsum("fj,fj->f", ~rivals, intensity))
        bounds.first[modes] += floods.weight @ first
        bounds.alone[modes] += (floods.weight * nothing_else) @ first
    closures = failures.mode_p[:, failures.closure_modes]
    if closures.size:
        of_others = intensity.sum(1, keepdims=True) - failures.mode_intensity[:, failures.closure_modes]
        bounds.first[failures.closure_modes] = floods.weight @ closures
        bounds.alone[failures.closure_modes] = floods.weight @ (closures * np.exp(-np.maximum(of_others, 0.0)))
    return bounds


def _rivals(basins: list[BasinOutcome], failures: Failures) -> Iterator[Array]:
    """Each set of rivals, marked by `[flood, failure]`."""
    for outcome in basins:
        if len(outcome.ways) == 1:
            yield outcome.ways[0].to_the_peak
        else:
            yield from _breaches_by_pool(outcome, failures)
        for events in _limited_breaches_by_subbasin(outcome):
            yield _failures_behind(events, outcome, failures)


def _breaches_by_pool(outcome: BasinOutcome, failures: Failures) -> Iterator[Array]:
    """Linked subbasins that the same breaches fill are one pool in that flood."""
    breaches, filled_by = outcome.basin.breaches, [ways.to_the_peak for ways in outcome.ways]
    pool = np.empty((len(failures.p), len(filled_by)), np.int64)
    for subbasin, own in enumerate(filled_by):
        pool[:, subbasin] = np.argmax([(own == other).all(1) for other in filled_by[: subbasin + 1]], 0)
    pool_of_breach = np.take_along_axis(pool, breaches.subbasin, 1)
    for number in np.unique(pool_of_breach):
        rivals = np.zeros(failures.p.shape, bool)
        np.put_along_axis(rivals, breaches.failure, pool_of_breach == number, 1)
        yield rivals


def _limited_breaches_by_subbasin(outcome: BasinOutcome) -> list[Array]:
    """The numbers of the events that are volume-limited breaches, for each subbasin that has any."""
    behind = defaultdict(list)
    for number, event in enumerate(outcome.basin.causes):
        if event.kind == LIMITED_BREACH:
            behind[event.subbasins[0]].append(number)
    return [np.array(behind[subbasin]) for subbasin in sorted(behind)]


def _failures_behind(events: Array, outcome: BasinOutcome, failures: Failures) -> Array:
    marked = np.zeros(failures.p.shape, bool)
    for event in events:
        marked[:, outcome.basin.causes[event].failures] = True
    return marked


class _Breaches(NamedTuple):
    """The breaches to the peak as one subbasin meets them, by `[flood, rank]`."""

    failure: Array
    highest: Array  # the chance that it is the highest
    loss: Array  # [flood, rank, measure]: what is to be divided, if it is the highest
    claim: Array  # [flood, rank, measure]: the loss by which that is divided


def _add_breaches(mode_loss: Array, ranked: Array, ways: WaysIn, subbasin: SubbasinOutcome, floods: Floods) -> None:
    """Credit what breaches to the peak add in one subbasin."""
    by_breach, failures = subbasin.added.by_breach, ways.failures
    first = first_to_fail(failures, ways.to_the_peak, floods.of_storms)

    def divide(loss: Array, claim: Array, first: First) -> None:
        breaches = _Breaches(ranked, subbasin.highest, loss, claim)
        _divide_breaches(mode_loss, floods.weight, breaches, first, failures.p.shape[1])

    if not np.count_nonzero(subbasin.short_notice):
        divide(by_breach, by_breach, first)
        return
    of_notice = np.clip(subbasin.short_notice[..., None] * subbasin.added_by_short_notice, 0.0, by_breach)
    divide(by_breach - of_notice, by_breach - of_notice, first)
    if ways.by_volume.any():
        first = _first_where_a_breach_comes(ways, subbasin.no_breach, floods.of_storms)
    is_short = ~failures.overtopping[first.modes]
    first_with_short = first._replace(chance=first.chance * (is_short + LEAST_CLAIM))
    divide(of_notice, np.maximum(subbasin.added_by_short_notice, 0.0), first_with_short)


@kernel
def _divide_breaches(mode_loss: Array, weight: Array, breaches: _Breaches, first: First, failures: int) -> None:
    """Divide each flood's loss by each mode's chance of being first, times the mean claim if its failure happens."""
    ranked, highest, loss, claim = breaches
    modes, failure_of, chance = first
    if_it_happens, is_breach = np.zeros(failures), np.zeros(failures, np.bool_)
    for rank in range(ranked.shape[1]):
        is_breach[ranked[0, rank]] = True
    for flood in range(len(weight)):
        for measure in range(loss.shape[2]):
            total = all_claims = any_breach = 0.0
            for rank in range(ranked.shape[1]):
                total += highest[flood, rank] * loss[flood, rank, measure]
                # A higher breach may happen too, and then sets the level.
                if_highest = claim[flood, rank, measure]
                if_it_happens[ranked[flood, rank]] = all_claims + max(1 - any_breach, 0.0) * if_highest
                all_claims += highest[flood, rank] * if_highest
                any_breach += highest[flood, rank]
            if total == 0:
                continue
            claims = 0.0
            for n in range(len(modes)):
                if not is_breach[failure_of[n]]:  # an opening, which only sets the notice
                    if_it_happens[failure_of[n]] = all_claims / any_breach
                claims += chance[flood, n] * (if_it_happens[failure_of[n]] + LEAST_CLAIM)
            for n in range(len(modes) if claims > 0 else 0):
                of_mode = chance[flood, n] * (if_it_happens[failure_of[n]] + LEAST_CLAIM)
                mode_loss[modes[n], measure] += weight[flood] * total * (of_mode / claims)


def _first_where_a_breach_comes(ways: WaysIn, no_breach: Array, of_storms: bool) -> First:
    """The chance that each mode is the first of all, and that a breach to the peak happens."""
    of_all = first_to_fail(ways.failures, ways.to_the_peak | ways.by_volume, of_storms)
    of_others = first_to_fail(ways.failures, ways.by_volume, of_storms)
    of_all.chance[:, np.searchsorted(of_all.modes, of_others.modes)] -= no_breach[:, None] * of_others.chance
    return of_all._replace(chance=np.maximum(of_all.chance, 0.0))


def _add_events(mode_loss: Array, outcome: BasinOutcome, failures: Failures, floods: Floods) -> None:
    """Credit what open closures and volume-limited breaches add by their water, and among rivals to the first."""
    basin, losses = outcome.basin, outcome.event_losses
    added = sum(one.no_breach[:, None] * one.added.by_events for one in outcome.subbasins)
    added, by_all_water = floods.weight[:, None] * added, losses.by_its_water.sum(1)

    def of_event(number: int) -> Array:
        return added * ratio(losses.by_its_water[:, number], by_all_water)

    event_of = np.zeros(failures.p.shape[1], np.int64)
    for number, event in enumerate(basin.causes):
        event_of[event.failures] = number
        if event.kind != LIMITED_BREACH:
            mode_loss[failures.mode_start[event.failures]] += of_event(number).sum(0)
    for events in _limited_breaches_by_subbasin(outcome):
        first = first_to_fail(failures, _failures_behind(events, outcome, failures), floods.of_storms)
        own = event_of[first.failure]
        if_first = ratio(losses.with_it[:, own], basin.water.event_chance[:, own, None])
        shares = _fractions(first.chance[..., None] * (if_first + LEAST_CLAIM))
        mode_loss[first.modes] += np.einsum("fm,fjm->jm", sum(map(of_event, events)), shares)


def _fractions(claims: Array) -> Array:
    """Each entry over the sum along the second axis."""
    return ratio(claims, claims.sum(1, keepdims=True))
