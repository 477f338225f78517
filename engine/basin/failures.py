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
from leveerisk.engine.basin.system import FailureModes, LeveeSystem
from leveerisk.engine.risk import combination, copula


class Failures(NamedTuple):
    """The breaches come first, and then the groups of closures."""

    mode_p: Array  # [flood, mode]
    mode_start: Array  # failure n has the modes `mode_start[n]:mode_start[n + 1]`
    p: Array  # [flood, failure]
    correlation_factor: Array  # [flood, failure]: on its -ln(1 - p), against that if its modes were independent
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
    mode_p = np.hstack([modes.performance.reach_p(), _p_of_closure_groups(system)])
    first_modes = _first_mode_of_each_breach(system)
    mode_start = np.concatenate([first_modes, len(modes.reach) + np.arange(groups + 1)])

    intensity = -np.add.reduceat(log_survival(mode_p), mode_start[:-1], 1)
    correlation_factor = np.ones(intensity.shape)
    if modes.correlation:
        correlation_factor[:, : len(first_modes)] = _correlation_factors(modes, mode_start[: len(first_modes) + 1])
    reach = modes.reach[first_modes]
    limited = (system.reaches.volume_limited | system.is_transition)[reach]
    p = chance_of_failure(-intensity * correlation_factor)
    return Failures(mode_p, mode_start, p, correlation_factor, reach, limited)


def _first_mode_of_each_breach(system: LeveeSystem) -> Array:
    """The modes come reach by reach, with each reach's overtopping last."""
    modes = system.modes
    has_two_sizes = system.reaches.volume_limited & ~system.is_transition
    of_second_size = modes.overtopping & has_two_sizes[modes.reach]
    begins_a_reach = np.diff(modes.reach, prepend=-1) != 0
    begins_the_second_size = np.diff(of_second_size.astype(int), prepend=0) > 0
    return np.flatnonzero(begins_a_reach | begins_the_second_size)


def mode_shares(system: LeveeSystem, failures: Failures, of_storms: bool) -> ModeShares:
    """Credit the chance of failure to the modes, as competing modes (Guidelines, 6.4.2).

    For the loss of a breach they compete only with the modes of the same subbasin, since that is where it is lost.
    """
    p, start = failures.mode_p, failures.mode_start
    of_system = in_subbasin = _competing(system, p, np.arange(p.shape[1]), of_storms)
    behind = system.reaches.subbasin[system.modes.reach]
    if len(system.subbasins.storage) > 1 or len(system.closures.p_open):
        in_subbasin = p.copy()
        for subbasin in np.unique(behind):
            modes = np.flatnonzero(behind == subbasin)
            in_subbasin[:, modes] = _competing(system, p, modes, of_storms)
    if system.modes.correlation:
        of_system = of_system * ratio(union(failures.p), of_system.sum(1))[:, None]
    claim = in_subbasin + 1e-100 * p  # where another failure is certain to come first, the modes count by their own p
    per_failure = ratio(1.0, np.add.reduceat(claim, start[:-1], 1))
    return ModeShares(of_system, claim * np.repeat(per_failure, np.diff(start), 1))


def _competing(system: LeveeSystem, p: Array, modes: Array, of_storms: bool) -> Array:
    """The shares `[flood, mode]` of these rising modes when they compete among themselves."""
    if of_storms:
        overtopping = np.concatenate([system.modes.overtopping, np.zeros(len(system.closures.p_open), bool)])
        return combination.prior_first(p[:, modes], overtopping[modes])
    place = np.full(p.shape[1], -1)
    place[modes] = np.arange(len(modes))
    segments = [place[members][place[members] >= 0] for members in system.modes.performance.length_effect.segments]
    return combination.shares(p[:, modes], "competing", segments=[members for members in segments if len(members) > 1])


def _correlation_factors(modes: FailureModes, mode_start: Array) -> Array:
    """The factor `[flood, breach]` on -ln(1 - p) that the correlation brings.

    It is found for one section, so that it does not depend on how long the reach is.
    """
    p = modes.performance.section_p * modes.performance.length_effect.presence
    factors = []
    for first, end in pairwise(mode_start):
        correlated = log_survival(copula.any_of(p[:, first:end], modes.correlation))
        factors.append(ratio(-correlated, -log_survival(p[:, first:end]).sum(1), 1.0))
    return np.stack(factors, 1)


def _p_of_closure_groups(system: LeveeSystem) -> Array:
    """An open closure is a failure only once water passes its sill."""
    closures = system.closures
    wet = system.loading.peak[:, closures.reach] > closures.sill
    in_group = closures.group[:, None] == np.arange(len(closures.p_open))
    return (wet @ in_group) * closures.p_open
