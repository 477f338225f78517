"""The consequence stage: each subbasin's storage and loss by level, or each breach's loss by stage."""

import numpy as np

from leveerisk.contracts.findings import counted, listed
from leveerisk.contracts.study.consequences import PEOPLE_COLUMNS
from leveerisk.engine.arrays import Array, on_curve
from leveerisk.engine.consequences import structures
from leveerisk.engine.consequences.structures import Evacuation, Inventory
from leveerisk.engine.inundation import storage
from leveerisk.tasks.consequences import inventory
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case, Stage

LOSSES = ("damage", "life_loss_day", "life_loss_night", "sudden_life_loss_day", "sudden_life_loss_night")
STEP_FEET = 1e-5  # the width of a step in a table that is read linearly


def compute(case: Case) -> None:
    rows, gridded = case.rows("structures"), bool(case.rows("inundation_grids"))
    if rows:
        inventory.remark(case, rows, gridded)
    if gridded:
        sources, estimated = _from_grids(case, rows), False
    elif case.rows("subbasins"):
        sources, estimated = _subbasins(case, rows)
    else:
        sources, estimated = _from_curves(case), False
    _exposure(case, rows, sources, estimated)


def _columns(case: Case, losses: Array) -> dict[str, Array]:
    day = case.settings.consequences.day_weight
    return dict(zip(LOSSES, losses.T), life_loss=losses[:, 2] + day * (losses[:, 1] - losses[:, 2]))


def _own_losses(rows: Rows, x: Array, at: Array) -> Array:
    """A study's curve at some points, in the order of LOSSES. Each measure follows the rows that give it."""
    damage, lives = (
        on_curve(at, x[~np.isnan(y)], y[~np.isnan(y)]) if not np.isnan(y).all() else at * np.nan
        for y in (rows.damage, rows.life_loss)
    )
    return np.stack([damage, *[lives] * 4], 1)


def _from_curves(case: Case) -> set[str]:
    for mode, rows in case.rows("consequence_curves").groups("mode_id"):
        between = _own_losses(rows, rows.stage, rows.stage)
        given = np.stack([rows.damage, *[rows.life_loss] * 4], 1)
        case.add(
            "consequence_functions",
            mode_id=mode,
            stage=rows.stage,
            **_columns(case, np.where(np.isnan(given), between, given)),
        )
    return {"curves"} if case.rows("consequence_curves") else set()


def _masked(losses: Array, no_damage: bool, no_life: bool) -> Array:
    return np.where([no_damage, *[no_life] * 4], np.nan, losses)


def _from_grids(case: Case, rows: Rows) -> set[str]:
    grids = case.rows("grid_samples")
    if not rows or not grids:
        return set()
    found, blind = inventory.of_structures(case, rows), np.zeros((2, len(rows)), bool)
    for n in range(len(grids)):
        grid = grids.take(slice(n, n + 1))
        water, place = inventory.inundation(found, grid), {"mode_id": grid.mode_id[0], "stage": grid.stage[0]}
        case.add(
            "consequence_functions", **place, **_columns(case, _masked(water.losses()[None], *inventory.unknown(rows)))
        )
        case.add("grid_coverage", **place, **inventory.coverage(grid.depth[0]), collapsed=water.collapsed.sum())
        blind |= grid.depth[0] == np.array([[-1.0], [-2.0]])
    for which, where in zip(blind, ("on no-data cells of", "outside")):
        if which.any():
            case.find(
                "warning",
                "inundation_grids",
                f"{counted(int(which.sum()), 'structure')} worth "
                f"{inventory.worth(rows, which):,.0f} stand {where} some grid, and count as dry in it. "
                "See grid_coverage.",
            )
    if isinstance(found.evacuation, Evacuation):
        for name, effect in (("velocity", "no building collapses"), ("arrival", "the water arrives at once")):
            if count := sum(cell is None for cell in grids[name]):
                case.find("default", "inundation_grids", f"{count} of the grids have no {name}, so {effect} in them.")
    return {"structures"}


