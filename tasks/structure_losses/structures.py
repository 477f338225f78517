"""The rows of `structure_risk`, `critical_facilities` and `most_exposed_structures`."""

import numpy as np

from leveerisk.contracts.results.measures import RETURN_PERIODS
from leveerisk.engine.arrays import Array
from leveerisk.tasks.rows import Rows, Stored
from leveerisk.tasks.stage import Case
from leveerisk.tasks.structure_losses.assessment import AssessedStructures

# The occupancy types that are critical whether or not the study marks them so.
FACILITIES = {
    "COM6": "hospital",
    "RES6": "nursing home",
    "RES5": "dormitory or jail",
    "GOV2": "emergency services",
    "EDU1": "school",
    "EDU2": "college",
}

# These columns of `structures` are passed on as they are stored, since millions of Python strings would be slow.
LABELS = ("subbasin_id", "fd_id", "occtype")


def write_structures(case: Case, assessed: AssessedStructures) -> None:
    """Write a row for each structure, and the same row again for each critical facility."""
    numbers = _number_columns(assessed)
    case.add("structure_risk", **numbers, **_labels(assessed.rows))

    critical, facilities = _critical_facilities(case, assessed.rows)
    if len(critical):
        case.add(
            "critical_facilities",
            **{name: column[critical] for name, column in numbers.items()},
            **_labels(assessed.rows.take(critical)),
            facility=facilities,
        )


def write_most_exposed(case: Case, assessed: list[AssessedStructures]) -> None:
    """Write the row of the structure with the highest individual risk, unless no structure's is known."""
    of_known = [np.where(part.depth_unknown, -1.0, part.risk.individual) for part in assessed]
    part, risk = max(zip(assessed, of_known), key=lambda pair: pair[1].max())
    if risk.max() >= 0 and case.rows("system_results").first("aall_flood") is not None:
        highest = slice(int(risk.argmax()), int(risk.argmax()) + 1)
        case.add(
            "most_exposed_structures",
            **{name: column[highest] for name, column in _number_columns(part).items()},
            **_labels(part.rows.take(highest)),
        )


def _labels(rows: Rows) -> dict[str, Stored]:
    return {name: rows.as_stored(name) for name in LABELS}


def _number_columns(assessed: AssessedStructures) -> dict[str, Array]:
    risk, depths = assessed.risk.as_reported(assessed.depth_unknown), assessed.depths
    return {
        "aep_flooded": depths.aep_flooded,
        "ead": risk.ead,
        "aall": risk.aall,
        "individual_risk": risk.individual,
        "aep_depths": depths.aep_depths,
        "x": assessed.rows.x,
        "y": assessed.rows.y,
        **{f"depth_{years}": depth for years, depth in zip(RETURN_PERIODS, depths.return_depths)},
    }


def _critical_facilities(case: Case, rows: Rows) -> tuple[Array, list[str]]:
    """The numbers of the critical ones among these rows, and what each is."""
    occupancy, occtypes = rows.coded("occtype")
    if "is_facility" not in case.shared:  # the occupancy types are numbered alike throughout a batch
        case.shared["is_facility"] = np.array([occtype in FACILITIES for occtype in occtypes])
    critical = np.flatnonzero(case.shared["is_facility"][occupancy] | rows.critical)
    return critical, [FACILITIES.get(occtype, "marked critical") for occtype in occtypes[occupancy[critical]]]
