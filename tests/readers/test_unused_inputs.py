"""How the findings on unused inputs are worded and merged. `contracts/test_every_input.py` checks that none lacks."""

import pandas as pd

import leveerisk
from support import BASIN, HOMES, write


def unused(folder):
    return [finding for finding in leveerisk.validate(folder) if "no effect" in finding.message]


def warnings(folder):
    return [finding for finding in unused(folder) if finding.severity == "warning"]


def test_an_ordinary_study_has_no_warning(tmp_path):
    assert not warnings(write(tmp_path, **BASIN))


def test_the_simple_methods_inputs_under_the_warning_method(tmp_path):
    tables = {
        "systems": "system_id,hazard_id,evacuated_share\na,river,0.99\nb,river,0.99\nc,creek,",
        "structures": pd.concat([HOMES.assign(system_id=system, fd_id=HOMES.fd_id + system) for system in "abc"]),
        "fatality_curve": "depth,rate\n0,0\n10,0.02",
        "loss_curves": None,
    }
    share, curve = warnings(write(tmp_path, '[consequences]\nlife_loss = "warning"', **BASIN | tables))
    assert share.message.startswith("evacuated_share has no effect on the chosen method of life loss in 2 systems")
    assert share.message.endswith("It can still move life_loss_methods, aall_methods_low and aall_methods_high.")
    assert curve.message.startswith("the rows of fatality_curve have no effect on the chosen method of life loss: ")


def test_a_system_gets_one_warning_for_all_its_rows(tmp_path):
    reaches = "system_id,reach_id,crest_elevation,hydrograph_of\na,1,20,\na,2,20,1\na,3,20,1\nb,1,20,\nc,1,20,"
    (finding,) = warnings(write(tmp_path, **BASIN | {"reaches": reaches}))
    assert finding.system_id == "a" and finding.message.startswith("hydrograph_of has no effect for reach 2, 3: ")


def test_a_setting_that_no_system_uses(tmp_path):
    (finding,) = warnings(write(tmp_path, "[basin]\nsurge_log_sd = 0.1\nweir_cov = 0.1", **BASIN))
    assert str(finding) == "study.toml: basin.surge_log_sd has no effect on any system: it counts only under storms."


def test_options_for_a_table_that_the_study_lacks(tmp_path):
    (finding,) = warnings(write(tmp_path, '[tables.closures]\nunits = "si"', **BASIN))
    assert finding.message.startswith("tables.closures has no effect")


def test_a_scenario_on_a_hazard_that_no_system_has(tmp_path):
    tables = {
        "systems": BASIN["systems"].replace("creek", "river"),
        "scenarios": "scenario_id,year,change,amount,hazard_id\nwet,2075,growth,2,creek\ndry,2075,growth,2,river",
    }
    (finding,) = warnings(write(tmp_path, **BASIN | tables))
    assert finding.message.startswith("the rows of scenarios have no effect for scenario wet: ")


def test_a_storm_of_another_hazard(tmp_path):
    points = [f"a,1,{storm},{hour},{stage}" for storm in "xy" for hour, stage in ((0, 10), (9, 21))]
    tables = {
        "storms": "storm_id,rate,hazard_id\nx,0.01,river\ny,0.01,creek",
        "hydrographs": "\n".join(["system_id,reach_id,storm_id,hour,stage", *points]),
    }
    (finding,) = warnings(write(tmp_path, **BASIN | tables))
    assert finding.system_id == "a" and "their storm belongs to another hazard" in finding.message
