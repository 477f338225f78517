"""The event-tree stage: a system's risk from its floods, modes, consequences and boxes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.contracts.results.measures import RETURN_PERIODS
from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.risk import exceedance
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.curves import CurveAssessment
from leveerisk.tasks.event_tree import curve_results, loss_curves, tree_results
from leveerisk.tasks.event_tree.curve_model import CurveModel
from leveerisk.tasks.event_tree.model import UNCHANGED, Adjustment, Boxes, Model
from leveerisk.tasks.event_tree.tree_model import StormModel, TreeModel
from leveerisk.tasks.stage import Case, Stage

MUCH = 0.1  # of the risk; an end of the hazard curve that carries more gets a warning


def model_of(
    case: Case, adjustment: Adjustment = UNCHANGED, span: Array | None = None
) -> tuple[Model | None, list[str]]:
    """The system's floods and levee if they can be assessed, and otherwise what they lack."""
    reaches, storms = case.rows("reaches"), case.rows("hydrographs")
    in_tree = bool(case.rows("subbasins")) and not case.rows("inundation_grids")
    if storms:
        model = StormModel(case, adjustment)
        return (model, []) if len(model.storm_index) else (None, ["storms with a rate"])
    system, lacks = case.rows("systems"), []
    if system.first("hazard_id") and not case.rows("hazard_functions"):
        lacks.append("a rating or fit for its hazard")
    elif not (system.first("hazard_id") or (system.first("overtopping_aep") and not reaches)):
        lacks.append("a hazard or an overtopping_aep")
    beside_boxes = case.rows("risk_boxes") and case.rows("consequence_functions") and not in_tree
    lacks += [] if reaches or (beside_boxes and (lacks or system.first("hazard_id"))) else ["reaches"]
    if not lacks:
        return (TreeModel if in_tree else CurveModel)(case, adjustment, span), []
    if not (case.rows("stage_consequences") or case.rows("consequence_functions")):
        lacks.append("consequences")
    return None, [] if case.rows("risk_boxes") and not reaches and "consequences" in lacks else lacks


@dataclass(frozen=True)
class Evaluated:
    """A system's results a year. Losses are (damage, lives), NaN where unknown."""

    case: Case
    model: Model | None
    assessment: Assessment | None
    boxes: Boxes

    @classmethod
    def of(
        cls, case: Case, model: Model | None, adjustment: Adjustment = UNCHANGED, detail: bool = False
    ) -> "Evaluated":
        return cls(case, model, model.assess(detail) if model else None, Boxes.of(case, adjustment))

    def losses(self, measures: Array) -> Array:
        """From the assessment's measures along the last axis."""
        assert self.model is not None
        day = self.case.settings.consequences.day_weight
        pair = np.stack([measures[..., 0], measures[..., 2] + day * (measures[..., 1] - measures[..., 2])], -1)
        return np.where(self.model.known[:2], pair, np.nan)

    def annual(self, rate: Array) -> Array:
        return exceedance.annual(rate, self.model is not None and self.model.storms)

    def modes(self) -> dict[str, Array]:
        """The columns of `mode_risk`."""
        boxes = self.boxes
        parts = (
            [
                {
                    "reach_id": np.full(len(boxes.apf), None),
                    "mode_id": boxes.rows.mode_id,
                    "apf": boxes.apf,
                    "category": boxes.rows.category,
                    "source": np.full(len(boxes.apf), "box", object),
                    "loss": boxes.apf[:, None] * boxes.loss,
                }
            ]
            if boxes.rows or not self.model
            else []
        )
        if self.model and self.assessment:
            rates = self.assessment.floods.weight @ self.assessment.share
            total = rates.sum(keepdims=True)
            parts.append(
                self.model.labels
                | {"apf": rates * ratio(self.annual(total), total), "loss": self.losses(self.assessment.mode_loss)}
            )
        return parts[0] if len(parts) == 1 else {name: np.concatenate([p[name] for p in parts]) for name in parts[0]}

    def risks(self, modes: dict[str, Array] | None = None) -> dict[str, Any]:
        """The columns that `system_risk`, scenarios and alternatives share."""
        modes = modes or self.modes()
        if not len(modes["apf"]):
            return {}
        apf, over, levee = modes["apf"].sum(), modes["category"] == "overtopping", modes["loss"].sum(0)
        nonbreach = drainage = np.full(2, np.nan)
        if found := self.assessment:
            nonbreach, drainage = self.losses(
                np.array([found.floods.weight @ found.nonbreach, found.floods.weight @ found.drainage])
            )
        parts = {"levee": levee, "nonbreach": nonbreach, "drainage": drainage, "flood": levee + nonbreach + drainage}
        return {
            "apf": min(apf, 1.0),
            "apf_prior": modes["apf"][~over].sum() / max(apf, 1.0),
            "apf_overtopping": modes["apf"][over].sum() / max(apf, 1.0),
            "mean_life_loss": levee[1] / min(apf, 1.0) if apf > 0 else np.nan,
            **{f"{name}_{part}": loss[m] for part, loss in parts.items() for m, name in enumerate(("ead", "aall"))},
        }


