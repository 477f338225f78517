"""Which of a system's inputs are uncertain, and their scores in each draw."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.decisions.adjustment import UNCHANGED, Adjustment
from leveerisk.engine.uncertainty import hazard, sampling
from leveerisk.engine.uncertainty.consequences import FLOOR_SCORES
from leveerisk.engine.uncertainty.hazard import BoundedStages
from leveerisk.tasks.event_tree.assessed import assess
from leveerisk.tasks.event_tree.model import Model, Variant
from leveerisk.tasks.event_tree.tree_model import TreeModel
from leveerisk.tasks.inundation.kinds import is_mapped
from leveerisk.tasks.stage import Case

# Inputs by their names in `sensitivity`.
OF_HAZARD = {"hazard", "storm rates"}
OF_LOSSES = {"damage", "life loss", "damage curves", "evacuation", "notice", "fatality rates"}
BOX_EDGES = ("apf", "damage", "life_loss")

Seed = tuple[str, ...]  # the ids that seed an input's draws, beside its name; systems with the same ids share them
WHOLE_STUDY: Seed = ()


class ModeInput(NamedTuple):
    name: str
    log_odds_sd: float


class UncertainSystem:
    """A system's best estimate, assessed in floods that reach as far as any draw, and its uncertain inputs."""

    def __init__(self, case: Case, adjustment: Adjustment = UNCHANGED, detail: bool = False) -> None:
        curve, settings = case.rows("hazard_functions"), case.settings
        self.spreads = settings.uncertainty
        self.stages = BoundedStages(curve.stage, curve.stage_p05, curve.stage_p95)
        self.hazard_is_drawn = self.stages.is_uncertain and not case.rows("hydrographs")
        self.from_structures = case.rows("exposure").first("source") in ("structures", "totals")
        self.with_loss_curve = set(case.rows("loss_curves").subbasin_id)
        has_both = self.from_structures and bool(self.with_loss_curve) and not is_mapped(case)
        self.from_curves = has_both or not self.from_structures
        self.adjustment = adjustment
        self.compliance = case.rows("exposure").first("compliance")  # given only if the method follows the evacuation
        variant = Variant(adjustment, curves_apart=has_both, evacuations=self.compliance is not None)
        if self.hazard_is_drawn:  # the hand method's intervals cannot follow a curve that moves
            fine = settings.risk.model_copy(update={"integration": "fine"})
            case = case.aside({}, settings.model_copy(update={"risk": fine}))
            variant = variant._replace(further_stages=hazard.stages_beyond_best(self.stages))
        if self.from_structures and self.spreads.floor_sd_feet > 0:
            variant = variant._replace(floor_errors=FLOOR_SCORES * self.spreads.floor_sd_feet * settings.foot)
        self.case, self.best = case, assess(case, variant, detail)
        self.floors_are_drawn = isinstance(self.best.model, TreeModel) and len(variant.floor_errors) > 0

    @cached_property
    def mode_inputs(self) -> list[ModeInput]:
        """Each mode's input. So that cutting a reach does not narrow the spread, some modes err together.

        Those are the default modes of one kind throughout a system, and the ratings of one kind in a segment.
        """
        if not self.best.model:
            return []
        default_sd, inputs = self.spreads.default_fragility_log_sd, []
        kind_of = dict(self.case.rows("failure_modes").records("mode_id", "screening_mode"))
        first_rated = _first_rated_alike(self.best.model, kind_of)
        for mode_id, source, given_sd in self.best.model.modes.records("mode_id", "source", "log_odds_sd"):
            if source == "default" and np.isnan(given_sd):
                kind = kind_of.get(mode_id) or mode_id.rsplit(":", 1)[-1]
                inputs.append(ModeInput(f"default fragility: {kind}", default_sd))
            else:
                inputs.append(ModeInput(f"fragility: {first_rated.get(mode_id, mode_id)}", np.nan_to_num(given_sd)))
        return inputs

    @cached_property
    def inputs(self) -> dict[str, Seed]:
        """Every input that has a spread, by name."""
        this_system, boxes = (self.case.key,), self.case.rows("risk_boxes")
        inputs: dict[str, Seed] = {mode.name: this_system for mode in self.mode_inputs if mode.log_odds_sd > 0}
        if self.best.model:
            inputs |= self._inputs_of_floods()
        for edge in BOX_EDGES:
            for mode_id, low, high in boxes.records("mode_id", f"{edge}_low", f"{edge}_high"):
                if high > low:
                    inputs[box_input(mode_id, edge)] = this_system
        return inputs

    def scores(self) -> Array:
        """The standard normal scores `[input, draw]`."""
        count, of_batch = self.spreads.realizations, self.case.shared
        scores = np.empty((len(self.inputs), count))
        for n, (name, seed) in enumerate(self.inputs.items()):
            names = ("scores", self.spreads.seed, name, *seed)
            scores[n] = of_batch[names] if names in of_batch else sampling.scores(count, *names)
            if seed == WHOLE_STUDY:
                of_batch[names] = scores[n].copy()
        return scores

    def hazard_stages(self, score: Array) -> Array:
        """The hazard's stages `[draw, point]` at the points of the model's curve."""
        model, stages = self.best.model, self.stages
        assert model is not None
        if not self.hazard_is_drawn:
            stages = BoundedStages(stages.best, stages.best, stages.best)
        if self.adjustment.flood_frequency != 1:  # that adds points, and may make the commonest ones certain
            kept = model.hazard_to_adjust.z[-len(model.river.hazard.z) :]
            stages = BoundedStages(*(np.interp(kept, model.todays_hazard.z, column) for column in stages))
        return hazard.drawn_stages(stages, score)

    def _inputs_of_floods(self) -> dict[str, Seed]:
        spreads, this_system = self.spreads, (self.case.key,)
        inputs: dict[str, Seed] = {}
        if self.hazard_is_drawn:
            inputs["hazard"] = (self.case.rows("systems").first("hazard_id"),)
        if self.best.of_storms and spreads.storm_rate_log_sd:
            inputs["storm rates"] = WHOLE_STUDY
        if self.floors_are_drawn:
            inputs["floor heights"] = this_system
        of_losses: list[tuple[str, Seed, float]] = []
        if self.from_structures:
            of_losses += [
                ("damage curves", WHOLE_STUDY, spreads.damage_log_sd),
                ("evacuation", this_system, spreads.evacuation_log_sd),
                ("fatality rates", WHOLE_STUDY, spreads.fatality_log_sd),
            ]
        if self.compliance is not None:
            notice = self.case.settings.evacuation
            of_losses.append(("notice", this_system, max(notice.notice_overtopping_spread, notice.notice_prior_spread)))
        if self.from_curves:
            of_losses += [
                ("damage", this_system, spreads.curve_damage_log_sd),
                ("life loss", this_system, spreads.curve_life_loss_log_sd),
            ]
        return inputs | {name: seed for name, seed, spread in of_losses if spread}


def _first_rated_alike(model: Model, kind_of: dict[str, str]) -> dict[str, str]:
    """For each rated screening mode, the first by id of those that rate its kind in its segment."""
    rated = (model.modes.source == "screening") & (model.modes.applies_to == "segment")
    segment_of = dict(zip(model.modes.mode_id[rated], model.reaches.segment_id[model.mode_reach[rated]]))
    first: dict[tuple[str | None, str], str] = {}
    return {mode: first.setdefault((segment_of[mode], kind_of[mode]), mode) for mode in sorted(segment_of)}


def box_input(mode_id: str, edge: str) -> str:
    """The name of the input that is one side of a box."""
    return f"box {mode_id}: {edge}"
