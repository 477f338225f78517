"""A system whose losses are curves of the hazard's stage, either given or drawn from inundation grids."""

from functools import cached_property

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.contracts.study.consequences import EVERY_MODE, NO_LEVEE
from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.measures import LONG_NOTICE, MAIN_MEASURES, MEASURE_COUNT
from leveerisk.engine.risk import curves
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.curves import CurveAssessment, CurveSystem
from leveerisk.engine.risk.integration import floods_for_curves
from leveerisk.tasks.consequences.columns import LOSS_COLUMNS
from leveerisk.tasks.event_tree.model import Model
from leveerisk.tasks.fragility import closure_modes
from leveerisk.tasks.inundation.kinds import is_over_terrain
from leveerisk.tasks.rows import Rows

NO_BREACH = None  # the mode_id of the curve of losses without a failure
Curves = dict[str | None, Rows]  # by mode_id


class CurveModel(Model):
    @property
    def method(self) -> str:
        if is_over_terrain(self.case):
            return "terrain"
        return "grids" if self.case.rows("inundation_grids") else "curves"

    @property
    def loss_source(self) -> str:
        return {"grids": "inundation_grids", "terrain": "terrain"}.get(self.method, "consequence_curves")

    @cached_property
    def known(self) -> Array:
        if len(self.modes):
            return ~np.isnan(self._with_failure[0, :, MAIN_MEASURES]).any(0)
        return ~np.isnan(self._without_failure[0, MAIN_MEASURES]) & (NO_BREACH in self.curves)

    @property
    def lacks(self) -> list[str]:
        if not self.curves and self.method == "terrain":
            return ["structures and a terrain that fit its levee"]
        if not self.curves:
            return ["structures" if self.method == "grids" else "consequences (subbasins or consequence_curves)"]
        bare = [mode_id for mode, mode_id in enumerate(self.modes.mode_id) if not self.curve_of(mode, self.curves)]
        return [f"consequences for mode {listed(bare)}"] if bare else []

    @cached_property
    def reach_stage(self) -> Array:
        return self.river.surface.at_reaches(self.floods.load)

    def assess(self, detail: bool) -> CurveAssessment:
        row, several_modes = self.case.rows("systems"), len(self.modes) > 1
        section_p = curves.in_floods(lambda stage: self.section_p(self.river.surface.at_reaches(stage)), self.floods)
        system = CurveSystem(
            modes=self.performance(section_p),
            with_failure=np.nan_to_num(self._with_failure),
            without_failure=np.nan_to_num(self._without_failure),
            combination=row.first("combination", self.default_combination) if several_modes else "competing",
            joint_rule=row.first("joint_rule", "max"),
            correlation=self.correlation if several_modes else 0.0,
        )
        return curves.assess(system, self.floods, detail)

    @property
    def default_combination(self) -> str:
        """A closure is open from the start. If it competed, it would always fail first, and rule out every breach."""
        return "joint" if (self.modes.source == closure_modes.SOURCE).any() else "competing"

    def loss_without_levee(self, assessed: Assessment) -> Array:
        return self._losses(self.curves.get(NO_LEVEE), [], LONG_NOTICE, without_curve=np.nan)[:, MAIN_MEASURES]

    @cached_property
    def curves(self) -> Curves:
        return dict(self.case.rows("consequence_functions").groups("mode_id"))

    @cached_property
    def floods(self) -> Floods:
        points = [curve.stage for curve in self.curves.values()]
        points += [curve.elevation for of_kind in self._other_curves for curve in of_kind.values()]
        hazard_stages = [stages - self.adjustment.water_rise for stages in points]
        every_mode = self.following(np.arange(len(self.modes)))
        return floods_for_curves(self.river, every_mode, hazard_stages, self.case.settings.foot)

    @property
    def assumes_dry(self) -> bool:
        """Whether a loss that is known with a breach is not given without one."""
        if not self.known.any():
            return False
        return NO_BREACH not in self.curves or bool(np.isnan(self._without_failure[0, MAIN_MEASURES][self.known]).any())

    def curve_of(self, mode: int, among: Curves) -> Rows | None:
        """A mode's own curve, or else its reach's, or else that for every mode."""
        return among.get(self.modes.mode_id[mode]) or among.get(self.modes.reach_id[mode]) or among.get(EVERY_MODE)

    def notice_of(self, mode: int) -> int:
        return curves.notice_for(overtopping=self.modes.category[mode] == "overtopping")

    def read(self, stages: Array, values: Array) -> Array:
        """A curve's value in each flood."""
        value = curves.read_curve(stages, values, self.floods, self.adjustment.water_rise)
        if self.variant.continued_losses:
            return value + curves.read_beyond_end(stages, values, self.floods, self.adjustment.water_rise)
        return value

    @cached_property
    def _other_curves(self) -> list[Curves]:
        """For each of `other_kinds`."""
        return [dict(rows.groups("mode_id")) for _, rows in self.case.rows("other_losses").groups("kind")]

    @cached_property
    def _without_failure(self) -> Array:
        others = [of_kind.get(NO_BREACH) for of_kind in self._other_curves]
        return self._losses(self.curves.get(NO_BREACH), others, LONG_NOTICE, without_curve=0.0)

    @cached_property
    def _with_failure(self) -> Array:
        losses = np.empty((len(self.floods), len(self.modes), self.measures.how_many))
        for mode in range(len(self.modes)):
            others = [self.curve_of(mode, of_kind) for of_kind in self._other_curves]
            curve = self.curve_of(mode, self.curves)
            losses[:, mode] = self._losses(curve, others, self.notice_of(mode), without_curve=np.nan)
        return losses

    def _losses(self, curve: Rows | None, others: list[Rows | None], notice: int, without_curve: float) -> Array:
        """The losses `[flood, measure]` of one curve and the further kinds of damage that go with it."""
        losses = np.zeros((len(self.floods), self.measures.how_many))
        for measure, column in enumerate(LOSS_COLUMNS[notice]):
            if not curve:
                losses[:, measure] = without_curve
            elif np.isnan(curve[column][0]):
                losses[:, measure] = np.nan
            else:
                losses[:, measure] = self.read(curve.stage, curve[column])
        for measure, other in enumerate(others, MEASURE_COUNT):
            if other:
                losses[:, measure] = self.read(other.elevation, other.damage)
        if curve:
            for measure, column in zip(self.measures.of_evacuations, self.evacuation_columns(notice)):
                losses[:, measure] = self.read(curve.stage, curve[column])
        return losses * self.loss_factors
