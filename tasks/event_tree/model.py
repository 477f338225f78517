"""A system as the engine takes it, built from the earlier stages' tables."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from leveerisk.engine.arrays import Array, log_survival
from leveerisk.engine.fragility.modes import Modes, shift_odds
from leveerisk.engine.hazard import floods
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.boxes import box_centre
from leveerisk.tasks.fragility.stage import engine_modes
from leveerisk.tasks.hazard.loading import WaterSurface, hazard_curve
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case


@dataclass(frozen=True)
class Adjustment:
    """How a scenario or alternative differs from the base case, beyond what it changes in the tables."""

    rise: float = 0.0  # of the water against the levee and the land
    frequency: float = 1.0
    odds: float = 1.0
    mode_odds: dict[str, float] = field(default_factory=dict)
    growth: float = 1.0
    lives: float = 1.0
    pumps: float = 1.0
    unaided: bool = False  # without flood fighting

    def odds_of(self, mode_ids: Array) -> Array:
        return self.odds * np.array([self.mode_odds.get(mode, 1.0) for mode in mode_ids])

    def scale(self, measures: int) -> Array:
        """The factor on each measure of loss: damage, lives by day and by night, and further damages."""
        return self.growth * np.array([1.0, self.lives, self.lives, *[1.0] * (measures - 3)])


UNCHANGED = Adjustment()


class Model:
    """What curve systems and event trees share. `span` are further stages that its floods must reach."""

    method: str
    storms = False
    step: float  # of the integration, in the hazard's normal variate

    def __init__(self, case: Case, adjustment: Adjustment = UNCHANGED, span: Array | None = None) -> None:
        self.case, self.adjustment = case, adjustment
        self.span = np.empty(0) if span is None else span
        self.reaches, self.modes = case.rows("reach_properties"), case.rows("modes")
        self.reach_index = {reach: r for r, reach in enumerate(self.reaches.reach_id)}
        self.mode_reach = np.array([self.reach_index[reach] for reach in self.modes.reach_id], np.int64)
        self.kinds = list(dict.fromkeys(case.rows("other_losses").kind))
        self.correlation = float(case.rows("systems").first("mode_correlation", 0.0))
        self.intervals = case.settings.risk.integration == "intervals"

    @cached_property
    def base_hazard(self) -> HazardCurve:
        hazard = hazard_curve(self.case)
        assert hazard is not None
        return hazard

    @cached_property
    def hazard(self) -> HazardCurve:
        """With floods `frequency` times as common."""
        base = self.base_hazard
        if self.adjustment.frequency == 1:
            return base
        aep = np.minimum(-np.expm1(self.adjustment.frequency * log_survival(base.aep)), 1 - 1e-9)
        keep = np.diff(aep, append=0.0) < 0
        return HazardCurve(aep[keep], base.stage[keep])

    @cached_property
    def surface(self) -> WaterSurface:
        return WaterSurface.of(self.case, self.reaches, self.base_hazard, self.adjustment.rise)

    @cached_property
    def fragility(self) -> Modes:
        index, curves = {mode: j for j, mode in enumerate(self.modes.mode_id)}, {}
        for mode, rows in self.case.rows("mode_curves").groups("mode_id"):
            unaided = self.adjustment.unaided and not np.isnan(rows.probability_unaided[0])
            curves[index[mode]] = rows.stage, rows.probability_unaided if unaided else rows.probability
        return engine_modes(self.modes, curves)

    def mode_p(self, reach_stage: Array) -> Array:
        p = self.fragility.probability(reach_stage[:, self.mode_reach])
        changed = self.adjustment.odds != 1 or self.adjustment.mode_odds
        return shift_odds(p, self.adjustment.odds_of(self.modes.mode_id)) if changed else p

    def hazard_floods(self, breaks: list[Array], jumps: list[Array], followed: Array, parts: int) -> Floods:
        """Floods whose cells end at these stages of the hazard, and at the bends of the `followed` modes."""
        if self.intervals:
            return floods.interval_floods(self.hazard)
        for j in followed:
            bends, steps = self.fragility.bends(j)
            breaks.append(self.surface.at_hazard(self.mode_reach[j], bends))
            jumps.append(self.surface.at_hazard(self.mode_reach[j], steps))
        crests = self.surface.at_hazard(np.arange(len(self.reaches)), self.reaches.crest_elevation)
        breaks += [crests, self.surface.bends()]
        top = self.span.max(initial=self.hazard.stage[-1])
        every, sharp = np.concatenate(breaks), np.concatenate([np.empty(0), *jumps])
        return floods.fine_floods(self.hazard, every[every <= top], sharp[sharp <= top], self.step, parts, self.span)

    @cached_property
    def labels(self) -> dict[str, Array]:
        """The columns of `mode_risk` that name each of the assessment's modes."""
        return {name: self.modes[name] for name in ("reach_id", "mode_id", "category", "source")}

    # What each method supplies.
    known: Array  # for damage and the two measures of lives: whether they can be told
    lacks: list[str]
    reach_stage: Array  # [flood, reach]

    def assess(self, detail: bool = True) -> Assessment:
        raise NotImplementedError

    def without_levee(self) -> Array:
        """Damage and lives by day and night in each flood if there were no levee; NaN where that cannot be told."""
        raise NotImplementedError


@dataclass(frozen=True)
class Boxes:
    rows: Rows
    apf: Array
    loss: Array  # [box, (damage, lives)]

    @classmethod
    def of(cls, case: Case, adjustment: Adjustment = UNCHANGED) -> "Boxes":
        rows = case.rows("risk_boxes")
        if not rows:
            return cls(rows, np.empty(0), np.empty((0, 2)))
        apf, damage, lives = (
            box_centre(rows[f"{name}_low"], rows[f"{name}_high"]) for name in ("apf", "damage", "life_loss")
        )
        apf = shift_odds(apf, adjustment.frequency * adjustment.odds_of(rows.mode_id))
        return cls(rows, apf, np.stack([damage, lives], 1) * adjustment.scale(3)[:2])
