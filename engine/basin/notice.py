"""How much notice people get of the water that enters their subbasin (Guidelines, 5.3.2).

Notice belongs to the mode that lets the water in. It is short for a breach prior to overtopping and for an open
closure, and otherwise long. Of all the failures whose water gets to a subbasin, the first sets the notice, as among
competing modes. Under storms, those with short notice come first.

An intensity is -ln(1 - p), which adds up over independent failures.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, chance_of_failure, log_survival, ratio, runs_of_equal_rows
from leveerisk.engine.basin.events import CLOSURE_OPEN, Event
from leveerisk.engine.basin.failures import Failures
from leveerisk.engine.basin.linking import Basin
from leveerisk.engine.basin.spreading import WaysIn
from leveerisk.engine.compiling import kernel
from leveerisk.engine.measures import LONG_NOTICE, NOTICE_COUNT, SHORT_NOTICE
from leveerisk.engine.risk.combination import competing


class Kinds(NamedTuple):
    """The chances that the failures in a flood give only short notice, and that there are some of both kinds."""

    only_short: Array
    both: Array

    def short_notice(self, short_is_first: Array) -> Array:
        """The chance of short notice, from the chance that it comes first where there are both."""
        return self.only_short + self.both * short_is_first


class SubbasinNotice(NamedTuple):
    """What sets the notice in one subbasin."""

    short: Array  # [flood, rank]: the chance of short notice, if this is the highest breach to the peak
    short_is_first: Array  # [flood, rank]: the same, given also that failures of both kinds happen
    of_openings: Array  # [flood, opening, notice]: the chance that water has come through it, and first with that
    of_breaches: Array  # [flood, 1, notice]: the same for all breaches to the peak together


def in_subbasins(basin: Basin, failures: Failures, ways: list[WaysIn], of_storms: bool) -> list[SubbasinNotice | None]:
    """The notice in each of a basin's subbasins, or None where no loss depends on it."""
    no_openings = np.empty((len(failures.p), 0, NOTICE_COUNT))
    intensity = np.hstack([no_openings, *(_intensity_of_openings(event, failures) for event in basin.causes)])
    of_openings = first_by_notice(intensity, of_storms)
    return [
        _in_subbasin(into, basin.breaches.failure, of_openings, of_storms) if table.depends_on_notice else None
        for into, table in zip(ways, basin.losses)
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


def kinds_given_each_breach(of_breaches: Array, of_others: Array) -> Kinds:
    """The kinds of failure `[case, rank]` that happen, given that this is the highest breach to the peak.

    The intensities are `of_breaches[case, rank, notice]` and `of_others[case, notice]`. A case is a flood or a draw.
    A reach pipes with the chance 0.2 and breaches by overtopping with 0.5. Of its 0.6, 0.1 is piping alone:

    >>> kinds_given_each_breach(-np.log([[[0.5, 0.8]]]), np.zeros((1, 2))).only_short.round(4)
    array([[0.1667]])
    """
    beside_it = _from_each_rank_down(of_breaches, of_others)[:, 1:]
    itself = chance_of_failure(-of_breaches.sum(2))

    def only(notice: int, other: int) -> Array:
        none_of_the_other = np.exp(-of_breaches[..., other] - beside_it[..., other])
        return ratio(chance_of_failure(-of_breaches[..., notice]), itself) * none_of_the_other

    only_short, only_long = only(SHORT_NOTICE, LONG_NOTICE), only(LONG_NOTICE, SHORT_NOTICE)
    return Kinds(only_short, np.maximum(1 - only_short - only_long, 0.0) * (itself > 0))


def _in_subbasin(ways: WaysIn, ranked: Array, of_openings: Array, of_storms: bool) -> SubbasinNotice:
    intensity, flood = ways.failures.intensity, np.arange(len(ranked))[:, None]
    of_breaches = intensity[flood, ranked] * ways.to_the_peak[flood, ranked, None]
    kinds = kinds_given_each_breach(of_breaches, np.einsum("fj,fjn->fn", ways.by_volume, intensity))
    short_is_first = np.ones(ranked.shape)
    if kinds.both.any() and not of_storms:
        with_both = _short_as_the_water_rises(ways, ranked) - kinds.only_short
        short_is_first = np.clip(ratio(with_both, kinds.both), 0.0, 1.0)
    together = first_by_notice(of_breaches.sum(1, keepdims=True), of_storms)
    return SubbasinNotice(kinds.short_notice(short_is_first), short_is_first, of_openings, together)


def _short_as_the_water_rises(ways: WaysIn, ranked: Array) -> Array:
    """The chance `[flood, rank]` that the first failure has short notice, given that this is the highest breach.

    Let Q(r) be that chance among the breaches from rank r down, and the other failures. Breach r either happens or
    does not, so Q(r) = p(r) x the answer + (1 - p(r)) Q(r + 1).
    """
    short_first = np.empty((len(ranked), ranked.shape[1] + 1))
    for floods in runs_of_equal_rows(np.hstack([ranked, ways.to_the_peak, ways.by_volume])):
        rising, order = ways.failures.intensity[: floods.stop], ranked[floods.start]
        of_breaches = rising[:, order] * ways.to_the_peak[floods.start, order, None]
        of_others = rising[:, ways.by_volume[floods.start]].sum(1)
        nested = _from_each_rank_down(of_breaches, of_others)
        first = first_by_notice(nested, of_storms=False)[floods]
        short_first[floods] = ratio(first[..., SHORT_NOTICE], first.sum(2)) * chance_of_failure(-nested[floods].sum(2))
    p = np.take_along_axis(ways.failures.p, ranked, 1)
    return ratio(np.clip(short_first[:, :-1] - (1 - p) * short_first[:, 1:], 0.0, p), p)


def _from_each_rank_down(of_breaches: Array, of_others: Array) -> Array:
    """The intensities `[case, rank, notice]` of a breach, the lower ones and the others. A last rank has no breach."""
    return np.cumsum(np.hstack([of_breaches, of_others[:, None]])[:, ::-1], 1)[:, ::-1]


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
                if lets_in[state, opening] and _by_either(rising, -1, opening) > 0:
                    members[count] = opening
                    count += 1
            short[state] = short[state - 1] if as_before else _first_is_short(rising, members[:count], of_storms)
    return short


@kernel
def _by_either(first: Array, flood: int, opening: int) -> float:
    return first[flood, opening, LONG_NOTICE] + first[flood, opening, SHORT_NOTICE]


@kernel
def _first_is_short(rising: Array, members: Array, of_storms: bool) -> float:
    """Given that all these openings pass water in the last flood. The rule is that of `competing`."""
    all_long = all_short = 1.0
    for opening in members:
        all_long *= rising[-1, opening, LONG_NOTICE] / _by_either(rising, -1, opening)
        all_short *= rising[-1, opening, SHORT_NOTICE] / _by_either(rising, -1, opening)
    if of_storms or len(members) < 2 or all_long == 1.0 or all_short == 1.0:
        return 1.0 - all_long
    short, held_before = 0.0, 1.0
    for flood in range(len(rising)):
        held, claims, short_claims = 1.0, 0.0, 0.0
        for opening in members:
            in_the_end, now = _by_either(rising, -1, opening), _by_either(rising, flood, opening)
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