def compute(case: Case) -> None:
    model, lacks = model_of(case)
    system = Evaluated.of(case, model, detail=True)
    modes = system.modes()
    results = system.risks(modes)
    if results:
        results |= _by_mode(case, modes) | {"method": model.method if model else "boxes"}
        results["above_fn_guideline"] = loss_curves.write(case, system.model, system.assessment, system.boxes)
    if model and system.assessment:
        lacks = list(model.lacks)
        results |= _by_flood(system, model, system.assessment, modes)
        if isinstance(model, TreeModel) and isinstance(system.assessment, TreeAssessment):
            tree_results.write(case, model, system.assessment, system.losses)
        elif isinstance(model, CurveModel) and isinstance(system.assessment, CurveAssessment):
            curve_results.write(case, model, system.assessment)
        if not np.isnan(case.rows("mode_curves").probability_unaided).all():
            unaided = Evaluated.of(case, model_of(case, Adjustment(unaided=True))[0]).risks()
            results |= {f"{name}_unaided": unaided[name] for name in ("apf", "aall_levee", "ead_levee")}
    _say_what_lacks(case, results, lacks)
    case.add("system_results", **results, lacks="; ".join(lacks) or None)


def _say_what_lacks(case: Case, results: dict[str, Any], lacks: list[str]) -> None:
    unknown = [
        what
        for name, what in (("aall_levee", "life loss"), ("ead_levee", "damage"))
        if np.isnan(results.get(name, np.nan))
    ]
    if unknown and not lacks:
        lacks.append(" and ".join(unknown))
    if len(unknown) == 2:
        case.find("warning", "systems", f"not assessed: it lacks {'; '.join(lacks)}.")
    elif unknown == ["life loss"]:
        case.find("warning", "systems", "its life loss is unknown, so it ranks below every system with life risk.")
    elif lacks and results.get("method") == "boxes" and lacks != unknown:
        case.find("warning", "systems", f"only its boxes are assessed: it lacks {'; '.join(lacks)}.")


def _by_mode(case: Case, modes: dict[str, Array]) -> dict[str, Any]:
    apf, (damage, lives), over = modes["apf"], modes["loss"].T, modes["category"] == "overtopping"
    case.add(
        "mode_risk",
        **{name: column for name, column in modes.items() if name != "loss"},
        aall_levee=lives,
        ead_levee=damage,
        mean_life_loss=ratio(lives, apf, np.nan),
    )
    if apf.sum() > 1 + 1e-9:
        case.find("warning", "risk_boxes", f"the probabilities add up to {apf.sum():.3g}; apf is held at 1.")
    boxes = case.rows("risk_boxes")
    if uncategorised := [mode for mode, category in boxes.records("mode_id", "category") if category is None]:
        case.find("default", "risk_boxes", f"{listed(uncategorised)}: no category, so counted prior to overtopping.")
    results = {
        f"{name}_{part}": (loss * which).sum()
        for name, loss in (("aall", lives), ("ead", damage))
        for part, which in (("prior", ~over), ("overtopping", over))
    }
    return results | {
        "default_performance": apf[modes["source"] == "default"].sum() / apf.sum()
        if apf.any()
        else float((modes["source"] == "default").mean())
    }


def _by_flood(system: Evaluated, model: Model, found: Assessment, modes: dict[str, Array]) -> dict[str, Any]:
    case, weight, reaches = system.case, found.floods.weight, model.reaches
    overtopped = model.reach_stage > reaches.crest_elevation
    aeps = (
        system.annual(weight @ overtopped)
        if model.storms
        else model.hazard.exceedance(model.surface.at_hazard(np.arange(len(reaches)), reaches.crest_elevation))
    )
    flooded = system.annual(weight @ np.where(overtopped.any(1), 1.0, found.p_failure)) + system.boxes.apf.sum()
    saved = system.losses(weight @ (model.without_levee() - (found.levee + found.nonbreach + found.drainage)[:, :3]))
    saved -= system.boxes.apf @ system.boxes.loss
    results = {"aep_flooded": min(flooded, 1.0), "ead_saved": saved[0], "aall_saved": saved[1]}
    if reaches:
        results |= {
            "overtopping_aep": aeps.max(),
            "first_overtopped": reaches.reach_id[aeps.argmax()] if aeps.any() else None,
        }
        own = slice(len(system.boxes.apf), None)
        reach = np.array([model.reach_index[name] for name in modes["reach_id"][own]])
        apf, damage, lives = (
            np.bincount(reach, column[own], len(reaches)) for column in (modes["apf"], *modes["loss"].T)
        )
        case.add(
            "reach_risk",
            reach_id=reaches.reach_id,
            apf=apf,
            aall_levee=lives,
            ead_levee=damage,
            overtopping_aep=aeps,
            **{f"stage_{years}": row for years, row in zip(RETURN_PERIODS, _return_stages(model, found))},
        )
    for k, kind in enumerate(model.kinds, 3):
        levee, nonbreach, drainage = (weight @ part[:, k] for part in (found.levee, found.nonbreach, found.drainage))
        case.add(
            "other_risk", kind=kind, ead_levee=levee, ead_nonbreach=nonbreach, ead_flood=levee + nonbreach + drainage
        )
    if not model.storms:
        _response(system, model, found)
        _hazard_warnings(case, model, found, float(aeps.max(initial=0)))
    return results


