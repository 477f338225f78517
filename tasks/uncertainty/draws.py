"""A system's uncertain inputs, and its results for given values of them."""

from functools import cached_property

import numpy as np
from scipy.special import ndtr

from leveerisk.contracts.settings import Risk
from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.fragility.modes import shift_odds
from leveerisk.engine.risk.curves import CurveAssessment
from leveerisk.engine.uncertainty import realizations, sampling
from leveerisk.engine.uncertainty.realizations import Drawn
from leveerisk.engine.uncertainty.sampling import FLOOR_SCORES
from leveerisk.tasks.event_tree.model import UNCHANGED, Adjustment, Model
from leveerisk.tasks.event_tree.stage import Evaluated, model_of
from leveerisk.tasks.event_tree.tree_model import TreeModel
from leveerisk.tasks.stage import Case

BOX_EDGES = ("apf", "damage", "life_loss")


class Draws:
    """`inputs` names each uncertain input, with the names that seed it: systems that share them share its draws."""

    def __init__(self, case: Case, adjustment: Adjustment = UNCHANGED, detail: bool = False) -> None:
        curve, self.spreads = case.rows("hazard_functions"), case.settings.uncertainty
        self.bounded = bool(curve) and not case.rows("hydrographs") and bool((curve.stage_p95 > curve.stage_p05).any())
        span = None
        if self.bounded:  # the hand method's intervals cannot follow a moving curve
            case = case.aside({}, case.settings.model_copy(update={"risk": Risk()}))
            low, high = sampling.hazard_stages(
                curve.stage, curve.stage_p05, curve.stage_p95, sampling.REACH * np.array([-1, 1])
            )
            span = np.concatenate(
                [np.linspace(low[0], curve.stage[0], 5)[:-1], np.linspace(curve.stage[-1], high[-1], 17)[1:]]
            )
        self.case, self.adjustment = case, adjustment
        self.from_structures = case.rows("exposure").first("source") in ("structures", "totals")
        model = model_of(case, adjustment, span)[0]
        self.floors = isinstance(model, TreeModel) and self.from_structures and self.spreads.floor_sd_feet > 0
        if isinstance(model, TreeModel) and self.floors:
            model.floor_errors = FLOOR_SCORES * self.spreads.floor_sd_feet * case.settings.foot
        self.best = Evaluated.of(case, model, adjustment, detail)

    @cached_property
    def mode_inputs(self) -> list[tuple[str, float]]:
        """Each mode's input and spread. Default modes of one kind err together throughout a system."""
        modes = self.best.model.modes if self.best.model else self.case.rows("modes").take(slice(0, 0))
        return [
            (f"default fragility: {mode.rsplit(':', 1)[1]}", self.spreads.default_fragility_log_sd)
            if mode.startswith("default:")
            else (
                f"fragility: {mode}",
                sd if sd == sd else self.spreads.default_fragility_log_sd * (source == "default"),
            )
            for mode, source, sd in modes.records("mode_id", "source", "log_odds_sd")
        ]

    @cached_property
    def inputs(self) -> dict[str, tuple[str, ...]]:
        own, spreads, model = (self.case.key,), self.spreads, self.best.model
        found: dict[str, tuple[str, ...]] = {name: own for name, sd in self.mode_inputs if sd > 0}
        if model:
            found |= {
                name: seed
                for name, seed, present in (
                    ("hazard", (self.case.rows("systems").first("hazard_id"),), self.bounded),
                    ("storm rates", (), model.storms and spreads.storm_rate_log_sd),
                    ("floor heights", own, self.floors),
                    ("damage curves", (), self.from_structures and spreads.damage_log_sd),
                    ("evacuation", own, self.from_structures and spreads.evacuation_log_sd),
                    ("fatality rates", (), self.from_structures and spreads.fatality_log_sd),
                    ("damage", own, not self.from_structures and spreads.curve_damage_log_sd),
                    ("life loss", own, not self.from_structures and spreads.curve_life_loss_log_sd),
                )
                if present
            }
        boxes = self.best.boxes.rows
        return found | {
            f"box {mode}: {edge}": own
            for edge in BOX_EDGES
            for mode, low, high in boxes.records("mode_id", f"{edge}_low", f"{edge}_high")
            if high > low
        }

    def scores(self) -> Array:
        """`[input, draw]`."""
        count, shared = self.spreads.realizations, self.case.shared
        keys = [("scores", self.spreads.seed, name, *seed) for name, seed in self.inputs.items()]
        for key in keys:
            if len(key) == 3 and key not in shared:
                shared[key] = sampling.scores(count, *key)
        return np.array([shared[key] if key in shared else sampling.scores(count, *key) for key in keys]).reshape(
            -1, count
        )

    def evaluate(self, scores: Array) -> "Sample":
        return Sample(self, dict(zip(self.inputs, scores)), scores.shape[1])


