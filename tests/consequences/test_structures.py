"""The damage and life loss of a few structures, against sums worked apart."""

import numpy as np
from people import in_high_hazard
from scipy import integrate

from leveerisk.engine.consequences import usace_curves
from support import BASIN, HOMES, assess, close

WITH_HOMES = BASIN | {"loss_curves": None, "structures": HOMES}


def at_level(results, column, level):
    table = results("FROM stage_consequences WHERE system_id = 'a' ORDER BY elevation")
    return np.interp(level, table.elevation, table[column])


def test_basements_contents_towers_and_prices(tmp_path):
    results = assess(
        tmp_path,
        "[consequences]\nprice_index = 2",
        **WITH_HOMES,
        vulnerability="tract,index\n6001000100,0.9\n06001000200,0.1",
        other_losses="system_id,kind,subbasin_id,elevation,damage\na,crops,s,10.5,1000",
    )
    assert at_level(results, "damage", 12) == 0  # dry until water passes the ground, basement or not
    house = 1e5 * (0.194 + 0.132) + 1e4 * 0.242  # a foot under the first floor; contents are a share of the structure
    assert at_level(results, "damage", 13) == close(2 * house)
    tower = 3e7 * 3 / 30 * np.interp(1, *usace_curves.built_in("COM4", "structure"))
    assert at_level(results, "damage", 15) == close(2 * (1e5 * (0.32 + 0.189) + 1e4 * 0.549 + tower))
    assert list(results("FROM critical_facilities").fd_id) == ["clinic"]
    assert list(results("FROM vulnerability_risk").people) == [13, 103]
    levels = results("FROM elevation_exceedance WHERE system_id = 'a'")
    assert results.value("SELECT ead_flood FROM other_risk") == close(
        1000 * np.interp(10.5, levels.elevation, levels.aep), 0.02
    )
    home = results("FROM structure_risk WHERE fd_id = 'low'").iloc[0]
    assert home.depth_500 == close(results.value("SELECT elevation_500 FROM flood_levels WHERE system_id = 'a'") - 12)
    assert home.aep_flooded >= home.aep_depths[0] > home.aep_depths[2] > 0


def test_own_curves_apply_to_whole_values(tmp_path):
    results = assess(
        tmp_path,
        "[consequences]\nevacuated_share = 0.5",
        **WITH_HOMES,
        fatality_curve="depth,rate\n0,0\n10,0.1",
        damage_curves="occtype,part,depth,damage_ratio\n*,structure,0,0\n*,structure,10,1\nRES1-1SWB,contents,0.5,0.5\n*,vehicles,0,0",
    )
    assert at_level(results, "damage", 16) == close(1e5 * 0.2 + 5e4 * 0.5 + 3e7 * 0.2)
    assert at_level(results, "life_loss_night", 16) == close(0.5 * (5 * 0.04 + 5 * 0.02))


def test_the_seven_steps_against_sums_worked_apart(tmp_path):
    results = assess(
        tmp_path,
        '[consequences]\nlife_loss = "warning"\n[evacuation]\nnotice_overtopping_hours = 8\nnotice_prior_hours = 3',
        **WITH_HOMES,
    )

    def staying(hours, warning, mobilisation):
        left = integrate.quad(
            lambda t: np.exp(-t / warning) / warning * (1 - np.exp(-(hours - t) / mobilisation)), 0, hours
        )[0]
        return 1 - 0.8 * left

    for level in (15, 20.5, 23.5):
        for column, hours, time, warning in (
            ("life_loss_day", 6.5, "pm", 0.75),
            ("sudden_life_loss_night", 1.5, "am", 1.5),
        ):
            lives = 0
            for s in HOMES[HOMES.ground_elv < level].itertuples():
                depth = level - s.ground_elv - s.found_ht
                for age, slower, disabled in (("u65", 1, 0.1), ("o65", 1.5, 0.4)):
                    able, limited = np.interp(in_high_hazard(depth, s.num_story), [0, 1], [1.25e-5, 0.708])
                    lives += getattr(s, f"pop2{time}{age}") * (
                        (1 - disabled) * staying(hours, warning, 2 * slower) * able
                        + disabled * staying(hours, warning, 4 * slower) * limited
                    )
            assert at_level(results, column, level) == close(lives, 1e-6)
    assert results.value("SELECT sum(aall) FROM structure_risk") == close(results.risk.aall_flood["a"], 1e-6)
    assert results.says("which assumes", "default")
