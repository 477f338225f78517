"""The ways in which a system lets water in by failing, and their chances (IPET, "Failure and Overtopping Probability").

A *failure* is what lets water in as one, whichever of its modes causes it:

- The breach of a reach. A volume-limited reach has two, since a breach by overtopping has another size than one prior
  to it (table 9-5).
- A group of closures that is open when water passes a sill of it. Each group counts as a mode too, after the others.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, chance_of_failure, log_survival, ratio
from leveerisk.engine.basin.system import FailureModes, LeveeSystem
from leveerisk.engine.compiling import in_place
from leveerisk.engine.measures import LONG_NOTICE, NOTICE_COUNT, SHORT_NOTICE
from leveerisk.engine.risk import copula


class Failures(NamedTuple):
    """The breaches come first, and then the groups of closures."""

    mode_p: Array  # [flood, mode]
    mode_intensity: Array  # [flood, mode]: its -ln(1 - p)
    mode_start: Array  # failure n has the modes `mode_start[n]:mode_start[n + 1]`
    of_mode: Array  # [mode]: the failure that it causes
    p: Array  # [flood, failure]
    p_any: Array  # [flood]
    whole_intensity: Array  # [flood, failure]: its -ln(1 - p)
    intensity: Array  # [flood, failure, notice]: the -ln(1 - p) of its modes that give this notice
    correlation_factor: Array  # [flood, failure]: on its -ln(1 - p), against that if its modes were independent
    reach: Array  # [breach]
    limited: Array  # [breach]: whether it passes weir flow, instead of filling the subbasin to the outside peak
    overtopping: Array  # [mode]
    segment: Array  # [mode]: a number of its own, but for those that share one chance of a breach by overtopping

    @property
    def closure_modes(self) -> slice:
        """The modes that stand for the groups of closures."""
        return slice(self.mode_start[len(self.reach)], None)

    def with_closures(self, failure: int, chance: Array) -> "Failures":
        """With another `chance[flood]` for this group of closures."""
        mode, of_group = self.mode_start[failure], -log_survival(chance)
        mode_p, mode_intensity = self.mode_p.copy(), self.mode_intensity.copy()
        p, whole, intensity = self.p.copy(), self.whole_intensity.copy(), self.intensity.copy()
        mode_p[:, mode] = p[:, failure] = chance
        mode_intensity[:, mode] = whole[:, failure] = intensity[:, failure, SHORT_NOTICE] = of_group
        p_any = chance_of_failure(-whole.sum(1))
        return self._replace(
            mode_p=mode_p, mode_intensity=mode_intensity, p=p, p_any=p_any, whole_intensity=whole, intensity=intensity
        )


def failures_of(system: LeveeSystem) -> Failures:
    """Gather the modes into failures. A failure's chance is 1 - prod(1 - p) over its modes, if they are independent."""
    modes, groups = system.modes, len(system.closures.p_open)
    of_modes, overtopping = modes.performance.reach_intensity(), modes.overtopping
    if groups:
        of_modes = np.concatenate([of_modes, -log_survival(_p_of_closure_groups(system))], 1)
        overtopping = np.concatenate([overtopping, np.zeros(groups, bool)])
    first_modes = _first_mode_of_each_breach(system)
    mode_start = np.concatenate([first_modes, len(modes.reach) + np.arange(groups + 1)])
    failure_of_mode = np.arange(len(mode_start) - 1).repeat(mode_start[1:] - mode_start[:-1])

    correlation_factor = np.ones((len(of_modes), len(mode_start) - 1))
    if modes.correlation:
        correlation_factor[:, : len(first_modes)] = _correlation_factors(modes, mode_start[: len(first_modes) + 1])
    intensity = np.zeros((*correlation_factor.shape, NOTICE_COUNT))
    _add_by_notice(intensity, of_modes, failure_of_mode, overtopping, correlation_factor)
    whole = intensity[..., LONG_NOTICE] + intensity[..., SHORT_NOTICE]

    reach, segment = modes.reach[first_modes], np.arange(len(overtopping))
    for members in modes.performance.length_effect.segments:
        segment[members] = members[0]
    return Failures(
        mode_p=chance_of_failure(-of_modes),
        mode_intensity=of_modes,
        mode_start=mode_start,
        of_mode=failure_of_mode,
        p=chance_of_failure(-whole),
        p_any=chance_of_failure(-np.einsum("fj->f", whole)),
        whole_intensity=whole,
        intensity=intensity,
        correlation_factor=correlation_factor,
        reach=reach,
        limited=(system.reaches.volume_limited | system.is_transition)[reach],
        overtopping=overtopping,
        segment=segment,
    )


@in_place
def _add_by_notice(
    intensity: Array, of_modes: Array, failure_of_mode: Array, overtopping: Array, factor: Array
) -> None:
    for flood in range(len(of_modes)):
        for mode in range(len(failure_of_mode)):
            failure, notice = failure_of_mode[mode], LONG_NOTICE if overtopping[mode] else SHORT_NOTICE
            intensity[flood, failure, notice] += of_modes[flood, mode] * factor[flood, failure]


def _first_mode_of_each_breach(system: LeveeSystem) -> Array:
    """The modes come reach by reach, with each reach's overtopping last."""
    modes = system.modes
    has_two_sizes = system.reaches.volume_limited & ~system.is_transition
    of_second_size = modes.overtopping & has_two_sizes[modes.reach]
    begins = np.ones(len(modes.reach), bool)
    begins[1:] = (modes.reach[1:] != modes.reach[:-1]) | (of_second_size[1:] & ~of_second_size[:-1])
    return begins.nonzero()[0]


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
