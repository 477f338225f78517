"""The river's slope: each reach's stage, given the stage at which the hazard is stated."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.curve import HazardCurve


class Profile(NamedTuple):
    """How far one reach's water stands above the hazard's, at some rising stages of the hazard."""

    hazard_stage: Array
    above: Array


def profile_of(hazard: HazardCurve, aep: Array, reach_stage: Array) -> Profile:
    """A reach's profile from its own stages in the floods of some falling AEPs.

    A profile may go on beyond the hazard curve. Those floods are left out, and the reach's stage is read at its ends.
    """
    within = np.unique(np.clip(aep, hazard.aep[-1], hazard.aep[0]))[::-1]
    if len(aep) > 1 and not np.array_equal(within, aep):
        aep, reach_stage = within, HazardCurve(aep, reach_stage).stage_at(within)
    hazard_stage = hazard.stage_at(aep)
    return Profile(hazard_stage, reach_stage - hazard_stage)


@dataclass(frozen=True)
class WaterSurface:
    """A reach stands a fixed offset above the hazard, plus its profile if it has one, which is level beyond its ends.

    >>> WaterSurface(offset=np.array([0.0, -1.5]), profiles={}).at_reaches(np.array([20.0]))
    array([[20. , 18.5]])
    """

    offset: Array  # [reach]
    profiles: dict[int, Profile]  # by reach

    def at_reaches(self, hazard_stage: Array) -> Array:
        """The stages `[flood, reach]` at some stages `[flood]` of the hazard."""
        stage = hazard_stage[:, None] + self.offset
        for reach, profile in self.profiles.items():
            stage[:, reach] += np.interp(hazard_stage, profile.hazard_stage, profile.above)
        return stage

    def at_hazard(self, reach: Array | int, reach_stage: Array) -> Array:
        """The hazard's stage when these reaches stand at these stages."""
        stage = reach_stage - self.offset[reach]
        for profiled, profile in self.profiles.items():
            above = np.interp(stage, profile.hazard_stage + profile.above, profile.above)
            stage = np.where(reach == profiled, stage - above, stage)
        return stage

    def at_each(self, reach_stage: Array) -> Array:
        """The hazard's stage at which each reach stands at its own entry of `reach_stage[reach]`."""
        return self.at_hazard(np.arange(len(reach_stage)), reach_stage)

    def one_of_each_kind(self, reaches: Array) -> Array:
        """These reaches, without those that always stand at the same stage as an earlier one."""
        first_with: dict[tuple, int] = {}
        for reach in reaches.tolist():
            profile = self.profiles.get(reach, ())
            first_with.setdefault((self.offset[reach], *(column.tobytes() for column in profile)), reach)
        return np.array(list(first_with.values()))

    def bends(self) -> Array:
        """The hazard's stages at which some reach's stage bends."""
        return np.concatenate([np.empty(0), *(profile.hazard_stage for profile in self.profiles.values())])
