"""The value and the people of structures, added up as `placed_structures` and `shared_structures` hold them."""

import numpy as np
import pyarrow as pa

from leveerisk.contracts.study.consequences import VALUE_COLUMNS

# Each total, and the columns of `structures` that it adds up.
PARTS = {
    "value": VALUE_COLUMNS,
    "people_day": ("pop2pmu65", "pop2pmo65"),
    "people_night": ("pop2amu65", "pop2amo65"),
}


def totals_from(starts: np.ndarray, structures: pa.Table) -> dict[str, np.ndarray]:
    """Return the totals of the runs of rows that begin at `starts`. One is NaN if none of its cells is given."""
    totals = {}
    for name, columns in PARTS.items():
        total = np.zeros(len(starts))
        is_known = np.zeros(len(starts), bool)
        for column in columns:
            cells = structures[column].to_numpy()
            is_given = ~np.isnan(cells)
            total += np.add.reduceat(np.where(is_given, cells, 0.0), starts)
            is_known |= np.logical_or.reduceat(is_given, starts)
        totals[name] = np.where(is_known, total, np.nan)
    return totals
