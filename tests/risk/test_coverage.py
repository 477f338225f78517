"""An answer that lies outside its data says so, and by how much."""

import numpy as np
import pytest
from riverside import (
    OVERTOPPING,
    PIPING,
    RIVER,
    STAGE,
    along,
    curves,
    either,
    hazard,
    levee,
    mean,
    moved,
    pool,
    study,
    told,
    warnings_of,
)

from support import assess, close

FAILS = either(along(PIPING[2]), along(OVERTOPPING[2]))
SLOW_PIPING = ("piping", "internal_erosion", [(103, 0), (110, 0.01)])

# A levee whose losses come almost wholly from floods rarer than 1 in 500, which do not reach its crest.
HIGH_MODES = [("piping", "internal_erosion", [(101, 0), (106, 0.05)]), ("over", "overtopping", [(112, 0), (113, 0.6)])]
HIGH_BREACH, HIGH_NO_BREACH = [(100, 0), (112, 1), (114, 300)], [(112, 0), (118, 200)]
HIGH_FAILS = either(*(along(points) for _, _, points in HIGH_MODES))
HIGH_LIVES = mean(HIGH_FAILS * (along(HIGH_BREACH) - along(HIGH_NO_BREACH)))


def on_river(hazard_id, aeps):
    return hazard(hazard_id, aeps) | {"systems": [{"hazard_id": hazard_id}]}


SYSTEMS = study(
    sound=levee() | curves(),
    sound_pool=levee() | pool(),
    to_500_years=levee(HIGH_MODES, crest_elevation=112)
    | curves(HIGH_BREACH, HIGH_NO_BREACH)
    | on_river("short", (0.999, 0.5, 0.01, 0.002)),
    from_10_years=levee([OVERTOPPING]) | pool() | on_river("late", (0.1, 0.01, 1e-7)),
    from_crest=levee() | curves(breach=[(110, 10), (120, 20)]),
    ends_early=levee() | curves(breach=[(100, 0), (106, 6)], no_breach=[(110, 0), (120, 0)]),
    curves_in_metres=moved(levee() | curves(), "consequence_curves", "stage", lambda feet: feet * 0.3048),
    curves_too_high=moved(levee() | curves(), "consequence_curves", "stage", lambda feet: feet + 40),
    pool_too_high=levee() | pool(floor=140),
    fragility_too_high=moved(levee() | pool(), "fragility_curves", "stage", lambda feet: feet + 40),
    levee_too_high=levee((), crest_elevation=610, toe_elevation=600) | pool(floor=600),
    piping_only=levee([SLOW_PIPING]) | pool(),
)


@pytest.fixture(scope="module")
def held(tmp_path_factory):
    return assess(tmp_path_factory.mktemp("held"), **SYSTEMS)


def test_a_study_that_covers_its_answer_gets_no_warning(held):
    assert warnings_of(held, "sound") == warnings_of(held, "sound_pool") == ""


def test_a_hazard_that_stops_short_gives_the_extended_value_and_no_overtopping_aep(held):
    assert held.risk.aall_levee["to_500_years"] < 0.1 * HIGH_LIVES
    assert told(held, "to_500_years", "aall_levee would be #") == close(HIGH_LIVES, 0.005)
    assert np.isnan(held.risk.overtopping_aep["to_500_years"])


def test_a_hazard_that_starts_late_gives_what_the_levee_really_saves(held):
    without_levee = 1e7 * mean(along([(100, 0), (120, 20)]))
    assert told(held, "from_10_years", "ead_saved would be #") == close(
        without_levee - held.risk.ead_flood["from_10_years"], 0.01
    )


def test_an_extended_tail_gives_the_whole_curves_risk(tmp_path):
    extended = assess(tmp_path, '[risk]\ntail = "extend"', **SYSTEMS)
    risk = extended.risk.loc["to_500_years"]
    assert (risk.aall_levee, risk.overtopping_aep) == close((HIGH_LIVES, RIVER.sf(112)), 1e-3)
    beyond = mean(HIGH_FAILS * (along(HIGH_BREACH) - along(HIGH_NO_BREACH)) * (RIVER.isf(0.002) < STAGE)) / HIGH_LIVES
    assert 100 * beyond - 1 <= told(extended, "to_500_years", "#% of the risk lies beyond .* AEP 0.002, .* extended")
    assert warnings_of(extended, "sound") == warnings_of(extended, "sound_pool") == ""


def test_failures_below_a_loss_curve_are_counted_in_a_warning(held):
    assert told(held, "from_crest", "#% of its failures") == round(100 * mean(FAILS * (STAGE < 110)) / mean(FAILS))
    assert told(held, "from_crest", "would add # lives") == close(10 * mean(FAILS * (STAGE < 110)), 0.005)


def test_failures_beyond_a_loss_curve_are_counted_in_a_warning(held):
    assert told(held, "ends_early", "would add # lives") == close(mean(FAILS * np.maximum(STAGE - 106, 0)), 0.005)


@pytest.mark.parametrize(
    "system_id", ["curves_in_metres", "curves_too_high", "pool_too_high", "fragility_too_high", "levee_too_high"]
)
def test_levels_that_cannot_belong_together_are_not_ranked_as_safe(held, system_id):
    risk = held.risk.loc[system_id]
    assert risk[["rank", "apf", "aall_levee"]].isna().all()
    assert "units and datum" in warnings_of(held, system_id)


def test_a_reach_that_overtops_without_such_a_mode_is_told_what_is_missing(held):
    assert held.risk.apf["piping_only"] == close(mean(along(SLOW_PIPING[2])), 1e-3)
    with_default = mean(either(along(SLOW_PIPING[2]), along(OVERTOPPING[2])))
    assert told(held, "piping_only", "apf would be #") == close(with_default, 0.005)
