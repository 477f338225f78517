import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leveerisk.engine.inundation import pools
from leveerisk.engine.inundation.storage import StorageCurve


@given(
    st.lists(st.floats(0, 1e4), min_size=5, max_size=5),
    st.lists(st.tuples(st.integers(0, 4), st.integers(1, 4), st.integers(0, 12)), max_size=8),
)
def test_spilling_conserves_water_and_comes_to_rest(volumes, sills):
    sills = [(a, (a + step) % 5, float(level)) for a, step, level in sills]
    linked = pools.link([StorageCurve(np.array([s, s + 1.0]), np.array([0, 100.0 * (s + 1)])) for s in range(5)], sills)
    water, pool = np.array(volumes), np.empty(5, np.int64)
    pools.spill(linked.sill_sides, linked.sill_storage, water, pool)
    level = np.array(
        [pools.elevation_of(linked.elevation, linked.storage, pool, p, water[p]) if water[p] > 0 else p for p in pool]
    )
    assert sum(linked.volume(s, level[s]) for s in range(5)) == pytest.approx(sum(volumes), abs=1e-6)
    for a, b, sill in sills:
        assert max(level[a], level[b]) <= max(sill, a, b) + 1e-9 or level[a] == pytest.approx(level[b])
