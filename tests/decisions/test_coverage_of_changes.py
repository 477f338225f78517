"""A raise buys nothing against piping, and works and scenarios are told when they leave the data."""

import numpy as np
import pytest
from riverside import OVERTOPPING, PIPING, RIVER, STAGE, along, curves, either, levee, mean, pool, study, told
from riverside import hazard as river

from support import assess, close

FAILS = either(along(PIPING[2], STAGE + 4), along(OVERTOPPING[2], STAGE + 4))
RISING = [
    {"scenario_id": "sea", "year": year, "change": change, "amount": amount}
    for change, amounts in (("sea_level_rise", (0, 4, 1)), ("growth", (1, 2, 2)))
    for year, amount in zip((2030, 2080, 2100), amounts)
]


def raised(feet):
    return {"alternatives": [{"alternative_id": "up", "action": "raise_crest", "amount": feet, "cost": 1e6}]}


def piping_only(**reach):
    """No flood reaches the crest."""
    piping = ("piping", "internal_erosion", [(103, 0), (121, 0.3)])
    return levee([piping], crest_elevation=121, material="clay", **reach) | pool(breach="volume_limited") | raised(6)


def lines_to(top):
    return curves(breach=[(100, 0), (top, top - 100)], no_breach=[(110, 0), (top, (top - 110) / 2)])


def pool_to(top):
    rows = [{"subbasin_id": "town", "elevation": level, "life_loss": level - 100} for level in (100, top)]
    return pool(area=1e12) | {"loss_curves": rows}


LIMITED = {
    "levee": piping_only(),
    "no_toe": piping_only(toe_elevation=None),
    "transition": piping_only(reach_type="transition", length=100),
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    systems = study(
        **LIMITED,
        sea_on_curves=levee() | lines_to(110.5) | {"scenarios": RISING},
        sea_on_pool=levee() | pool_to(110.5) | {"scenarios": RISING},
        covered=levee() | lines_to(140) | {"scenarios": RISING} | raised(1),
        short_today=levee() | curves(breach=[(100, 0), (106, 6)], no_breach=[(110, 0)]) | {"scenarios": RISING},
        past_the_hazard=levee([OVERTOPPING])
        | lines_to(140)
        | raised(4)
        | river("short", (0.999, 0.5, 1e-4))
        | {"systems": [{"hazard_id": "short"}]},
        level_end=levee([PIPING], crest_elevation=125)
        | curves(breach=[(100, 1), (130, 1)], no_breach=[(125, 0)])
        | {
            "hazard_curves": [
                {"hazard_id": "flat", "aep": a, "stage": RIVER.isf(max(a, 0.02))} for a in (0.5, 0.02, 0.01)
            ]
        }
        | {"systems": [{"hazard_id": "flat"}]},
        late_breach=levee() | curves(breach=[(112, 12), (130, 30)], no_breach=[(110, 0), (130, 20)]),
    )
    settings = '[risk]\ntail = "extend"\n[economics]\nbase_year = 2030'
    return assess(tmp_path_factory.mktemp("changes"), settings, **systems)


def of_decisions(results, system_id):
    where = f"system_id = '{system_id}' AND stage = 'decisions' AND severity = 'warning'"
    return list(results(f"SELECT message FROM findings WHERE {where}").message)


@pytest.mark.parametrize("system_id", LIMITED)
def test_a_raise_leaves_a_breach_by_piping_as_deep_as_it_was(results, system_id):
    after = results.value(f"SELECT ead_flood FROM alternative_risk WHERE system_id = '{system_id}'")
    assert 0 < after == close(results.risk.ead_flood[system_id], 0.01)


def test_a_scenario_is_told_what_lies_beyond_the_losses_in_its_worst_year(results):
    beyond = 2 * np.maximum(STAGE + 4 - 110.5, 0)
    said = "in scenario sea in 2080, water passes 110.5.* would add # lives"
    assert told(results, "sea_on_curves", said) == close(mean(beyond * (FAILS + (1 - FAILS) / 2)), 0.01)
    assert told(results, "sea_on_pool", said) == close(mean(beyond * FAILS), 0.02)
    assert len(of_decisions(results, "sea_on_curves")) == len(of_decisions(results, "sea_on_pool")) == 1


def test_what_is_covered_or_told_of_today_gets_no_further_warning(results):
    assert of_decisions(results, "covered") == of_decisions(results, "short_today") == []


def test_a_raise_is_told_how_much_rests_on_the_extended_hazard(results):
    fails, rarer = along(OVERTOPPING[2], STAGE - 4), RIVER.isf(1e-4) < STAGE
    lives = fails * (STAGE - 100) + (1 - fails) * np.maximum(STAGE - 114, 0) / 2
    share = told(results, "past_the_hazard", "in alternative up, #% of the risk lies beyond .* AEP 0.0001")
    assert share == pytest.approx(100 * mean(lives * rarer) / mean(lives), abs=2)


def test_the_share_beyond_a_level_end_is_that_beyond_its_last_point(results):
    fails = along(PIPING[2], np.minimum(STAGE, RIVER.isf(0.02)))
    share = told(results, "level_end", "#% of the risk lies beyond .* AEP 0.01, where the stage is held level")
    assert share == round(100 * 0.01 * fails[-1] / mean(fails))


def test_failures_below_a_curve_add_only_what_is_not_lost_without_them(results):
    fails = either(along(PIPING[2]), along(OVERTOPPING[2]))
    added = mean(fails * (STAGE < 112) * (12 - np.maximum(STAGE - 110, 0)))
    assert told(results, "late_breach", "first losses given they would add # lives") == close(added, 0.005)
