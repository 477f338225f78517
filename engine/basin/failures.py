"""The ways in which a system lets water in by failing, and their chances (IPET, "Failure and Overtopping Probability").

A *failure* is what lets water in as one, whichever of its modes causes it:

- The breach of a reach. A volume-limited reach has two, since a breach by overtopping has another size than one prior
  to it (table 9-5).
- A group of closures that is open when water passes a sill of it. Each group counts as a mode too, after the others.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, chance_of_failure, log_survival, ratio, runs_of_equal_rows, union
from leveerisk.engine.basin.system import FailureModes, LeveeSystem
from leveerisk.engine.measures import LONG_NOTICE, NOTICE_COUNT, SHORT_NOTICE
from leveerisk.engine.risk import combination, copula


class Failures(NamedTuple):
    """The breaches come first, and then the groups of closures."""

    mode_p: Array  # [flood, mode]
    mode_start: Array  # failure n has the modes `mode_start[n]:mode_start[n + 1]`
    p: Array  # [flood, failure]
    intensity: Array  # [flood, failure, notice]: the -ln(1 - p) of its modes that give this notice
    correlation_factor: Array  # [flood, failure]: on its -ln(1 - p), against that if its modes were independent
    reach: Array  # [breach]
    limited: Array  # [breach]: whether it passes weir flow, instead of filling the subbasin to the outside peak
    overtopping: Array  # [mode]
    segments: list[Array]  # the modes that share one chance of a breach by overtopping

    @property
    def closure_modes(self) -> slice:
        """The modes that stand for the groups of closures."""
        return slice(self.mode_start[len(self.reach)], None)

    def with_closures(self, failure: int, chance: Array) -> "Failures":
        """With another `chance[flood]` for this group of closures."""
        mode_p, p, intensity = self.mode_p.copy(), self.p.copy(), self.intensity.copy()
        mode_p[:, self.mode_start[failure]] = p[:, failure] = chance
        intensity[:, failure, SHORT_NOTICE] = -log_survival(chance)
        return self._replace(mode_p=mode_p, p=p, intensity=intensity)

    @property
    def of_mode(self) -> Array:
        """The failure `[mode]` that each mode causes."""
        return np.repeat(np.arange(len(self.mode_start) - 1), np.diff(self.mode_start))


def failures_of(system: LeveeSystem) -> Failures:
    """Gather the modes into failures. A failure's chance is 1 - prod(1 - p) over its modes, if they are independent."""
    modes, groups = system.modes, len(system.closures.p_open)
    mode_p = np.hstack([modes.performance.reach_p(), _p_of_closure_groups(system)])
    first_modes = _first_mode_of_each_breach(system)
    mode_start = np.concatenate([first_modes, len(modes.reach) + np.arange(groups + 1)])

    overtopping, of_modes = np.append(modes.overtopping, np.zeros(groups, bool)), -log_survival(mode_p)
    intensity = np.empty((len(mode_p), len(mode_start) - 1, NOTICE_COUNT))
    intensity[..., LONG_NOTICE] = np.add.reduceat(of_modes * overtopping, mode_start[:-1], 1)
    intensity[..., SHORT_NOTICE] = np.add.reduceat(of_modes * ~overtopping, mode_start[:-1], 1)
    correlation_factor = np.ones(intensity.shape[:2])
    if modes.correlation:
        correlation_factor[:, : len(first_modes)] = _correlation_factors(modes, mode_start[: len(first_modes) + 1])
    reach = modes.reach[first_modes]
    limited = (system.reaches.volume_limited | system.is_transition)[reach]
    intensity *= correlation_factor[..., None]
    p, segments = chance_of_failure(-intensity.sum(2)), modes.performance.length_effect.segments
    return Failures(mode_p, mode_start, p, intensity, correlation_factor, reach, limited, overtopping, segments)


def _first_mode_of_each_breach(system: LeveeSystem) -> Array:
    """The modes come reach by reach, with each reach's overtopping last."""
    modes = system.modes
    has_two_sizes = system.reaches.volume_limited & ~system.is_transition
    of_second_size = modes.overtopping & has_two_sizes[modes.reach]
    begins_a_reach = np.diff(modes.reach, prepend=-1) != 0
    begins_the_second_size = np.diff(of_second_size.astype(int), prepend=0) > 0
    return np.flatnonzero(begins_a_reach | begins_the_second_size)


def first_to_fail(failures: Failures, among: Array, of_storms: bool) -> tuple[Array, Array]:
    """Let the failures `among[flood, failure]` compete (Guidelines, 6.4.2).

    It gives the numbers of their modes, and the chance `[flood, mode]` that each of those is the first.
    """
    modes = np.flatnonzero(among[:, failures.of_mode].any(0))
    takes_part, p = among[:, failures.of_mode[modes]], failures.mode_p[:, modes]
    if of_storms:
        first = combination.prior_first(p * takes_part, failures.overtopping[modes])
    else:
        first = np.zeros(p.shape)
        for floods in runs_of_equal_rows(takes_part):
            if (chosen := takes_part[floods.start]).any():
                first[floods, chosen] = _competing(failures, modes[chosen], floods.stop)[floods]
    return modes, ratio(first, first.sum(1, keepdims=True)) * union(failures.p * among)[:, None]


def _competing(failures: Failures, modes: Array, floods: int) -> Array:
    """The shares `[flood, mode]` of these rising modes among themselves, in the lowest so many floods."""
    place = np.full(failures.mode_p.shape[1], -1)
    place[modes] = np.arange(len(modes))
    segments = [place[members][place[members] >= 0] for members in failures.segments]
    segments = [members for members in segments if len(members) > 1]
    return combination.shares(failures.mode_p[:floods, modes], "competing", segments=segments)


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
