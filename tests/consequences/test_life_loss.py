"""The two methods of life loss, on the engine alone."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from leveerisk.engine.consequences.damage import damage_curves
from leveerisk.engine.consequences.evacuation import Evacuation
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.consequences.life_loss import WarningMethod, default_fatality
from leveerisk.engine.consequences.pool_losses import pool_losses
from leveerisk.engine.consequences.structures import AgeGroup, Structures, Values
from support import close


def two_houses():
    """They stand on the same ground, and one has its floor 3 ft higher."""
    one, disabled_share = np.ones(2), np.full(2, 0.2)
    return Structures(
        ground=one,
        floor=np.array([1.0, 4.0]),
        storeys=one,
        occupancy=np.zeros(2, np.int64),
        collapse_limit=one,
        value=Values(one, one, one),
        contents_given=np.ones(2, bool),
        under65=AgeGroup(over65=False, day=one, night=one, disabled_share=disabled_share),
        over65=AgeGroup(over65=True, day=one, night=one, disabled_share=disabled_share),
    )


@given(st.floats(0, 30), st.floats(0, 30), st.floats(0.1, 5), st.floats(0.1, 5), st.floats(0, 1))
def test_more_warning_never_costs_lives(notice, more, warning, mobilisation, compliance):
    def losses(hours):
        evacuation = Evacuation(
            notice_overtopping=hours,
            notice_prior=hours / 4,
            extra_notice=0,
            issue_delay=0,
            warning_day=warning,
            warning_night=2 * warning,
            mobilisation=mobilisation,
            over65_factor=1.5,
            disabled_factor=2,
            travel=0.5,
            compliance=compliance,
        )
        method = WarningMethod(evacuation, storey_height=9, submerged=8, submerged_disabled=5)
        inventory = Inventory(two_houses(), damage_curves(["RES2"], {}, curve_storeys=3), method)
        return pool_losses(inventory, np.arange(20.0))

    def at_most(smaller, greater):
        return (np.array(smaller) <= np.array(greater) * (1 + 1e-9)).all()

    with_less, with_more = losses(notice), losses(notice + more)
    assert at_most(with_more.damage, with_less.damage)
    assert at_most(with_more.overtopping, with_less.overtopping)
    assert at_most(with_more.prior, with_less.prior)
    assert at_most(with_less.overtopping, with_less.prior)


def test_the_fatality_table_follows_its_formula():
    depth, table = np.linspace(0.5, 100, 2000), default_fatality()
    assert list(np.interp(depth, table.depth, table.value)) == close(
        list(norm.cdf((np.log(depth * 0.3048) - 7.6) / 2.75)), 0.004
    )
