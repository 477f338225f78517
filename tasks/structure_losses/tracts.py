"""The rows of `tract_risk`: the structures' risk summed by census tract."""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from leveerisk.contracts.stages.ingest import TRACT_DIGITS
from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.structure_risk import group_totals, merged_totals
from leveerisk.tasks.stage import Case
from leveerisk.tasks.structure_losses.assessment import AssessedStructures


class Tracts(NamedTuple):
    number: Array  # for each structure of the batch
    names: Array  # by number; empty for the structures without a census block


def write_tracts(case: Case, assessed: list[AssessedStructures]) -> None:
    """Write a row for each tract, which may lie in several subbasins, in the order of their names."""
    tracts = _tracts_of_batch(case)
    names, parts = [], []
    for subbasin in assessed:
        numbers, group = np.unique(subbasin.rows.of(tracts.number), return_inverse=True)
        names.append(tracts.names[numbers])
        parts.append(group_totals(subbasin.structures, subbasin.risk, subbasin.depth_unknown, group))

    distinct_names, group = np.unique(np.concatenate(names), return_inverse=True)
    totals = merged_totals(parts, group).as_reported()
    case.add(
        "tract_risk",
        tract=[name or None for name in distinct_names.tolist()],
        structures=totals.structures,
        structures_not_assessed=totals.not_assessed,
        people=totals.people,
        people_day=totals.people_day,
        people_night=totals.people_night,
        ead=totals.ead,
        aall=totals.aall,
        aall_under65=totals.aall_under65,
        aall_over65=totals.aall_over65,
    )


def _tracts_of_batch(case: Case) -> Tracts:
    if "tracts" not in case.shared:
        codes = pc.utf8_slice_codeunits(case.whole("structures")["cbfips"], 0, TRACT_DIGITS)
        encoded = codes.combine_chunks().dictionary_encode(null_encoding="encode")
        names = np.array([name or "" for name in encoded.dictionary.to_pylist()])
        case.shared["tracts"] = Tracts(encoded.indices.to_numpy(), names)
    return case.shared["tracts"]
