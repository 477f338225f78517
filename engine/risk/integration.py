"""Which floods a system is assessed in: where the cells of its hazard curve must end for the sums to be accurate."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.fragility.modes import Modes
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.floods import Floods, Landmarks, Spacing, fine_floods, interval_floods
from leveerisk.engine.hazard.water_surface import WaterSurface

Z_STEP = 0.1  # the widest cell, in the hazard's normal variate
FEW_MODES, PARTS_FOR_FEW_MODES = 10, 3  # many modes have so many bends between them that no span needs dividing


class FollowedModes(NamedTuple):
    """The failure modes at whose bends and jumps cells must end."""

    fragility: Modes
    reach: Array  # [mode]
    followed: Array  # their numbers

    def distinct(self, load_at: Callable[[int, Array], Array]) -> list[Landmarks]:
        """Each mode's landmarks as loads, by `load_at(reach, stages)`. The pieces of one reach count once."""
        by_content = {}
        for mode in self.followed:
            bends, jumps = (load_at(self.reach[mode], stages) for stages in self.fragility.landmarks(mode))
            by_content[bends.tobytes(), jumps.tobytes()] = Landmarks(bends, jumps)
        return list(by_content.values())


@dataclass(frozen=True)
class RiverAndLevee:
    """A hazard curve, and how it meets a levee's reaches."""

    hazard: HazardCurve
    surface: WaterSurface
    crest: Array  # [reach]
    by_intervals: bool  # whether the Guidelines' hand method is wanted
    further_stages: Array  # beyond the hazard's range, for its draws to reach

    @cached_property
    def stage_at_crest(self) -> Array:
        """The hazard's stage `[reach]` at which each reach overtops."""
        return self.surface.at_each(self.crest)

    def floods(self, landmarks: list[Landmarks], modes: FollowedModes, spacing: Spacing) -> Floods:
        """Floods whose cells end at these stages of the hazard, at the modes' own landmarks, and at the crests."""
        if self.by_intervals:
            return interval_floods(self.hazard)
        of_modes = modes.distinct(self.surface.at_hazard)
        only_smooth_modes = len(modes.reach) > 0 and not of_modes
        parts = 1 if only_smooth_modes or len(of_modes) > FEW_MODES else PARTS_FOR_FEW_MODES
        bends = [self.stage_at_crest, self.surface.bends(), *(marks.bends for marks in landmarks + of_modes)]
        jumps = [np.empty(0), *(marks.jumps for marks in landmarks + of_modes)]
        highest = self.further_stages.max(initial=self.hazard.stage[-1])
        all_bends, all_jumps = np.concatenate(bends), np.concatenate(jumps)
        within_reach = Landmarks(all_bends[all_bends <= highest], all_jumps[all_jumps <= highest])
        return fine_floods(self.hazard, within_reach, spacing._replace(parts=parts), self.further_stages)


def floods_for_curves(river: RiverAndLevee, modes: FollowedModes, curve_stages: list[Array], foot: float) -> Floods:
    """The floods of a system whose consequence curves have points at these stages of the hazard.

    A curve jumps at its first point, and wherever it gives one stage twice.
    """
    landmarks = [Landmarks(stages, np.append(stages[0], stages[1:][np.diff(stages) == 0])) for stages in curve_stages]
    landmarks.append(Landmarks(river.surface.at_each(river.crest + foot), np.empty(0)))  # as a default mode bends
    return river.floods(landmarks, modes, Spacing(Z_STEP))
