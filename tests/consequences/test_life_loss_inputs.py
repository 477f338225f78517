"""Inputs of life loss that are written oddly, reach far, or can hardly be right."""

import numpy as np
import pytest
from household import PEOPLE, WARNING, town
from riverside import PIPING, STAGE, along, levee, mean, study
from scipy.stats import norm

from leveerisk.engine.consequences.collapse import building_type, type_by_occupancy
from leveerisk.engine.consequences.delays import DelayCurve, ExponentialDelay, share_gone
from support import assess, close


@pytest.mark.parametrize(
    ("letter", "names"),
    [
        ("H", ["H", "Manufactured", "Mobile home", "MH", "manufactured housing"]),
        ("M", ["m", "Masonry", "Brick", "Stone", "Concrete block", "URML", "RM1L"]),
        ("W", ["W", " Wood frame", "timber", "W1"]),
        ("C", ["C", "Reinforced concrete", "C2H"]),
        ("S", ["S", "Steel", "S1L"]),
        (None, ["Mud", "Straw", "Cob", "House", "wood and steel", "3", "", None]),
    ],
)
def test_a_building_type_is_read_by_whole_words(letter, names):
    assert {building_type(name) for name in names} == {letter}


def test_an_untyped_res2_is_a_manufactured_home():
    assert [type_by_occupancy(name) for name in ("RES2", "res2", "RES1-1SNB", None)] == ["H", "H", "W", "W"]


@pytest.mark.parametrize("far_row", [(), (1e5,), (1e9,)])
def test_a_far_row_that_adds_nobody_changes_nothing(far_row):
    leaving = DelayCurve((0, 2, 12, *far_row), (0, 0.5, 0.85, *[0.85] * len(far_row)))
    evenly, at = (np.arange(20_000) + 0.5) / 20_000, np.array([0.3, 1.7, 3.5, 14, 40])
    for hearing, heard_at in (
        (DelayCurve((0, 3), (0, 0.9)), 3 * evenly),
        (ExponentialDelay(2, 0.9), -2 * np.log(evenly)),
    ):
        expected = [0.9 * np.interp(hours - heard_at, (0, 2, 12), (0, 0.5, 0.85)).mean() for hours in at]
        assert list(share_gone(at, hearing, leaving)) == close(expected, 1e-4)


def test_life_loss_goes_on_rising_in_very_deep_water(tmp_path):
    bowl = levee([PIPING], crest_elevation=140) | town()
    bowl["structures"][0]["ground_elv"] = bowl["storage_curves"][0]["elevation"] = 55
    rate = norm.cdf(np.log((STAGE - 55) * 0.3048), 7.6, 2.75)
    risk = assess(tmp_path, **study(bowl=bowl)).risk
    assert risk.aall_levee["bowl"] == close(0.2 * PEOPLE * mean(along(PIPING[2]) * rate), 0.005)


def test_what_can_hardly_be_right_gets_a_warning(tmp_path):
    systems = study(
        fast=levee() | town(rise_rate=10_000),
        late=levee() | town(extra_notice_hours=-30),
        minutes=levee() | town(preparedness="low"),
        usual=levee() | town(rise_rate=3, extra_notice_hours=-2),
    )
    curves = "preparedness,step,hours,share\nlow,leaving,120,0.5\nlow,leaving,720,0.85\n,leaving,12,0.85"
    results = assess(tmp_path, WARNING + "[evacuation]\nnotice_prior_hours = 24", **systems, evacuation_curves=curves)
    doubted = results("FROM findings WHERE severity = 'warning' AND regexp_matches(message, 'its unit|in minutes')")
    assert sorted(doubted.system_id) == ["fast", "late", "minutes"]
    assert results.says("notice_prior_hours is 24, but is held at the 16", "warning")
