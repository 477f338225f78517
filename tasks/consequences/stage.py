"""The consequence stage: each subbasin's storage and loss by level, or each breach's loss by stage."""

from leveerisk.engine.consequences.losses import LossCurve
from leveerisk.tasks.consequences import inventory, life_loss
from leveerisk.tasks.consequences.columns import loss_columns
from leveerisk.tasks.consequences.exposure import Basis, write_exposure
from leveerisk.tasks.consequences.grids import write_grid_losses
from leveerisk.tasks.consequences.subbasins import write_subbasins
from leveerisk.tasks.consequences.terrain import write_terrain_losses
from leveerisk.tasks.inundation.kinds import is_over_terrain
from leveerisk.tasks.inundation.stored import STORED_FLOODS
from leveerisk.tasks.stage import Case, Stage


def compute(case: Case) -> None:
    if case.rows("inundation_grids"):
        bases = [write_grid_losses(case)]
    elif is_over_terrain(case):
        bases = [write_terrain_losses(case)]
    elif case.rows("subbasins"):
        bases = write_subbasins(case)
    else:
        bases = [_write_consequence_curves(case)]
    write_exposure(case, bases)


def _write_consequence_curves(case: Case) -> Basis:
    curves = case.rows("consequence_curves")
    if not curves:
        return Basis(source=None)
    for mode_id, rows in curves.groups("mode_id"):
        losses = LossCurve(rows.stage, rows.damage, rows.life_loss).filled_in()
        case.add("consequence_functions", mode_id=mode_id, stage=rows.stage, **loss_columns(case, losses))
    return Basis("curves")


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
        *STORED_FLOODS,
        "reaches",
        "profiles",
        "damage_curves",
        *life_loss.TABLES,
    ),
    writes=(
        "storage_functions",
        "stage_consequences",
        "consequence_functions",
        "grid_coverage",
        "breach_floods",
        "exposure",
        "subbasin_exposure",
    ),
    settings=(*inventory.SETTINGS, "consequences.day_weight"),
    only_with={
        **dict.fromkeys(("damage_curves", *life_loss.TABLES), ("subbasins", "inundation_grids")),
        # These tell how high a mapped flood's water can be, and whether it comes over the crest.
        **dict.fromkeys(("reaches", "profiles"), ("inundation_grids", "terrain_systems")),
    },
)
