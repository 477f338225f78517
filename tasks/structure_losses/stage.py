"""The structure-losses stage: each structure's share of its system's flood risk, and who bears it."""

from leveerisk.tasks.consequences import life_loss
from leveerisk.tasks.inundation.stored import STORED_FLOODS
from leveerisk.tasks.stage import Case, Stage
from leveerisk.tasks.structure_losses.assessment import assess_in_grids, assess_in_pools
from leveerisk.tasks.structure_losses.structures import write_most_exposed, write_structures
from leveerisk.tasks.structure_losses.tracts import write_tracts


def compute(case: Case) -> None:
    if not _has_flood_risk(case):
        return
    assessed = [assess_in_grids(case)] if case.rows("grid_rates") else assess_in_pools(case)
    if not assessed:
        return
    for structures in assessed:
        write_structures(case, structures)
    write_most_exposed(case, assessed)
    write_tracts(case, assessed)
    if case.rows("risk_boxes") or case.rows("loss_curves"):
        case.find(
            "note",
            "structure_risk",
            "the risk of boxes and loss curves belongs to no structure, so the "
            "structures add up to less than the system.",
        )


def _has_flood_risk(case: Case) -> bool:
    """Whether the system was assessed, and its damage or its life loss is known."""
    result = case.rows("system_results")
    if result.first("method") is None:
        return False
    return result.first("ead_flood") is not None or result.first("aall_flood") is not None


STAGE = Stage(
    "structure_losses",
    "system_id",
    compute,
    reads=(
        "systems",
        "structures",
        "damage_curves",
        *life_loss.TABLES,
        "grid_samples",
        *STORED_FLOODS,
        "breach_floods",
        "loss_curves",
        "risk_boxes",
        "stage_consequences",
        "system_results",
        "level_rates",
        "grid_rates",
        "elevation_exceedance",
        "flood_levels",
    ),
    writes=("structure_risk", "critical_facilities", "tract_risk", "most_exposed_structures"),
    settings=("consequences", "evacuation"),
    when=("structures",),
    enabled=lambda settings: settings.consequences.structure_risk,
)
