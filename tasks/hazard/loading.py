"""How a system's hazard reaches each of its reaches."""

from dataclasses import dataclass

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

FLOOD_HOURS = 48.0


def hazard_curve(case: Case) -> HazardCurve | None:
    given = case.rows("hazard_functions")
    return HazardCurve(given.aep, given.stage) if given else None


@dataclass(frozen=True)
class WaterSurface:
    """Each reach's stage by the hazard's: a fixed offset, or one that follows its profiles and is level beyond them."""

    offset: Array
    profiles: dict[int, tuple[Array, Array]]

    @classmethod
    def of(cls, case: Case, reaches: Rows, hazard: HazardCurve, rise: float = 0.0) -> "WaterSurface":
        index = {reach: r for r, reach in enumerate(reaches.reach_id)}
        profiles = {}
        for reach, rows in case.rows("profiles").groups("reach_id"):
            at = hazard.stage_at(rows.aep[::-1])
            profiles[index[reach]] = at, rows.stage[::-1] - at
        return cls(np.nan_to_num(reaches.stage_offset) + rise, profiles)

    def at_reaches(self, stage: Array) -> Array:
        """By `[stage, reach]`."""
        out = stage[:, None] + self.offset
        for r, profile in self.profiles.items():
            out[:, r] += np.interp(stage, *profile)
        return out

    def at_hazard(self, reach: Array | int, stage: Array) -> Array:
        """The hazard's stage when these reaches stand at these stages."""
        out = stage - self.offset[reach]
        for r, (at, above) in self.profiles.items():
            out = np.where(reach == r, out - np.interp(out, at + above, above), out)
        return out

    def bends(self) -> Array:
        return np.concatenate([np.empty(0), *(at for at, _ in self.profiles.values())])
