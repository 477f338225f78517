"""Which of some failures comes first in a flood, mode by mode (Guidelines, 6.4.2)."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, chance_of_failure, ratio
from leveerisk.engine.basin.failures import Failures
from leveerisk.engine.compiling import kernel
from leveerisk.engine.risk import combination
from leveerisk.engine.risk.combination import compete_in_flood
from leveerisk.engine.searching import end_of_equal_rows


class First(NamedTuple):
    """The modes that compete in some flood."""

    modes: Array  # their numbers, rising
    failure: Array  # [mode]: that which it causes
    chance: Array  # [flood, mode]: that it is the first


def first_to_fail(failures: Failures, among: Array, of_storms: bool) -> First:
    """Let the failures `among[flood, failure]` compete. Their modes' chances add up to that of any of them."""
    (modes,) = np.take(among.any(0), failures.of_mode).nonzero()
    failure = failures.of_mode[modes]
    p_any = chance_of_failure(-np.einsum("fj,fj->f", among, failures.whole_intensity))
    if of_storms:
        share = combination.prior_first(failures.mode_p[:, modes] * among[:, failure], failures.overtopping[modes])
    else:
        entrants = _Entrants(modes, failure, failures.segment[modes])
        share = _as_the_water_rises(entrants, failures.mode_p, failures.mode_intensity, among)
    return First(modes, failure, share * ratio(p_any, np.einsum("fm->f", share))[:, None])


class _Entrants(NamedTuple):
    """By entrant."""

    mode: Array
    failure: Array
    segment: Array


@kernel
def _as_the_water_rises(entrants: _Entrants, p: Array, intensity: Array, among: Array) -> Array:
    """The shares `[flood, entrant]`. Those of a flood's rivals are followed from the lowest flood up to it.

    The modes of a segment take part as one, and divide its share as they do its chance, by their intensities.
    """
    mode, failure, segment = entrants
    count = len(mode)
    # The first entrant of a segment stands in for it.
    first_of, stand_in = np.zeros(p.shape[1], np.int64), np.empty(count, np.int64)
    for n in range(count - 1, -1, -1):
        first_of[segment[n]] = n
    for n in range(count):
        stand_in[n] = first_of[segment[n]]

    shares = np.zeros((len(p), count))
    first_flood = 0
    while first_flood < len(p):
        end = end_of_equal_rows(among, first_flood)
        before, now, share, of_segment = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
        failed = 0.0
        for flood in range(end):
            for n in range(count):
                takes_part = among[first_flood, failure[n]]
                before[n], now[n], of_segment[n] = now[n], 0.0, 0.0
                of_segment[stand_in[n]] += takes_part * intensity[flood, mode[n]]
                now[stand_in[n]] += takes_part * p[flood, mode[n]] * (1 - now[stand_in[n]])
            failed = compete_in_flood(before, now, failed, share)
            for n in range(count if flood >= first_flood else 0):
                if among[flood, failure[n]] and of_segment[stand_in[n]] > 0:
                    shares[flood, n] = share[stand_in[n]] * intensity[flood, mode[n]] / of_segment[stand_in[n]]
        first_flood = end
    return shares
