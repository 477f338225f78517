"""The ways in which a system lets water in by failing, and their chances (IPET, "Failure and Overtopping Probability").

A *failure* is what lets water in as one, whichever of its modes causes it:

- The breach of a reach. A volume-limited reach has two, since a breach by overtopping has another size than one prior
  to it (table 9-5).
- A group of closures that is open when water passes a sill of it. Each group counts as a mode too, after the others.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, chance_of_failure, log_survival, ratio, union
from leveerisk.engine.basin.system import LeveeSystem
from leveerisk.engine.risk import combination, copula


class Failures(NamedTuple):
    """The breaches come first, and then the groups of closures."""

    mode_p: Array  # [flood, mode]
    mode_start: Array  # failure n has the modes `mode_start[n]:mode_start[n + 1]`
    p: Array  # [flood, failure]
    p_if_independent: Array  # the same without the correlation between modes
    reach: Array  # [breach]
    limited: Array  # [breach]: whether it passes weir flow, instead of filling the subbasin to the outside peak

    @property
    def of_mode(self) -> Array:
        """The failure `[mode]` that each mode causes."""
        return np.repeat(np.arange(len(self.mode_start) - 1), np.diff(self.mode_start))


class ModeShares(NamedTuple):
    """By `[flood, mode]`."""

    of_system: Array  # the mode's part of the system's chance of failure
    of_failure: Array  # its fraction of the failure that it causes


def failures_of(system: LeveeSystem) -> Failures:
    """Gather the modes into failures. A failure's chance is 1 - prod(1 - p) over its modes, if they are independent."""
    modes, groups = system.modes, len(system.closures.p_open)
    mode_p = np.hstack([_p_of_breach_modes(system), _p_of_closure_groups(system)])
    two_sizes = system.reaches.volume_limited & ~system.is_transition
    second_size = modes.overtopping & two_sizes[modes.reach]
    first_modes = np.flatnonzero(np.diff(2 * modes.reach + second_size, prepend=-1))
    mode_start = np.concatenate([first_modes, len(modes.reach) + np.arange(groups + 1)])

    p = p_if_independent = chance_of_failure(np.add.reduceat(log_survival(mode_p), mode_start[:-1], 1))
    if modes.correlation:
        spans = pairwise(mode_start)
        p = np.stack([copula.any_of(mode_p[:, first:end], modes.correlation) for first, end in spans], 1)
    reach = modes.reach[first_modes]
    limited = (system.reaches.volume_limited | system.is_transition)[reach]
    return Failures(mode_p, mode_start, p, p_if_independent, reach, limited)


def mode_shares(system: LeveeSystem, failures: Failures, of_storms: bool) -> ModeShares:
    """Credit the chance of failure to the modes, as competing modes (Guidelines, 6.4.2)."""
    p, start = failures.mode_p, failures.mode_start
    if of_storms:
        overtopping = np.concatenate([system.modes.overtopping, np.zeros(len(system.closures.p_open), bool)])
        of_system = combination.prior_first(p, overtopping)
        within = combination.prior_first(p, overtopping, start)
    else:
        of_system = combination.competing(p)
        within = combination.competing(p, start)
    if system.modes.correlation:
        of_system = of_system * ratio(union(failures.p), of_system.sum(1))[:, None]
    per_failure = ratio(1.0, np.add.reduceat(within, start[:-1], 1))
    return ModeShares(of_system, within * np.repeat(per_failure, np.diff(start), 1))


def _p_of_breach_modes(system: LeveeSystem) -> Array:
    """A transition breaches only if it is overtopped (IPET table 9-5)."""
    if not system.is_transition.any():
        return system.modes.p
    can_breach = system.overtopped | ~system.is_transition
    return system.modes.p * can_breach[:, system.modes.reach]


def _p_of_closure_groups(system: LeveeSystem) -> Array:
    """An open closure is a failure only once water passes its sill."""
    closures = system.closures
    wet = system.loading.peak[:, closures.reach] > closures.sill
    in_group = closures.group[:, None] == np.arange(len(closures.p_open))
    return (wet @ in_group) * closures.p_open
