"""A system whose losses are curves of the hazard's stage, given or drawn from inundation grids."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.contracts.study.consequences import EVERY_MODE, NO_LEVEE
from leveerisk.engine.arrays import Array, on_curve
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk import curves as curve_risk
from leveerisk.engine.risk.curves import CurveAssessment, CurveSystem
from leveerisk.tasks.consequences.stage import LOSSES
from leveerisk.tasks.event_tree.model import Model
from leveerisk.tasks.rows import Rows


class CurveModel(Model):
    step = 0.1

    @property
    def method(self) -> str:  # type: ignore[override]
        return "grids" if self.case.rows("inundation_grids") else "curves"

    @cached_property
    def curves(self) -> dict[str | None, Rows]:
        return dict(self.case.rows("consequence_functions").groups("mode_id"))

    @cached_property
    def other_curves(self) -> list[dict[str | None, Rows]]:
        return [dict(rows.groups("mode_id")) for _, rows in self.case.rows("other_losses").groups("kind")]

    def curve_of(self, j: int, curves: dict[str | None, Rows]) -> Rows | None:
        """A mode's own curve, else its reach's, else that for every mode."""
        return curves.get(self.modes.mode_id[j]) or curves.get(self.modes.reach_id[j]) or curves.get(EVERY_MODE)

    def is_sudden(self, j: int) -> bool:
        return bool(self.modes.category[j] != "overtopping")

    @cached_property
    def floods(self) -> Floods:
        points = [rows.stage for rows in self.curves.values()]
        points += [rows.elevation for curves in self.other_curves for rows in curves.values()]
        points = [stages - self.adjustment.rise for stages in points]
        jumps = [np.append(stages[0], stages[1:][np.diff(stages) == 0]) for stages in points]
        return self.hazard_floods(points, jumps, np.arange(len(self.modes)), 3 if len(self.modes) <= 10 else 1)

    def sampled(self, function: Callable[[Array], Array]) -> Array:
        """A function of the hazard's stage in each flood. The hand method takes the mean of each interval's ends."""
        floods = self.floods
        return (function(floods.left) + function(floods.right)) / 2 if self.intervals else function(floods.at)

    def read(self, stages: Array, values: Array) -> Array:
        return self.sampled(lambda x: on_curve(x + self.adjustment.rise, stages, values))

    def _losses(self, rows: Rows | None, others: list[Rows | None], sudden: bool, missing: float) -> Array:
        names, nothing = (LOSSES[0], *(LOSSES[3:] if sudden else LOSSES[1:3])), np.zeros(len(self.floods))
        columns = [
            self.read(rows.stage, rows[name]) + rows[name][0] * 0 if rows else nothing + missing for name in names
        ]
        columns += [self.read(other.elevation, other.damage) if other else nothing for other in others]
        return np.stack(columns, 1) * self.adjustment.scale(len(columns))

    @cached_property
    def _tables(self) -> tuple[Array, Array]:
        """Losses with each mode and with none; NaN where unknown."""
        held = self._losses(self.curves.get(None), [curves.get(None) for curves in self.other_curves], False, 0.0)
        failed = np.empty((len(held), len(self.modes), held.shape[1]))
        for j in range(len(self.modes)):
            failed[:, j] = self._losses(
                self.curve_of(j, self.curves),
                [self.curve_of(j, c) for c in self.other_curves],
                self.is_sudden(j),
                np.nan,
            )
        return failed, held

    @cached_property
    def known(self) -> Array:  # type: ignore[override]
        failed, held = self._tables
        return ~np.isnan(failed[0, :, :3]).any(0) if len(self.modes) else ~np.isnan(held[0, :3]) & (None in self.curves)

    @cached_property
    def lacks(self) -> list[str]:  # type: ignore[override]
        bare = [self.modes.mode_id[j] for j in range(len(self.modes)) if not self.curve_of(j, self.curves)]
        if not self.curves:
            return ["structures" if self.method == "grids" else "consequences (subbasins or consequence_curves)"]
        return [f"consequences for mode {listed(bare)}"] if bare else []

    @cached_property
    def assumes_dry(self) -> bool:
        """Whether a loss that is known with a breach is not given without one."""
        return bool(
            self.known.any() and (None not in self.curves or np.isnan(self._tables[1][0, :3][self.known]).any())
        )

    @cached_property
    def reach_stage(self) -> Array:  # type: ignore[override]
        return self.surface.at_reaches(self.floods.at)

    def assess(self, detail: bool = True) -> CurveAssessment:
        system, several = self.case.rows("systems"), len(self.modes) > 1
        p = self.sampled(lambda x: self.mode_p(self.surface.at_reaches(x)))
        return curve_risk.assess(
            CurveSystem(
                p,
                np.nan_to_num(self._tables[0]),
                np.nan_to_num(self._tables[1]),
                system.first("combination", "competing") if several else "competing",
                system.first("joint_rule", "max"),
                self.correlation if several else 0.0,
            ),
            self.floods,
            detail,
        )

    def without_levee(self) -> Array:
        return self._losses(self.curves.get(NO_LEVEE), [], False, np.nan)