def _return_stages(model: Model, found: Assessment) -> Array:
    """`[return period, reach]`; NaN where the storms are too rare to have one."""
    rates = exceedance.rates_of(RETURN_PERIODS, model.storms)
    if not model.storms:
        return model.surface.at_reaches(model.hazard.stage_at(rates))
    order = np.argsort(-model.reach_stage, 0)
    passed = (np.cumsum(found.floods.weight[order], 0) < rates[:, None, None]).sum(1)
    stages = np.vstack([np.take_along_axis(model.reach_stage, order, 0), np.full(order.shape[1], np.nan)])
    return np.take_along_axis(stages, passed, 0)


def _response(system: Evaluated, model: Model, found: Assessment) -> None:
    floods = found.floods
    rows = np.flatnonzero((floods.chance > 0) & (floods.high > 1e-9))
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, 30).astype(np.int64))]
    p = found.p_failure[rows]
    levee, held = system.losses(ratio(found.levee[rows], p[:, None])), system.losses(found.nonbreach[rows])
    system.case.add(
        "system_response",
        stage=floods.at[rows],
        aep=(floods.low + floods.high)[rows] / 2,
        p_failure=p,
        damage_levee=levee[:, 0],
        life_loss_levee=levee[:, 1],
        damage_nonbreach=held[:, 0],
        life_loss_nonbreach=held[:, 1],
    )


def _hazard_warnings(case: Case, model: Model, found: Assessment, overtopping_aep: float) -> None:
    floods, hazard = found.floods, model.hazard
    risk = floods.weight[:, None] * np.hstack([found.p_failure[:, None], (found.levee + found.nonbreach)[:, :3]])
    for end, which, at in (
        (-1, "rarest", floods.at >= hazard.stage[-1]),
        (0, "commonest", floods.at <= hazard.stage[0]),
    ):
        carried = ratio(risk[at].sum(0), risk.sum(0)).max()
        if carried > MUCH and (end or hazard.aep[0] < 1):
            case.find(
                "warning",
                "hazard_curves",
                f"{carried:.0%} of the risk lies beyond the hazard curve's {which} "
                f"point, AEP {hazard.aep[end]:.2g}, where the stage is held level. Extend the curve.",
            )
    if overtopping_aep >= 0.5 and case.rows("hazard_fits"):
        case.find(
            "warning",
            "reaches",
            f"the levee overtops with an AEP of {overtopping_aep:.2g}. Check that its "
            "crest and its hazard share units and datum.",
        )
    if len(model.modes) and not found.p_failure[floods.chance > 0].any():
        case.find(
            "warning",
            "failure_modes",
            f"no flood of the hazard, up to a stage of {hazard.stage[-1]:.4g}, "
            "reaches any fragility curve, so apf is 0. Extend the hazard curve, and check their units.",
        )


STAGE = Stage(
    "event_tree",
    "system_id",
    compute,
    reads=(
        "systems",
        "hazard_functions",
        "hazard_fits",
        "profiles",
        "hydrograph_shapes",
        "storms",
        "hydrographs",
        "rainfall",
        "runup",
        "reaches",
        "reach_properties",
        "modes",
        "mode_curves",
        "closures",
        "pumps",
        "component_failures",
        "risk_boxes",
        "assumptions",
        "subbasins",
        "sills",
        "storage_functions",
        "stage_consequences",
        "consequence_functions",
        "other_losses",
        "inundation_grids",
        "placed_structures",
    ),
    writes=(
        "system_results",
        "mode_risk",
        "reach_risk",
        "system_response",
        "branches",
        "storm_branches",
        "storm_risk",
        "elevation_exceedance",
        "flood_levels",
        "pump_cases",
        "loss_exceedance",
        "loss_summary",
        "other_risk",
        "level_rates",
        "grid_rates",
        "flood_losses",
    ),
    settings=("risk", "basin", "consequences.day_weight", "consequences.structure_risk"),
    only_with={"storms": ("hydrographs",)},
)