class Sample:
    """The system in some draws. Arrays are by draw first; losses are (damage, lives)."""

    def __init__(self, draws: Draws, scores: dict[str, Array], count: int) -> None:
        self.draws, self.best, self._scores, self.count = draws, draws.best, scores, count

    def z(self, name: str) -> Array:
        return self._scores.get(name, np.zeros(self.count))

    @property
    def model(self) -> Model:
        assert self.best.model is not None
        return self.best.model

    @cached_property
    def stages(self) -> Array:
        """The hazard's curve in each draw."""
        curve = self.best.case.rows("hazard_functions")
        rows = (
            np.searchsorted(curve.stage, self.model.hazard.stage)
            if len(curve) != len(self.model.hazard.stage)
            else slice(None)
        )
        low, high = (curve.stage_p05, curve.stage_p95) if self.draws.bounded else (curve.stage, curve.stage)
        return sampling.hazard_stages(curve.stage[rows], low[rows], high[rows], self.z("hazard"))

    @cached_property
    def weight(self) -> Array:
        assert self.best.assessment is not None
        floods = self.best.assessment.floods
        if self.draws.bounded:
            return sampling.flood_weights(floods, self.model.hazard, self.stages)
        return np.exp(self.draws.spreads.storm_rate_log_sd * self.z("storm rates"))[:, None] * floods.weight

    @cached_property
    def _factors(self) -> Array:
        """On damage and lives. For structures, no draw loses more than there is."""
        spreads, case = self.draws.spreads, self.best.case
        if not self.draws.from_structures:
            return np.exp(
                [spreads.curve_damage_log_sd * self.z("damage"), spreads.curve_life_loss_log_sd * self.z("life loss")]
            ).T
        exposure = case.rows("exposure")
        staying = exposure.first("staying_share", 1.0)
        stay = ratio(
            shift_odds(np.array(staying), np.exp(spreads.evacuation_log_sd * self.z("evacuation"))), staying, 1.0
        )
        factors = np.array(
            [
                np.exp(spreads.damage_log_sd * self.z("damage curves")),
                stay * np.exp(spreads.fatality_log_sd * self.z("fatality rates")),
            ]
        ).T
        pools, grids = case.rows("stage_consequences"), case.rows("consequence_functions")
        most = [
            sum(rows[name][-1] for _, rows in pools.groups("subbasin_id")) + grids[name].max(initial=0)
            for name in ("damage", "sudden_life_loss_night")
        ]
        there = np.array([exposure.first("property_value", np.inf), exposure.first("people", np.inf)])
        return np.minimum(factors, np.maximum(ratio(there, np.array(most), np.inf), 1.0))

    @cached_property
    def of_floods(self) -> Drawn:
        found, day = self.best.assessment, self.best.case.settings.consequences.day_weight
        assert found is not None
        measures, errors = found.levee.shape[1], len(FLOOR_SCORES) if self.draws.floors else 0
        mix = np.zeros((measures, 1 + max(errors, 1)))
        mix[1:3, 0] = day, 1 - day
        mix[np.arange(measures - errors, measures) if errors else 0, np.arange(1, mix.shape[1])] = 1.0
        odds = np.ones((self.count, found.share.shape[1]))
        for j, (name, sd) in enumerate(self.draws.mode_inputs):
            odds[:, j] = np.exp(sd * self.z(name))
        if isinstance(found, TreeAssessment):
            drawn = realizations.of_tree(found, self.weight, odds, mix)
        else:
            assert isinstance(found, CurveAssessment)
            drawn = realizations.of_curves(found, self.weight, odds, mix)
        hats = (
            np.array([np.interp(self.z("floor heights"), FLOOR_SCORES, unit) for unit in np.eye(errors)]).T
            if errors
            else 1.0
        )
        factors = np.where(self.model.known[:2], self._factors, np.nan)
        return Drawn(
            drawn.p_failure, *(np.stack([(part[:, 1:] * hats).sum(1), part[:, 0]], 1) * factors for part in drawn[1:])
        )

    @cached_property
    def boxes(self) -> Array:
        """`[(apf, damage, lives), box, draw]`."""
        boxes = self.best.boxes
        out = np.empty((3, len(boxes.apf), self.count))
        for e, (edge, best) in enumerate(zip(BOX_EDGES, (boxes.apf, *boxes.loss.T))):
            for b, (mode, low, high) in enumerate(boxes.rows.records("mode_id", f"{edge}_low", f"{edge}_high")):
                drawn = sampling.in_box(low, high, ndtr(self.z(f"box {mode}: {edge}")))
                out[e, b] = best[b] * ratio(drawn, np.sqrt(low * high), 1.0)
        return out

    @cached_property
    def results(self) -> dict[str, Array]:
        apf, levee = self.boxes[0].sum(0), (self.boxes[0] * self.boxes[1:]).sum(1).T
        nonbreach = drainage = np.full(levee.shape, np.nan)
        if self.best.model:
            p_failure, added, nonbreach, drainage = self.of_floods
            apf, levee = apf + self.best.annual(np.einsum("rf,rf->r", self.weight, p_failure)), levee + added
        parts, apf = (
            {"levee": levee, "nonbreach": nonbreach, "flood": levee + nonbreach + drainage},
            np.minimum(apf, 1.0),
        )
        return {
            "apf": apf,
            "mean_life_loss": ratio(levee[:, 1], apf, np.nan),
            **{f"{name}_{part}": loss[:, m] for part, loss in parts.items() for m, name in enumerate(("ead", "aall"))},
        }
