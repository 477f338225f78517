import json
import zipfile

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import leveerisk
from leveerisk.readers.agencies.nld.words import overtopping_aep
from support import close, edit, real, run, spatial


@pytest.mark.exhaustive
def test_mississippi(tmp_path):
    folder = real("data/nld")
    leveerisk.import_nld(sorted(folder.glob("ms_*")), tmp_path)
    results = run(tmp_path)
    areas = (
        pyogrio.read_arrow(folder / "ms_leveed_areas.gpkg")[1]
        .to_pandas()
        .drop_duplicates("SYSTEM_ID")
        .set_index("SYSTEM_ID")
    )
    risk, aep = results.risk, areas.OVERTOPPING_AEP.astype(float)
    assert len(areas) == 103 and set(areas.index) <= set(risk.index)
    assert set(risk.index[risk.status == "assessed"]) == set(aep.index[aep > 0]) and (aep > 0).sum() == 23
    assert dict(risk.overtopping_aep.dropna()) == close(dict(aep[aep > 0]), 1e-6)
    assert risk.people.sum() == close(areas.PEOPLE.astype(float).sum(), 1e-6) and risk.people["5905000021"] == 174_762
    assert (risk.default_share.dropna() > 0.9).all() and (risk.level[risk.people == 0] == "qualitative").all()
    assert risk.lacks[risk.status != "assessed"].str.contains("overtopping_aep").all()
    assert results.value("SELECT count(*) FROM closures") == 21 and results.value("SELECT count(*) FROM pumps") == 16


@pytest.mark.exhaustive
def test_california(tmp_path):
    summary = real("data/nld/ca_system_summary_2024_api.csv")
    leveerisk.import_nld(summary, tmp_path)
    risk, given = run(tmp_path).risk, pd.read_csv(summary)
    assert len(risk) == 1708 and (risk.status == "not_assessed").all()
    assert (risk.people.sum(), risk.property_value.sum()) == close(
        (given.peopleAtRisk.sum(), given.financialRisk.sum()), 1e-6
    )
    assert risk.people.isna().sum() == given.peopleAtRisk.isna().sum()


AREAS = np.array(
    [shapely.box(-90, 33, -89.99, 33.01), shapely.box(-89.98, 33, -89.97, 33.01), shapely.box(-91, 33, -90.99, 33.01)]
)
LINE = shapely.LineString([(-90, 33), (-90, 33.01)])
DIALECTS = {
    "wfs.geojson": ("SYSTEM_ID", "SYSTEM_NAME", "OVERTOPPING_AEP", "PEOPLE", "PROPERTY_VALUE", ".005", str),
    "arcgis.gpkg": ("SYSTEM_ID", "SYSTEM_NAME", "OVERTOPPING_ACE", "PEOPLE", "PROPERTY_VALUE", 0.005, float),
    "dictionary.parquet": (
        "FC_SYSTEM_ID",
        "SYSTEM_NAME",
        "MIN_OVERTOP_EVENT",
        "PEOPLE",
        "PROPERTY_VALUE",
        "0.5% ACE",
        int,
    ),
    "download.shp": ("systemId", "systemNa", "overtoppingAep", "peopleAtRisk", "financialRisk", "0.005", str),
}


def download(folder, name="wfs.geojson", people=900, crs="EPSG:4326"):
    *columns, aep, kind = DIALECTS[name]
    folder.mkdir(exist_ok=True)
    rows = pd.DataFrame(
        [(kind(5905000001), "North", aep, people, 5e7)] * 2 + [(kind(150005000002), "=South", type(aep)(0), 0, 0.0)],
        columns=columns,
    )
    spatial(folder / name, rows, AREAS, crs, crs != "EPSG:3857")
    spatial(
        folder / "levees.geojson",
        pd.DataFrame({"EMBANKMENT_ID": ["1"], "SEGMENT_ID": ["9"], "SYSTEM_ID": ["5905000001"]}),
        np.array([LINE]),
        "EPSG:4326",
    )
    return folder


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", DIALECTS)
def test_every_dialect_from_a_zip(tmp_path, name):
    with zipfile.ZipFile(tmp_path / "nld.zip", "w") as archive:
        for path in download(tmp_path / "files", name, crs="EPSG:3857" if "wfs" in name else "EPSG:4326").iterdir():
            archive.write(path, path.name)
    leveerisk.import_nld(tmp_path / "nld.zip", tmp_path / "study")
    systems = pd.read_csv(tmp_path / "study" / "systems.csv").fillna(-1)
    assert systems[["system_id", "name", "overtopping_aep", "people"]].values.tolist() == [
        [150005000002, "'=South", -1, 0],
        [5905000001, "North", 0.005, 900],
    ]
    assert systems.length[1] == close(1109 / 0.3048, 1e-3)


