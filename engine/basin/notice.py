"""How much notice people get of the water that enters their subbasin (Guidelines, 5.3.2).

Notice belongs to the mode that lets the water in. It is short for a breach prior to overtopping and for an open
closure, and otherwise long. Of all the failures whose water gets to a subbasin, the first sets the notice, as among
competing modes. Under storms, those with short notice come first.

An intensity is -ln(1 - p), which adds up over independent failures.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, chance_of_failure, log_survival, ratio
from leveerisk.engine.basin.events import CLOSURE_OPEN, Event
from leveerisk.engine.basin.failures import Failures
from leveerisk.engine.basin.linking import Basin
from leveerisk.engine.basin.spreading import WaysIn
from leveerisk.engine.compiling import in_place, inlined, kernel
from leveerisk.engine.measures import LONG_NOTICE, NOTICE_COUNT, SHORT_NOTICE
from leveerisk.engine.risk.combination import compete_in_flood, competing
from leveerisk.engine.searching import end_of_equal_rows


class Kinds(NamedTuple):
    """The chances that the failures in a flood give only short notice, and that there are some of both kinds."""

    only_short: Array
    both: Array

    def short_notice(self, short_is_first: Array) -> Array:
        """The chance of short notice, from the chance that it comes first where there are both."""
        return self.only_short + self.both * short_is_first


class Ranked(NamedTuple):
    """The chances of the failures whose water gets to a subbasin, with each notice. A case is a flood or a draw."""

    of_breaches: Array  # [case, rank, notice]: those to the peak, with the highest first
    of_others: Array  # [case, notice]: any other


class _Rivals(NamedTuple):
    p: Array  # [flood, failure, notice]: the chance of any of its modes that give this notice
    ranked: Array  # [flood, rank]: the basin's breaches to the peak
    to_the_peak: Array  # as in `WaysIn`
    by_volume: Array


class SubbasinNotice(NamedTuple):
    """What sets the notice in one subbasin."""

    short: Array  # [flood, rank]: the chance of short notice, if this is the highest breach to the peak
    short_is_first: Array  # [flood, rank]: the same, given also that failures of both kinds happen
    of_openings: Array  # [flood, opening, notice]: the chance that water has come through it, and first with that
    of_breaches: Array  # [flood, 1, notice]: the same for all breaches to the peak together


def in_subbasins(basin: Basin, failures: Failures, ways: list[WaysIn], of_storms: bool) -> list[SubbasinNotice | None]:
    """The notice in each of a basin's subbasins, or None where no loss depends on it."""
    matters = [table.depends_on_notice for table in basin.losses]
    if not any(matters):
        return [None] * len(ways)
    no_openings = np.empty((len(failures.p), 0, NOTICE_COUNT))
    intensity = np.concatenate([no_openings, *(_intensity_of_openings(event, failures) for event in basin.causes)], 1)
    of_openings = first_by_notice(intensity, of_storms)
    return [
        _in_subbasin(into, basin.breaches.failure, of_openings, of_storms) if notice_matters else None
        for into, notice_matters in zip(ways, matters)
    ]


def first_by_notice(intensity: Array, of_storms: bool) -> Array:
    """The chance `[flood, set, notice]` that the first of a set of failures has each notice, from their intensities.

    Overtopping breaches a levee half the time before piping can begin, which then takes 0.4 of what is left:

    >>> p = np.array([[[0.5, 0.0]], [[0.5, 0.4]]])
    >>> first_by_notice(-np.log(1 - p), of_storms=False)[-1].round(9)
    array([[0.5, 0.2]])
    """
    p = chance_of_failure(-intensity)
    if of_storms:
        p[..., LONG_NOTICE] *= 1 - p[..., SHORT_NOTICE]
    elif p.size:
        p = competing(p.swapaxes(0, 1)).swapaxes(0, 1)
    return np.ascontiguousarray(p)


def kinds_given_each_breach(failures: Ranked) -> Kinds:
    """The kinds of failure `[case, rank]` that happen, given that this is the highest breach to the peak.

    A reach pipes with the chance 0.2 and breaches by overtopping with 0.5. Of its 0.6, 0.1 is piping alone:

    >>> kinds_given_each_breach(Ranked(np.array([[[0.5, 0.2]]]), np.zeros((1, 2)))).only_short.round(4)
    array([[0.1667]])
    """
    kinds = Kinds(*np.zeros((2, *failures.of_breaches.shape[:2])))
    _find_kinds(kinds, failures)
    return kinds


