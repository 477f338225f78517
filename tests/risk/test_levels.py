"""Levels on different datums are warned of or left unranked, and an unusual but real levee is not."""

import numpy as np
import pandas as pd
import pytest
from riverside import RIVER, STORM_RATES, curves, levee, moved, pool, storms, study, told, warnings_of
from scipy.stats import genextreme

from support import assess, close

DEFAULT = levee(())
RARE_STAGE = RIVER.isf(1e-4)
FITTED = pd.DataFrame(
    [
        {"hazard_id": "fitted", "distribution": "normal", "mean": 100, "sd": 4},
        {"hazard_id": "gauge", "distribution": "normal", "mean": 10, "sd": 4},
        {"hazard_id": "long_tail", "distribution": "gev", "location": 10, "scale": 2, "shape": 0.2},
        {"hazard_id": "bounded", "distribution": "gev", "location": 100, "scale": 3, "shape": -0.35},
    ]
)


def river(name, stage):
    rows = [{"hazard_id": name, "aep": aep, "stage": stage(RIVER.isf(aep))} for aep in (0.999, 0.5, 0.01, 1e-7)]
    return {"hazard_curves": rows} | on(name)


def on(hazard_id):
    return {"systems": [{"hazard_id": hazard_id}]}


def at(toe):
    """The levee and its pool, with every level moved."""
    return levee((), toe_elevation=toe, crest_elevation=toe + 10) | pool(floor=toe)


def with_second_reach(**reach):
    first = DEFAULT["reaches"][0]
    return DEFAULT | curves() | {"reaches": [first, first | {"reach_id": "far", "length": 15000} | reach]}


def lower(tables, table, column, feet):
    return moved(tables, table, column, lambda level: level - feet)


POLDER = pool(floor=80) | {
    "loss_curves": [{"subbasin_id": "town", "elevation": 80 + feet, "damage": 1e7 * feet} for feet in (0, 8, 9)]
}
SOUND = {
    "fitted": DEFAULT | pool() | on("fitted"),
    "tie_in": with_second_reach(toe_elevation=109, crest_elevation=111),
    "upstream": with_second_reach(toe_elevation=200, crest_elevation=210, stage_offset=100),
    "ponding": DEFAULT | curves(breach=[(100, 0), (120, 40)], no_breach=[(101, 0), (110, 2), (120, 30)]),
    "polder": DEFAULT | POLDER,
    "coast": at(0) | storms(),
}
NOT_ASSESSED = {
    "losses_low": lower(DEFAULT | pool(), "loss_curves", "elevation", 100),
    "storm_losses_low": lower(at(0) | storms(), "loss_curves", "elevation", 100),
    "storage_high": lower(DEFAULT | pool(), "storage_curves", "elevation", -15),
    "floods_high": DEFAULT | pool() | river("high", lambda stage: stage + 60),
    "floods_high_on_curves": DEFAULT | curves() | river("higher", lambda stage: stage + 61),
    "storms_high": at(0) | storms(60),
    "gauge_heights": DEFAULT | pool() | on("gauge"),
    "long_tail": DEFAULT | pool() | on("long_tail"),  # its flood of AEP 1e-10 does overtop the levee
    "datum_twice": at(10) | on("fitted"),
}
WARNED = {
    "floods_low": DEFAULT | pool() | river("low", lambda stage: stage - 13),
    "in_metres": at(0) | river("metres", lambda stage: (stage - 100) * 0.3048),
    "fitted_low": at(113) | on("fitted"),
    "fitted_high": at(88) | on("fitted"),
    "bounded": DEFAULT | pool() | on("bounded"),
    "reach_high": with_second_reach(toe_elevation=200, crest_elevation=210),
    "curves_low": lower(DEFAULT | curves(), "consequence_curves", "stage", 15),
    "pool_curve_low": lower(DEFAULT | pool(), "loss_curves", "elevation", 15),
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    tables = study(**SOUND, **NOT_ASSESSED, **WARNED)
    return assess(tmp_path_factory.mktemp("levels"), hazards=FITTED, **tables, **STORM_RATES)


@pytest.mark.parametrize("system_id", SOUND)
def test_a_real_levee_is_ranked_and_its_levels_are_not_doubted(results, system_id):
    assert results.risk.status[system_id] == "assessed"
    doubts = [line for line in warnings_of(results, system_id).splitlines() if "datum" in line]
    assert [line for line in doubts if "where the losses end" not in line] == []


@pytest.mark.parametrize("system_id", NOT_ASSESSED)
def test_levels_that_cannot_belong_together_are_not_ranked(results, system_id):
    assert results.risk.lacks[system_id] == "levels that belong together"
    assert results.risk.loc[system_id, ["rank", "apf"]].isna().all()


@pytest.mark.parametrize("system_id", ["gauge_heights", "long_tail", "datum_twice", "fitted_low", "fitted_high"])
def test_a_fitted_hazard_that_misses_its_levee_names_the_gauges_datum(results, system_id):
    assert "hazards.gauge_datum" in warnings_of(results, system_id)


def test_a_levee_that_is_hardly_loaded_is_told_its_rare_flood(results):
    assert told(results, "floods_low", "AEP 0.0001 reaches only #") == close(RARE_STAGE - 13, 1e-4)
    assert "floods were in metres" in warnings_of(results, "in_metres")
    assert "metres" not in warnings_of(results, "floods_low")


def test_a_crest_above_a_bounded_distribution_has_no_overtopping_aep(results):
    assert told(results, "bounded", "stages end at #") == close(genextreme(0.35, 100, 3).support()[1], 1e-4)
    assert np.isnan(results.risk.overtopping_aep["bounded"])
    assert results("FROM reach_risk WHERE system_id = 'bounded'").overtopping_aep.isna().all()


def test_a_reach_on_another_datum_is_named(results):
    assert told(results, "reach_high", r"reach far \(by #") == close(200 - RARE_STAGE, 1e-3)
    assert told(results, "reach_high", "#% of the levee's length") == 75


def test_losses_that_come_too_low_are_given_their_share(results):
    assert told(results, "curves_low", "loses #%") == 50  # at 100, on a line from 95 to 105
    assert told(results, "pool_curve_low", r"town \(#% below") == 75  # at 100, on a line from 85 to 105


def test_the_recipe_for_screening_is_enough(tmp_path):
    screened = assess(
        tmp_path,
        systems="system_id,overtopping_aep,people,property_value\na,0.005,1000,1e8",
        reaches="system_id,reach_id,crest_elevation\na,r,110",
        subbasins="system_id,subbasin_id,area,ground_low,ground_high\na,s,5e7,100,108",
    )
    risk = screened.risk.loc["a"]
    assert (risk.level, risk.overtopping_aep) == ("screening", close(0.005, 1e-6))
    assert risk.aall_levee > 0 and risk.ead_levee > 0
