"""One assessment of a system: its floods by their method, and its boxes beside them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.decisions.adjustment import Adjustment
from leveerisk.engine.measures import MEASURE_COUNT, Loss, Reporting
from leveerisk.engine.risk import annual
from leveerisk.engine.risk.annual import ByCause, ModeRisk, Risk
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.boxes import NO_BOXES, Boxes, centre
from leveerisk.tasks.event_tree import method
from leveerisk.tasks.event_tree.model import BEST_ESTIMATE, Model, ModeLabels, Variant
from leveerisk.tasks.stage import Case


@dataclass(frozen=True)
class AssessedSystem:
    case: Case
    boxes: Boxes
    model: Model | None  # None if its floods cannot be assessed
    floods: Assessment | None
    lacks: list[str]  # what it would need for a model

    @property
    def of_storms(self) -> bool:
        return self.floods is not None and self.floods.floods.of_storms

    @cached_property
    def reporting(self) -> Reporting:
        if self.model:
            return self.model.reporting
        return Reporting(self.case.settings.consequences.day_weight, np.ones(MEASURE_COUNT, bool))

    @cached_property
    def of_flood_modes(self) -> ModeRisk:
        """The risk of each of the model's modes."""
        assert self.floods is not None
        return annual.of_modes(self.floods, self.reporting)

    @cached_property
    def by_mode(self) -> ModeRisk:
        """The risk of each box, and then of each of the model's modes."""
        if not self.model:
            return annual.of_boxes(self.boxes)
        if not len(self.boxes.apf):
            return self.of_flood_modes
        return annual.joined(annual.of_boxes(self.boxes), self.of_flood_modes)

    @cached_property
    def labels(self) -> ModeLabels:
        """The names of the entries of `by_mode`."""
        rows = self.case.rows("risk_boxes")
        if self.model and not rows:
            return self.model.labels
        boxes = ModeLabels(np.full(len(rows), None), rows.mode_id, rows.category, np.full(len(rows), "box", object))
        return boxes.followed_by(self.model.labels) if self.model else boxes

    @cached_property
    def by_overtopping(self) -> Array:
        """Whether each entry of `by_mode` is a breach by overtopping. Every other counts as prior to overtopping."""
        return self.labels.category == "overtopping"

    @cached_property
    def risk(self) -> Risk | None:
        """None if the system has neither a failure mode nor a box."""
        if not len(self.boxes.apf) and not (self.floods and self.floods.mode_count):
            return None
        return annual.of_system(self.boxes, self.floods, self.reporting)

    @cached_property
    def loss_without_levee(self) -> Array:
        """By `[flood, main measure]`."""
        assert self.model is not None and self.floods is not None
        return self.model.loss_without_levee(self.floods)

    @cached_property
    def saved_by_levee(self) -> Loss:
        """What the levee saves a year, against having none."""
        assert self.floods is not None
        return annual.saved_by_levee(self.floods, self.loss_without_levee, self.boxes, self.reporting)

    @cached_property
    def causes(self) -> dict[str, ByCause]:
        """The parts of the apf and of the levee risk that come `prior` to overtopping, and by `overtopping`."""
        return {
            "prior": annual.of_cause(self.by_mode, ~self.by_overtopping),
            "overtopping": annual.of_cause(self.by_mode, self.by_overtopping),
        }

    def columns(self) -> dict[str, Any]:
        """The columns that `system_risk`, `scenario_risk` and `alternative_risk` share."""
        if self.risk is None:
            return {}
        return risk_columns(self.risk) | {f"apf_{name}": cause.apf for name, cause in self.causes.items()}


def assess(case: Case, variant: Variant = BEST_ESTIMATE, detail: bool = False) -> AssessedSystem:
    """Assess a system. With `detail`, its floods also get their distributions of loss, branches and water levels."""
    model, lacks = method.choose(case, variant)
    return AssessedSystem(case, _boxes(case, variant.adjustment), model, model.assess(detail) if model else None, lacks)


def loss_columns(part: str, annual_loss: Loss) -> dict[str, Any]:
    """An annual loss as the columns `ead_PART` and `aall_PART`."""
    return {f"ead_{part}": annual_loss.damage, f"aall_{part}": annual_loss.lives}


def risk_columns(risk: Risk) -> dict[str, Any]:
    """A risk as the columns of `system_risk` that hold it."""
    return {
        "apf": risk.apf,
        "mean_life_loss": risk.mean_life_loss,
        **loss_columns("levee", risk.levee),
        **loss_columns("nonbreach", risk.nonbreach),
        **loss_columns("drainage", risk.drainage),
        **loss_columns("flood", risk.flood),
    }


def _boxes(case: Case, adjustment: Adjustment) -> Boxes:
    rows = case.rows("risk_boxes")
    if not rows:
        return NO_BOXES
    loss = Loss(centre(rows.damage_low, rows.damage_high), centre(rows.life_loss_low, rows.life_loss_high))
    return adjustment.on_boxes(Boxes(centre(rows.apf_low, rows.apf_high), loss), rows.mode_id)
