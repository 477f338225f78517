"""Structures that are placed by their coordinates."""

import numpy as np
import pytest

from support import DRAWN, assess, close, faults, write

POINTS = "fd_id,x,y,occtype,ground_elv,found_ht,val_struct\n"


def test_structures_outside_in_two_areas_or_given_twice_are_all_accounted_for(tmp_path):
    results = assess(
        tmp_path,
        **DRAWN | {"storage_curves": None},
        structures=POINTS
        + """1,-89.985,40.015,RES2,12,1,100
        1,-89.985,40.015,RES2,12,1,100
        2,-89.995,40.005,RES2,12,1,20
        2,-89.996,40.005,RES2,14,1,3
        3,-80,40,RES2,12,1,4000""",
    )
    risk = results.risk
    assert (risk.property_value["a"], risk.property_value["b"], risk.status["c"]) == (100, 23, "not_assessed")
    assert np.isnan(risk.aall_levee["a"])  # no column tells of people
    for said in (
        "given twice",
        "with other values",
        "worth 23, also lie in the smaller",
        "1 of 5 structures, worth 4,000",
        "estimated from its area",
    ):
        assert results.says(said), said
    assert results.value("SELECT area FROM subbasins WHERE system_id = 'b'") == close(853.9 * 1110.3 / 0.3048**2, 1e-3)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,-80,40,RES2,12,1,1", "none of the 1 structures lies in a subbasin"),
        ("1,40.005,-99.995,RES2,12,1,1", "swapped"),
        ("1,500000,4400000,RES2,12,1,1", "declares no projection"),
        ("1,-89.995,40.005,RES1-1SNX,12,1,1", "row 2, occtype: 'RES1-1SNX' has no damage curves. Did you mean"),
        ("1,-89.995,40.005,RES2,412,1,1", "far from the ground of the system's structures"),
        ("1,,,RES2,12,1,1", "has no place"),
    ],
)
def test_structures_that_cannot_be_right(tmp_path, rows, message):
    assert message in faults(write(tmp_path, **DRAWN, structures=POINTS + rows))