def test_the_json_api_routes_closures_pumps_and_nsi(tmp_path):
    files = download(tmp_path / "files")
    (files / "systems.json").write_text(
        json.dumps([{"id": 77, "name": "Listed only", "peopleAtRisk": 12, "financialRisk": None}])
    )

    def features(name, geometry, **properties):
        (files / name).write_text(
            json.dumps(
                {
                    "type": "FeatureCollection",
                    "features": [{"type": "Feature", "properties": properties, "geometry": geometry}],
                }
            )
        )

    features(
        "a.geojson",
        {"type": "LineString", "coordinates": [[-90, 33, 131.5], [-90, 33.005, 0.01], [-90, 33.01, 133]]},
        ROUTE_ID="4",
        FC_SYSTEM_ID="5905000001",
    )
    features("b.geojson", None, CLOSURE_ID="5", FC_SEGMEN_ID="9", CLOSURE_HEIGHT=4, CLOSURE_WIDTH="30")
    features("c.geojson", None, PUMPSTATION_ID="6", FC_SEGMENT_ID="9", CAPACITY=44883.1)
    pd.DataFrame(
        {
            "fd_id": range(4),
            "x": [-89.995, -89.994, -89.975, -70],
            "y": 33.005,
            "occtype": "RES2",
            "ground_elv": [121, 123, 126, 5],
            "val_struct": 1000,
            "pop2amu65": 2,
        }
    ).to_csv(files / "nsi.csv", index=False)
    imported = leveerisk.import_nld(files, tmp_path / "study")
    results = run(imported.folder)
    assert results.value("SELECT crest_elevation FROM reaches WHERE system_id = '5905000001'") == 131.5
    assert results.value("SELECT sill_elevation FROM closures") == 127.5 and results.value(
        "SELECT capacity FROM pumps"
    ) == close(100, 1e-6)
    assert (
        dict(results.risk.people) == {"5905000001": 6, "77": 12, "150005000002": 0}
        and results.risk.name["150005000002"] == "=South"
    )
    assert results.risk.ead_levee["5905000001"] > 0 and results.says("estimated from its area", "default")
    assert any("1 of 4 structures" in note for note in imported.notes)


def test_a_newer_download_keeps_the_users_edits(tmp_path):
    study = leveerisk.import_nld(download(tmp_path / "old"), tmp_path / "study").folder
    assert run(study).says("toe_elevation is assumed") == 2
    reaches = pd.read_csv(study / "reaches.csv", dtype=str)
    reaches.assign(toe_elevation=["0", "-3"], surveyor=["", "ours"]).to_csv(
        study / "reaches.csv", index=False, sep=";", encoding="utf-8-sig"
    )
    edit(study / "systems.csv", "North", "North bank")
    edit(study / "study.toml", 'Levee Database"', 'of ours"')
    with (study / "systems.csv").open("a") as file:
        file.write("mine,My own" + "," * ((study / "systems.csv").read_text().split("\n")[0].count(",") - 1) + "\n")
    imported = leveerisk.import_nld(download(tmp_path / "new", people=1200), study)
    results = run(study)
    assert (
        results.risk.loc["5905000001", ["name", "people"]].tolist() == ["North bank", 1200]
        and "mine" in results.risk.index
    )
    assert results.value("SELECT toe_elevation FROM reaches WHERE system_id = '5905000001'") == -3
    assert results.says("toe_elevation is assumed") == 1 and "ours" in (study / "reaches.csv").read_text()
    assert results.value("SELECT name FROM portfolio_risk").endswith("of ours") and "Kept 3 edits" in imported.notes[0]


def test_an_import_never_writes_over_other_work_or_from_bad_files(tmp_path):
    with pytest.raises(leveerisk.StudyError, match="no import wrote"):
        leveerisk.import_nld(download(tmp_path / "files"), leveerisk.init(tmp_path / "mine", "guidelines"))
    (tmp_path / "bad.csv").write_text("SYSTEM_ID,PEOPLE\n1,many\n")
    with pytest.raises(leveerisk.StudyError, match="row 2, PEOPLE: 'many' is not a number"):
        leveerisk.import_nld(tmp_path / "bad.csv", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "aep"), [(".005", 0.005), ("1% ACE", 0.01), ("500-year", 0.002), ("0", None), ("0.2", None), ("n/a", None)]
)
def test_overtopping_events(text, aep):
    assert overtopping_aep(text, in_percent=True) == aep
