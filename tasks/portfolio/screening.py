"""`screening_ranges`: how far each screening estimate could move, by what is still assumed of its levee."""

import numpy as np
from duckdb import DuckDBPyConnection

from leveerisk.engine.portfolio.priorities import around
from leveerisk.tasks.portfolio import unranked
from leveerisk.tasks.portfolio.ranges import Ranges, ends, ranges_of, read
from leveerisk.tasks.stage import Case


def write(case: Case, connection: DuckDBPyConnection) -> Ranges:
    """Write the table by the method of `data_priorities`, and return its ranges before they are widened."""
    known = read(case, connection, unranked.SCREENED)
    ranges = ranges_of(case, known)
    case.add(
        "screening_ranges",
        system_id=known["system_id"],
        **ends("aall", around(np.asarray(known["aall_levee"], float), ranges.aall)),
        **ends("ead", around(np.asarray(known["ead_levee"], float), ranges.ead)),
        **ends("height", ranges.height),
    )
    return ranges
