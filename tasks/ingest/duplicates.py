"""Structures that are given more than once for one subbasin."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.findings import Finding, counted, listed
from leveerisk.readers.agencies.nsi import PLACE
from leveerisk.readers.placement import Places

EXACT_COPY = "given twice, and counted once"
SAME_ID = "under an fd_id that another has, but with other values; all are counted"


def without_copies(structures: pa.Table, places: Places, findings: list[Finding]) -> pa.Table:
    """Return sorted structures without the rows that repeat the row before, id and all.

    A row that repeats only the id is kept. Both kinds are added to `findings`.
    """
    repeats_id = _equals_row_before(structures, ("fd_id", PLACE), nulls_match=False)
    repeats = np.flatnonzero(repeats_id) + 1
    if not len(repeats):
        return structures
    pairs = structures.take(np.stack([repeats - 1, repeats], axis=1).ravel())
    is_copy = _equals_row_before(pairs, structures.column_names, nulls_match=True)[::2]
    copies = repeats[is_copy]
    findings += _by_system(structures.take(copies), places, "note", EXACT_COPY)
    findings += _by_system(structures.take(repeats[~is_copy]), places, "warning", SAME_ID)
    return structures.filter(~np.isin(np.arange(len(structures)), copies))


def _equals_row_before(data: pa.Table, names: Iterable[str], nulls_match: bool) -> np.ndarray:
    """Return whether each row but the first equals the one before it in these columns."""
    same = np.ones(len(data) - 1, bool)
    for name in names:
        before = data[name][:-1]
        after = data[name][1:]
        equal = pc.equal(before, after).fill_null(False)
        if nulls_match:
            equal = pc.or_(equal, pc.and_(before.is_null(), after.is_null()))
        same &= equal.to_numpy()
    return same


def _by_system(structures: pa.Table, places: Places, severity: str, what: str) -> list[Finding]:
    ids_of: dict[str, list[str]] = {}
    systems = places.system.take(structures[PLACE])
    for system, fd_id in zip(systems.to_pylist(), structures["fd_id"].to_pylist()):
        ids_of.setdefault(system, []).append(fd_id)
    return [
        Finding(severity, "structures", f"{counted(len(ids), 'structure')} {what}: {listed(ids)}.", system)
        for system, ids in sorted(ids_of.items())
    ]
