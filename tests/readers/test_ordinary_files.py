"""Files as agencies, spreadsheets and Windows write them. All the data are invented."""

import zipfile

import openpyxl
import pandas as pd
import pytest
import shapely
from readings import SYSTEMS, read, said, structures

import leveerisk
from leveerisk.contracts.findings import StudyError
from leveerisk.contracts.settings_file import read_settings
from leveerisk.contracts.study.consequences import OCCUPANCIES
from leveerisk.readers.files import sheets
from leveerisk.readers.sources import discover
from support import BASIN, real, run, spatial, write

pytestmark = pytest.mark.filterwarnings("ignore:Normalized/laundered field name")

# The class, storeys, basement and foundation, and the occupancy type that they stand for.
HAZUS = [
    ("RES1", 1, None, 7, "RES1-1SNB"),
    ("res1", 2, None, 4, "RES1-2SWB"),
    ("RES1", 1.5, "Yes", None, "RES1-2SWB"),
    ("RES1", 4, "0", 5, "RES1-3SNB"),
    ("RES1", None, None, None, "RES1-1SNB"),
    ("R1SB", 1, None, None, "RES1-SLWB"),
    ("RES1-2S", 1, "N", None, "RES1-2SNB"),
    ("RES3BI", 2, None, 7, "RES3B"),
    ("RES3", 2, None, 7, "RES3A"),
    ("COM1", 1, None, 4, "COM1"),
]


@pytest.mark.parametrize("suffix", [".csv", ".shp"])
def test_a_hazus_inventory(tmp_path, suffix):
    town = pd.DataFrame([row[:4] for row in HAZUS], columns=["Occ", "NumStories", "Basement", "FoundationType"])
    town = town.assign(Cost=2e5, ContentCost=1e5, FirstFloorHt=1.5, ground_elv=500, Longitude=-90.0, Latitude=38.0)
    path = write(tmp_path) / f"structures{suffix}"
    if suffix == ".csv":
        town.to_csv(path, index=False)
    else:
        spatial(path, town, shapely.points([(-90, 38)] * len(town)), "EPSG:4326")
    rows, findings = structures(path)
    assert list(rows.occtype) == [row[4] for row in HAZUS]
    assert list(rows.loc[0, ["val_struct", "val_cont", "found_ht"]]) == [2e5, 1e5, 1.5]
    assert "by storeys and basement: 7 structures" in said(findings, "note")
    assert "one storey: 1 structure." in said(findings, "default")
    assert "tells of one: 1 structure." in said(findings, "default")
    assert not said(findings, "warning", "error")


def test_a_class_with_its_own_curves_and_one_without_any(tmp_path):
    write(tmp_path, structures="x,y,occtype,ground_elv,Cost\n-90,38,RES1,9999,200\n-90,38,RES7,5,150")
    rows, findings = structures(tmp_path / "structures.csv", ["RES1", *OCCUPANCIES])
    assert list(rows.occtype) == ["RES1"] and rows.ground_elv.isna().all()
    assert "'RES7' has no damage curves" in said(findings, "error") and "RES6" not in said(findings)
    assert "thousands of dollars" in said(findings, "warning")
    assert "9999 is read as a missing value" in said(findings, "warning")


def test_the_newest_inventory_has_no_unknown_column(tmp_path):
    path = write(tmp_path) / "nsi.json"
    path.write_bytes(real("data/services/nsi_fips_22071012700.json").read_bytes())
    rows, findings = structures(path)
    assert list(rows.ground_elv) == [1.6220834, 1.6704131] and not findings


@pytest.mark.parametrize(
    ("separator", "units", "severity"), [(",", "us", "note"), ("\t", "us", "note"), (",", "si", "warning")]
)
def test_thousands_from_a_us_spreadsheet(tmp_path, separator, units, severity):
    text = 'system_id|subbasin_id|elevation|life_loss|damage\na|s|1|0|" $-   "\na|s|2|1|"5,000"'
    study = read(write(tmp_path, "", units, **SYSTEMS, loss_curves=text.replace("|", separator)))
    assert study.tables["loss_curves"]["damage"].to_pylist() == [0, 5000]
    assert "'5,000' is read as a thousands mark" in said(study.findings, severity)


