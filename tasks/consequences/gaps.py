"""Findings on the cells that a system's structures lack, and on what stands in for them."""

import numpy as np

from leveerisk.contracts.findings import counted
from leveerisk.contracts.study.consequences import PEOPLE_COLUMNS, VALUE_COLUMNS
from leveerisk.engine.arrays import Array
from leveerisk.tasks.consequences.inventory import read_survey
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

MOST_REAL_STOREYS = 110

EFFECT_OF_EMPTY_CELL = {
    "found_ht": "their first floor is put at the ground",
    "num_story": "they count as one storey",
    **dict.fromkeys((*VALUE_COLUMNS, *PEOPLE_COLUMNS), "it adds nothing to the losses"),
}
EFFECT_WITH_WARNING = dict.fromkeys(("u65disable", "o65disable"), "nobody in them counts as disabled")


def count_and_worth(rows: Rows, which: Array) -> str:
    """Words such as '3 structures worth 450,000', for the rows of `structures` that are marked."""
    return f"{counted(int(which.sum()), 'structure')} worth {read_survey(rows).worth(which):,.0f}"


def report_gaps(case: Case, rows: Rows) -> None:
    """Say what is missing or implausible in these rows of `structures`."""
    _report_empty_cells(case, rows)
    if not case.rows("inundation_grids"):  # a grid gives the depth itself, so it needs no ground level
        _report_missing_ground(case, rows)
    _report_too_many_storeys(case, rows)


def _report_empty_cells(case: Case, rows: Rows) -> None:
    effects = EFFECT_OF_EMPTY_CELL
    if case.settings.consequences.life_loss == "warning":
        effects = effects | EFFECT_WITH_WARNING
    for column, effect in effects.items():
        if count := np.count_nonzero(np.isnan(rows[column])):
            case.find(
                "default", "structures", f"{column} is missing for {count:,} of {len(rows):,} structures, so {effect}."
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


def _report_too_many_storeys(case: Case, rows: Rows) -> None:
    too_tall = rows.num_story > MOST_REAL_STOREYS
    if too_tall.any():
        case.find(
            "warning",
            "structures",
            f"{count_and_worth(rows, too_tall)} with more storeys than any real building "
            "will get too little damage from the built-in curves.",
        )
