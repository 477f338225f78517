import pytest
from maps import levees, muncie

from support import assess, real, run

# By system: its reaches as (subbasin, crest, stage_offset), and what the warning says.
CASES = {
    "river": ([("s", 20, 0), ("s", 20, -4.5)], "the river falls 4.5 ft along subbasin s"),
    "crest": ([("s", 24, 0), ("s", 22, 0), ("s", 20, 0), ("s", 18, 0)], "the crest falls 6.0 ft along subbasin s"),
    "gentle": ([("s", 20, 0), ("s", 18, -2)], None),
    "low-spot": ([("s", 22, 0), ("s", 16, 0), ("s", 21.5, 0)], None),
    "divided": ([("s", 20, 0), ("s", 19, -1), ("t", 15, -5), ("t", 14, -6)], None),
}


def tables(cases):
    reaches = [
        {"system_id": name, "reach_id": n, "subbasin_id": subbasin, "crest_elevation": crest, "stage_offset": offset}
        for name in cases
        for n, (subbasin, crest, offset) in enumerate(CASES[name][0])
    ]
    pools = [{"system_id": name, "subbasin_id": s} for name in cases for s in {reach[0] for reach in CASES[name][0]}]
    return levees(*cases) | {
        "reaches": reaches,
        "subbasins": pools,
        "storage_curves": [pool | {"elevation": 5 + 35 * n, "volume": 1e9 * n} for pool in pools for n in (0, 1)],
        "loss_curves": [pool | {"elevation": 9 + 20 * n, "damage": 1e7 * n} for pool in pools for n in (0, 1)],
    }


@pytest.fixture(scope="module")
def warned(tmp_path_factory):
    found = assess(tmp_path_factory.mktemp("sloping"), **tables(CASES))
    return dict(found("SELECT system_id, message FROM findings WHERE contains(message, 'one level pool')").values)


@pytest.mark.parametrize("name", CASES)
def test_only_a_slope_within_one_subbasin_is_warned_of(warned, name):
    expected = CASES[name][1]
    assert expected in warned[name] if expected else name not in warned


def test_a_surge_has_no_slope(tmp_path):
    surge = [
        {"system_id": "crest", "storm_id": "big", "reach_id": reach, "hour": hour, "stage": stage}
        for reach in range(4)
        for hour, stage in ((0, 10), (6, 19), (12, 10))
    ]
    storms = {"systems": "system_id\ncrest", "hazard_curves": None, "storms": "storm_id,rate\nbig,0.01"}
    results = assess(tmp_path, **tables(["crest"]) | storms, hydrographs=surge)
    assert results.risk.method["crest"] == "storms" and not results.says("one level pool")


def test_muncie_as_a_pool(tmp_path):
    # Its rarest profile stands at 947.31 ft at the upper reach and 938.39 ft at the last.
    assert run(muncie(tmp_path, real)).says("the river falls 8.9 ft along subbasin town", "warning")
