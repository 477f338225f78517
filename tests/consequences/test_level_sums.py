"""The compiled sums of ramps against depth curves that are read one by one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leveerisk.engine.consequences import level_sums
from leveerisk.engine.consequences.depth_curves import DepthCurve, PlacedCurves, curve_set


@given(st.integers(0, 10**6))
def test_ramps_equal_curves_read_one_by_one(seed):
    rng = np.random.default_rng(seed)
    curves = [DepthCurve(np.sort(rng.uniform(-4, 9, 4)), np.sort(rng.random(4))) for _ in range(3)]
    placed = PlacedCurves(
        curve_set(curves), rng.integers(0, 3, 20), datum=rng.uniform(0, 12, 20), ground=rng.uniform(-3, 10, 20)
    )
    levels, weight, rates = np.sort(rng.uniform(0, 16, 15)), rng.random(20), rng.random(15)
    each = np.array(
        [
            np.interp(levels - datum, *curves[number], left=0) * (levels > ground)
            for number, datum, ground in zip(placed.curve_number, placed.datum, placed.ground)
        ]
    )
    index = level_sums.indexed(levels)
    assert level_sums.total_at_levels(placed, index, weight) == pytest.approx(weight @ each, abs=1e-8)
    assert level_sums.expected_by_structure(placed, index, rates) == pytest.approx(each @ rates, abs=1e-8)
