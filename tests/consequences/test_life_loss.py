"""The three methods of life loss, on the engine alone."""

import numpy as np
import pandas as pd
import people
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from leveerisk.engine.consequences import collapse, mortality
from leveerisk.engine.consequences.damage import damage_curves
from leveerisk.engine.consequences.delays import DelayCurve, ExponentialDelay, share_gone
from leveerisk.engine.consequences.evacuation import Evacuation, NoticeRange
from leveerisk.engine.consequences.grid_losses import Inundation, Samples
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.consequences.life_loss import JonkmanMethod, SimpleMethod, WarningMethod
from leveerisk.engine.consequences.pool_losses import pool_losses
from leveerisk.engine.consequences.refuge import Refuge
from leveerisk.engine.consequences.structures import AgeGroup, Structures, Values
from support import close

METRE = 1 / 0.3048
HOUSE = {"ground_elv": 0.0, "found_ht": 0.0, "num_story": 1.0, "bldgtype": "W", "u65disable": 0.0, "o65disable": 0.0}
ONE_PERSON = {"pop2pmu65": 1, "pop2amu65": 1, "pop2pmo65": 0, "pop2amo65": 0}


def houses(**columns):
    return pd.DataFrame([HOUSE | ONE_PERSON | columns])


def town(seed, count=30):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "ground_elv": rng.uniform(0, 12, count),
            "found_ht": rng.uniform(0, 3, count),
            "num_story": rng.choice([1, 1, 1.5, 2, 3, 6], count),
            "bldgtype": rng.choice(list("WWMCSH"), count),
            "u65disable": rng.uniform(0, 0.2, count),
            "o65disable": rng.uniform(0.2, 0.6, count),
            **{name: rng.integers(0, 40, count) for name in ONE_PERSON},
        }
    )


def inventory(rows, method):
    of = {name: rows[name].to_numpy(str if name == "bldgtype" else float) for name in rows}
    nothing = np.zeros(len(rows))
    structures = Structures(
        ground=of["ground_elv"],
        floor=of["ground_elv"] + of["found_ht"],
        storeys=of["num_story"],
        occupancy=np.zeros(len(rows), np.int64),
        collapse_limit=collapse.collapse_limits(of["bldgtype"], of["num_story"], wood_anchored=False),
        value=Values(nothing, nothing, nothing),
        contents_given=np.ones(len(rows), bool),
        under65=AgeGroup(False, of["pop2pmu65"], of["pop2amu65"], of["u65disable"]),
        over65=AgeGroup(True, of["pop2pmo65"], of["pop2amo65"], of["o65disable"]),
    )
    return Inventory(structures, damage_curves(["RES2"], {}, curve_storeys=3), method)


def with_warning(notice=16.0, prior=1.0, **delays):
    evacuation = Evacuation(
        notice_overtopping=NoticeRange(notice),
        notice_prior=NoticeRange(prior),
        extra_notice=0,
        issue_delay=1,
        hearing_day=ExponentialDelay(0.75),
        hearing_night=ExponentialDelay(1.5),
        leaving=ExponentialDelay(2, 0.8),
        over65_factor=1.5,
        disabled_factor=2,
        travel=0.5,
    )
    return WarningMethod(evacuation._replace(**delays), Refuge())


def rates(rows, method, depths):
    return pool_losses(inventory(rows, method), np.array([-1.0, *depths])).overtopping.night[1:]


def in_flood(rows, method, level, **layers):
    depth = np.maximum(level - rows.ground_elv.to_numpy(), 0)
    samples = Samples(depth, **{name: np.broadcast_to(values, len(rows)) for name, values in layers.items()})
    return Inundation.from_samples(inventory(rows, method), samples).losses()


NOBODY_LEAVES = with_warning(notice=0)
METHODS = {
    "simple": SimpleMethod(0.3, mortality.remaining_curve()),
    "warning": with_warning(5),
    "jonkman, slow": JonkmanMethod(0.3, rise_rate=1.0),
    "jonkman, rapid": JonkmanMethod(0.3, rise_rate=2.0),
}


