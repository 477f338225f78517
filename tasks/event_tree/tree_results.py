"""What the event-tree stage says further of a system with subbasins: branches, storms and water levels."""

from collections.abc import Callable

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.contracts.results.measures import RETURN_PERIODS
from leveerisk.engine.arrays import Array
from leveerisk.engine.basin import branches
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.basin.floodings import PUMP_CASES, Levels, SubbasinOutcome
from leveerisk.engine.basin.system import Linked
from leveerisk.engine.hazard.floods import stretches
from leveerisk.engine.risk import exceedance
from leveerisk.tasks.event_tree.tree_model import StormModel, TreeModel
from leveerisk.tasks.hazard.loading import FLOOD_HOURS
from leveerisk.tasks.stage import Case

BRANCHES = np.arange(1, 13)
Losses = Callable[[Array], Array]


def write(case: Case, model: TreeModel, found: TreeAssessment, losses: Losses) -> None:
    names, spread = list(model.subbasin_index), stretches(found.floods)
    for linked, outcome in zip(found.layout.linked, found.outcomes):
        has_levels = all(model.has_storage[s] for s in linked.subbasins)
        for s, subbasin in enumerate(outcome.subbasins):
            tree = branches.branches(found.layout, linked, s, subbasin.sums, outcome.active)
            name = names[linked.subbasins[s]]
            _branches(case, model, found, name, tree, losses)
            if isinstance(model, StormModel):
                columns = branches.by_storm(tree, linked, s, found.floods.chance, found.floods.storm)
                case.add(
                    "storm_branches",
                    subbasin_id=name,
                    storm_id=np.repeat(model.storm_rows.storm_id, 12),
                    branch=np.tile(BRANCHES, len(model.storm_rows)),
                    **{key: values.ravel() for key, values in columns.items() if has_levels or key == "probability"},
                )
            if has_levels:
                _levels(case, model, found, name, linked, s, subbasin, spread, losses)
        if outcome.sampled and found.layout.events:
            case.find(
                "note",
                "subbasins",
                f"{listed(names[s] for s in linked.subbasins)}: there are too many states "
                "to list, so they are sampled. Raise basin.states to check that the results stand.",
            )
    if isinstance(model, StormModel):
        _storms(case, model, found, losses)
    _remarks(case, model)


def _branches(
    case: Case, model: TreeModel, found: TreeAssessment, name: str, tree: branches.Branches, losses: Losses
) -> None:
    together = np.zeros(len(found.floods), np.int64)
    rate, *measures = (
        tree.twelve(values, found.floods.weight, together, 1)[0]
        for values in (tree.chance, *(tree.sums[..., q] for q in (5, 6, 7)))
    )
    damage, lives = losses(np.stack(measures, 1)).T
    case.add("branches", subbasin_id=name, branch=BRANCHES, rate=rate, ead_flood=damage, aall_flood=lives)


def _levels(
    case: Case,
    model: TreeModel,
    found: TreeAssessment,
    name: str,
    linked: Linked,
    s: int,
    outcome: SubbasinOutcome,
    spread: Array,
    losses: Losses,
) -> None:
    floods, (grid, table) = found.floods, linked.basin.losses[s]
    targets = exceedance.rates_of(RETURN_PERIODS, model.storms)

    def curve_of(levels: Levels) -> tuple[exceedance.Curve, dict[str, float]]:
        curve = exceedance.curve(levels.depths, floods.weight, spread, floods.continuous, even=True)
        depths = exceedance.read_off(*curve, targets)[0]
        return curve, {f"elevation_{years}": grid[0] + depth for years, depth in zip(RETURN_PERIODS, depths)}

    curve, return_levels = curve_of(outcome.levels[0])
    case.add(
        "elevation_exceedance",
        subbasin_id=name,
        elevation=grid[0] + curve.value,
        rate=curve.rate,
        aep=exceedance.annual(curve.rate, model.storms),
    )
    case.add("flood_levels", subbasin_id=name, **return_levels)
    if case.settings.consequences.structure_risk and case.rows("placed_structures"):
        case.add(
            "level_rates", subbasin_id=name, warned=outcome.levels[0].rates[:1], sudden=outcome.levels[0].rates[1:]
        )
    for share, levels in zip(PUMP_CASES, outcome.levels[1:]):
        damage, lives = losses(np.einsum("ng,ngm->m", levels.rates, table))
        case.add(
            "pump_cases", subbasin_id=name, pump_share=share, **curve_of(levels)[1], ead_flood=damage, aall_flood=lives
        )
    top = model.storage[linked.subbasins[s]][0][-1]
    above = np.interp(top - grid[0], curve.value, curve.rate) if len(curve.value) else 0.0
    if above > max(1e-3 * curve.rate.max(initial=0), 1e-9):
        case.find(
            "warning",
            "storage_curves",
            f"water in subbasin {name} rises above its storage curve, {top:.4g}, "
            f"{above:.2g} times a year. The curve is continued along its last segment: extend it.",
        )


def _storms(case: Case, model: StormModel, found: TreeAssessment, losses: Losses) -> None:
    floods, first = found.floods, np.flatnonzero(np.diff(found.floods.storm, prepend=-1))
    levee, flood = (
        losses(np.add.reduceat(floods.weight[:, None] * part, first))
        for part in (found.levee, found.levee + found.nonbreach + found.drainage)
    )
    case.add(
        "storm_risk",
        storm_id=model.storm_rows.storm_id,
        rate=model.storm_rows.rate,
        p_failure=np.add.reduceat(floods.chance * found.p_failure, first),
        ead_levee=levee[:, 0],
        aall_levee=levee[:, 1],
        ead_flood=flood[:, 0],
        aall_flood=flood[:, 1],
    )


def _remarks(case: Case, model: TreeModel) -> None:
    pumps, rain = case.rows("pumps"), case.rows("rainfall")
    if (
        not model.storms
        and not case.rows("hydrograph_shapes")
        and not case.rows("systems").first("flood_duration_hours")
    ):
        case.find("default", "systems", f"flood_duration_hours is missing, and is assumed to be {FLOOD_HOURS:g}.")
    if (unknown := np.isnan(pumps.capacity)).any():
        case.find(
            "default", "pumps", f"capacity is missing for {listed(pumps.pump_id[unknown])}, so it removes nothing."
        )
    if isinstance(model, StormModel):
        wanted = len(model.storm_rows) * len(model.subbasin_index)
        if dry := wanted - int(np.isin(rain.storm_id, model.storm_rows.storm_id).sum()):
            case.find(
                "default",
                "rainfall",
                f"{dry:,} of {wanted:,} pairs of storm and subbasin have no rainfall, and are taken as dry.",
            )