def _subbasins(case: Case, rows: Rows) -> tuple[set[str], bool]:
    by_subbasin = {
        name: dict(table.groups("subbasin_id"))
        for name, table in (
            ("structures", rows),
            *((name, case.rows(name)) for name in ("storage_curves", "terrain_storage", "loss_curves")),
        )
    }
    subbasins, sources, estimated = case.rows("subbasins"), set(), False
    area = np.nan_to_num(subbasins.area, nan=1.0)
    for s, (name, subbasin) in enumerate(subbasins.groups("subbasin_id")):
        own, curve = by_subbasin["structures"].get(name), by_subbasin["loss_curves"].get(name)
        found, unknown = _inventory(case, subbasin, own, area[s] / area.sum())
        held, source = _storage(
            case, subbasin, found, by_subbasin["storage_curves"].get(name), by_subbasin["terrain_storage"].get(name)
        )
        if held is None:
            continue
        case.add("storage_functions", subbasin_id=name, elevation=held[0], volume=held[1], source=source)
        estimated |= source == "estimate"
        if curve:
            sources.add("curves")
            levels = _levels(case, name, held[0], curve.elevation)
            losses = _own_losses(curve, curve.elevation, levels)
            if own:
                case.find(
                    "warning", "loss_curves", f"subbasin {name} has a loss curve, so its structures are not used."
                )
        elif found is not None:
            sources.add("structures" if own else "totals")
            levels, losses = _from_inventory(case, name, found, held[0], own)
            losses = _masked(losses, *unknown)
        else:
            levels = _levels(case, name, held[0], held[0][-1:])
            losses = np.full((len(levels), len(LOSSES)), 0.0 if rows else np.nan)
            if rows:
                case.find("warning", "structures", f"no structure stands in subbasin {name}, so it has no loss.")
        losses[0] *= 0  # no water, no loss
        case.add("stage_consequences", subbasin_id=name, elevation=levels, **_columns(case, losses))
    return sources, estimated


def _inventory(
    case: Case, subbasin: Rows, own: Rows | None, share: float
) -> tuple[Inventory | None, tuple[bool, bool]]:
    """The subbasin's structures, or failing those its share by area of the system's totals."""
    if own:
        return (None if np.isnan(own.ground_elv).all() else inventory.of_structures(case, own)), inventory.unknown(own)
    system, foot = case.rows("systems"), case.settings.foot
    people, value = system.people[0], system.property_value[0]
    if case.rows("structures") or subbasin.first("ground_low") is None or np.isnan([people, value]).all():
        return None, (True, True)
    return (
        inventory.of_totals(
            case, subbasin.ground_low[0] / foot, subbasin.ground_high[0] / foot, people * share, value * share
        ),
        (bool(np.isnan(value)), bool(np.isnan(people))),
    )


def _storage(
    case: Case, subbasin: Rows, found: Inventory | None, given: Rows | None, terrain: Rows | None
) -> tuple[tuple[Array, Array] | None, str]:
    name, foot, area = subbasin.subbasin_id[0], case.settings.foot, subbasin.first("area")
    if rows := given or terrain:
        held = storage.from_floor(rows.elevation, rows.volume)
        if rows.volume[0] > 0:
            case.find(
                "default",
                "storage_curves",
                f"the curve of subbasin {name} starts with water in it, and is "
                f"extended down to a floor at {held[0][0]:.4g}. Add a point with no volume.",
            )
        return held, "study" if given else "terrain"
    if found is not None:
        ground = found.ground[found.ground < inventory.NEVER_WET] * foot
    else:
        ground = np.linspace(subbasin.ground_low[0], subbasin.ground_high[0], 21)
    if area is None or np.isnan(ground).any():
        return None, ""
    case.find(
        "default",
        "storage_curves",
        f"subbasin {name} has no storage curve, so one is estimated from its area and its ground levels.",
    )
    return storage.estimate(ground, area, foot), "estimate"


