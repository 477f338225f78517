"""Runs and studies that an earlier release made, and what this release writes into new studies."""

import json
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest

import leveerisk
from leveerisk.cli.main import main
from leveerisk.engine.consequences.evacuation import PREPAREDNESS
from leveerisk.flows import comparison, history
from support import BASIN, ROOT, close, edit, run, write

INSTALLED = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
MEASURES = ("aall_levee", "ead_levee")
CAUSES = ("hazard", "performance", "consequences")


@pytest.fixture
def released(tmp_path, monkeypatch):
    """The study and warehouse of 0.1.0, under code in which at least one rule is not as it was."""
    monkeypatch.setitem(PREPAREDNESS, "typical", PREPAREDNESS["typical"]._replace(compliance=0.7))
    return shutil.copytree(ROOT / "tests" / "released" / "format-1", tmp_path / "study")


def parts(systems, measure, *causes):
    return systems[[f"{measure}_{cause}" for cause in causes]].to_numpy()


def moves(systems, measure):
    return (systems[f"{measure}_after"] - systems[f"{measure}_before"]).to_numpy()


def test_a_default_that_the_upgrade_changed_is_not_listed_as_an_edit(released):
    edit(released / "study.toml", "realizations = 20", "realizations = 10")
    run(released)
    assert leveerisk.diff(released).settings[:-1] == ["uncertainty.realizations: 20 to 10"]


def test_an_upgrade_alone_is_all_the_codes_part(released, capsys):
    run(released)
    found = leveerisk.diff(released)
    assert (found.same_code, found.version_before, found.version_after) == (False, "0.1.0", INSTALLED)
    assert found.inputs.empty and found.settings == [f"leveerisk or its libraries: 0.1.0 to {INSTALLED}"]
    assert len(found.systems)
    for measure in MEASURES:
        assert not parts(found.systems, measure, *CAUSES).any()
        assert list(found.systems[f"{measure}_code"]) == list(moves(found.systems, measure))

    assert main(["diff", str(released)]) == 0
    shown = capsys.readouterr().out
    assert "The code changed" in shown and "made by leveerisk 0.1.0" in shown and "No input changed" in shown
    assert main(["diff", str(released), "--format", "csv"]) == 0
    written = capsys.readouterr()
    assert written.out.startswith("system_id,") and "made by leveerisk 0.1.0" in written.err


def test_an_edit_with_an_upgrade_gets_the_part_that_it_has_alone(released):
    old = leveerisk.runs(released).run_id[0]
    upgraded = run(released).risk
    curves = pd.read_csv(released / "hazard_curves.csv")
    curves.assign(stage=curves.stage + 0.5).to_csv(released / "hazard_curves.csv", index=False)
    edited = run(released).risk

    found = leveerisk.diff(released, old)
    assert set(found.inputs.table_name) == {"hazard_curves"}
    systems = found.systems.set_index("system_id")
    for measure in MEASURES:
        assert dict(systems[f"{measure}_hazard"]) == close(dict(edited[measure] - upgraded[measure]))
        assert not parts(systems, measure, "performance", "consequences").any()
        assert list(parts(systems, measure, *CAUSES, "code").sum(1)) == close(list(moves(systems, measure)))


def test_two_runs_of_one_earlier_release_owe_nothing_to_the_code(tmp_path, monkeypatch, capsys):
    study = write(tmp_path, **BASIN)
    run(study)
    edit(study / "hazard_curves.csv", "creek,0.01,19", "creek,0.01,21")
    run(study)
    monkeypatch.setattr(comparison, "code_digest", lambda: "later")
    monkeypatch.setattr(history, "code_digest", lambda: "later")
    monkeypatch.setattr(comparison.attribution, "shares", lambda *cases: np.array([[3.0, 3], [0, 0], [0, 0]]))
    found = leveerisk.diff(study)
    assert found.same_code and found.parts_estimated
    assert list(found.systems.ead_levee_hazard) == close(list(moves(found.systems, "ead_levee")))
    assert not parts(found.systems, "ead_levee", "performance", "consequences", "code").any()
    assert main(["diff", str(study)]) == 0 and "estimated with the installed code" in capsys.readouterr().out


def test_reproduce_names_the_version_that_made_the_run(released, capsys):
    again = leveerisk.reproduce(released)
    assert (again.same_code, again.version, again.installed_version) == (False, "0.1.0", INSTALLED)
    assert main(["reproduce", str(released)]) == 1
    assert f"the run was made by leveerisk 0.1.0, and this is {INSTALLED}" in capsys.readouterr().out


def settings_of(study):
    return tomllib.loads((study / "study.toml").read_text())


@pytest.mark.parametrize("example", [None, "demo", "guidelines", "new-orleans", "wood-1975", "sachsen-anhalt"])
def test_a_new_study_states_its_tail(tmp_path, example):
    settings = settings_of(leveerisk.init(tmp_path, example))
    assert settings["risk"]["tail"] == ("hold" if example == "guidelines" else "extend")
    if example == "new-orleans":
        assert (settings["basin"]["still_water"], settings["basin"]["weir_errors"]) == (0, "by_reach")


def test_an_import_over_a_released_study_adds_segments_and_leaves_its_settings(tmp_path):
    download = tmp_path / "embankments.csv"
    download.write_text("EMBANKMENT_ID,SEGMENT_ID,SYSTEM_ID,LENGTH_MILES\n1,07,5,2\n2,07,5,1\n3,08,5,4\n")
    study = leveerisk.import_nld(download, tmp_path / "study").folder
    reaches = pd.read_csv(study / "reaches.csv", dtype=str)
    assert list(reaches.segment_id) == ["07", "08"] and settings_of(study)["risk"] == {"tail": "extend"}

    # As 0.1.0 wrote it, with a reach of the user's own.
    memory = json.loads((study / ".nld-import.json").read_text())
    for row in memory["rows"]["reaches"]:
        del row["segment_id"]
    (study / ".nld-import.json").write_text(json.dumps(memory))
    reaches = pd.concat([reaches, reaches[:1].assign(reach_id="mine")])
    reaches.drop(columns="segment_id").to_csv(study / "reaches.csv", index=False)
    (study / "study.toml").write_text('units = "us"\n')

    imported = leveerisk.import_nld(download, study)
    assert list(pd.read_csv(study / "reaches.csv", dtype=str).segment_id.fillna("")) == ["07", "08", ""]
    assert settings_of(study) == {"units": "us"} and "5/mine have no segment_id" in imported.notes[-1]
