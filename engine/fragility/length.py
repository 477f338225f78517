"""From the chance that a section fails to the chance that its reach does, however the levee is cut into reaches.

The Guidelines (6.4.1) know no standard length effect, and warn that scaling by length overstates the risk. The Levee
Screening Tool counts failures by segment, and applies its curves once to a segment whatever its length. So:

- A reach that holds the share w of its segment's embankment, or of its wall, survives a default mode with (1 - p)^w.
- A mode with a section length has the exponent length / section_length, also where that is below 1.
- A segment breaches by overtopping with the largest of its reaches' chances. That is shared among the overtopped
  reaches by their length times -ln(1 - p).

All of this is simplest in the intensity of failure, -ln(1 - p), which adds up over independent lengths.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import LOG_OF_NEVER, Array, chance_of_failure, log_survival, ratio
from leveerisk.engine.compiling import kernel


class LengthEffect(NamedTuple):
    """How each `[mode]` goes from a section to its reach."""

    sections: Array  # the exponent
    presence: Array  # the chance that the mode is there when the flood comes, which is below 1 for earthquake damage
    length: Array  # of its reach
    segments: list[Array]  # the modes that share one chance of a breach by overtopping, for each segment with several

    @property
    def changes_nothing(self) -> bool:
        return not self.segments and bool((self.sections == 1).all() and (self.presence == 1).all())

    def of_modes(self, chosen: Array) -> "LengthEffect":
        """That of the modes that are marked. A segment's must be marked all or none."""
        number = chosen.cumsum() - 1
        segments = [number[modes] for modes in self.segments if chosen[modes[0]]]
        return LengthEffect(self.sections[chosen], self.presence[chosen], self.length[chosen], segments)


class Performance(NamedTuple):
    """A system's modes in some floods. Repairs, deterioration and draws change the sections' odds."""

    section_p: Array  # [flood, mode]
    length_effect: LengthEffect

    def reach_p(self) -> Array:
        """The chance `[flood, mode]` that each mode breaches its reach.

        Two halves of an overtopped segment breach as often as the whole, 1 - (1 - 0.5)^2 = 0.75:

        >>> halves = LengthEffect(np.ones(2), np.ones(2), length=np.array([500.0, 500.0]), segments=[np.arange(2)])
        >>> Performance(np.array([[0.75, 0.75]]), halves).reach_p().round(9)
        array([[0.5, 0.5]])
        """
        if self.length_effect.changes_nothing:
            return self.section_p
        return chance_of_failure(-self.reach_intensity())

    def reach_intensity(self) -> Array:
        """The -ln(1 - p) of that chance, kept finite where it is certain."""
        with np.errstate(divide="ignore"):
            of_sections = -np.log1p(-self.section_p)
        of_reaches = _for_reaches(np.ascontiguousarray(of_sections.T), self.length_effect)
        return np.minimum(of_reaches.T, -LOG_OF_NEVER, order="C")

    def section_odds(self) -> Array:
        """p / (1 - p) by `[flood, mode]`, which is infinite for a certain failure."""
        return ratio(self.section_p, 1 - self.section_p, np.inf)


def as_given(p: Array) -> Performance:
    """Modes whose chances `p[flood, mode]` are already those of their whole reaches."""
    ones = np.ones(p.shape[1])
    return Performance(p, LengthEffect(sections=ones, presence=ones, length=ones, segments=[]))


def intensities(section_odds: Array, effect: LengthEffect) -> Array:
    """Turn the odds `[mode, case]` of sections into the -ln(1 - p) of their reaches, in place."""
    return _for_reaches(np.log1p(section_odds, out=section_odds), effect)


def _for_reaches(intensity: Array, effect: LengthEffect) -> Array:
    """Turn the intensities `[mode, case]` of sections into those of their reaches, in place."""
    intensity *= effect.sections[:, None]
    for modes in effect.segments:
        _share_the_largest(intensity, modes, effect.length)
    for mode in (effect.presence != 1).nonzero()[0]:
        intensity[mode] = -log_survival(effect.presence[mode] * chance_of_failure(-intensity[mode]))
    return intensity


@kernel
def _share_the_largest(intensity: Array, modes: Array, length: Array) -> None:
    """Divide the largest intensity of these modes among them, by their lengths times their own."""
    cases = intensity.shape[1]
    largest, weights = np.zeros(cases), np.zeros(cases)
    for mode in modes:
        for case in range(cases):
            largest[case] = max(largest[case], intensity[mode, case])
            weights[case] += length[mode] * intensity[mode, case]
    for case in range(cases):
        largest[case] = largest[case] / weights[case] if weights[case] > 0 else 0.0
    for mode in modes:
        for case in range(cases):
            intensity[mode, case] *= length[mode] * largest[case]


def shares_of_length(lengths: Sequence[float], groups: Sequence[Hashable]) -> list[float]:
    """Each length over the total of its group.

    >>> shares_of_length([1000, 3000, 200], ["embankment", "embankment", "wall"])
    [0.25, 0.75, 1.0]
    """
    total: dict[Hashable, float] = defaultdict(float)
    for length, group in zip(lengths, groups):
        total[group] += length
    return [length / total[group] for length, group in zip(lengths, groups)]


def modes_by_segment(modes: Sequence[int], segments: Sequence[Hashable]) -> list[Array]:
    """Gather these modes by their segments, and leave out any that is alone in its own."""
    gathered: dict[Hashable, list[int]] = defaultdict(list)
    for mode, segment in zip(modes, segments):
        gathered[segment].append(mode)
    return [np.array(members) for members in gathered.values() if len(members) > 1]
