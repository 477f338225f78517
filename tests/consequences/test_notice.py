"""Life loss with warning through whole studies: notice by mode, preparedness, draws, and the methods side by side."""

import numpy as np
import pytest
from household import GROUND, PEOPLE, WARNING, fatality, staying, town
from riverside import OVERTOPPING, PIPING, RIVER, STAGE, STORM_RATES, along, either, levee, mean, pool, storms, study
from scipy.stats import norm

from support import assess, close, faults, write

LONG_PIPING = ("piping", "internal_erosion", [(103, 0), (115, 0.5)])  # it goes on rising above the crest


def shares(piping):
    """Of piping and of overtopping, as competing modes."""
    pipes, overtops = along(piping[2]), along(OVERTOPPING[2])
    first = np.cumsum((1 - overtops) * np.diff(pipes, prepend=0))
    return first, either(pipes, overtops) - first


def lives_by_mode(piping=PIPING, prior=1, overtopping=16, **prepared):
    at_stake = PEOPLE * fatality(STAGE)
    notices = (staying(prior, **prepared), staying(overtopping, **prepared))
    return [mean(share * at_stake) * stay for share, stay in zip(shares(piping), notices)]


def with_farm():
    tables = levee(subbasin_id="town") | town()
    farm = pool(subbasin_id="farm")
    dike = {"reach_id": "dike", "subbasin_id": "farm", "crest_elevation": 103, "toe_elevation": 100, "length": 900}
    return tables | {
        "reaches": [*tables["reaches"], dike],
        **{table: tables[table] + farm[table] for table in ("subbasins", "storage_curves")},
    }


def with_gate():
    gate = {"closure_id": "g", "reach_id": "r0", "width": 500, "sill_elevation": 100, "p_open": 0.1}
    return levee([("never", "overtopping", [(110, 0)])], crest_elevation=140) | town(1e5) | {"closures": [gate]}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    raise_crest = {"alternative_id": "raise", "action": "raise_crest", "amount": 2, "cost": 1}
    systems = study(
        plain=levee() | town(),
        competing=levee([LONG_PIPING, OVERTOPPING]) | town(),
        in_pieces=levee([LONG_PIPING, OVERTOPPING], pieces=4, section_length=5000) | town(),
        with_farm=with_farm(),
        with_gate=with_gate(),
        filling=levee() | town(area=1e8) | {"alternatives": [raise_crest]},
        ready=levee() | town(preparedness="high"),
        unready=levee() | town(preparedness="low"),
        rapid=levee() | town(rise_rate=2),
    )
    return assess(tmp_path_factory.mktemp("notice"), WARNING, **systems)


def by_mode(results, system_id):
    query = f"SELECT sum(aall_levee) AS lives FROM mode_risk WHERE system_id = '{system_id}' AND reach_id <> 'dike'"
    return list(results(f"{query} GROUP BY category ORDER BY category").lives)


@pytest.mark.parametrize(
    ("system_id", "piping"),
    [("plain", PIPING), ("with_farm", PIPING), ("competing", LONG_PIPING), ("in_pieces", LONG_PIPING)],
)
def test_each_mode_brings_its_own_notice(results, system_id, piping):
    assert by_mode(results, system_id) == close(lives_by_mode(piping), 0.005)


def test_an_open_closure_gives_short_notice(results):
    assert results.risk.aall_levee["with_gate"] == close(mean(0.1 * PEOPLE * fatality(STAGE)) * staying(1), 0.005)


def test_a_basin_that_fills_over_the_crest_against_a_plain_sum(results):
    base, head = RIVER.isf(0.999), np.maximum(STAGE - 110, 0)
    volume = 2.6 * 5000 * 0.4 * head**2.5 / np.maximum(STAGE - base, 1e-9) * 48 * 3600
    score, weight = np.polynomial.hermite_e.hermegauss(41)
    log_sd = np.sqrt(np.log(1 + 0.2**2))
    levels = np.minimum(99 + np.outer(np.exp(log_sd * score - log_sd**2 / 2), volume) / 1e8, STAGE)
    holds = PEOPLE * staying(16) * (weight @ fatality(levels)) / weight.sum()
    risk = results.risk.loc["filling"]
    assert risk.aall_nonbreach == close(mean(holds), 0.02)
    assert risk.aall_flood == close(sum(lives_by_mode()) + mean((1 - sum(shares(PIPING))) * holds), 0.01)


def test_a_raise_saves_lives(results):
    assert results.value("SELECT lives_saved FROM alternative_risk") > 0


def test_a_loss_curve_shows_a_sudden_breach_and_not_its_mean_with_a_warned_one(results):
    curve = results("FROM loss_exceedance WHERE system_id = 'plain' AND measure = 'life_loss' AND risk = 'levee'")
    sudden, warned = shares(PIPING)
    for lives in (20, 50, 200):
        passes = [PEOPLE * fatality(STAGE) * staying(notice) > lives for notice in (1, 16)]
        assert np.interp(lives, curve.loss, curve.rate) == close(mean(sudden * passes[0] + warned * passes[1]), 0.05)


def test_preparedness_picks_its_stated_defaults(results):
    assert by_mode(results, "ready") == close(
        lives_by_mode(compliance=0.9, issue=0.4, day=0.4, night=0.75, mobilise=1), 0.005
    )
    assert by_mode(results, "unready") == close(
        lives_by_mode(compliance=0.6, issue=2.3, day=1.5, night=3, mobilise=4), 0.005
    )
    assert results.says("its preparedness is low, which assumes compliance 0.6", "default")