def test_lifesims_rates_for_one_storey():
    assert list(rates(houses(), NOBODY_LEAVES, [3, 8, 10, 16, 20])) == close(
        [1.25e-5, 0.0177, 0.0354, 0.103, 0.708], 0.01
    )


def test_lifesims_example_of_two_storeys():
    able = rates(houses(num_story=2), NOBODY_LEAVES, [16, 17, 23, 28])
    assert list(able) == close([1.25e-5, *(0.708 * np.array([0.025, 0.05 + 0.0475, 0.145 + 0.4275]))], 0.01)
    disabled = rates(houses(num_story=2, u65disable=1.0), NOBODY_LEAVES, [13, 14, 15])
    assert list(disabled) == close([1.25e-5, 0.354, 0.708], 0.01)


def test_jonkmans_zones_follow_their_formulas():
    metres = np.linspace(0.2, 14, 700)
    remaining = norm.cdf(np.log(metres), 7.60, 2.75)
    rapid = np.maximum(remaining, norm.cdf(np.log(metres), 1.46, 0.28) * (metres > 2.1))
    assert list(rates(houses(), JonkmanMethod(0, 0.49 * METRE), metres * METRE)) == close(list(remaining), 0.004)
    assert list(rates(houses(), JonkmanMethod(0, 0.51 * METRE), metres * METRE)) == close(list(rapid), 0.01)


@pytest.mark.parametrize(
    ("metres", "velocity", "rise", "rate"),
    [
        (4, 1, 0.4, 0.0119),
        (4, 1, 0.6, 0.396),
        (4, 1.9, 0.6, 0.396),
        (4, 2.1, 0.4, 1),
        (2, 3.4, 0.6, 0.00601),
        (2, 3.6, 0, 1),
    ],
)
def test_jonkmans_zones_in_a_mapped_flood(metres, velocity, rise, rate):
    losses = in_flood(
        houses(), JonkmanMethod(0, np.nan), metres * METRE, velocity=velocity * METRE, rise_rate=rise * METRE
    )
    assert losses.overtopping.night[0] == close(rate, 0.01)


@pytest.mark.parametrize("own_curves", [False, True])
@pytest.mark.parametrize("level", [9, 16, 24])
def test_warning_agrees_with_a_simulation_of_each_person(level, own_curves):
    rng, rows = np.random.default_rng(level), town(level)
    velocity, arrival = rng.uniform(0, 6, len(rows)), rng.uniform(0, 3, len(rows))

    def exponential(mean, eventually=1.0):
        return lambda n: np.where(rng.random(n) < eventually, rng.exponential(mean, n), np.inf)

    def from_curve(curve):
        return lambda n: np.interp(rng.random(n), curve.share, curve.hours, right=np.inf)

    method, hear, leave = with_warning(6, 2), {False: exponential(0.75), True: exponential(1.5)}, exponential(2, 0.8)
    if own_curves:
        hearing, leaving = DelayCurve((0, 1, 4), (0.2, 0.7, 0.95)), DelayCurve((0, 0.5, 2, 9), (0, 0.1, 0.6, 0.9))
        method = with_warning(6, 2, hearing_night=hearing, leaving=leaving)
        hear, leave = hear | {True: from_curve(hearing)}, from_curve(leaving)

    losses = in_flood(rows, method, level, velocity=velocity, arrival=arrival)

    for notice, lives in ((6, losses.overtopping), (2, losses.prior)):
        for night, expected in enumerate(lives):
            simulated = sum(
                people.deaths(
                    rng, house, level - house.ground_elv, notice - 1 + hours, hear[night], leave, night, speed
                )
                for house, speed, hours in zip(rows.itertuples(), velocity, arrival)
            )
            assert expected[0] == pytest.approx(simulated.mean(), abs=4 * simulated.std() / len(simulated) ** 0.5)


