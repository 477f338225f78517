"""From a fetch to a run."""

import numpy as np
import pytest

import leveerisk
from leveerisk.cli.main import main
from stand_in import invented, muncie
from stand_in.faults import status
from stand_in.invented import ALDER
from stand_in.routes import NSI, TERRAIN
from stand_in.server import StandIn
from support import BASIN, real, run, write


def test_fetch_run_refresh_and_diff(agencies, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("LEVEERISK_SERVICES_MIRROR", agencies.address)
    study, warehouse = str(tmp_path / "alder [2]"), str(tmp_path / "elsewhere")
    agencies.spoil(TERRAIN, status(503))
    assert main(["fetch", "--name", "Alder Levee", "--out", study, "--without", "fema,usgs"]) == 3
    assert f"warning: no terrain: 3DEP answered 503 (system {ALDER})" in capsys.readouterr().err
    assert list(run(study, warehouse=warehouse).risk.status) == ["assessed"]

    # An address in study.toml is used by the next fetch, and is no change to the study.
    with StandIn(agencies.world) as moved, (tmp_path / "alder [2]/study.toml").open("a", buffering=1) as settings:
        settings.write(f'\n[services]\nnsi = "{moved.address}{NSI}"\n')
        assert main(["fetch", "--out", study]) == 3 and moved.count(NSI) == 1
        assert leveerisk.dry_run(study, warehouse) == []
        for layer in ("Leveed Areas", "System Routes"):
            agencies.world.layers[layer][0]["properties"]["OVERTOPPING_ACE"] = ".01"
        assert main(["fetch", "--out", study, "--without", "terrain,fema,usgs"]) == 0
    results = run(study, warehouse=warehouse)
    capsys.readouterr()
    assert main(["diff", warehouse]) == 0
    said = capsys.readouterr().out
    assert f"Changed in NLD leveed areas of system {ALDER}: OVERTOPPING_ACE from .002 to .01" in said
    assert "Setting" not in said and not leveerisk.diff(warehouse, "latest", "latest").agency_changes
    assert results.says("no terrain, cross-sections or gauges: left out of the fetch", "warning")


def test_check_from_the_command_line(capsys):
    with StandIn(invented.world_to_check()) as agencies:
        agencies.spoil(NSI, status(503))
        assert main(["fetch", "--check", "--address", f"mirror={agencies.address}"]) == 1
    said = capsys.readouterr().out
    assert "NOT as expected: NSI answered 503" in said and "6 of 7 services answered as expected." in said


def test_a_study_that_no_import_wrote_is_refused_before_any_download(agencies, tmp_path):
    with pytest.raises(leveerisk.StudyError, match="no import wrote"):
        leveerisk.fetch(ALDER, write(tmp_path, **BASIN), addresses={"mirror": agencies.address})
    assert not agencies.asked and not (tmp_path / "downloads").exists()


@pytest.mark.exhaustive
def test_muncie_from_its_name_with_no_file_edited(tmp_path):
    with StandIn(muncie.world(real("data/muncie"))) as agencies:
        assert all(answer.as_expected for answer in leveerisk.check_services(addresses={"mirror": agencies.address}))
        fetched = leveerisk.fetch(name="Muncie", out=tmp_path, addresses={"mirror": agencies.address})
        lines = agencies.world.layers["Embankments"] + agencies.world.layers["Floodwalls"]
    assert fetched.complete and not fetched.lacking
    results = run(tmp_path)
    assert results.risk.status[muncie.SYSTEM] == "assessed"
    assert results.value("SELECT inundation FROM systems") == "terrain" and len(results("FROM breach_floods"))

    surveyed = np.array([point[2] for line in lines for point in line["geometry"]["coordinates"]])
    surveyed = surveyed[surveyed > 1]  # the database writes about 0 for none
    reaches = results("FROM reaches")
    assert reaches.crest_elevation.between(surveyed.min() - 0.01, surveyed.max() + 0.01).all()
    assert np.ptp(reaches.crest_elevation) > 0.6 * np.ptp(surveyed)
    heights = reaches.crest_elevation - reaches.toe_elevation
    assert heights.between(0, 25).all() and heights.round(1).nunique() > 3