@in_place
def _find_kinds(kinds: Kinds, failures: Ranked) -> None:
    of_breaches, of_others = failures
    for case in range(len(of_breaches)):
        # The chances that neither the lower breaches nor the other failures have each notice.
        no_long, no_short = 1 - of_others[case, LONG_NOTICE], 1 - of_others[case, SHORT_NOTICE]
        for rank in range(of_breaches.shape[1] - 1, -1, -1):
            long, short = of_breaches[case, rank, LONG_NOTICE], of_breaches[case, rank, SHORT_NOTICE]
            no_long, no_short = no_long * (1 - long), no_short * (1 - short)
            itself = _either(long, short)
            if itself > 0:
                only_short, only_long = short / itself * no_long, long / itself * no_short
                kinds.only_short[case, rank] = only_short
                kinds.both[case, rank] = max(1 - only_short - only_long, 0.0)


def _in_subbasin(ways: WaysIn, ranked: Array, of_openings: Array, of_storms: bool) -> SubbasinNotice:
    intensity = ways.failures.intensity
    in_each_flood = Ranked(np.empty((*ranked.shape, NOTICE_COUNT)), np.empty((len(ranked), NOTICE_COUNT)))
    rivals = _Rivals(chance_of_failure(-intensity), ranked, ways.to_the_peak, ways.by_volume)
    _rank_each_flood(in_each_flood, rivals)
    kinds = kinds_given_each_breach(in_each_flood)
    short_is_first = np.ones(ranked.shape)
    if np.count_nonzero(kinds.both) and not of_storms:
        with_both = _short_as_the_water_rises(rivals, ways.failures.p) - kinds.only_short
        short_is_first = ratio(with_both, kinds.both).clip(0.0, 1.0)
    together = first_by_notice(ways.to_the_peak[:, None].astype(float) @ intensity, of_storms)
    return SubbasinNotice(kinds.short_notice(short_is_first), short_is_first, of_openings, together)


@in_place
def _rank_each_flood(result: Ranked, rivals: _Rivals) -> None:
    for flood in range(len(rivals.p)):
        for notice in range(NOTICE_COUNT):
            result.of_others[flood, notice] = _of_others(rivals, flood, flood, notice)
            for rank in range(rivals.ranked.shape[1]):
                result.of_breaches[flood, rank, notice] = _of_breach(rivals, flood, rank, flood, notice)


@inlined
def _of_breach(rivals: _Rivals, as_in: int, rank: int, flood: int, notice: int) -> float:
    """The chance in one flood of the breach that has this rank in the flood `as_in`, if it gets here in that one."""
    failure = rivals.ranked[as_in, rank]
    return rivals.p[flood, failure, notice] if rivals.to_the_peak[as_in, failure] else 0.0


@inlined
def _of_others(rivals: _Rivals, as_in: int, flood: int, notice: int) -> float:
    """The same for any of the other failures."""
    chance = 0.0
    for failure in range(rivals.p.shape[1]):
        if rivals.by_volume[as_in, failure]:
            chance = _either(chance, rivals.p[flood, failure, notice])
    return chance


@inlined
def _either(one: float, other: float) -> float:
    return one + other * (1 - one)


