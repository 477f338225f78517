"""Losses by the hazard's stage, from the floods that were simulated over the terrain."""

import numpy as np

from leveerisk.contracts.findings import listed, rounded
from leveerisk.contracts.stages.inundation import FLOOD
from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.grid_losses import Inundation
from leveerisk.engine.inundation.overland import checks, sampling
from leveerisk.tasks.consequences.columns import loss_columns
from leveerisk.tasks.consequences.exposure import Basis
from leveerisk.tasks.consequences.gaps import count_and_worth, report_gaps_in_grids
from leveerisk.tasks.consequences.inventory import inventory_of_structures, read_survey
from leveerisk.tasks.inundation.findings import DECLARE
from leveerisk.tasks.inundation.stored import Placed, StoredFloods
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case


def write_terrain_losses(case: Case) -> Basis:
    """Write `breach_floods`, and `consequence_functions` from each reach's worst site."""
    structures, floods = case.rows("structures"), case.rows("simulated_floods")
    if not floods:
        return Basis(source=None)
    which_floods = {column.name: floods[column.name] for column in FLOOD if column.name != "system_id"}
    stored = StoredFloods(case)
    placed = stored.place(structures) if structures else None
    if placed is None or not _fits_terrain(case, structures, placed):
        case.add("breach_floods", **which_floods)
        return Basis(source=None)

    report_gaps_in_grids(case, structures)
    inventory, known = inventory_of_structures(case, structures), read_survey(structures).known()
    losses = [
        Inundation.from_samples(inventory, stored.samples(flood, placed.points)).losses().where_known(known)
        for flood in range(len(floods))
    ]
    day_weight = case.settings.consequences.day_weight
    damage = np.concatenate([loss.damage for loss in losses])
    warned = np.concatenate([loss.overtopping.weighted(day_weight) for loss in losses])
    sudden = np.concatenate([loss.prior.weighted(day_weight) for loss in losses])

    is_used = _at_worst_sites(case, floods, sudden, damage)
    lives = np.where(_comes_over_the_crest(case, floods), warned, sudden)
    case.add("breach_floods", **which_floods, damage=damage, life_loss=lives, used=is_used)
    for mode_id, stage, flood in stored.curve_points(is_used):
        case.add("consequence_functions", mode_id=mode_id, stage=stage, **loss_columns(case, losses[flood]))
    return Basis("structures")


def _comes_over_the_crest(case: Case, floods: Rows) -> Array:
    """Such a flood has the long notice of overtopping."""
    crest_of = dict(case.rows("reaches").records("reach_id", "crest_elevation"))
    crest = np.array([crest_of.get(reach_id, -np.inf) for reach_id in floods.reach_id])
    return (floods.stage > crest + 1e-9) & ~floods.closure_id.astype(bool)


def _at_worst_sites(case: Case, floods: Rows, lives: Array, damage: Array) -> Array:
    """Which floods count: each reach's at its worst site, and all that are no breach."""
    is_used = np.isnan(floods.site)
    crest_of = dict(case.rows("reaches").records("reach_id", "crest_elevation"))
    choices = []
    for reach_id in dict.fromkeys(floods.reach_id[~is_used]):
        of_reach = np.flatnonzero((floods.reach_id == reach_id) & ~np.isnan(floods.site))
        by_site = of_reach.reshape(len(np.unique(floods.site[of_reach])), -1)
        weight = sampling.breach_weights(floods.stage[by_site[0]], floods.aep[by_site[0]], crest_of[reach_id])
        worst = sampling.worst_site(lives[by_site], damage[by_site], weight)
        is_used[by_site[worst]] = True
        if len(by_site) > 1:
            choices.append(f"site {worst + 1} of {len(by_site)} in reach {reach_id}")
    if choices:
        message = f"a reach's losses are those of its worst breach site for life: {listed(choices)}."
        case.find("note", "reaches", f"{message} The table breach_floods has the others.")
    return is_used


def _fits_terrain(case: Case, structures: Rows, placed: Placed) -> bool:
    """Warn of structures that are off the terrain, and tell whether their ground can be on its datum at all.

    Ingest has warned of smaller differences, as it does under every method.
    """
    foot, is_off = case.settings.foot, np.isnan(placed.terrain_ground)
    if is_off.any():
        message = f"{count_and_worth(structures, is_off)} have no x and y within the leveed area"
        outcome = "so the losses are unknown" if is_off.all() else "and are dry in every flood"
        case.find("warning", "structures", f"{message}, {outcome}.")
    if is_off.all():
        return False

    above = placed.points.ground - placed.terrain_ground
    typical = np.nanmedian(above)
    side = f"{rounded(abs(typical) * foot)} {'above' if typical > 0 else 'below'} the terrain"
    ratio = np.nanmedian(placed.points.ground[~is_off]) / (np.nanmedian(placed.terrain_ground) or np.nan)
    in_other_units = np.isclose(ratio, [METRES_PER_FOOT, 1 / METRES_PER_FOOT], rtol=0.1).any()
    if abs(typical) > (checks.DOUBTFUL_GROUND_FEET if in_other_units else checks.IMPOSSIBLE_GROUND_FEET):
        hint = " One of them seems to be in metres, and the other in feet." if in_other_units else ""
        message = f"the losses are unknown, since the structures' ground typically lies {side}.{hint} {DECLARE}"
        case.find("warning", "structures", message)
        return False
    return True
