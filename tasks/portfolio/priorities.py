"""`data_priorities`: the risk that each system without a rank might carry, and the order in which to get its data."""

from typing import Any

from duckdb import DuckDBPyConnection

from leveerisk.engine.arrays import Array
from leveerisk.engine.portfolio import priorities
from leveerisk.engine.portfolio.priorities import Stake
from leveerisk.tasks.portfolio import unranked
from leveerisk.tasks.portfolio.ranges import Known, Ranges, ends, ranges_of, read, value_at_stake
from leveerisk.tasks.stage import Case

# The words of `widened_by`, by the column of `unranked.NOT_RANKED` that calls for them.
WIDENED_BY = {
    "has_own_modes": "its own fragility",
    "has_own_curves": "its own loss curves",
    "may_flood_in_part": "breaches that may flood only a part of it",
}
PASSED_ON = ("system_id", "name", "lacks", "apf", "people", "property_value", "fema_accreditation", "lsac")


def write(case: Case, connection: DuckDBPyConnection) -> tuple[Known, Ranges]:
    """Write the table, and return its columns and the ranges in them."""
    known = read(case, connection, unranked.NOT_RANKED)
    ranges, value = ranges_of(case, known), value_at_stake(known)
    behind = priorities.who_is_behind(Stake(known["people"], known["lives_on_curves"]))
    columns: dict[str, Any] = {
        **{name: known[name] for name in PASSED_ON},
        "priority": priorities.priority(behind, ranges.aall.high, value),
        "behind": behind,
        "get_first": _first_to_get(known, behind),
        "aep_basis": ranges.aep_basis,
        "widened_by": _widened_by(known),
        **ends("aall", ranges.aall),
        **ends("ead", ranges.ead),
        **ends("overtopping_aep", ranges.aep),
        **ends("height", ranges.height),
    }
    case.add("data_priorities", **columns)
    return columns, ranges


def _first_to_get(known: Known, behind: Array) -> list[str]:
    return [
        priorities.first_to_get(lacks.split("; "), who, is_valid)
        for lacks, who, is_valid in zip(known["lacks"], behind, known["is_valid"])
    ]


def _widened_by(known: Known) -> list[str | None]:
    return [
        "; ".join(words for words, applies in zip(WIDENED_BY.values(), flags) if applies) or None
        for flags in zip(*(known[name] for name in WIDENED_BY))
    ]
