"""No command writes over what a study reads, or puts a file where the study would read it."""

import json
import os
import shutil

import pandas as pd
import pytest

import leveerisk
from leveerisk.cli.main import main
from leveerisk.tasks.protection import Protection
from support import BASIN, run, write

SETTINGS = '[tables]\nreaches = "../survey/lines.csv"\nloss_curves = "losses/**/*.csv"\n'
SYSTEMS = pd.DataFrame({"system_id": ["a"]})


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    """A study with a table outside it, one by a glob and one in a workbook, and with its warehouse elsewhere."""
    place = tmp_path_factory.mktemp("place")
    study = write(place / "study", SETTINGS, **BASIN)
    for name, target in (("reaches", place / "survey/lines.csv"), ("loss_curves", study / "losses/all.csv")):
        target.parent.mkdir()
        (study / f"{name}.csv").rename(target)
    pd.read_csv(study / "subbasins.csv").to_excel(study / "study.xlsx", sheet_name="subbasins", index=False)
    (study / "subbasins.csv").unlink()
    run(study, warehouse=place / "store")
    (place / "link").symlink_to(study)
    (place / "soft.csv").symlink_to(study / "systems.csv")
    os.link(study / "systems.csv", place / "hard.csv")
    return place


@pytest.mark.parametrize(
    "target",
    [
        *("study/study.xlsx", "study/STUDY.XLSX", "study/systems.csv", "study/study.toml", "STUDY/Systems.CSV"),
        *("study/Hazard Curves.xlsx", "study/peaks.csv", "study/losses/new/more.CSV", "survey/lines.csv"),
        *("link/systems.csv", "soft.csv", "hard.csv", "store/catalog.duckdb", "store/Runs/a.json", "store/parts/a.csv"),
    ],
)
@pytest.mark.parametrize("command", ["export", "report", "sql", "copy"])
def test_a_source_is_refused(place, target, command, capsys):
    before, store, out = contents(place), str(place / "store"), str(place / target)
    arguments = {
        "export": ["export", store, "--table", "system_risk", "--out", out],
        "report": ["report", store, "--out", out],
        "sql": ["sql", store, "FROM system_risk", "--out", out],
        "copy": ["sql", store, f"COPY (SELECT 'to é' AS a) TO '{out}'"],
    }
    assert main(arguments[command]) == 2 and "nothing was written" in capsys.readouterr().err
    assert contents(place) == before


def test_results_may_be_exported_into_the_study_again_but_no_input(place):
    for _ in range(2):
        assert leveerisk.export(place / "store", place / "study/results.xlsx", "system_risk")[0].exists()
    before = contents(place)
    for out, tables in (("study/copy.xlsx", ["systems"]), ("study", ["system_risk", "systems"])):
        with pytest.raises(leveerisk.LeveeRiskError, match="would replace a table of the study"):
            leveerisk.export(place / "store", place / out, tables)
    assert contents(place) == before


def test_a_warehouse_that_does_not_know_its_study_knows_its_files(place, tmp_path):
    store = shutil.copytree(place / "store", tmp_path / "store", ignore=shutil.ignore_patterns("studies.json"))
    with pytest.raises(leveerisk.LeveeRiskError, match="from which these results were computed"):
        leveerisk.export(store, place / "survey/lines.csv", "system_risk")


@pytest.mark.parametrize("name", ["../grids/Depth.tif", "../grids/depth.tif.msk", "dem/depth.tif", "gis/areas.dbf"])
def test_grids_terrain_and_sidecars_are_sources_before_any_run(tmp_path, name):
    grids = "system_id,stage,depth\na,20,../grids/depth.tif"
    study = write(
        tmp_path / "study", '[tables]\nterrain = "dem/*.tif"\nsubbasins = "gis/areas.shp"', inundation_grids=grids
    )
    (study / "gis").mkdir()
    (study / "gis/areas.shp").touch()
    Protection(study).check(study / "flood/depth.tif")
    with pytest.raises(leveerisk.LeveeRiskError, match="nothing was written"):
        Protection(study).check(study / name)


@pytest.mark.parametrize("folder", ["study/losses/new", "store/tmp/new"])
def test_no_study_is_written_where_another_would_read_it_or_a_run_delete_it(place, tmp_path, folder):
    download = tmp_path / "embankments.csv"
    download.write_text("EMBANKMENT_ID,SYSTEM_ID,LENGTH_MILES\n1,5,2\n")
    before, out = contents(place), place / folder
    for command in (leveerisk.init, leveerisk.demo, lambda out: leveerisk.import_nld(download, out)):
        with pytest.raises(leveerisk.LeveeRiskError, match="Name another folder"):
            command(out)
    with pytest.raises(leveerisk.LeveeRiskError, match="Name another folder"):
        leveerisk.fetch(5, out)
    assert contents(place) == before


def test_write_study_keeps_a_file_that_its_new_settings_name(tmp_path):
    hazard = pd.DataFrame({"hazard_id": "river", "aep": [0.5, 0.01], "stage": [10, 18]})
    leveerisk.write_study(tmp_path, {"systems": SYSTEMS, "hazard_curves": hazard})
    with pytest.raises(leveerisk.LeveeRiskError, match="would now remove it"):
        leveerisk.write_study(tmp_path, {"systems": SYSTEMS}, table_options={"hazard_curves": "hazard_curves.parquet"})
    assert "hazard_curves.parquet" in json.loads((tmp_path / ".write-study.json").read_text())


@pytest.mark.parametrize("slip", ['unit = "us"', "name = My levee"])
def test_a_fault_in_the_settings_takes_no_protection_away(tmp_path, slip):
    study = write(tmp_path / "study", slip + "\n" + SETTINGS)
    (tmp_path / "survey").mkdir()
    for existing in (tmp_path / "survey/lines.csv", study / "report.html"):
        existing.touch()
    with pytest.raises(leveerisk.LeveeRiskError, match="may be a source"):
        Protection(study).check(tmp_path / "survey/lines.csv")
    Protection(study).check(study / "report.html")
    Protection(study).check(study / "new.csv")
