"""Rows of `reaches` as the engine's records, with a finding for each default that bears on the results."""

import math

from leveerisk.contracts.findings import listed
from leveerisk.engine.fragility.reaches import Reach, with_defaults
from leveerisk.tasks.stage import Case


def read_reaches(case: Case) -> dict[str, Reach]:
    """The system's reaches by id, in the order of their rows, with every default filled in."""
    rows, foot = case.rows("reaches"), case.settings.foot
    given = map(Reach._make, rows.records(*Reach._fields))  # a reach's fields are named as its columns are
    return {reach_id: with_defaults(reach, foot) for reach_id, reach in zip(rows.reach_id, given)}


def write_reaches(case: Case, reaches: dict[str, Reach]) -> None:
    """Write `reach_properties`."""
    rows = case.rows("reaches")
    columns = {name: [getattr(reach, name) for reach in reaches.values()] for name in Reach._fields}
    case.add(
        "reach_properties",
        reach_id=rows.reach_id,
        subbasin_id=rows.subbasin_id,
        stage_offset=rows.stage_offset,
        hydrograph_of=rows.hydrograph_of,
        **columns,
    )


def report_reach_defaults(case: Case, reaches: dict[str, Reach]) -> None:
    """Say which values were assumed, but only for the reaches whose results depend on them."""
    modes = case.rows("failure_modes")
    with_modes = set(modes.reach_id)
    with_screening_mode = {reach_id for reach_id, name in modes.records("reach_id", "screening_mode") if name}

    every_reach = set(reaches)
    with_default_modes = every_reach - with_modes
    transitions = {reach_id for reach_id, reach in reaches.items() if reach.reach_type == "transition"}
    loaded_from_toe = (with_default_modes | with_screening_mode) - transitions
    in_event_tree = every_reach if case.rows("subbasins") and not case.rows("inundation_grids") else set()

    _report_missing(case, "reach_type", with_default_modes | in_event_tree, "is assumed to be levee")
    _report_missing(case, "toe_elevation", loaded_from_toe, "is assumed 10 ft (3.05 m) below the crest")
    _report_missing(case, "length", in_event_tree, "is assumed to be 1,000 ft (305 m)")
    _report_missing(case, "transition_type", transitions & in_event_tree, "is assumed to be floodwall_levee")
    for reach_id, reach in reaches.items():
        if reach_id in with_default_modes:
            case.find(
                "default",
                "failure_modes",
                f"reach {reach_id} has no failure mode, and gets the default fragility of "
                f"a {reach.reach_type} from the Levee Screening Tool.",
            )


def _report_missing(case: Case, column: str, matters_for: set[str], assumption: str) -> None:
    cells = case.rows("reaches").records("reach_id", column)
    missing = [reach_id for reach_id, cell in cells if reach_id in matters_for and _is_empty(cell)]
    if missing:
        case.find("default", "reaches", f"{column} is missing for {listed(missing)}, and {assumption}.")


def _is_empty(cell: str | float | None) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell))