SETTINGS = r"""Name = "Levée \"A\""  # in C:\Users
UNITS = "SI"
[Risk]
Tail = "Extend"
[consequences]
wood_anchored = True
[Tables]
Terrain = ["dem\terrain.tif", "C:\Users\new.tif", 'dem\b.tif', "dem\\c.tif"]
[Tables.Reaches]
Units = "US"
columns = {CREST = "crest_elevation"}
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
def test_settings_as_windows_writes_them(tmp_path, encoding):
    (tmp_path / "study.toml").write_text(SETTINGS, encoding, newline="\r\n")
    settings = read_settings(tmp_path)
    assert (settings.name, settings.units, settings.risk.tail) == ('Levée "A"', "si", "extend")
    assert settings.consequences.wood_anchored
    assert settings.tables["terrain"].path == ["dem/terrain.tif", "C:/Users/new.tif", "dem/b.tif", "dem/c.tif"]
    assert (settings.tables["reaches"].units, list(settings.tables["reaches"].columns)) == ("us", ["CREST"])
    assert ("Windows-1252" in said(read(tmp_path).findings)) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('units = "us"\nUnits = "si"', "units and Units are the same key"),
        ("Format_Version = 99", "Upgrade leveerisk"),
        ("units = \u201cus\u201d", "straight quotation marks"),
    ],
)
def test_settings_that_stay_refused(tmp_path, text, message):
    (tmp_path / "study.toml").write_text(text, "utf-8")
    with pytest.raises(StudyError, match=message):
        read_settings(tmp_path)


FDA = """Occ_Name|Occ_Description|Cat_Name|Parameter|Start_Data
CARWASH|Car wash|COM|Stage|0|5
CARWASH|||S|0|20
CARWASH|||C|0|90
AUTO_REPAIR|Garage|COM|Stage|0|5
|||S|0|30
Sedan|Small|Vehicles|Stage|0|5
Sedan|||S|0|70
"""


@pytest.mark.parametrize("separator", ["\t", ","])
def test_only_vehicles_are_taken_as_vehicles(tmp_path, separator):
    (write(tmp_path, **SYSTEMS) / "damage_curves.txt").write_text(FDA.replace("|", separator))
    study = read(tmp_path)
    deep = study.tables["damage_curves"].to_pandas().query("depth == 5")
    assert dict(zip(deep.occtype + " " + deep.part, deep.damage_ratio)) == pytest.approx(
        {"CARWASH structure": 0.2, "CARWASH contents": 0.9, "AUTO_REPAIR structure": 0.3, "* vehicles": 0.7}
    )
    assert "the type Sedan is taken as vehicles" in said(study.findings, "note")


OWN = pd.DataFrame({"LEVEE": ["a"], "PIECE": ["1"], "TOP_OF_LEVEE": [6.096], "LEN_FT": [900], "length": [0.003]})
MAPPED = 'levee = "system_id", PIECE = "Reach ID", TOP_OF_LEVEE = "crest_elevation (m)", LEN_FT = "length"'


def with_columns(folder, columns):
    return write(folder, f"[tables.reaches]\ncolumns = {{{columns}}}", **SYSTEMS)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet", ".shp", ".gpkg", ".geojson"])
def test_a_files_own_column_names(tmp_path, suffix):
    path = with_columns(tmp_path, MAPPED) / f"reaches{suffix}"
    if suffix == ".csv":
        path.write_text("My levee,2026\n\n" + OWN.to_csv(index=False))
    elif suffix == ".xlsx":
        with pd.ExcelWriter(path) as book:
            pd.DataFrame({"length": ["is in feet"]}).to_excel(book, sheet_name="Read me", index=False)
            OWN.to_excel(book, sheet_name="Survey", index=False, startrow=2)
    else:
        spatial(path, OWN, shapely.linestrings([[(-90, 38), (-90, 38.1)]]), "EPSG:4326")
    study = read(tmp_path)
    (reach,) = study.tables["reaches"].to_pylist()
    assert [reach[name] for name in ("system_id", "reach_id", "length")] == ["a", "1", 900]
    assert reach["crest_elevation"] == pytest.approx(20) and not said(study.findings, "error", "warning")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"length"', '"lenght"', "'lenght', which is no column of reaches. Did you mean 'length'?"),
        ("PIECE", "PEICE", "maps 'PEICE' to reach_id, but the file has no such column. Did you mean 'PIECE'?"),
        ("LEN_FT", "LEN_M", "Its own length is read"),
        ('"Reach ID"', '"length"', "maps 'PIECE' and 'LEN_FT' to length"),
    ],
)
def test_a_faulty_map_of_columns(tmp_path, old, new, message):
    OWN.to_csv(with_columns(tmp_path, MAPPED.replace(old, new)) / "reaches.csv", index=False)
    assert message in said(read(tmp_path).findings, "error", "warning")


def test_structures_under_their_own_names(tmp_path):
    columns = '[tables.structures.columns]\nUSE = "occtype"\nCELLAR = "basement"\nSHAPE = "geometry"\nground_elv = "Z"'
    write(tmp_path, columns, structures="USE,CELLAR,SHAPE,Z\nRES1,yes,POINT (-90 38),12")
    rows, _ = structures(tmp_path / "structures.csv")
    assert list(rows.loc[0, ["occtype", "x", "ground_elv"]]) == ["RES1-1SWB", -90, 12]


def workbook(folder, cell, value):
    book = openpyxl.Workbook()
    book.active.append(["system_id"])
    book.active.append(["a"])
    book.active[cell] = value
    book.active[cell].font = openpyxl.styles.Font(bold=True)
    book.save(write(folder) / "systems.xlsx")
    return folder


@pytest.mark.parametrize("cell", ["CA1048576", "XFD1048576", "XFD200"])
def test_a_stray_cell_is_named_before_its_sheet_is_loaded(tmp_path, monkeypatch, cell):
    monkeypatch.setattr("leveerisk.readers.files.workbooks.CalamineWorkbook", None)
    monkeypatch.setattr("leveerisk.readers.files.workbooks.sheet_names", lambda source: ["Sheet"])
    assert f"as far as {cell}, though only 3 are filled" in said(read(workbook(tmp_path, cell, "x")).findings, "error")


def test_a_far_cell_that_has_only_a_format_does_no_harm(tmp_path, monkeypatch):
    assert read(workbook(tmp_path, "XFD1048576", None)).tables["systems"]["system_id"].to_pylist() == ["a"]
    with zipfile.ZipFile(tmp_path / "systems.xlsx") as archive:
        for size in (61, 97, 150):
            monkeypatch.setattr(sheets, "BLOCK_BYTES", size)
            assert sheets.extent(archive, "xl/worksheets/sheet1.xml") == (2, (2, "A"), (2, "A"))


def test_exports_left_in_the_studys_folder(tmp_path):
    run(write(tmp_path, **BASIN))
    files, findings = discover(tmp_path, read_settings(tmp_path)).files(), leveerisk.validate(tmp_path)
    for name in ("results.xlsx", "system_map.gpkg", "."):
        leveerisk.export(tmp_path, tmp_path / name)
    leveerisk.export(tmp_path, tmp_path / "systems_ranked.csv", tables=["system_risk"])
    assert discover(tmp_path, read_settings(tmp_path)).files() == files
    assert leveerisk.validate(tmp_path) == findings

    leveerisk.export(tmp_path, tmp_path / "sent" / "review.xlsx", tables=["reaches", "system_risk"])
    (tmp_path / "sent" / "review.xlsx").rename(tmp_path / "review.xlsx")
    (new,) = set(leveerisk.validate(tmp_path)) - set(findings)
    assert new.severity == "note" and "its sheet reaches is not read" in new.message
