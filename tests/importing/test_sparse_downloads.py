"""What the database's sparse rows give, and the agencies' real files."""

import json

import numpy as np
import pandas as pd
import pytest
from agencies import Download

import leveerisk
from support import close, real, run


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv")


def test_heights_areas_and_sills(tmp_path):
    files = Download(tmp_path / "files")
    files.system("wall", OVERTOPPING_AEP=".002").line(z=None, layer="floodwalls", WALL_HEIGHT=17)
    files.nld("closures.geojson", "CLOSURE_ID", "Point", files.place(0, 100), CLOSURE_HEIGHT=22)
    files.system("tall", OVERTOPPING_AEP=".01").line(z=None).line(z=None, layer="routes", AVERAGE_HEIGHT=24)
    files.line(z=None, north=(7000, 9000), STATUS="Removed")
    files.system("remarked", ROUTE_COMMENTS="Crest el. from IEI and estimated as 147-151ft NAVD88").line(z=None)
    files.id = "9905000009"
    files.line(z=None, layer="routes", OVERTOPPING_ACE=".01")
    (files.folder / "more.csv").write_text("SYSTEM_ID,PEOPLE,LEVEED_AREA_SQ_MI\n9905000009,50,40\n")
    imported = leveerisk.import_nld(files.folder, tmp_path / "study")

    reaches = table(imported.folder, "reaches")
    assert (
        list(reaches.crest_elevation - reaches.toe_elevation) == [17, 24, 12, 12] and reaches.crest_elevation[2] == 149
    )
    assert list(reaches.length) == close([6000] * 4, 1e-3)
    assert table(imported.folder, "closures").sill_elevation.item() == 0 and "by 5.0 ft" in "".join(imported.notes)
    subbasins = json.loads((imported.folder / "subbasins.geojson").read_text())["features"]
    assert subbasins[-1]["properties"]["area"] == close(40 * 5280**2, 1e-6)
    assert (run(imported.folder).risk.status == "assessed").sum() == imported.screened == 3


@pytest.mark.parametrize(("units", "crest"), [("us", 512), ("si", 500 / 0.3048 + 12)])
def test_the_advice_on_the_structures_unit_works(tmp_path, units, crest):
    files, study = Download(tmp_path / "files").system("a").houses(), tmp_path / "study"
    (houses,) = files.folder.glob("nsi*")
    pd.read_csv(houses).assign(ground_elv=500, yrbuilt=1950).to_csv(houses, index=False)
    assert 'units = "us"' in leveerisk.import_nld(files.folder, study).notes[0]
    with (study / "study.toml").open("a") as settings:
        settings.write(f'[tables.structures]\nunits = "{units}"\n')
    for given in (files.folder, files.folder / "areas.geojson"):
        leveerisk.import_nld(given, study)
        assert table(study, "reaches").crest_elevation.item() == close(crest, 1e-6)


def test_structures_of_one_system_leave_those_of_another(tmp_path):
    files = Download(tmp_path / "files").system("a").houses().system("b").houses()
    leveerisk.import_nld(files.folder, tmp_path / "study")
    of_b = files.folder / f"nsi{files.ids['b']}.csv"
    pd.read_csv(of_b)[:2].to_csv(of_b, index=False)
    leveerisk.import_nld(of_b, tmp_path / "study")
    assert len(pd.read_parquet(tmp_path / "study/structures.parquet")) == 6 + 2


def test_ms_east_falls_along_its_stations(tmp_path):
    folder = real("data/nld")
    leveerisk.import_nld([folder / name for name in ("ms_embankments.geojson", "ms_levee_stations.csv")], tmp_path)
    reaches = table(tmp_path, "reaches").query("segment_id == 5904000034")
    latitude = reaches.geometry.str.extract(r"\(+\S+ ([\d.]+)")[0].astype(float)
    assert reaches.crest_elevation.min() == 114.44 and reaches.crest_elevation.max() > 180
    assert np.corrcoef(latitude, reaches.crest_elevation)[0, 1] > 0.97


def test_muncie_from_disk(tmp_path):
    imported = leveerisk.import_nld(real("data/muncie"), tmp_path)
    reaches = table(tmp_path, "reaches")
    assert table(tmp_path, "systems").inundation.item() == "terrain" and imported.screened == 1
    assert reaches.crest_elevation.between(935, 952.5).all() and reaches.length.sum() == close(12_017, 0.01)
    assert (reaches.crest_elevation - reaches.toe_elevation).between(1, 14).all()
    assert not set(table(tmp_path, "assumptions").column_name) & {"crest_elevation", "stage"}
    assert "designed for a flood of AEP 0.01 with 3 ft of freeboard" in "".join(imported.notes)
    assert not [finding for finding in leveerisk.validate(tmp_path) if finding.table_name == "terrain"]
