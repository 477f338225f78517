"""Pumps, breaches, transitions and surges of an ordinary levee, against sums by hand."""

import numpy as np
import pytest
from riverside import STAGE, STORM_RATES, along, levee, mean, pool, storms, study, warnings_of
from scipy.stats import norm

from support import NO_SPREAD, assess, close

CERTAIN = [("over", "overtopping", [(110, 0), (110.5, 1)])]
PIPING = [("piping", "internal_erosion", [(103, 0), (110, 0.5)])]
WALL = {"length": 900, "reach_type": "floodwall", "wall_type": "i_wall"}
DATUMS = (-20, 0, 3, 580)


def coast(datum=0):
    return levee((), crest_elevation=datum + 12, toe_elevation=datum) | pool(2e7, floor=datum) | storms(datum)


def pumped(*pumps):
    """Each storm brings 2 ft of rain in 12 hours, which 926 cfs would remove."""
    rain = {"subbasin_id": "town", "volume": 4e7, "duration_hours": 12}
    return coast() | {
        "rainfall": [rain | {"storm_id": storm_id} for storm_id in ("low", "middle", "high")],
        "pumps": [
            {"pump_id": n, "subbasin_id": "town", "capacity": capacity, "p_working": p_working}
            for n, (capacity, p_working) in enumerate(pumps)
        ],
    }


def test_each_pump_that_works_counts(tmp_path):
    systems = study(
        one=pumped((1000, 0.9)),
        spare=pumped((1000, 0.9), (1000, 0.9)),
        sump=pumped((1000, 0.9), (1, 0.5)),
        halves=pumped((500, 0.9), (500, 0.9)),
    )
    never_fails = {"mode_id": "m", "reach_id": "r0", "system_id": ["one", "spare", "sump", "halves"]}
    results = assess(
        tmp_path,
        NO_SPREAD,
        **systems
        | STORM_RATES
        | {
            "failure_modes": never_fails | {"category": "overtopping"},
            "fragility_curves": {"system_id": never_fails["system_id"], "mode_id": "m", "stage": 12, "probability": 0},
        },
    )

    def damage(cfs):
        return 0.062 * 1e7 * max(4e7 - cfs * 12 * 3600, 0) / 2e7

    assert results.risk.ead_drainage.to_dict() == close(
        {
            "one": 0.1 * damage(0),
            "spare": 0.01 * damage(0),
            "sump": 0.05 * damage(0) + 0.05 * damage(1),
            "halves": 0.01 * damage(0) + 0.18 * damage(500),
        },
        1e-6,
    )


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    systems = study(
        peak=levee(CERTAIN, **WALL) | pool(2e7),
        limited=levee(CERTAIN, **WALL) | pool(2e7, breach="volume_limited"),
        transition=levee(PIPING, crest_elevation=114, length=100, reach_type="transition") | pool(),
        **{f"datum{datum}": coast(datum) for datum in DATUMS},
    )
    return assess(tmp_path_factory.mktemp("ordinary"), **systems, **STORM_RATES)


def test_a_breach_under_the_first_class_of_table_9_5_still_fills_a_small_basin(results):
    assert results.risk.ead_levee["limited"] == close(results.risk.ead_levee["peak"], 1e-3)


def test_a_transition_keeps_the_modes_that_it_is_given(results):
    assert results.risk.apf["transition"] == close(mean(along(PIPING[0][2], STAGE)), 1e-3)
    assert "let nothing in" in warnings_of(results, "transition")


@pytest.mark.parametrize("datum", DATUMS)
def test_the_surge_factor_scales_the_height_above_still_water(results, datum):
    columns, risk = ["apf", "ead_levee", "ead_flood"], results.risk
    assert list(risk.loc[f"datum{datum}", columns]) == close(list(risk.loc["datum0", columns]), 1e-6)
    rate = np.array([0.05, 0.01, 0.002]) @ norm.sf(np.log(12 / np.array([6, 9, 12])) / 0.2)
    assert risk.overtopping_aep[f"datum{datum}"] == close(1 - np.exp(-rate), 1e-6)


def test_still_water_at_zero_is_ipets_rule(tmp_path):
    risk = assess(tmp_path, "[basin]\nstill_water = 0", **study(coast=coast(3)), **STORM_RATES).risk
    rate = np.array([0.05, 0.01, 0.002]) @ norm.sf(np.log(15 / np.array([9, 12, 15])) / 0.2)
    assert risk.overtopping_aep["coast"] == close(1 - np.exp(-rate), 1e-6)
