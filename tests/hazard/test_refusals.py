"""Hazard tables that are refused, and what the user is told."""

import numpy as np
import pandas as pd
import pytest

from support import faults, write

NO_LEVEE = "system_id\nnone"
FLOWS = np.round(10 ** np.random.default_rng(3).normal(3.5, 0.2, 24)).astype(int)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"peaks": pd.DataFrame({"hazard_id": "h", "water_year": range(6), "flow": FLOWS[:6]})},
            "too short to fit: 6 usable peaks",
        ),
        (
            {
                "peaks": pd.DataFrame({"hazard_id": "h", "water_year": range(24), "flow": FLOWS}),
                "ratings": "hazard_id,flow,stage\nh,100,5\nh,200,4",
            },
            "ratings.csv row 3, stage: 4 at flow 200 falls from 5",
        ),
        (
            {"hazards": "hazard_id,distribution,mean\nh,normal,4"},
            "hazards.csv row 2, sd: is empty, but needed for normal",
        ),
        ({"hazards": "hazard_id,distribution,source_a,source_b\nh,combined,h,x"}, "is unknown, or is itself combined"),
    ],
)
def test_bad_hazard_input(tmp_path, tables, message):
    assert message in faults(write(tmp_path, systems=NO_LEVEE, **tables))
