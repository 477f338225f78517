"""How much notice people get of the water that enters their subbasin (Guidelines, 5.3.2).

Notice belongs to the mode that lets the water in. It is short for a breach prior to overtopping and for an open
closure, and otherwise long. Where several modes of a subbasin fail in one flood, the first sets the notice, as among
competing modes. What happens to another subbasin counts only if its water gets here.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio, union
from leveerisk.engine.basin.failures import Failures, ModeShares
from leveerisk.engine.basin.system import LeveeSystem


class SuddenEntry(NamedTuple):
    """What can let water into each subbasin with short notice."""

    behind: Array  # [breach]: its subbasin
    limited: Array  # [breach]
    prior_is_first: Array  # [flood, subbasin]: given a failure prior to overtopping, the chance that it came first
    closure_open: Array  # [flood, subbasin]: the chance that water passes an open closure
    claims: list[Array]  # for each subbasin, by [flood, mode]: the chance that the mode is what gives short notice

    def in_flood(self, flood: int) -> "SuddenEntry":
        return self._replace(prior_is_first=self.prior_is_first[[flood]], closure_open=self.closure_open[[flood]])


def sudden_entry(system: LeveeSystem, failures: Failures, shares: ModeShares) -> SuddenEntry:
    """Gather the modes prior to overtopping and the closures by subbasin."""
    modes, closures, subbasin_of = system.modes, system.closures, system.reaches.subbasin
    of_modes = slice(0, len(modes.reach))  # the groups of closures come after them
    wet = system.loading.peak[:, closures.reach] > closures.sill
    in_group = closures.group[:, None] == np.arange(len(closures.p_open))
    prior_is_first, closure_open, claims = [], [], []
    for subbasin in range(len(system.subbasins.storage)):
        is_prior = (subbasin_of[modes.reach] == subbasin) & ~modes.overtopping
        first_to_fail = shares.in_subbasin[:, of_modes] * is_prior
        passing = ((wet & (subbasin_of[closures.reach] == subbasin)) @ in_group) * closures.p_open
        any_prior = union(failures.mode_p[:, of_modes] * is_prior)
        prior_is_first.append(np.minimum(ratio(first_to_fail.sum(1), any_prior, 1.0), 1.0))
        closure_open.append(union(passing))
        claims.append(np.hstack([first_to_fail * (1 - closure_open[-1])[:, None], passing]))
    behind = subbasin_of[failures.reach]
    return SuddenEntry(behind, failures.limited, np.stack(prior_is_first, 1), np.stack(closure_open, 1), claims)


def short_notice_of_breaches(entry: SuddenEntry, p: Array, p_prior: Array, ranked: Array) -> Array:
    """The chance `[case, rank]` of short notice, given that this breach is the highest of its subbasin to happen.

    `p[case, breach]` is each one's chance, and `p_prior` that of its modes prior to overtopping. `ranked[case, rank]`
    are the breaches to the peak, with the highest first. A case is a flood, or one draw of a flood.

    A reach pipes in a tenth of some floods and breaches in 0.64 of them, so 0.1 / 0.64 of its breaches are sudden:

    >>> entry = SuddenEntry(np.array([0]), np.array([False]), np.ones((1, 1)), np.zeros((1, 1)), claims=[])
    >>> short_notice_of_breaches(entry, np.array([[0.64]]), np.array([[0.1]]), ranked=np.array([[0]])).round(5)
    array([[0.15625]])
    """
    chance, chance_prior = np.take_along_axis(p, ranked, 1), np.take_along_axis(p_prior, ranked, 1)
    itself_by_overtopping = 1 - np.minimum(ratio(chance_prior, chance), 1.0)
    source, short_notice = entry.behind[ranked], np.zeros(chance.shape)
    for subbasin in np.unique(source):
        is_here = source == subbasin
        no_lower_one = _product_of_later(1 - chance_prior * is_here)
        no_limited_one = (1 - p_prior[:, np.flatnonzero(entry.limited & (entry.behind == subbasin))]).prod(1)
        any_prior = 1 - itself_by_overtopping * no_lower_one * no_limited_one[:, None]
        by_breach = any_prior * entry.prior_is_first[:, [subbasin]]
        short_notice += is_here * (1 - (1 - by_breach) * (1 - entry.closure_open[:, [subbasin]]))
    return short_notice


def _product_of_later(factors: Array) -> Array:
    """For each column, the product of the columns after it."""
    later = np.ones(factors.shape)
    later[:, :-1] = np.cumprod(factors[:, :0:-1], 1)[:, ::-1]
    return later


def credited_to_modes(entry: SuddenEntry, added: Array, weight: Array) -> Array:
    """The annual loss `[mode, measure]` from what short notice adds, which is `added[flood, subbasin, measure]`."""
    credited = np.zeros((entry.claims[0].shape[1], added.shape[2]))
    for subbasin, claims in enumerate(entry.claims):
        share = ratio(claims, claims.sum(1, keepdims=True))
        credited += (share * weight[:, None]).T @ added[:, subbasin]
    return credited
