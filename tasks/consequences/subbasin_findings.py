"""What was assumed or passed over in a system's subbasins, as one finding of each kind for the whole system."""

from dataclasses import dataclass, field

from leveerisk.contracts.findings import counted, listed
from leveerisk.tasks.consequences.gaps import named_subbasins, outside_subbasins, report_gaps_in_pools
from leveerisk.tasks.stage import Case


@dataclass
class Remarks:
    """The subbasins of which each thing is true. The dictionaries give each one's floor."""

    storage_extended: dict[str, float] = field(default_factory=dict)
    storage_estimated: list[str] = field(default_factory=list)
    totals_without_area: list[str] = field(default_factory=list)
    losses_from_structures: list[str] = field(default_factory=list)
    structures_unused: list[str] = field(default_factory=list)
    without_structures: list[str] = field(default_factory=list)
    without_any_ground: list[str] = field(default_factory=list)
    structures_below_floor: dict[str, float] = field(default_factory=dict)
    count_below_floor: int = 0
    worth_below_floor: float = 0.0


def report(case: Case, remarks: Remarks) -> None:
    """Write the findings on the system's storage and on its structures."""
    _report_storage(case, remarks)
    _report_sources_of_loss(case, remarks)
    if remarks.losses_from_structures:
        others = sorted(set(case.rows("subbasins").subbasin_id).difference(remarks.losses_from_structures))
        report_gaps_in_pools(case, outside_subbasins(case.rows("structures"), others))


def _floors(floor_of: dict[str, float]) -> str:
    return listed(f"{floor:.6g}" for floor in floor_of.values())


def _report_storage(case: Case, remarks: Remarks) -> None:
    if floors := remarks.storage_extended:
        case.find(
            "default",
            "storage_curves",
            f"in {named_subbasins(list(floors))} the curve starts with water in it, and is "
            f"extended down to a floor at {_floors(floors)}. Add a point with no volume.",
        )
    if names := remarks.storage_estimated:
        case.find(
            "default",
            "storage_curves",
            f"in {named_subbasins(names)} there is no storage curve, "
            "so one is estimated from its area and its ground levels.",
        )


def _report_sources_of_loss(case: Case, remarks: Remarks) -> None:
    if names := remarks.totals_without_area:
        case.find(
            "default",
            "subbasins",
            f"area is missing for {named_subbasins(names)}, so each holds 1/{len(case.rows('subbasins'))} of the "
            "system's people and value, as a subbasin of average size would. Give every subbasin an area.",
        )
    if names := remarks.structures_unused:
        case.find(
            "warning",
            "loss_curves",
            f"in {named_subbasins(names)} there is a loss curve, so its structures are not used.",
        )
    if names := remarks.without_structures:
        case.find(
            "warning",
            "structures",
            f"no structure stands in {named_subbasins(names)}, so there is no loss to any there.",
        )
    if names := remarks.without_any_ground:
        case.find(
            "warning",
            "structures",
            f"no structure in {named_subbasins(names)} has a ground_elv, so the losses are unknown. "
            "Give it, or a `terrain` model under [tables].",
        )
    if floors := remarks.structures_below_floor:
        case.find(
            "warning",
            "structures",
            f"{counted(remarks.count_below_floor, 'structure')} worth {remarks.worth_below_floor:,.0f} below the floor "
            f"of {named_subbasins(list(floors))}, at {_floors(floors)}, will flood as soon as there is any water. "
            "Check ground_elv.",
        )