@kernel
def _short_as_the_water_rises(rivals: _Rivals, p: Array) -> Array:
    """The chance `[flood, rank]` that the first failure has short notice, given that this is the highest breach.

    Let Q(r) be that chance among the breaches from rank r down, and the other failures. Breach r either happens or
    does not, so Q(r) = p(r) x the answer + (1 - p(r)) Q(r + 1). The rivals of a flood are followed from the lowest.
    """
    floods, ranks = rivals.ranked.shape
    answer = np.zeros((floods, ranks))
    first_flood = 0
    while first_flood < floods:
        end = min(end_of_equal_rows(rivals.to_the_peak, first_flood), end_of_equal_rows(rivals.by_volume, first_flood))
        end = end_of_equal_rows(rivals.ranked[:end], first_flood)
        # By [rank, notice], for the failures from that rank down. A last rank has no breach.
        before, now = np.zeros((ranks + 1, NOTICE_COUNT)), np.zeros((ranks + 1, NOTICE_COUNT))
        share, failed = np.zeros((ranks + 1, NOTICE_COUNT)), np.zeros(ranks + 1)
        for flood in range(end):
            q_below = 0.0
            for rank in range(ranks, -1, -1):
                for notice in range(NOTICE_COUNT):
                    before[rank, notice] = now[rank, notice]
                    if rank == ranks:
                        now[rank, notice] = _of_others(rivals, first_flood, flood, notice)
                    else:
                        of_breach = _of_breach(rivals, first_flood, rank, flood, notice)
                        now[rank, notice] = _either(now[rank + 1, notice], of_breach)
                failed[rank] = compete_in_flood(before[rank], now[rank], failed[rank], share[rank])
                shares = share[rank, LONG_NOTICE] + share[rank, SHORT_NOTICE]
                any_failure = _either(now[rank, LONG_NOTICE], now[rank, SHORT_NOTICE])
                q = share[rank, SHORT_NOTICE] / shares * any_failure if shares > 0 else 0.0
                if rank < ranks and flood >= first_flood:
                    p_breach = p[flood, rivals.ranked[flood, rank]]
                    if p_breach > 0:
                        answer[flood, rank] = min(max(q - (1 - p_breach) * q_below, 0.0), p_breach) / p_breach
                q_below = q
        first_flood = end
    return answer


def _intensity_of_openings(event: Event, failures: Failures) -> Array:
    """By `[flood, opening, notice]`. A pump has none, since it is no failure of the levee."""
    intensity = np.zeros((*event.volumes.shape, NOTICE_COUNT))
    if event.kind == CLOSURE_OPEN:
        intensity[..., SHORT_NOTICE] = -log_survival(event.chance[:, None] * (event.volumes > 0))
    else:
        intensity[:, 0] = failures.intensity[:, event.failures].sum(1)
    return intensity


@kernel
def short_in_states(start: Array, lets_in: Array, first: Array, first_flood: int, of_storms: bool) -> Array:
    """The chance `[state]` of short notice, where water comes through the openings `lets_in[state, opening]`.

    `first[flood, opening, notice]` is as from `first_by_notice`, for all floods. The states begin with `first_flood`.
    """
    short = np.zeros(len(lets_in))
    members = np.empty(lets_in.shape[1], np.int64)
    for flood in range(len(start) - 1):
        rising = first[: first_flood + flood + 1]
        for state in range(start[flood], start[flood + 1]):
            count, as_before = 0, state > start[flood]
            for opening in range(len(members)):
                as_before = as_before and lets_in[state, opening] == lets_in[state - 1, opening]
                if lets_in[state, opening] and _by_either(rising, len(rising) - 1, opening) > 0:
                    members[count] = opening
                    count += 1
            short[state] = short[state - 1] if as_before else _first_is_short(rising, members[:count], of_storms)
    return short


@inlined
def _by_either(first: Array, flood: int, opening: int) -> float:
    return first[flood, opening, LONG_NOTICE] + first[flood, opening, SHORT_NOTICE]


@inlined
def _first_is_short(rising: Array, members: Array, of_storms: bool) -> float:
    """Given that all these openings pass water in the last flood. The rule is that of `competing`."""
    all_long = all_short = 1.0
    last = len(rising) - 1
    for opening in members:
        all_long *= rising[last, opening, LONG_NOTICE] / _by_either(rising, last, opening)
        all_short *= rising[last, opening, SHORT_NOTICE] / _by_either(rising, last, opening)
    if of_storms or len(members) < 2 or all_long == 1.0 or all_short == 1.0:
        return 1.0 - all_long
    short, held_before = 0.0, 1.0
    for flood in range(len(rising)):
        held, claims, short_claims = 1.0, 0.0, 0.0
        for opening in members:
            in_the_end, now = _by_either(rising, last, opening), _by_either(rising, flood, opening)
            before = _by_either(rising, flood - 1, opening) if flood else 0.0
            short_before = rising[flood - 1, opening, SHORT_NOTICE] if flood else 0.0
            held *= 1.0 - now / in_the_end
            left_halfway = in_the_end - 0.5 * (now + before)
            if now > before and left_halfway > 0:
                claims += (now - before) / left_halfway
                short_claims += (rising[flood, opening, SHORT_NOTICE] - short_before) / left_halfway
        if claims > 0:
            short += (held_before - held) * short_claims / claims
        if held <= 0:
            break
        held_before = held
    return min(short, 1.0)
