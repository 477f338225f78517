"""Rows of `reaches` as the engine's records, with a finding for each default that bears on the results."""

import math
from collections import Counter

from leveerisk.contracts.findings import listed
from leveerisk.engine.fragility.reaches import Reach, with_defaults
from leveerisk.tasks.fragility.modes import Mode
from leveerisk.tasks.fragility.sources import has_flood_fight
from leveerisk.tasks.inundation.kinds import is_mapped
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


def report_reach_defaults(case: Case, reaches: dict[str, Reach], modes: list[Mode]) -> None:
    """Say which values were assumed, but only for the reaches whose results depend on them."""
    in_event_tree = set(reaches) if case.rows("subbasins") and not is_mapped(case) else set()
    with_default_modes = set(reaches) - set(case.rows("failure_modes").reach_id)
    transitions = {reach_id for reach_id, reach in reaches.items() if reach.reach_type == "transition"}
    walls = {reach_id for reach_id, reach in reaches.items() if reach.reach_type == "floodwall"}
    on_screening_curves = {mode.reach_id for mode in modes if mode.source in ("default", "screening")}
    loaded_from_toe = on_screening_curves - (transitions & with_default_modes)
    limited = (_behind_limited_breaches(case) & in_event_tree) - transitions
    in_segment = Counter(reach.segment_id for reach in reaches.values())
    not_alone = {reach_id for reach_id, reach in reaches.items() if in_segment[reach.segment_id] > 1}
    sharing = not_alone if not_alone & on_screening_curves else set()

    _report_missing(case, "reach_type", with_default_modes | in_event_tree | sharing, "is assumed to be levee")
    _report_missing(case, "toe_elevation", loaded_from_toe | limited, "is assumed 10 ft (3.05 m) below the crest")
    _report_missing(case, "length", in_event_tree | sharing, "is assumed to be 1,000 ft (305 m)")
    _report_missing(case, "transition_type", transitions & in_event_tree, "is assumed to be floodwall_levee")
    _report_missing(case, "material", (with_default_modes | limited) - walls, "is assumed to be an average soil")
    _report_missing(case, "wall_type", with_default_modes & walls, "is assumed not to be an I-wall")
    _report_missing(
        case, "weir_coefficient", in_event_tree, "is IPET's: 2.6 for a levee and 3.0 otherwise, in feet", "note"
    )
    _report_missing(
        case,
        "segment_id",
        sharing & on_screening_curves,
        "they are taken as one segment, which has the screening tool's chance of failure once, whatever its length",
    )
    if with_default_modes:
        _report_default_modes(case, {name: reach for name, reach in reaches.items() if name in with_default_modes})


def _report_default_modes(case: Case, reaches: dict[str, Reach]) -> None:
    kinds = " or ".join(sorted({reach.reach_type for reach in reaches.values()}))
    subject = f"reach {listed(reaches)} has no failure mode, and gets"
    if len(reaches) > 1:
        subject = f"{len(reaches):,} reaches, {listed(reaches)}, have no failure mode, and get"
    message = f"{subject} the default fragility of a {kinds} from the Levee Screening Tool."
    if has_flood_fight(case):
        message += " It assumes a flood fight; the record without one (no_flood_fight) is 4 to 43 times worse."
    case.find("default", "failure_modes", message)


def _behind_limited_breaches(case: Case) -> set[str]:
    subbasins, reaches = case.rows("subbasins"), case.rows("reaches")
    limited = set(subbasins.subbasin_id[subbasins.breach == "volume_limited"])
    return {reach_id for reach_id, subbasin_id in reaches.records("reach_id", "subbasin_id") if subbasin_id in limited}


def _report_missing(case: Case, column: str, matters_for: set[str], assumption: str, severity: str = "default") -> None:
    if not matters_for:
        return
    cells = case.rows("reaches").records("reach_id", column)
    missing = [reach_id for reach_id, cell in cells if reach_id in matters_for and _is_empty(cell)]
    if missing:
        case.find(severity, "reaches", f"{column} is missing for {listed(missing)}, and {assumption}.")


def _is_empty(cell: str | float | None) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell))
