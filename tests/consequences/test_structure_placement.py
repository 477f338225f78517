"""Structures that are placed by their coordinates."""

import pytest

from support import DRAWN, faults, write

POINTS = "fd_id,x,y,occtype,ground_elv,found_ht,val_struct\n"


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