def _levels(case: Case, subbasin: str, held: Array, points: Array, steps: Array | None = None) -> Array:
    """The floor, and the points above it of these and any further curves, each step with a point just before it."""
    step, other = STEP_FEET * case.settings.foot, case.rows("other_losses")
    if steps is None:
        steps = np.concatenate(
            [points[:1], points[1:][np.diff(points) == 0], [held[0] + step] * int(points[0] <= held[0])]
        )
        points = np.concatenate([points, steps, steps - step])
    if other:
        extra = other.elevation[other.subbasin_id == subbasin]
        points = np.concatenate([points, extra, extra - step, [held[0] + step]])
    levels = np.unique(np.append(points[points > held[0]], held[0]))
    return levels if len(levels) > 1 else held[[0, -1]]


def _from_inventory(case: Case, name: str, found: Inventory, held: Array, own: Rows | None) -> tuple[Array, Array]:
    foot = case.settings.foot
    ground = found.ground[found.ground < inventory.NEVER_WET] * foot
    steps = [hazard.term.datum[:50] * foot for hazard in found.hazards if hazard.high and len(ground) <= 20]
    levels = _levels(
        case, name, held, storage.levels_for(held[0], held[-1], np.concatenate([ground, *steps]), foot), np.empty(0)
    )
    if own and (low := found.ground * foot < held[0] - 1e-9).any():
        case.find(
            "warning",
            "structures",
            f"{counted(int(low.sum()), 'structure')} worth "
            f"{inventory.worth(own, low):,.0f} below the floor of subbasin {name}, {held[0]:.4g}, will "
            "flood as soon as it holds any water. Check ground_elv.",
        )
    return levels, np.maximum.accumulate(structures.pool_losses(found, levels / foot), 0)


def _exposure(case: Case, rows: Rows, sources: set[str], estimated: bool) -> None:
    system, rules = case.rows("systems"), case.settings.consequences
    totals = {name: system[name][0] for name in ("people", "buildings", "property_value")}
    if rows:
        no_damage, no_life = inventory.unknown(rows)
        people = [np.nansum(rows[name]) for name in PEOPLE_COLUMNS]
        totals = {
            "people": None if no_life else max(sum(people[:2]), sum(people[2:])),
            "buildings": len(rows),
            "property_value": None if no_damage else inventory.worth(rows, slice(None)) * rules.price_index,
        }
    source, staying = next((s for s in ("totals", "structures", "curves") if s in sources), None), None
    if source in ("totals", "structures"):
        leaving = inventory.evacuation(case)
        staying = float(leaving.staying(0, 1, 0, 0)) if isinstance(leaving, Evacuation) else 1 - leaving
        if totals["people"]:
            _life_defaults(case, leaving)
    if source == "totals":
        case.find(
            "default",
            "structures",
            "there are no structures, so the system's people and value are spread "
            "evenly over its ground, and damaged as a one-storey house.",
        )
    case.add("exposure", source=source, staying_share=staying, assumed=estimated or source == "totals", **totals)


def _life_defaults(case: Case, leaving: Evacuation | float) -> None:
    if isinstance(leaving, Evacuation):
        rules = case.settings.evacuation
        if assumed := [
            name for name, field in type(rules).model_fields.items() if getattr(rules, name) == field.default
        ]:
            case.find(
                "default", "study", f"these keys of [evacuation] have their assumed values: {listed(assumed, 20)}."
            )
    elif case.rows("systems").first("evacuated_share", case.settings.consequences.evacuated_share) is None:
        case.find(
            "default",
            "systems",
            f"evacuated_share is not given, and is assumed to be {leaving:g}. Life loss is "
            "proportional to the share who stay.",
        )


STAGE = Stage(
    "consequences",
    "system_id",
    compute,
    reads=(
        "systems",
        "subbasins",
        "storage_curves",
        "terrain_storage",
        "loss_curves",
        "other_losses",
        "structures",
        "consequence_curves",
        "inundation_grids",
        "grid_samples",
        "damage_curves",
        "fatality_curve",
    ),
    writes=("storage_functions", "stage_consequences", "consequence_functions", "grid_coverage", "exposure"),
    settings=(*inventory.SETTINGS, "consequences.day_weight"),
    only_with=dict.fromkeys(("damage_curves", "fatality_curve"), ("subbasins", "inundation_grids")),
)