def test_the_highest_individual_risk_is_in_the_ranking(results):
    risk = results.risk.loc["plain"]
    assert risk.individual_risk == close(sum(lives_by_mode()) / PEOPLE, 0.005)
    assert risk.above_individual_guideline == (risk.individual_risk > 1e-4)
    assert results.value("SELECT fd_id FROM most_exposed_structures WHERE system_id = 'plain'") == "home"


def test_the_methods_stand_side_by_side(results):
    found = results("FROM life_loss_methods").set_index(["system_id", "method"]).aall_levee
    metres = np.maximum(STAGE - GROUND, 1e-9) * 0.3048
    remaining = norm.cdf(np.log(metres), 7.6, 2.75)
    rapid = np.maximum(remaining, norm.cdf(np.log(metres), 1.46, 0.28))
    expected = {
        "simple": 0.2 * PEOPLE * mean(sum(shares(PIPING)) * remaining),
        "warning": sum(lives_by_mode()),
        "jonkman": 0.2 * PEOPLE * mean(sum(shares(PIPING)) * rapid),
    }
    assert found["rapid"].to_dict() == close(expected, 0.005)
    assert set(found["plain"].index) == {"simple", "warning"}
    risk = results.risk.loc["rapid"]
    assert (risk.aall_methods_low, risk.aall_methods_high) == close(
        (min(expected.values()), max(expected.values())), 0.005
    )


def test_jonkmans_method_without_a_rate_of_rise_says_what_it_assumes(tmp_path):
    results = assess(tmp_path, '[consequences]\nlife_loss = "jonkman"', **study(slow=levee() | town()))
    assert results.says("rise_rate is missing", "warning") and results.says("breach zone", "default")


def test_under_storms_a_failure_before_overtopping_comes_first(tmp_path):
    coast = levee([LONG_PIPING, OVERTOPPING]) | town() | storms(datum=103)
    results = assess(tmp_path, WARNING + "[basin]\nsurge_log_sd = 0", **study(coast=coast), **STORM_RATES)
    peak, rate = np.array([109, 112, 115]), np.array([0.05, 0.01, 0.002])
    pipes, overtops = along(LONG_PIPING[2], peak), along(OVERTOPPING[2], peak)
    stays = pipes * staying(1) + (1 - pipes) * overtops * staying(16)
    assert results.risk.aall_levee["coast"] == close(rate @ (PEOPLE * fatality(peak) * stays), 0.005)


def test_a_studys_own_curves_for_hearing_and_leaving(tmp_path):
    curves = "preparedness,step,time,hours,share\n,hearing,,0,1\n,leaving,,29,0.7\nlow,leaving,,1,0.1"
    systems = study(typical=levee([OVERTOPPING]) | town(), low=levee([OVERTOPPING]) | town(preparedness="low"))
    risk = assess(tmp_path, WARNING, **systems, evacuation_curves=curves).risk
    at_stake = PEOPLE * mean(along(OVERTOPPING[2]) * fatality(STAGE))
    assert risk.aall_levee.to_dict() == close(
        {"typical": at_stake * (1 - 0.7 * 14.5 / 29), "low": at_stake * 0.9}, 0.005
    )


def test_an_evacuation_curve_may_not_fall(tmp_path):
    curves = "step,hours,share\nleaving,1,0.5\nleaving,2,0.4"
    assert "evacuation_curves.csv row 3, share" in faults(
        write(tmp_path, **study(a=levee() | town()), evacuation_curves=curves)
    )


def test_draws_move_the_notice_the_share_who_leave_the_rates_and_each_modes_own_deaths(tmp_path):
    tables = levee([LONG_PIPING, OVERTOPPING]) | town()
    tables["failure_modes"][0]["log_odds_sd"] = 0.5
    settings = (
        WARNING + "[evacuation]\nnotice_prior_hours = 4\nnotice_prior_spread = 0.25\n[uncertainty]\nrealizations = 50"
    )
    results = assess(tmp_path, settings, **study(a=tables))
    swings = results("FROM sensitivity WHERE measure = 'aall_levee'").set_index("input")[["low", "high"]]

    def lives(**changed):
        return sum(lives_by_mode(**{"piping": LONG_PIPING, "prior": 4} | changed))

    def shifted(p, sign):
        odds = p / (1 - p) * np.exp(sign * 0.5 * norm.ppf(0.95))
        return odds / (1 + odds)

    def piping(sign):
        stages = np.linspace(103, 115, 200)
        return (*LONG_PIPING[:2], list(zip(stages, shifted(along(LONG_PIPING[2], stages), sign))))

    expected = {
        "notice": [lives(prior=4 + 0.9 * sign, overtopping=16 + 7.2 * sign) for sign in (-1, 1)],
        "evacuation": [lives(compliance=1 - shifted(0.2, sign)) for sign in (-1, 1)],
        "fatality rates": [lives() * shifted(0.708, sign) / 0.708 for sign in (-1, 1)],
        "fragility: piping0": [lives(piping=piping(sign)) for sign in (-1, 1)],
    }
    for name, swing in expected.items():
        assert list(swings.loc[name]) == close(swing, 0.02), name
