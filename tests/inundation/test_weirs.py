import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from leveerisk.engine.hazard.hydrographs import Loading, Shapes
from leveerisk.engine.inundation.weirs import weir_volumes


@given(st.lists(st.floats(0, 10), min_size=2, max_size=6), st.floats(0, 8))
def test_weir_flow_is_exact_on_straight_segments(heights, sill):
    seconds = np.arange(len(heights)) * 100.0
    shape = Shapes(np.array([0, len(heights)]), seconds, np.array(heights))
    loading = Loading(shape, np.zeros((1, 1), np.int64), np.zeros((1, 1)), np.ones((1, 1)), np.array([[max(heights)]]))
    t = np.linspace(0, seconds[-1], 200_001)
    expected = integrate.trapezoid(np.maximum(np.interp(t, seconds, heights) - sill, 0) ** 1.5, t)
    assert weir_volumes(loading, np.array([0]), np.array([sill]), np.ones(1))[0, 0] == pytest.approx(
        expected, rel=1e-4, abs=1e-6
    )
