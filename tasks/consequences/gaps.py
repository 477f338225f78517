"""Findings on the cells that a system's structures lack, and on what stands in for them.

Each function is given only the structures whose losses are computed, since of the others it would not be true.
"""

import numpy as np

from leveerisk.contracts.findings import counted, listed
from leveerisk.contracts.study.consequences import PEOPLE_COLUMNS, VALUE_COLUMNS
from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.collapse import BUILDING_TYPES, ENGINEERED_STOREYS, building_type
from leveerisk.tasks.consequences.inventory import contents_by_structure, read_survey, takes_built_in_curve
from leveerisk.tasks.inundation.kinds import is_over_terrain
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

MOST_REAL_STOREYS = 110

EFFECT_OF_EMPTY_CELL = {
    "found_ht": "their first floor is put at the ground",
    "num_story": "they count as one storey",
}
EFFECT_WITH_WARNING = dict.fromkeys(("u65disable", "o65disable"), "nobody of that age in them counts as disabled")
ADDS_NOTHING = "it adds nothing to the losses"
# The effects in a house with the built-in contents curve, which is a share of the value of its structure.
EFFECT_IN_HOUSE = {
    "val_struct": "neither they nor their contents, whose curve is a share of it, are damaged by depth",
    "val_cont": "their contents lose the built-in share of val_struct, with no limit",
}


def count_and_worth(rows: Rows, which: Array) -> str:
    """Words such as '3 structures worth 450,000', for the rows of `structures` that are marked."""
    return f"{counted(int(which.sum()), 'structure')} worth {read_survey(rows).worth(which):,.0f}"


def named_subbasins(subbasin_ids: list[str]) -> str:
    """Words such as 'subbasin a' or 'subbasins a, b'."""
    return f"subbasin{'s' if len(subbasin_ids) > 1 else ''} {listed(subbasin_ids)}"


def report_gaps_in_pools(case: Case, rows: Rows) -> None:
    """Say what is missing or implausible in these rows of `structures`, whose losses are summed by subbasin."""
    surveys = {subbasin_id: read_survey(of_subbasin).known() for subbasin_id, of_subbasin in rows.groups("subbasin_id")}
    without_values = [subbasin_id for subbasin_id, known in surveys.items() if not known.damage]
    without_people = [subbasin_id for subbasin_id, known in surveys.items() if not known.lives]
    if without_values:
        _report_unknown(case, f" in {named_subbasins(without_values)}", VALUE_COLUMNS, "damage")
    if without_people:
        _report_unknown(case, f" in {named_subbasins(without_people)}", PEOPLE_COLUMNS, "life loss")
    _report_empty_values(case, outside_subbasins(rows, without_values))
    _report_empty_people(case, outside_subbasins(rows, without_people))
    _report_buildings(case, rows)
    _report_missing_ground(case, rows)


def report_gaps_in_grids(case: Case, rows: Rows) -> None:
    """The same for structures in grids. Only a water surface needs their ground, and its checks report that."""
    known = read_survey(rows).known()
    if known.damage:
        _report_empty_values(case, rows)
    else:
        _report_unknown(case, "", VALUE_COLUMNS, "damage")
    if known.lives:
        _report_empty_people(case, rows)
    else:
        _report_unknown(case, "", PEOPLE_COLUMNS, "life loss")
    _report_buildings(case, rows)
    if is_over_terrain(case) or any(samples is not None for samples in case.rows("grid_samples").velocity):
        _report_building_types(case, rows)


def outside_subbasins(rows: Rows, subbasin_ids: list[str]) -> Rows:
    """These rows of `structures` without those in the given subbasins."""
    if not subbasin_ids:
        return rows
    number, names = rows.coded("subbasin_id")
    return rows.take(np.array([name not in subbasin_ids for name in names])[number])


def _report_unknown(case: Case, where: str, columns: tuple[str, ...], measure: str) -> None:
    case.find(
        "warning", "structures", f"no structure{where} has any of {listed(columns)}, so the {measure} is unknown."
    )


def _report_empty(case: Case, column: str, empty: Array, effect: str, kind: str = "structures") -> None:
    if count := np.count_nonzero(empty):
        case.find("default", "structures", f"{column} is missing for {count:,} of {len(empty):,} {kind}, so {effect}.")


def _report_built_in_curves(case: Case, rows: Rows) -> None:
    """A misspelt occupancy in `damage_curves` would otherwise pass unseen."""
    if case.rows("damage_curves") and (built_in := takes_built_in_curve(case, rows)).any():
        number, names = rows.coded("occtype")
        case.find(
            "default",
            "damage_curves",
            f"no occtype here is {listed(names[np.unique(number[built_in])])}, so the built-in curves hold for "
            f"{count_and_worth(rows, built_in)}.",
        )


def _report_empty_values(case: Case, rows: Rows) -> None:
    for column in VALUE_COLUMNS:
        empty = np.isnan(rows[column])
        if column in EFFECT_IN_HOUSE and empty.any():
            is_house = contents_by_structure(case, rows)
            others = "other structures" if is_house.any() else "structures"
            _report_empty(case, column, empty[is_house], EFFECT_IN_HOUSE[column], "houses")
            _report_empty(case, column, empty[~is_house], ADDS_NOTHING, others)
        else:
            _report_empty(case, column, empty, ADDS_NOTHING)


def _report_empty_people(case: Case, rows: Rows) -> None:
    effects = dict.fromkeys(PEOPLE_COLUMNS, ADDS_NOTHING)
    if case.settings.consequences.life_loss == "warning":
        effects |= EFFECT_WITH_WARNING
    for column, effect in effects.items():
        _report_empty(case, column, np.isnan(rows[column]), effect)


def _report_buildings(case: Case, rows: Rows) -> None:
    _report_built_in_curves(case, rows)
    for column, effect in EFFECT_OF_EMPTY_CELL.items():
        _report_empty(case, column, np.isnan(rows[column]), effect)
    if count := int(np.count_nonzero(rows.num_story < 1)):
        case.find("default", "structures", f"num_story is under 1 for {counted(count, 'structure')}, and counts as 1.")
    too_tall = rows.num_story > MOST_REAL_STOREYS
    if too_tall.any():
        case.find(
            "warning",
            "structures",
            f"{count_and_worth(rows, too_tall)} with more storeys than any real building "
            "may get too little damage and life loss. Check num_story.",
        )


def _report_building_types(case: Case, rows: Rows) -> None:
    number, names = rows.coded("bldgtype")
    effect = (
        f"they collapse as wood does, or a RES2 as a manufactured home, unless they have {ENGINEERED_STOREYS} storeys "
        "or more"
    )
    _report_empty(case, "bldgtype", np.array([not name for name in names])[number], effect)
    unknown = np.array([bool(name) and building_type(name) is None for name in names])[number]
    if unknown.any():
        case.find(
            "warning",
            "structures",
            f"the bldgtype {listed(sorted(set(names[number[unknown]])))} of {count_and_worth(rows, unknown)} "
            f"is not understood, so {effect}. Give one of {listed(BUILDING_TYPES)}.",
        )


def _report_missing_ground(case: Case, rows: Rows) -> None:
    without_ground = np.isnan(rows.ground_elv)
    if without_ground.any():
        case.find(
            "warning",
            "structures",
            f"{count_and_worth(rows, without_ground)} without a ground_elv will never flood here. "
            "Give it, or a `terrain` model under [tables].",
        )