def test_a_tabulated_exponential_delay_gives_the_closed_form():
    hours = np.linspace(0, 40, 4001)
    tabulated = DelayCurve.through(hours, 1 - np.exp(-hours / 2))
    at = np.array([0.5, 2, 8])
    assert list(share_gone(at, ExponentialDelay(1), tabulated)) == close(list((1 - np.exp(-at / 2)) ** 2), 1e-3)


@pytest.mark.parametrize("method", METHODS)
@given(seed=st.integers(0, 10**6))
def test_deaths_rise_with_depth_without_a_step_and_never_pass_the_people_present(method, seed):
    rows, step = town(seed, count=3), 0.01
    losses = pool_losses(inventory(rows, METHODS[method]), np.arange(-1, 90, step))
    by_day, by_night = (rows.pop2pmu65 + rows.pop2pmo65).sum(), (rows.pop2amu65 + rows.pop2amo65).sum()
    for lives in (losses.overtopping, losses.prior):
        for deaths, present in zip(lives, (by_day, by_night)):
            assert deaths.max() <= present
            assert np.diff(deaths).min() >= -1e-9
            assert np.diff(deaths).max() <= present * 0.75 * step  # the steepest rate: 0.708 a foot


@pytest.mark.parametrize("method", METHODS)
@given(seed=st.integers(0, 10**6), level=st.floats(0, 50), velocity=st.floats(0, 12), more=st.floats(0, 5))
def test_more_storeys_or_a_shallower_flood_never_cost_lives(method, seed, level, velocity, more):
    def deaths(rows, level):
        losses = in_flood(rows, METHODS[method], level, velocity=velocity)
        return np.array([*losses.overtopping, *losses.prior])

    rows = town(seed, count=4)
    assert (deaths(rows.assign(num_story=rows.num_story + more), level) <= deaths(rows, level) + 1e-9).all()
    assert (deaths(rows, level - more) <= deaths(rows, level) + 1e-9).all()


@given(st.floats(0, 30), st.floats(0, 30), st.floats(0.1, 5), st.floats(0, 1), st.booleans())
def test_more_notice_never_costs_lives(notice, more, mobilisation, compliance, own_curve):
    leaving = DelayCurve((0, 3), (0.1, 0.7)) if own_curve else ExponentialDelay(mobilisation, compliance)

    def losses(hours):
        return pool_losses(inventory(town(1, 3), with_warning(hours, hours / 4, leaving=leaving)), np.arange(40.0))

    def at_most(smaller, greater):
        return (np.array(smaller) <= np.array(greater) * (1 + 1e-9)).all()

    with_less, with_more = losses(notice), losses(notice + more)
    assert at_most(with_more.overtopping, with_less.overtopping)
    assert at_most(with_more.prior, with_less.prior)
    assert at_most(with_less.overtopping, with_less.prior)


@pytest.mark.parametrize("method", METHODS)
@given(seed=st.integers(0, 10**6), level=st.floats(0, 50))
def test_a_level_flood_costs_the_same_as_a_pool_and_as_a_grid(method, seed, level):
    rows = town(seed, count=5)
    in_grid = in_flood(rows, METHODS[method], level).overtopping.night
    assert list(rates(rows, METHODS[method], [level])) == pytest.approx(list(in_grid), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("bldgtype", "storeys", "limit"),
    [("W", 1, 32.3), ("W", 2, 75.3), ("H", 1, 32.3), ("M", 3, 75.3), ("S", 1, 75.3), ("C", 2, None), ("W", 30, None)],
)
def test_collapse_follows_the_type_and_the_height(bldgtype, storeys, limit):
    def rate(depth_times_velocity):
        house = houses(bldgtype=bldgtype, num_story=storeys)
        return in_flood(house, NOBODY_LEAVES, 6, velocity=depth_times_velocity / 6).overtopping.night[0]

    assert rate(0.99 * (limit or 500)) == close(1.25e-5)
    assert limit is None or rate(1.01 * limit) == close(0.708)
